"""Notes that are printed, or only stored, but are not meant to sound."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate

from agogic.models.formats.musicxml.page import Chord, Head, Measure, Silence
from agogic.models.formats.musicxml.values import Element, optional_number, text_of
from agogic.models.instruments import instrument_named
from agogic.models.score import BEAT_TOLERANCE
from agogic.models.wording import counted

#: Cue notes are the part's own small notes if they are this many, and stand in bars where it plays.
MIN_SMALL_NOTES, MIN_SMALL_SHARE, MIN_AMONG_OWN_SHARE = 8, 1 / 3, 2 / 3

_STAFF_TYPES = {"ossia": Silence.OSSIA, "editorial": Silence.OSSIA, "cue": Silence.CUE_STAFF}
_DRUM_NAMES = re.compile(
    r"(?<!steel )(?<!kettle )\b(drums?|drum ?(set|kit)|schlagzeug|batteri[ae]|snare|cymbals?|hi-?hat)\b", re.I
)
_DRUM_CHANNEL = 10


class Staves:
    """What the attributes of one part have said about its staves so far. Staff 0 stands for them all."""

    def __init__(self) -> None:
        self._clefs: dict[int, Silence | None] = {}
        self._types: dict[int, Silence | None] = {}
        self._slashes: dict[int, list[str] | None] = {}  # the voices that are excepted

    def read(self, attribute: Element, staff: int) -> None:
        if attribute.tag == "clef":
            sign = text_of(attribute.find("sign"))
            self._clefs[staff or 1] = {"TAB": Silence.DOUBLE, "percussion": Silence.DRUM}.get(sign)
        elif kind := text_of(attribute.find("staff-type")):
            self._types[staff] = Silence.DOUBLE if kind == "alternate" else _STAFF_TYPES.get(kind)
        elif (slash := attribute.find("slash")) is not None:
            spared = [text_of(voice) for voice in slash.iterchildren("except-voice")]
            self._slashes[staff] = spared if slash.get("type") == "start" else None

    def silence(self, note: Element, children: dict[str, Element], staff: int) -> Silence | None:
        spared = self._slashes.get(staff, self._slashes.get(0))
        slashed = spared is not None and text_of(children.get("voice")) not in spared
        if slashed or ("notehead" in children and text_of(children["notehead"]) == "slash"):
            return Silence.SLASH
        if of_staff := self._types.get(staff, self._types.get(0)) or self._clefs.get(staff):
            return of_staff
        if optional_number(note.get("dynamics")) == 0:
            return Silence.MUTED
        if "cue" in children:
            return Silence.CUE
        return Silence.HIDDEN if note.get("print-object") == "no" else None


def silence_of_part(header: Element) -> Silence | None:
    """From its <score-part>."""
    name, sound = text_of(header.find("part-name")), text_of(header.find("score-instrument/instrument-sound"))
    volumes = [optional_number(each.text) for each in header.iterfind("midi-instrument/volume")]
    if volumes and all(volume == 0 for volume in volumes):
        return Silence.MUTED_PART
    if name.casefold().startswith("ossia"):
        return Silence.OSSIA
    # Some exporters give the tenth part channel 10, whatever it is.
    channel, program = (
        optional_number(header.findtext(f"midi-instrument/midi-{n}")) for n in ("channel", "program")
    )
    drums = (
        header.find("midi-instrument/midi-unpitched") is not None
        or (sound.startswith("drum.") and "timpani" not in sound)
        or _DRUM_NAMES.search(name)
        or (channel == _DRUM_CHANNEL and program in (None, 1))
    )
    return Silence.DRUM if drums and not instrument_named(name).family else None


def settle_silences(parts: Sequence[Sequence[Measure]], unplayed: Counter[str]) -> list[str]:
    """Let those silent notes sound that prove to be the music itself, and count the rest. Returns guesses."""
    small = 0
    for measures in parts:
        if _cues_are_small_notes(measures):
            small += _restore(measures, Silence.CUE)
        for measure in measures:
            _restore_realisations(measure)
    lines = [_pitches(measures, None) for measures in parts]
    for measures, line in zip(parts, lines, strict=True):
        if not line and _pitches(measures, Silence.DOUBLE) not in filter(None, lines):
            _restore(measures, Silence.DOUBLE)  # tablature alone
        elif line and max(measure.staves for measure in measures) == 1:
            _restore(measures, Silence.DOUBLE)  # one staff that changes to tablature
    for reason in (Silence.MUTED_PART, Silence.HIDDEN, Silence.OSSIA):
        if not any(chord.heads for measures in parts for chord in _chords(measures)):
            for measures in parts:
                _restore(measures, reason)
    unplayed.update(str(head.silence) for part in parts for c in _chords(part) for head, _ in c.silent)
    return [f"{counted(small, 'cue note')} are played, since they are much of the music"] if small else []


def _chords(measures: Sequence[Measure]) -> Iterator[Chord]:
    return (chord for measure in measures for chord in measure.chords)


def _heads(measures: Sequence[Measure], reason: Silence | None) -> list[Head]:
    entries = (entry for chord in _chords(measures) for entry in (chord.silent if reason else chord.heads))
    return [head for head, _ in entries if head.silence is reason]


def _pitches(measures: Sequence[Measure], reason: Silence | None) -> Counter[float]:
    """In any octave, since guitars are written in two."""
    return Counter(head.pitch % 12 for head in _heads(measures, reason))


def _cues_are_small_notes(measures: Sequence[Measure]) -> bool:
    cues = [len(_heads([measure], Silence.CUE)) for measure in measures]
    total = sum(cues)
    if total < MIN_SMALL_NOTES:
        return False
    own = [len(_heads([measure], None)) for measure in measures]
    among_own = sum(count for count, others in zip(cues, own, strict=True) if others)
    return total >= MIN_SMALL_SHARE * (total + sum(own)) and among_own >= MIN_AMONG_OWN_SHARE * total


def _restore(measures: Sequence[Measure], reason: Silence) -> int:
    return sum(_restore_in(chord, reason) for chord in _chords(measures) if chord.silent)


def _restore_in(chord: Chord, reason: Silence, tied_only: bool = False) -> int:
    found = [e for e in chord.silent if e[0].silence is reason and (e[0].tie_stop or not tied_only)]
    for head, _ in found:
        head.silence = None
    chord.heads += found
    chord.silent = [entry for entry in chord.silent if entry[0].silence]
    return len(found)


def _restore_realisations(measure: Measure) -> None:
    """Hidden notes play in place of a printed one that was muted for them, and carry a tie."""
    hidden = [c for c in measure.chords if any(head.silence is Silence.HIDDEN for head, _ in c.silent)]
    if not hidden:
        return
    muted = sorted(
        (chord.beats, chord.beats + beats)
        for chord in measure.chords
        for head, beats in chord.silent
        if head.silence in (Silence.MUTED, Silence.CUE)
    )
    muted_until = [0.0, *accumulate((end for _, end in muted), max)]
    for chord in hidden:
        until = muted_until[bisect_left(muted, (chord.beats + BEAT_TOLERANCE,))]
        _restore_in(chord, Silence.HIDDEN, tied_only=until < chord.beats + BEAT_TOLERANCE)
