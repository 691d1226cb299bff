"""Drawing candidate curves from their posterior, by Markov chain Monte Carlo.

The data are Gaussian, with a covariance that sums some components, each at an unknown scale, and any subset
of the regressors. The coefficients are integrated out. Scales move by Metropolis steps, and regressors
come and go by Gibbs steps, each a rank-one change of the precision.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri, dtrtrs

from agogic.models.units import Array
from agogic.synth.jit import kernel

STEPS = (1.0, 0.25, 0.06)  # of a scale's range: the longest lets a chain cross between two explanations


class Regressors(NamedTuple):
    columns: Array  # (regressors, data)
    extents: Array  # (regressors, 2): outside these a column is zero
    variances: Array  # of each coefficient
    too_small: Array  # (regressors, 2): a coefficient between these does not count
    chances: Array  # before the data are seen; 1 is always
    kinds: Array  # those of one kind share a rate, so each that is found makes the others likelier


class Model(NamedTuple):
    data: Array
    fixed: Array  # the covariance that needs no scale
    shapes: Array  # covariances: one for each scale, and then others that may stand in for the last
    ranges: Array  # (scales, 2): between these, a scale's logarithm has an even prior
    regressors: Regressors


class Draw(NamedTuple):
    """The last three have a value for each regressor."""

    scales: Array
    chosen: Array
    information: Array  # column · precision · data
    precisions: Array  # column · precision · column


def run_chain(model: Model, sweeps: int, rng: np.random.Generator) -> Iterator[Draw]:
    """It starts from the largest scales, under which only the plainest regressors get in."""
    regressors = model.regressors
    scales, shape, chosen = model.ranges[:, 1], len(model.ranges) - 1, regressors.chances >= 1
    for _ in range(sweeps):
        columns = regressors.columns[chosen]
        base = model.fixed + columns.T * regressors.variances[chosen] @ columns
        scales, shape, factor = _move_scales(model, base, scales, shape, rng)
        inverse = dtrtri(factor, lower=True)[0]
        precision, chosen, projections = inverse.T @ inverse, chosen.copy(), np.empty((2, len(chosen)))
        counts = np.bincount(regressors.kinds), np.bincount(regressors.kinds, chosen)
        odds = rng.logistic(size=len(chosen))
        _move_regressors(regressors, chosen, *counts, precision, precision @ model.data, odds, projections)
        yield Draw(scales, chosen, *projections)


def _move_scales(
    model: Model, base: Array, scales: Array, shape: int, rng: np.random.Generator
) -> tuple[Array, int, Array]:
    """One proposal for each scale. Returns the scales, the last one's shape, and their Cholesky factor."""
    last = len(scales) - 1
    covariance = base + scales[last] ** 2 * model.shapes[shape]
    for index in range(last):
        covariance += scales[index] ** 2 * model.shapes[index]
    score, factor = _log_likelihood(covariance, model.data)
    for index, (low, high) in enumerate(model.ranges.tolist()):
        reach, step, other, chance = rng.random(4).tolist()
        scale = scales[index] * (high / low) ** (STEPS[int(len(STEPS) * reach)] * (step - 0.5))
        if not low <= scale <= high:
            continue
        old = new = shape if index == last else index
        if index == last and other < 0.5:
            new = last + int(2 * other * (len(model.shapes) - last))
        trial = covariance + scale**2 * model.shapes[new] - scales[index] ** 2 * model.shapes[old]
        new_score, new_factor = _log_likelihood(trial, model.data)
        if math.log1p(-chance) < new_score - score:
            scales, shape = scales.copy(), new if index == last else shape
            scales[index], covariance, score, factor = scale, trial, new_score, new_factor
    return scales, shape, factor


def _log_likelihood(covariance: Array, data: Array) -> tuple[float, Array]:
    """And the Cholesky factor."""
    factor, failed = dpotrf(covariance.T, lower=True)
    if failed:  # rounding has left it singular
        return _log_likelihood(covariance + 1e-9 * np.trace(covariance) * np.eye(len(data)), data)
    whitened = dtrtrs(factor, data, lower=True)[0]
    return -np.log(factor.diagonal()).sum() - whitened @ whitened / 2, factor


@kernel
def _move_regressors(
    regressors: Regressors,
    chosen: Array,
    members: Array,
    found: Array,
    precision: Array,
    weights: Array,
    needed_odds: Array,
    projections: Array,
) -> None:
    """One Gibbs step for each, in place, and then its `projections`.

    `members` and `found` count each kind, and `weights` is the precision times the data.
    """
    count, through = len(chosen), np.zeros(len(weights))
    for visit in range(2 * count):
        index = visit % count
        column = regressors.columns[index]
        first = regressors.extents[index, 0]
        stop = regressors.extents[index, 1]
        information, own = _dot(weights, column, first, stop), 0.0
        for row in range(first, stop):
            own += column[row] * _dot(precision[row], column, first, stop)
        projections[0, index], projections[1, index] = information, own
        chance = regressors.chances[index]
        kind = regressors.kinds[index]
        variance = regressors.variances[index]
        if visit >= count or chance >= 1:
            continue
        without = 1 / max(1 - variance * own, 1e-12) if chosen[index] else 1.0
        rate = (found[kind] - chosen[index] + 1) / (members[kind] - 1 + 1 / chance)  # under a beta prior
        evidence = _log_evidence(information * without, own * without, variance, regressors.too_small[index])
        if (math.log(rate / (1 - rate)) + evidence > needed_odds[index]) == chosen[index]:
            continue
        sign = -1.0 if chosen[index] else 1.0
        chosen[index] = sign > 0
        found[kind] += sign
        gain = sign * variance / max(1 + sign * variance * own, 1e-12)
        for row in range(len(weights)):
            through[row] = _dot(precision[row], column, first, stop)
        for row in range(len(weights)):
            scaled = gain * through[row]
            weights[row] -= scaled * information
            for other in range(len(weights)):
                precision[row, other] -= scaled * through[other]


@kernel
def _log_evidence(information: float, precision: float, variance: float, too_small: Array) -> float:
    """The log Bayes factor for one more regressor, times the chance that it is large enough to count."""
    left = variance / (1 + variance * max(precision, 0.0))
    size, width = left * information, math.sqrt(2 * left)
    counts = (math.erfc((too_small[1] - size) / width) + math.erfc((size - too_small[0]) / width)) / 2
    return (math.log(left / variance) + left * information * information) / 2 + math.log(counts + 1e-300)


@kernel
def _dot(left: Array, right: Array, first: int, stop: int) -> float:
    total = 0.0
    for index in range(np.uint64(first), np.uint64(stop)):  # unsigned, so that the loop is vectorised
        total += left[index] * right[index]
    return total
