"""Fitting one instrument's timbre to another, so that it can supply what recordings do not show."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from agogic.analysis.learning.notes import noise_level_db, thinned
from agogic.models.features import BAND_CENTRES_HZ
from agogic.models.timbre.ratios import CENTS, COLOUR, DEPTH, LEVEL, NOISE, Ratio, Ratios, hats
from agogic.models.timbre.tables import BODY_POINTS, BODY_STEPS, PITCHES, Means, Notes, Timbre
from agogic.models.timbre.transitions import Transition
from agogic.models.units import Array

#: What a manifest's `keep` may scale.
GROUPS: dict[str, int | slice] = {
    "level": LEVEL,
    "pitch": CENTS,
    "colour": COLOUR,
    "noise": NOISE,
    "vibrato": DEPTH,
}
FLUTTER_FRAMES = 3
NOISY_PERCENTILE = 75  # a borrowed attack is no noisier than most of the instrument's own
MAX_BORROWED_NOTES = 1400  # each style holds its own copy


def refit(timbre: Timbre, semitones: int, body_semitones: float, keep: Mapping[str, float]) -> Timbre:
    """Move the strings by `semitones` and the body by `body_semitones`, and scale the ratios by `keep`."""
    notes = thinned(timbre.notes, MAX_BORROWED_NOTES)
    sustains = timbre.sustains
    contours = timbre.contours
    moved = semitones * (np.arange(len(Transition)) == Transition.PITCH).astype(np.float32)
    shift, plucks = _band_shift(body_semitones), timbre.plucks

    def refitted(ratios: Ratios) -> Ratios:
        return Ratios.of([_refit_ratio(ratio, shift, keep) for ratio in ratios])

    return replace(
        timbre,
        means=_refit_means(timbre.means, semitones, body_semitones),
        notes=replace(notes, ratios=refitted(notes.ratios), context=notes.context + moved),
        sustains=replace(sustains, ratios=refitted(sustains.ratios), pitch=sustains.pitch + semitones),
        contours=replace(
            contours,
            context=contours.context + moved,
            level_db=keep.get("level", 1.0) * contours.level_db,
            cents=keep.get("pitch", 1.0) * contours.cents,
        ),
        plucks=replace(
            plucks, pitch=plucks.pitch + semitones, noise_db=shift_bands(plucks.noise_db, body_semitones)
        ),
    )


def without_usual_swell(timbre: Timbre) -> Timbre:
    """For a wind: a bow mostly gathers speed through a note, but a breath has no such habit."""
    level_db = timbre.contours.level_db
    return replace(timbre, contours=replace(timbre.contours, level_db=level_db - level_db.mean(axis=0)))


def as_own_wind(notes: Notes, own: Notes) -> Notes:
    """Another wind's notes with this one's noise, and without the flutter that their room gave them."""
    ratios = list(with_noise_like(own.ratios, notes.ratios))
    loudest_db = np.percentile([noise_level_db(ratio.frames).max() for ratio in own.ratios], NOISY_PERCENTILE)
    for frames in (ratio.frames for ratio in ratios):
        frames[:, NOISE] -= np.maximum(noise_level_db(frames) - loudest_db, 0)[:, None]
        frames[:, COLOUR] = gaussian_filter1d(frames[:, COLOUR], FLUTTER_FRAMES, axis=0)
    return replace(notes, ratios=Ratios.of(ratios))


def with_noise_like(other: Ratios, ratios: Ratios) -> Ratios:
    """`ratios`, with their noise moved so that its usual spectrum is that of `other`."""
    change_db, changed = _usual_noise_db(other) - _usual_noise_db(ratios), list(ratios)
    for ratio in changed:
        ratio.frames[:, NOISE] += change_db
    return Ratios.of(changed)


def _usual_noise_db(ratios: Ratios) -> Array:
    middles = [ratio.frames[len(ratio.frames) // 2] for ratio in ratios]
    return np.median([middle[NOISE] - middle[LEVEL] for middle in middles], axis=0)


def _refit_ratio(ratio: Ratio, shift: Array, keep: Mapping[str, float]) -> Ratio:
    frames = ratio.frames.copy()
    frames[:, NOISE] = frames[:, NOISE] @ shift
    for group, share in keep.items():
        usual = np.median(frames[:, NOISE], axis=0) if group == "noise" else 0.0
        frames[:, GROUPS[group]] = usual + share * (frames[:, GROUPS[group]] - usual)
    return replace(ratio, frames=frames)


def _refit_means(means: Means, semitones: int, body_semitones: float) -> Means:
    rows = np.clip(np.arange(PITCHES) - semitones, 0, PITCHES - 1)
    points = np.arange(BODY_POINTS)
    body_db = np.interp(points - body_semitones * BODY_STEPS, points, means.body_db).astype(np.float32)
    return replace(means, source_db=means.source_db[rows], body_db=body_db, level_db=means.level_db[rows])


def shift_bands(bands_db: Array, semitones: float) -> Array:
    """Transpose noise spectra, which lie along the last axis."""
    return (bands_db @ _band_shift(semitones)).astype(np.float32)


def _band_shift(semitones: float) -> Array:
    heights = np.log2(BAND_CENTRES_HZ)
    return hats(heights - semitones / 12, heights).T
