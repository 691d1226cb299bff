from dataclasses import replace

import numpy as np
import pytest

import agogic
from tests.performing.pages import REST, SCALE, articulation, dynamic, hairpin, run, tune
from tests.scores.build import midi_bytes, note, press, words


def levels(notes):
    return np.array([each.level_db for each in notes])


@pytest.mark.parametrize("expression", [0, 1, 3])
def test_each_written_dynamic_is_heard_at_the_styles_size(play, expression):
    notes = play(*(dynamic(name) + run() for name in ("pp", "f", "mp", "ff", "p")), expression=expression)
    size = agogic.load_style("violin_pro").statistics.phrasing.level["dynamic_marks"] if expression else 1
    written_db = np.array([-12, 4, -4, 8, -8])
    wanted_db = written_db.mean() + size * (written_db - written_db.mean())
    assert levels(notes).reshape(5, 4).mean(axis=1) == pytest.approx(wanted_db, abs=0.05)
    assert size > 0.75


def test_a_hairpin_goes_to_the_next_dynamic(play):
    notes = play(dynamic("p") + hairpin("crescendo", run()), dynamic("f") + run(), expression=0)
    assert levels(notes) == pytest.approx([-8, -5, -2, 1, 4, 4, 4, 4], abs=0.01)
    assert notes[0].swell_db[-1] == pytest.approx((1, 3), abs=0.01)


def test_a_crescendo_into_piano_is_a_subito(play):
    notes = play(dynamic("mf") + words("cresc.") + run(), run(), dynamic("p") + run(), expression=0)
    assert (np.diff(levels(notes)[:8]) > 0).all() and notes[8].level_db == -8


def test_open_hairpins_do_not_drift(play):
    swell = hairpin("crescendo", note("A4", 2)) + hairpin("diminuendo", note("A4", 2))
    assert levels(play(dynamic("p") + swell, swell, swell, expression=0)) == pytest.approx(
        [-8, -2] * 3, abs=0.01
    )
    sighs = play(*[hairpin("diminuendo", note("A4", 4))] * 5, expression=0)
    assert levels(sighs) == pytest.approx([0] * 5, abs=0.01)


def test_sforzando_is_for_one_note_and_forte_piano_stays_piano(play):
    notes = play(
        dynamic("p") + run(),
        dynamic("sfz") + run(),
        dynamic("f") + run(),
        dynamic("fp") + run(),
        expression=0,
    )
    assert list(levels(notes)) == [-8] * 4 + [0, -8, -8, -8] + [4] * 4 + [4, -8, -8, -8]
    assert notes[12].swell_db[-1][1] == -12


def test_a_crescendo_into_ffz_reaches_forte_and_the_stress_fortissimo(play):
    notes = play(dynamic("pp") + words("cresc.") + run(), run(), dynamic("sffz") + run(), expression=0)
    assert list(levels(notes)[[0, 4, 8, 9]]) == pytest.approx([-12, -4, 9.33, 4], abs=0.5)


def test_stresses_and_open_hairpins_stay_within_a_bows_strength(play):
    notes = play(dynamic("f") + words("cresc.") + run(), words("cresc.") + run(), dynamic("sfz") + run())
    assert max(each.level_db + each.accent_db for each in notes) < 15
    assert notes[8].level_db > notes[7].level_db + 1


def test_accents_and_stresses_do_not_pile_up_on_a_loud_dynamic(play):
    bar = dynamic("sfz") + run(signs=articulation("strong-accent"))
    notes = play(dynamic("fff") + run(), *[bar] * 8, tempo=240)
    assert 13 < max(each.level_db + each.accent_db for each in notes) < 17


def test_a_row_of_crescendos_does_not_pass_the_dynamic_it_leads_to(play):
    notes = play(dynamic("p") + run(), *[words("cresc.") + run()] * 3, dynamic("f") + run(), expression=0)
    assert (np.diff(levels(notes)) >= 0).all() and levels(notes).max() == 4


@pytest.mark.parametrize("summit", [1, 6])
def test_a_phrase_grows_to_its_summit(play, summit):
    names = ["E5" if at == summit else ("G4", "A4")[at % 2] for at in range(8)]
    takes = [levels(play(dynamic("mf") + run(names[:4]), run(names[4:]), seed=seed)) for seed in range(8)]
    mean_db = np.mean(takes, axis=0)
    assert mean_db[summit] > np.delete(mean_db, summit).mean() + 0.5


def test_a_repeated_note_keeps_its_tuning(play):
    cents = [each.tuning_cents for each in play(run(["A4"] * 4 + ["B4", "C5", "D5", "A4"], 0.5))]
    assert len(set(cents[:4])) == 1 and len(set(cents)) == 5


def test_written_dynamics_leave_less_to_chance_and_keep_articulation(play):
    bar, style = run(SCALE * 2, 0.25), agogic.load_style("violin_pro")
    free, marked = (levels(play(mark + bar, *[bar] * 39, tempo=100)) for mark in ("", dynamic("mf")))
    assert np.corrcoef(np.diff(free), np.diff(marked))[0, 1] > 0.8
    tendencies = dict(style.statistics.tendencies)
    tendencies["dynamics"] = replace(tendencies["dynamics"], spreads=(8.0,) * 5)
    wild = replace(style, statistics=replace(style.statistics, tendencies=tendencies))
    wider, calmer = (
        levels(play(mark + bar, *[bar] * 39, tempo=100, style=wild)) for mark in ("", dynamic("mf"))
    )
    assert np.std(wider - free) > 2 * np.std(calmer - marked) > 0


def test_slow_melodies_are_more_even_than_quick_ones_and_all_are_in_tune(play):
    slow, quick = (play(*tune(64), tempo=tempo) for tempo in (40, 240))
    assert np.diff(levels(slow)).std() < np.diff(levels(quick)).std()
    assert np.std([each.tuning_cents for each in quick]) > 2
    assert max(abs(each.tuning_cents) for each in play(*tune(64), expression=4)) < 20


def test_midi_velocities_are_followed(tmp_path):
    velocities = [40, 56, 72, 88, 104, 120, 64, 80]
    events = [event for at, v in enumerate(velocities) for event in press(240 * at, 240 * at + 240, 69, v)]
    (tmp_path / "steps.mid").write_bytes(midi_bytes(events))
    notes = agogic.render(tmp_path / "steps.mid").notes
    assert levels(notes) == pytest.approx((np.array(velocities) - 80) / 4, abs=1.5)


def test_marks_order_the_lengths(play):
    marks = ["staccatissimo", "staccato", "detached-legato", "strong-accent", "tenuto"]
    lengths_s = [play(run(signs=articulation(mark)), REST)[1].length_s for mark in marks]
    assert lengths_s == sorted(set(lengths_s))


def test_a_slur_joins_all_but_repeated_pitches(play):
    notes = play(run(["G4", "A4", "A4", "B4"], slurred=True), run())
    assert [each.stroke for each in notes] == [
        "detached",
        "slurred",
        "detached",
        "slurred",
        *["detached"] * 4,
    ]
    assert notes[0].offset_s == pytest.approx(notes[1].onset_s)


def test_character_is_written_asked_for_or_blended(play):
    bars = [run(), words("dolce") + run(), dynamic("ff") + run(), words("feroce") + run()]
    assert [each.character for each in play(*bars)[::4]] == [0, -1, 0, 1]
    assert [each.character for each in play(*bars, character="feroce")[::4]] == [1, 0.5, 1, 1]
    assert play(run(), character="-0.3")[0].character == -0.3
