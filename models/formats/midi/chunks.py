"""The chunks and events of a Standard MIDI File.

Written by hand because the usual libraries refuse unknown chunks, running status after a system
exclusive message and other things that real files have, and take ten times as long.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from agogic.models.formats.score_limits import (
    MAX_MIDI_EVENTS,
    MAX_WRITTEN_NOTES,
    UnreadableScore,
    check_count,
)

MIDI_SUFFIXES = (".mid", ".midi")
MIDI_SIGNATURES = (b"MThd", b"RIFF")  # the second wraps the first in .rmi files

NOTE_OFF, NOTE_ON, KEY_PRESSURE, CONTROL, PROGRAM, PRESSURE, BEND = range(0x80, 0xF0, 0x10)
TRACK_NAME, INSTRUMENT_NAME, PORT, END_OF_TRACK, TEMPO, METER, KEY = 0x03, 0x04, 0x21, 0x2F, 0x51, 0x58, 0x59
SYSTEM_EXCLUSIVE = 0xF0

_META, _ESCAPE, _CHANNEL_PREFIX = 0xFF, 0xF7, 0x20
_RESET = re.compile(rb"\x7e.\x09[\x01\x03]|\x41.\x42\x12\x40\x00\x7f|\x43.\x4c\x00\x00\x7e", re.DOTALL)
_SYSTEM_DATA_BYTES = {0xF1: 1, 0xF2: 2, 0xF3: 1}  # not allowed in files, but some recorders keep them
_MAX_CHUNKS = 65_535
_DATA = bytes(min(value, 127) for value in range(256))  # some programs write velocities past the top

Message = tuple[int, int, int, int]  # tick, kind, first and second data byte


@dataclass
class Track:
    channels: dict[int, list[Message]] = field(default_factory=dict)
    metas: list[tuple[int, int, bytes]] = field(default_factory=list)  # tick, kind, data
    end_tick: int = 0

    def meta(self, kind: int) -> bytes:
        return next((data for _, found, data in self.metas if found == kind), b"")

    def channel_meta(self, channel: int, kind: int) -> bytes:
        """One that a prefix gives to a single channel."""
        prefix = b""
        for _, found, data in self.metas:
            prefix = data if found == _CHANNEL_PREFIX else prefix
            if found == kind and prefix == bytes([channel]):
                return data
        return b""


@dataclass(frozen=True)
class MidiFile:
    tracks: list[Track]
    ticks_per_beat: float
    timecode: bool  # ticks are fractions of a second, counted here at two beats a second
    kind: int = 1  # the header's format

    @property
    def is_general_midi(self) -> bool:
        """Whether it says so, with a GM, GS or XG reset."""
        metas = (meta for track in self.tracks for meta in track.metas)
        return any(kind == SYSTEM_EXCLUSIVE and _RESET.match(data) for _, kind, data in metas)

    @cached_property
    def last_note_tick(self) -> int:
        """Where the last note begins or ends."""
        channels = (messages for track in self.tracks for messages in track.channels.values())
        lasts = (next((m[0] for m in reversed(messages) if m[1] <= NOTE_ON), 0) for messages in channels)
        return max(lasts, default=0)


def parse_midi(data: bytes) -> MidiFile:
    if data.startswith(b"RIFF"):
        if data[8:12] != b"RMID" or b"MThd" not in data:
            raise UnreadableScore("an audio or video file, not a MusicXML or MIDI score")
        data = data[data.index(b"MThd") :]
    if len(data) < 14 or int.from_bytes(data[4:8]) < 6:
        raise UnreadableScore("the MIDI header is damaged or cut short")
    timecode = data[12] >= 0x80
    frames_per_s = {29: 30_000 / 1001}.get(256 - data[12], 256 - data[12])
    ticks_per_beat = frames_per_s * data[13] / 2 if timecode else int.from_bytes(data[12:14])
    if not ticks_per_beat:
        raise UnreadableScore("the MIDI header gives a resolution of zero ticks")
    kind = int.from_bytes(data[8:10])
    parser = _TrackParser()
    tracks: list[Track] = []
    for chunk in _track_chunks(data):
        try:
            tracks.append(parser.parse(chunk, tracks[-1].end_tick if kind == 2 and tracks else 0))
        except (IndexError, ValueError) as error:
            raise UnreadableScore(f"MIDI track {len(tracks) + 1} is damaged or cut short") from error
    return MidiFile(tracks, ticks_per_beat, timecode, kind)


def _track_chunks(data: bytes) -> Iterator[bytes]:
    """Chunks of other kinds are passed over, as the standard asks."""
    at = chunks = 0
    while at + 8 <= len(data):
        end = at + 8 + int.from_bytes(data[at + 4 : at + 8])
        if data[at : at + 4] == b"MTrk":
            if end > len(data) and b"\xff\x2f" not in data[-3:]:
                raise UnreadableScore("the MIDI file is cut short")
            yield data[at + 8 : end]
        elif not data[at : at + 4].strip(b"\0\x1a"):  # padding from a file transfer
            return
        at, chunks = end, chunks + 1
        check_count(chunks, _MAX_CHUNKS, "MIDI chunks")


class _TrackParser:
    """Counts events and notes over all the tracks of a file."""

    def __init__(self) -> None:
        self._events = 0
        self._notes = 0

    def parse(self, chunk: bytes, tick: int) -> Track:
        """Calls nothing for the usual event, so that a file beyond the limits is soon refused."""
        track, size = Track(), len(chunk)
        channels: dict[int, list[Message]] = defaultdict(list)
        at = running = 0
        while at < size and self._events <= MAX_MIDI_EVENTS:
            self._events += 1
            delta, at = (chunk[at], at + 1) if chunk[at] < 0x80 else _quantity(chunk, at)
            tick += delta
            status, at = (running, at) if chunk[at] < 0x80 else (chunk[at], at + 1)
            if status == _META and chunk[at] == END_OF_TRACK:
                break
            if not NOTE_OFF <= status < SYSTEM_EXCLUSIVE:
                at = _read_system(chunk, at, status, tick, track)
                continue
            running, kind, first = status, status & 0xF0, _DATA[chunk[at]]
            second, at = (0, at + 1) if PROGRAM <= kind <= PRESSURE else (_DATA[chunk[at + 1]], at + 2)
            if kind == NOTE_ON:
                kind = NOTE_ON if second else NOTE_OFF
                self._notes += second > 0
            channels[status & 0x0F].append((tick, kind, first, second))
        check_count(self._notes, MAX_WRITTEN_NOTES, "notes")
        check_count(self._events, MAX_MIDI_EVENTS, "MIDI events")
        track.channels, track.end_tick = dict(channels), tick
        return track


def _read_system(chunk: bytes, at: int, status: int, tick: int, track: Track) -> int:
    if not status:
        raise ValueError("data with no status before it")
    if status not in (_META, SYSTEM_EXCLUSIVE, _ESCAPE):
        return at + _SYSTEM_DATA_BYTES.get(status, 0)
    kind, at = (chunk[at] & 0x7F, at + 1) if status == _META else (status, at)
    length, at = _quantity(chunk, at)
    if at + length > len(chunk):
        raise ValueError("an event runs past the end of its track")
    track.metas.append((tick, kind, chunk[at : at + length]))
    return at + length


def _quantity(chunk: bytes, at: int) -> tuple[int, int]:
    """A variable-length number of up to four bytes, and the place after it."""
    if chunk[at] < 0x80:
        return chunk[at], at + 1
    value = 0
    for place in range(at, at + 4):
        value = value << 7 | chunk[place] & 0x7F
        if chunk[place] < 0x80:
            return value, place + 1
    raise ValueError("a number of more than four bytes")
