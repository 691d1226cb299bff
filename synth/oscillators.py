"""A bank of partials over one moving fundamental, with continuous phase."""

from math import factorial

import numpy as np

from agogic.models.units import Array
from agogic.synth.precompiled import LANES, aligned, precompiled

NYQUIST_MARGIN = 0.96  # partials fade out below half the sample rate, since moving ones have side bands
INAUDIBLE = 1e-7  # of a frame's power: such upper partials are not computed
#: In a frame. Amplitudes are interpolated along the chord of this angle, which must stay short.
MAX_DETUNE_TURNS = 0.1
TWO = np.float32(2)  # a plain 2 would widen the inner loops to float64
SINE, COSINE = (tuple(np.float32((-1) ** n / factorial(2 * n + odd)) for n in range(7)) for odd in (1, 0))


def add_partials(
    out: Array, spans: Array, edges: Array, cycles: Array, power: Array, inharmonicity: float, phases: Array
) -> None:
    """Add notes to `out`. Each frame has `cycles` of f0 a sample, and a `power` for each partial.

    A row of `spans` is a note's first sample, its first frame and the frame after its last. The bank rises
    from silence to the note's frame t at edges[t + 1] samples from the first, and falls after the last.
    `phases` (notes, 2, partials) is the cosine and sine that each partial starts at; it is used up.
    """
    work = aligned(7, edges[1] + 2 + LANES)
    weights = np.zeros((len(spans), 2, 2, power.shape[1] + 3), np.float32)
    cycles, power = np.ascontiguousarray(cycles, float), np.ascontiguousarray(power, np.float32)
    _add_notes(out, spans, edges, cycles, power, float(inharmonicity), phases, work, weights)


@precompiled
def _add_notes(
    out: Array,
    spans: Array,
    edges: Array,
    cycles: Array,
    power: Array,
    inharmonicity: float,
    phases: Array,
    work: Array,
    weights: Array,
) -> None:
    for note in range(len(spans)):
        own, target = slice(spans[note, 1], spans[note, 2]), out[spans[note, 0] :]
        _add_note(target, edges, cycles[own], power[own], inharmonicity, phases[note], work, weights[note])


@precompiled
def _add_note(
    out: Array,
    edges: Array,
    cycles: Array,
    power: Array,
    inharmonicity: float,
    phases: Array,
    work: Array,
    weights: Array,
) -> None:
    frames, partials = power.shape
    before, after = weights[0], weights[1]
    turns, reach_before = 0.0, 0
    for t in range(frames + 1):
        start, length = edges[t], edges[t + 1] - edges[t]
        first, last = cycles[max(t - 1, 0)], cycles[min(t, frames - 1)]
        if inharmonicity > 0:
            _detune(phases, partials, last * length, inharmonicity)
        highest = NYQUIST_MARGIN * 0.5 / max(first, last, cycles[min(t + 1, frames - 1)])
        reach = _amplitudes(power[min(t, frames - 1)], phases, highest if t < frames else 0.0, after)
        _unit_circle(turns, first, last, length, work[6], work[0], work[1])
        _sum_partials(before, after, max(reach, reach_before), length, work[6], work, out[start:])
        turns = (turns + 0.5 * (first + last) * length) % 1.0
        before, after, reach_before = after, before, reach


@precompiled
def _detune(phases: Array, partials: int, turns: float, inharmonicity: float) -> None:
    """Turn each partial on by what a stiff string gains on a perfect one during a frame."""
    for n in range(partials):
        gained = turns * (n + 1) * (np.sqrt(1 + inharmonicity * (n + 1) ** 2) - 1)
        angle = 2 * np.pi * gained
        cos, sin = np.cos(angle), np.sin(angle)
        phases[0, n], phases[1, n] = (
            phases[0, n] * cos + phases[1, n] * sin,
            phases[1, n] * cos - phases[0, n] * sin,
        )


@precompiled
def _amplitudes(power: Array, phases: Array, highest: float, amplitudes: Array) -> int:
    """Weights of cos(nx) and sin(nx) for the partials up to `highest`. Returns how many matter."""
    total, reach = np.float32(0), len(power)
    for n in range(len(power)):
        total += power[n]
    while reach and not (reach <= highest and power[reach - 1] > INAUDIBLE * total):
        reach -= 1
    for n in range(len(power)):
        peak = np.sqrt(TWO * power[n]) * np.float32(n < reach)
        amplitudes[0, n], amplitudes[1, n] = peak * phases[0, n], peak * phases[1, n]
    return reach


@precompiled
def _unit_circle(
    turns: float, first: float, last: float, length: int, cos: Array, sin: Array, ramp: Array
) -> None:
    """Cosine and sine of the fundamental's phase, by polynomials so that the loop vectorises."""
    slope = 0.5 * (last - first) / length
    step = np.float32(1 / length)
    for k in range(-(-length // LANES) * LANES):
        phase = turns + k * (first + slope * k)
        x = np.float32(np.pi * (phase - np.floor(phase + 0.5)))  # half the angle
        s, c = x * _series(x * x, SINE), _series(x * x, COSINE)
        cos[k], sin[k], ramp[k] = (c - s) * (c + s), TWO * s * c, np.float32(k) * step


@precompiled
def _series(y: np.float32, terms: tuple[np.float32, ...]) -> np.float32:
    return terms[0] + y * (
        terms[1] + y * (terms[2] + y * (terms[3] + y * (terms[4] + y * (terms[5] + y * terms[6]))))
    )


@precompiled
def _sum_partials(
    before: Array, after: Array, reach: int, length: int, cos: Array, work: Array, out: Array
) -> None:
    """Clenshaw's recurrence over the harmonic number, four partials a pass, with samples innermost."""
    sin, ramp, even_c, odd_c, even_s, odd_s = work[0], work[1], work[2], work[3], work[4], work[5]
    padded = -(-length // LANES) * LANES
    for k in range(padded):
        even_c[k] = odd_c[k] = even_s[k] = odd_s[k] = 0
    for n in range(4 * ((reach + 3) // 4) - 4, -1, -4):
        cosines, sines = _four(before[0], after[0], n), _four(before[1], after[1], n)
        for k in range(padded):
            odd_c[k], even_c[k] = _recur(cosines, TWO * cos[k], ramp[k], odd_c[k], even_c[k])
        for k in range(padded):
            odd_s[k], even_s[k] = _recur(sines, TWO * cos[k], ramp[k], odd_s[k], even_s[k])
    for k in range(length):
        out[k] += odd_c[k] * cos[k] - even_c[k] + odd_s[k] * sin[k]


@precompiled
def _four(before: Array, after: Array, n: int) -> tuple[float, ...]:
    """The weights of four partials, and how much each changes during the frame."""
    a, b, c, d = before[n], before[n + 1], before[n + 2], before[n + 3]
    return a, b, c, d, after[n] - a, after[n + 1] - b, after[n + 2] - c, after[n + 3] - d


@precompiled
def _recur(
    four: tuple[float, ...], twice: float, along: float, odd: float, even: float
) -> tuple[float, float]:
    even = four[3] + four[7] * along - even + twice * odd
    odd = four[2] + four[6] * along - odd + twice * even
    even = four[1] + four[5] * along - even + twice * odd
    return four[0] + four[4] * along - odd + twice * even, even
