"""Takes as pupils hand them in: only what was played is judged, and always alike."""

from dataclasses import replace

import lxml.html
import numpy as np
import pytest

import agogic
from agogic.analysis.alignment.route import describe_route
from agogic.analysis.alignment.take import find_notes
from agogic.analysis.measuring.summary import describe_take
from agogic.models.formats.audio import read_audio
from agogic.models.formats.note_table import read_note_table
from agogic.models.performance import PlayedNote
from agogic.reports.take.advice import advise
from agogic.reports.take.bars import summarise_bars
from agogic.reports.take.marks import Fault, mark_notes
from benchmarks import pupil_takes
from benchmarks.hard_takes import Case
from benchmarks.verdicts import measured, slips_s
from tests.alignment.made_up import MELODY, play, score_of
from tests.analyze.conftest import read_columns

ONSETS_S = 0.5 + 0.25 * np.arange(len(MELODY))  # quavers at 120, eight a bar


def made_up(line=MELODY, onsets_s=ONSETS_S):
    labels = tuple(PlayedNote(60, onset_s, onset_s + 0.25) for onset_s in onsets_s)
    return Case(play(line, onsets_s), score_of(MELODY), labels)


def real(corpora, name):
    path = corpora / name
    labels = read_note_table(path.with_suffix(".notes.csv")).notes
    return Case(read_audio(path), agogic.read_score(path.with_suffix(".mid")), labels)


def route(case):
    return [remark.text for remark in describe_route(find_notes(case.audio, case.score))]


def with_more_bars(case):
    return Case(case.audio, score_of([*MELODY[:16], *range(50, 82), *MELODY[16:]]), case.labels)


@pytest.mark.parametrize(
    ("change", "said", "bars"),
    [
        (lambda case: pupil_takes.excerpt(case, 8, 32), "played only bars 2–4", 3),
        (pupil_takes.with_repeat_written, "repeats not taken", 5),
        (lambda case: pupil_takes.restarted(case, 29, 24, 1.0), "stopped and went back in bar 4", 5),
        (lambda case: pupil_takes.restarted(case, 20, 20, 2.5), "stopped in bar 3", 5),
        (with_more_bars, "left out bars 3–6", 5),
    ],
    ids=["excerpt", "repeat", "restart", "stop", "cut"],
)
def test_leaving_the_score_is_said_and_draws_no_false_verdict(change, said, bars):
    case = change(made_up())
    take = measured(case)
    assert [remark.text for remark in describe_take(take, case.score)] == [said]
    assert mark_notes(take) == []
    assert {advice.topic for advice in advise(take, case.score, None)} <= {"Dynamics"}
    assert [bar.qpm for bar in summarise_bars(take).values()] == pytest.approx([120] * bars, abs=4)


@pytest.mark.parametrize("resumed", [21, 22, 23, 24])
def test_no_note_lasts_or_rings_through_an_abandoned_attempt(resumed):
    take = measured(pupil_takes.restarted(made_up(), 32, resumed, 1.0))
    assert max(found.silent_s - found.onset_s for found in take.segments[:-1]) < 0.4


def test_going_back_inside_a_marked_repeat_is_no_cut():
    score = score_of(MELODY * 2)
    score = replace(
        score,
        bars=tuple(replace(b, number=i % 5 + 1, written_index=i % 5) for i, b in enumerate(score.bars[:10])),
    )
    case = pupil_takes.restarted(replace(made_up(), score=score), 30, 10, 1.0)
    assert "stopped and went back in bar 4, to bar 2" in route(case)
    assert not any(text.startswith(("left out", "played only")) for text in route(case))


