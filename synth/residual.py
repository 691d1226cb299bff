"""The inharmonic part of a note: bands of noise under envelopes, and the transients of an attack."""

from functools import cache

import numpy as np

from agogic.models.features import BAND_CORNERS_HZ, NOISE_BANDS
from agogic.models.units import Array
from agogic.synth.precompiled import LANES, aligned, precompiled

TABLE_SAMPLES = 1 << 16  # each note enters each band at another place, so short notes never repeat
WRAP_SAMPLES = 2048  # copied past a table's end; more than a frame at 192 kHz
TABLE_UNIT = 6000  # tables are 16-bit, so that more of them stays in the cache
TRANSIENT_S = 0.04
SILENT = 1e-8  # of full scale


@cache
def noise_tables(sample_rate: int) -> Array:
    """A loop of noise for each band, of TABLE_UNIT RMS less whatever lies above half the sample rate."""
    hz = np.fft.rfftfreq(TABLE_SAMPLES, 1 / sample_rate)
    angles = np.random.default_rng(0).random((NOISE_BANDS, len(hz)), np.float32) * np.float32(2 * np.pi)
    spectra = np.cos(angles) + 1j * np.sin(angles)
    for band, spectrum in enumerate(spectra):
        corners = BAND_CORNERS_HZ[band : band + 3]
        share = np.interp(hz, corners, [0, 1, 0]) * hz[1] * 2 / (corners[2] - corners[0])
        spectrum *= np.sqrt(share / 2) * TABLE_SAMPLES
    tables = np.round(TABLE_UNIT * np.fft.irfft(spectra)).astype(np.int16)
    return np.hstack([tables, tables[:, :WRAP_SAMPLES]])


def add_noise(out: Array, spans: Array, edges: Array, power: Array, tables: Array, offsets: Array) -> None:
    """Add noise of `power` (frames, bands), with `spans` and `edges` as for `add_partials`.

    It does not pulse with the pitch: that would smear a measured spectrum by the fundamental either way.
    """
    work = aligned(4, edges[1] + 2 + LANES)
    _add_notes(out, spans, edges, np.ascontiguousarray(power, np.float32), tables, offsets, work)


@precompiled
def _add_notes(
    out: Array, spans: Array, edges: Array, power: Array, tables: Array, offsets: Array, work: Array
) -> None:
    for note in range(len(spans)):
        own = power[spans[note, 1] : spans[note, 2]]
        _add_note(out[spans[note, 0] :], edges, own, tables, offsets[note], work)


@precompiled
def _add_note(out: Array, edges: Array, power: Array, tables: Array, offset: int, work: Array) -> None:
    frames, bands = power.shape
    steady, rising, gain, rise = work[0], work[1], work[2], work[3]
    for band in range(bands):
        gain[band] = rise[band] = 0
    for t in range(frames + 1):
        start, length = edges[t], edges[t + 1] - edges[t]
        padded, loudest = -(-length // LANES) * LANES, np.float32(0)
        for band in range(bands):
            gain[band] += rise[band]
            rise[band] = (np.sqrt(power[t, band]) if t < frames else np.float32(0)) - gain[band]
            loudest += gain[band] + abs(rise[band])
        if loudest < SILENT:
            continue
        for k in range(padded):
            steady[k] = rising[k] = 0
        for band in range(0, bands, 2):
            lower = tables[band, (offset * (2 * band + 1) + start) % TABLE_SAMPLES :]
            upper = tables[band + 1, (offset * (2 * band + 3) + start) % TABLE_SAMPLES :]
            gain0, gain1, rise0, rise1 = gain[band], gain[band + 1], rise[band], rise[band + 1]
            for k in range(padded):
                first, second = np.float32(lower[k]), np.float32(upper[k])
                steady[k] += gain0 * first + gain1 * second
                rising[k] += rise0 * first + rise1 * second
        target, step = out[start:], np.float32(1 / length)
        for k in range(length):
            target[k] += (steady[k] + rising[k] * np.float32(k) * step) * np.float32(1 / TABLE_UNIT)


@precompiled
def add_transients(out: Array, entries: Array, transients: Array, sample_rate: float) -> None:
    """Add a short tone under a smooth hump for each row of `transients`: delay in s, Hz, peak power.

    Each delay counts from its own sample in `entries`.
    """
    for row in range(len(transients)):
        start = entries[row] + int(transients[row, 0] * sample_rate)
        angle = 2 * np.pi * transients[row, 1] / sample_rate
        length = min(int(TRANSIENT_S * sample_rate), len(out) - start)
        if angle > 0.9 * np.pi:
            continue
        twice, previous, current = 2 * np.cos(angle), 0.0, np.sqrt(2 * transients[row, 2]) * np.sin(angle)
        for k in range(length):
            hump = 4 * (k / length) * (1 - k / length)
            out[start + k] += hump * hump * current
            previous, current = current, twice * current - previous
