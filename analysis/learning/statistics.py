"""Learning deviation statistics: phrasing, then single notes by their context, then what is chance."""

from collections.abc import Sequence

import numpy as np

from agogic.analysis.learning.observations import Observation, PlayedScore, observe
from agogic.analysis.learning.phrasing import learn_phrasing
from agogic.analysis.learning.regression import MAX_FOLDS, tidy
from agogic.analysis.learning.residuals import Residuals, find_residuals
from agogic.models.phrasing.sizes import RULES, Phrasing
from agogic.models.statistics import (
    MAX_AUTOCORRELATION,
    SPREAD_LENGTHS_S,
    DeviationStatistics,
    Quantity,
    Tendency,
)
from agogic.models.units import Array

#: Each is worth about this many notes that show no effect. With one piece, the first is used.
PENALTIES = (40.0, 160.0, 640.0, 2560.0)
MIN_NOTES = 12
OUTLIER_PERCENT = 1.0  # of the values at each end are pulled in: wrong notes and misalignments
SPREAD_PRIOR_NOTES = 20  # a length with fewer notes than this mostly takes the overall spread
#: Rules, for lengths that few notes show: a longer note's level varies less, as does a shorter one's onset.
VARIANCE_POWERS = {Quantity.LEVEL: -0.7, Quantity.ONSET: 2.0}

ALIGNER_NOISE_S = 0.015  # the standard error of an onset found in audio, which is not the player's doing
MIN_OWN_SHARE = 0.1  # of a variance is the player's own, however much noise or phrasing could explain


def learn_statistics(
    performances: Sequence[PlayedScore], prior: Phrasing = RULES, struck: bool = False
) -> DeviationStatistics:
    """Pool all parts of all performances. A quantity that too few notes show stays neutral."""
    return fit_statistics(observe(performances, struck), prior)


def fit_statistics(seen: Sequence[Observation], prior: Phrasing) -> DeviationStatistics:
    phrasing = learn_phrasing(seen, prior)
    parts = [part for each in seen for part in find_residuals(each, phrasing)]
    return DeviationStatistics({quantity: _fit(quantity, parts) for quantity in Quantity}, phrasing)


def _fit(quantity: Quantity, parts: Sequence[Residuals]) -> Tendency:
    values = np.concatenate([[], *(each.values[quantity] for each in parts)])
    known = np.isfinite(values)
    if known.sum() < MIN_NOTES:
        return Tendency()
    values = np.clip(values, *np.percentile(values[known], [OUTLIER_PERCENT, 100 - OUTLIER_PERCENT]))
    if not quantity.is_curve:
        return _fit_notes(quantity, parts, values)
    # Chance makes up the variation that the phrasing lacks, and no more.
    phrased = np.concatenate([each.phrased[quantity] for each in parts])
    variance = _own_variance(np.nanvar(values), float(np.nanvar(phrased[known])))
    return Tendency(spreads=(tidy(float(np.sqrt(variance))),) * len(SPREAD_LENGTHS_S), notes=int(known.sum()))


def _fit_notes(quantity: Quantity, parts: Sequence[Residuals], values: Array) -> Tendency:
    known, sizes = np.isfinite(values), [len(each.context.features) for each in parts]
    features = np.concatenate([each.context.features for each in parts])
    pieces = np.repeat([each.piece for each in parts], sizes)
    parts_of = np.bincount([each.piece for each in parts])
    intercept, weights = _ridge(features[known], values[known], pieces[known], 1 / parts_of[pieces[known]])
    residual = values - intercept - features @ weights

    noisy = np.repeat([each.aligned and quantity is Quantity.ONSET for each in parts], sizes)
    noise_variance = ALIGNER_NOISE_S**2 * float(noisy[known].mean())
    length_s = np.concatenate([each.context.lines.length_s for each in parts])
    variances = _variance_by_length(residual[known], length_s[known], VARIANCE_POWERS.get(quantity, 0.0))
    by_part = zip(parts, np.split(residual, np.cumsum(sizes)[:-1]), strict=True)
    pairs = np.concatenate([_lagged_pairs(left[each.context.lines.chord_tops]) for each, left in by_part])
    return Tendency(
        intercept=tidy(intercept),
        weights={name: tidy(w) for name, w in zip(parts[0].context.names, weights, strict=True)},
        spreads=tuple(tidy(spread) for spread in np.sqrt(_own_variance(variances, noise_variance))),
        autocorrelation=tidy(_autocorrelation(pairs, noise_variance)),
        notes=int(known.sum()),
    )


def _ridge(features: Array, values: Array, pieces: Array, weights: Array) -> tuple[float, Array]:
    """The features are on one scale by design. Standardising them would let rare ones overfit."""
    from sklearn.linear_model import Ridge  # slow to load, and only learning needs it
    from sklearn.model_selection import GroupKFold, cross_val_predict

    folds = min(len(set(pieces)), MAX_FOLDS)

    def held_out_error(penalty: float) -> float:
        predicted = cross_val_predict(
            Ridge(penalty),
            features,
            values,
            groups=pieces,
            cv=GroupKFold(folds),
            params={"sample_weight": weights},
        )
        return float(weights @ (values - predicted) ** 2)

    penalty = min(PENALTIES, key=held_out_error) if folds > 1 else PENALTIES[0]
    model = Ridge(penalty).fit(features, values, weights)
    return float(model.intercept_), model.coef_


def _variance_by_length(residual: Array, length_s: Array, power: float) -> Array:
    octaves_away = np.abs(np.log2(np.maximum(length_s, 1e-3)[:, None] / SPREAD_LENGTHS_S))
    nearest, classes = octaves_away.argmin(axis=1), len(SPREAD_LENGTHS_S)
    prior = np.mean(residual**2) * np.minimum(
        np.divide(SPREAD_LENGTHS_S, np.median(length_s) + 1e-3) ** power, 1
    )
    squares = np.bincount(nearest, residual**2, classes) + SPREAD_PRIOR_NOTES * prior
    return squares / (np.bincount(nearest, minlength=classes) + SPREAD_PRIOR_NOTES)


def _own_variance(variance: Array, explained: float) -> Array:
    return np.maximum(variance - explained, MIN_OWN_SHARE * variance)


def _lagged_pairs(residual: Array) -> Array:
    pairs = np.column_stack([residual[:-1], residual[1:]])
    return pairs[np.isfinite(pairs).all(axis=1)]


def _autocorrelation(pairs: Array, noise_variance: float) -> float:
    if len(pairs) < MIN_NOTES or not pairs.any():
        return 0.0
    correlation = np.mean(pairs.prod(axis=1)) / _own_variance(np.mean(pairs**2), noise_variance)
    return float(np.clip(correlation, -MAX_AUTOCORRELATION, MAX_AUTOCORRELATION))
