"""How a player departs from the page: for each quantity, a mean by context and what is left around it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from enum import StrEnum, auto
from typing import Any

import numpy as np

from agogic.models.context import ScoreContext
from agogic.models.phrasing.sizes import RULES, Phrasing
from agogic.models.units import Array

FORMAT_VERSION = 1
SPREAD_LENGTHS_S = (0.1, 0.2, 0.4, 0.8, 1.6)  # the note lengths at which spreads are given
MAX_AUTOCORRELATION = 0.95
LARGEST_VALUE = 1000.0  # in any unit; only a damaged file holds more
MAX_WEIGHT = 20.0  # likewise, for what is a logarithm or a gain
_MEMORY_STEPS = 100  # after which even the strongest autocorrelation has died away


class Quantity(StrEnum):
    TEMPO = auto()  # natural log of the beat's length over its length in the passage: positive is slower
    ONSET = auto()  # seconds behind the tempo curve
    LENGTH = auto()  # natural log of the sounding share of the written length
    DYNAMICS = auto()  # dB: the slow, phrase-long part of the level
    LEVEL = auto()  # dB: the rest of the level, note by note
    TUNING = auto()  # cents

    @property
    def is_curve(self) -> bool:
        return self in (Quantity.TEMPO, Quantity.DYNAMICS)

    def features(self, context: ScoreContext) -> Array:
        return context.slow_features if self.is_curve else context.features


@dataclass(frozen=True)
class Tendency:
    """A linear mean over the context's features, and a first-order autoregressive residual.

    A curve's residual is drawn by phrases. It has a mean only in a style that was stored without a
    `Phrasing`, as those of format 1 were.
    """

    intercept: float = 0.0
    weights: Mapping[str, float] = field(default_factory=dict)
    spreads: tuple[float, ...] = (0.0,) * len(SPREAD_LENGTHS_S)  # the residual's standard deviations
    autocorrelation: float = 0.0  # from one note to the next
    notes: int = 0  # how many it was learned from

    def spread_at(self, length_s: Array) -> Array:
        return np.interp(np.log(np.maximum(length_s, 1e-3)), np.log(SPREAD_LENGTHS_S), self.spreads)


@dataclass(frozen=True)
class DeviationStatistics:
    """Phrasing shapes the two curves, and the tendencies are what it leaves."""

    tendencies: Mapping[Quantity, Tendency]
    phrasing: Phrasing = RULES

    def expected(self, quantity: Quantity, context: ScoreContext) -> Array:
        """The mean deviation of each of `context.lines.notes`."""
        tendency = self.tendencies[quantity]
        if not tendency.weights:
            return np.full(len(context.features), tendency.intercept)
        weights = np.array([tendency.weights.get(name, 0.0) for name in context.names])
        return tendency.intercept + quantity.features(context) @ weights

    def residual(self, quantity: Quantity, context: ScoreContext, generator: np.random.Generator) -> Array:
        """One draw, for each note, of what context does not explain. A chord's notes share theirs."""
        tendency, lines = self.tendencies[quantity], context.lines
        unit = _autoregressive(len(lines.chord_starts), tendency.autocorrelation, generator)[lines.chord]
        return unit * tendency.spread_at(lines.length_s)

    def to_json(self) -> dict[str, Any]:
        phrasing = {} if self.phrasing == RULES else {"phrasing": asdict(self.phrasing)}
        return {"version": FORMAT_VERSION, **phrasing} | {
            quantity.value: {
                "intercept": tendency.intercept,
                "weights": dict(tendency.weights),
                "spreads": list(tendency.spreads),
                "autocorrelation": tendency.autocorrelation,
                "notes": tendency.notes,
            }
            for quantity, tendency in self.tendencies.items()
        }

    @classmethod
    def from_json(cls, data: Any) -> "DeviationStatistics":
        """Raises ValueError on damage of any kind; the caller knows the file's name."""
        if not isinstance(data, dict) or data.get("version") != FORMAT_VERSION:
            raise ValueError("deviation statistics of an unknown version")
        try:
            tendencies = {quantity: _read_tendency(data[quantity.value]) for quantity in Quantity}
            return cls(tendencies, _read_phrasing(data["phrasing"]) if "phrasing" in data else RULES)
        except (AttributeError, KeyError, TypeError) as error:
            raise ValueError("damaged deviation statistics") from error


def _autoregressive(count: int, autocorrelation: float, generator: np.random.Generator) -> Array:
    """A stationary series of unit variance."""
    response = autocorrelation ** np.arange(_MEMORY_STEPS)
    shocks = generator.standard_normal(count + _MEMORY_STEPS - 1)
    return np.convolve(shocks, response / np.linalg.norm(response), mode="valid")


def _read_tendency(data: Any) -> Tendency:
    if len(data["spreads"]) != len(SPREAD_LENGTHS_S):
        raise ValueError("wrong number of spreads")
    return Tendency(
        intercept=_number(data["intercept"]),
        weights={name: _number(weight) for name, weight in data["weights"].items()},
        spreads=tuple(_number(spread, low=0.0) for spread in data["spreads"]),
        autocorrelation=_number(data["autocorrelation"], -MAX_AUTOCORRELATION, MAX_AUTOCORRELATION),
        notes=int(_number(data["notes"], 0, 2**53)),
    )


def _read_phrasing(data: Any) -> Phrasing:
    def weights(name: str, greatest: float) -> dict[str, float]:
        return {cue: _number(weight, 0.0, greatest) for cue, weight in data[name].items()}

    gains = (_number(data[name], 0.0, MAX_WEIGHT) for name in ("tempo_gain", "level_gain"))
    return Phrasing(
        weights("tempo", MAX_WEIGHT),
        weights("strictness", MAX_WEIGHT),
        weights("level", LARGEST_VALUE),
        *gains,
    )


def _number(value: Any, low: float = -LARGEST_VALUE, high: float = LARGEST_VALUE) -> float:
    if not low <= value <= high:
        raise ValueError("out of range")
    return float(value)
