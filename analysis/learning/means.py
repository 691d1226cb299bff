"""Each player's mean note at every pitch, and how it changes with level."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from agogic.analysis.bowing.source_filter import MeanSpectrum, SourceFilter
from agogic.analysis.learning.examples import Example
from agogic.analysis.learning.ratios import RatioNote, tilt_db, with_frames
from agogic.models.timbre.ratios import COLOUR, LEVEL, NOISE, TILT
from agogic.models.timbre.tables import BODY_POINTS, BODY_STEPS, PITCHES, Means
from agogic.models.units import Array, hz_to_pitch, power_to_db

REGISTER_SEMITONES = 4.0  # how far a pitch looks for notes like its own
SINGLE_NOTE_WEIGHT = 4.0  # a long single note is measured as well as several short ones in a hall
PRIOR_NOTES = 8.0  # a pitch recorded this often is half its own mean and half its register's
#: Louder is brighter by this many dB an octave for each dB. The lower bound is a rule: a take's dynamics
#: vary too little to show pp and ff, and its room and its strings change the level as much as they do.
TILT_PER_DB = (0.16, 1.0)
NOISE_PER_DB = (-0.5, 0.0)
SETTLED_FRAMES, SWELL_FRAMES, MIN_SWELL_FRAMES = 20, 4, 60  # left out as the attack; smoothed over; in all
SWELL_DB, SWELL_PARTIALS = -8.0, 12  # further down, the upper partials are lost in the noise


def mean_spectra(examples: Sequence[Example]) -> list[MeanSpectrum]:
    groups: dict[tuple[str, int], list[Example]] = defaultdict(list)
    for example in examples:
        groups[example.player, example.row].append(example)
    spectra = []
    for (player, _), group in groups.items():
        rows, weights = [spectrum_db(each) for each in group], [each.weight for each in group]
        partials = min(map(len, rows))
        partial_db = np.average([row[:partials] for row in rows], axis=0, weights=weights)
        notes = sum(each.weight if each.in_take else SINGLE_NOTE_WEIGHT for each in group)
        spectra.append(
            MeanSpectrum(player, float(np.median([each.pitch for each in group])), partial_db, notes)
        )
    return spectra


def spectrum_db(example: Example) -> Array:
    """The spectrum of the note past its first fifth, where the note before has mostly gone."""
    power = example.features.partials[len(example.features.partials) // 5 :].mean(axis=0, dtype=float)
    return power_to_db(power / (power.sum() + 1e-20))


def learn_means(ratio_notes: Sequence[RatioNote], source_filter: SourceFilter) -> Means:
    """From one player's notes."""
    examples, middles = [each.example for each in ratio_notes], [each.middle for each in ratio_notes]
    rows = np.array([each.row for each in examples])
    weights = np.array([each.weight for each in examples])
    dynamics_db = np.array([each.dynamics_db.mean() for each in examples])
    # Single notes' files are seldom at one gain, so only takes show which pitches come out louder.
    above_db = np.array([each.note.level_db or 0.0 for each in examples]) - dynamics_db
    level_db = _by_pitch(above_db, rows, weights)
    causes = np.column_stack([dynamics_db, above_db - level_db[rows]])
    effects = np.array([[tilt_db(middle), *(middle[NOISE] - middle[LEVEL])] for middle in middles])
    slopes = _slopes(causes, effects, rows, weights)
    slopes[0, 0] = np.clip(slopes[0, 0], *TILT_PER_DB)
    slopes[0, 1:] = np.clip(slopes[0, 1:].mean(), *NOISE_PER_DB)
    if np.allclose(causes[:, 1], 0):
        slopes[1] = slopes[0]
    mezzo_forte_db = source_filter.source_db - usual_dynamics_db(examples) * slopes[0, 0] * TILT
    tables = (mezzo_forte_db, source_filter.body_db, level_db, slopes[:, 0], slopes[:, 1:])
    return Means(*(table.astype(np.float32) for table in tables))


def swell_tilt(examples: Sequence[Example]) -> float:
    """How much brighter notes grow for each dB as they swell and fade, in dB an octave."""
    slopes = []
    for example in examples:
        partials = example.features.partials[SETTLED_FRAMES:, :SWELL_PARTIALS]
        power = gaussian_filter1d(partials.astype(float), SWELL_FRAMES, axis=0)
        level_db = power_to_db(power.sum(axis=1))
        clear = level_db > np.median(level_db) + SWELL_DB
        swell_db = level_db[clear] - level_db[clear].mean()
        by_partial = swell_db @ power_to_db(power[clear]) / (swell_db @ swell_db + 1)
        slopes.append(np.polyfit(TILT[: len(by_partial)], by_partial, 1)[0])
    return min(float(np.median(slopes)), TILT_PER_DB[1])


