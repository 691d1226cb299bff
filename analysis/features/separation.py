"""Share each frame's power among the sounding notes' partials, earlier notes' ringing, and noise.

This is the harmonic and inharmonic model, fitted by multiplicative updates. Ringing may only fade,
which is what tells it from a new note's partial at the same frequency.
"""

from typing import NamedTuple

import numpy as np

from agogic.models.features import FRAME_S, TINY_POWER
from agogic.models.units import Array
from agogic.synth.jit import kernel

ITERATIONS = 5
PEAK_SIGMAS = 4.5  # how far to each side a partial reaches
MAX_PEAK_BINS = 64
BLUR = 0.0015  # of a partial's frequency: jitter, and the hall's memory of the pitch a moment ago
RING_FADE = 10 ** (-25 * FRAME_S / 10)  # per frame: 25 dB a second, the slowest that halls fade
RING_SHARE = 0.2  # of a note's power, expected to stay once its direct sound has gone
DIRECT_FADE_FRAMES = 3.0
MISFIT_LIMIT = 4.0  # a bin further above the model is a transient peak, and must not raise the noise


class Sources(NamedTuple):
    """Notes side by side. Each has a run of `f0_bins` and of `power`, which is (frames, partials) flat."""

    first_frame: Array
    held_frames: Array  # until the offset; the rest of `frames` is ringing
    frames: Array
    partials: Array
    f0_start: Array
    power_start: Array
    f0_bins: Array
    spread_bins: Array  # of the fundamental, beside each f0: from its slope, or its range once it rings
    stretch: Array  # (notes, partials): each partial's multiple of f0
    ceiling: Array  # (notes, partials): the most that could still be ringing
    power: Array


class Peaks(NamedTuple):
    """Work space for one frame's partials."""

    first_bin: Array
    width: Array
    shape: Array
    power: Array
    limit: Array
    slot: Array  # where in Sources.power the result goes

    @classmethod
    def room_for(cls, count: int) -> "Peaks":
        first_bin, width, slot = np.zeros((3, count), np.int64)
        power, limit = np.zeros((2, count))
        return cls(first_bin, width, np.zeros((count, MAX_PEAK_BINS)), power, limit, slot)


class Bands(NamedTuple):
    """Each bin lies between two noise bands' centres. `density` carries over from frame to frame."""

    upper_share: Array
    density: Array
    edges: Array  # the first bin above each band's centre; the last band has the number of bins


@kernel
def separate(
    spectra: Array,
    first_frame: int,
    notes: Array,
    sources: Sources,
    bands: Bands,
    peaks: Peaks,
    sigma_bins: float,
    densities: Array,
    models: Array,
) -> None:
    """Fit consecutive frames. Fills sources.power, the noise `densities` and the fitted `models`."""
    for row in range(len(spectra)):
        count = 0
        for note in notes:
            age = first_frame + row - sources.first_frame[note]
            if 0 <= age < sources.frames[note]:
                count = _place_peaks(spectra[row], sources, note, age, sigma_bins, peaks, count)
        for _ in range(ITERATIONS):
            _sum_model(peaks, count, bands, models[row])
            _update_peaks(spectra[row], models[row], peaks, count)
            _update_noise(spectra[row], models[row], bands)
        for k in range(count):
            sources.power[peaks.slot[k]] = peaks.power[k]
        for band in range(len(bands.density)):
            densities[row, band] = bands.density[band]


