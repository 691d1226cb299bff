"""A performance as MusicXML: the notes where they are written, each with how it was played.

The tempo is in `<sound tempo>`, and what is left over in each note's `attack`, `release` and `dynamics`.
`musicxml_performance` reads it all back.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from statistics import median

from lxml import etree

from agogic.models.errors import AgogicError
from agogic.models.files import PathLike, atomic_path
from agogic.models.formats.musicxml.values import Element
from agogic.models.formats.notation.clefs import Clef, clefs_by_bar
from agogic.models.formats.notation.clock import QPM_DECIMALS, Clock, written_clock
from agogic.models.formats.notation.elements import NoteWriter, add, add_value, decimal
from agogic.models.formats.notation.symbols import (
    Symbol,
    draw_silence,
    draw_voice,
    mark_accidentals,
    mark_stems,
)
from agogic.models.formats.notation.values import beat_length
from agogic.models.formats.notation.voices import BarLines, Voice, lay_voices, written_span
from agogic.models.meter import full_bar_beats
from agogic.models.performance import Performance, PlayedNote
from agogic.models.progress import notices
from agogic.models.score import BEAT_TOLERANCE, DEFAULT_QPM, Bar
from agogic.models.tempo import TempoMap

FORMAT_FIELD, FORMAT_VERSION = "agogic-performance", 1
START_FIELD = "agogic-start-seconds"  # MusicXML has no way to say when the first bar begins
DOCTYPE = (
    '<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML 3.1 Partwise//EN" '
    '"http://www.musicxml.org/dtds/partwise.dtd">'
)
MIN_DIVISIONS = 480
LOWEST_PITCH = 13  # below this a note may need an octave that the format does not have


def write_musicxml(performance: Performance, path: PathLike) -> None:
    """Write notation from the notes' beats and the bars, and keep the notes' times and velocities in it."""
    notes = [note for note in performance.notes if note.pitch >= LOWEST_PITCH]
    if not notes:
        raise AgogicError(f"{path}: there are no notes to write")
    if len(notes) < len(performance.notes):
        notices.warning(f"{path}: left out {len(performance.notes) - len(notes)} notes too low for MusicXML")
    root = performance_to_musicxml(replace(performance, notes=tuple(notes)))
    text = etree.tostring(root, encoding="UTF-8", xml_declaration=True, doctype=DOCTYPE, pretty_print=True)
    with atomic_path(path) as temporary:
        temporary.write_bytes(text)


def performance_to_musicxml(performance: Performance) -> Element:
    notes = performance.notes
    tempo = performance.tempo or TempoMap.from_steps([0.0], [DEFAULT_QPM])
    lines = BarLines(_covering(performance.bars, max(written_span(note, tempo)[1] for note in notes)))
    clock = written_clock(tempo, lines)
    parts: dict[str, list[PlayedNote]] = {name: [] for name in performance.midi_programs}
    for note in notes:
        parts.setdefault(note.part, []).append(note)
    voices = {name: lay_voices(own, lines, tempo) for name, own in parts.items() if own}

    chords = [chord for own in voices.values() for voice in own for chord in voice.chords]
    denominators = {edge.denominator for chord in chords for edge in (chord.start, chord.end)}
    writer = NoteWriter(math.lcm(MIN_DIVISIONS, *denominators), clock.tempo)
    root = etree.Element("score-partwise", version="3.1")
    _add_identification(root, clock)
    part_list = add(root, "part-list")
    for number, (name, own_voices) in enumerate(voices.items(), start=1):
        _list_part(part_list, f"P{number}", name, performance.midi_programs.get(name))
        part = add(root, "part", attributes={"id": f"P{number}"})
        _fill_part(part, own_voices, lines, clock if number == 1 else None, writer)
    return root


def _covering(bars: Sequence[Bar], end_beats: float) -> list[Bar]:
    """The bars, with more of the last one's kind if notes run past it."""
    covering = list(bars) or [Bar(1, 0.0, 4.0)]
    while (last := covering[-1]).end_beats < end_beats - 1000 * BEAT_TOLERANCE:
        full_beats = full_bar_beats(last.meter)
        if last.pickup_beats + last.duration_beats < full_beats - BEAT_TOLERANCE:
            covering[-1] = replace(last, duration_beats=full_beats - last.pickup_beats)
        else:
            covering.append(
                Bar(last.number + 1, last.end_beats, full_beats, last.meter, last.fifths, minor=last.minor)
            )
    return covering


def _add_identification(root: Element, clock: Clock) -> None:
    identification = add(root, "identification")
    add(add(identification, "encoding"), "software", "Agogic")
    fields = add(identification, "miscellaneous")
    add(fields, "miscellaneous-field", FORMAT_VERSION, {"name": FORMAT_FIELD})
    add(fields, "miscellaneous-field", decimal(clock.start_s, 6), {"name": START_FIELD})