def shows_swell(example: Example) -> bool:
    frames, partials = example.features.partials.shape
    return not example.in_take and frames >= MIN_SWELL_FRAMES and partials >= SWELL_PARTIALS


def with_dynamics_of(other: Means, means: Means, usual_db: float) -> Means:
    """`means`, which were recorded at `usual_db`, changing with level as `other` do."""
    source_db = means.source_db - usual_db * (other.tilt_per_db[0] - means.tilt_per_db[0]) * TILT
    return replace(means, source_db=source_db, tilt_per_db=other.tilt_per_db, noise_per_db=other.noise_per_db)


def equalised(means: Means, points: Sequence[tuple[float, float]]) -> Means:
    """With a gain in dB at each of some rising frequencies, straight between them and level beyond."""
    hz, gain_db = np.array(points).T
    body_db = means.body_db + np.interp(np.arange(BODY_POINTS) / BODY_STEPS, hz_to_pitch(hz), gain_db)
    return replace(means, body_db=body_db.astype(np.float32))


def usual_dynamics_db(examples: Sequence[Example]) -> float:
    return float(np.mean([each.dynamics_db.mean() for each in examples]))


def _by_pitch(values: Array, rows: Array, weights: Array) -> Array:
    """For every pitch, the mean of its register, and what its own notes add to that."""
    counts = np.bincount(rows, weights, PITCHES)
    sums = np.bincount(rows, weights * values, PITCHES)
    # Outside the recorded range, the nearest recorded register holds.
    looking_from = np.clip(np.arange(PITCHES), rows.min(), rows.max())
    nearness = np.exp(-0.5 * ((looking_from[:, None] - np.arange(PITCHES)) / REGISTER_SEMITONES) ** 2) + 1e-9
    register = nearness @ sums / (nearness @ counts)
    return register + (sums - counts * register) / (counts + PRIOR_NOTES)


def _slopes(causes: Array, effects: Array, rows: Array, weights: Array) -> Array:
    """Regression among notes of one pitch. The ridge leaves it flat where the level hardly varies."""
    usual = [
        np.bincount(rows, weights * cause)[rows] / np.bincount(rows, weights)[rows] for cause in causes.T
    ]
    centred = causes - np.column_stack(usual)
    weighted = weights * centred.T
    return np.linalg.solve(weighted @ centred + 100.0 * np.eye(len(weighted)), weighted @ effects)


def uneven_db(example: Example, means: Means) -> float:
    """How far a note stands above the dynamics, beyond what its pitch explains."""
    return float((example.note.level_db or 0.0) - example.dynamics_db.mean() - means.level_db[example.row])


def at_one_level(ratio_note: RatioNote, means: Means, usual_db: float) -> RatioNote:
    """The note as it would be at `usual_db`, which is the level of its player's mean spectra.

    It takes over the note's frames, since a corpus's are too large to copy.
    """
    example, frames = ratio_note.example, ratio_note.ratio.frames
    dynamics_db, above_db = example.dynamics_db.mean(), uneven_db(example, means)
    tilt = np.array([dynamics_db - usual_db, above_db]) @ means.tilt_per_db
    frames[:, COLOUR] -= tilt * TILT[: frames.shape[1] - COLOUR.start]
    frames[:, NOISE] -= np.array([dynamics_db, above_db]) @ means.noise_per_db
    return with_frames(ratio_note, frames)


def with_noise_of(voice: str, ratio_notes: Sequence[RatioNote]) -> list[RatioNote]:
    """Noise too is a ratio to its player's mean, or each room and microphone would bring its own hiss.

    It takes over the notes' frames.
    """
    usual_db = {}
    for player in {each.example.player for each in ratio_notes}:
        own = [each for each in ratio_notes if each.example.player == player]
        middles = [each.middle for each in own if not each.example.in_chord] or [each.middle for each in own]
        usual_db[player] = np.median([middle[NOISE] - middle[LEVEL] for middle in middles], axis=0)
    moved = [with_frames(each, each.ratio.frames) for each in ratio_notes]
    for each in moved:
        each.ratio.frames[:, NOISE] += usual_db[voice] - usual_db[each.example.player]
    return moved
