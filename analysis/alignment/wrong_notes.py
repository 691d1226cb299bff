"""Naming the pitch that was played in place of a doubtful note. These are rules, not learned."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from agogic.analysis.alignment.confidence import CHANCE_RISE, JUDGED_FRAMES, note_confidences
from agogic.analysis.alignment.duration_viterbi import decode_onsets, expected_lengths
from agogic.analysis.alignment.salience import Salience
from agogic.analysis.alignment.score_events import ScoreEvent
from agogic.models.performance import CONFIDENT
from agogic.models.units import Array

# To be named, another pitch must be clear, lead in most frames, and far outdo the written one.
HEARD_PRESENCE, HEARD_SHARE, HEARD_RATIO = 0.3, 0.5, 2.5
HEARD_FRAMES = 5
FARTHEST_SEMITONES = 12
MIN_LENGTH_SHARE = 0.4  # of its written length: a shorter note is only the join of its neighbours
IN_TIME_SHARES = (0.6, 0.85)  # of each of three notes, and of all: with less, one of them was left out
CONTEXT_EVENTS = 6  # to either side, for the tempo


def heard_pitches(
    salience: Salience, events: Sequence[ScoreEvent], frames: Array, confidences: Sequence[Array]
) -> list[float | None]:
    """For each doubtful note that is alone, the pitch that clearly sounds instead, at the score's tuning."""
    heard: list[float | None] = [None] * len(events)
    lengths = np.diff(frames, append=len(salience))
    is_whole = lengths >= np.maximum(MIN_LENGTH_SHARE * expected_lengths(events, frames), HEARD_FRAMES)
    for index, event in enumerate(events):
        if _only_pitch(event) is None or confidences[index].max() >= CONFIDENT:
            continue
        if is_whole[index]:
            heard[index] = _leading_pitch(salience, events, index, frames[index], lengths[index])
        if heard[index] is None:
            heard[index] = _neighbours_pitch(salience, events, index, frames)
    return heard


def _only_pitch(event: ScoreEvent) -> float | None:
    (pitch, *ornament), *others = event.sounding
    return None if others or ornament else pitch


def _leading_pitch(
    salience: Salience, events: Sequence[ScoreEvent], index: int, frame: int, length: int
) -> float | None:
    pitches = min(events[index].sounding)[0] + np.arange(-FARTHEST_SEMITONES, FARTHEST_SEMITONES + 1)
    length = min(length, JUDGED_FRAMES)
    body = salience.presence[frame + length // 4 : frame + length][:, salience.columns(pitches)]
    means = body.mean(axis=0)
    best = int(np.argmax(means))
    clear = means[best] >= max(HEARD_PRESENCE, HEARD_RATIO * means[FARTHEST_SEMITONES])
    leads = np.mean(body.argmax(axis=1) == best) >= HEARD_SHARE
    if clear and leads and not _rings_on(salience, events[max(index - 1, 0) : index], pitches[best], frame):
        return float(pitches[best])
    return None


def _rings_on(salience: Salience, before: Sequence[ScoreEvent], pitch: float, frame: int) -> bool:
    """Whether the pitch is only the last note's, with no new attack: then this note was missed."""
    attack = salience.rise[max(frame - 2, 0) : frame + HEARD_FRAMES, salience.columns([pitch])]
    return (
        any(pitch in sound for event in before for sound in event.sounding) and attack.max() < 2 * CHANCE_RISE
    )


def _neighbours_pitch(
    salience: Salience, events: Sequence[ScoreEvent], index: int, frames: Array
) -> float | None:
    """A wrong note with the pitch before or after it was aligned as part of that note.

    So the passage is aligned again as if the score had that pitch twice, and must then be sure and in time.
    """
    first = max(index - CONTEXT_EVENTS, 0)
    passage, own = list(events[first : index + CONTEXT_EVENTS + 1]), index - first
    event, near = passage[own], slice(max(own - 1, 0), own + 2)
    if own and passage[own - 1].sounding == event.sounding:  # it may have been tied over
        return None
    for pitch in [_only_pitch(each) for each in passage[near]]:
        if pitch is None or pitch == _only_pitch(event):
            continue
        notes = tuple((part, replace(note, pitch=pitch)) for part, note in event.notes)
        passage[own] = replace(event, notes=notes, held=())
        again = decode_onsets(salience, passage, frames[first : first + len(passage)])[0]
        shares = np.diff(again, append=len(salience))[near] / expected_lengths(passage, again)[near]
        sure = [each.max() >= CONFIDENT for each in note_confidences(salience, passage, again)[near]]
        if all(sure) and shares.min() >= IN_TIME_SHARES[0] and shares.mean() >= IN_TIME_SHARES[1]:
            return pitch
    return None
