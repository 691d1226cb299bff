"""A struck note: the frequencies of its stiff strings' partials, each one's decay, and what is left over."""

from dataclasses import dataclass

import numpy as np

from agogic.models.features import FRAME_S, MAX_PARTIALS, TOP_HZ, band_triangles
from agogic.models.timbre.keyboard import NOISE_TIMES_S, RISE_S, stiff_multiples
from agogic.models.units import Array, pitch_to_hz, power_to_db
from agogic.synth.framing import stft

RATE_HZ = 32_000
HOP = 320
PERIODS, MIN_WINDOW_S = 4, 0.024  # a Hann window of four periods has its nulls on the other partials
SPECTRUM_S = 1.5
TUNING_CENTS = np.arange(-80.0, 81.0, 2.0)
INHARMONICITIES = np.geomspace(2e-5, 4e-2, 260)
FITTED_PARTIALS = 20
CLEAR_DB = 18.0  # a partial must stand so far over the spectrum around it, to be located
REACH_CENTS, REACH_SHARE = 25.0, 0.2  # from where it is expected; at most that share of the fundamental
NOISE_WINDOW = 512
CENTS_PER_SQUARE = 866  # 600 / ln 2: cents for a relative error in the square of a frequency


@dataclass(frozen=True, eq=False)
class Strings:
    first_hz: float
    inharmonicity: float
    partial_cents: Array  # from a stiff string's; 0 where a partial is too weak to be found

    @property
    def partial_hz(self) -> Array:
        """Up to TOP_HZ."""
        hz = self.first_hz * stiff_multiples(self.inharmonicity) * np.exp2(self.partial_cents / 1200)
        return hz[: max(np.searchsorted(hz, TOP_HZ), 1)]


@dataclass(frozen=True, eq=False)
class Blow:
    power: Array  # (frames, partials), HOP apart from the blow
    turns: Array  # by partial
    noise: Array  # (frames, NOISE_BANDS), FRAME_S apart


def find_strings(recordings: list[Array], pitch: float) -> Strings | None:
    """From all recordings of one key, each cut at its blow. None if there is no tone near `pitch`."""
    hz, power = _long_spectrum(recordings, pitch)
    above_db = _above_floor_db(hz, power, float(pitch_to_hz(pitch)))
    first_hz, inharmonicity = _search(hz, above_db, pitch)
    found_hz = np.full(MAX_PARTIALS, np.nan)
    for count in (FITTED_PARTIALS, 30, 45, 65, MAX_PARTIALS):  # each fit shows where to look further up
        expected_hz = first_hz * stiff_multiples(inharmonicity, count)
        found_hz[:count] = [_locate(hz, power, above_db, each, first_hz) for each in expected_hz]
        first_hz, inharmonicity = _fit(found_hz, first_hz, inharmonicity)
    if np.isnan(found_hz[:4]).all():
        return None
    first_hz, inharmonicity = _fit(found_hz[:FITTED_PARTIALS], first_hz, inharmonicity)
    cents = 1200 * np.log2(found_hz / (first_hz * stiff_multiples(inharmonicity)))
    known = np.flatnonzero(np.isfinite(cents))
    return Strings(first_hz, inharmonicity, np.interp(np.arange(MAX_PARTIALS), known, cents[known]))


