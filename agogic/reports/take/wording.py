"""Pitches and places as a musician names them."""

from dataclasses import dataclass

from agogic.analysis.alignment.route import place_names
from agogic.models.performance import Performance, PlayedNote
from agogic.models.score import locate
from agogic.models.spelling import Spelling, fifths_moved, spell


@dataclass(frozen=True, slots=True)
class Place:
    """A link into the first take."""

    label: str
    time_s: float


def note_spelling(note: PlayedNote, performance: Performance, semitones: int = 0) -> Spelling:
    """As the player reads it, so transposed for a clarinet. With `semitones`, the note that far from it."""
    written = note.written
    transposition = written.transposition if written else 0.0
    pitch = note.pitch + semitones - transposition
    if written and written.spelling and abs(written.spelling.pitch - pitch) < 0.01:
        return written.spelling
    fifths = locate(performance.bars, note.onset_beats or 0.0)[0].fifths
    return spell(pitch, fifths - fifths_moved(transposition))


def note_name(note: PlayedNote, performance: Performance) -> str:
    """Such as F♯5."""
    return str(note_spelling(note, performance))


def heard_spelling(note: PlayedNote, performance: Performance) -> Spelling:
    """Of what was played in place of a wrong note."""
    heard = note_spelling(note, performance, _semitones_wrong(note))
    return spell(heard.pitch, 0) if abs(heard.alter) > 1 else heard  # nobody plays a double sharp by mistake


def wrong_note_name(note: PlayedNote, performance: Performance) -> str:
    """Such as "C♯ for D". Octaves are named only where the letters alone would mislead."""
    heard, written = heard_spelling(note, performance), note_spelling(note, performance)
    return f"{heard} for {written}" if abs(_semitones_wrong(note)) > 6 else f"{heard.name} for {written.name}"


def _semitones_wrong(note: PlayedNote) -> int:
    return round((note.heard_pitch or note.pitch) - note.pitch)


def cents_off(cents: float) -> str:
    return f"{abs(cents):.0f} cents {'sharp' if cents > 0 else 'flat'}"


def note_place(note: PlayedNote, performance: Performance, remark: str = "") -> Place:
    label = f"{place_names(performance).beat(note.onset_beats or 0.0)}, {note_name(note, performance)}"
    return Place(f"{label}: {remark}" if remark else label, note.onset_s)
