"""A bank of partials at fixed frequencies, as a struck string has."""

from typing import NamedTuple

import numpy as np

from agogic.models.units import Array
from agogic.synth.precompiled import aligned, precompiled

BLOCK = 256  # samples; amplitudes run straight from one block's start to the next
MAX_CYCLES = 0.48  # a sample; higher partials would fold back


class Modes(NamedTuple):
    cycles: Array  # of each partial, in a sample
    turns: Array  # its phase at the start
    amplitudes: Array  # (partials, points)
    # For each block, and one more:
    places: Array  # a point of `amplitudes`, which need not be whole
    gains: Array
    quietest: float  # a partial's blocks under this are skipped

    @property
    def length(self) -> int:
        return (len(self.places) - 1) * BLOCK


def add_blow(out: Array, modes: Modes, noise: Array, rise: int) -> None:
    """Add the partials and the `noise` that comes with them, both faded in over `rise` samples."""
    _add_blow(out, *modes, noise[: modes.length], rise, aligned(modes.length), aligned(3, BLOCK))


@precompiled
def _add_blow(
    out: Array,
    cycles: Array,
    turns: Array,
    amplitudes: Array,
    places: Array,
    gains: Array,
    quietest: float,
    noise: Array,
    rise: int,
    own: Array,
    work: Array,
) -> None:
    for k in range(len(own)):
        own[k] = 0
    _add_modes(own, cycles, turns, amplitudes, places, gains, quietest, work)
    for k in range(len(noise)):
        own[k] += noise[k]
    for k in range(rise):
        own[k] *= np.float32(k / rise)
    for k in range(len(own)):
        out[k] += own[k]


@precompiled
def _add_modes(
    out: Array,
    cycles: Array,
    turns: Array,
    amplitudes: Array,
    places: Array,
    gains: Array,
    quietest: float,
    work: Array,
) -> None:
    cos, sin, ramp = work[0], work[1], work[2]
    for k in range(BLOCK):
        ramp[k] = k / BLOCK
    for n in range(len(cycles)):
        if cycles[n] > MAX_CYCLES:
            continue
        step = complex(np.cos(2 * np.pi * cycles[n]), np.sin(2 * np.pi * cycles[n]))
        leap = complex(1, 0)
        for k in range(BLOCK):
            cos[k], sin[k], leap = leap.real, leap.imag, leap * step
        phase = complex(np.cos(2 * np.pi * turns[n]), np.sin(2 * np.pi * turns[n]))
        first = _between(amplitudes[n], places[0]) * gains[0]
        for block in range(len(places) - 1):
            last = _between(amplitudes[n], places[block + 1]) * gains[block + 1]
            if max(first, last) > quietest:
                _add_block(out[block * BLOCK :], cos, sin, ramp, phase * first, phase * (last - first))
            first, phase = last, phase * leap


@precompiled
def _between(values: Array, place: float) -> float:
    point = min(int(place), len(values) - 2)
    return values[point] + (place - point) * (values[point + 1] - values[point])


@precompiled
def _add_block(out: Array, cos: Array, sin: Array, ramp: Array, start: complex, change: complex) -> None:
    a, b = np.float32(start.real), np.float32(start.imag)
    da, db = np.float32(change.real), np.float32(change.imag)
    for k in range(BLOCK):
        out[k] += (a + da * ramp[k]) * cos[k] - (b + db * ramp[k]) * sin[k]