def _long_spectrum(recordings: list[Array], pitch: float) -> tuple[Array, Array]:
    length = round(RATE_HZ * np.interp(pitch, [60, 105], [SPECTRUM_S, 0.3]))  # the top keys are soon gone
    window, size = np.hanning(length) * np.linspace(1, 0.1, length), 1 << 18
    spectra = [
        np.abs(stft(each, window, range(-length // 8, 0, length), size)[0]) ** 2 for each in recordings
    ]
    return np.fft.rfftfreq(size, 1 / RATE_HZ), np.sum(spectra, axis=0)


def _above_floor_db(hz: Array, power: Array, spacing_hz: float) -> Array:
    level_db = power_to_db(power / power.max())
    width = max(round(min(2 * spacing_hz, 800) / hz[1]), 1)
    floors_db = np.median(level_db[: len(hz) // width * width].reshape(-1, width), axis=1)
    return level_db - np.interp(np.arange(len(hz)), (np.arange(len(floors_db)) + 0.5) * width, floors_db)


def _search(hz: Array, above_db: Array, pitch: float) -> tuple[float, float]:
    """The tuning and stiffness whose partials stand highest."""
    first_hz = pitch_to_hz(pitch + TUNING_CENTS / 100)
    multiples = np.array([stiff_multiples(each, FITTED_PARTIALS) for each in INHARMONICITIES])
    partial_hz = first_hz[:, None, None] * multiples
    heights = np.maximum(np.interp(partial_hz, hz, above_db * (hz < TOP_HZ), right=0) - 8, 0)
    tuning, stiffness = np.unravel_index(heights.sum(axis=2).argmax(), heights.shape[:2])
    return float(first_hz[tuning]), float(INHARMONICITIES[stiffness])


def _locate(hz: Array, power: Array, above_db: Array, expected_hz: float, first_hz: float) -> float:
    """The centre of the two or three strings' peaks."""
    reach_hz = min(expected_hz * (2 ** (REACH_CENTS / 1200) - 1), REACH_SHARE * first_hz)
    near = slice(*np.searchsorted(hz, [expected_hz - reach_hz, expected_hz + reach_hz + hz[1]]))
    if expected_hz > TOP_HZ or above_db[near].max() < CLEAR_DB:
        return np.nan
    return float(np.average(hz[near], weights=(power[near] / power[near].max()) ** 2))


def _fit(found_hz: Array, first_hz: float, inharmonicity: float) -> tuple[float, float]:
    """(f / n)² is a straight line in n². With too few partials, the earlier guess stands."""
    numbers = 1.0 + np.flatnonzero(np.isfinite(found_hz))
    if len(numbers) < 2:
        return first_hz, inharmonicity
    squares = (found_hz[np.isfinite(found_hz)] / numbers) ** 2
    weights = np.ones(len(numbers))
    for _ in range(4):  # the board pulls a low partial, and a phantom may be taken for a high one
        slope, intercept = np.polyfit(numbers**2, squares, 1, w=weights)
        weights = 1 / np.hypot(1, CENTS_PER_SQUARE * (squares / (intercept + slope * numbers**2) - 1))
    if intercept <= 0 or slope <= 0:
        return first_hz, inharmonicity
    return float(np.sqrt(intercept + slope)), float(slope / intercept)


def measure_blow(samples: Array, strings: Strings) -> Blow:
    """`samples` start at the blow."""
    partial_hz = strings.partial_hz
    periods = max(PERIODS, np.ceil(MIN_WINDOW_S * strings.first_hz))
    length = min(round(periods / strings.first_hz * RATE_HZ), len(samples))
    # A window that reached back before the blow would soften it, so the first frames repeat a later one.
    starts = np.maximum(np.arange(0, len(samples) - length // 2 + 1, HOP) - length // 2, 0)
    starts = np.minimum(starts, len(samples) - length)
    angles = 2 * np.pi * partial_hz / RATE_HZ
    window = np.hanning(length + 2)[1:-1]
    probes = (2 * window / window.sum())[:, None] * np.exp(-1j * np.outer(np.arange(length), angles))
    frames = np.lib.stride_tricks.sliding_window_view(samples.astype(np.float32), length)[starts]
    amplitudes = (frames @ probes.astype(np.complex64).view(np.float32)).view(np.complex64)
    amplitudes = amplitudes * np.exp(-1j * np.outer(starts, angles))
    noise = _band_power(_residual(samples, amplitudes, angles))
    return Blow(np.abs(amplitudes) ** 2 / 2, np.angle(amplitudes[0]) / (2 * np.pi) % 1, noise)


def _residual(samples: Array, amplitudes: Array, angles: Array) -> Array:
    places = np.arange(min(round(NOISE_TIMES_S[-1] * RATE_HZ) + NOISE_WINDOW, len(samples)))
    tone = np.zeros(len(places))
    for own, angle in zip(amplitudes.T, angles, strict=True):
        tone += (np.interp(places, HOP * np.arange(len(own)), own) * np.exp(1j * angle * places)).real
    return samples[: len(places)] - tone * np.minimum(places / (RISE_S * RATE_HZ), 1)


def _band_power(samples: Array) -> Array:
    window = np.hanning(NOISE_WINDOW)
    starts = range(-NOISE_WINDOW // 4, max(len(samples) - NOISE_WINDOW, 1), round(FRAME_S * RATE_HZ))
    power = np.abs(stft(samples, window, starts)) ** 2 * 2 / (NOISE_WINDOW * np.sum(window**2))
    return power @ band_triangles(np.fft.rfftfreq(NOISE_WINDOW, 1 / RATE_HZ)).T
