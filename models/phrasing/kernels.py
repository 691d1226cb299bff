"""How an event at an onset is felt before it and after it."""

import numpy as np

from agogic.models.units import Array


def before(times_s: Array, strength: Array, reach_s: float) -> Array:
    """At each time, the sum over events then and later, each fading exponentially with its distance."""
    return after(-times_s[::-1], strength[::-1], reach_s)[::-1]


def after(times_s: Array, strength: Array, reach_s: float) -> Array:
    """The same over events then and earlier. A negative strength counts as none."""
    scaled = (times_s - times_s[0]) / reach_s
    with np.errstate(divide="ignore"):
        return np.exp(np.logaddexp.accumulate(np.log(np.maximum(strength, 0.0)) + scaled) - scaled)


def steps_before(edges_s: Array, strength: Array, reach_s: float) -> Array:
    """The mean of `before` over each step, for events at the steps' starts."""
    return np.append(before(edges_s[:-1], strength, reach_s)[1:], 0.0) * _mean_fade(edges_s, reach_s)


def steps_after(edges_s: Array, strength: Array, reach_s: float) -> Array:
    return after(edges_s[:-1], strength, reach_s) * _mean_fade(edges_s, reach_s)


def _mean_fade(edges_s: Array, reach_s: float) -> Array:
    lengths = np.maximum(np.diff(edges_s) / reach_s, 1e-9)
    return -np.expm1(-lengths) / lengths
