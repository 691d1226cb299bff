"""End to end, with the real command and a real browser."""

import base64
from urllib.parse import urlsplit

import numpy as np
import pytest
import soundfile
from selenium.webdriver import Keys
from selenium.webdriver.support.select import Select

import agogic
from agogic.models.formats.project_file import read_project
from benchmarks.studio_page import Page
from tests.studio.conftest import EXAMPLES

MARKUP = "<img src=x onerror=alert(1)>"

DROP = """
const dataTransfer = new DataTransfer();
dataTransfer.items.add(new File([arguments[1]], arguments[0]));
dispatchEvent(new DragEvent("drop", { dataTransfer }));
"""

# The page's own stream, rendered offline: across the edge of a block, and once round a loop.
PLAY_OFFLINE = """
const { Blocks } = await import("/static/audio/blocks.js");
const { Stream } = await import("/static/audio/stream.js");
const [context, blocks] = [new OfflineAudioContext(2, 100000, 44100), new Blocks()];
const stream = new Stream(context, blocks, 100000, 50000);
stream.play(await blocks.at(30000), 30000, 0);
while (stream.at(2.3).frame !== 81430) await new Promise((resolve) => setTimeout(resolve, 20));
const left = (await context.startRendering()).getChannelData(0);
stream.stop(3);
return btoa(Array.from(new Uint8Array(left.buffer), (byte) => String.fromCharCode(byte)).join(""));
"""


@pytest.fixture
def page(browser):
    browser.set_window_size(1400, 1000)
    browser.get_log("browser")
    yield Page(browser)
    faults = [entry["message"] for entry in browser.get_log("browser") if entry["source"] != "network"]
    browser.get("about:blank")
    assert not faults


def selected(page):
    (note,) = page.value("selection.notes")
    return note


def test_from_an_example_to_an_export_by_keyboard(page, serving, tmp_path):
    _, address = serving("studio")
    assert urlsplit(address).hostname == "127.0.0.1"
    page.browser.get(address)
    page.wait("document.querySelector('#examples button')")
    page.press(Keys.TAB, Keys.TAB, Keys.ENTER)
    page.wait_until_open()
    assert page.find("#title").text.startswith("Emperor's Hymn")
    page.press(" ")
    page.wait("player.beats > 0.5")
    page.press(" ", Keys.HOME, "p", Keys.RIGHT, Keys.RIGHT)
    assert page.find("#selected-where").text == "Violin 1 · pickup, beat 4.5"

    before = selected(page)
    page.press(Keys.UP, Keys.UP)
    page.press(Keys.UP, Keys.RIGHT, holding=[Keys.ALT])
    for name, value in (("Swell", 6), ("Vibrato", 2), ("Character", 0.5)):
        page.enter(name, value)
    page.find("#strokes [value=staccato]").send_keys(Keys.ENTER)
    page.press(Keys.ESCAPE)
    note = selected(page)
    differences = [note[key] - before[key] for key in ("pitch", "level_db", "onset_beats")]
    assert differences == pytest.approx([2, 1, 0.25], abs=1e-4)
    assert note["swell_db"][-1][1] - note["swell_db"][0][1] == pytest.approx(6, abs=0.02)
    assert (note["vibrato"], note["character"], note["stroke"]) == (2, 0.5, "staccato")
    assert note["offset_beats"] - note["onset_beats"] == pytest.approx(0.25, abs=1e-4)

    page.press(Keys.RIGHT, Keys.DELETE, Keys.RIGHT, "n")
    assert selected(page)["id"] == "added/0"
    page.press(Keys.RIGHT * 6, holding=[Keys.SHIFT])
    for key, label in {
        "r": "another take",
        "t": "tighten",
        "[": "slower",
        "<": "hairpin",
        "m": "mute",
    }.items():
        page.press(key)
        assert page.value("project.undo") == label
    page.press("z", holding=[Keys.CONTROL])
    assert not page.value("project.parts[0].mute")

    page.press("e", Keys.ENTER)
    page.wait("document.querySelector('#export-files a')")
    exported = tmp_path / "quartet-export-1" / "quartet.wav"
    size = "(await (await fetch(document.querySelector('#export-files a').href)).blob()).size"
    assert page.value(size) == exported.stat().st_size
    agogic.render(tmp_path / "quartet.agogic", tmp_path / "own.wav")
    assert (tmp_path / "own.wav").read_bytes() == exported.read_bytes()

    played, mix = np.frombuffer(base64.b64decode(page.run(PLAY_OFFLINE)), "<f4"), soundfile.read(exported)[0]
    fade = 300
    assert np.abs(played[fade:70000] - mix[30000 + fade : 100000, 0]).max() < 1e-6
    assert np.abs(played[70000 + fade :] - mix[50000 + fade : 80000, 0]).max() < 1e-6
    loaded = page.value("performance.getEntriesByType('resource').map((entry) => entry.name)")
    assert all(name.startswith(address) for name in loaded)


