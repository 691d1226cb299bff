import numpy as np
import pytest

import agogic
from tests.performing.pages import REST, SCALE, articulation, chord, grace, ornament, run, tune
from tests.scores.build import FINAL, midi_bytes, note, press, words


def onsets(notes):
    return np.array([each.onset_s for each in notes])


def test_no_expression_plays_the_written_times(play):
    bars = [words("rit.") + run(), chord(["G3", "D4", "B4", "G5"], signs="<fermata/>"), *tune(4)]
    notes = play(*bars, tempo=120, expression=0)
    assert onsets(notes) == pytest.approx([each.onset_beats / 2 for each in notes], abs=1e-9)
    assert [each.length_s for each in notes] == pytest.approx([each.duration_beats / 2 for each in notes])
    assert {(each.level_db, each.tuning_cents) for each in notes} == {(0, 0)}


def test_rubato_keeps_the_tempo_and_the_order(play):
    notes = play(*tune(32), tempo=100)
    written_s = np.array([each.onset_beats for each in notes]) * 0.6
    assert (np.diff(written_s) > 0).all()
    assert notes[-1].onset_s == pytest.approx(written_s[-1], rel=0.03)
    assert 0.02 < np.std(np.log(np.diff(onsets(notes)) / np.diff(written_s))) < 0.15


def test_a_seed_is_a_take(play):
    assert play(*tune(), seed=3) == play(*tune(), seed=3) != play(*tune(), seed=4)


def test_each_scale_moves_only_its_own_dimension(play):
    usual = play(*tune())
    steady, flat, wide = (
        play(*tune(), **option)
        for option in ({"timing_scale": 0}, {"dynamics_scale": 0}, {"vibrato_scale": 2})
    )
    assert onsets(steady) == pytest.approx([each.onset_beats for each in usual])
    assert [each.level_db for each in steady] == [each.level_db for each in usual]
    assert {each.level_db for each in flat} == {0}
    assert list(onsets(flat)) == list(onsets(usual)) == list(onsets(wide))
    assert {each.vibrato for each in wide} == {2}


@pytest.mark.parametrize(("word", "low", "high"), [("rit.", 1.25, 1.6), ("accel.", 0.7, 0.85)])
def test_a_tempo_change_grows_until_a_tempo(play, word, low, high):
    plain = np.diff(onsets(play(*[run()] * 10)))
    marked = play(run(), run(), words(word) + run(), run(), words("a tempo") + run(), *[run()] * 5)
    ratio = np.diff(onsets(marked)) / plain
    assert low < ratio[15] < high
    assert abs(ratio[9] - 1) < abs(ratio[12] - 1) < abs(ratio[15] - 1)
    assert ratio[np.r_[0:7, 17:24]] == pytest.approx(1, abs=0.02)


def test_phrases_move_in_the_middle_and_the_piece_ends(play):
    phrase = [run(), run(), run(), note("G4", 3) + note("rest", 1)]
    takes = [play(*phrase * 4, tempo=120, seed=seed) for seed in range(8)]
    steps_s = np.mean([np.diff(onsets(notes)) for notes in takes], axis=0)
    levels_db = np.mean([[each.level_db for each in notes] for notes in takes], axis=0)
    second = slice(13, 26)
    assert steps_s[second][4:8].mean() < 0.99 * steps_s[second][[0, 11]].mean()
    assert levels_db[second][5:9].mean() > levels_db[second][[0, 12]].mean() + 0.5
    assert steps_s[-1] > 1.2 * steps_s[second][11]
    assert takes[0][-1].swell_db[-1][1] < -5


def test_a_fermata_holds_every_part_once(page):
    held = [run(), note("G4", 2) + note("A4", 2, signs="<fermata/>"), run(), run(), run()]
    under = [run(), note("G4", 4, signs="<fermata/>"), run(), run(), run()]
    notes = agogic.render(page(held, under), tempo=60).notes
    fermata = next(each for each in notes if each.onset_beats == 6)
    after_s = [each.onset_s for each in notes if each.onset_beats == 8]
    assert fermata.length_s == pytest.approx(4, abs=0.3)
    assert np.ptp(after_s) < 0.06 and 0.15 < min(after_s) - fermata.offset_s < 0.35


@pytest.mark.parametrize(("mark", "least_s"), [("breath-mark", 0.2), ("caesura", 0.6)])
def test_a_breath_leaves_a_gap(play, mark, least_s):
    first, second, *_ = play(note("G4", 4, signs=articulation(mark)), run(), run())
    assert second.onset_s - first.offset_s > least_s


