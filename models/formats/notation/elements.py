"""Symbols as MusicXML `<note>` elements, with their children in the schema's order."""

import re
from dataclasses import dataclass
from fractions import Fraction

from lxml import etree

from agogic.models.formats.midi_values import velocity_of
from agogic.models.formats.musicxml.values import Element
from agogic.models.formats.notation.symbols import Head, Symbol
from agogic.models.formats.notation.voices import Voice
from agogic.models.performance import PlayedNote
from agogic.models.tempo import TempoMap
from agogic.models.units import FORTE_VELOCITY

TYPES = (
    "breve",
    "whole",
    "half",
    "quarter",
    "eighth",
    "16th",
    "32nd",
    "64th",
    "128th",
    "256th",
    "512th",
    "1024th",
)
ACCIDENTALS = {
    -2.0: "flat-flat",
    -1.5: "three-quarters-flat",
    -1.0: "flat",
    -0.5: "quarter-flat",
    0.0: "natural",
    0.5: "quarter-sharp",
    1.0: "sharp",
    1.5: "three-quarters-sharp",
    2.0: "double-sharp",
}
#: The fields of a played note that go in its <other-play>, each with its largest value.
PEDAL_FIELDS = {"pedal_s": 1000.0, "damping_s": 1000.0, "soft_pedal": 1.0}
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def add(parent: Element, tag: str, text: object = None, attributes: dict[str, str] | None = None) -> Element:
    child = etree.SubElement(parent, tag, attributes)
    if text is not None:
        child.text = NOT_IN_XML.sub("", str(text))
    return child


def decimal(number: float, places: int) -> str:
    """With no exponent, which the schema forbids, and no trailing zeros."""
    return f"{round(number, places) + 0.0:.{places}f}".rstrip("0").rstrip(".")


def add_value(parent: Element, drawn: Fraction, type_tag: str, dot_tag: str) -> None:
    halvings = drawn.denominator.bit_length() - drawn.numerator.bit_length()
    add(parent, type_tag, TYPES[min(TYPES.index("quarter") + halvings, len(TYPES) - 1)])
    if drawn.numerator % 3 == 0:
        add(parent, dot_tag)


@dataclass(frozen=True)
class NoteWriter:
    """Writes the notes of one file."""

    divisions: int
    tempo: TempoMap

    def write(
        self, measure: Element, symbol: Symbol, voice: Voice, downbeat: Fraction, hide_rest: bool
    ) -> None:
        if not symbol.heads:
            rest = add(measure, "note", attributes={"print-object": "no"} if hide_rest else None)
            add(rest, "rest")
            self._describe(rest, symbol, voice, None)
        for number, head in enumerate(symbol.heads):
            note = add(measure, "note", attributes=self._as_played(symbol, head, downbeat))
            if symbol.is_grace:
                add(note, "grace", attributes={"slash": "yes"})
            if number:
                add(note, "chord")
            pitch = add(note, "pitch")
            add(pitch, "step", head.spelling.step)
            if head.spelling.alter:
                add(pitch, "alter", decimal(head.spelling.alter, 4))
            add(pitch, "octave", head.spelling.octave)
            self._describe(note, symbol, voice, head)
            if not symbol.tied_from:
                _add_pedals(note, head.note)

    def _as_played(self, symbol: Symbol, head: Head, downbeat: Fraction) -> dict[str, str]:
        """`attack` and `release` move a note's two ends, in divisions."""
        note = head.note
        attributes = {}
        start, end = self.tempo.beats_at([note.onset_s, note.offset_s]).tolist()
        if not symbol.tied_from:
            attributes["attack"] = decimal((start - float(downbeat + symbol.value.start)) * self.divisions, 2)
            if note.velocity is not None or note.level_db is not None:
                attributes["dynamics"] = decimal(100 * velocity_of(note) / FORTE_VELOCITY, 2)
        if not symbol.tied_on:
            attributes["release"] = decimal((end - float(downbeat + symbol.value.end)) * self.divisions, 2)
        return attributes

    def _describe(self, note: Element, symbol: Symbol, voice: Voice, head: Head | None) -> None:
        value = symbol.value
        leads = head is None or head is symbol.heads[0]  # what belongs to the stem goes on one head
        if not symbol.is_grace:
            add(note, "duration", (value.end - value.start) * self.divisions)
        for kind in _ties(symbol):
            add(note, "tie", attributes={"type": kind})
        add(note, "voice", voice.number)
        add_value(note, value.drawn or Fraction(1, 2), "type", "dot")
        if head and head.shows_accidental and head.spelling.alter in ACCIDENTALS:
            add(note, "accidental", ACCIDENTALS[head.spelling.alter])
        if value.tuplet:
            modification = add(note, "time-modification")
            add(modification, "actual-notes", value.tuplet.actual)
            add(modification, "normal-notes", value.tuplet.normal)
            add_value(modification, value.tuplet.length / value.tuplet.normal, "normal-type", "normal-dot")
        if symbol.stem:
            add(note, "stem", symbol.stem)
        add(note, "staff", voice.staff)
        for number, kind in enumerate(symbol.beams if leads else (), start=1):
            add(note, "beam", kind, {"number": str(number)})
        _add_notations(note, symbol, voice, leads)


def _add_pedals(note: Element, played: PlayedNote) -> None:
    """Pedal signs could not say what a half pedal does to each note."""
    if fields := {name: value for name in PEDAL_FIELDS if (value := getattr(played, name))}:
        play = add(note, "play")
        for name, value in fields.items():
            add(play, "other-play", decimal(value, 4), {"type": name})


def _ties(symbol: Symbol) -> list[str]:
    return ["stop"] * symbol.tied_from + ["start"] * symbol.tied_on


def _add_notations(note: Element, symbol: Symbol, voice: Voice, leads: bool) -> None:
    notations = add(note, "notations")
    for kind in _ties(symbol):
        add(notations, "tied", attributes={"type": kind})
    if leads:
        if symbol.slur:
            add(
                notations, "slur", attributes={"type": symbol.slur, "number": str((voice.number - 1) % 6 + 1)}
            )
        for kind in symbol.bracket:
            add(notations, "tuplet", attributes={"type": kind})
        signs = sorted({head.note.stroke.traits.articulation for head in symbol.heads} - {""})
        if signs and not symbol.tied_on:
            articulations = add(notations, "articulations")
            for sign in signs:
                add(articulations, sign)
    if not len(notations):
        note.remove(notations)
