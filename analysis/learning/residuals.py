"""What phrasing leaves of each part's playing: its single notes, and the slow variation that is chance."""

from dataclasses import dataclass

import numpy as np

from agogic.analysis.learning.observations import MIN_ONSETS, Observation
from agogic.analysis.tempo.moving_average import split_timing
from agogic.models.context import CURVE_REACH_S, ScoreContext
from agogic.models.lines import Lines
from agogic.models.performance import Stroke
from agogic.models.phrasing.sizes import Phrasing
from agogic.models.score import Mark
from agogic.models.smoothing import local_mean
from agogic.models.statistics import Quantity
from agogic.models.tempo import TempoMap
from agogic.models.units import Array

PASSAGE_REACH_S = 15.0  # tempo and dynamics are measured against the passage, not the whole take
SHORTENED = [
    mark for each in Stroke if each.traits.short or each.traits.plucked for mark in each.traits.marks
]


@dataclass(frozen=True, eq=False)
class Residuals:
    """One part of one performance. Each array has a value for each of `context.lines.notes`, or NaN."""

    context: ScoreContext
    piece: int
    aligned: bool
    values: dict[Quantity, Array]  # a curve's are whole
    phrased: dict[Quantity, Array]  # the curves as the phrasing would play them


def find_residuals(seen: Observation, phrasing: Phrasing) -> list[Residuals]:
    """Of each part that has enough notes."""
    texture, shapes = seen.structure.texture, seen.shapes
    stretch = shapes.rubato(phrasing) + shapes.marked_stretch(phrasing)
    phrased_s = np.append(0.0, np.cumsum(texture.steps_s * np.exp(stretch)))[texture.onset]
    phrased_db = shapes.shaping_db(phrasing) + shapes.balance_db(phrasing) + shapes.marked_db(phrasing)
    found, aligned = [], seen.aligned
    for context, notes in zip(texture.parts, texture.slices, strict=True):
        lines, (onset_s, offset_s, level_db, dynamics_db, cents) = context.lines, seen.notes[:, notes]
        if len(set(lines.chord[np.isfinite(onset_s)])) < MIN_ONSETS:
            continue
        tempo, phrased_tempo, late_s = _timing(lines, onset_s, phrased_s[notes])
        expected_db = np.where(np.isnan(level_db), np.nan, phrased_db[notes])
        slow_db, slow_expected_db = _slow_db(lines, level_db), _slow_db(lines, expected_db)
        slow_db = slow_db if np.isnan(dynamics_db).all() else dynamics_db
        note_db = _centred(level_db - slow_db - (expected_db - slow_expected_db))
        values = {
            Quantity.TEMPO: tempo,
            Quantity.ONSET: late_s,
            Quantity.LENGTH: _log_share(lines, onset_s, offset_s),
            Quantity.DYNAMICS: _in_passage(lines, slow_db),
            Quantity.LEVEL: np.full(len(note_db), np.nan) if seen.played.other_room else note_db,
            Quantity.TUNING: _centred(cents),
        }
        phrased = {Quantity.TEMPO: phrased_tempo, Quantity.DYNAMICS: _in_passage(lines, slow_expected_db)}
        found.append(Residuals(context, seen.piece, aligned, values, phrased))
    return found


def _heard_chords(lines: Lines, onset_s: Array) -> tuple[Array, Array]:
    """The first note of each, and its time. A broken chord arrives with its last note."""
    chord_s = np.fmax.reduceat(onset_s, lines.chord_starts)
    return lines.chord_starts[~np.isnan(chord_s)], chord_s[~np.isnan(chord_s)]


def _timing(lines: Lines, onset_s: Array, phrased_s: Array) -> list[Array]:
    """The player's tempo curve, the phrasing's, and how late each note is beyond what phrasing makes it."""
    heard, played_s = _heard_chords(lines, onset_s)
    steady_s = lines.onset_s[heard]
    tempo, phrased = (
        split_timing(steady_s, each, PASSAGE_REACH_S)[0] for each in (played_s, phrased_s[heard])
    )
    late_s = split_timing(phrased_s[heard], played_s, PASSAGE_REACH_S)[1]
    return [
        np.where(np.isnan(onset_s), np.nan, np.interp(lines.onset_s, steady_s[: len(values)], values))
        for values in (tempo, phrased, late_s)
    ]


def _log_share(lines: Lines, onset_s: Array, offset_s: Array) -> Array:
    heard, played_s = _heard_chords(lines, onset_s)
    room_s = TempoMap(lines.onset_s[heard], played_s).seconds_at(lines.end_s) - onset_s
    with np.errstate(invalid="ignore", divide="ignore"):
        log_share = np.log(np.clip((offset_s - onset_s) / room_s, 0.1, 1.2))
    log_share[lines.has(*SHORTENED, Mark.FERMATA) | (lines.chord_sizes[lines.chord] > 2)] = np.nan
    return log_share


def _slow_db(lines: Lines, level_db: Array) -> Array:
    slow_db = local_mean(lines.onset_s, level_db, np.maximum(CURVE_REACH_S, 1.2 * lines.length_s))
    return np.where(np.isnan(level_db), np.nan, slow_db)


def _in_passage(lines: Lines, level_db: Array) -> Array:
    return level_db - local_mean(lines.onset_s, level_db, PASSAGE_REACH_S)


def _centred(values: Array) -> Array:
    return values if np.isnan(values).all() else values - np.nanmedian(values)
