"""A performance as a type 1 MIDI file: a conductor track, then a track for each part."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import mido

from agogic.models.errors import AgogicError
from agogic.models.files import PathLike, atomic_path
from agogic.models.formats.midi.programs import MUTED_TRUMPET, PIZZICATO_STRINGS
from agogic.models.formats.midi_controllers import (
    NOTE_OFF,
    NOTE_ON,
    SETUP,
    Event,
    bend_events,
    expression_events,
    mixer_events,
    pedal_events,
)
from agogic.models.formats.midi_grid import Grid, lay_grid
from agogic.models.formats.midi_values import key_of, velocity_of
from agogic.models.meter import counted_beats
from agogic.models.performance import Performance, PlayedNote
from agogic.models.progress import notices
from agogic.models.score import Mark

if TYPE_CHECKING:
    from pretty_midi import PrettyMIDI

CHANNELS = tuple(channel for channel in range(16) if channel != 9)  # the tenth is for drums
SHARED_BEND_CENTS = 30.0  # notes that sound together share a channel unless their bends differ by more
LEGATO_OVERLAP_S = 0.002  # held notes that overlap by less than this are one line, not a chord
CLOCKS_A_QUARTER = 24
BOWED_PROGRAMS, TRUMPET = (*range(40, 45), *range(48, 52), 110), 56
#: By fifths, from the major key of seven flats to the minor key of seven sharps.
TONICS = ("Cb", "Gb", "Db", "Ab", "Eb", "Bb", "F", "C", "G", "D", "A", "E", "B", "F#", "C#", "G#", "D#", "A#")


def write_midi(performance: Performance, path: PathLike) -> None:
    """Write the notes at their own times, over a tempo map that keeps a sequencer's bars on the music."""
    file = _midi_file(performance, str(path))
    with atomic_path(path) as temporary:
        file.save(temporary)


def to_pretty_midi(performance: Performance) -> "PrettyMIDI":
    import pretty_midi  # slow to load

    file = _midi_file(performance, "performance")
    last_tick = max(sum(message.time for message in track) for track in file.tracks)
    if last_tick >= pretty_midi.pretty_midi.MAX_TICK:
        raise AgogicError(
            "performance: longer than pretty_midi.pretty_midi.MAX_TICK allows; raise that limit"
        )
    return pretty_midi.PrettyMIDI(mido_object=file, charset=file.charset)


def _midi_file(performance: Performance, source: str) -> mido.MidiFile:
    grid = lay_grid(performance)
    file = mido.MidiFile(ticks_per_beat=grid.resolution, charset="utf-8")
    file.tracks.append(_track(_conductor(grid)))
    parts: dict[str, list[PlayedNote]] = {name: [] for name in performance.midi_programs}
    for note in performance.notes:
        parts.setdefault(note.part, []).append(note)
    parts = {name: notes for name, notes in parts.items() if notes}
    if len(parts) > len(CHANNELS):
        notices.warning(f"{source}: parts after the first {len(CHANNELS)} are on further MIDI ports")

    spare_channels = list(CHANNELS[len(parts) :])
    for index, (name, notes) in enumerate(parts.items()):
        port, slot = divmod(index, len(CHANNELS))
        events: list[Event] = [(0, SETUP, mido.MetaMessage("track_name", name=name))]
        if len(parts) > len(CHANNELS):
            events.append((0, SETUP, mido.MetaMessage("midi_port", port=port)))
        program = performance.midi_programs.get(name, 0)
        for channel, line in _share_out(notes, program, CHANNELS[slot], spare_channels).items():
            events += _note_events(line, program, channel, grid)
            events += mixer_events(performance, name, channel)
            events += pedal_events(line, channel, grid)
            events += expression_events(line, channel, grid)
            events += bend_events(line, channel, grid, performance.tuning_cents)
        file.tracks.append(_track(events))
    return file


def _track(events: Iterable[Event]) -> mido.MidiTrack:
    track, now = mido.MidiTrack(), 0
    for tick, _, message in sorted(events, key=lambda event: event[:2]):
        message.time, now = tick - now, tick
        track.append(message)
    return track


def _conductor(grid: Grid) -> Iterator[Event]:
    meter = key = None
    for bar in grid.bars:
        if bar.meter != meter:
            meter = bar.meter
            clocks = min(max(round(CLOCKS_A_QUARTER * counted_beats(meter)), 1), 255)
            signature = mido.MetaMessage(
                "time_signature", numerator=meter[0], denominator=meter[1], clocks_per_click=clocks
            )
            yield bar.tick, SETUP, signature
        fifths = bar.fifths if abs(bar.fifths) <= 7 else (bar.fifths + 5) % 12 - 5
        if (name := TONICS[fifths + 7 + 3 * bar.minor] + "m" * bar.minor) != key:
            key = name
            yield bar.tick, SETUP, mido.MetaMessage("key_signature", key=key)
    for tick, quarter_us in grid.tempos:
        yield tick, SETUP, mido.MetaMessage("set_tempo", tempo=quarter_us)


