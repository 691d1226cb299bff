"""Silence before the music: a pickup padded to a whole bar, and a count-in."""

from dataclasses import replace

import numpy as np

from agogic.models.performance import Performance
from agogic.models.score import BEAT_TOLERANCE
from agogic.models.tempo import TempoMap
from agogic.rendering.performing.draft import SHORTEST_S

MAX_COUNT_IN_BARS = 16


def with_lead_in(performance: Performance, count_in_bars: int) -> Performance:
    """Time 0 becomes a downbeat. The notes keep their beats, so what is added lies before beat 0."""
    assert performance.tempo is not None
    tempo, first = performance.tempo, performance.bars[0]
    padded = replace(
        first,
        onset_beats=first.onset_beats - first.pickup_beats,
        duration_beats=first.duration_beats + first.pickup_beats,
        pickup_beats=0.0,
    )
    counted = [
        replace(
            padded,
            number=first.number - back,
            onset_beats=padded.onset_beats - back * first.full_beats,
            duration_beats=first.full_beats,
            starts_movement=False,
            written_index=None,
        )
        for back in range(count_in_bars, 0, -1)
    ]
    bars = (*counted, padded, *performance.bars[1:])
    lead_beats = first.onset_beats - bars[0].onset_beats
    shift_s = lead_beats * _opening_beat_s(tempo, first.end_beats) - float(tempo.seconds[0])
    beats, seconds = tempo.beats, tempo.seconds + shift_s
    if lead_beats > BEAT_TOLERANCE:
        beats, seconds = np.append(bars[0].onset_beats, beats), np.append(0.0, seconds)
    notes = [
        replace(
            note, onset_s=max(note.onset_s + shift_s, 0.0), offset_s=max(note.offset_s + shift_s, SHORTEST_S)
        )
        for note in performance.notes
    ]
    return replace(performance, notes=tuple(notes), bars=bars, tempo=TempoMap(beats, seconds))


def _opening_beat_s(tempo: TempoMap, until_beats: float) -> float:
    """A median, so that a fermata in the first bar does not slow the count."""
    return 60 / float(np.median(tempo.qpm[tempo.beats[:-1] < until_beats - BEAT_TOLERANCE]))
