"""The learned table of a struck instrument: a row for each recorded key at each dynamic."""
# ruff: noqa: RUF009 (`column` returns a dataclass field, not a shared default)

from dataclasses import dataclass

import numpy as np

from agogic.models.features import MAX_PARTIALS, NOISE_BANDS, stretched_numbers
from agogic.models.timbre.columns import ROWS, Rows, column
from agogic.models.units import Array

#: From the blow. The steps grow from 10 ms, and stay short enough to follow the strings' beating.
DECAY_TIMES_S = np.append(0.42 * np.expm1(np.linspace(0, 2.93, 124)), [10.0, 14.0, 22.0, 40.0])
NOISE_TIMES_S = np.append(0.0, np.geomspace(0.005, 1.2, 23))
STEP_DB, ZERO_DB = 0.5, -48.0  # of the 8-bit levels
RISE_S = 0.002  # the partials take so long to start, both in learning and in playing


@dataclass(frozen=True, eq=False)
class Keyboard(Rows):
    """In order of pitch, then of touch. Levels are from that of the middle keys at the same touch."""

    pitch: Array = column(ROWS)
    touch_db: Array = column(ROWS)  # the dynamic, from mezzo-forte
    tuning_cents: Array = column(ROWS)  # of the first partial, from equal temperament
    inharmonicity: Array = column(ROWS)
    partial_cents: Array = column(ROWS, MAX_PARTIALS)  # from where a stiff string would have them
    turns: Array = column(ROWS, MAX_PARTIALS)  # each partial's phase at the blow
    partials: Array = column(ROWS, MAX_PARTIALS, len(DECAY_TIMES_S), dtype=np.int8)
    noise: Array = column(ROWS, len(NOISE_TIMES_S), NOISE_BANDS, dtype=np.int8)  # hammer and board


def stiff_multiples(inharmonicity: float, count: int = MAX_PARTIALS) -> Array:
    """Each partial's frequency over the first one's."""
    multiples = stretched_numbers(inharmonicity, count)
    return multiples / multiples[0]