@kernel
def _place_peaks(
    spectrum: Array, sources: Sources, note: int, age: int, sigma_bins: float, peaks: Peaks, count: int
) -> int:
    partials = sources.partials[note]
    f0 = sources.f0_bins[sources.f0_start[note] + age]
    spread = sources.spread_bins[sources.f0_start[note] + age]
    rung = age - sources.held_frames[note]
    share = RING_SHARE + (1 - RING_SHARE) * np.exp(-max(rung, 0) / DIRECT_FADE_FRAMES)
    for n in range(partials):
        slot = sources.power_start[note] + age * partials + n
        sources.ceiling[note, n] *= RING_FADE
        if age > 0 and rung <= 0:
            sources.ceiling[note, n] = max(sources.ceiling[note, n], sources.power[slot - partials])
        centre = f0 * sources.stretch[note, n]
        sigma = np.sqrt(sigma_bins**2 + (n + 1) ** 2 * spread**2 + (BLUR * centre) ** 2)
        sigma = min(sigma, max(sigma_bins, f0 / 7), (MAX_PEAK_BINS - 2) / (2 * PEAK_SIGMAS))
        first = max(int(centre - PEAK_SIGMAS * sigma) + 1, 0)
        last = int(centre + PEAK_SIGMAS * sigma)
        if last >= len(spectrum):
            break
        area = sigma * np.sqrt(2 * np.pi)
        _gaussian(peaks.shape[count, : last + 1 - first], (first - centre) / sigma, 1 / sigma, 1 / area)
        seen = spectrum[int(centre + 0.5)] * area + TINY_POWER
        peaks.first_bin[count], peaks.width[count], peaks.slot[count] = first, last + 1 - first, slot
        peaks.limit[count] = sources.ceiling[note, n] if rung >= 0 else np.inf
        peaks.power[count] = min(seen, share * peaks.limit[count])
        count += 1
    return count


@kernel
def _gaussian(out: Array, first: float, step: float, height: float) -> None:
    """At even steps, in sigmas, each value is the last times a ratio that itself shrinks evenly."""
    value, ratio = height * np.exp(-0.5 * first**2), np.exp(-step * (first + step / 2))
    shrinking = np.exp(-(step**2))
    for k in range(len(out)):
        out[k] = value
        value *= ratio
        ratio *= shrinking


@kernel
def _sum_model(peaks: Peaks, count: int, bands: Bands, model: Array) -> None:
    for band in range(len(bands.density) - 1):
        first, below, above = bands.edges[band], bands.density[band], bands.density[band + 1]
        between, shares = model[first : bands.edges[band + 1]], bands.upper_share[first:]
        for k in range(len(between)):
            between[k] = below * (1 - shares[k]) + above * shares[k]
    for peak in range(count):
        covered, shape, power = model[peaks.first_bin[peak] :], peaks.shape[peak], peaks.power[peak]
        for k in range(peaks.width[peak]):
            covered[k] += power * shape[k]


@kernel
def _update_peaks(spectrum: Array, model: Array, peaks: Peaks, count: int) -> None:
    """The expectation-maximisation step, which conserves power."""
    for peak in range(count):
        seen, fitted = spectrum[peaks.first_bin[peak] :], model[peaks.first_bin[peak] :]
        gain = 0.0
        for k in range(peaks.width[peak]):
            gain += peaks.shape[peak, k] * seen[k] / fitted[k]
        peaks.power[peak] = min(peaks.power[peak] * gain, peaks.limit[peak])


@kernel
def _update_noise(spectrum: Array, model: Array, bands: Bands) -> None:
    """The Itakura-Saito step, which goes by the valleys between partials."""
    seen = expected = 0.0
    for band in range(len(bands.density)):
        first, last = bands.edges[band], bands.edges[min(band + 1, len(bands.edges) - 1)]
        heard, fitted, shares = spectrum[first:last], model[first:last], bands.upper_share[first:last]
        next_seen = next_expected = 0.0
        for k in range(len(fitted)):
            weight = 1 / fitted[k]
            upper, misfit = shares[k] * weight, min(heard[k] * weight, MISFIT_LIMIT)
            seen += (weight - upper) * misfit
            expected += weight - upper
            next_seen += upper * misfit
            next_expected += upper
        if expected > 0:
            bands.density[band] = max(bands.density[band] * seen / expected, TINY_POWER)
        seen, expected = next_seen, next_expected
