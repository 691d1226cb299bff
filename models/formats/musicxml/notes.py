"""One part's notes in playing order, with ties joined."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from agogic.models.formats.musicxml.layout import Layout
from agogic.models.formats.musicxml.page import TECHNIQUES, Chord, Head, Measure
from agogic.models.formats.musicxml.spelling import ORNAMENTS, printed
from agogic.models.score import BEAT_TOLERANCE, Grace, Mark, Note

_TOUCHING_BEATS = 1 / 50  # rounded tuplets leave gaps this small
_LONGEST_TIE_GAP_BEATS = 4.0  # a broken chord may be tied over a gap to the chord that holds it
#: The marks of a tied-on note that would mean something else on the whole.
_LOST_IN_TIE = TECHNIQUES | {Mark.STACCATO, Mark.STACCATISSIMO, Mark.ACCENT, Mark.MARCATO}
_TURNS = frozenset({Mark.TURN, Mark.INVERTED_TURN})


def unfold_notes(measures: Sequence[Measure], layout: Layout) -> tuple[Note, ...]:
    line = _Notes()
    for place, (index, bar) in enumerate(zip(layout.order, layout.played, strict=True)):
        if index < len(measures):
            line.start_bar(bar.end_beats, layout.follows_jump(place), layout.passes[place])
            for chord in measures[index].chords:
                line.add(chord, bar.onset_beats + chord.beats)
    return line.finish()


def in_time_order(chords: list[Chord]) -> list[Chord]:
    """One bar's chords by time, with each alternating tremolo written out."""
    voices = defaultdict(list)
    for chord in chords:
        voices[chord.voice].append(chord)
    spelled = [chord for voice in voices.values() for chord in _spell_tremolos(voice)]
    return sorted(spelled, key=lambda chord: (chord.beats, chord.grace is not Grace.AFTER))


def _spell_tremolos(voice: list[Chord]) -> Iterator[Chord]:
    chords = iter(voice)
    for first in chords:
        second = next(chords, None) if first.tremolo_alternates and not first.grace else None
        if second is None or second.grace or not second.tremolo_alternates:
            yield from filter(None, (first, second))
            continue
        count = 2 * min(first.strokes, second.strokes)
        beats = (first.duration_beats + second.duration_beats) / count
        for stroke in range(count):
            source = (first, second)[stroke % 2]
            heads = [(replace(head, tie_start=False, tie_stop=False), beats) for head, _ in source.heads]
            yield Chord(
                first.beats + stroke * beats,
                beats,
                first.voice,
                beats,
                heads,
                source.marks if stroke < 2 else source.marks & TECHNIQUES,
                slur_in=stroke > 0 or first.slur_in,
                slur_out=stroke < count - 1 or second.slur_out,
            )


def _new_note(
    head: Head, chord: Chord, onset: float, beats: float, slurred: bool, marks: frozenset[Mark]
) -> Note:
    spelling = printed(head.degree, head.alter)
    return Note(
        onset_beats=onset,
        duration_beats=beats,
        pitch=head.pitch,
        voice=chord.voice,
        slurred=slurred,
        marks=marks,
        grace=chord.grace,
        grace_beats=chord.value_beats if chord.grace else 0.0,
        neighbours=head.neighbours,
        tremolo_beats=chord.tremolo_beats,
        id=head.id,
        spelling=spelling,
        transposition=head.pitch - spelling.pitch,
        staff=head.staff,
        level_db=head.level_db,
    )


class _Notes:
    """Gathers one part's notes chord by chord, and lengthens those that are tied on."""

    def __init__(self) -> None:
        self._notes: list[Note | None] = []
        self._open_ties: dict[float, dict[int, int]] = defaultdict(dict)  # pitch, voice: index of the note
        self._slur_ends: dict[int, float] = {}  # by voice, where a note ends that is slurred onward
        self._just_jumped: set[int] = set()
        self._bar_end = 0.0
        self._pass = 1

    def start_bar(self, end_beats: float, after_jump: bool, time_through: int) -> None:
        self._bar_end, self._pass = end_beats, time_through
        self._just_jumped = set(self._slur_ends) if after_jump else set()

    def add(self, chord: Chord, onset: float) -> None:
        slurred = self._follow_slur(chord, onset)
        longest = max(self._bar_end - onset, chord.duration_beats)
        for head, written_beats in chord.heads:
            if head.passes and self._pass not in head.passes:
                continue
            beats = min(written_beats, longest)
            marks = head.marks | chord.marks if head.marks else chord.marks
            index = self._tied_from(head, chord, onset)
            if index is None:
                index = len(self._notes)
                self._notes.append(_new_note(head, chord, onset, beats, slurred, marks))
            else:
                self._lengthen(index, head, marks, onset + beats)
            if head.tie_start:
                self._open_ties[head.pitch][chord.voice] = index

    def finish(self) -> tuple[Note, ...]:
        notes = [note for note in self._notes if note]
        notes.sort(key=lambda note: (round(note.onset_beats, 7), -1.0 if note.grace else note.pitch))
        return tuple(notes)

    def _follow_slur(self, chord: Chord, onset: float) -> bool:
        """Whether the chord is slurred to the one before. A rest breaks a slur, and so may a jump."""
        end = self._slur_ends.pop(chord.voice, None)
        slurred = end is not None and abs(onset - end) < _TOUCHING_BEATS
        if chord.voice in self._just_jumped:
            self._just_jumped.remove(chord.voice)
            slurred &= chord.slur_in or any(span[:2] == ("slur", "stop") for span in chord.spans)
        if chord.slur_out and chord.heads:
            self._slur_ends[chord.voice] = onset + chord.duration_beats
        return slurred

    def _tied_from(self, head: Head, chord: Chord, onset: float) -> int | None:
        """The note that this head prolongs. In its own voice, the tie's stop may be missing."""
        ties = self._open_ties.get(head.pitch)
        if not ties or chord.grace:
            return None
        gaps = {
            voice: onset - note.end_beats for voice, index in ties.items() if (note := self._notes[index])
        }
        reach = _LONGEST_TIE_GAP_BEATS if head.tie_stop else _TOUCHING_BEATS
        fitting = [
            (gap > _TOUCHING_BEATS, voice != chord.voice, voice)
            for voice, gap in gaps.items()
            if -_TOUCHING_BEATS < gap < reach and (head.tie_stop or voice == chord.voice)
        ]
        if not fitting:
            ties.pop(chord.voice, None)
            return None
        index = ties.pop(min(fitting)[2])
        if (note := self._notes[index]) and note.grace:
            self._notes[index] = None  # tied into its main note, a grace note is no attack of its own
            return None
        return index

    def _lengthen(self, index: int, head: Head, marks: frozenset[Mark], end: float) -> None:
        note = self._notes[index]
        assert note is not None
        added = marks - _LOST_IN_TIE - note.marks
        if added & _TURNS:
            added |= {Mark.DELAYED}
        self._notes[index] = replace(
            note,
            duration_beats=max(end - note.onset_beats, BEAT_TOLERANCE),
            marks=note.marks | added,
            neighbours=head.neighbours if added & ORNAMENTS else note.neighbours,
        )
