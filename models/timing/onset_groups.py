"""The places in the score where notes begin, and when they were played."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from agogic.models.performance import Performance, PlayedNote
from agogic.models.score import Grace
from agogic.models.units import Array

PLACE_DECIMALS = 5  # of a beat: triplets from different parts must meet
MIN_GAP_S = 0.002  # a place that comes no later than this after the last one is carried along with it
MAX_RATIO = 4.0  # no slip makes a note this many times too long or too short


@dataclass(frozen=True, eq=False)
class OnsetGroups:
    """One entry a place, rising in both beats and seconds. A chord or a tutti is one event."""

    beats: Array
    seconds: Array
    trusted: Array  # false where every note was aligned with low confidence
    notes: tuple[tuple[PlayedNote, ...], ...]

    def __len__(self) -> int:
        return len(self.beats)

    def select(self, chosen: Array) -> "OnsetGroups":
        """By a mask or by indices."""
        notes = tuple(self.notes[index] for index in np.arange(len(self))[chosen])
        return OnsetGroups(self.beats[chosen], self.seconds[chosen], self.trusted[chosen], notes)


def group_onsets(performance: Performance) -> OnsetGroups:
    """Ornaments mark no place: grace notes and all but the first note of a trill are left out."""
    places: dict[float, list[PlayedNote]] = defaultdict(list)
    for place, note in placed_notes(performance.notes):
        places[place].append(note)
    beats = np.array(sorted(places))
    notes = tuple(tuple(places[place]) for place in beats)
    seconds = np.array([np.median(list(entries_by_part(chord).values())) for chord in notes])
    trusted = np.array([not all(note.doubtful for note in chord) for chord in notes], dtype=bool)
    latest_s = np.maximum.accumulate(np.append(-np.inf, seconds))[:-1]
    return OnsetGroups(beats, seconds, trusted, notes).select(seconds > latest_s + MIN_GAP_S)


def entries_by_part(chord: tuple[PlayedNote, ...]) -> dict[str, float]:
    """When each part comes in. A spread chord counts from its first trusted note."""
    entries_s: dict[str, float] = {}
    for note in [note for note in chord if not note.doubtful] or chord:
        entries_s[note.part] = min(note.onset_s, entries_s.get(note.part, np.inf))
    return entries_s


def place_of(beats: float) -> float:
    return round(beats, PLACE_DECIMALS)


def keep_order(seconds: Array, moves_s: Array) -> Array:
    """The moves, made smaller wherever they would crush an interval or blow it up."""
    moves_s = moves_s.copy()
    while True:
        ratio = 1 + np.diff(moves_s) / np.diff(seconds)
        wrong = (ratio < 1 / MAX_RATIO) | (ratio > MAX_RATIO)
        if not wrong.any():
            return moves_s
        moves_s[np.append(wrong, False) | np.append(False, wrong)] *= 0.9


def placed_notes(notes: tuple[PlayedNote, ...]) -> Iterable[tuple[float, PlayedNote]]:
    # An appoggiatura delays its main note by a length that is the player's choice.
    delayed = {
        (note.part, note.voice, place_of(note.written.onset_beats))
        for note in notes
        if note.written and note.written.grace is Grace.APPOGGIATURA
    }
    begun = set()
    for note in notes:
        written = note.written
        if note.onset_beats is None or note.skipped:
            continue
        if written is not None:
            repeated = (note.part, written) in begun
            begun.add((note.part, written))
            if repeated or written.grace or (note.part, note.voice, place_of(written.onset_beats)) in delayed:
                continue
        yield place_of(note.onset_beats), note
