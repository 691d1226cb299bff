"""Sharing a part's notes out among staves, voices and chords, at positions that can be written."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate, count
from statistics import median

from agogic.models.formats.notation.hands import in_two_voices
from agogic.models.performance import PlayedNote
from agogic.models.score import BEAT_TOLERANCE, Bar
from agogic.models.tempo import TempoMap

BAR_GRID = 48  # bar lines stand on this fraction of a quarter
GRIDS = (48, 20, 28, 36, 44, 52, 60)  # one a quarter: each holds the plain values and one kind of tuplet
UNPLACED_BEATS = 0.25  # a note with no place in the score goes to the nearest sixteenth
MIDDLE_C = 60
MOSTLY = 0.8
TREBLE_LOWEST, BASS_HIGHEST = 53, 72  # what fits one staff with three or four ledger lines


class BarLines:
    """The bars with exact lines, counted from the first one."""

    def __init__(self, bars: Sequence[Bar]) -> None:
        self.bars = bars
        lengths = (max(_snap(bar.duration_beats, BAR_GRID), Fraction(1, BAR_GRID)) for bar in bars)
        self.lines = list(accumulate(lengths, initial=Fraction(0)))
        self._onsets_beats = [bar.onset_beats for bar in bars]

    def downbeat(self, index: int) -> Fraction:
        """Where the bar would begin if it were not a pickup."""
        return self.lines[index] - _snap(self.bars[index].pickup_beats, BAR_GRID)

    def locate(self, beats: float) -> tuple[int, float]:
        """The index of the bar that holds a position, and the quarters since its downbeat."""
        index = max(bisect_right(self._onsets_beats, beats + BEAT_TOLERANCE) - 1, 0)
        return index, beats - self.bars[index].onset_beats + self.bars[index].pickup_beats

    def exact(self, beats: float, grid: int = BAR_GRID) -> Fraction:
        index, within = self.locate(beats)
        position = self.downbeat(index) + _snap(within, grid)
        return min(max(position, self.lines[index]), self.lines[index + 1])


@dataclass
class Chord:
    """Notes on one stem. A grace note ends where it starts."""

    start: Fraction
    end: Fraction
    notes: list[PlayedNote]


@dataclass
class Voice:
    number: int
    staff: int  # from 1
    chords: list[Chord] = field(default_factory=list)  # in order, never overlapping


def written_span(note: PlayedNote, tempo: TempoMap) -> tuple[float, float]:
    """Where a note begins and ends on the page, in beats."""
    played_start, played_end = (0.0, 0.0)
    if note.onset_beats is None or note.duration_beats is None:
        steps = (tempo.beats_at([note.onset_s, note.offset_s]) / UNPLACED_BEATS).round()
        played_start, played_end = (steps * UNPLACED_BEATS).tolist()
    start = max(played_start, 0.0) if note.onset_beats is None else note.onset_beats
    if note.duration_beats is None:
        return start, start + max(played_end - played_start, UNPLACED_BEATS)
    return start, start + note.duration_beats


def lay_voices(notes: Sequence[PlayedNote], lines: BarLines, tempo: TempoMap) -> list[Voice]:
    """Notes keep their voice where they fit in it; those that overlap get further voices."""
    spans = [written_span(note, tempo) for note in notes]
    exact = _exact_positions([beats for span in spans for beats in span], lines)
    staves = _staves(notes)
    from_score = sum(note.written is not None for note in notes)
    if all(note.staff for note in notes) and from_score < MOSTLY * len(notes):
        notes = in_two_voices(notes, spans)
    return _into_voices(_chords(notes, staves, exact), taken={note.voice for note in notes})


def _chords(
    notes: Sequence[PlayedNote], staves: Sequence[int], exact: Sequence[Fraction]
) -> list[tuple[int, Chord]]:
    """Each with its staff. `exact` has every note's start and end in turn."""
    chords: dict[Hashable, tuple[int, Chord]] = {}
    seen: set[Hashable] = set()
    for index, (note, staff) in enumerate(zip(notes, staves, strict=True)):
        start, end = exact[2 * index], exact[2 * index + 1]
        # The further strokes of a trill or tremolo are kept as grace notes.
        identities = {(note.voice, start, note.pitch), (start, note.written or index)}
        if end <= start or not seen.isdisjoint(identities):
            chords[index] = staff, Chord(start, start, [note])
            continue
        seen |= identities
        _, chord = chords.setdefault((note.voice, staff, start, end), (staff, Chord(start, end, [])))
        chord.notes.append(note)
    return list(chords.values())


def _into_voices(chords: Sequence[tuple[int, Chord]], taken: set[int]) -> list[Voice]:
    """A further voice gets the lowest number that is not `taken`."""
    spare_numbers = (number for number in count(1) if number not in taken)
    lanes: dict[tuple[int, int], list[Voice]] = defaultdict(list)
    numbered: set[int] = set()
    for staff, chord in sorted(chords, key=lambda entry: _reading_order(entry[1])):
        wanted = chord.notes[0].voice
        lane = lanes[staff, wanted]
        voice = next((each for each in lane if each.chords[-1].end <= chord.start), None)
        if voice is None:
            voice = Voice(next(spare_numbers) if wanted in numbered else wanted, staff)
            numbered.add(wanted)
            lane.append(voice)
        chord.notes.sort(key=lambda note: note.pitch)
        voice.chords.append(chord)
    return sorted((voice for lane in lanes.values() for voice in lane), key=lambda v: (v.staff, v.number))


def _reading_order(chord: Chord) -> tuple[Fraction, bool, float]:
    if chord.end == chord.start:
        return chord.start, False, chord.notes[0].onset_s
    return chord.start, True, -max(note.pitch for note in chord.notes)


def _snap(beats: float, grid: int) -> Fraction:
    return Fraction(round(beats * grid), grid)


def _exact_positions(positions: Sequence[float], lines: BarLines) -> list[Fraction]:
    """Each quarter takes the first grid that holds all its positions, so that its tuplets stay simple."""
    quarters: dict[tuple[int, int], dict[float, float]] = defaultdict(dict)
    for beats in positions:
        index, within = lines.locate(beats)
        quarters[index, math.floor(within)][beats] = within
    exact: dict[float, Fraction] = {}
    for members in quarters.values():
        holding = (g for g in GRIDS if all(abs(x - round(x * g) / g) < 1e-3 for x in members.values()))
        grid = next(holding, BAR_GRID)
        exact.update({beats: lines.exact(beats, grid) for beats in members})
    return [exact[beats] for beats in positions]


def _staves(notes: Sequence[PlayedNote]) -> list[int]:
    """Those that the notes have, or else two only for chords or counterpoint too wide for one."""
    given = [min(note.staff or (note.written.staff if note.written else 0), 2) for note in notes]
    if set(given) == {1, 2}:
        return given
    pitches = [note.pitch for note in notes]
    single_line = len({note.onset_beats for note in notes}) > MOSTLY * len(notes)
    if single_line or min(pitches) >= TREBLE_LOWEST or max(pitches) <= BASS_HIGHEST:
        return [1] * len(notes)
    by_voice: dict[int, list[float]] = defaultdict(list)
    for note in notes:
        by_voice[note.voice].append(note.pitch)
    staff_of = {voice: 1 if median(own) >= MIDDLE_C else 2 for voice, own in by_voice.items()}
    if len(set(staff_of.values())) == 2:
        return [staff_of[note.voice] for note in notes]
    return [1 if pitch >= MIDDLE_C else 2 for pitch in pitches]
