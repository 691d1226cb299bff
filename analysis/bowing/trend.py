"""Dynamics as a smooth trend with sudden steps: the continuous state of the loudness split.

The state at the middle of each stroke is (level in dB, slope in dB/s). A Gaussian belief about it is
kept in information form, as the precision's three entries and then precision times mean, because a
belief may say nothing at all. Steps are sampled with the trend integrated out: given a trend, one
could hardly ever appear or go.
"""

import math

import numpy as np

from agogic.models.units import Array
from agogic.synth.jit import kernel

Belief = tuple[float, float, float, float, float]
Covariance = tuple[float, float, float]  # level, cross term, slope

# These define what counts as dynamics, so they are fixed: movement slower than about 3 s a cycle.
SLOPE_DIFFUSION = 35.0  # (dB/s)^2 a second
LEVEL_DIFFUSION = 0.05  # dB^2 a second
STEP_VARIANCE = 8.0**2  # dB^2: two dynamic marks
STEP_SLOPE_VARIANCE = 2.0**2  # a hairpin may end at a step
FIRST_BELIEF = (1e-6, 0.0, 0.01, 0.0, 0.0)


@kernel
def sample_steps(evidence: Array, spacing_s: Array, chance: Array, stepped: Array, uniforms: Array) -> None:
    """Resample `stepped` in place, one stroke after another.

    `evidence[n]` is the belief that stroke n alone gives. The other arrays tell of the way into stroke n.
    """
    later = np.empty((len(evidence), 5))  # from each stroke's evidence and all after it
    belief = (0.0, 0.0, 0.0, 0.0, 0.0)
    for n in range(len(evidence) - 1, -1, -1):
        belief = _join(belief, _row(evidence, n))
        _store(later, n, belief)
        belief = _advance(_blur(belief, _noise(spacing_s[n], stepped[n])), -spacing_s[n])

    belief = _join(FIRST_BELIEF, _row(evidence, 0))
    for n in range(1, len(evidence)):
        belief = _advance(belief, spacing_s[n])
        smooth = _blur(belief, _noise(spacing_s[n], False))
        sudden = _blur(belief, _noise(spacing_s[n], True))
        against = math.exp(_agreement(smooth, _row(later, n)) - _agreement(sudden, _row(later, n)))
        stepped[n] = uniforms[n] * (chance[n] + (1 - chance[n]) * against) < chance[n]
        belief = _join(sudden if stepped[n] else smooth, _row(evidence, n))


@kernel
def solve_trend(evidence: Array, spacing_s: Array, stepped: Array, normals: Array) -> Array:
    """The states, (strokes, 2): a draw if `normals` are standard normal, the mean if they are zero."""
    earlier = np.empty((len(evidence), 5))  # from each stroke's evidence and all before it
    belief = FIRST_BELIEF
    for n in range(len(evidence)):
        if n:
            belief = _blur(_advance(belief, spacing_s[n]), _noise(spacing_s[n], stepped[n]))
        belief = _join(belief, _row(evidence, n))
        _store(earlier, n, belief)

    states = np.empty((len(evidence), 2))
    onward = (0.0, 0.0, 0.0, 0.0, 0.0)  # from the state that follows
    for n in range(len(evidence) - 1, -1, -1):
        a, b, c, x, y = _join(_row(earlier, n), onward)
        determinant = a * c - b * b
        slope = (a * y - b * x) / determinant + normals[n, 1] * math.sqrt(a / determinant)
        level = (x - b * slope) / a + normals[n, 0] / math.sqrt(a)
        states[n, 0], states[n, 1] = level, slope
        p, q, r = _noise(spacing_s[n], stepped[n])
        a, b, c = r / (p * r - q * q), -q / (p * r - q * q), p / (p * r - q * q)
        onward = _advance((a, b, c, a * level + b * slope, b * level + c * slope), -spacing_s[n])
    return states


@kernel
def mode_equations(
    evidence: Array, spacing_s: Array, stepped: Array, modes: Array, lengths_s: Array
) -> Array:
    """Normal equations for raising and tilting each mode's shape, with the trend integrated out.

    Unknowns 2k and 2k + 1 are mode k's rise and its tilt over a stroke, in dB. The last column is the
    right-hand side. Each column is what the best trend leaves unexplained of one unknown's effect.
    """
    unknowns = 2 * (modes.max() + 1)
    equations = np.zeros((unknowns, unknowns + 1))
    zeros = np.zeros((len(evidence), 2))
    effect = evidence.copy()
    for column in range(unknowns, -1, -1):
        states = solve_trend(effect, spacing_s, stepped, zeros)
        for n in range(len(evidence)):
            a, b, c, x, y = _row(effect, n)
            equations[2 * modes[n], column] += x - a * states[n, 0] - b * states[n, 1]
            equations[2 * modes[n] + 1, column] += (y - b * states[n, 0] - c * states[n, 1]) / lengths_s[n]
            mode, tilts = divmod(column - 1, 2)  # of the column that comes next
            x, y = (b / lengths_s[n], c / lengths_s[n]) if tilts else (a, b)
            effect[n, 3], effect[n, 4] = x * (modes[n] == mode), y * (modes[n] == mode)
    return equations


@kernel
def _noise(elapsed_s: float, stepped: bool) -> Covariance:
    level = SLOPE_DIFFUSION * elapsed_s**3 / 3 + LEVEL_DIFFUSION * elapsed_s + stepped * STEP_VARIANCE
    slope = SLOPE_DIFFUSION * elapsed_s + stepped * STEP_SLOPE_VARIANCE
    return level, SLOPE_DIFFUSION * elapsed_s**2 / 2, slope


@kernel
def _advance(belief: Belief, elapsed_s: float) -> Belief:
    """The belief after following the slope for a time, which may be negative."""
    a, b, c, x, y = belief
    return a, b - elapsed_s * a, c - 2 * elapsed_s * b + elapsed_s**2 * a, x, y - elapsed_s * x


@kernel
def _blur(belief: Belief, noise: Covariance) -> Belief:
    """The belief after noise is added: both parts times the inverse of (I + precision @ noise)."""
    a, b, c, x, y = belief
    p, q, r = noise
    m00, m01, m10, m11 = 1 + a * p + b * q, a * q + b * r, b * p + c * q, 1 + b * q + c * r
    scale = 1 / (m00 * m11 - m01 * m10)
    return (
        scale * (m11 * a - m01 * b),
        scale * (m11 * b - m01 * c),
        scale * (m00 * c - m10 * b),
        scale * (m11 * x - m01 * y),
        scale * (m00 * y - m10 * x),
    )


@kernel
def _agreement(prediction: Belief, evidence: Belief) -> float:
    """The log likelihood of evidence under a prediction, but for a term of the evidence alone."""
    return _log_mass(_join(prediction, evidence)) - _log_mass(prediction)


@kernel
def _log_mass(belief: Belief) -> float:
    a, b, c, x, y = belief
    determinant = a * c - b * b
    return ((c * x * x - 2 * b * x * y + a * y * y) / determinant - math.log(determinant)) / 2


@kernel
def _join(one: Belief, other: Belief) -> Belief:
    return one[0] + other[0], one[1] + other[1], one[2] + other[2], one[3] + other[3], one[4] + other[4]


@kernel
def _row(table: Array, n: int) -> Belief:
    return table[n, 0], table[n, 1], table[n, 2], table[n, 3], table[n, 4]


@kernel
def _store(table: Array, n: int, belief: Belief) -> None:
    table[n, 0], table[n, 1], table[n, 2], table[n, 3], table[n, 4] = belief
