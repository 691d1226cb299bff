"""The notes of a solo recording, with no score: one pitch between each onset and the next, by YIN."""

from collections.abc import Sequence

import numpy as np

from agogic.analysis.alignment.onsets import detect_onsets
from agogic.models.audio import Audio
from agogic.models.performance import PlayedNote
from agogic.models.units import Array, db_to_gain, hz_to_pitch, pitch_to_hz
from agogic.synth.envelope import level_envelope_db

RATE = 22050
FFT_SIZE = 16384
LOWEST_HZ, HIGHEST_HZ = 55.0, 3600.0  # from below the cello to above the flute
OVERSAMPLING = 4  # of the lag: at the top of the range a period is six samples
ATTACK_S, LONGEST_WINDOW_S, SHORTEST_WINDOW_S = 0.02, 0.25, 0.045
RINGING = 1.0  # times the spectrum before the onset is taken away, since halls keep earlier notes sounding
KEPT = 0.2  # of the note's own spectrum stays in any case, for a repeated pitch
SHARPNESS = 1.5  # the power on magnitudes: below YIN's 2, so that weak fundamentals count for more
DIP_MARGIN = 0.1  # the first dip this close to the deepest is the period
UNPITCHED = 0.7  # a deepest dip above this is a knock or a breath
CLEAR, PARTIAL_DB = 0.3, 24.0  # a clear note's dip is lower, and its partials are this near the strongest
SOFT_DB = 12.0  # under the usual note: a lone partial this soft may be a hum
MIN_CLEAR_NOTES = 8
RANGE_MARGIN = 1.5  # semitones below the lowest of them
LEVEL_FRAME_S = 0.01
DIED_AWAY_DB = 20.0  # under the note's peak
FAINT_DB = 35.0  # under the take's usual note


def detect_notes(audio: Audio) -> list[PlayedNote]:
    """Pitches are whole semitones, in the take's own tuning."""
    signal = audio.mono(RATE)
    onsets_s = detect_onsets(audio).tolist()
    if not onsets_s:
        return []
    ends_s = [*onsets_s[1:], audio.duration_s]
    offsets_s, peaks_db = _offsets_and_peaks(signal, onsets_s, ends_s)
    pitches = pitches_between(signal, onsets_s, ends_s)
    pitched = np.flatnonzero(np.isfinite(pitches))
    if not len(pitched):
        return []
    keys, floor_db = _round_in_tune(pitches[pitched]), np.median(peaks_db[pitched]) - FAINT_DB
    return [
        PlayedNote(key, onsets_s[index], offsets_s[index])
        for index, key in zip(pitched.tolist(), keys.tolist(), strict=True)
        if peaks_db[index] > floor_db
    ]


def _offsets_and_peaks(
    signal: Array, onsets_s: Sequence[float], ends_s: Sequence[float]
) -> tuple[list[float], Array]:
    frame = round(LEVEL_FRAME_S * RATE)
    level_db = level_envelope_db(np.pad(signal, (0, -len(signal) % frame + frame)), frame)
    offsets_s, peaks_db = [], []
    for onset_s, end_s in zip(onsets_s, ends_s, strict=True):
        first = int(onset_s * RATE / frame)
        own_db = level_db[first : max(int(end_s * RATE / frame), first + 1)]
        peak = int(own_db.argmax())
        quiet = np.flatnonzero(own_db[peak:] < own_db[peak] - DIED_AWAY_DB)
        offsets_s.append((first + peak + int(quiet[0])) * frame / RATE if len(quiet) else end_s)
        peaks_db.append(own_db[peak])
    return offsets_s, np.array(peaks_db)


