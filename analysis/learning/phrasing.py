"""Learning phrasing: how much players make of each cue, in tempo and in level."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from agogic.analysis.learning.observations import Observation
from agogic.analysis.learning.regression import Prior, Rows, fit_weights, pooled_weights_s, ridge, tidy
from agogic.models.context import Features
from agogic.models.phrasing.level_cues import prominence
from agogic.models.phrasing.sizes import LEVEL_MARKS, RULES, Phrasing, weighted
from agogic.models.score import Mark
from agogic.models.units import Array

BLOCK_S = 0.4  # quicker steps are pooled, or the noise of their onsets would outweigh their tempo
STRETCH_RANGE = (-0.6, 1.0)  # beyond it lie stops, cuts and misalignments
MAX_LEVEL_DB = 15.0  # from the mean

#: However little a player made of a mark, the writer of the next score wants it heard.
MARK_FLOORS = dict.fromkeys(("ritardando", "accelerando", "ending", *LEVEL_MARKS), 0.5)
#: The marks' cues are on their rules' scales. These put their priors about a quarter from certain.
MARK_FIRMNESS = {
    "ritardando": 0.1,
    "accelerando": 0.1,
    "ending": 0.1,
    "last_note": 0.3,
    "coda": 1.0,
} | dict.fromkeys(LEVEL_MARKS, 300.0)
LEARNED_TRUST = 2.0  # in a prior that was itself learned from players
STRICTNESS_PENALTY_S = 0.5  # its cues are multiplied by the rubato, which is small

SHAPED_SHARE = 0.9  # of the players' variance is what the shapes are raised to; the rest is left to chance
MAX_TEMPO_GAIN, MAX_LEVEL_GAIN = 2.2, 1.5
MAX_ALIGNED_GAIN = 1.5  # onsets found in audio scatter, which is not the player's rubato

#: Cues point the way that players are known to go, so with few pieces to learn from, equal weights are a
#: better start than none (Dawes, "The robust beauty of improper linear models", 1979).
USUAL_STRETCH = 0.04


def learn_phrasing(seen: Sequence[Observation], prior: Phrasing) -> Phrasing:
    """What no performance shows stays as `prior` has it."""
    return _with_level(seen, _with_tempo(seen, prior))


def _with_tempo(seen: Sequence[Observation], prior: Phrasing) -> Phrasing:
    """The strictness multiplies the rubato, so the two are fitted in turn."""
    if not (rows := _tempo_tables(seen, prior)):
        return prior
    start = _prior(prior, {**dict.fromkeys(seen[0].shapes.rubato_cues, USUAL_STRETCH), **prior.tempo})
    phrasing = replace(prior, tempo=fit_weights(rows, start))
    phrasing = replace(phrasing, strictness=_strictness(seen, phrasing))
    rows = _tempo_tables(seen, phrasing)
    tempo = fit_weights(rows, start)
    greatest = MAX_ALIGNED_GAIN if any(each.aligned for each in seen) else MAX_TEMPO_GAIN
    return replace(phrasing, tempo=tempo, tempo_gain=_gain(rows, tempo, seen[0].shapes.rubato_cues, greatest))


def _prior(phrasing: Phrasing, weights: Mapping[str, float]) -> Prior:
    return Prior(weights, MARK_FLOORS, MARK_FIRMNESS, 1.0 if phrasing == RULES else LEARNED_TRUST)


def _tempo_tables(seen: Sequence[Observation], phrasing: Phrasing) -> list[Rows]:
    tables = (_tempo_rows(each, each.shapes.tempo_cues(phrasing)) for each in seen)
    return [rows for rows in tables if rows]


def _strictness(seen: Sequence[Observation], phrasing: Phrasing) -> dict[str, float]:
    """One Gauss-Newton step from the present weights."""
    tables = []
    for each in seen:
        rubato = each.shapes.rubato(replace(phrasing, tempo_gain=1.0))
        rubato -= rubato.mean()
        slopes = _times(each.shapes.strictness_cues, -rubato)
        known = rubato + each.shapes.marked_stretch(phrasing) - weighted(slopes, phrasing.strictness)
        if rows := _tempo_rows(each, slopes | {"size": rubato}, known):
            tables.append(rows)
    # "size" takes up what all the pieces share, which says nothing of how they differ.
    weights = ridge(tables, Prior(phrasing.strictness, {"size": -1.0}, {"size": 0.01}), STRICTNESS_PENALTY_S)
    return {name: weights[name] for name in seen[0].shapes.strictness_cues}


def _tempo_rows(seen: Observation, cues: Features, known: Array | float = 0.0) -> Rows | None:
    """Each block's stretch, less what is `known` of its steps. Fermatas, held by rule, are left out."""
    texture = seen.structure.texture
    heard = np.flatnonzero(np.isfinite(seen.onset_s))
    firsts = heard[np.unique(texture.times_s[heard] // BLOCK_S, return_index=True)[1]]
    lengths_s = np.diff(texture.times_s[firsts])

    def means(values: Array | float) -> Array:
        return np.diff(np.append(0.0, np.cumsum(values * texture.steps_s))[firsts]) / lengths_s

    stretch = np.log(np.maximum(np.diff(seen.onset_s[firsts]) / lengths_s, 1e-3))
    held = texture.at_onsets(texture.has(Mark.FERMATA, Mark.CAESURA))
    stretch = np.where(means(held) > 1e-9, np.nan, np.clip(stretch, *STRETCH_RANGE) - means(known))
    blocks = {name: means(cue) for name, cue in cues.items()}
    return Rows.of(seen.piece, blocks, stretch, np.minimum(lengths_s, 2 * BLOCK_S))


def _with_level(seen: Sequence[Observation], prior: Phrasing) -> Phrasing:
    """The weights come from all notes, and the gain from the course of the melody."""
    notes, courses = [], []
    for each in seen:
        structure, shapes = each.structure, each.shapes
        cues = shapes.shaping_cues | shapes.balance_cues | shapes.level_mark_cues
        weights_s = prominence(structure) * np.ptp(structure.texture.edges_s) / prominence(structure).sum()
        rows = Rows.of(each.piece, cues, each.level_db, weights_s)
        course = _course_rows(each, cues)
        if rows and course:
            notes.append(replace(rows, values=np.clip(rows.values, -MAX_LEVEL_DB, MAX_LEVEL_DB)))
            courses.append(course)
    if not notes:
        return prior
    level = fit_weights(notes, _prior(prior, prior.level))
    return replace(
        prior, level=level, level_gain=_gain(courses, level, seen[0].shapes.shaping_cues, MAX_LEVEL_GAIN)
    )


def _course_rows(seen: Observation, cues: Features) -> Rows | None:
    """The level of each block: the melody's, where it has a note there."""
    texture, heard = seen.structure.texture, np.isfinite(seen.level_db)
    block = np.unique(texture.times_s[texture.onset[heard]] // BLOCK_S, return_inverse=True)[1]
    weights = seen.structure.melody.leads[heard] + 1e-3

    def means(values: Array) -> Array:
        return np.bincount(block, weights * values[heard]) / np.bincount(block, weights)

    level_db = means(seen.level_db)
    return Rows.of(
        seen.piece, {name: means(cue) for name, cue in cues.items()}, level_db, np.ones(len(level_db))
    )


def _gain(tables: Sequence[Rows], weights: Mapping[str, float], shapes: Features, greatest: float) -> float:
    """On the `shapes` among the cues, for the whole to vary nearly as much as the players do."""
    shaped, whole = (
        np.concatenate([rows.predicted(own) for rows in tables])
        for own in ({name: weights[name] for name in shapes}, weights)
    )
    weights_s, gains = pooled_weights_s(tables), np.arange(1.0, greatest + 0.01, 0.05)
    wanted = SHAPED_SHARE * (weights_s @ np.concatenate([rows.values for rows in tables]) ** 2)
    return tidy(min(gains, key=lambda gain: abs(weights_s @ (whole + (gain - 1) * shaped) ** 2 - wanted)))


def _times(cues: Features, factor: Array) -> Features:
    return {name: factor * cue for name, cue in cues.items()}
