import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.wait import WebDriverWait

COUNT_COLOUR = """
const [id, colour] = arguments, canvas = document.getElementById(id);
const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
let count = 0;
for (let at = 0; at < pixels.length; at += 4) {
  count += colour.every((value, channel) => Math.abs(pixels[at + channel] - value) < 25);
}
return count;
"""
FIRST, SECOND, SUSTAIN = (31, 95, 191), (194, 87, 12), (18, 160, 107)


def wait(browser, script, *arguments):
    return WebDriverWait(browser, 30, 0.05).until(lambda _: browser.execute_script(script, *arguments))


@pytest.fixture
def page(browser, lesson):
    browser.get_log("browser")
    browser.get(lesson.page.as_uri())
    wait(browser, "return players.every((player) => player.readyState > 0)")
    yield browser
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []


def test_both_takes_are_drawn_and_names_stay_text(page, lesson):
    assert page.find_element("tag name", "h1").text == lesson.title
    assert page.find_element("css selector", ".facts b").text == lesson.pupil.name
    for lane in ("tempo", "slips", "dynamics", "articulation", "intonation"):
        assert wait(page, COUNT_COLOUR, lane, FIRST) and wait(page, COUNT_COLOUR, lane, SECOND)
    for lane in ("spectrogram-0", "spectrogram-1"):
        assert wait(page, COUNT_COLOUR, lane, SUSTAIN) > 200


def test_advice_plays_from_just_before_its_note(page, lesson):
    page.find_element("xpath", "//button[contains(., 'cents sharp')]").click()
    wait(page, "return players[0].played.length")
    start_s = page.execute_script("return players[0].played.start(0)")
    assert start_s == pytest.approx(lesson.onsets_s[lesson.sharp] - 1, abs=0.1)


def test_changing_take_keeps_the_place_in_the_score(page, lesson):
    ActionChains(page).send_keys(*["\ue014"] * 2).perform()  # the right arrow, to bar 3
    assert page.find_element("id", "readout").text.startswith("Bar 3, beat 1, A4")
    page.find_elements("name", "take")[1].click()
    times_s = page.execute_script("return players.map((player) => player.currentTime)")
    assert times_s == pytest.approx([lesson.onsets_s[8], lesson.teacher_onsets_s[8]], abs=0.06)


def test_a_click_on_a_note_plays_it_alone(page, lesson):
    ActionChains(page).click(page.find_element("css selector", ".wide .marked.pitch circle")).perform()
    wait(page, "return players[0].played.length && players[0].paused")
    span_s = page.execute_script("return [players[0].played.start(0), players[0].played.end(0)]")
    assert span_s == pytest.approx(lesson.onsets_s[lesson.sharp : lesson.sharp + 2], abs=0.35)
    assert "cents sharp" in page.find_element("id", "readout").text


def test_keys_step_through_the_score_and_play_a_note(page, lesson):
    page.execute_script("document.getElementById('score').focus()")
    ActionChains(page).send_keys("nn", Keys.ARROW_LEFT, Keys.ARROW_RIGHT, Keys.ENTER).perform()
    wait(page, "return players[0].played.length")
    start_s = page.execute_script("return players[0].played.start(0)")
    assert start_s == pytest.approx(lesson.onsets_s[lesson.late], abs=0.06)
    assert "timing" in page.find_element("css selector", ".wide .current").get_attribute("class")
    assert page.find_element("id", "spoken").get_attribute("textContent") == "bar 3, beat 2, D5, late"


def test_nothing_is_cut_off_on_a_phone(page):
    phone = {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": False}
    page.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    cut_off = """return [...document.querySelectorAll("html, .facts, #score, #readout div")].filter((each) =>
        each.scrollWidth > each.clientWidth
        || each.matches("#readout div") && each.scrollHeight > each.clientHeight)"""
    assert page.execute_script(cut_off) == []


def test_the_readout_names_what_was_played_for_a_wrong_note(page):
    ActionChains(page).click(page.find_element("css selector", ".wide .marked.wrong circle")).perform()
    assert "B4 · D5 was played" in page.find_element("id", "readout").text
