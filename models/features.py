"""The sound of a note as analysis finds it and synthesis plays it: pitch, partials and noise by frame.

Powers are mean squares, so a sinusoid of peak 1 has power 0.5.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from agogic.models.units import Array, pitch_to_hz

FRAME_S = 0.005
TOP_HZ = 15_500.0  # lossy recordings hold nothing above it
MAX_PARTIALS = 96  # higher ones lie too close together to be heard apart, and count as noise
NOISE_BANDS = 24
TINY_POWER = 1e-14

#: Band b is a triangle from corner b through b + 1 to b + 2, evenly spaced in mel.
BAND_CORNERS_HZ = 700 * (np.geomspace(1, 1 + 17_000 / 700, NOISE_BANDS + 2) - 1)
BAND_CENTRES_HZ = BAND_CORNERS_HZ[1:-1]


@dataclass(frozen=True, eq=False)
class NoteFeatures:
    start_s: float  # the time of the first frame
    f0_hz: Array  # (frames,)
    partials: Array  # (frames, partials), float32 power
    noise: Array  # (frames, NOISE_BANDS), float32 power; or no rows
    inharmonicity: float = 0.0  # B: partial n lies at n * f0 * sqrt(1 + B * n**2)
    #: Short tones in the attack that are no partials. Rows of: delay in seconds, Hz, power.
    transients: Array = field(default_factory=lambda: np.zeros((0, 3)))


@dataclass(frozen=True, eq=False)
class FeatureBatch:
    """The features of several notes end to end, so that they take few calls. Spare partials are silent."""

    start_s: Array  # (notes,)
    frames: Array  # (notes,)
    f0_hz: Array
    partials: Array
    noise: Array  # or no rows
    inharmonicity: float = 0.0
    transients: Sequence[Array] = ()  # for each note, if any has them

    @classmethod
    def of(cls, note: NoteFeatures) -> "FeatureBatch":
        places = np.array([note.start_s]), np.array([len(note.f0_hz)])
        return cls(*places, note.f0_hz, note.partials, note.noise, note.inharmonicity, [note.transients])


@dataclass(frozen=True, eq=False)
class Factors:
    """A power envelope written as mean_power * over_time[t] * shape[t, n]."""

    mean_power: float
    over_time: Array  # its mean is 1
    shape: Array  # each frame sums to 1


def factor(power: Array) -> Factors:
    """Split (frames, partials or bands) into how loud, when, and what colour."""
    floored = power.astype(float) + TINY_POWER
    total = floored.sum(axis=1)
    return Factors(float(total.mean()), total / total.mean(), floored / total[:, None])


def partial_count(pitch: float) -> int:
    return min(max(int(TOP_HZ // pitch_to_hz(pitch)), 1), MAX_PARTIALS)


def stretched_numbers(inharmonicity: float, count: int = MAX_PARTIALS) -> Array:
    """Each partial of a stiff string, in multiples of the fundamental of a perfect one."""
    numbers = np.arange(1, count + 1)
    return numbers * np.sqrt(1 + inharmonicity * numbers**2)


def band_triangles(hz: Array) -> Array:
    """(NOISE_BANDS, len(hz)) weights, which sum to 1 between the first and last centre."""
    return np.array([np.interp(hz, BAND_CORNERS_HZ[b : b + 3], [0, 1, 0]) for b in range(NOISE_BANDS)])
