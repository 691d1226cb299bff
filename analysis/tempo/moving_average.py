"""Tempo as a moving average of the intervals, which tells a style's slow variation from its single notes'.

The window is fixed, so that takes can be pooled. The intended curve (curve.py) chooses its smoothness take by
take, and keeps holds and swing.
"""

import numpy as np

from agogic.models.context import CURVE_REACH_S
from agogic.models.smoothing import local_mean
from agogic.models.units import Array

HOLD_RATIO = 2.0  # a step this much longer or shorter than the passage's is a fermata or a misalignment


def split_timing(steady_s: Array, played_s: Array, passage_reach_s: float) -> tuple[Array, Array]:
    """For each interval the log of its local over its passage's slowness, and for each onset its delay.

    `steady_s` are the times of the same onsets at a steady tempo.
    """
    at_s, steps_s = steady_s[:-1], np.column_stack([np.diff(played_s), np.diff(steady_s)])

    def stretch(reach_s: Array | float) -> Array:
        means_s = local_mean(at_s, steps_s, reach_s)
        return np.maximum(means_s[:, 0] / means_s[:, 1], 1e-3)

    reach_s = np.maximum(CURVE_REACH_S, 1.2 * steps_s[:, 1])  # slow notes need neighbours too
    ratio = np.maximum(steps_s[:, 0] / steps_s[:, 1], 1e-3) / stretch(passage_reach_s)
    held = (np.abs(np.log(ratio)) > np.log(HOLD_RATIO)) & (steps_s[:, 0] > CURVE_REACH_S / 2)
    steps_s[held] = np.nan
    curve = stretch(reach_s)
    drift_s = np.append(0.0, np.nancumsum(steps_s[:, 0] - curve * steps_s[:, 1]))
    late_s = drift_s - local_mean(steady_s, drift_s, np.append(reach_s, reach_s[-1]))
    return np.log(curve / stretch(passage_reach_s)), late_s
