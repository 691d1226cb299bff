"""One part's notes in windows of time, so that work on a long piece is done only where it is needed."""

from collections import defaultdict
from collections.abc import Iterable
from operator import attrgetter

import numpy as np

from agogic.models.project import ProjectNote
from agogic.models.units import Array

WINDOW_S = 10.0
CONTEXT_S = (4.0, 1.0)  # before a window, for a wind's breathing, and after it, for the last join


def window_of(note: ProjectNote) -> int:
    return int(note.onset_s // WINDOW_S)


def _end_s(note: ProjectNote) -> float:
    return note.offset_s + note.pedal_s + 1.2 * note.damping_s


class Windows:
    """Only those with notes are kept."""

    def __init__(self, notes: Iterable[ProjectNote]) -> None:
        self._notes: dict[int, list[ProjectNote]] = defaultdict(list)
        for note in sorted(notes, key=attrgetter("onset_s")):
            self._notes[window_of(note)].append(note)
        self._last_s = {window: max(map(_end_s, own)) for window, own in self._notes.items()}
        self.numbers: Array = np.array(list(self._notes), int)
        self.starts_s: Array = WINDOW_S * self.numbers
        #: When all that has begun by the end of each window is over.
        self.ends_s: Array = np.maximum.accumulate(np.array(list(self._last_s.values())))

    def own(self, window: int) -> list[ProjectNote]:
        return self._notes[window]

    def context(self, window: int) -> tuple[ProjectNote, ...]:
        """Its notes, and those around them that they may be joined to, in time order."""
        first_s, last_s = WINDOW_S * window - CONTEXT_S[0], self._last_s[window] + CONTEXT_S[1]
        near = self.numbers[(self.ends_s >= first_s) & (self.starts_s <= last_s)].tolist()
        return tuple(
            note
            for each in near
            for note in self._notes[each]
            if _end_s(note) >= first_s and note.onset_s <= last_s
        )
