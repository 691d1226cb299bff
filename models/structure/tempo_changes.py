"""Ritardando, accelerando and the slowing that ends a movement, as stretches at given steady times."""

import math

import numpy as np

from agogic.models.score import BEAT_TOLERANCE, Direction, Mark, Sign
from agogic.models.structure.form import Form, first_after
from agogic.models.structure.reading import Structure
from agogic.models.tempo import TempoMap
from agogic.models.units import Array

RITARDANDO_TO = 0.7  # of the tempo
ACCELERANDO_TO = 1.3
FULL_CHANGE_S = 1.5  # a shorter change goes less far
# The length of a change that nothing ends. A ritardando goes to the likeliest end of a phrase between these.
OPEN_RITARDANDO_BARS, OPEN_ACCELERANDO_BARS = (0.4, 3.0), 4
REACH_BARS = 8  # a tempo further off than this is not what the change leads to

# A runner's stop: Friberg and Sundberg's model of the final ritardando, with constant braking force.
ENDING_TO = 0.72  # of the tempo
ENDING_S = 3.5
ENDING_SHARE = 0.25  # of a short piece, at most


def written_stretch(structure: Structure, times_s: Array) -> Array:
    """Parts usually repeat each other's marks, so marks that overlap do not add up."""
    score, form, steady = structure.score, structure.form, structure.steady
    directions = [direction for part in score.parts for direction in part.directions]
    changes = {each for each in directions if each.sign in (Sign.RITARDANDO, Sign.ACCELERANDO)}
    slower, faster = np.zeros(len(times_s)), np.zeros(len(times_s))
    if not changes:
        return slower
    resets = [each.onset_beats for each in directions if each.sign is Sign.A_TEMPO]
    resets += [mark.onset_beats for mark in score.tempo_marks] + form.movement_ends
    resets += [note.end_beats for part in score.parts for note in part.notes if Mark.FERMATA in note.marks]
    resets.sort()
    for change in changes:
        start_s, full_s, stop_s, gone_s = steady.seconds_at(_course(change, structure, resets))
        span = slice(*np.searchsorted(times_s, [start_s, gone_s]))
        depth = min((full_s - start_s) / FULL_CHANGE_S, 1.0)
        shape = depth * np.interp(times_s[span], [start_s, full_s, stop_s, gone_s], [0, 1, 1, 0])
        if change.sign is Sign.RITARDANDO:
            slower[span] = np.maximum(slower[span], -math.log(RITARDANDO_TO) * shape)
        else:
            faster[span] = np.minimum(faster[span], -math.log(ACCELERANDO_TO) * shape)
    return slower + faster


def _course(change: Direction, structure: Structure, resets: list[float]) -> list[float]:
    """The beats at which a change begins, is complete, stops holding, and is gone."""
    start, bar = change.onset_beats, structure.form.bar_beats(change.onset_beats)
    reset = first_after(resets, start)
    if change.end_beats is not None and change.end_beats > start + BEAT_TOLERANCE:
        full = min(change.end_beats, reset)
    elif reset - start <= REACH_BARS * bar:
        full = reset
    elif change.sign is Sign.RITARDANDO:
        full = reset = _phrase_end(
            structure, start + OPEN_RITARDANDO_BARS[0] * bar, start + OPEN_RITARDANDO_BARS[1] * bar
        )
    else:
        full = start + OPEN_ACCELERANDO_BARS * bar
    if reset - full <= REACH_BARS * bar:
        return [start, full, reset, reset]
    # Nothing calls the tempo back. Players pick it up at once after slowing, and ease off after hurrying.
    return [start, full, full, full + (REACH_BARS * bar if change.sign is Sign.ACCELERANDO else 0.0)]


def _phrase_end(structure: Structure, earliest_beats: float, latest_beats: float) -> float:
    near = slice(*structure.texture.onset_at([earliest_beats, latest_beats]))
    grouping = structure.grouping
    strength = (grouping.motif + grouping.phrase + grouping.section)[near]
    return float(structure.texture.beats[near][strength.argmax()]) if strength.any() else latest_beats


def ending_stretch(form: Form, steady: TempoMap, onset_beats: Array, times_s: Array) -> Array:
    """Slow down to each movement's last note, and hold that note in the tempo reached."""
    stretch = np.zeros(len(times_s))
    for start, end in zip(form.movement_starts, form.movement_ends, strict=True):
        first, after = np.searchsorted(onset_beats, [start - BEAT_TOLERANCE, end - BEAT_TOLERANCE])
        if after - first < 2:
            continue
        first_s, last_s, end_s = steady.seconds_at([onset_beats[first], onset_beats[after - 1], end])
        length_s = min(ENDING_S, ENDING_SHARE * (last_s - first_s))
        final = 1 - (1 - ENDING_TO) * math.sqrt(length_s / ENDING_S)
        span = slice(*np.searchsorted(times_s, [last_s - length_s, end_s]))
        place = np.minimum(1 + (times_s[span] - last_s) / length_s, 1.0)
        stretch[span] = -0.5 * np.log(1 + (final**2 - 1) * place)
    return stretch
