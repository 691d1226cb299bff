"""The controller and pitch-wheel events of one channel of a MIDI file that is being written."""

import math
from collections.abc import Iterator, Sequence

import mido
import numpy as np

from agogic.models.formats.midi.controls import EXPRESSION, PAN, SOFT_PEDAL, SUSTAIN_PEDAL, VOLUME
from agogic.models.formats.midi_grid import Grid
from agogic.models.formats.midi_values import key_of, peak_of
from agogic.models.pedals import sustain_spans_s
from agogic.models.performance import Performance, PlayedNote
from agogic.models.score import Curve
from agogic.models.units import Array

USUAL_VOLUME = 100
CURVE_STEP_S = 0.02
USUAL_BEND_SEMITONES = 2
WIDEST_BEND_SEMITONES = 48

# What comes first within one tick.
SETUP, NOTE_OFF, CONTROL, NOTE_ON = range(4)
Event = tuple[int, int, mido.Message | mido.MetaMessage]  # its tick, and its place in that order


def mixer_events(performance: Performance, part: str, channel: int) -> Iterator[Event]:
    values = {}
    if part in performance.pans:
        values[PAN] = round(64 + 63 * performance.pans[part])
    if part in performance.gains_db:
        values[VOLUME] = min(round(USUAL_VOLUME * 10 ** (performance.gains_db[part] / 40)), 127)
    for control, value in values.items():
        yield 0, SETUP, mido.Message("control_change", channel=channel, control=control, value=value)


def pedal_events(notes: Sequence[PlayedNote], channel: int, grid: Grid) -> Iterator[Event]:
    spans = grid.ticks_at(sustain_spans_s(notes).ravel()).tolist()
    moves = [(tick, SUSTAIN_PEDAL, 0 if k % 2 else 127) for k, tick in enumerate(spans)]
    if any(note.soft_pedal for note in notes):
        ticks, depths = grid.ticks_at([n.onset_s for n in notes]), np.array([n.soft_pedal for n in notes])
        moves += [(tick, SOFT_PEDAL, value) for tick, value in _changes(ticks, 127 * depths)]
    for tick, control, value in moves:
        yield tick, CONTROL, mido.Message("control_change", channel=channel, control=control, value=value)


def expression_events(notes: Sequence[PlayedNote], channel: int, grid: Grid) -> Iterator[Event]:
    curves = [note.swell_db for note in notes]
    ticks, below_peak_db = _sample(notes, curves, [-peak_of(curve) for curve in curves], grid)
    # General MIDI's volume law is 40 log10(value / 127) dB.
    for tick, value in _changes(ticks, np.maximum(127 * 10 ** (below_peak_db / 40), 1)):
        yield tick, CONTROL, mido.Message("control_change", channel=channel, control=EXPRESSION, value=value)


def bend_events(notes: Sequence[PlayedNote], channel: int, grid: Grid, take_cents: float) -> Iterator[Event]:
    tunings = [100 * (note.pitch - key_of(note)) + (note.tuning_cents or 0.0) + take_cents for note in notes]
    ticks, cents = _sample(notes, [note.bend_cents for note in notes], tunings, grid)
    if not cents.any():
        return
    semitones = min(max(math.ceil(np.abs(cents).max() / 100), USUAL_BEND_SEMITONES), WIDEST_BEND_SEMITONES)
    # Registered parameter 0 is the bend range; parameter 127, 127 closes it.
    for control, value in ((101, 0), (100, 0), (6, semitones), (38, 0), (101, 127), (100, 127)):
        yield 0, SETUP, mido.Message("control_change", channel=channel, control=control, value=value)
    for tick, value in _changes(ticks, np.clip(cents / (100 * semitones) * 8192, -8192, 8191)):
        yield tick, CONTROL, mido.Message("pitchwheel", channel=channel, pitch=value)


def _sample(
    notes: Sequence[PlayedNote], curves: Sequence[Curve], offsets: Sequence[float], grid: Grid
) -> tuple[Array, Array]:
    """Ticks and values of one channel's controller, which follows whichever note began last."""
    times_s: list[float] = []
    values: list[float] = []
    next_onsets_s = [*(note.onset_s for note in notes[1:]), math.inf]
    for note, curve, offset, next_s in zip(notes, curves, offsets, next_onsets_s, strict=True):
        if not curve or note.length_s <= 0:
            times_s.append(note.onset_s)
            values.append(offset)
            continue
        elapsed_s = np.arange(0.0, min(note.offset_s, next_s) - note.onset_s, CURVE_STEP_S)
        positions, heights = zip(*curve, strict=True)
        times_s += (note.onset_s + elapsed_s).tolist()
        values += (offset + np.interp(elapsed_s / note.length_s, positions, heights)).tolist()
    return grid.ticks_at(times_s), np.array(values)


def _changes(ticks: Array, values: Array) -> Iterator[tuple[int, int]]:
    """The last value of each tick, where it differs from the one before."""
    last_of_tick = np.append(np.diff(ticks) != 0, True)
    ticks, values = ticks[last_of_tick], np.rint(values[last_of_tick]).astype(int)
    changed = np.append(True, np.diff(values) != 0)
    return zip(ticks[changed].tolist(), values[changed].tolist(), strict=True)
