"""Too much sound is refused before any is made, and what is allowed stays within bounds."""

import numpy as np
import pytest

import agogic
from agogic import Performance, PlayedNote
from agogic.rendering.keyboard.dampers import MAX_STRINGS, damp
from agogic.rendering.output import mixdown, workload
from agogic.rendering.performing import job
from agogic.rendering.timbre import line
from tests.conftest import ROOT


def chord(count, length_s):
    return [PlayedNote(60 + k / count, 0.0, length_s, "Violin") for k in range(count)]


@pytest.mark.parametrize(
    ("count", "length_s", "players", "cause"),
    [
        (10_001, 1, 1, "10,001 notes sound at once in one part; the limit is 10,000"),
        (21, 3600, 24, "504 hours in all; the limit is 500"),
    ],
)
def test_too_much_is_refused_before_synthesis(monkeypatch, count, length_s, players, cause):
    monkeypatch.setattr(mixdown, "mix_down", None)
    with pytest.raises(agogic.AgogicError, match=cause):
        agogic.synthesize(Performance(chord(count, length_s), players={"Violin": players}))


def test_notes_that_only_touch_do_not_sound_at_once(monkeypatch):
    monkeypatch.setattr(workload, "MAX_NOTES_AT_ONCE", 1)
    workload.check_workload("aab", np.array([0, 1, 0]), np.array([1, 2, 2]), {}, "")
    with pytest.raises(agogic.AgogicError, match="at once"):
        workload.check_workload("aab", np.array([0, 0.9, 0]), np.array([1, 2, 2]), {}, "")


def test_too_many_players_are_refused_before_performing(monkeypatch):
    monkeypatch.setattr(job, "MAX_PLAYER_NOTES", 500)
    assert agogic.perform(ROOT / "examples/air.musicxml", players=24, bars="1-1").notes
    monkeypatch.setattr(job, "perform", None)
    with pytest.raises(agogic.AgogicError, match=r"air\.musicxml.*give fewer players"):
        agogic.perform(ROOT / "examples/air.musicxml", players=24)


def test_a_huge_chord_is_synthesized_a_part_at_a_time():
    laid_out = line.lay_out(chord(1000, 2.0))
    passages = laid_out.passages()
    assert np.concatenate(passages).tolist() == list(range(1000))
    assert max(laid_out.frames[own].sum() for own in passages) <= line.MAX_PASSAGE_FRAMES


def test_a_note_held_for_minutes_becomes_strokes_that_share_its_swell():
    held, short = PlayedNote(60, 1.0, 301.0, swell_db=((0, 0), (1, 6))), PlayedNote(64, 150.0, 151.0)
    first, second, between, last = line.in_strokes([held, short])
    assert between is short
    assert (first.onset_s, first.offset_s, second.onset_s, last.offset_s) == pytest.approx((1, 101, 101, 301))
    assert np.ravel(second.swell_db) == pytest.approx([0, 2, 1, 4])


@pytest.mark.parametrize(("step", "ringing"), [(0.01, MAX_STRINGS), (1, 88)])
def test_a_held_pedal_keeps_no_more_strings_than_midi_has_keys(step, ringing):
    pitches = [21 + k * step % 88 for k in range(500)]
    soundings = damp([PlayedNote(p, k / 50, k / 50 + 0.01, pedal_s=30) for k, p in enumerate(pitches)])
    assert [each.note.pitch for each in soundings if each.restruck_s == np.inf] == pitches[-ringing:]
