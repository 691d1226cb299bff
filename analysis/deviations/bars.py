"""Fitting a guide's bars to what was played: more at either end, and pickups."""

import math
from collections.abc import Sequence
from dataclasses import replace

from agogic.models.score import BEAT_TOLERANCE, Bar


def cover(bars: Sequence[Bar], first_beats: float, last_beats: float) -> tuple[Bar, ...]:
    """The bars, with more at either end where notes lie outside them. Positions stay as written."""
    covering = list(bars)
    if first_beats < covering[0].onset_beats - BEAT_TOLERANCE:
        bar = covering[0]
        onset, length = bar.onset_beats - bar.pickup_beats, bar.duration_beats + bar.pickup_beats
        covering[0] = bar = replace(bar, onset_beats=onset, duration_beats=length, pickup_beats=0.0)
        full = bar.full_beats
        covering[:0] = [
            Bar(bar.number - back, onset - back * full, full, bar.meter, bar.fifths)
            for back in range(math.ceil((onset - first_beats) / full - BEAT_TOLERANCE), 0, -1)
        ]
    if last_beats > covering[-1].end_beats + BEAT_TOLERANCE:
        bar = covering[-1]
        full = bar.full_beats
        covering[-1] = bar = replace(bar, duration_beats=max(full - bar.pickup_beats, bar.duration_beats))
        covering += [
            Bar(bar.number + 1 + ahead, bar.end_beats + ahead * full, full, bar.meter, bar.fifths)
            for ahead in range(math.ceil((last_beats - bar.end_beats) / full - BEAT_TOLERANCE))
        ]
    return tuple(covering)


def without_start(bar: Bar, lacking_beats: float) -> Bar:
    """The bar as a pickup."""
    return replace(
        bar,
        onset_beats=bar.onset_beats + lacking_beats,
        duration_beats=bar.duration_beats - lacking_beats,
        pickup_beats=bar.pickup_beats + lacking_beats,
    )
