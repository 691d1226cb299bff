"""Ridge regression toward prior weights, with its penalty chosen by leaving out whole pieces."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from agogic.models.context import Features
from agogic.models.units import Array

#: Each is worth this many seconds of playing in which a cue at full strength shows just its prior.
PENALTIES_S = (1.0, 3.0, 10.0)
ONE_PIECE_PENALTY_S = 3.0
MAX_FOLDS = 8
AS_GOOD = 0.01  # a held-out correlation this near the best is no worse, and the stronger penalty is safer


@dataclass(frozen=True, eq=False)
class Rows:
    """One performance's values beside their cues, each measured from its own mean."""

    piece: int
    names: tuple[str, ...]
    cues: Array  # (rows, names)
    values: Array
    weights_s: Array  # how much playing each row stands for

    @classmethod
    def of(cls, piece: int, cues: Features, values: Array, weights_s: Array) -> "Rows | None":
        known = np.isfinite(values)
        if known.sum() < 2:
            return None
        table = np.column_stack([*cues.values(), values])[known]
        table -= np.average(table, axis=0, weights=weights_s[known])
        return cls(piece, tuple(cues), table[:, :-1], table[:, -1], weights_s[known])

    def predicted(self, weights: Mapping[str, float]) -> Array:
        return self.cues @ [weights.get(name, 0.0) for name in self.names]


@dataclass(frozen=True)
class Prior:
    weights: Mapping[str, float]
    floors: Mapping[str, float]  # no other weight goes under 0, since each cue's direction is known
    firmness: Mapping[str, float]  # times the penalty
    trust: float = 1.0  # likewise, for all cues


def fit_weights(tables: Sequence[Rows], prior: Prior) -> dict[str, float]:
    # Imported here, as it takes a second to load and only learning needs it.
    from sklearn.model_selection import GroupKFold

    pieces = [rows.piece for rows in tables]
    if len(set(pieces)) < 2:
        return ridge(tables, prior, ONE_PIECE_PENALTY_S)
    folds = list(GroupKFold(min(len(set(pieces)), MAX_FOLDS)).split(pieces, groups=pieces))

    def held_out_correlation(penalty_s: float) -> float:
        total = 0.0
        for known, unknown in folds:
            weights = ridge([tables[k] for k in known], prior, penalty_s)
            total += sum(_correlation(tables[k], weights) / pieces.count(pieces[k]) for k in unknown)
        return total / len(set(pieces))

    scores = {penalty_s: held_out_correlation(penalty_s) for penalty_s in PENALTIES_S}
    return ridge(
        tables, prior, max(p for p, score in scores.items() if score >= max(scores.values()) - AS_GOOD)
    )


def ridge(tables: Sequence[Rows], prior: Prior, penalty_s: float) -> dict[str, float]:
    """The prior is one more row for each cue. Cues are on one scale by design, so none is standardised."""
    from sklearn.linear_model import LinearRegression

    names = tables[0].names
    means, floors = ([given.get(name, 0.0) for name in names] for given in (prior.weights, prior.floors))
    cues = np.vstack([*(rows.cues for rows in tables), np.eye(len(names))])
    values = np.concatenate([*(rows.values for rows in tables), means])
    weights_s = np.append(
        pooled_weights_s(tables), [penalty_s * prior.trust * prior.firmness.get(name, 1.0) for name in names]
    )
    model = LinearRegression(fit_intercept=False, positive=True).fit(cues, values - cues @ floors, weights_s)
    return dict(zip(names, map(tidy, model.coef_ + floors), strict=True))


def pooled_weights_s(tables: Sequence[Rows]) -> Array:
    """A piece counts once, however many play it: they agree on what is peculiar to it."""
    players = np.bincount([rows.piece for rows in tables])
    return np.concatenate([rows.weights_s / players[rows.piece] for rows in tables])


def tidy(value: float) -> float:
    """Five figures: more would only make style files differ between machines."""
    return float(f"{value:.5g}")


def _correlation(rows: Rows, weights: Mapping[str, float]) -> float:
    predicted, weights_s = rows.predicted(weights), rows.weights_s
    scale = np.sqrt((weights_s @ predicted**2) * (weights_s @ rows.values**2))
    return float(weights_s @ (predicted * rows.values) / scale) if scale else 0.0