def test_shaping_by_pointer_while_a_loop_plays(page, serving, tmp_path):
    page.open(serving("studio", EXAMPLES / "song.musicxml")[1])
    page.drag("#ruler", (page.point(6)[0], 12), (page.point(9)[0], 12))
    page.press(" ")
    page.wait("player.beats > 8")
    page.wait("player.beats < 7")
    assert page.value("player.loop") == [6, 9]

    page.click(".part .name")
    note = page.value("project.after.notes.find((n) => n.part === 0 && n.duration_beats >= 2)")
    middle, pitch = note["onset_beats"] + 1, note["pitch"]
    page.drag("#roll", page.point(middle, pitch), page.point(middle + 1, pitch + 2))
    end = selected(page)["offset_beats"] - 0.05
    page.drag("#roll", page.point(end, pitch + 2), page.point(end - 0.5, pitch + 2))
    moves = [selected(page)[key] - note[key] for key in ("pitch", "onset_beats", "offset_beats")]
    assert moves == pytest.approx([2, 1, 0.5], abs=1e-4)

    page.click("#tool-add")
    page.drag("#roll", page.point(3.1, 48), page.point(5, 48))
    assert [selected(page)[key] for key in ("part", "pitch", "onset_beats", "offset_beats")] == [0, 48, 3, 5]
    page.click("#tool-select")
    page.drag("#roll", page.point(1, 46), page.point(20, 76))
    assert page.value("selection.notes.length > 3 && selection.notes.every((n) => n.part === 0)")

    (left, _), (right, _) = page.point(12), page.point(18)
    bottom = page.find("#tempo-lane").rect["height"] - 12
    page.drag("#tempo-lane", (left, bottom), (right, bottom))
    assert (
        page.value("project.after.timeline.qpm(12.5, 17.5) / project.before.timeline.qpm(12.5, 17.5)") < 0.85
    )
    louder = "project.after.notes.filter((n) => n.level_db > 8).map((n) => [n.part, n.onset_beats])"
    page.drag("#dynamics-lane", (left, 12), (right, 12))
    assert page.value(louder) and all(part == 0 and 10 < beats < 18.3 for part, beats in page.value(louder))
    page.drag("#dynamics-lane", (left - 5, 40), (right + 5, 40), holding=[Keys.ALT])
    assert not page.value(louder)

    Select(page.control("Voice style")).select_by_visible_text("Oboe")
    page.wait("project.parts[0].style === 'oboe_pro'")
    Select(page.control("Voice players")).select_by_value("2")
    Select(page.find("#room")).select_by_value("church")
    for name, value in (("Piano level", -4), ("Piano pan", 50), ("Tempo", 120), ("Expression", 0.5)):
        page.enter(name, value)
    for button in ('[aria-label="Piano solo"]', "#grid", "#another-take"):
        page.click(button)
    saved = read_project(tmp_path / "song.agogic").project
    piece, (voice, piano) = saved.piece, saved.parts
    assert (piece.tempo, piece.expression, piece.room, piece.grid, piece.seed) == (
        120,
        0.5,
        "church",
        True,
        1,
    )
    assert (voice.players, piano.gain_db, piano.pan, piano.solo) == (2, -4, 0.5, True)
    page.wait("player.playing && player.upToDate && player.beats > 5.9 && player.beats < 9")


def test_the_place_and_the_work_outlast_a_comparison_a_reload_and_a_killed_server(page, serving):
    process, address = serving("studio", EXAMPLES / "air.musicxml")
    page.open(address)
    page.press(Keys.RIGHT, Keys.UP)
    page.press(Keys.RIGHT * 10, holding=[Keys.SHIFT])
    page.press("[[[", Keys.ESCAPE, "++++")  # what follows these notes is now over a second later
    notes, start = page.value("project.after.notes"), page.value("viewport.leftBeats")
    page.run("player.seek(viewport.rightBeats - 1.5)")
    page.press(" ")
    page.wait(f"viewport.leftBeats > {start + 1}")  # the page has turned
    switch = """
        const [beats, timeS] = [player.beats, player.context.currentTime];
        document.getElementById("before").click();
        while (!player.upToDate) await new Promise((resolve) => setTimeout(resolve, 5));
        const seconds = [beats, player.beats].map((each) => project.shown.timeline.secondsAt(each));
        return seconds[1] - seconds[0] - (player.context.currentTime - timeS);
    """
    assert abs(page.run(switch)) < 0.4
    assert page.find("#before-sign").is_displayed()
    page.press(" ")

    place = page.value("[player.beats, viewport.leftBeats, viewport.beatPx]")
    page.browser.refresh()
    page.wait_until_open()
    assert page.value("[player.beats, viewport.leftBeats, viewport.beatPx]") == pytest.approx(place)

    process.kill()
    process.wait()
    page.press(Keys.RIGHT, Keys.UP)
    assert "The studio has stopped" in page.find("#message").text
    serving("studio", port=urlsplit(address).port)
    page.wait("document.getElementById('message').hidden")
    assert page.value("project.after.notes") == notes
    page.press("zzzz", holding=[Keys.CONTROL])
    assert page.value("[project.undo, project.redo]") == [None, "pitch"]


def test_a_dropped_score_stays_text_and_a_bad_one_gets_its_line(page, serving, tmp_path, monkeypatch):
    page.browser.get(serving("studio")[1])
    page.wait("document.querySelector('#examples button')")
    score = (EXAMPLES / "air.musicxml").read_text(encoding="utf-8")
    (tmp_path / "bad.xml").write_text(score[:900], encoding="utf-8")
    page.find("#file").send_keys(str(tmp_path / "bad.xml"))
    page.wait("!document.getElementById('message').hidden")
    monkeypatch.chdir(tmp_path)
    with pytest.raises(agogic.AgogicError) as raised:
        agogic.read_score("bad.xml")
    assert page.find("#message-text").text == str(raised.value)

    escaped = MARKUP.replace("<", "&lt;")
    score = score.replace("Londonderry Air", escaped).replace("<part-name>Violin", f"<part-name>{escaped}")
    page.browser.execute_script(DROP, f"{MARKUP}.xml", score)
    page.wait_until_open()
    page.press(Keys.RIGHT, "p")
    assert all(MARKUP in page.find(each).text for each in ("#title", ".part .name", "#selected-where"))
    assert not page.value("document.querySelector('img')")
