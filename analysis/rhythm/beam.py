"""The search's inner loop: each path of the beam goes on by one note, and the best of them are kept.

The costs of a move stand here with the beam, since a kernel can call only those of its own file.
"""

import math
from typing import Any

import numpy as np

from agogic.analysis.rhythm.states import PATH, Lattice, Player
from agogic.analysis.rhythm.timing import Timing
from agogic.analysis.rhythm.words import Tree
from agogic.models.units import Array
from agogic.synth.jit import kernel

BEAM_PATHS = 160
PATHS_PER_SLOT = 6
SLOT_WINDOW = 1024
STRANGE_RHYTHM_COST = 9.0  # an onset that no word has
GUIDE_RHYTHM_COST = 3.0  # the most that the words can hold against a slot that the guide has
JUMP_COST = 14.0  # going straight to the guide's slot, whatever lies between
OUTSIDE_COST = 1.5  # for each chord before or after the guide's bars
FLOURISH_COST = 2.5  # one ornament note after another
MAX_MISSED = 4  # guide notes paid for in one move
TEMPO_MEMORY_S = 1.0
MEAN_REVERSION = 0.3
MAX_CHANGE = 0.3  # of the log tempo that one interval can show
HOLD_COST, SHORTEST_HOLD_S = 4.0, 1.0  # a fermata or a pause, of any length
SLOWEST, FASTEST = 5.0, 0.33  # an interval's length against what the tempo expects
LONGEST_RUN_OF_BEATS = 8  # more empty beats than this cost no more

Row = Any  # of a structured array: a kernel reads its fields as attributes


@kernel
def advance(
    paths: Array,
    first: int,
    last: int,
    notes: Array,
    lattice: Lattice,
    tree: Tree,
    player: Player,
    steps: Array,
    beam_nats: float,
    spread: float,
    jitter_s: float,
) -> Array:
    """The paths after the notes from `first` up to `last`, whose steps are recorded."""
    rows = lattice.period or SLOT_WINDOW
    table = np.empty(rows * PATHS_PER_SLOT + 1, dtype=PATH)  # paths are drafted in the last entry
    sizes = np.zeros(rows, dtype=np.int64)
    used = np.empty(rows * PATHS_PER_SLOT, dtype=np.int64)
    priorities = np.empty(len(used))
    for index in range(first, last):
        note, best = notes[index], -np.inf
        for parent in range(len(paths)):
            best = _stay(paths[parent], parent, index, note, lattice, player, table, sizes, best, beam_nats)
            best = _move(
                paths[parent],
                parent,
                index,
                note,
                lattice,
                tree,
                player,
                table,
                sizes,
                best,
                beam_nats,
                spread,
                jitter_s,
            )
        count = 0
        for row in range(rows):
            for entry in range(row * PATHS_PER_SLOT, row * PATHS_PER_SLOT + sizes[row]):
                if table[entry].priority >= best - beam_nats:
                    used[count], priorities[count] = entry, -table[entry].priority
                    count += 1
            sizes[row] = 0
        order = np.argsort(priorities[:count])
        paths = np.empty(min(count, BEAM_PATHS), dtype=PATH)
        for number in range(len(paths)):
            paths[number] = table[used[order[number]]]
            step, path = steps[index, number], paths[number]
            step.slot = path.slot
            step.misfit = path.misfit
            step.parent = path.parent
            step.ornament = path.ornament
    return paths


@kernel
def _stay(
    path: Row,
    parent: int,
    index: int,
    note: Row,
    lattice: Lattice,
    player: Player,
    table: Array,
    sizes: Array,
    best: float,
    beam_nats: float,
) -> float:
    """The self-transitions: the note is an ornament, or joins the path's chord."""
    here = lattice.slots[path.slot]
    table[-1] = path
    new = table[-1]
    new.parent = parent
    for joins in range(1 + (note.same_key_before < path.first)):
        new.ornament = 1 - joins
        if joins:
            found = int(lattice.strikes[here.place, note.key])
            gain = note.chord_gain
            gain += (note.guide_gain if found else note.free_gain) + player.accents[index, here.in_bar]
            gain += note.anchor_bonus * _is_anchor(path.slot, note, lattice.period)
            new.found += found
            new.chord_s += (note.onset_s - path.chord_s) / (index - path.first + 1)
        else:
            gain = max(note.ornament_gain, -FLOURISH_COST if path.ornament else -np.inf) + note.free_gain
        new.total = path.total + gain
        new.priority = new.total - _straying(here, note)
        best = _keep(new, table, sizes, best, beam_nats)
    return best


