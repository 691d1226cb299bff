"""A take and its aligned notes become note features, with earlier notes' ringing kept apart."""

from dataclasses import dataclass

import numpy as np

from agogic.analysis.features.pitch import PitchTrack, track_pitch
from agogic.analysis.features.separation import Bands, Peaks, Sources, separate
from agogic.analysis.features.spectra import HOP, RATE_HZ, Window, note_frames
from agogic.models.audio import Audio
from agogic.models.features import (
    BAND_CENTRES_HZ,
    FRAME_S,
    MAX_PARTIALS,
    NOISE_BANDS,
    TINY_POWER,
    NoteFeatures,
    band_triangles,
    partial_count,
    stretched_numbers,
)
from agogic.models.performance import Performance
from agogic.models.progress import track
from agogic.models.units import Array

RING_FRAMES = round(0.7 / FRAME_S)  # by then a hall has faded a note to the level of bow noise
CHUNK_FRAMES = 1000
ATTACK_FRAME = 3  # after the onset: where the string has not yet settled
TRANSIENT_RATIO = 6.0  # noise alone stands this far above its mean in one bin of 400


@dataclass(frozen=True, eq=False)
class AnalysedNote:
    features: NoteFeatures  # from onset to offset
    rung: NoteFeatures  # the same partials, and on after the offset as the room held them; no noise


@dataclass(frozen=True, eq=False)
class AnalysedTake:
    notes: list[AnalysedNote]
    noise: Array  # (frames, NOISE_BANDS) of the whole take, rests included


def analyse_take(audio: Audio, performance: Performance) -> AnalysedTake:
    pitches = [note.pitch + performance.tuning_cents / 100 for note in performance.notes]
    window = Window.for_pitch(float(np.percentile(pitches, 3)), alone=len(pitches) == 1)
    tracks = track_pitch(audio, performance)
    sources = _sources(performance, pitches, tracks, window)
    noise, transients = _separate_take(audio.mono(RATE_HZ), sources, window)
    rung = [_rung_features(sources, k, tracks[k], window) for k in range(len(tracks))]
    sounding = np.zeros(len(noise))
    for held, note, first in zip(sources.held_frames, rung, sources.first_frame, strict=True):
        sounding[first : first + held] += note.partials[:held].sum(axis=1) + TINY_POWER
    notes = []
    for held, note, first, peaks in zip(
        sources.held_frames, rung, sources.first_frame, transients, strict=True
    ):
        # The notes of a chord share its noise by their power.
        share = (note.partials[:held].sum(axis=1) + TINY_POWER) / sounding[first : first + held]
        own_noise = (noise[first : first + held] * share[:, None]).astype(np.float32)
        own = NoteFeatures(
            note.start_s, note.f0_hz[:held], note.partials[:held], own_noise, note.inharmonicity, peaks
        )
        notes.append(AnalysedNote(own, note))
    return AnalysedTake(notes, noise)


def _sources(
    performance: Performance, pitches: list[float], tracks: list[PitchTrack], window: Window
) -> Sources:
    held = np.array([len(pitch.f0_hz) for pitch in tracks])
    frames = held + RING_FRAMES
    partials = np.array([partial_count(pitch) for pitch in pitches])
    f0_hz, spread_hz = np.concatenate([_course(pitch.f0_hz, window) for pitch in tracks], axis=1)
    return Sources(
        first_frame=np.array([note_frames(note).start for note in performance.notes]),
        held_frames=held,
        frames=frames,
        partials=partials,
        f0_start=np.cumsum(frames) - frames,
        power_start=np.cumsum(frames * partials) - frames * partials,
        f0_bins=f0_hz / window.bin_hz,
        spread_bins=spread_hz / window.bin_hz,
        stretch=np.array([stretched_numbers(pitch.inharmonicity) for pitch in tracks]),
        ceiling=np.zeros((len(tracks), MAX_PARTIALS)),
        power=np.zeros(np.sum(frames * partials), np.float32),
    )


def _course(f0_hz: Array, window: Window) -> Array:
    """The fundamental and its spread within a window, through a note and its ringing."""
    sweep_hz = np.abs(np.gradient(f0_hz, FRAME_S)) * window.sigma_s / np.sqrt(2)
    ending = f0_hz[max(len(f0_hz) // 4, len(f0_hz) - 40) :]
    ringing = np.repeat([[np.median(ending)], [ending.std()]], RING_FRAMES, axis=1)
    return np.hstack([[f0_hz, sweep_hz], ringing])


def _separate_take(samples: Array, sources: Sources, window: Window) -> tuple[Array, list[Array]]:
    """Fill `sources.power`, and return the noise by band and each note's transient peaks."""
    hz = np.arange(window.size // 2 + 1) * window.bin_hz
    place = np.interp(hz, BAND_CENTRES_HZ, np.arange(NOISE_BANDS))
    lower = np.minimum(place.astype(np.int64), NOISE_BANDS - 2)
    bands = Bands(place - lower, np.full(NOISE_BANDS, 1e-10), np.searchsorted(lower, np.arange(NOISE_BANDS)))
    ends = sources.first_frame + sources.frames
    densities = np.zeros((max(ends.max(), len(samples) // HOP + 1), NOISE_BANDS))
    transients = [np.zeros((0, 3))] * len(ends)
    for first in track(range(0, len(densities), CHUNK_FRAMES), "Measuring partials"):
        frames = range(first, min(first + CHUNK_FRAMES, len(densities)))
        notes = np.flatnonzero((sources.first_frame < frames.stop) & (ends > first))
        spectra = window.power(samples, frames)
        models = np.empty(spectra.shape)
        peaks = Peaks.room_for(sources.partials[notes].sum())
        sigma_bins = window.peak_sigma_hz / window.bin_hz
        separate(spectra, first, notes, sources, bands, peaks, sigma_bins, densities[first:], models)
        for note in notes:
            row = sources.first_frame[note] + ATTACK_FRAME - first
            if 0 <= row < len(frames):
                transients[note] = _transient_peaks(spectra[row], models[row], window)
    return (densities * band_triangles(hz).sum(axis=1)).astype(np.float32), transients


def _transient_peaks(spectrum: Array, model: Array, window: Window) -> Array:
    inner = spectrum[1:-1]
    bins = 1 + np.flatnonzero(
        (inner > spectrum[:-2]) & (inner > spectrum[2:]) & (inner > TRANSIENT_RATIO * model[1:-1])
    )
    area = np.sqrt(2 * np.pi) * window.peak_sigma_hz / window.bin_hz
    return np.column_stack([np.zeros(len(bins)), bins * window.bin_hz, (spectrum[bins] - model[bins]) * area])


def _rung_features(sources: Sources, note: int, pitch: PitchTrack, window: Window) -> NoteFeatures:
    frames, partials = sources.frames[note], sources.partials[note]
    return NoteFeatures(
        float(pitch.times_s[0]),
        sources.f0_bins[sources.f0_start[note] :][:frames] * window.bin_hz,
        sources.power[sources.power_start[note] :][: frames * partials].reshape(frames, partials),
        np.zeros((0, NOISE_BANDS), np.float32),
        pitch.inharmonicity,
    )