def pitches_between(signal: Array, onsets_s: Sequence[float], ends_s: Sequence[float]) -> Array:
    """A fractional MIDI pitch for each stretch of a signal at RATE, or NaN where there is none.

    Two notes that ring together share a period far below either, and a room rumbles. So the take's clear
    notes show how low its instrument goes, and a lower note that is not clear is sought again above them.
    """
    if not len(onsets_s):
        return np.array([])
    spans_s = list(zip(onsets_s, ends_s, strict=True))
    pitches, dips, peaks, partials = map(
        np.array, zip(*(_describe(_new_spectrum(signal, *span_s)) for span_s in spans_s), strict=True)
    )
    is_loud = peaks > np.median(peaks) * db_to_gain(-SOFT_DB)
    # A low string may lack its fundamental, but then it has all of the next four.
    is_clear = (dips < CLEAR) & ((partials[:, 0] & is_loud) | partials[:, 1:].all(axis=1))
    if is_clear.sum() >= MIN_CLEAR_NOTES:
        lowest = pitches[is_clear].min() - RANGE_MARGIN
        for index in np.flatnonzero(pitches < lowest):
            pitches[index] = _yin(_new_spectrum(signal, *spans_s[index]), float(pitch_to_hz(lowest)))[0]
    return pitches


def _new_spectrum(signal: Array, onset_s: float, end_s: float) -> Array:
    size = round(RATE * np.clip(end_s - onset_s - ATTACK_S, SHORTEST_WINDOW_S, LONGEST_WINDOW_S))
    own = _spectrum(signal, round((onset_s + ATTACK_S) * RATE), size)
    # The earlier window is centred just before the onset, where the new note has hardly begun.
    earlier = _spectrum(signal, round(onset_s * RATE - 0.85 * size), size)
    return np.maximum(own - RINGING * earlier, KEPT * own) / size


def _describe(magnitude: Array) -> tuple[float, float, float, Array]:
    """The pitch, its dip, the strongest partial's magnitude, and which of the first five are there."""
    pitch, dip = _yin(magnitude, LOWEST_HZ)
    step = float(pitch_to_hz(np.nan_to_num(pitch))) * FFT_SIZE / RATE
    peaks = [magnitude[int((k - 0.1) * step) : int((k + 0.1) * step) + 2].max(initial=0) for k in range(1, 6)]
    return pitch, dip, magnitude.max(), np.array(peaks) > magnitude.max() * db_to_gain(-PARTIAL_DB)


def _round_in_tune(pitches: Array) -> Array:
    """Whole semitones, after taking out what all the pitches share, so a sharp take does not straddle."""
    tuning = np.angle(np.exp(2j * np.pi * pitches).sum()) / (2 * np.pi)
    return np.rint(pitches - tuning).astype(int)


def _spectrum(signal: Array, start: int, size: int) -> Array:
    stretch = signal[max(start, 0) : max(start + size, 0)]
    return np.abs(np.fft.rfft(stretch * np.hanning(len(stretch)), FFT_SIZE))


def _yin(magnitude: Array, lowest_hz: float) -> tuple[float, float]:
    """The pitch and its dip in de Cheveigné and Kawahara's normalised difference function, or NaN twice."""
    rate = RATE * OVERSAMPLING
    power = magnitude**SHARPNESS
    power[: int(0.9 * lowest_hz * FFT_SIZE / RATE)] = 0
    correlation = np.fft.irfft(power, FFT_SIZE * OVERSAMPLING)[: int(rate / lowest_hz)]
    if correlation[0] <= 0:
        return np.nan, np.nan
    difference = correlation[0] - correlation[1:]
    lags = np.arange(1, len(correlation))
    normalised = difference * lags / np.cumsum(difference)
    inner = normalised[1:-1]
    dips = 1 + np.flatnonzero((inner < normalised[:-2]) & (inner <= normalised[2:]))
    dips = dips[lags[dips] >= rate / HIGHEST_HZ]
    if not len(dips) or normalised[dips].min() > UNPITCHED:
        return np.nan, np.nan
    dip = dips[np.argmax(normalised[dips] < normalised[dips].min() + DIP_MARGIN)]
    before, at, after = normalised[dip - 1 : dip + 2]
    period = lags[dip] + (before - after) / (2 * (before - 2 * at + after))  # the parabola's vertex
    return float(hz_to_pitch(rate / period)), float(at)
