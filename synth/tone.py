"""Note features become samples."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from agogic.models.features import FRAME_S, MAX_PARTIALS, NoteFeatures, stretched_numbers
from agogic.models.units import Array
from agogic.synth.oscillators import MAX_DETUNE_TURNS, add_partials
from agogic.synth.residual import add_noise, add_transients, noise_tables

FAINT_SHARE = 1e-5  # of the strongest partial's power: not worth an oscillator of its own
# Partials that all start in phase make a buzzing spike once a period; a resonant body scatters them.
_ANGLES = np.random.default_rng(0).uniform(0, 2 * np.pi, 64 * MAX_PARTIALS)
_PHASES = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]).astype(np.float32)


@dataclass(frozen=True, eq=False)
class Tone:
    start: int  # the sample of the piece that it begins at, which may lie before the first
    samples: Array

    def add_to(self, block: Array, block_start: int = 0) -> None:
        """Add the part that falls within a block of mono samples."""
        skipped = max(block_start - self.start, 0)
        target = block[max(self.start - block_start, 0) :][: max(len(self.samples) - skipped, 0)]
        target += self.samples[skipped : skipped + len(target)]


def synthesize(notes: Sequence[NoteFeatures], sample_rate: int, variants: Sequence[int]) -> Tone:
    """The sum of their partials and residuals. A variant, any number from 0, picks phases and noise."""
    edges, tables = _edges(max(len(note.f0_hz) for note in notes), sample_rate), noise_tables(sample_rate)
    starts = [round((note.start_s - FRAME_S) * sample_rate) for note in notes]
    ends = [start + int(edges[len(note.f0_hz) + 1]) for start, note in zip(starts, notes, strict=True)]
    first = min(starts)
    samples = np.zeros(max(ends) - first, np.float32)
    for note, start, end, variant in zip(notes, starts, ends, variants, strict=True):
        out = samples[start - first : end - first]
        phases = _PHASES[variant % (len(_PHASES) - MAX_PARTIALS) :][:MAX_PARTIALS].copy()
        _add_tone(out, edges, note, phases, sample_rate)
        if len(note.noise):
            add_noise(out, edges, note.noise, tables, variant)
        if len(note.transients):
            add_transients(out, note.transients, float(sample_rate))
    return Tone(first, samples)


def _add_tone(out: Array, edges: Array, note: NoteFeatures, phases: Array, sample_rate: int) -> None:
    """The bank can detune a partial only so far. Those of a stiffer string get oscillators of their own."""
    cycles, power = note.f0_hz / sample_rate, note.partials
    if note.inharmonicity > 0:
        numbers = np.arange(1, power.shape[1] + 1)
        multiples = stretched_numbers(note.inharmonicity, len(numbers))
        near = np.count_nonzero((multiples - numbers) * note.f0_hz.max() * FRAME_S <= MAX_DETUNE_TURNS)
        peaks = power.max(axis=0)
        for n in near + np.flatnonzero(peaks[near:] > FAINT_SHARE * peaks.max()):
            add_partials(out, edges, cycles * multiples[n], power[:, [n]], 0.0, phases[[n]])
        power = np.ascontiguousarray(power[:, :near])
    add_partials(out, edges, cycles, power, note.inharmonicity, phases)


def synthesize_noise(power: Array, sample_rate: int, variant: int = 1) -> Tone:
    """Noise with no pitch, from (frames, bands) that start at zero seconds."""
    edges = _edges(len(power), sample_rate)
    samples = np.zeros(edges[-1], np.float32)
    add_noise(samples, edges, power, noise_tables(sample_rate), variant)
    return Tone(-int(edges[1]), samples)


def _edges(frames: int, sample_rate: int) -> Array:
    return (np.arange(frames + 2) * (FRAME_S * sample_rate)).astype(np.int64)
