"""Vibrato, estimated as the least-squares sinusoid on a straight line through a short span.

Pitch comes in cents, one value every FRAME_S. Depth is to each side of the centre.
`measure_vibrato` says whether a note has vibrato and how much, and `track_vibrato` follows it frame by frame.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from agogic.models.features import FRAME_S
from agogic.models.units import Array

RATES_HZ = np.arange(3.0, 10.01, 0.05)
SHORTEST_S = 0.3  # about two cycles
SPAN_S = 0.6  # to fit at once: short enough for the rate to be steady
MIN_CYCLES = 1.7  # a scoop or a bend passes for one
MIN_EXPLAINED = 0.55  # of the variance; mere unsteadiness seldom reaches it
MIN_DEPTH_CENTS = 3.0
MIN_SHARE = 1 / 3  # of a note's spans; vibrato often starts late
TRACKED_SPAN_S = 0.35  # about two cycles, so that a change of rate or depth is followed
OVERLAP = 6  # spans over each frame


@dataclass(frozen=True, slots=True)
class Sinusoid:
    rate_hz: float
    amplitude: float
    crest_s: float
    explained: float  # its share of the variance around the line

    def phase_at(self, times_s: Array) -> Array:
        return 2 * np.pi * self.rate_hz * (times_s - self.crest_s)

    def at(self, times_s: Array) -> Array:
        return self.amplitude * np.cos(self.phase_at(times_s))


@dataclass(frozen=True, eq=False)
class VibratoTrack:
    """For each frame. The vibrato is depth_cents * cos(phase)."""

    rate_hz: Array
    depth_cents: Array
    phase: Array  # unwrapped


class _Basis(NamedTuple):
    line: Array  # (times, 2), orthonormal
    waves: Array  # (2, rates, times): cosines and sines, with the line taken out
    energies: Array  # of each wave


def measure_vibrato(cents: Array) -> tuple[float, float]:
    """A note's usual rate in Hz and depth. Without vibrato NaN and 0; both NaN if too short to tell."""
    times_s = FRAME_S * np.arange(len(cents))
    length_s = FRAME_S * (len(cents) - 1)
    if length_s < SHORTEST_S:
        return np.nan, np.nan
    spans = np.array_split(np.arange(len(cents)), max(round(length_s / SPAN_S), 1))
    fits = [find_sinusoid(times_s[span], cents[span]) for span in spans]
    found = [(fit.rate_hz, fit.amplitude) for fit in fits if fit and fit.amplitude >= MIN_DEPTH_CENTS]
    if len(found) < MIN_SHARE * len(spans):
        return np.nan, 0.0
    rate_hz, depth_cents = np.median(found, axis=0).tolist()
    return rate_hz, depth_cents


def track_vibrato(cents: Array) -> VibratoTrack:
    """Cross-fade the sinusoids of overlapping spans. It takes SHORTEST_S or more.

    Where there is no vibrato the depth is small, and the rate and phase mean nothing.
    """
    count = len(cents)
    if FRAME_S * (count - 1) < SHORTEST_S:
        raise ValueError(f"{count} frames are too few to show a vibrato")
    times_s, length = FRAME_S * np.arange(count), min(round(TRACKED_SPAN_S / FRAME_S), count)
    window = np.hanning(length + 2)[1:-1]
    analytic, (rate_hz, weight) = np.zeros(count, complex), np.zeros((2, count))
    for start in np.linspace(0, count - length, 1 + math.ceil(OVERLAP * (count / length - 1))).astype(int):
        span = slice(start, start + length)
        fit = _fit(times_s[span], cents[span], _basis_of_frames(length))
        analytic[span] += window * fit.amplitude * np.exp(1j * fit.phase_at(times_s[span]))
        rate_hz[span] += window * fit.rate_hz
        weight[span] += window
    return VibratoTrack(rate_hz / weight, np.abs(analytic) / weight, np.unwrap(np.angle(analytic)))


def find_sinusoid(times_s: Array, values: Array) -> Sinusoid | None:
    """The best sinusoid, if it is a convincing one. Vibrato leaves one in the level too."""
    if len(times_s) < 2 or np.ptp(times_s) < SHORTEST_S:
        return None
    fit = fit_sinusoid(times_s, values)
    slow = fit.rate_hz == RATES_HZ[0] or fit.rate_hz * np.ptp(times_s) < MIN_CYCLES
    return None if slow or fit.explained < MIN_EXPLAINED else fit


def fit_sinusoid(times_s: Array, values: Array) -> Sinusoid:
    """The best sinusoid of RATES_HZ on a straight line through evenly spaced values."""
    return _fit(times_s, values, _basis(times_s))


def _fit(times_s: Array, values: Array, basis: _Basis) -> Sinusoid:
    line, waves, energies = basis
    detrended = values - line @ (line.T @ values)
    overlap = waves @ detrended
    amplitudes = overlap / energies
    explained = np.sum(amplitudes * overlap, axis=0) / max(detrended @ detrended, 1e-9)
    best = int(np.argmax(explained))
    rate_hz, (even, odd) = RATES_HZ[best], amplitudes[:, best]
    crest_s = times_s.mean() + np.arctan2(odd, even) / (2 * np.pi * rate_hz)
    return Sinusoid(rate_hz, np.hypot(even, odd), crest_s, explained[best])


@lru_cache(maxsize=16)
def _basis_of_frames(count: int) -> _Basis:
    return _basis(FRAME_S * np.arange(count))


def _basis(times_s: Array) -> _Basis:
    centred_s = times_s - times_s.mean()
    line, _ = np.linalg.qr(np.vander(centred_s, 2))
    angles = 2 * np.pi * np.outer(RATES_HZ, centred_s)
    # About the middle, cosines are even and sines odd, so each is fitted alone.
    waves = np.stack([np.cos(angles), np.sin(angles)])
    waves -= waves @ line @ line.T
    return _Basis(line, waves, np.sum(waves**2, axis=2))
