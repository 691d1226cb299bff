"""The local tempo of placed notes, taken over bars, beats, chords or guide notes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from agogic.models.formats.notation.values import beat_length
from agogic.models.performance import Performance
from agogic.models.score import BEAT_TOLERANCE, DEFAULT_QPM, Bar
from agogic.models.tempo import TempoMap
from agogic.models.units import Array

TEMPO_UNITS = ("bar", "strong-beat", "beat", "chord", "guide")
SHORTEST_BEAT_S = 0.02  # a chord that would need a faster tempo is taken as out of order


def chord_pulse(onset_beats: Array, onset_s: Array) -> TempoMap:
    """The tempo map through each chord's median onset."""
    order = np.lexsort((onset_s, np.round(onset_beats, 6)))
    beats, first, counts = np.unique(np.round(onset_beats, 6)[order], return_index=True, return_counts=True)
    seconds = (onset_s[order][first + (counts - 1) // 2] + onset_s[order][first + counts // 2]) / 2
    spare_s = seconds - SHORTEST_BEAT_S * beats
    in_order = spare_s >= np.maximum.accumulate(spare_s)
    beats, seconds = beats[in_order], seconds[in_order]
    if len(beats) < 2:
        return TempoMap(beats[0] + np.arange(2.0), seconds[0] + np.arange(2.0) * 60 / DEFAULT_QPM)
    return TempoMap(beats, seconds)


def with_local_tempo(performance: Performance, unit: str) -> Performance:
    """The same notes under a tempo that changes once for each `unit`, one of TEMPO_UNITS."""
    notes = [note for note in performance.notes if note.duration_beats and not note.doubtful]
    notes = notes or list(performance.notes)
    beats = np.array([note.onset_beats for note in notes])
    pulse = chord_pulse(beats, np.array([note.onset_s for note in notes]))
    if unit == "chord":
        return replace(performance, tempo=pulse)
    if unit == "guide":
        knots = beats[[note.written is not None for note in notes]]
    else:
        knots = _metrical_knots(performance.bars, unit)
    first, last = pulse.beats[0], pulse.beats[-1]
    knots = np.union1d(np.round(knots[(knots > first) & (knots < last)], 6), [first, last])
    return replace(performance, tempo=TempoMap(knots, pulse.seconds_at(knots)))


def _metrical_knots(bars: Sequence[Bar], unit: str) -> Array:
    knots: list[float] = []
    for bar in bars:
        if unit == "bar":
            knots += [bar.onset_beats] if bar.pickup_beats < BEAT_TOLERANCE else []
            continue
        downbeat = bar.onset_beats - bar.pickup_beats
        inside = np.arange(downbeat, bar.end_beats - BEAT_TOLERANCE, step_beats(bar, unit))
        knots += inside[inside > bar.onset_beats - BEAT_TOLERANCE].tolist()
    return np.array(knots)


def step_beats(bar: Bar, unit: str) -> float:
    """Quarters from one beat to the next, or from one strong beat: every half bar where the beats pair up."""
    beat = float(beat_length(bar.meter))
    if unit == "beat":
        return beat
    return bar.full_beats / (2 if round(bar.full_beats / beat) % 2 == 0 else 1)
