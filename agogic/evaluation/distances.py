"""Distances between a real note and a rendered one of the same length, whatever their levels."""

from functools import cache

import numpy as np

from agogic.analysis.features.spectra import RATE_HZ, TAKE_SIGMA_S, Window
from agogic.models.features import NoteFeatures, factor
from agogic.models.timbre.ratios import hats
from agogic.models.units import Array, power_to_db
from agogic.synth.tone import synthesize

MEL_BANDS = 80
MEL_RANGE_HZ = (100.0, 15_000.0)
FLOOR_DB = -55.0  # from the note's mean power

WINDOW = Window(TAKE_SIGMA_S)


def envelope_distance(real: Array, rendered: Array) -> float:
    """The paper's equations 7 and 8: on partials it is the harmonic distance, on noise the inharmonic.

    It multiplies the error in power over time by the error in shape, so it is zero if either is.
    """
    count = min(real.shape[1], rendered.shape[1])
    first, second = factor(real[:, :count]), factor(rendered[:, :count])
    return float(
        np.mean(
            np.abs(first.over_time - second.over_time) * np.linalg.norm(first.shape - second.shape, axis=1)
        )
    )


def spectral_distance(real_db: Array, rendered: NoteFeatures) -> float:
    """RMS difference in dB between a recording's `mel_spectrogram_db` and that of the synthesized note."""
    samples = synthesize(rendered, RATE_HZ, 1).samples
    return float(np.sqrt(np.mean((real_db - mel_spectrogram_db(samples, range(1, len(real_db) + 1))) ** 2)))


def mel_spectrogram_db(samples: Array, frames: range) -> Array:
    power = WINDOW.power(samples, frames) @ _mel_bank()
    return power_to_db(power / (power.sum(axis=1).mean() + 1e-20) + 10 ** (FLOOR_DB / 10))


@cache
def _mel_bank() -> Array:
    mels = np.log1p(np.arange(WINDOW.size // 2 + 1) * WINDOW.bin_hz / 700)
    lowest, highest = np.log1p(np.array(MEL_RANGE_HZ) / 700)
    corners = np.linspace(lowest, highest, MEL_BANDS + 2)
    return hats(mels, corners)[:, 1:-1].astype(np.float32)
