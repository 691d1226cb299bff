"""Viterbi's search through the rhythm-word HMM, which gives every played note a slot.

A state is a slot and the words so far. A note moves on to a later slot, stays (a chord), or is an ornament.
The search runs in a beam, where each path carries its own tempo, so its cost is linear in the notes. A guide
is evidence and not a constraint, so the rhythm can correct a pairing that took the wrong one of two repeated
pitches. Costs are in nats.
"""

from dataclasses import dataclass

import numpy as np

from agogic.analysis.rhythm.beam import BEAM_PATHS, MAX_MISSED, OUTSIDE_COST, advance
from agogic.analysis.rhythm.states import PATH, STEP, Lattice, Player
from agogic.analysis.rhythm.timing import JITTER_S, TEMPO_SPREAD
from agogic.analysis.rhythm.words import Tree
from agogic.models.units import Array
from agogic.synth.jit import kernel

BLOCK_NOTES = 4096  # between which the search can be interrupted


@dataclass(frozen=True, eq=False)
class Rhythm:
    """A value for each played note. An ornament has the place of the chord before it."""

    slots: Array
    is_ornament: Array
    misfits: Array  # of the interval that led to it, if it began a chord
    log_likelihood: float

    @property
    def onset_beats(self) -> Array:
        return self.slots["beats"]

    @property
    def chord_starts(self) -> Array:
        return np.flatnonzero(np.diff(self.onset_beats, prepend=-np.inf) > 0)


def search(
    notes: Array, lattice: Lattice, tree: Tree, player: Player, opening: Array, beam_nats: float
) -> Rhythm:
    """The likeliest rhythm. `opening` is the log chance of each slot for the first note."""
    paths = _opening(
        notes[0], lattice, tree, opening + player.accents[0, lattice.slots["in_bar"][: len(opening)]]
    )
    steps = np.zeros((len(notes), BEAM_PATHS), dtype=STEP)
    steps["slot"][0, : len(paths)] = paths["slot"]
    for first in range(1, len(notes), BLOCK_NOTES):
        last = min(first + BLOCK_NOTES, len(notes))
        paths = advance(
            paths, first, last, notes, lattice, tree, player, steps, beam_nats, TEMPO_SPREAD, JITTER_S
        )
    missed = lattice.strikes.sum() - lattice.slots["guide_before"][paths["slot"]] - paths["found"]
    totals = paths["total"] - notes[-1]["miss_cost"] * np.minimum(missed, MAX_MISSED)
    chosen = steps[np.arange(len(notes)), _trace_back(steps, int(np.argmax(totals)))]
    misfits = chosen["misfit"].astype(float)
    return Rhythm(lattice.slots[chosen["slot"]], chosen["ornament"] > 0, misfits, float(totals.max()))


def _opening(note: np.void, lattice: Lattice, tree: Tree, chances: Array) -> Array:
    """A path for each slot where the first note may stand."""
    near = np.argsort(-chances)[: min(np.isfinite(chances).sum(), BEAM_PATHS)]
    slots, paths = lattice.slots[near], np.zeros(len(near), dtype=PATH)
    paths["slot"], paths["chord_s"], paths["before"] = near, note["onset_s"], tree.word[-1]
    # What a pickup's beat would have had before it is not known, so neither is its word.
    paths["node"] = np.where(
        slots["tick"], len(tree.child) - 1, tree.child[lattice.beats["kind"][slots["beat"]], 0]
    )
    paths["found"] = lattice.strikes[slots["place"], note["key"]]
    paths["total"] = paths["priority"] = (
        chances[near]
        + np.where(paths["found"], note["guide_gain"], note["free_gain"])
        - note["miss_cost"] * np.minimum(slots["guide_before"], MAX_MISSED)
        - 4 * OUTSIDE_COST * slots["outside"]
    )
    return paths


@kernel
def _trace_back(steps: Array, best: int) -> Array:
    chosen = np.empty(len(steps), dtype=np.int64)
    for index in range(len(steps) - 1, -1, -1):
        chosen[index] = best
        best = steps[index, best].parent
    return chosen
