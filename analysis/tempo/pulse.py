"""The tempo at which a player goes on, which a hold, a stop, a skip or a restart says nothing about."""

import numpy as np
from scipy.ndimage import median_filter

from agogic.analysis.tempo.regressors import read_signs, written_holds
from agogic.models.performance import Performance
from agogic.models.score import BEAT_TOLERANCE, Score, locate
from agogic.models.tempo import TempoMap
from agogic.models.timing.jumps import find_jumps, local_pace
from agogic.models.timing.onset_groups import OnsetGroups, group_onsets
from agogic.models.units import Array

HOLD_RATIO, HOLD_S = 2.0, 0.7  # longer than at the pace around it, by both
STOP_S = 1.5  # of silence that the score does not have: more than a breath
# At a bar line, a note this long ends a phrase. A score need not mark the silence after it, up to so many
# times the note's length.
PHRASE_END_S, PHRASE_END_RATIO, CAESURA_RATIO = 1.0, 2.5, 3.0
RUBATO_PAIRS = 17  # of notes: a tempo that holds for longer is no rubato
RESUMED_S = 0.2  # a restart's first onset may be found this much before it


def without_breaks(tempo: TempoMap, performance: Performance) -> TempoMap:
    """The same tempo, but the pace around it in each break. Its seconds are no longer the take's."""
    lengths_s = np.diff(tempo.seconds)
    expected_s = local_pace(tempo.beats, tempo.seconds) * np.diff(tempo.beats)
    breaks = find_jumps(tempo.beats, tempo.seconds, performance)
    breaks |= lengths_s > np.maximum(HOLD_RATIO * expected_s, expected_s + HOLD_S)
    return TempoMap(tempo.beats, np.cumsum([tempo.seconds[0], *np.where(breaks, expected_s, lengths_s)]))


def measure_rubato(intended: TempoMap) -> float:
    """How far the tempo swings about its course, as a share that a quarter of the notes exceed."""
    if len(intended.beats) < 3:
        return 0.0
    # Over pairs of notes, in which a swing cancels.
    log_pace = np.log(np.diff(intended.seconds[::2]) / np.diff(intended.beats[::2]))
    return float(np.quantile(np.abs(log_pace - median_filter(log_pace, RUBATO_PAIRS, mode="reflect")), 0.75))


def find_stops(performance: Performance, score: Score) -> Array:
    """Rows of beats and seconds: the last note before the player fell silent, and went on from there."""
    events = group_onsets(performance)
    if len(events) < 3:
        return np.zeros((0, 2))
    expected_s = local_pace(events.beats, events.seconds) * np.diff(events.beats)
    ends_s = np.maximum.accumulate([max(note.offset_s for note in chord) for chord in events.notes])
    excess_s = np.diff(events.seconds) - expected_s
    silent_s = np.minimum(events.seconds[1:] - ends_s[:-1], excess_s)
    longest_meant_s = np.maximum(STOP_S, _caesuras_s(events, ends_s, performance))
    stops = (silent_s > longest_meant_s) & (excess_s > expected_s)
    resumed_s = [each.resumed_s - RESUMED_S for each in performance.restarts]
    resumed = np.searchsorted(events.seconds, resumed_s) - 1
    meant = written_holds(events, read_signs(performance.bars, score)) | set(resumed)
    places = [index for index in np.flatnonzero(stops) if index not in meant]
    return np.column_stack([events.beats[places], events.seconds[places]])


def _caesuras_s(events: OnsetGroups, ends_s: Array, performance: Performance) -> Array:
    """The longest silence after each event that would only part two phrases."""
    lengths_s = (ends_s - events.seconds)[:-1]
    is_long = lengths_s > max(PHRASE_END_S, PHRASE_END_RATIO * np.median(np.diff(events.seconds)))
    on_bar = [locate(performance.bars, beats)[1] < BEAT_TOLERANCE for beats in events.beats[1:]]
    return CAESURA_RATIO * lengths_s * (is_long & on_bar)
