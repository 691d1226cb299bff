"""An example's features become its ratio to the mean: the inverse of what rendering does."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import convolve1d, gaussian_filter1d, uniform_filter1d

from agogic.analysis.bowing.source_filter import SourceFilter
from agogic.analysis.features.vibrato import track_vibrato
from agogic.analysis.learning.examples import Example, centre_pitch
from agogic.models.features import BAND_CENTRES_HZ, FRAME_S, factor
from agogic.models.timbre.ratios import (
    CENTS,
    COLOUR,
    COUPLED_PARTIALS,
    DEPTH,
    LEVEL,
    NOISE,
    RATE,
    STAND_INS,
    TILT,
    USUAL_RATE_HZ,
    Ratio,
    vibrato_waves,
)
from agogic.models.units import Array, db_to_power, hz_to_pitch, pitch_to_hz, power_to_db

DEEPEST_DB = -35.0  # below a note's mean, what was measured is mostly something else
RUMBLE_OCTAVES = 0.75  # further below the fundamental, noise is the room's and not the instrument's
RUMBLE_DB_PER_OCTAVE = 18.0
MIN_VIBRATO_FRAMES = round(0.35 / FRAME_S)  # two cycles; a shorter note keeps its own in its pitch
JOIN_FRAMES = round(0.06 / FRAME_S)  # at each end, pitch moves for the join and not as vibrato
CYCLE_FRAMES = round(1 / USUAL_RATE_HZ / FRAME_S)
RATES_HZ = (3.0, 10.0)
TILT_PARTIALS = 16  # higher ones are often too weak to show brightness


@dataclass(frozen=True, eq=False)
class RatioNote:
    """An example beside its ratio."""

    example: Example
    ratio: Ratio

    @property
    def middle(self) -> Array:
        """The mean of each channel, away from both ends."""
        frames = self.ratio.frames
        return frames[len(frames) // 4 : len(frames) - len(frames) // 4].mean(axis=0)


def measure_ratio(example: Example, source_filter: SourceFilter, without_dynamics: bool) -> RatioNote:
    features = example.features
    harmonic, count = factor(features.partials), features.partials.shape[1]
    mean_db = source_filter.partial_db(example.pitch, count)
    frames = np.zeros((len(features.f0_hz), COLOUR.start + count), np.float32)
    frames[:, CENTS] = 100 * (hz_to_pitch(features.f0_hz) - centre_pitch(features))
    frames[:, LEVEL] = np.maximum(power_to_db(harmonic.over_time), DEEPEST_DB)
    frames[:, RATE] = USUAL_RATE_HZ
    frames[:, NOISE] = noise_db(features.noise / harmonic.mean_power, example.pitch)
    frames[:, COLOUR] = power_to_db(harmonic.shape) - mean_db + power_to_db(db_to_power(mean_db).sum())
    frames[:, COLOUR] = np.maximum(frames[:, COLOUR], DEEPEST_DB)
    if without_dynamics:
        frames[:, LEVEL] -= example.dynamics_db - example.dynamics_db.mean()
    plain = Ratio(frames, np.zeros((4, COUPLED_PARTIALS)))
    return RatioNote(example, _split_vibrato(plain) if len(frames) >= MIN_VIBRATO_FRAMES else plain)


def noise_db(power: Array, pitch: float) -> Array:
    """Noise (frames, bands) in dB, less the rumble under the note.

    A band under a strong partial cannot be seen and may come out empty, so its neighbours spill into it.
    """
    power = uniform_filter1d(convolve1d(power, (0.12, 0.76, 0.12), mode="nearest"), 3, axis=0, mode="nearest")
    octaves_below = np.log2(pitch_to_hz(pitch) / BAND_CENTRES_HZ)
    return power_to_db(power) - RUMBLE_DB_PER_OCTAVE * np.clip(octaves_below - RUMBLE_OCTAVES, 0, 1)


def tilt_db(channels: Array) -> float:
    """How much brighter than the mean a frame is, in dB an octave."""
    colour_db = channels[COLOUR][:TILT_PARTIALS]
    return float(np.polyfit(TILT[: len(colour_db)], colour_db, 1)[0]) if len(colour_db) > 1 else 0.0


def _split_vibrato(ratio: Ratio) -> Ratio:
    """Move the vibrato from the pitch to DEPTH and RATE, and each partial's answer to it to the coupling."""
    frames, count = ratio.frames.copy(), len(ratio.frames)
    inner = slice(JOIN_FRAMES // 2, count - JOIN_FRAMES // 2)
    track = track_vibrato(np.pad(frames[inner, CENTS].astype(float), JOIN_FRAMES // 2, "edge"))
    from_end = np.minimum(np.arange(count), np.arange(count)[::-1])
    depth_cents = track.depth_cents * np.minimum(from_end / JOIN_FRAMES, 1)
    rate_hz = np.clip(np.gradient(track.phase, FRAME_S) / (2 * np.pi), *RATES_HZ)
    waves = depth_cents[:, None] * vibrato_waves(track.phase / (2 * np.pi))
    partial_db = frames[:, [LEVEL]] + frames[:, COLOUR]
    moving = np.column_stack([frames[:, LEVEL], partial_db])
    moving = (moving - gaussian_filter1d(moving, CYCLE_FRAMES / 2, axis=0))[from_end > JOIN_FRAMES]
    seen = waves[from_end > JOIN_FRAMES]
    # The ridge leaves a note with no vibrato uncoupled.
    coupling = np.linalg.solve(seen.T @ seen + len(seen) * np.eye(4), seen.T @ moving)
    frames[:, CENTS] -= waves[:, 0]
    frames[:, LEVEL] -= waves @ coupling[:, 0]
    frames[:, COLOUR] = partial_db - waves @ coupling[:, 1:] - frames[:, [LEVEL]]
    frames[:, DEPTH], frames[:, RATE] = depth_cents, rate_hz
    stand_ins = STAND_INS[partial_db.shape[1], :COUPLED_PARTIALS]
    return Ratio(frames, coupling[:, 1:][:, stand_ins], float(track.phase[0] / (2 * np.pi) % 1))


def resampled(frames: Array, count: int) -> Array:
    places, known = np.linspace(0, len(frames) - 1, count), np.arange(len(frames))
    return np.column_stack([np.interp(places, known, channel) for channel in frames.T]).astype(np.float32)


def with_frames(ratio_note: RatioNote, frames: Array) -> RatioNote:
    return replace(ratio_note, ratio=replace(ratio_note.ratio, frames=frames))
