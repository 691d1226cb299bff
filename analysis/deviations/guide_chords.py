"""A guide as the arrays that the searches work on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from agogic.analysis.rhythm.played import KEYS, keys_of
from agogic.models.score import Note
from agogic.models.units import Array

FULL_GUIDE_SHARE = 0.8  # of the played notes: such a guide leaves little to guess
MIN_SPACED = 5  # guide notes, for their spacing to mean anything


@dataclass(frozen=True, eq=False)
class Guide:
    """The places where guide notes begin, rising, and the keys struck at each. Grace notes are left out."""

    beats: Array
    strikes: Array  # bool, (places, KEYS)

    @classmethod
    def of(cls, notes: Sequence[Note]) -> "Guide":
        measured = [note for note in notes if note.grace is None]
        beats, place = np.unique(np.round([note.onset_beats for note in measured], 6), return_inverse=True)
        strikes = np.zeros((len(beats), KEYS), dtype=bool)
        strikes[place, keys_of(measured)] = True
        return cls(beats, strikes)

    @property
    def sizes(self) -> Array:
        return self.strikes.sum(axis=1)

    @property
    def top_keys(self) -> Array:
        return KEYS - 1 - np.argmax(self.strikes[:, ::-1], axis=1)

    def transposed(self, semitones: int) -> "Guide":
        return Guide(self.beats, np.roll(self.strikes, semitones, axis=1))
