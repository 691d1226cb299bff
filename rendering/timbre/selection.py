"""Choosing recorded notes for a line: one for the head of each note and one for its tail.

This is unit selection, as in speech synthesis. Each half of a note has a cost for how well it fits, and
each step from one half to the next is free if the two were recorded so. Most joins are therefore real
ones, and most quick notes are one recorded note from end to end. A beam search finds the cheapest path.
"""

from dataclasses import dataclass

import numpy as np

from agogic.models.timbre.tables import LONG_FRAMES, Notes
from agogic.models.timbre.transitions import Transition
from agogic.models.units import Array
from agogic.synth.precompiled import precompiled

MAX_STRETCH = 1.4  # a longer note gets a sustain between its head and its tail
FULL_EDGE_FRAMES = 40  # a recorded note this long has a head and a tail that settle

# Costs. A difference is squared before it is weighed.
PITCH_COST = 0.02  # semitones
LENGTH_COST = 4.0  # octaves of length
UNEVEN_COST = 0.02  # dB over the neighbours
STEP_COST, REPEAT_COST, GAP_COST, SLUR_COST = 0.1, 1.0, 4.0, 1.5  # of the join at that end
SUSTAINED_COST = 2.0  # of being too short to be played whole
ODDNESS_COST = 0.8
CHARACTER_COST = 2.5  # of not showing the character that is wanted
SPLIT_COST = 1.0  # of a head and a tail from different notes
MADE_UP_JOIN_COST = 3.0
REUSE_COST, REMEMBERED_HALVES = 3.0, 40
CHANCE = 3.0  # the most that the seed adds to a cost
BEAM = 24  # paths kept

_COLUMNS = (
    (Transition.STEP_IN, Transition.GAP_IN, Transition.SLUR_IN),
    (Transition.STEP_OUT, Transition.GAP_OUT, Transition.SLUR_OUT),
)
_WEIGHTS = np.array([PITCH_COST, UNEVEN_COST, REPEAT_COST, STEP_COST, GAP_COST, SLUR_COST], np.float32)


@dataclass(frozen=True, eq=False)
class Wanted:
    """The notes to be played, each straight after the one it is joined to."""

    context: Array
    frames: Array
    uneven_db: Array
    characters: Array  # (notes, CHARACTERS): how much of each is asked for


def lasts(recorded_frames: Array, frames: Array) -> Array:
    """Whether a recorded note can be played whole at a length."""
    return (MAX_STRETCH * recorded_frames >= frames) & (
        (frames < LONG_FRAMES) | (recorded_frames >= LONG_FRAMES)
    )


def select(notes: Notes, wanted: Wanted, rng: np.random.Generator) -> Array:
    """(wanted notes, 2): rows of `notes` for the head and the tail."""
    known, asked = _traits(notes.context, notes.uneven_db), _traits(wanted.context, wanted.uneven_db)
    known = np.ascontiguousarray(known.transpose(1, 2, 0))
    asked[:, :, 0] = np.clip(asked[:, :, 0], known[0, 0].min(), known[0, 0].max())  # beyond, all are as far
    lengths, length_rows = np.unique(
        np.minimum(wanted.frames, 2 * notes.ratios.frames.max()), return_inverse=True
    )
    count, halves = len(notes), 2 * len(asked)
    rows, parents = np.zeros((2, halves, BEAM), np.int32)
    _search(
        known,
        asked,
        _length_costs(notes.ratios.frames, lengths),
        length_rows,
        np.ascontiguousarray(ODDNESS_COST * notes.oddness.T),
        np.ascontiguousarray(CHARACTER_COST * (1 - notes.characters.T)),
        wanted.characters.astype(np.float32),
        CHANCE * rng.random(2 * count, np.float32),
        rng.integers(0, count, halves),
        np.append(notes.follows[1:] > 0, False),
        wanted.context[:, Transition.GAP_IN] < 1,
        rows,
        parents,
        np.zeros(count, np.float32),
        np.zeros((2, BEAM)),
    )
    return rows[:, 0].reshape(-1, 2).astype(np.int64)


def _traits(context: Array, uneven_db: Array) -> Array:
    """(notes, 2 ends, traits), scaled so that a squared difference is a cost."""
    ends = [
        [context[:, Transition.PITCH], uneven_db, context[:, step] == 0, *context[:, [step, gap, slur]].T]
        for step, gap, slur in _COLUMNS
    ]
    return np.ascontiguousarray(np.array(ends, np.float32).transpose(2, 0, 1) * np.sqrt(_WEIGHTS))


