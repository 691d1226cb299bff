"""The last stage: with the tempo known, each guide note takes the nearest played note of its pitch."""

from collections.abc import Iterator, Sequence

import numpy as np

from agogic.analysis.deviations.guide_chords import FULL_GUIDE_SHARE
from agogic.analysis.rhythm.played import Played, keys_of
from agogic.analysis.rhythm.search import Rhythm
from agogic.models.score import Note
from agogic.models.tempo import TempoMap
from agogic.models.units import Array

REACH_S = 0.12  # of a guide note, beyond the chord that the rhythm put at its place
FULL_SCORE_REACH_S = 0.6  # further where the guide has nearly every note, as little else could explain one
GRACE_REACH_S = 2.5
NEAREST = 4  # played notes tried on each side of a guide note


def pair_notes(
    played: Played, written: Sequence[Note], rhythm: Rhythm, pulse: TempoMap, semitones: int
) -> Array:
    """For each played note, the index of its written note, or -1."""
    paired = np.full(len(played), -1)
    taken: set[int] = set()
    for *_, index, note in sorted(_offers(played, written, rhythm, pulse, semitones)):
        if paired[note] < 0 and index not in taken:
            paired[note] = index
            taken.add(index)
    return paired


def _offers(
    played: Played, written: Sequence[Note], rhythm: Rhythm, pulse: TempoMap, semitones: int
) -> Iterator[tuple[bool, float, float, int, int]]:
    """(is a grace note, cost in seconds, minus the length, written note, played note).

    In this order measured notes choose first, and of two voices in unison the longer has the key.
    """
    reach_s = FULL_SCORE_REACH_S if len(written) > FULL_GUIDE_SHARE * len(played) else REACH_S
    keys = keys_of(written) + semitones
    beats = np.array([note.onset_beats for note in written])
    due_s = pulse.seconds_at(beats)
    for key in np.unique(keys):
        same, wanted = np.flatnonzero(played.key == key), np.flatnonzero(keys == key)
        following = np.searchsorted(played.onset_s[same], due_s[wanted])
        for index, after in zip(wanted.tolist(), following, strict=True):
            is_grace = written[index].grace is not None
            for note in same[max(after - NEAREST, 0) : after + NEAREST]:
                late_s = played.onset_s[note] - due_s[index]
                placed_there = abs(rhythm.onset_beats[note] - beats[index]) < 1e-4
                if is_grace:
                    if -GRACE_REACH_S < late_s < reach_s and (reach_s > REACH_S or late_s > -4 * REACH_S):
                        yield True, abs(late_s), 0.0, index, note
                elif placed_there and not rhythm.is_ornament[note]:
                    yield False, 0.0, -written[index].duration_beats, index, note
                elif abs(late_s) < reach_s:
                    yield False, abs(late_s), -written[index].duration_beats, index, note