def _program_of(note: PlayedNote, usual: int) -> int:
    """General MIDI has programs of their own for plucked strings and a muted trumpet."""
    if note.stroke.traits.plucked and usual in BOWED_PROGRAMS:
        return PIZZICATO_STRINGS
    return MUTED_TRUMPET if usual == TRUMPET and Mark.MUTED in note.techniques else usual


def _share_out(
    notes: Sequence[PlayedNote], program: int, channel: int, spare: list[int]
) -> dict[int, list[PlayedNote]]:
    """Notes by channel. One that would disturb those that sound there takes another from `spare`."""
    lines: dict[int, list[PlayedNote]] = {channel: []}
    sounding: dict[int, list[PlayedNote]] = {}
    for note in notes:
        sounding = {each: [n for n in sounding.get(each, ()) if n.offset_s > note.onset_s] for each in lines}
        chosen = next((each for each, held in sounding.items() if _fits(held, note, program)), None)
        if chosen is None:
            chosen = spare.pop(0) if spare else channel
        lines.setdefault(chosen, []).append(note)
        sounding.setdefault(chosen, []).append(note)
    return lines


def _fits(held: Sequence[PlayedNote], note: PlayedNote, program: int) -> bool:
    """A channel has one program and one bend at a time, and each key once."""
    if any(_program_of(each, program) != _program_of(note, program) for each in held):
        return False
    if any(
        key_of(each) == key_of(note) and each.offset_s - note.onset_s >= LEGATO_OVERLAP_S for each in held
    ):
        return False
    return not held or _can_share_bend(max(reversed(held), key=lambda each: each.offset_s), note)


def _can_share_bend(held: PlayedNote, note: PlayedNote) -> bool:
    if held.offset_s - note.onset_s < LEGATO_OVERLAP_S or not note.stroke.traits.attacked:
        return True
    if held.bend_cents != note.bend_cents:
        return max(abs(cents) for _, cents in held.bend_cents + note.bend_cents) <= SHARED_BEND_CENTS
    return abs(held.pitch - key_of(held) - note.pitch + key_of(note)) * 100 <= SHARED_BEND_CENTS


def _note_events(notes: Sequence[PlayedNote], usual: int, channel: int, grid: Grid) -> Iterator[Event]:
    starts = grid.ticks_at([note.onset_s for note in notes]).tolist()
    ends = grid.ticks_at([note.offset_s for note in notes]).tolist()
    struck = {(start, key_of(note)) for start, note in zip(starts, notes, strict=True)}
    slurred = {
        (s, note.voice) for s, note in zip(starts, notes, strict=True) if not note.stroke.traits.attacked
    }
    ends = [
        max(end, start + 1)
        # Instruments play legato when keys overlap, however briefly.
        + ((end, note.voice) in slurred and (end, key_of(note)) not in struck and end > start)
        for note, start, end in zip(notes, starts, ends, strict=True)
    ]
    program = _program_of(notes[0], usual)
    yield 0, SETUP, mido.Message("program_change", channel=channel, program=program)
    for note, start, end in zip(notes, starts, _one_press_a_key(notes, starts, ends), strict=True):
        if end == start:
            continue
        if _program_of(note, usual) != program:
            program = _program_of(note, usual)
            yield start, NOTE_ON, mido.Message("program_change", channel=channel, program=program)
        key = key_of(note)
        yield start, NOTE_ON, mido.Message("note_on", channel=channel, note=key, velocity=velocity_of(note))
        yield end, NOTE_OFF, mido.Message("note_off", channel=channel, note=key)


def _one_press_a_key(notes: Sequence[PlayedNote], starts: Sequence[int], ends: Sequence[int]) -> list[int]:
    """New ends. Where unisons must share a channel, the later takes the key over until both are done."""
    ends = list(ends)
    latest: dict[int, int] = {}
    for index in sorted(range(len(notes)), key=starts.__getitem__):
        before = latest.get(key_of(notes[index]))
        if before is not None and ends[before] > starts[index]:
            ends[before], ends[index] = starts[index], max(ends[before], ends[index])
        latest[key_of(notes[index])] = index
    return ends
