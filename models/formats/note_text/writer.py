"""From a performance to `note` text."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from agogic.models.deviations import Deviations
from agogic.models.files import PathLike, write_text
from agogic.models.formats.midi_values import key_of, velocity_of
from agogic.models.formats.note_text.syntax import FORMAT_VERSION, MIDDLE_C_OCTAVE, NAMES, Pedal
from agogic.models.meter import full_bar_beats
from agogic.models.performance import Performance, PlayedNote
from agogic.models.score import BEAT_TOLERANCE, Bar
from agogic.models.tempo import TempoMap

Line = tuple[float, str]  # a position in beats, and what follows it


def write_note_text(performance: Performance, path: PathLike) -> None:
    """Write a performance that has bars, a tempo map and every note's position."""
    bars = performance.bars
    steps, stated = _stated_tempo(Deviations.of(performance).tempo, bars)
    opening = f"START {_decimal(float(stated.seconds[0]), 6)} {_decimal(bars[0].onset_beats, 6)}"
    lines: list[Line] = [(bars[0].onset_beats, f"VERSION {FORMAT_VERSION}"), (bars[0].onset_beats, opening)]
    lines += _bar_settings(bars)
    lines += [(beats, f"BEATTIME {beat_ms:.3f} 4") for beats, beat_ms in steps]
    lines += _note_lines(replace(performance, tempo=stated))

    onsets = [bar.onset_beats for bar in bars]
    by_bar = defaultdict(list)
    for beats, text in sorted(lines, key=lambda line: round(line[0], 5)):
        by_bar[max(bisect_right(onsets, beats + BEAT_TOLERANCE) - 1, 0)].append((beats, text))
    rows = []
    for index, bar in enumerate(bars):
        if abs(bar.pickup_beats + bar.duration_beats - full_bar_beats(bar.meter)) > BEAT_TOLERANCE:
            by_bar[index].append((bar.end_beats, "END"))
        downbeat = bar.onset_beats - bar.pickup_beats
        rows.append(f"={bars[0].number + index}")
        rows += [f"{_decimal(1 + beats - downbeat, 6)} {text}" for beats, text in by_bar[index]]
    write_text(path, "".join(row + "\n" for row in rows))


def _stated_tempo(tempo: TempoMap, bars: Sequence[Bar]) -> tuple[list[tuple[float, float]], TempoMap]:
    """The BEATTIME lines, and the map that a reader gets from them, so that rounding never adds up."""
    first, last = bars[0].onset_beats, bars[-1].end_beats
    changes = tempo.beats[1:-1]
    knots = np.array([first, *changes[(changes > first + 1e-4) & (changes < last - 1e-4)], last])
    beat_ms = np.maximum(np.round(1000 * np.diff(tempo.seconds_at(knots)) / np.diff(knots), 3), 0.001)
    stated = TempoMap.from_steps(knots[:-1].tolist(), (60_000 / beat_ms).tolist())
    steps = list(zip(knots[:-1].tolist(), beat_ms.tolist(), strict=True))
    return steps, TempoMap(stated.beats, stated.seconds + tempo.seconds_at(first))


def _bar_settings(bars: Sequence[Bar]) -> Iterator[Line]:
    meter, fifths, number = None, 0, bars[0].number - 1
    for bar in bars:
        if bar.meter != meter:
            yield bar.onset_beats, f"METER {bar.meter[0]} {bar.meter[1]}"
        if bar.fifths != fifths:
            yield bar.onset_beats, f"KEY {bar.fifths}"
        if bar.number != number + 1:
            yield bar.onset_beats, f"NUMBER {bar.number}"
        if bar.pickup_beats:
            yield bar.onset_beats, "BEGIN"
        meter, fifths, number = bar.meter, bar.fifths, bar.number


def _note_lines(performance: Performance) -> Iterator[Line]:
    """A line for the notes of one voice that begin together, after any change of part, voice or pedal."""
    found, notes = Deviations.of(performance), performance.notes
    # Deviations are in beats, so a very slow beat needs more decimals to hold a millisecond.
    decimals = max(4, int(np.ceil(np.log10(60_000 / found.tempo.qpm.min() * 2))))
    places = [
        (round(beats, 6), n.part, n.voice, Pedal(round(held, decimals), n.damping_s, n.soft_pedal))
        for beats, held, n in zip(found.onset_beats.tolist(), found.pedal_beats.tolist(), notes, strict=True)
    ]
    programs = dict(performance.midi_programs)
    part, voice, pedal = "", 1, Pedal()
    for (beats, own_part, own_voice, own_pedal), group in groupby(
        sorted(range(len(notes)), key=places.__getitem__), places.__getitem__
    ):
        if own_part != part:
            yield beats, " ".join(["PART", *own_part.split()])
        if own_part in programs:
            yield beats, f"PROGRAM {programs.pop(own_part)}"
        if own_voice != voice:
            yield beats, f"VOICE {own_voice}"
        if own_pedal != pedal:
            yield beats, " ".join(["PEDAL", *(_decimal(value, decimals) for value in own_pedal)])
        part, voice, pedal = own_part, own_voice, own_pedal
        yield beats, " ".join(_entry(notes[index], found, index, decimals) for index in group)


def _entry(note: PlayedNote, found: Deviations, index: int, decimals: int) -> str:
    onset_deviation = _decimal(found.onset_deviation_beats[index], decimals)
    length = _decimal(found.duration_beats[index], 6)
    length_deviation = _decimal(found.length_deviation_beats[index], decimals)
    return f"({onset_deviation} {note_name(key_of(note))} {velocity_of(note)} {length} {length_deviation})"


def note_name(key: int) -> str:
    return f"{NAMES[key % 12]}{key // 12 - 5 + MIDDLE_C_OCTAVE}"


def _decimal(value: float, max_decimals: int) -> str:
    """Two decimals as in the paper, and more where they are needed."""
    whole, fraction = f"{value:z.{max_decimals}f}".split(".")
    return f"{whole}.{fraction.rstrip('0').ljust(2, '0')}"
