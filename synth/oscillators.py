"""A bank of partials over one moving fundamental, with continuous phase."""

import numpy as np

from agogic.models.units import Array
from agogic.synth.precompiled import LANES, precompiled

NYQUIST_MARGIN = 0.96  # partials fade out below half the sample rate, since moving ones have side bands
INAUDIBLE = 1e-7  # of the strongest partial's power: such upper partials are not computed
#: In a frame. Amplitudes are interpolated along the chord of this angle, which must stay short.
MAX_DETUNE_TURNS = 0.1
TWO = np.float32(2)  # a plain 2 would widen the inner loops to float64


def add_partials(
    out: Array, spans: Array, edges: Array, cycles: Array, power: Array, inharmonicity: float, phases: Array
) -> None:
    """Add notes to `out`. Each frame has `cycles` of f0 a sample, and a `power` for each partial.

    A row of `spans` is a note's first sample, its first frame and the frame after its last. The bank rises
    from silence to the note's frame t at edges[t + 1] samples from the first, and falls after the last.
    `phases` (notes, partials, 2) is the cosine and sine that each partial starts at; it is used up.
    """
    work = np.empty((7, edges[1] + 2 + LANES), np.float32)
    weights = np.zeros((len(spans), 2, power.shape[1] + 1, 2), np.float32)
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
        phases[n, 0], phases[n, 1] = (
            phases[n, 0] * cos + phases[n, 1] * sin,
            phases[n, 1] * cos - phases[n, 0] * sin,
        )


@precompiled
def _amplitudes(power: Array, phases: Array, highest: float, amplitudes: Array) -> int:
    """Weights of cos(nx) and sin(nx) for the partials up to `highest`. Returns how many matter."""
    strongest, reach = np.float32(0), 0
    for n in range(len(power)):
        strongest = max(strongest, power[n])
        if n + 1 <= highest and power[n] > INAUDIBLE * strongest:
            reach = n + 1
    for n in range(len(power)):
        peak = np.sqrt(TWO * power[n]) if n < reach else np.float32(0)
        amplitudes[n, 0], amplitudes[n, 1] = peak * phases[n, 0], peak * phases[n, 1]
    return reach


@precompiled
def _unit_circle(
    turns: float, first: float, last: float, length: int, cos: Array, sin: Array, ramp: Array
) -> None:
    """Cosine and sine of the fundamental's phase, by polynomials so that the loop vectorises."""
    slope = 0.5 * (last - first) / length
    step = 1 / length
    for k in range(-(-length // LANES) * LANES):
        phase = turns + k * (first + slope * k)
        x = np.pi * (phase - np.floor(phase + 0.5))  # half the angle
        y = x * x
        s = x * (1 + y * (-1 / 6 + y * (1 / 120 + y * (-1 / 5040 + y * (1 / 362880 - y / 39916800)))))
        c = 1 + y * (
            -1 / 2 + y * (1 / 24 + y * (-1 / 720 + y * (1 / 40320 + y * (y / 479001600 - 1 / 3628800))))
        )
        cos[k], sin[k], ramp[k] = 1 - 2 * s * s, 2 * s * c, k * step


@precompiled
def _sum_partials(
    before: Array, after: Array, reach: int, length: int, cos: Array, work: Array, out: Array
) -> None:
    """Clenshaw's recurrence over the harmonic number, two partials a pass, with samples innermost."""
    sin, ramp, even_c, odd_c, even_s, odd_s = work[0], work[1], work[2], work[3], work[4], work[5]
    padded = -(-length // LANES) * LANES
    for k in range(padded):
        even_c[k] = odd_c[k] = even_s[k] = odd_s[k] = 0
    for n in range(2 * ((reach + 1) // 2) - 1, 0, -2):
        c1, s1, c0, s0 = before[n, 0], before[n, 1], before[n - 1, 0], before[n - 1, 1]
        dc1, ds1, dc0, ds0 = after[n, 0] - c1, after[n, 1] - s1, after[n - 1, 0] - c0, after[n - 1, 1] - s0
        for k in range(padded):
            twice, along = TWO * cos[k], ramp[k]
            upper_c = c1 + dc1 * along + twice * odd_c[k] - even_c[k]
            upper_s = s1 + ds1 * along + twice * odd_s[k] - even_s[k]
            odd_c[k] = c0 + dc0 * along + twice * upper_c - odd_c[k]
            odd_s[k] = s0 + ds0 * along + twice * upper_s - odd_s[k]
            even_c[k], even_s[k] = upper_c, upper_s
    for k in range(length):
        out[k] += odd_c[k] * cos[k] - even_c[k] + odd_s[k] * sin[k]
