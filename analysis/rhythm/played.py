"""Played notes as the arrays that the rhythm model works on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from agogic.models.chords import STRUCK_CHORD_S
from agogic.models.performance import PlayedNote
from agogic.models.score import Note
from agogic.models.units import Array

KEYS = 128
ACCENT_NEIGHBOURS = 4
VELOCITY_SPREAD = 15.0
ACCOMPANIED_SHARE = 0.2  # of the notes, struck with another or under one that is held through them


@dataclass(frozen=True, eq=False)
class Played:
    """A value for each played note, by onset."""

    onset_s: Array
    offset_s: Array
    key: Array
    velocity: Array

    @classmethod
    def of(cls, notes: Sequence[PlayedNote]) -> "Played":
        return cls(
            np.array([note.onset_s for note in notes], dtype=float),
            np.array([note.offset_s for note in notes], dtype=float),
            keys_of(notes),
            np.array([note.velocity or 0 for note in notes], dtype=float),
        )

    def __len__(self) -> int:
        return len(self.key)

    def select(self, which: slice | Array) -> "Played":
        return Played(self.onset_s[which], self.offset_s[which], self.key[which], self.velocity[which])

    @property
    def is_accompanied(self) -> bool:
        """Whether it is more than one line."""
        struck = np.diff(self.onset_s) < STRUCK_CHORD_S
        covered = np.maximum.accumulate(self.offset_s)[:-1] > self.offset_s[1:] - STRUCK_CHORD_S
        return bool(np.sum(struck | covered) > ACCOMPANIED_SHARE * len(self))

    def chord_starts(self) -> Array:
        """The first note of each group that is struck together."""
        return np.flatnonzero(np.diff(self.onset_s, prepend=-np.inf) >= STRUCK_CHORD_S)

    def loudness(self) -> Array:
        """Velocity against the loudest note nearby: 0 for the loudest, -1 at one spread below it."""
        loudest = around(self.velocity, ACCENT_NEIGHBOURS).max(axis=1)
        return np.maximum((self.velocity - loudest) / VELOCITY_SPREAD, -2.0)

    def key_shares(self) -> Array:
        """How likely each key is in a note picked blindly."""
        return (np.bincount(self.key, minlength=KEYS) + 0.5) / (len(self) + 0.5 * KEYS)


def keys_of(notes: Sequence[Note] | Sequence[PlayedNote]) -> Array:
    return np.clip(np.rint([note.pitch for note in notes]), 0, KEYS - 1).astype(np.int64)


def around(values: Array, reach: int) -> Array:
    """A row for each value, with `reach` neighbours to either side."""
    return sliding_window_view(np.pad(values, reach, mode="reflect"), 2 * reach + 1)
