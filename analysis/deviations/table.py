"""The note table with deviations: its further columns, and the bars and tempo that they give back."""

from dataclasses import replace

import numpy as np

from agogic.analysis.deviations.bars import without_start
from agogic.analysis.deviations.placing import MAX_BEATS, in_bars
from agogic.analysis.tempo.metrical import chord_pulse, with_local_tempo
from agogic.models.deviations import Deviations
from agogic.models.errors import AgogicError
from agogic.models.files import PathLike
from agogic.models.formats.csv_text import read_table
from agogic.models.formats.note_table import MAX_TIME_S, read_note_table, write_note_table
from agogic.models.formats.score_limits import MAX_BARS
from agogic.models.performance import Performance
from agogic.models.score import Bar, locate

NEEDED = ("bar", "beat_in_bar", "onset_beats", "duration_beats")
SAME_PLACE = 1e-3  # in beats, allowing for a spreadsheet's rounding


def write_deviation_table(performance: Performance, path: PathLike) -> None:
    found = Deviations.of(performance)
    bars = [locate(performance.bars, beats)[0] for beats in found.onset_beats]
    columns = {
        "tempo_qpm": found.local_qpm,
        "onset_deviation_beats": found.onset_deviation_beats,
        "length_deviation_beats": found.length_deviation_beats,
        "grid_s": found.tempo.seconds_at(found.onset_beats),
        "in_guide": np.array([note.written is not None for note in performance.notes], dtype=int),
        "meter_count": np.array([bar.meter[0] for bar in bars]),
        "meter_unit": np.array([bar.meter[1] for bar in bars]),
        "key_fifths": np.array([bar.fifths for bar in bars]),
    }
    write_note_table(performance, path, columns)


def read_deviation_table(path: PathLike) -> Performance:
    """Any note table with positions. One without `grid_s`, such as `align` writes, gets a tempo by beat."""
    grid: list[tuple[float, float]] = []
    marks: dict[float, tuple[int, tuple[int, int] | None, int]] = {}  # by downbeat: number, metre, key
    for row in read_table(path, NEEDED):
        beats, number = row.number("onset_beats", -MAX_BEATS, MAX_BEATS), row.integer("bar")
        row.number("duration_beats", 0, MAX_BEATS)
        if beats is not None and (grid_s := row.number("grid_s", -MAX_TIME_S, MAX_TIME_S)) is not None:
            grid.append((beats, grid_s))
        if beats is None or number is None or (within := row.number("beat_in_bar", 0, MAX_BEATS)) is None:
            continue
        count, unit = row.integer("meter_count", 1, 255), row.integer("meter_unit", 1, 128)
        meter = (count, unit) if count and unit else None
        marks[round(96 * (beats - within)) / 96] = number, meter, row.integer("key_fifths", -14, 14) or 0
    performance = read_note_table(path)
    if not marks or any(None in (note.onset_beats, note.duration_beats) for note in performance.notes):
        raise AgogicError(f"{path}: some rows have no {', '.join(NEEDED)}; `agogic deviations` fills them in")
    first = min(note.onset_beats or 0.0 for note in performance.notes)
    performance = in_bars(replace(performance, bars=_bars(marks, first, path)))
    if grid:
        return replace(performance, tempo=chord_pulse(*np.array(grid).T))
    return with_local_tempo(performance, "beat")


def _bars(
    marks: dict[float, tuple[int, tuple[int, int] | None, int]], first_beats: float, path: PathLike
) -> tuple[Bar, ...]:
    """Bars from the downbeats of those that have notes. Empty bars between are like the one before."""
    downbeats = sorted(marks)
    usual = _usual_meter(downbeats)
    bars: list[Bar] = []
    for start, following in zip(downbeats, [*downbeats[1:], None], strict=True):
        number, meter, fifths = marks[start]
        bar = Bar(number, start, 0.0, meter or usual, fifths)
        full = bar.full_beats
        end = start + full if following is None else following
        if len(bars) + (end - start) / full > MAX_BARS:
            raise AgogicError(f"{path}: more than the limit of {MAX_BARS:,} bars")
        for index, onset in enumerate(np.arange(start, end - SAME_PLACE, full).tolist()):
            bars.append(
                replace(bar, number=number + index, onset_beats=onset, duration_beats=min(full, end - onset))
            )
    lacking = min(first_beats, 0.0) - bars[0].onset_beats
    if SAME_PLACE < lacking < bars[0].duration_beats:
        bars[0] = without_start(bars[0], lacking)
    return tuple(bars)


def _usual_meter(downbeats: list[float]) -> tuple[int, int]:
    """For a table that does not state it: the commonest length of a bar, in quarters or else eighths."""
    lengths, counts = np.unique(np.rint(2 * np.diff(downbeats)), return_counts=True)
    eighths = int(np.clip(lengths[np.argmax(counts)], 1, 48)) if len(lengths) else 8
    return (eighths, 8) if eighths % 2 else (eighths // 2, 4)
