"""Searches in turn, each with what the one before showed of the piece's figures and the player's habits."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agogic.analysis.rhythm.accents import beats_alike, own_ratios, place_ratios
from agogic.analysis.rhythm.cues import TOUCH
from agogic.analysis.rhythm.model import RhythmModel
from agogic.analysis.rhythm.network import JOINS, MOVES, ORNAMENT, Judgement
from agogic.analysis.rhythm.played import KEYS, Played
from agogic.analysis.rhythm.search import Rhythm, search
from agogic.analysis.rhythm.states import NOTE, Lattice, Player
from agogic.analysis.rhythm.timing import Timing, own_timing
from agogic.analysis.rhythm.words import Chances, text_of, with_own_words
from agogic.models.units import Array

# Neighbours' ratios rest on the same notes, so they overstate the evidence.
NETWORK_WEIGHT, OWN_WEIGHT = 0.6, 0.6
MOVE_BONUS = 2.0  # nats: about what the words and the timing of an ordinary step cost
STEP_FLOORS = (-7.0, -14.0, -9.0)  # the network's strongest word against a move, a chord and an ornament
SLOWING_AT_END, ENDING_S = 1.9, 8.0  # players hold back most in the last bars


def describe_notes(played: Played, judgement: Judgement) -> Array:
    """What the search needs to know of each note, but for the tempo and any guide."""
    notes = np.zeros(len(played), dtype=NOTE)
    notes["onset_s"], notes["key"] = played.onset_s, played.key
    notes["same_key_before"] = notes["anchor_slot"] = -1
    for key in range(KEYS):
        same = np.flatnonzero(played.key == key)
        notes["same_key_before"][same[1:]] = same[:-1]
    notes["leeway_beats"] = np.inf
    notes["slowing"] = np.interp(played.onset_s[-1] - played.onset_s, [0, ENDING_S], [SLOWING_AT_END, 1])
    steps = np.maximum(judgement.step, STEP_FLOORS)
    notes["move_gain"] = steps[:, MOVES] + MOVE_BONUS
    notes["chord_gain"], notes["ornament_gain"] = steps[:, JOINS], steps[:, ORNAMENT]
    return notes


@dataclass(frozen=True, eq=False)
class Decoder:
    """One take on one lattice."""

    model: RhythmModel
    played: Played
    cues: Array
    judgement: Judgement
    shares: Array  # (note, place): what the network would say if it had not seen the take
    notes: Array  # `states.NOTE`
    lattice: Lattice
    opening: Array  # the log chance of each slot for the first note
    beam_nats: float = 16.0

    @cached_property
    def chances(self) -> Chances:
        return self.model.chances[self.played.is_accompanied]

    @cached_property
    def bar_ratios(self) -> Array:
        return place_ratios(self.judgement.in_bar, self.shares)

    @cached_property
    def beat_ratios(self) -> Array:
        return beats_alike(self.judgement.in_bar, self.shares)

    @cached_property
    def touch(self) -> Array:
        """The cues but for the gaps, which a reading would only find again."""
        return np.column_stack([self.cues[:, TOUCH], np.exp(self.judgement.hand[:, 0])]).astype(float)

    def first(self, timing: Timing, ratios: Array | None = None) -> Rhythm:
        """`ratios` are the network's, if it is to be asked."""
        return self._search(
            self.chances, timing, 0 * self.beat_ratios if ratios is None else NETWORK_WEIGHT * ratios
        )

    def again(self, rhythm: Rhythm, timing: Timing, ratios: Array | None = None) -> Rhythm:
        starts, levels = rhythm.chord_starts, rhythm.slots["level"]
        text = text_of(self.lattice.beats, rhythm.onset_beats[starts])
        gaps_s = np.maximum(np.diff(self.played.onset_s[starts]), 1e-3)
        own = own_ratios(self.touch, rhythm.slots["in_bar"])
        return self._search(
            with_own_words(self.model.vocabulary, self.chances, text),
            own_timing(timing, rhythm.misfits[starts[1:]], gaps_s, levels[starts]),
            OWN_WEIGHT * own + (0 if ratios is None else NETWORK_WEIGHT * ratios),
        )

    def _search(self, chances: Chances, timing: Timing, ratios: Array) -> Rhythm:
        sizes = np.diff(self.played.chord_starts(), append=len(self.played))
        shared_out = ratios / np.repeat(sizes, sizes)[:, None]
        player = Player(chances.cumulative, timing, shared_out)
        return search(
            self.notes, self.lattice, self.model.vocabulary.tree, player, self.opening, self.beam_nats
        )