def _list_part(part_list: Element, part_id: str, name: str, program: int | None) -> None:
    entry = add(part_list, "score-part", attributes={"id": part_id})
    add(entry, "part-name", name)
    if program is not None:
        add(add(entry, "score-instrument", attributes={"id": f"{part_id}-I1"}), "instrument-name", name)
        add(add(entry, "midi-instrument", attributes={"id": f"{part_id}-I1"}), "midi-program", program + 1)


def _fill_part(
    part: Element, voices: Sequence[Voice], lines: BarLines, clock: Clock | None, writer: NoteWriter
) -> None:
    """Write one part's measures, with the tempo if `clock` is given."""
    drawn = [(voice, draw_voice(voice, lines)) for voice in voices]
    staves = sorted({voice.staff for voice in voices})
    clefs = clefs_by_bar(voices, lines)
    changes = sorted(clock.steps.items()) if clock else []
    for index, bar in enumerate(lines.bars):
        measure = add(part, "measure", attributes={"number": str(bar.number)})
        if bar.pickup_beats:
            measure.set("implicit", "yes")
        _add_attributes(measure, lines, index, clefs, writer.divisions)
        if clock and index == 0:
            _add_metronome(measure, clock, lines)
        start, end = lines.lines[index], lines.lines[index + 1]
        for position, qpm in changes[bisect_left(changes, (start,)) : bisect_left(changes, (end,))]:
            if position:
                _add_tempo_change(measure, qpm, (position - start) * writer.divisions)
        for staff in staves:
            on_staff = [(voice, bars) for voice, bars in drawn if voice.staff == staff]
            sounding = [(voice, bars[index]) for voice, bars in on_staff if index in bars]
            _fill_staff(
                measure, sounding or [(on_staff[0][0], draw_silence(lines, index))], lines, index, writer
            )
        measure.remove(measure[-1])  # nothing follows the last backup
    add(add(measure, "barline", attributes={"location": "right"}), "bar-style", "light-heavy")


def _fill_staff(
    measure: Element,
    voices: Sequence[tuple[Voice, list[Symbol]]],
    lines: BarLines,
    index: int,
    writer: NoteWriter,
) -> None:
    duration = (lines.lines[index + 1] - lines.lines[index]) * writer.divisions
    mark_accidentals((symbol for _, symbols in voices for symbol in symbols), lines.bars[index].fifths)
    mark_stems([symbols for _, symbols in voices])
    for number, (voice, symbols) in enumerate(voices):
        for symbol in symbols:
            writer.write(measure, symbol, voice, lines.downbeat(index), hide_rest=number > 0)
        if not symbols:
            rest = add(measure, "note")
            add(rest, "rest", attributes={"measure": "yes"})
            for tag, text in (("duration", duration), ("voice", voice.number), ("staff", voice.staff)):
                add(rest, tag, text)
        add(add(measure, "backup"), "duration", duration)


def _add_attributes(
    measure: Element, lines: BarLines, index: int, clefs: Sequence[Sequence[Clef]], divisions: int
) -> None:
    bar, before = lines.bars[index], lines.bars[index - 1] if index else None
    attributes = add(measure, "attributes")
    if before is None:
        add(attributes, "divisions", divisions)
    if before is None or (before.fifths, before.minor) != (bar.fifths, bar.minor):
        key = add(attributes, "key")
        add(key, "fifths", bar.fifths)
        if bar.minor:
            add(key, "mode", "minor")
    if before is None or before.meter != bar.meter:
        time = add(attributes, "time")
        add(time, "beats", bar.meter[0])
        add(time, "beat-type", bar.meter[1])
    if before is None:
        add(attributes, "staves", len(clefs))
    for number, own in enumerate(clefs, start=1):
        if before is None or own[index] != own[index - 1]:
            sign, line = own[index]
            clef = add(attributes, "clef", attributes={"number": str(number)})
            add(clef, "sign", sign)
            add(clef, "line", line)
    if not len(attributes):
        measure.remove(attributes)


def _add_metronome(measure: Element, clock: Clock, lines: BarLines) -> None:
    """The page shows the usual tempo; playback starts with the first."""
    bar_lines = [float(line) for line in lines.lines]
    seconds = clock.tempo.seconds_at(bar_lines)
    usual_qpm = median(
        60 * bar.duration_beats / (seconds[i + 1] - seconds[i]) for i, bar in enumerate(lines.bars)
    )
    beat = beat_length(lines.bars[0].meter)
    direction = add(measure, "direction", attributes={"placement": "above"})
    metronome = add(add(direction, "direction-type"), "metronome")
    add_value(metronome, beat, "beat-unit", "beat-unit-dot")
    add(metronome, "per-minute", max(round(usual_qpm / float(beat)), 1))
    add(direction, "sound", attributes={"tempo": decimal(clock.steps[Fraction(0)], QPM_DECIMALS)})


def _add_tempo_change(measure: Element, qpm: float, offset_divisions: Fraction) -> None:
    sound = add(measure, "sound", attributes={"tempo": decimal(qpm, QPM_DECIMALS)})
    if offset_divisions:
        add(sound, "offset", offset_divisions)
