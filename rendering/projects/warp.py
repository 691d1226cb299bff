"""A drawn tempo, as how much later than in the take each moment comes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from agogic.models.performance import PlayedNote
from agogic.models.project import TEMPO_CELL_BEATS, Project
from agogic.models.tempo import TempoMap
from agogic.models.units import Array
from agogic.rendering.projects.notes import pulse_of

N = TypeVar("N", bound=PlayedNote)


@dataclass(frozen=True)
class Warp:
    """Straight lines between the points, and level outside them."""

    take_s: tuple[float, ...] = (0.0,)
    delay_s: tuple[float, ...] = (0.0,)

    @classmethod
    def of(cls, project: Project) -> "Warp":
        if not project.drawn_qpm:
            return cls()
        pulse = pulse_of(project.take)
        cells, qpm = np.array(sorted(project.drawn_qpm.items())).T
        edges = np.union1d(cells, cells + 1)
        take_s = pulse.seconds_at(edges * TEMPO_CELL_BEATS)
        drawn, gained_s = np.searchsorted(edges, cells), np.zeros(len(edges))
        gained_s[drawn + 1] = 60 * TEMPO_CELL_BEATS / qpm - np.diff(take_s)[drawn]
        delay_s = np.cumsum(gained_s)
        return cls(tuple(take_s.tolist()), tuple((delay_s - np.interp(0, take_s, delay_s)).tolist()))

    def __call__(self, seconds: ArrayLike) -> Array:
        at_s = np.asarray(seconds, float)
        return at_s + np.interp(at_s, self.take_s, self.delay_s)

    def within(self, first_s: float, last_s: float) -> "Warp":
        """The same over a span, and equal to that of any warp that differs only after it."""
        first, last = np.searchsorted(self.take_s, [first_s, last_s])
        kept = slice(max(first - 1, 0), last + 1)
        return Warp(self.take_s[kept], self.delay_s[kept]) if any(self.delay_s[kept]) else Warp()

    def notes(self, notes: Sequence[N]) -> list[N]:
        if self == Warp() or not notes:
            return list(notes)
        times_s = self([(note.onset_s, note.offset_s, note.offset_s + note.pedal_s) for note in notes])
        return [
            replace(note, onset_s=onset_s, offset_s=offset_s, pedal_s=damped_s - offset_s)
            for note, (onset_s, offset_s, damped_s) in zip(notes, times_s.tolist(), strict=True)
        ]

    def pulse(self, pulse: TempoMap) -> TempoMap:
        if self == Warp():
            return pulse
        beats = np.union1d(pulse.beats.round(6), pulse.beats_at(self.take_s).round(6))
        beats = np.append(beats, beats[-1] + 1)  # so that it goes on at the take's tempo, as the notes do
        return TempoMap(beats, self(pulse.seconds_at(beats)))