def test_a_wrong_note_is_named_and_a_missed_one_shields_its_neighbours():
    line = [*MELODY[:9], MELODY[9] - 1, *MELODY[10:29], None, MELODY[30] + 0.4, *MELODY[31:]]
    late_s = 0.08 * np.isin(np.arange(len(MELODY)), (20, 30))
    marks = mark_notes(measured(made_up(line, ONSETS_S + late_s)))
    assert sorted((mark.index, mark.fault, mark.label) for mark in marks) == [
        (9, Fault.WRONG, "A for B♭"),
        (20, Fault.TIMING, "late"),
        (29, Fault.UNCLEAR, "?"),
    ]


def test_a_wrong_note_with_its_neighbours_pitch_is_named(corpora):
    case = real(corpora, "chorales/01-clarinet.flac")
    marks = mark_notes(measured(pupil_takes.with_wrong_note(case, 26, 1)))
    assert [(mark.index, mark.label) for mark in marks] == [(26, "G for F♯")]


def test_free_time_and_a_silence_between_phrases_are_no_faults(corpora):
    case = real(corpora, "flute-solo/syrinx_second_fragment_bourdin.flac")
    take = measured(case)
    assert describe_take(take, case.score) == []
    assert len(mark_notes(take)) <= 2
    broken = pupil_takes.restarted(case, 20, 20, 3.0)
    assert [remark.text for remark in describe_take(measured(broken), case.score)] == ["stopped in bar 3"]


def test_bars_choose_from_a_whole_take(lesson, cli, tmp_path):
    done = cli(
        "analyze",
        lesson.pupil,
        lesson.score,
        "--bars",
        "2-3",
        "-o",
        "r.html",
        "--notes",
        "n.csv",
        cwd=tmp_path,
    )
    assert done.returncode == 0, done.stderr
    notes = read_columns(tmp_path / "n.csv")
    assert notes["slip_s"] == pytest.approx(lesson.notes["slip_s"][4:12])
    text = lxml.html.fromstring((tmp_path / "r.html").read_text()).find_class("advice")[0].text_content()
    assert "cents sharp" in text and "bar 5" not in text and "bar 6" not in text


def test_bars_say_which_of_two_like_passages_was_played():
    score, take = score_of(MELODY[:8] + MELODY[8:16] + MELODY[:8]), play(MELODY[:8], ONSETS_S[:8])
    for bar in (1, 3):
        notes = agogic.analyze(take, score, bars=bar).notes
        assert [(note.bar, note.doubtful) for note in notes] == [(bar, False)] * 8
    with pytest.raises(agogic.AgogicError, match=r"take\.wav: does not seem to be a take of these bars"):
        agogic.analyze(take, score, bars=2)
    with pytest.raises(agogic.AgogicError, match="no such bars"):
        agogic.analyze(take, score, bars="9-12")


@pytest.mark.parametrize("name", ["chorales/01-violin.flac", "chorales/01-bassoon.flac"])
def test_a_real_take_keeps_its_slips_however_it_is_recorded(corpora, name):
    case = real(corpora, name)
    plain_s = slips_s(case)
    for change in (pupil_takes.with_lead_in, pupil_takes.with_click, pupil_takes.with_hiss):
        assert np.nanmean(np.abs(slips_s(change(case)) - plain_s)) < 0.01


def test_a_real_take_begins_after_talk_and_tuning(corpora):
    case = pupil_takes.with_lead_in(real(corpora, "chorales/04-violin.flac"))
    assert find_notes(case.audio, case.score).notes[0].onset_s == pytest.approx(
        case.labels[0].onset_s, abs=0.15
    )


def test_a_real_flute_draws_only_the_faults_that_it_is_given(corpora):
    case = real(corpora, "flute-solo/allemande_fourth_fragment_gerard.flac")
    marks = mark_notes(measured(pupil_takes.with_wrong_note(case, 40, 1)))
    assert [(mark.index, mark.fault) for mark in marks] == [(40, Fault.WRONG)]
    assert route(case) == []
    bar = pupil_takes.bar_number(case.score, case.score.parts[0].notes[39].onset_beats)
    assert route(pupil_takes.restarted(case, 40, 34, 1.0)) == [f"stopped and went back in bar {bar}"]