def _length_costs(recorded_frames: Array, frames: Array) -> Array:
    """(wanted lengths, recorded notes)"""
    octaves = np.log2(recorded_frames.astype(np.float32)) - np.log2(frames.astype(np.float32))[:, None]
    unsettled = np.log2(np.minimum(recorded_frames / FULL_EDGE_FRAMES, 1)).astype(np.float32)
    whole = lasts(recorded_frames, frames[:, None])
    return np.where(whole, LENGTH_COST * octaves**2, SUSTAINED_COST + LENGTH_COST * unsettled**2)


@precompiled
def _search(
    known: Array,
    asked: Array,
    length_costs: Array,
    length_rows: Array,
    own_costs: Array,
    character_costs: Array,
    characters: Array,
    chance: Array,
    chance_starts: Array,
    leads_on: Array,
    joined: Array,
    rows: Array,
    parents: Array,
    fit: Array,
    beams: Array,
) -> None:
    """Leaves the best path in the first column of `rows`. The last three are room to work in."""
    totals, new_totals = beams[0], beams[1]
    for half in range(len(rows)):
        note, end = half // 2, half % 2
        by_length, own, drawn = length_costs[length_rows[note]], own_costs[end], chance[chance_starts[half] :]
        for row in range(len(fit)):
            fit[row] = by_length[row] + own[row] + drawn[row]
        _add_differences(fit, known[end], asked[note, end])
        _add_weighted(fit, character_costs, characters[note])
        break_cost = SPLIT_COST if end else MADE_UP_JOIN_COST * joined[note]
        _extend(fit, half, break_cost, leads_on, totals, new_totals, rows, parents)
        totals, new_totals = new_totals, totals
    state = 0
    for half in range(len(rows) - 1, -1, -1):
        rows[half, 0], state = rows[half, state], parents[half, state]


@precompiled
def _add_differences(fit: Array, known: Array, asked: Array) -> None:
    for trait in range(len(asked)):
        values, value = known[trait], asked[trait]
        for row in range(len(fit)):
            fit[row] += (values[row] - value) * (values[row] - value)


@precompiled
def _add_weighted(fit: Array, costs: Array, weights: Array) -> None:
    for kind in range(len(weights)):
        values, weight = costs[kind], weights[kind]
        if weight > 0:
            for row in range(len(fit)):
                fit[row] += weight * values[row]


@precompiled
def _extend(
    fit: Array,
    half: int,
    break_cost: float,
    leads_on: Array,
    totals: Array,
    new_totals: Array,
    rows: Array,
    parents: Array,
) -> None:
    """Each path goes on as it was recorded, and the best path may also break off to any note."""
    for state in range(len(totals)):
        new_totals[state] = np.inf
    for state in range(len(totals) if half else 0):
        row = rows[half - 1, state] + 1 - half % 2
        if totals[state] < np.inf and (half % 2 or leads_on[row - 1]):
            reuse = 0.0 if half % 2 else _reuse_cost(row, half, state, rows, parents)
            _keep(totals[state] + fit[row] + reuse, row, state, new_totals, rows[half], parents[half])
    _add_reuse_costs(fit, half, rows, parents)
    least = totals[0] + break_cost
    worst_fit = np.float32(new_totals[-1] - least)
    for row in range(len(fit)):
        if fit[row] < worst_fit:
            _keep(least + fit[row], row, 0, new_totals, rows[half], parents[half])
            worst_fit = np.float32(new_totals[-1] - least)


@precompiled
def _add_reuse_costs(fit: Array, half: int, rows: Array, parents: Array) -> None:
    """For the best path. A note that it has used twice pays for both times."""
    state, later_row = 0, -1
    for earlier in range(half - 1, max(half - REMEMBERED_HALVES, -1), -1):
        if rows[earlier, state] != later_row:  # else it is the same note's other half
            fit[rows[earlier, state]] += REUSE_COST * (2 - (half - earlier) / REMEMBERED_HALVES)
        later_row, state = rows[earlier, state], parents[earlier, state]


@precompiled
def _reuse_cost(row: int, half: int, state: int, rows: Array, parents: Array) -> float:
    for earlier in range(half - 1, max(half - REMEMBERED_HALVES, -1), -1):
        if rows[earlier, state] == row:
            return REUSE_COST * (2 - (half - earlier) / REMEMBERED_HALVES)
        state = parents[earlier, state]
    return 0.0


@precompiled
def _keep(total: float, row: int, parent: int, totals: Array, rows: Array, parents: Array) -> None:
    """Insert a path among the best, which are in order."""
    rank = len(totals) - 1
    if total >= totals[rank]:
        return
    while rank > 0 and totals[rank - 1] > total:
        totals[rank], rows[rank], parents[rank] = totals[rank - 1], rows[rank - 1], parents[rank - 1]
        rank -= 1
    totals[rank], rows[rank], parents[rank] = total, row, parent
