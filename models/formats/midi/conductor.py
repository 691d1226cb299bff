"""Tempo, meter and key, from whichever track has them, and whether the notes keep to that grid."""

from bisect import bisect_right
from collections.abc import Sequence

import numpy as np

from agogic.models.formats.midi.chunks import KEY, METER, TEMPO, MidiFile
from agogic.models.formats.score_limits import MAX_BARS, check_count
from agogic.models.meter import full_bar_beats
from agogic.models.score import BEAT_TOLERANCE, Bar, TempoMark

_STANDARD_QPM = 120.0  # holds until the first tempo event
_GRIDS = (16, 12, 10)  # to the beat: sixty-fourths, their triplets, quintuplets
_FREE_SHARE = 0.4  # of onsets off the grid; written-out ornaments and odd tuplets stay below it
_FREE_TEMPO_CHANGES = 8  # at least this many, and one to every second beat, may be a player's tempo
_FREE_BEATS_A_TURN = 6  # if it turns this often between speeding up and slowing down, as ramps do not
_FREE_COVERAGE, _FREE_TURNS = 0.75, 3  # or if it changes in this share of all the beats, and turns at all


def tempo_marks(file: MidiFile) -> tuple[TempoMark, ...]:
    qpm_at = {0: _STANDARD_QPM}
    for tick, data in [] if file.timecode else _metas(file, TEMPO):
        if microseconds := int.from_bytes(data[:3]):
            qpm_at[tick] = 60e6 / microseconds
    marks: list[TempoMark] = []
    for tick, qpm in qpm_at.items():
        if not marks or marks[-1].qpm != qpm:
            marks.append(TempoMark(tick / file.ticks_per_beat, qpm))
    return tuple(marks)


def bars_until(file: MidiFile, end_beats: float) -> tuple[Bar, ...]:
    """A change of meter within a bar cuts that bar short."""
    meters = {0.0: (4, 4)} | {
        tick / file.ticks_per_beat: (data[0], 2 ** data[1])
        for tick, data in _metas(file, METER)
        if len(data) >= 2 and data[0] and data[1] <= 7
    }
    keys = {0.0: (0, False)} | {
        tick / file.ticks_per_beat: (int.from_bytes(data[:1], signed=True), data[1:2] == b"\x01")
        for tick, data in _metas(file, KEY)
    }
    key_beats = list(keys)
    bars: list[Bar] = []
    for (start, meter), until in zip(meters.items(), [*list(meters)[1:], np.inf], strict=True):
        full = full_bar_beats(meter)
        count = int(np.ceil((min(until, end_beats) - start - BEAT_TOLERANCE) / full))
        check_count(len(bars) + count, MAX_BARS, "bars")
        for onset in (start + index * full for index in range(count)):
            fifths, minor = keys[key_beats[bisect_right(key_beats, onset + BEAT_TOLERANCE) - 1]]
            length = min(full, until - onset)
            bars.append(Bar(len(bars) + 1, onset, length, meter, fifths, 0.0, not bars, minor=minor))
    return tuple(bars)


def played_freely(onsets_beats: Sequence[float], marks: Sequence[TempoMark], ticks_per_beat: float) -> bool:
    """Whether the timing is a player's: onsets off the grid, or a tempo that changes all the time."""
    onsets = np.unique(onsets_beats)
    if _tempo_is_played(marks, onsets[-1] - onsets[0]):
        return True
    tolerance_beats = max(0.5 / ticks_per_beat, 1 / 480) + BEAT_TOLERANCE
    off_grid = np.all([np.abs(onsets - np.round(onsets * n) / n) > tolerance_beats for n in _GRIDS], axis=0)
    return bool(off_grid.mean() > _FREE_SHARE)


def _tempo_is_played(marks: Sequence[TempoMark], span_beats: float) -> bool:
    if len(marks) < max(_FREE_TEMPO_CHANGES, span_beats / 2):
        return False
    turns = np.count_nonzero(np.diff(np.sign(np.diff([mark.qpm for mark in marks]))))
    everywhere = len({int(mark.onset_beats) for mark in marks}) >= _FREE_COVERAGE * span_beats
    return bool(turns >= _FREE_TURNS and (everywhere or turns >= span_beats / _FREE_BEATS_A_TURN))


def _metas(file: MidiFile, kind: int) -> list[tuple[int, bytes]]:
    found = [(tick, data) for track in file.tracks for tick, meta, data in track.metas if meta == kind]
    return sorted(found, key=lambda event: event[0])