@kernel
def _move(
    path: Row,
    parent: int,
    index: int,
    note: Row,
    lattice: Lattice,
    tree: Tree,
    player: Player,
    table: Array,
    sizes: Array,
    best: float,
    beam_nats: float,
    spread: float,
    jitter_s: float,
) -> float:
    """The note begins a chord at each later slot that the tempo allows, or at its anchor."""
    slots, here, new = lattice.slots, lattice.slots[path.slot], table[-1]
    gap_s = max(note.onset_s - path.chord_s, 1e-3)
    log_stretch = (1 - MEAN_REVERSION) * path.log_stretch
    expected_beats = gap_s / math.exp(note.log_beat_s + log_stretch)
    first, end = _in_reach(slots, path.slot, expected_beats, gap_s)
    for candidate in range(first, end + (lattice.period == 0)):
        slot = candidate if candidate < end else note.anchor_slot
        if slot <= path.slot:
            continue
        there, ratio = slots[slot], expected_beats / (slots[slot].beats - here.beats)
        found = int(lattice.strikes[there.place, note.key])
        is_anchor = _is_anchor(slot, note, lattice.period)
        total = path.total + (note.guide_gain if found else note.free_gain) + note.anchor_bonus * is_anchor
        straying = _straying(there, note)
        least = best - beam_nats + straying - total  # a move that gains less is out of the beam
        jump = -JUMP_COST if is_anchor and lattice.period == 0 else -np.inf
        variance = spread**2 + (jitter_s * ratio / gap_s) ** 2
        misfit = math.log(ratio)
        fit, change = _fit(misfit, variance, gap_s, note.slowing, here.level, there.level, player.timing)
        gain = fit + note.move_gain + player.accents[index, there.in_bar] - OUTSIDE_COST * there.outside
        gain -= note.miss_cost * min(there.guide_before - here.guide_before - path.found, MAX_MISSED)
        if max(gain, jump) < least:
            continue
        words = _word_step(path, new, here, there, lattice.beats, tree, player.words)
        gain += max(words, -GUIDE_RHYTHM_COST) if there.place >= 0 else words + note.free_gain
        new.total = total + max(gain, jump)
        new.priority = new.total - straying
        weight = gap_s / (gap_s + TEMPO_MEMORY_S)
        new.log_stretch = path.log_stretch + weight * (log_stretch + change - path.log_stretch)
        new.slot, new.first, new.chord_s, new.parent, new.ornament = slot, index, note.onset_s, parent, 0
        new.found, new.misfit = found, misfit
        best = _keep(new, table, sizes, best, beam_nats)
    return best


@kernel
def _in_reach(slots: Array, slot: int, expected_beats: float, gap_s: float) -> tuple[int, int]:
    """The first of the later slots that are worth trying, and one past the last."""
    first = slot + 1
    limit = min(slot + SLOT_WINDOW // 2, len(slots))
    beats = slots[slot].beats
    while (
        first < limit and gap_s <= SHORTEST_HOLD_S and slots[first].beats < beats + expected_beats / SLOWEST
    ):
        first += 1
    end = first
    while end < limit and slots[end].beats < beats + expected_beats / FASTEST:
        end += 1
    return first, end


@kernel
def _is_anchor(slot: int, note: Row, period: int) -> bool:
    return (slot % period if period else slot) == note.anchor_slot


@kernel
def _straying(slot: Row, note: Row) -> float:
    astray = abs(slot.beats - note.expected_beats) / note.leeway_beats
    return min(astray * astray / 2, 2 * astray)


@kernel
def _fit(
    misfit: float, variance: float, gap_s: float, slowing: float, left: int, reached: int, timing: Timing
) -> tuple[float, float]:
    """The log density of a misfit, and what it says of the tempo."""
    error = misfit - timing.lilt[left, reached]
    early = timing.early[left, reached]
    late = timing.late[left, reached]
    widened = 1 + (error / (late * slowing if error > 0 else early)) ** 2 / (4 * variance)
    fit = math.log(0.75 / ((early + late) * widened * widened * math.sqrt(variance * widened)))
    if error > 0 and gap_s > SHORTEST_HOLD_S and fit < -HOLD_COST - error / 2:
        return -HOLD_COST - error / 2, 0.0
    return fit, min(max(error, -MAX_CHANGE), MAX_CHANGE)


@kernel
def _word_step(path: Row, new: Row, here: Row, there: Row, beats: Array, tree: Tree, words: Array) -> float:
    """The log probability that the next onset is `there`. It sets the new path's words."""
    node, before, repeat, chance = path.node, path.before, path.repeat, 1.0
    strange = len(tree.child) - 1
    unknown = tree.word[-1]
    rare = math.exp(-STRANGE_RHYTHM_COST)
    for beat in range(here.beat, min(there.beat, here.beat + LONGEST_RUN_OF_BEATS)):
        word, role = tree.word[node], beats[beat].role
        if node != strange:
            begun = (
                words[role, repeat, before, tree.end[node]] - words[role, repeat, before, tree.first[node]]
            )
            ended = words[role, repeat, before, min(word + 1, unknown)] - words[role, repeat, before, word]
            chance *= max(ended / begun, rare)
        repeat, before = int(word == before and word != unknown), word
        node = beats[min(beat + 1, there.beat)].kind
    role, after = beats[there.beat].role, tree.child[node, there.tick]
    new.node, new.before, new.repeat = after, before, repeat
    if after == strange:
        return math.log(chance) - STRANGE_RHYTHM_COST / (2 if node == strange else 1)
    begun = words[role, repeat, before, tree.end[node]] - words[role, repeat, before, tree.first[node]]
    goes_on = words[role, repeat, before, tree.end[after]] - words[role, repeat, before, tree.first[after]]
    return math.log(chance * max(goes_on / begun, rare))


@kernel
def _keep(path: Row, table: Array, sizes: Array, best: float, beam_nats: float) -> float:
    """Viterbi's merge: a slot keeps its best few states, and a state its best path. Gives the best yet."""
    if path.priority < best - beam_nats:
        return best
    words = (path.node * 512 + path.before) * 2 + path.repeat
    path.state = ((path.first * 2**20 + words) * 2 + path.ornament) * 64 + int(path.log_stretch * 10)
    row = path.slot % len(sizes)
    first, end = row * PATHS_PER_SLOT, row * PATHS_PER_SLOT + sizes[row]
    rival, same = first, False
    for entry in range(first, end):
        same = table[entry].state == path.state
        if same or table[entry].priority < table[rival].priority:
            rival = entry
        if same:
            break
    if not same and sizes[row] < PATHS_PER_SLOT:
        table[end] = path
        sizes[row] += 1
    elif path.priority > table[rival].priority:
        table[rival] = path
    return max(best, path.priority)
