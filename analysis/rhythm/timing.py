"""How freely a player keeps time: the spread of each interval about its written length, and any lilt.

An interval's misfit is the logarithm of its length over what the tempo expects. Its class is what it leaves
and what it reaches: a downbeat, another beat, or neither. Each class has a Student's t with two half widths.
"""

from typing import NamedTuple

import numpy as np

from agogic.analysis.rhythm.grid import LEVELS
from agogic.models.units import Array

TEMPO_SPREAD = 0.09  # of a misfit, for a width of 1
JITTER_S = 0.02  # and of an onset by itself
CLASS_OF_LEVEL = np.array([0, 1, 1, 2])
PRIOR_INTERVALS, PRIOR_IN_CLASS = 6.0, 12.0  # the weight of the last estimate, and of the take's in a class's
NARROWEST, WIDEST = 0.35, 5.0
MAX_LILT = 0.6
STEPS = 4


class Timing(NamedTuple):
    """Each is (level left, level reached)."""

    lilt: Array  # the usual misfit
    early: Array  # the half widths, in spreads
    late: Array

    @classmethod
    def even(cls, early: float, late: float) -> "Timing":
        return cls(*(np.full((LEVELS, LEVELS), value) for value in (0.0, early, late)))


#: Players hold back more than they rush. A search that begins with one of these seldom finds the other.
STEADY, PLAIN, FREE = Timing.even(0.45, 0.5), Timing.even(1.0, 1.2), Timing.even(1.8, 3.0)


def _spreads_of(expected_s: Array) -> Array:
    return np.hypot(TEMPO_SPREAD, JITTER_S / expected_s)


def misfit_nats(misfits: Array, spreads: Array) -> Array:
    """Student's t with four degrees of freedom, without its constant."""
    return 2.5 * np.log1p((misfits / spreads) ** 2 / 4)


def own_timing(before: Timing, misfits: Array, gaps_s: Array, levels: Array) -> Timing:
    """The timing that one reading shows. `levels` has one more entry than the intervals between them."""
    spreads = _spreads_of(gaps_s / np.exp(misfits))
    usual = (0.0, float(np.median(before.early)), float(np.median(before.late)))
    whole = _fit(misfits, spreads, usual, PRIOR_INTERVALS)
    classes = 3 * CLASS_OF_LEVEL[levels[:-1]] + CLASS_OF_LEVEL[levels[1:]]
    fits = np.array(
        [_fit(misfits[classes == k], spreads[classes == k], whole, PRIOR_IN_CLASS) for k in range(9)]
    )
    return Timing(*np.ascontiguousarray(fits.T[:, 3 * CLASS_OF_LEVEL[:, None] + CLASS_OF_LEVEL]))


def _fit(
    misfits: Array, spreads: Array, prior: tuple[float, float, float], prior_count: float
) -> tuple[float, float, float]:
    """The lilt and the two half widths, by reweighted least squares."""
    lilt, early, late = prior
    for _ in range(STEPS if len(misfits) else 0):
        errors = (misfits - lilt) / spreads
        is_late = errors > 0
        widths = np.where(is_late, late, early)
        weights = 5 / (4 + (errors / widths) ** 2)
        precisions = weights / (widths * spreads) ** 2
        prior_precision = prior_count / (prior[1] * prior[2] * TEMPO_SPREAD**2)
        lilt = (precisions @ misfits + prior_precision * prior[0]) / (precisions.sum() + prior_precision)
        squares = np.bincount(is_late, weights * errors**2, 2) + prior_count / 2 * np.square(prior[1:])
        variances = squares / (np.bincount(is_late, minlength=2) + prior_count / 2)
        early, late = np.clip(np.sqrt(variances), NARROWEST, WIDEST).tolist()
    return min(max(lilt, -MAX_LILT), MAX_LILT), early, late
