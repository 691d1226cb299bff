"""The mean of all candidate curves through some onsets, each weighted by how well it explains them.

An onset is a smooth curve, plus whatever regressors are meant, plus a slip, plus the aligner's error. No one
smoothness and no one set of regressors is chosen, since a few milliseconds could tip that choice. Where the
candidates disagree, that shows as doubt.

Regressing the onsets is generalised least squares for the published model of the note lengths, whose errors
are MA(1). Only their second differences are used, so the start and the mean tempo need no prior.
"""

from collections.abc import Sequence
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from agogic.analysis.tempo.regressors import Regressor
from agogic.analysis.tempo.sampler import Draw, Model, Regressors, run_chain
from agogic.models.units import Array

# The ranges of the three scales. Any value inside is as likely as twice that value.
SLIP_S = (0.001, 0.2)  # of a usual note; longer ones slip by the root of their length
DRIFT = (0.0003, 0.06)  # of the tempo, from one onset to the next: a cubic spline, which can turn sharply
SWELL = (0.003, 0.3)  # of the tempo: a Gaussian kernel, which cannot
NARROWEST_ONSETS = 3.0  # a swell that is over sooner cannot be told from slips
WIDTH_STEP = 1.6

# Rare and large, so that neither bends the curve: a bad slip, and an onset that the aligner misplaced.
STUMBLE_CHANCE, STUMBLE_S = 0.05, 0.12
MISPLACED_CHANCE, MISPLACED_ERRORS = 0.03, 3.0
MIN_ERROR_S = 0.0005  # so that the rounding errors of a machine's timing do not look significant

CHAINS, BURN_IN = 3, 30
SWEEPS = (40, 600)  # for each chain: a short take has more doubt, and its sweeps are cheap
SWEEP_BUDGET = 80_000_000  # divided by the cube of the number of onsets, which a sweep's cost goes with


class Slips(NamedTuple):
    """One value an onset. Late is positive."""

    measured_s: Array  # from the mean curve
    expected_s: Array  # the part of that which is the player's, and not the aligner's
    doubt_s: Array  # the standard deviation of that part


def average_curves(
    steady_s: Array, seconds: Array, errors_s: Array, regressors: Sequence[Regressor]
) -> Slips:
    """`steady_s` are the onsets at the mean tempo, and `errors_s` the standard errors of `seconds`."""
    count, gaps_s = len(seconds), np.diff(steady_s)
    shorter_s = np.minimum(np.append(gaps_s, np.inf), np.append(np.inf, gaps_s))
    looseness = np.clip(shorter_s / np.median(shorter_s), 1 / 4, 4)  # of the variance
    errors_s = np.maximum(errors_s, MIN_ERROR_S)
    single = np.eye(count)
    stumbles = [Regressor("stumble", own, STUMBLE_CHANCE, STUMBLE_S) for own in single]
    misplaced = [
        Regressor("misplaced", own, MISPLACED_CHANCE, MISPLACED_ERRORS * error_s)
        for own, error_s in zip(single, errors_s, strict=True)
    ]
    model = _model(steady_s, seconds, errors_s, looseness, [*stumbles, *misplaced, *regressors])
    rng, sweeps = np.random.default_rng(0), int(np.clip(SWEEP_BUDGET / count**3, *SWEEPS))
    chains = (islice(run_chain(model, BURN_IN + sweeps, rng), BURN_IN, None) for _ in range(CHAINS))
    draws = Draw(*map(np.array, zip(*chain(*chains), strict=True)))

    stumbled, lost = draws.chosen[:, :count], draws.chosen[:, count : 2 * count]
    information, precisions = draws.information[:, :count], draws.precisions[:, :count]
    slip_variances = draws.scales[:, :1] ** 2 * looseness + stumbled * STUMBLE_S**2
    error_variances = errors_s**2 * (1 + lost * MISPLACED_ERRORS**2)
    slips_s = slip_variances * information
    within = np.maximum(slip_variances - slip_variances**2 * precisions, 0)
    return Slips(
        np.mean(slips_s + error_variances * information, axis=0),
        slips_s.mean(axis=0),
        np.sqrt(within.mean(axis=0) + slips_s.var(axis=0)),
    )


def _model(
    steady_s: Array, seconds: Array, errors_s: Array, looseness: Array, regressors: Sequence[Regressor]
) -> Model:
    bend = np.diff(np.diff(np.eye(len(seconds)), axis=0) / np.diff(steady_s)[:, None], axis=0)
    bend /= np.linalg.norm(bend, axis=1, keepdims=True)
    columns = np.array([regressor.column for regressor in regressors]) @ bend.T
    inside = np.abs(columns) > 1e-9
    return Model(
        bend @ seconds,
        bend * errors_s**2 @ bend.T,
        bend @ np.array([np.diag(looseness), *_curve_shapes(steady_s)]) @ bend.T,
        np.array([SLIP_S, DRIFT, SWELL]),
        Regressors(
            columns,
            np.column_stack([inside.argmax(axis=1), len(bend) - inside[:, ::-1].argmax(axis=1)]),
            np.array([regressor.size**2 for regressor in regressors]),
            np.array([regressor.too_small for regressor in regressors]),
            np.array([regressor.chance for regressor in regressors]),
            np.unique([regressor.kind for regressor in regressors], return_inverse=True)[1],
        ),
    )


def _curve_shapes(steady_s: Array) -> list[Array]:
    """Covariances of the onsets for a drift of 1, and for a swell of 1 at each width."""
    distance_s = np.abs(steady_s[:, None] - steady_s)
    usual_s = np.ptp(steady_s) / (len(steady_s) - 1)
    count = int(np.log(max(len(steady_s) / NARROWEST_ONSETS, 1)) / np.log(WIDTH_STEP)) + 1
    widths_s = NARROWEST_ONSETS * usual_s * WIDTH_STEP ** np.arange(count)
    swells = [width_s**2 * np.expm1(-0.5 * (distance_s / width_s) ** 2) for width_s in widths_s]
    return [distance_s**3 / (12 * usual_s), *swells]
