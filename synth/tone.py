"""Note features become samples."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from agogic.models.features import FRAME_S, MAX_PARTIALS, FeatureBatch, NoteFeatures, stretched_numbers
from agogic.models.units import Array
from agogic.synth.oscillators import MAX_DETUNE_TURNS, add_partials
from agogic.synth.precompiled import precompiled
from agogic.synth.residual import add_noise, add_transients, noise_tables

FAINT_SHARE = 1e-5  # of the strongest partial's power: not worth an oscillator of its own
# Partials that all start in phase make a buzzing spike once a period; a resonant body scatters them.
_ANGLES = np.random.default_rng(0).uniform(0, 2 * np.pi, 64 * MAX_PARTIALS)
_PHASES = np.array([np.cos(_ANGLES), np.sin(_ANGLES)], np.float32)


@dataclass(frozen=True, eq=False)
class Tone:
    start: int  # the sample of the piece that it begins at, which may lie before the first
    samples: Array

    def add_to(self, block: Array, block_start: int = 0, gain: float = 1.0) -> None:
        """Add the part that falls within a block of mono samples."""
        skipped = max(block_start - self.start, 0)
        target = block[max(self.start - block_start, 0) :][: max(len(self.samples) - skipped, 0)]
        if len(target):
            _add_scaled(target, self.samples[skipped:], float(gain))


@precompiled
def _add_scaled(target: Array, samples: Array, gain: float) -> None:
    for k in range(len(target)):
        target[k] += np.float32(gain) * samples[k]


def add_up(tones: Sequence[Tone]) -> Tone:
    if len(tones) == 1:
        return tones[0]
    first = min(tone.start for tone in tones)
    samples = np.zeros(max(tone.start + len(tone.samples) for tone in tones) - first, np.float32)
    for tone in tones:
        tone.add_to(samples, first)
    return Tone(first, samples)


def synthesize(note: NoteFeatures, sample_rate: int, variant: int) -> Tone:
    """Its partials and residual. A variant, any number from 0, picks phases and noise."""
    batches = _by_stiffness(note)
    return add_up([synthesize_batch(batch, sample_rate, variant + numbers) for batch, numbers in batches])


def synthesize_batch(notes: FeatureBatch, sample_rate: int, variants: Array) -> Tone:
    edges = _edges(notes.frames.max(), sample_rate)
    starts = np.round((notes.start_s - FRAME_S) * sample_rate).astype(np.int64)
    first, ends = int(starts.min()), np.cumsum(notes.frames)
    samples = np.zeros((starts + edges[notes.frames + 1]).max() - first, np.float32)
    spans = np.column_stack([starts - first, ends - notes.frames, ends])
    if count := notes.partials.shape[1]:
        places = (variants % (len(_ANGLES) - MAX_PARTIALS))[:, None] + np.arange(count)
        phases = np.stack([side[places] for side in _PHASES], axis=1)
        cycles = notes.f0_hz / sample_rate
        add_partials(samples, spans, edges, cycles, notes.partials, notes.inharmonicity, phases)
    if len(notes.noise):
        add_noise(samples, spans, edges, notes.noise, noise_tables(sample_rate), variants)
    if notes.transients:
        entries = np.repeat(spans[:, 0], [len(each) for each in notes.transients])
        add_transients(samples, entries, np.concatenate(notes.transients), float(sample_rate))
    return Tone(first, samples)


def _by_stiffness(note: NoteFeatures) -> Iterator[tuple[FeatureBatch, Array]]:
    """The bank can detune a partial only so far. Those of a stiffer string become notes of their own.

    With each batch come the numbers of its notes' first partials, from 0.
    """
    batch, power = FeatureBatch.of(note), note.partials
    multiples = stretched_numbers(note.inharmonicity, power.shape[1])
    detune_turns = (multiples - np.arange(1, len(multiples) + 1)) * note.f0_hz.max() * FRAME_S
    near, peaks = np.count_nonzero(detune_turns <= MAX_DETUNE_TURNS), power.max(axis=0)
    yield replace(batch, partials=power[:, :near]), np.zeros(1, np.int64)
    if len(far := near + np.flatnonzero(peaks[near:] > FAINT_SHARE * peaks.max())):
        places = batch.start_s.repeat(len(far)), batch.frames.repeat(len(far))
        f0_hz = np.outer(multiples[far], note.f0_hz).ravel()
        yield FeatureBatch(*places, f0_hz, power[:, far].T.reshape(-1, 1), note.noise[:0]), far


def synthesize_noises(powers: Sequence[Array], sample_rate: int, variants: Array) -> list[Array]:
    """Noise with no pitch for each (frames, bands), from its first frame on."""
    frames = np.array([len(power) for power in powers])
    edges = _edges(frames.max(), sample_rate)
    lengths = edges[frames + 1]
    ends, last_frames = np.cumsum(lengths), np.cumsum(frames)
    samples = np.zeros(ends[-1], np.float32)
    spans = np.column_stack([ends - lengths, last_frames - frames, last_frames])
    add_noise(samples, spans, edges, np.concatenate(powers), noise_tables(sample_rate), variants)
    return [own[edges[1] :] for own in np.split(samples, ends[:-1])]


def _edges(frames: int, sample_rate: int) -> Array:
    return (np.arange(frames + 2) * (FRAME_S * sample_rate)).astype(np.int64)
