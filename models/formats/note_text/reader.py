"""From `note` text to a performance."""

import math
from collections.abc import Iterator

import numpy as np

from agogic.models.errors import AgogicError
from agogic.models.files import PathLike, read_bytes
from agogic.models.formats.csv_text import decode_text
from agogic.models.formats.notation.values import Meter
from agogic.models.formats.note_table import MAX_TIME_S
from agogic.models.formats.note_text.syntax import Text, parse_text
from agogic.models.meter import full_bar_beats
from agogic.models.performance import Performance, PlayedNote
from agogic.models.progress import notices
from agogic.models.score import BEAT_TOLERANCE, DEFAULT_QPM, Bar
from agogic.models.tempo import TempoMap

MAX_TEXT_BYTES = 32 * 2**20
USUAL_METERS = ((4, 4), (3, 4), (2, 4), (6, 8))


def read_note_text(path: PathLike) -> Performance:
    """Read a deviation file. If it states no metre, its bars are the shortest that hold its lines."""
    text = load_text(path)
    return to_performance(text, _shortest_meter(text), str(path))


def load_text(path: PathLike) -> Text:
    text = parse_text(decode_text(read_bytes(path, MAX_TEXT_BYTES), path), str(path))
    if text.unknown:
        notices.warning(f"{path}: read past lines with {', '.join(sorted(text.unknown)[:5])}")
    return text


def possible_meters(text: Text) -> list[Meter]:
    """The metres that the text leaves open: a guide of downbeats fits any."""
    if text.bars[0].setting("METER"):
        return [_shortest_meter(text)]
    latest = _latest_position(text)
    return [meter for meter in USUAL_METERS if full_bar_beats(meter) > latest] or [_shortest_meter(text)]


def _latest_position(text: Text) -> float:
    return max(position for bar in text.bars for position in bar.positions)


def _shortest_meter(text: Text) -> Meter:
    quarters = math.floor(_latest_position(text) + BEAT_TOLERANCE) + 1
    return (quarters, 4) if quarters > 1 else USUAL_METERS[0]


def to_performance(text: Text, meter: Meter, name: str) -> Performance:
    """The notes at their played times. `meter` holds until the text states its own."""
    start = text.bars[0].setting("START")
    start_s, start_beats = start[1] if start else (0.0, 0.0)
    bars = tuple(_bars(text, meter, start_beats, name))
    steps = _tempo_steps(text, bars)
    tempo = TempoMap.from_steps(list(steps), list(steps.values()))
    entries = [
        (bar, entry, bar.onset_beats - bar.pickup_beats + entry.position)
        for bar, lines in zip(bars, text.bars, strict=True)
        for entry in lines.entries
    ]
    starts = [beats + entry.onset_deviation for _, entry, beats in entries]
    lengths = [max(entry.duration_beats + entry.length_deviation, 0.0) for _, entry, _ in entries]
    # Without a START, a first note that is early must still not come before zero.
    start_s = max(start_s, -float(tempo.seconds_at(min(starts))))
    tempo = TempoMap(tempo.beats, tempo.seconds + start_s)
    held = [entry.pedal.held_beats for _, entry, _ in entries]
    times_s = tempo.seconds_at(np.cumsum([starts, lengths, held], axis=0).T).clip(min=0.0)
    if times_s.max() > MAX_TIME_S:
        raise AgogicError(f"{name}: longer than the limit of {MAX_TIME_S / 3600:g} hours")
    notes = [
        PlayedNote(
            float(entry.pitch),
            onset_s,
            offset_s,
            part=entry.part,
            bar=bar.number,
            beat_in_bar=entry.position,
            onset_beats=beats,
            duration_beats=entry.duration_beats,
            voice=entry.voice,
            velocity=entry.velocity,
            pedal_s=damped_s - offset_s,
            damping_s=entry.pedal.damping_s,
            soft_pedal=entry.pedal.soft,
        )
        for (bar, entry, beats), (onset_s, offset_s, damped_s) in zip(entries, times_s.tolist(), strict=True)
    ]
    return Performance(
        tuple(sorted(notes, key=lambda note: note.onset_s)), bars, tempo, midi_programs=text.programs
    )


def _bars(text: Text, meter: Meter, onset_beats: float, name: str) -> Iterator[Bar]:
    number, fifths = text.bars[0].count - 1, 0
    for lines in text.bars:
        if stated := lines.setting("METER"):
            meter = (int(stated[1][0]), int(stated[1][1]))
        fifths = int(stated[1][0]) if (stated := lines.setting("KEY")) else fifths
        number = int(stated[1][0]) if (stated := lines.setting("NUMBER")) else number + 1
        end = stated[0] if (stated := lines.setting("END")) else full_bar_beats(meter)
        begin = stated[0] if (stated := lines.setting("BEGIN")) else 0.0
        if lines is text.bars[0] and not (lines.setting("START") or stated):
            begin = min((entry.position for entry in lines.entries), default=0.0)
        if begin >= end or any(not begin <= entry.position <= end for entry in lines.entries):
            raise AgogicError(f"{name}: bar {lines.count} has a note outside its {meter[0]}/{meter[1]}")
        yield Bar(number, onset_beats, end - begin, meter, fifths, begin)
        onset_beats += end - begin


def _tempo_steps(text: Text, bars: tuple[Bar, ...]) -> dict[float, float]:
    """Quarters a minute from each position on. The first also holds from the start."""
    steps = {
        max(bar.onset_beats - bar.pickup_beats + at, bar.onset_beats): (
            (60_000 / values[0] if keyword == "BEATTIME" else values[0]) * 4 / values[1]
        )
        for bar, lines in zip(bars, text.bars, strict=True)
        for at, keyword, values in lines.settings
        if keyword in ("BEATTIME", "BPM")
    }
    ordered = dict(sorted(steps.items()))
    return {bars[0].onset_beats: next(iter(ordered.values()), DEFAULT_QPM)} | ordered
