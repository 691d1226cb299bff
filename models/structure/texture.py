"""All the notes of a score together, and the distinct onsets at which they begin."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from agogic.models.context import ScoreContext
from agogic.models.lines import NO_NOTE
from agogic.models.score import BEAT_TOLERANCE, Mark
from agogic.models.units import Array


@dataclass(frozen=True, eq=False)
class Texture:
    """Notes come part after part, each in its own order. Seconds are those of a steady tempo."""

    parts: tuple[ScoreContext, ...]
    beats: Array  # of each distinct onset
    times_s: Array
    onset: Array  # for each note, which of those it begins at
    part: Array
    voice: Array  # numbered through all the parts
    previous: Array  # the top note of its voice's chord before, or NO_NOTE

    @classmethod
    def of(cls, parts: Sequence[ScoreContext]) -> "Texture":
        lines = [each.lines for each in parts]
        beats, first, onset = np.unique(
            np.concatenate([each.onset_beats for each in lines]), return_index=True, return_inverse=True
        )
        sizes = [len(each.notes) for each in lines]
        part, starts = np.repeat(np.arange(len(parts)), sizes), np.cumsum([0, *sizes])
        voice = np.unique([note.voice for each in lines for note in each.notes], return_inverse=True)[1]
        voice = np.unique(part * (voice.max() + 1) + voice, return_inverse=True)[1]
        previous = np.concatenate([each.previous for each in lines])
        previous = np.where(previous == NO_NOTE, NO_NOTE, previous + starts[part])
        times_s = np.concatenate([each.onset_s for each in lines])[first]
        return cls(tuple(parts), beats, times_s, onset, part, voice, previous)

    def column(self, name: str) -> Array:
        """An array of `Lines`, for all notes."""
        return np.concatenate([getattr(each.lines, name) for each in self.parts])

    def feature(self, name: str) -> Array:
        return np.concatenate([each.feature(name) for each in self.parts])

    def has(self, *marks: Mark) -> Array:
        return np.concatenate([each.lines.has(*marks) for each in self.parts])

    def at_onsets(self, values: Array) -> Array:
        """For each onset the greatest of its notes' values, and 0 at least."""
        greatest = np.zeros(len(self.beats))
        np.maximum.at(greatest, self.onset, values.astype(float))
        return greatest

    def onset_at(self, beats: Array | Sequence[float]) -> Array:
        """The first onset at or after each place, or the number of onsets if there is none."""
        return np.searchsorted(self.beats, np.asarray(beats, dtype=float) - BEAT_TOLERANCE)

    def places(self, beats: Array | Sequence[float]) -> Array:
        """For each onset, 1 if it is the first at or after any of `beats`."""
        return np.minimum(np.bincount(self.onset_at(beats), minlength=len(self.beats) + 1)[:-1], 1.0)

    @cached_property
    def slices(self) -> list[slice]:
        """Each part's notes."""
        edges = np.searchsorted(self.part, np.arange(len(self.parts) + 1)).tolist()
        return [slice(start, end) for start, end in pairwise(edges)]

    @cached_property
    def pitch(self) -> Array:
        return self.column("pitch")

    @cached_property
    def end_s(self) -> Array:
        return self.column("end_s")

    @cached_property
    def edges_s(self) -> Array:
        """The onsets and then the end of the last note. A step runs from each to the next."""
        return np.append(self.times_s, max(self.end_s.max(), self.times_s[-1] + 1e-3))

    @property
    def steps_s(self) -> Array:
        return np.diff(self.edges_s)

    @property
    def middles_s(self) -> Array:
        return self.times_s + self.steps_s / 2

    @cached_property
    def bar(self) -> Array:
        """For each onset, the index of its bar."""
        return self.at_onsets(self.column("bar_index")).astype(int)

    @cached_property
    def on_beat(self) -> Array:
        """For each onset, 1 or 0."""
        return self.at_onsets(self.feature("on_beat"))

    @cached_property
    def after(self) -> Array:
        """For each note, the first onset at which it no longer sounds."""
        return np.maximum(self.onset_at(self.column("end_beats")), self.onset + 1)

    @cached_property
    def chord(self) -> Array:
        """For each note, a number that it shares with those that begin with it in its voice."""
        return np.unique(self.voice * len(self.beats) + self.onset, return_inverse=True)[1]

    @cached_property
    def tops(self) -> Array:
        """Which notes are the highest of their voice's chord."""
        _, from_last = np.unique(self.chord[::-1], return_index=True)
        return np.bincount(len(self.onset) - 1 - from_last, minlength=len(self.onset)) > 0

    @cached_property
    def highest(self) -> Array:
        """The pitch that sounds highest at each onset, held notes too."""
        return self._sounding_maximum(self.pitch)

    @cached_property
    def lowest(self) -> Array:
        return -self._sounding_maximum(-self.pitch)

    def _sounding_maximum(self, values: Array) -> Array:
        """Each note's span is covered by two of a power-of-two length, which are then halved in turn."""
        powers = np.log2(self.after - self.onset).astype(int)
        greatest = np.full(len(self.beats), -np.inf)
        for power in range(powers.max(), -1, -1):
            own, width = powers == power, 2**power
            greatest[width:] = np.maximum(greatest[width:], greatest[:-width])
            np.maximum.at(greatest, self.onset[own], values[own])
            np.maximum.at(greatest, self.after[own] - width, values[own])
        return greatest
