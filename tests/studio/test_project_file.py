"""Projects that were stored earlier open whole. Damaged ones get one line."""

import json
import shutil
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agogic
from agogic.models import project as limits
from agogic.models.formats.project_file import parse_project
from agogic.studio import takes
from tests.studio.conftest import EXAMPLES, Studio

STORED = Path(__file__).parents[1] / "stored" / "project-1.agogic"
ODD_VALUES = [
    None,
    True,
    -1,
    0,
    1e-300,
    0.5,
    127,
    599,
    14000,
    -1e6,
    1e6,
    2**70,
    "",
    "../x",
    [],
    {},
    [[2, 1], [0, 1]],
]


def places(value, path=()):
    """The path of every value, but of only the first two items in a list."""
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(min(len(value), 2)):
            yield from places(value[key], (*path, key))


def with_value(path, value):
    document = inner = json.loads(STORED.read_bytes())
    for key in path[:-1]:
        inner = inner[key]
    inner[path[-1]] = value
    return json.dumps(document).encode()


def test_a_project_of_version_1_opens_whole(studio, tmp_path):
    studio.name = Path(shutil.copy(STORED, tmp_path)).name
    played = agogic.render(studio.path, notes=tmp_path / "notes.csv")
    stored = json.loads(STORED.read_bytes())["project"]["take"]["notes"][0]
    first = played.notes[0]
    assert (first.pitch, first.onset_s, first.level_db) == (
        stored["pitch"],
        stored["onset_s"],
        stored["level_db"],
    )
    assert [style.name for style in played.styles.values()] == ["viola_pro", "piano_pro"]
    assert (played.players, played.pans["Voice"], played.gains_db) == ({"Voice": 2}, -0.5, {"Voice": -3})
    shaped, added = (next(note for note in played.notes if note.pitch == pitch) for pitch in (86, 96))
    assert (shaped.vibrato, shaped.character, shaped.stroke) == (2, 0.5, "staccato")
    assert (added.part, added.onset_beats) == ("Piano", 3)
    assert np.diff(played.tempo.seconds_at([1, 2])) == pytest.approx(1.5)
    assert np.abs(studio.audio(blocks=2)).max() > 0.01

    assert studio.post("redo").json["piece"]["room"] == "church"
    while studio.post("undo").json["undo"]:
        pass
    assert not studio.project.edits and studio.project.parts[0].style == "violin_pro"
    studio.edit("piece", seed=1)  # from the score that it holds
    assert len(studio.notes(0)) == 3


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (["version"], 2, "version 2, which needs a later Agogic"),
        (["format"], "other", "not an Agogic project"),
        (["project", "parts", 0, "style"], "../me.style", "not a built-in style"),
        (["project", "piece", "room"], "hall.wav", "damaged.*piece.room"),
        (["project", "take", "notes", 0, "offset_s"], 700, "from 0 to 600 s"),
        (["project", "take", "notes", 0, "onset_s"], 5 * 3600, "damaged.*onset_s"),
        (["project", "take", "bars", 0, "duration_beats"], 1e-300, "damaged.*duration_beats"),
        (["project", "take", "notes", 0, "part"], "Tuba", "not a part"),
        (["project", "take", "pulse_s", 0], 99, "out of order"),
        (
            ["project", "parts"],
            [{"name": "a", "style": "piano_pro"}] * (limits.MAX_PARTS + 1),
            "length <= 100",
        ),
    ],
)
def test_a_fault_is_named_in_one_line(path, value, words):
    with pytest.raises(agogic.AgogicError, match=rf"^my\.agogic: [^\n]*{words}[^\n]*$"):
        parse_project(with_value(path, value), "my.agogic")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_editors_layout_and_encoding_change_nothing(encoding):
    text = json.dumps(json.loads(STORED.read_bytes()), indent=2).replace("\n", "\r\n")
    assert parse_project(text.encode(encoding), "") == parse_project(STORED.read_bytes(), "")


@settings(max_examples=200)
@given(st.integers(0, STORED.stat().st_size), st.integers(0, 30), st.binary(max_size=4))
def test_damaged_bytes_are_read_or_refused(start, cut, put):
    data = STORED.read_bytes()
    with suppress(agogic.AgogicError):
        assert parse_project(data[:start] + put + data[start + cut :], "").project.take.notes


def use_everything(folder, content):
    """Each answer is a result, or a refusal in one line."""
    studio = Studio(folder)
    answers = [studio.upload("my.agogic", content)]
    if studio_name := answers[0].json.get("name"):
        studio.name = studio_name
        answers += [studio.client.get(f"/api/projects/{studio.name}{route}") for route in ("", "/after/0")]
        answers.append(studio.post("export", {"midi": True, "notes": True}))
        answers += [studio.post("redo"), studio.post("undo"), studio.post("undo")]
        answers.append(studio.post("edits", {"command": {"kind": "part", "index": 0, "players": 3}}))
        assert answers[2].is_json or np.isfinite(np.frombuffer(answers[2].data, "<f4")).all()
    assert {answer.status_code for answer in answers} <= {200, 422}


@settings(max_examples=120)
@given(st.sampled_from(list(places(json.loads(STORED.read_bytes())))[1:]), st.sampled_from(ODD_VALUES))
def test_an_odd_value_is_played_or_refused(tmp_path_factory, path, value):
    use_everything(tmp_path_factory.mktemp("odd"), with_value(path, value))


@pytest.mark.parametrize(("limit", "things"), [("MAX_NOTES", "notes"), ("MAX_PARTS", "parts")])
def test_too_large_a_score_is_refused_before_it_is_performed(studio, monkeypatch, limit, things):
    monkeypatch.setattr(takes, limit, 3)
    monkeypatch.setattr(agogic, "perform", None)
    answer = studio.upload("big.xml", (EXAMPLES / "quartet.musicxml").read_bytes())
    assert answer.json["error"] == f"big.xml: more than the studio's limit of 3 {things}"
    assert not list(studio.folder.path.iterdir())


def test_a_drawn_tempo_cannot_stretch_a_note_past_the_limit(tmp_path):
    document = json.loads(STORED.read_bytes())
    document["project"]["take"]["notes"][0]["offset_s"] = 60
    document["project"]["drawn_qpm"] = dict.fromkeys(range(240), 1)
    (tmp_path / "slow.agogic").write_text(json.dumps(document))
    with pytest.raises(agogic.AgogicError, match=r"slow\.agogic: at that tempo a note.*600 s"):
        agogic.render(tmp_path / "slow.agogic", tmp_path / "a.wav")


def test_an_edit_beyond_the_limits_changes_nothing(studio):
    note, saved = studio.open("air").notes()[0], studio.path.read_bytes()
    far = {"kind": "shape", "notes": {note["id"]: {"onset_beats": 90_000}}}
    assert "4 hours" in studio.post("edits", {"command": far}).json["error"]
    assert studio.path.read_bytes() == saved and studio.notes()[0] == note
