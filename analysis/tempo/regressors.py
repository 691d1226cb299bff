"""Ways in which a player may mean to leave a smooth curve: holds, changes of tempo and a steady feel."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from agogic.models.score import BEAT_TOLERANCE, Bar, Mark, Score, Sign, locate
from agogic.models.timing.jumps import local_pace
from agogic.models.timing.onset_groups import OnsetGroups, place_of
from agogic.models.units import Array

# The chance of a regressor before the onsets are seen.
WRITTEN = 1.0  # the score asks for it
LIKELY = 0.2  # the score or a silence suggests it
UNLIKELY = 0.005

HOLD_S, LONG_HOLD_S = 0.4, 2.0
SHORTEST_UNWRITTEN_HOLD_S = 0.15  # less is a hesitation
LONG_NOTE = 2.5  # times the usual one
BREATH_S = 0.1  # a silence this long may be a breath
CHANGE, SMALLEST_UNWRITTEN_CHANGE = 0.4, 0.1  # of the tempo
FEEL_BEATS = 0.12
FEEL_CYCLES_BEATS = (0.5, 1.0, 1.5, 2.0)  # with the bar: where swing, dotting and a waltz's lilt repeat
MIN_FEEL_COUNT = 4
_HOLDING_MARKS = {Mark.FERMATA, Mark.BREATH, Mark.CAESURA}


@dataclass(frozen=True, eq=False)
class Regressor:
    kind: str  # a player who does one of a kind is likelier to do another
    column: Array  # what a coefficient of 1 adds to each onset
    chance: float
    size: float  # the coefficient's standard deviation
    too_small: tuple[float, float] = (0.0, 0.0)  # a coefficient between these does not count


@dataclass(frozen=True, eq=False)
class Signs:
    """What the score asks for, in beats."""

    holds: Array  # somewhere within the held note or rest
    changes: Array  # a new tempo
    turns: Array  # a ritardando or accelerando begins or ends


def read_signs(bars: tuple[Bar, ...], score: Score | None) -> Signs:
    movements = [bar.onset_beats for bar in bars if bar.starts_movement]
    directions = [direction for part in score.parts for direction in part.directions] if score else []
    marks = [mark.onset_beats for mark in score.tempo_marks[1:]] if score else []
    # A fermata over a bar line holds what comes before it.
    fermatas = [d.end_beats or d.onset_beats for d in directions if d.sign is Sign.FERMATA]
    returns = [d.onset_beats for d in directions if d.sign is Sign.A_TEMPO]
    turns = [d.onset_beats for d in directions if d.sign in (Sign.RITARDANDO, Sign.ACCELERANDO)]
    holds = np.array(fermatas + movements) - 100 * BEAT_TOLERANCE
    return Signs(holds, np.array(movements + returns), np.array(turns + marks))


def list_regressors(
    events: OnsetGroups, steady_s: Array, bars: tuple[Bar, ...], signs: Signs
) -> list[Regressor]:
    """`steady_s` are the events' times at their mean tempo."""
    beat_s = local_pace(events.beats, events.seconds)
    return [
        *_holds(events, np.diff(steady_s), signs),
        *_changes(events.beats, steady_s, signs),
        *_feels(events.beats, np.append(beat_s, beat_s[-1]), bars),
    ]


def written_holds(events: OnsetGroups, signs: Signs) -> set[int]:
    """The events after which the score asks for time."""
    marked = [
        note.written.end_beats - 100 * BEAT_TOLERANCE
        for chord in events.notes
        for note in chord
        if note.written and note.written.marks & _HOLDING_MARKS
    ]
    return set(np.searchsorted(events.beats, np.append(signs.holds, marked)) - 1)


def _holds(events: OnsetGroups, gaps_s: Array, signs: Signs) -> list[Regressor]:
    """Time added between an event and the next, or left out."""
    ends_beats = np.maximum.accumulate([max(_end_beats(events, index)) for index in range(len(events))])
    ends_s = np.maximum.accumulate([max(note.offset_s for note in chord) for chord in events.notes])
    rest = events.beats[1:] - ends_beats[:-1] > 0.2  # MIDI notes often end a little early
    breath = events.seconds[1:] - ends_s[:-1] > BREATH_S
    written = written_holds(events, signs)
    holds, usual_s = [], np.median(gaps_s)
    for index, gap_s in enumerate(gaps_s):
        column = (np.arange(len(events)) > index).astype(float)
        size_s = max(HOLD_S, gap_s / 3)
        if index in written:
            holds.append(Regressor("fermata", column, WRITTEN, LONG_HOLD_S))
            continue
        # A long note may be cut short, but hurrying over a usual one is a slip.
        is_long = gap_s > LONG_NOTE * usual_s
        too_small = (-SHORTEST_UNWRITTEN_HOLD_S if is_long else -np.inf, SHORTEST_UNWRITTEN_HOLD_S)
        if rest[index]:
            holds.append(Regressor("rest", column, LIKELY, size_s))
        # At the ends, or else a long first note and a late last one would be slips.
        elif breath[index] or index in (0, len(gaps_s) - 1):
            holds.append(Regressor("breath", column, LIKELY, size_s, too_small))
        else:
            holds.append(Regressor("hold", column, UNLIKELY, size_s, too_small))
        holds.append(Regressor("pause", column, UNLIKELY, LONG_HOLD_S, (-2 * HOLD_S, 2 * HOLD_S)))
    return holds


def _end_beats(events: OnsetGroups, index: int) -> list[float]:
    return [
        events.beats[index] + (note.written.duration_beats if note.written else note.duration_beats or 0.0)
        for note in events.notes[index]
    ]


def _changes(beats: Array, steady_s: Array, signs: Signs) -> list[Regressor]:
    """A new tempo from an event on."""
    written = set(np.searchsorted(beats, signs.changes - BEAT_TOLERANCE))
    likely = set(np.searchsorted(beats, signs.turns - BEAT_TOLERANCE))
    changes = []
    for index in range(1, len(beats) - 1):
        column = np.maximum(steady_s - steady_s[index], 0)
        if index in written:
            changes.append(Regressor("new tempo", column, WRITTEN, CHANGE))
        elif index in likely:
            changes.append(Regressor("turn", column, LIKELY, CHANGE))
        elif 2 < index < len(beats) - 3:  # a tempo takes a few notes to show
            too_small = -SMALLEST_UNWRITTEN_CHANGE, SMALLEST_UNWRITTEN_CHANGE
            changes.append(Regressor("change", column, UNLIKELY, CHANGE, too_small))
    return changes


def _feels(beats: Array, beat_s: Array, bars: tuple[Bar, ...]) -> list[Regressor]:
    """The same delay, in proportion to the pulse, wherever a place in the beat or bar comes round."""
    members: dict[tuple[float, float], list[int]] = defaultdict(list)
    for index, place in enumerate(beats):
        in_bar = locate(bars, place)[1] if bars else place
        for cycle in (*FEEL_CYCLES_BEATS, np.inf):
            members[cycle, round(place_of(in_bar % cycle), 3)].append(index)
    groups = sorted({tuple(group) for group in members.values() if MIN_FEEL_COUNT <= len(group) < len(beats)})
    places = np.arange(len(beats))
    return [Regressor("feel", beat_s * np.isin(places, group), UNLIKELY, FEEL_BEATS) for group in groups]
