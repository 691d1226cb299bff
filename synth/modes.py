"""A bank of partials at fixed frequencies, as a struck string has."""

import numpy as np

from agogic.models.units import Array
from agogic.synth.precompiled import precompiled

BLOCK = 256  # samples; amplitudes run straight from one block's start to the next
MAX_CYCLES = 0.48  # a sample; higher partials would fold back


def add_modes(
    out: Array, cycles: Array, turns: Array, amplitudes: Array, places: Array, gains: Array, quietest: float
) -> None:
    """Add partials of `cycles` a sample, which start at the phases `turns`.

    `places` and `gains` have an entry for each block of `out`, and one more. A place is a column of
    `amplitudes` (partials, points), and need not be whole. Blocks under `quietest` are skipped.
    """
    _add_modes(out, cycles, turns, amplitudes, places, gains, quietest, np.empty((3, BLOCK), np.float32))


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
