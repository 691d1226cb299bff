"""Walks through the bars of one part, keeping its divisions, keys and transpositions."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TypeVar, cast

from lxml import etree

from agogic.models.formats.musicxml.barlines import read_barline
from agogic.models.formats.musicxml.cursor import Cursor
from agogic.models.formats.musicxml.directions import DirectionReader
from agogic.models.formats.musicxml.graces import written_grace
from agogic.models.formats.musicxml.harmonies import read_harmony
from agogic.models.formats.musicxml.notations import read_notations, read_tie
from agogic.models.formats.musicxml.page import Chord, Flow, Head, Measure, Silence
from agogic.models.formats.musicxml.silence import Staves
from agogic.models.formats.musicxml.spelling import (
    ACCIDENTALS,
    STEPS,
    KeySignature,
    natural_pitch,
    read_key,
    set_neighbours,
)
from agogic.models.formats.musicxml.values import (
    NOTE_VALUE_BEATS,
    Element,
    dotted,
    invalid,
    number,
    optional_number,
    staff_number,
    text_of,
    time_only,
)
from agogic.models.score import BEAT_TOLERANCE, Mark
from agogic.models.spelling import fifths_moved
from agogic.models.units import FORTE_VELOCITY, MEZZO_FORTE_VELOCITY, VELOCITY_PER_DB

T = TypeVar("T")

_ALL_STAVES = 0
_SPARE_VOICES = range(100, 164)  # for voices that have no number of their own
_MAX_LANES = 16
_METER_NUMBER = re.compile(r"[0-9]{1,4}")


class PartReader:
    def __init__(self, unplayed: Counter[str], silence: Silence | None) -> None:
        """`silence` holds for all the part's notes."""
        self._silence = silence
        self._staves = Staves()
        self._repeated_bars: dict[int, int] = {}
        self._repeated_beats: dict[int, tuple[float, float]] = {}  # by staff: since when, and the period
        self._unplayed = unplayed
        self._cursor = Cursor()
        self._meter: tuple[int, int] | None = None
        self._keys = {_ALL_STAVES: KeySignature()}
        self._transpositions = {_ALL_STAVES: 0.0}
        self._fifths_shift = 0
        self._sostenuto_lines: set[str] = set()
        self._has_trill_lines = False
        self._spare_voices: dict[tuple[str, int], int] = {}
        self._voice_ends: dict[tuple[str, int], float] = {}
        self._head_keys: dict[Head, KeySignature] = {}

    def read_measure(self, element: Element, header: Element, flows: tuple[Flow, Flow, Flow]) -> Measure:
        """`header` carries the bar's number; `flows` belong to the bar before, this one and the next."""
        measure = Measure(header.get("number", ""), header.get("implicit") == "yes")
        directions = DirectionReader(measure, self._cursor, self._unplayed, self._sostenuto_lines)
        self._cursor.start_bar()
        self._voice_ends, self._head_keys = {}, {}
        for child in self._children(element, measure):
            tag = child.tag
            if tag == "note":
                self._read_note(child, measure, directions)
            elif tag in ("backup", "forward"):
                ticks = _ticks(child.find("duration"))
                self._cursor.move(ticks if tag == "forward" else -ticks)
            elif tag in ("direction", "sound"):
                directions.read(child)
            elif tag == "attributes":
                self._read_attributes(child, measure)
            elif tag == "barline":
                read_barline(child, measure, flows)
            elif tag == "harmony":
                self._read_harmony(child, measure)
            elif tag == "figured-bass":
                self._unplayed["figured bass"] += 1
            measure.length_beats = max(measure.length_beats, self._cursor.beats)
        measure.meter = self._meter
        measure.fifths = self._key(1).fifths + self._fifths_shift
        measure.minor = self._key(1).minor
        flows[1].fresh |= measure.states_meter or measure.label in ("0", "1")
        directions.finish(flows)
        measure.repeated_bars |= self._repeated_bars
        for staff, (since, period) in self._repeated_beats.items():
            measure.repeated_beats.append((staff, since, math.inf, period))
            self._repeated_beats[staff] = (0.0, period)
        if self._head_keys:
            set_neighbours(measure.chords, self._head_keys)
        return measure

    def _children(self, element: Element, measure: Measure) -> Iterable[Element]:
        """All of them; `PartSkimmer` takes fewer."""
        return element

    def _read_attributes(self, attributes: Element, measure: Measure) -> None:
        for child in attributes:
            staff = staff_number(child.get("number")) or _ALL_STAVES
            if child.tag == "divisions":
                self._cursor.set_divisions(child)
            elif child.tag == "time":
                self._meter, measure.states_meter = _read_meter(child), True
            elif child.tag == "staves":
                measure.staves = staff_number(child.text) or 1
            elif child.tag == "key":
                _set_for_staff(self._keys, staff, read_key(child))
            elif child.tag == "transpose":
                self._read_transposition(child, staff)
            elif child.tag in ("clef", "staff-details", "measure-style"):
                self._staves.read(child, staff)
                for sign in child.iterchildren("measure-repeat", "beat-repeat"):
                    self._read_repeat_sign(sign, staff, measure)

    def _read_repeat_sign(self, sign: Element, staff: int, measure: Measure) -> None:
        starts = sign.get("type") == "start"
        if sign.tag == "measure-repeat" and starts:
            self._repeated_bars[staff] = max(round(optional_number(sign.text) or 1), 1)
        elif sign.tag == "measure-repeat":
            self._repeated_bars = {n: back for n, back in self._repeated_bars.items() if staff not in (0, n)}
        elif starts:
            beat = NOTE_VALUE_BEATS.get(text_of(sign.find("slash-type")), 1.0)
            self._repeated_beats[staff] = (self._cursor.beats, dotted(beat, len(sign.findall("slash-dot"))))
        elif staff in self._repeated_beats:
            since, period = self._repeated_beats.pop(staff)
            measure.repeated_beats.append((staff, since, self._cursor.beats, period))

    def _read_harmony(self, element: Element, measure: Measure) -> None:
        beats = self._cursor.beats + self._cursor.to_beats(optional_number(element.findtext("offset")) or 0.0)
        harmony = read_harmony(
            element, max(beats, 0.0), self._transpositions.get(1, self._transpositions[_ALL_STAVES])
        )
        measure.harmonies += [harmony] if harmony else []
        self._unplayed["chord symbol" if harmony else "chord symbol of no known kind"] += 1

    def _read_transposition(self, transpose: Element, staff: int) -> None:
        chromatic, octaves = (
            0.0 if (child := transpose.find(tag)) is None else number(child)
            for tag in ("chromatic", "octave-change")
        )
        _set_for_staff(self._transpositions, staff, chromatic + 12 * octaves)
        self._fifths_shift = fifths_moved(chromatic)
        if transpose.find("double") is not None:
            self._unplayed["octave doubling"] += 1

    def _key(self, staff: int) -> KeySignature:
        return self._keys.get(staff) or self._keys[_ALL_STAVES]

    def _read_note(self, note: Element, measure: Measure, directions: DirectionReader) -> None:
        children = {child.tag: child for child in note}
        value_beats = NOTE_VALUE_BEATS.get(text_of(children.get("type")), 0.0)
        if "dot" in children:
            value_beats = dotted(value_beats, len(note.findall("dot")))
        ratio = _tuplet_ratio(children["time-modification"]) if "time-modification" in children else 1.0
        ticks, beats = self._duration(children, value_beats * ratio)
        chord = measure.chords[-1] if "chord" in children and measure.chords else None
        if chord is None or not (chord.grace or chord.duration_beats > BEAT_TOLERANCE):
            voice = self._voice(text_of(children.get("voice")), beats)
            chord = Chord(self._cursor.beats, beats, voice, value_beats, tuplet_ratio=ratio)
            if "grace" in children:
                chord.grace = written_grace(children["grace"])
            measure.chords.append(chord)
            self._cursor.pass_note(ticks, beats)

        head = self._read_head(note, children)
        measure.staves = max(measure.staves, head.staff)
        if not (chord.heads or chord.silent):
            chord.staff = head.staff
        if "notations" in children:
            for notations in note.iterchildren("notations"):
                read_notations(notations, chord, head, self._unplayed)
                for dynamics in notations.iterchildren("dynamics"):
                    directions.read_note_dynamics(dynamics, chord.beats, head.staff)
            self._has_trill_lines |= next(note.iter("wavy-line"), None) is not None
        if head.marks or self._has_trill_lines:  # only these may need their neighbours
            self._head_keys[head] = self._key(head.staff)
        if self._has_pitch(children, head) and (beats > BEAT_TOLERANCE or chord.grace):
            head.silence = self._staves.silence(note, children, head.staff) or self._silence
            (chord.silent if head.silence else chord.heads).append((head, 0.0 if chord.grace else beats))

    def _duration(self, children: dict[str, Element], drawn_beats: float) -> tuple[float, float]:
        """In divisions and in beats."""
        if "grace" in children:
            return 0.0, 0.0
        if "duration" not in children:
            return drawn_beats / self._cursor.to_beats(1.0), drawn_beats
        ticks = _ticks(children["duration"])
        return ticks, self._cursor.note_beats(ticks, drawn_beats)

    def _voice(self, label: str, duration_beats: float) -> int:
        """Lines that share a label but sound together, as on two staves, get a voice each."""
        label, lane = label or "1", 0
        start = self._cursor.beats
        while self._voice_ends.get((label, lane), 0.0) > start + 1 / 64 and lane < _MAX_LANES:
            lane += 1
        self._voice_ends[label, lane] = start + duration_beats
        if lane == 0 and len(label) <= 2 and label.isdecimal():
            return int(label)
        spare = _SPARE_VOICES[len(self._spare_voices) % len(_SPARE_VOICES)]
        return self._spare_voices.setdefault((label, lane), spare)

    def _read_head(self, note: Element, children: dict[str, Element]) -> Head:
        staff = (staff_number(children["staff"].text) or 1) if "staff" in children else 1
        degree, alter = _read_pitch(children["pitch"]) if "pitch" in children else (0, 0.0)
        if "accidental" in children and not alter:
            # Some exporters draw a quarter tone and leave <alter> out.
            drawn = ACCIDENTALS.get(text_of(children["accidental"]), 0.0)
            alter = drawn if drawn % 1 else alter
        transposition = self._transpositions.get(staff, self._transpositions[_ALL_STAVES])
        head = Head(natural_pitch(degree) + alter + transposition, degree, alter, staff, note.get("id", ""))
        if "tie" in children:
            for tie in note.iterchildren("tie"):
                read_tie(tie, head)
        if note.get("pizzicato") == "yes":
            head.marks = frozenset({Mark.PIZZICATO})
        if "play" in children and text_of(children["play"].find("mute")) not in ("", "off"):
            head.marks |= {Mark.MUTED}
        if percent := optional_number(note.get("dynamics")):
            velocity = min(max(percent * FORTE_VELOCITY / 100, 1), 127)
            head.level_db = (velocity - MEZZO_FORTE_VELOCITY) / VELOCITY_PER_DB
        head.passes = time_only(note)
        head.touched = "notehead" in children and text_of(children["notehead"]) == "diamond"
        return head

    def _has_pitch(self, children: dict[str, Element], head: Head) -> bool:
        if "unpitched" in children:
            self._unplayed["unpitched note"] += 1
        if "pitch" not in children:
            return False
        if not 0 <= head.pitch <= 127:
            self._unplayed["note outside MIDI's range"] += 1
            return False
        return True


