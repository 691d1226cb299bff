"""The beats of some bars, and the slots within them where a note can begin."""

import math
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from agogic.models.formats.notation.values import Meter, beat_length
from agogic.models.score import BEAT_TOLERANCE, Bar
from agogic.models.units import Array

SIMPLE, COMPOUND = 0, 1
#: A rhythm word fills one beat, in 24 ticks or, if it is dotted, 36. They hold 32nds and 16th triplets.
TICKS = (24, 36)
SLOWEST_BEAT_S = (1.6, 2.6)  # a slower beat is counted in its halves or thirds

#: A beat's role in its bar. A slot's level is one of the first three, or OFF_BEAT.
DOWNBEAT, STRONG, WEAK, UPBEAT = range(4)
OFF_BEAT = 3
ROLES = LEVELS = 4
#: A slot's place in the bar is its level if it is on a beat, and else tells its tick.
PLACES = WEAK + max(TICKS) + 1
#: How a bar is counted: for each kind of beat, in one, two, three, four, or more.
MAX_COUNT = 5
COUNTINGS = len(TICKS) * MAX_COUNT

#: In a short bar a beat may be cut, so that only `first_beats` to `end_beats` exists.
BEAT = np.dtype(
    [
        ("origin_beats", "f8"),
        ("tick_beats", "f8"),
        ("first_beats", "f8"),
        ("end_beats", "f8"),
        ("kind", "i8"),
        ("role", "i8"),
        ("number", "i8"),  # in its bar, from 0
        ("count", "i8"),  # of a full bar's beats
        ("counting", "i8"),
    ]
)
SLOT = np.dtype(
    [
        ("beats", "f8"),
        ("beat", "i8"),
        ("tick", "i8"),
        ("level", "i8"),
        ("in_bar", "i8"),  # one of PLACES
        ("place", "i8"),  # in the guide, or -1
        ("guide_before", "i8"),  # guide notes at earlier slots
        ("outside", "i8"),  # of the guide's own bars
    ]
)


def beats_of(bars: Sequence[Bar], quarter_s: float) -> Array:
    """The beats that one would count at about this tempo."""
    return np.array([beat for bar in bars for beat in _beats_in(bar, quarter_s)], dtype=BEAT)


def _beats_in(bar: Bar, quarter_s: float) -> Iterator[tuple[float, ...]]:
    kind, length, roles = _counting(bar.meter, False)
    if length * quarter_s > SLOWEST_BEAT_S[kind]:
        kind, length, roles = _counting(bar.meter, True)
    counting = kind * MAX_COUNT + min(len(roles), MAX_COUNT) - 1
    downbeat = bar.onset_beats - bar.pickup_beats
    first = math.floor(bar.pickup_beats / length + BEAT_TOLERANCE)
    for index in range(first, math.ceil((bar.end_beats - downbeat) / length - BEAT_TOLERANCE)):
        origin = downbeat + index * length
        limits = max(origin, bar.onset_beats), min(origin + length, bar.end_beats)
        role = roles[index] if index < len(roles) else WEAK
        yield origin, length / TICKS[kind], *limits, kind, role, index, len(roles), counting


@cache
def _counting(meter: Meter, divided: bool) -> tuple[int, float, tuple[int, ...]]:
    """The kind of beat, its length in quarters, and the role of each in a full bar."""
    count, unit = meter
    kind = COMPOUND if count % 3 == 0 and unit >= 8 else SIMPLE
    length = 12 / unit if kind == COMPOUND else min(4 / unit, 1.0)
    if divided:
        kind, length = SIMPLE, length / (3 if kind == COMPOUND else 2)
    beats = max(round(4 * count / unit / length), 1)
    group = round(float(beat_length(meter)) / length)  # the metre's own beat, where that is a longer one
    if group < 2:
        group = beats // 2 if beats % 2 == 0 and beats > 2 else beats
    roles = [
        STRONG if index % group == 0 else UPBEAT if index == beats - 1 else WEAK for index in range(beats)
    ]
    return kind, length, (DOWNBEAT, *roles[1:])


def ticks_of(beats: Array, positions: Array) -> tuple[Array, Array]:
    """The beat that holds each position, and how many ticks into it the position is."""
    index = np.maximum(np.searchsorted(beats["first_beats"], positions + 10 * BEAT_TOLERANCE, "right") - 1, 0)
    return index, (positions - beats["origin_beats"][index]) / beats["tick_beats"][index]


def places_of(beats: Array, positions: Array) -> Array:
    index, ticks = ticks_of(beats, positions)
    whole = np.clip(np.rint(ticks), 0, max(TICKS)).astype(np.int64)
    return np.where(whole, WEAK + whole, np.minimum(beats["role"][index], WEAK))


def levels_of(beats: Array, positions: Array) -> Array:
    return np.minimum(places_of(beats, positions), OFF_BEAT)


def beat_lengths(beats: Array) -> Array:
    """In quarters."""
    return beats["tick_beats"] * np.array(TICKS)[beats["kind"]]


def slots_of(beats: Array, further_beats: Sequence[float] | Array = ()) -> Array:
    """Every third and every fourth tick, and any further positions. None has a guide note yet."""
    steps = np.array([tick for tick in range(max(TICKS)) if tick % 3 == 0 or tick % 4 == 0])
    inside = beats["origin_beats"][:, None] + beats["tick_beats"][:, None] * steps
    exists = (inside + BEAT_TOLERANCE >= beats["first_beats"][:, None]) & (
        inside + BEAT_TOLERANCE < beats["end_beats"][:, None]
    )
    positions = np.union1d(np.round(inside[exists], 6), further_beats)
    slots = np.zeros(len(positions), dtype=SLOT)
    slots["beats"] = positions
    slots["level"] = levels_of(beats, positions)
    slots["place"] = -1
    slots["in_bar"] = places_of(beats, positions)
    slots["beat"], ticks = ticks_of(beats, positions)
    slots["tick"] = np.clip(np.rint(ticks), 0, max(TICKS))
    return slots
