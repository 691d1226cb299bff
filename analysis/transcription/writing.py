"""From placed chords to written notes: lengths, rests, bars and the tempo map. These are rules."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from agogic.analysis.rhythm.notating import assign_voices, guess_lengths, move_ornaments
from agogic.analysis.transcription.keys import find_key
from agogic.analysis.transcription.quantization import Quantization
from agogic.models.keys import Key
from agogic.models.performance import Performance, PlayedNote, Stroke
from agogic.models.score import DEFAULT_QPM, Bar, locate
from agogic.models.tempo import TempoMap
from agogic.models.units import Array

SHORTEST_REST_S = 0.2
LONGEST_BEFORE_REST = 0.8  # of the time to the next note, allowing for the player's touch
SHORTEST_TOUCH = 0.5  # a player who always lets go sooner than this is playing staccato
STACCATO = 0.4  # of its written length


def write_out(notes: Sequence[PlayedNote], quantization: Quantization, staves: Array) -> Performance:
    """The played notes, each with its place on the page: one voice, or two hands if they have staves."""
    grid, played, chords = quantization.grid, quantization.played, quantization.chords
    starts = quantization.beats - quantization.beats[0]
    tempo, is_ornament = _tempo_map(quantization), quantization.is_ornament
    pulse = TempoMap(starts, _onsets_s(quantization)) if len(starts) > 1 else tempo
    onsets = move_ornaments(starts[chords], is_ornament, played, pulse)
    onsets = np.minimum.accumulate(onsets[::-1])[::-1]  # none passes a late note of the chord before
    beat = grid.beat * grid.tick_beats
    if staves.any():
        beat_starts = np.arange(0, quantization.beats[-1] + 3 * grid.bar_beats, beat) - quantization.beats[0]
        lengths = guess_lengths(played, onsets, is_ornament, staves, pulse, beat_starts)
    else:
        held_ticks = (tempo.beats_at(quantization.line.offset_s) - starts) / grid.tick_beats
        lengths = grid.tick_beats * _written_lengths(quantization, held_ticks)[chords] * ~is_ornament
    # A pianist's short keys may be under the pedal.
    is_short = (tempo.beats_at(played.offset_s) - onsets < STACCATO * lengths) & (lengths <= beat)
    is_short &= ~is_ornament & (staves == 0)
    end_tick = round((onsets + lengths).max() / grid.tick_beats) + int(quantization.ticks[0])
    bars = _bars(quantization, end_tick, find_key(played))
    placed = []
    for index, (note, start) in enumerate(zip(notes, onsets.tolist(), strict=True)):
        bar, beat_in_bar = locate(bars, start)
        note = replace(
            note, bar=bar.number, beat_in_bar=round(beat_in_bar, 9), onset_beats=start, written=None
        )
        note = replace(note, duration_beats=float(lengths[index]), voice=1, staff=int(staves[index]) or None)
        placed.append(replace(note, stroke=Stroke.STACCATO if is_short[index] else Stroke.DETACHED))
    return Performance(tuple(assign_voices(placed) if staves.any() else placed), bars, tempo)


def _onsets_s(quantization: Quantization) -> Array:
    """Of the chords, rising even where two were struck at once."""
    return quantization.line.onset_s[0] + np.append(0, np.cumsum(quantization.gaps_s))


def _tempo_map(quantization: Quantization) -> TempoMap:
    """A point on every beat and at both ends; how the notes lie between them is their deviation."""
    grid = quantization.grid
    ticks, onsets_s = quantization.ticks, _onsets_s(quantization)
    if len(ticks) < 2:
        return TempoMap(np.array([0.0, 1.0]), onsets_s[0] + np.array([0.0, 60 / DEFAULT_QPM]))
    beats = np.arange(0, ticks[-1], grid.beat)
    knots = np.union1d(beats[beats > ticks[0]], ticks[[0, -1]])
    return TempoMap((knots - ticks[0]) * grid.tick_beats, np.interp(knots, ticks, onsets_s))


def _written_lengths(quantization: Quantization, held_ticks: Array) -> Array:
    """A note lasts until the next, unless it was let go well before that, by this player's standard."""
    grid, ticks, line = quantization.grid, quantization.ticks, quantization.line
    steps = np.diff(ticks)
    shares = held_ticks[:-1] / steps
    touch = np.clip(np.median(shares), SHORTEST_TOUCH, 1.0) if len(shares) else 1.0
    meant = held_ticks / touch
    # A note before a rest ends on a beat if it is long, else on the beat's first division.
    units = np.where(meant > 0.8 * grid.beat, grid.beat, 12)
    if len(steps) and np.median(steps) >= grid.beat:
        units[:] = grid.beat
    ends = np.maximum(np.floor((ticks + meant) / units + 0.6), ticks // units + 1).astype(int) * units
    lengths = ends - ticks
    rests = (meant[:-1] < LONGEST_BEFORE_REST * steps) & (steps - lengths[:-1] >= 12)
    rests &= line.onset_s[1:] - line.offset_s[:-1] > SHORTEST_REST_S
    to_bar_line = grid.bar - ticks[-1] % grid.bar
    last = lengths[-1] if lengths[-1] >= to_bar_line + grid.bar else min(lengths[-1], to_bar_line)
    return np.append(np.where(rests, lengths[:-1], steps), last)


def _bars(quantization: Quantization, end_tick: int, key: Key) -> tuple[Bar, ...]:
    grid = quantization.grid
    full_beats = grid.bar * grid.tick_beats
    lacking_beats = float(quantization.ticks[0] * grid.tick_beats)
    full = Bar(1, 0.0, full_beats, grid.meter, key.fifths, minor=key.is_minor)
    number = 0 if lacking_beats else 1
    first = replace(
        full, number=number, duration_beats=full_beats - lacking_beats, pickup_beats=lacking_beats
    )
    later = (
        replace(full, number=number + index, onset_beats=index * full_beats - lacking_beats)
        for index in range(1, -(-end_tick // grid.bar))
    )
    return (first, *later)