class PartSkimmer(PartReader):
    """Reads a bar's signs and length, but not its notes: enough to tell how long the piece would play."""

    _net_ticks = etree.XPath("sum(note[not(chord)]/duration) + sum(forward/duration) - sum(backup/duration)")

    def _children(self, element: Element, measure: Measure) -> Iterator[Element]:
        yield from element.iterchildren("attributes", "direction", "sound")
        ticks = cast(float, self._net_ticks(element))
        measure.length_beats = self._cursor.to_beats(ticks) if 0 < ticks < math.inf else 0.0
        yield from element.iterchildren("barline")


def _set_for_staff(values: dict[int, T], staff: int, value: T) -> None:
    if staff == _ALL_STAVES:
        values.clear()
    values[staff] = value


def _ticks(duration: Element | None) -> float:
    if duration is None:
        return 0.0
    ticks = number(duration)
    if ticks < 0:
        raise invalid(duration, "a length of zero or more")
    return ticks


def _read_pitch(pitch: Element) -> tuple[int, float]:
    """The degree above C0, and the semitones by which it is altered."""
    step, octave, alter = None, None, 0.0
    for child in pitch:
        if child.tag == "step":
            step = STEPS.get(text_of(child).upper())
            if step is None:
                raise invalid(child, "a letter from A to G")
        elif child.tag == "octave":
            octave = round(number(child))
        elif child.tag == "alter" and text_of(child):
            alter = number(child)
    if step is None or octave is None:
        raise invalid(pitch, "a step and an octave")
    return 7 * octave + step, alter


def _tuplet_ratio(modification: Element) -> float:
    actual, normal = (optional_number(modification.findtext(tag)) for tag in ("actual-notes", "normal-notes"))
    return normal / actual if actual and normal and min(actual, normal) >= 1 else 1.0


def _read_meter(time: Element) -> tuple[int, int] | None:
    """Sums such as 3+2/8 or 3/8+2/4 become one fraction. None where there is no meter."""
    fractions = [
        (sum(map(int, _METER_NUMBER.findall(text_of(beats)))), int(unit[0]))
        for beats, kind in zip(time.findall("beats"), time.findall("beat-type"), strict=False)
        if (unit := _METER_NUMBER.search(text_of(kind))) and int(unit[0])
    ]
    smallest = max((unit for _, unit in fractions), default=0)
    count = round(sum(beats * smallest / unit for beats, unit in fractions))
    return (count, smallest) if count else None
