"""Any key at any touch, from the recorded ones around it."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from agogic.models.features import MAX_PARTIALS, TOP_HZ
from agogic.models.timbre.keyboard import DECAY_TIMES_S, STEP_DB, ZERO_DB, Keyboard, stiff_multiples
from agogic.models.timbre.ratios import hats
from agogic.models.units import Array, pitch_to_hz

MAX_STRETCH_CENTS = 20.0  # the ends of a keyboard are tuned wider still, but other instruments are not
SOFTER_DB = 8.0  # so far under the softest recording, the tone goes on getting duller
SOFTER_DB_PER_KHZ = 0.5  # for each dB


@dataclass(frozen=True, eq=False)
class Key:
    partial_hz: Array
    turns: Array
    partial_db: Array  # (partials, the first of DECAY_TIMES_S)
    noise_db: Array  # (NOISE_TIMES_S, bands)


def strike(table: Keyboard, pitch: float, touch_db: float, length_s: float = np.inf) -> Key:
    """Its decay is given for `length_s` at least."""
    points = max(np.searchsorted(DECAY_TIMES_S, length_s) + 1, 2)
    rows, weights = _neighbours(table, pitch, touch_db)
    hz = partial_hz(table, pitch)
    partial_db, noise_db = (
        ZERO_DB + np.einsum("r,rij->ij", STEP_DB * weights, levels.astype(np.float32))
        for levels in (table.partials[rows, : len(hz), :points], table.noise[rows])
    )
    if (softer_db := min(table.touch_db.min() - touch_db, SOFTER_DB)) > 0:
        partial_db -= (softer_db * SOFTER_DB_PER_KHZ * (hz - hz[0]) / 1000)[:, None]
    return Key(hz, table.turns[rows[weights.argmax()], : len(hz)], partial_db, noise_db)


@lru_cache(maxsize=512)
def partial_hz(table: Keyboard, pitch: float) -> Array:
    """Tuning and stiffness change smoothly along the keyboard, and each key adds its own small departures."""
    keys, rows = np.unique(table.pitch, return_index=True)
    weights = hats(np.array([pitch]), keys)[0]
    tuning_cents = np.clip(weights @ table.tuning_cents[rows], -MAX_STRETCH_CENTS, MAX_STRETCH_CENTS)
    inharmonicity = np.exp(weights @ np.log(np.maximum(table.inharmonicity[rows], 1e-9)))
    cents = tuning_cents + np.einsum("k,kn->n", weights, table.partial_cents[rows])
    hz = pitch_to_hz(pitch + cents / 100) * stiff_multiples(inharmonicity)
    hz.flags.writeable = False  # every blow of the key shares it
    return hz[: np.clip(np.searchsorted(hz, TOP_HZ), 1, MAX_PARTIALS)]


def _neighbours(table: Keyboard, pitch: float, touch_db: float) -> tuple[Array, Array]:
    """Rows and their weights: the recorded keys on either side, each at the touches on either side."""
    rows, weights = [], []
    for own, share in _keys_around(table, pitch):
        place = float(np.interp(touch_db, table.touch_db[own], own))
        rows += [int(place), min(int(place) + 1, own[-1])]
        weights += [share * (1 - place % 1), share * (place % 1)]
    return np.array(rows), np.array(weights, np.float32)


@lru_cache(maxsize=512)
def _keys_around(table: Keyboard, pitch: float) -> list[tuple[Array, float]]:
    """Each one's rows, and its share."""
    keys = np.unique(table.pitch)
    shares = hats(np.array([pitch]), keys)[0]
    return [(np.flatnonzero(table.pitch == keys[k]), float(shares[k])) for k in np.flatnonzero(shares)]
