"""The whole way from played notes to written ones."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from agogic.analysis.rhythm.model import shipped_model
from agogic.analysis.rhythm.notating import guess_staves
from agogic.analysis.rhythm.played import Played
from agogic.analysis.transcription.barring import Hints, find_bars
from agogic.analysis.transcription.phrases import Likeness, bars_of, group_bars
from agogic.analysis.transcription.quantizing import UnbarredTake
from agogic.analysis.transcription.writing import write_out
from agogic.models.performance import Performance, PlayedNote

COMPARED_TICKS = 576  # to a quarter note; holds every place of every metre's grid


class Transcription(NamedTuple):
    performance: Performance
    ranking: list[tuple[Hints, float]]  # what gives each reading, and its chance, from the one written


def transcribe_notes(notes: Sequence[PlayedNote], hints: Hints, *, phrases: bool = True) -> Transcription:
    """The same notes with their written places, bars and tempo."""
    notes = sorted(notes, key=lambda note: (note.onset_s, note.pitch))
    take = UnbarredTake(Played.of(notes), shipped_model(), phrases)
    quantization, judgement, ranking = find_bars(take, hints)
    return Transcription(write_out(notes, quantization, guess_staves(take.played, judgement)), ranking)


def alike_bars(performance: Performance) -> dict[Likeness, dict[int, int]]:
    """For each likeness, the number of every bar that has a like, with that of the first of its group."""
    first = performance.bars[0]
    measured = sorted(
        (round(((note.onset_beats or 0.0) + first.pickup_beats) * COMPARED_TICKS), round(note.pitch))
        for note in performance.notes
        if note.duration_beats
    )
    ticks, pitch = np.array(measured).T
    bars = list(bars_of(ticks, pitch, 4 * COMPARED_TICKS * first.meter[0] // first.meter[1]))
    return {
        likeness: {
            first.number + bar.number: first.number + group[0].number
            for group in group_bars(bars, likeness)
            for bar in group
        }
        for likeness in Likeness
    }
