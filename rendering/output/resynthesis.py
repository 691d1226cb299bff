"""Analysed notes become audio again, with nothing changed."""

from collections.abc import Sequence

import numpy as np

from agogic.models.audio import Audio
from agogic.models.features import NoteFeatures
from agogic.models.progress import track
from agogic.models.units import Array
from agogic.synth.tone import Tone, synthesize, synthesize_noises

SAMPLE_RATE = 44_100
MAX_PEAK = 0.98  # new phases can raise the peaks of a take that was mastered loud


def resynthesize(notes: Sequence[NoteFeatures], noise: Array | None, duration_s: float) -> Audio:
    """In mono. `noise` is the bands of the whole take, for notes that carry none of their own."""
    samples = np.zeros(round(duration_s * SAMPLE_RATE), np.float32)
    for index, note in enumerate(track(notes, "Synthesizing")):
        synthesize(note, SAMPLE_RATE, 97 * index).add_to(samples)
    if noise is not None:
        Tone(0, synthesize_noises([noise], SAMPLE_RATE, np.array([1]))[0]).add_to(samples)
    samples *= MAX_PEAK / max(np.abs(samples).max(), MAX_PEAK)
    return Audio(samples[:, None], SAMPLE_RATE)