def test_movements_are_set_apart(play):
    opening = "<attributes><time><beats>4</beats><beat-type>4</beat-type></time></attributes>"
    notes = play(run(), run() + FINAL, opening + words("Allegro") + run(), run())
    assert notes[8].onset_s - notes[7].offset_s > 2


@pytest.mark.parametrize(
    ("sign", "pitches"),
    [
        ("mordent", [72, 71, 72]),
        ("inverted-mordent", [72, 74, 72]),
        ("turn", [74, 72, 71, 72]),
        ("inverted-turn", [71, 72, 74, 72]),
        ("delayed-turn", [72, 74, 72, 71, 72]),
    ],
)
def test_ornaments_fill_their_note(play, sign, pitches):
    notes = play(note("C5", 4, signs=ornament(sign)), expression=0)
    assert [each.pitch for each in notes] == pitches
    assert list(onsets(notes)) == [0, *(each.offset_s for each in notes[:-1])] and notes[-1].offset_s == 4
    assert [each.stroke for each in notes] == ["detached", *["slurred"] * (len(notes) - 1)]


@pytest.mark.parametrize(("fifths", "upper"), [(0, 77), (1, 78)])
def test_a_trill_follows_the_key(play, fifths, upper):
    key = f"<attributes><key><fifths>{fifths}</fifths></key></attributes>"
    notes = play(key + note("E5", 4, signs=ornament("trill-mark")), expression=0)
    assert {each.pitch for each in notes[::2]} == {76} and {each.pitch for each in notes[1::2]} == {upper}
    assert 11 < len(notes) / 4 < 15 and notes[-1].pitch == 76


def test_a_tremolo_is_measured_until_the_bow_can_go_no_faster(play):
    bar = note("A4", 4, inside="<type>whole</type>", signs="<ornaments><tremolo>3</tremolo></ornaments>")
    assert len(play(bar, expression=0)) == 32
    assert len(play(bar, tempo=240, expression=0)) == 14


def test_graces_take_time_from_the_right_neighbour(play):
    before, quick, main = play(note("G4", 2) + grace("B4") + note("A4", 2), expression=0)
    assert main.onset_s == quick.offset_s == 2 and before.offset_s == quick.onset_s > 1.9
    before, leaning, main = play(note("G4", 2) + grace("B4", slash=False) + note("A4", 2), expression=0)
    assert (before.offset_s, leaning.onset_s, main.onset_s, main.offset_s) == (2, 2, 2.5, 4)
    assert main.stroke == "slurred" and leaning.level_db > main.level_db


def test_a_grace_at_the_very_start_is_on_the_beat(play):
    quick, main = play(grace("B4") + note("A4", 4))
    assert 0 <= quick.onset_s < quick.offset_s == main.onset_s < 0.15


@pytest.mark.parametrize("names", [["G3", "D4", "B4"], ["G3", "D4", "B4", "G5"]])
def test_a_bow_holds_two_strings_at_most(play, names):
    before, *notes = play(note("A4", 4), chord(names), REST)
    assert before.offset_s <= notes[0].onset_s == notes[1].onset_s < notes[-1].onset_s - 0.05
    assert [each.length_s > 3 for each in notes] == [False] * (len(names) - 2) + [True, True]


def test_a_double_stop_is_not_broken(play):
    low, high = play(chord(["D4", "B4"]))
    assert (low.onset_s, low.offset_s) == (high.onset_s, high.offset_s)


def test_freely_played_midi_keeps_its_timing(tmp_path):
    ticks = np.cumsum(np.random.default_rng(0).integers(170, 460, 60)).tolist()
    events = [event for at, tick in enumerate(ticks) for event in press(tick, tick + 150, 60 + at % 12)]
    (tmp_path / "free.mid").write_bytes(midi_bytes(events))
    notes = agogic.render(tmp_path / "free.mid").notes
    assert onsets(notes) == pytest.approx(np.array(ticks) / 960, abs=1e-5)
    assert [each.length_s for each in notes] == pytest.approx([150 / 960] * 60, abs=1e-5)


def test_swing_delays_off_beats_but_not_triplets_or_sixteenths(play):
    bar = (
        run(SCALE[:2], 0.5)
        + run(SCALE[:3], 1 / 3)
        + run(SCALE[:4], 0.25)
        + note("rest", 0.5)
        + note("A4", 0.5)
    )
    notes = play(words("Swing") + bar, expression=0)
    expected = [0, 2 / 3, 1, 4 / 3, 5 / 3, 2, 2.25, 2.5, 2.75, 11 / 3]
    assert [each.onset_s for each in notes] == pytest.approx(expected, abs=1e-5)
    assert notes[0].offset_s == pytest.approx(2 / 3) and notes[1].onset_beats == 0.5
