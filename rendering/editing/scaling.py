"""The player of Toyoda, Noike and Katayose: each kind of deviation scaled by itself."""

from dataclasses import dataclass, replace

import numpy as np

from agogic.models.deviations import Deviations
from agogic.models.performance import Performance, PlayedNote, Stroke
from agogic.models.tempo import TempoMap

SHORTEST_S = 0.001
LEGATO_OVERLAP_S = 0.002  # less is rounding


@dataclass(frozen=True)
class Amounts:
    """From 0, none of that deviation, to 1, as played."""

    onset: float = 1.0
    length: float = 1.0
    tempo: float = 1.0
    velocity: float = 1.0


def scale_deviations(performance: Performance, amounts: Amounts) -> Performance:
    """With nothing left, the written notes at the mean tempo and the mean velocity.

    Ornaments have no written time to return to, so they keep their distance from their main note.
    """
    found = Deviations.of(performance)
    steady_s = found.steady_tempo().seconds_at(found.tempo.beats)
    tempo = TempoMap(found.tempo.beats, steady_s + amounts.tempo * (found.tempo.seconds - steady_s))
    measured = found.duration_beats > 0
    onsets_s, offsets_s = replace(
        found,
        tempo=tempo,
        onset_deviation_beats=found.onset_deviation_beats * np.where(measured, amounts.onset, 1.0),
        length_deviation_beats=found.length_deviation_beats * np.where(measured, amounts.length, 1.0),
    ).times_s()
    # The pedal is changed at the same places in the music as before.
    lifts = found.tempo.beats_at([note.offset_s for note in performance.notes]) + found.pedal_beats
    pedals_s = np.maximum(tempo.seconds_at(lifts) - offsets_s, 0) * (found.pedal_beats > 0)
    delay_s = max(-float(onsets_s.min()), 0.0)
    loudness = np.array([(note.velocity, note.level_db) for note in performance.notes], dtype=float)
    loudness += (1 - amounts.velocity) * (loudness.mean(axis=0) - loudness)
    notes = [
        replace(
            note,
            onset_s=onset_s + delay_s,
            offset_s=max(offset_s, onset_s + SHORTEST_S) + delay_s,
            velocity=round(velocity),
            level_db=level_db,
            pedal_s=pedal_s,
        )
        for note, onset_s, offset_s, pedal_s, (velocity, level_db) in zip(
            performance.notes,
            onsets_s.tolist(),
            offsets_s.tolist(),
            pedals_s.tolist(),
            loudness.tolist(),
            strict=True,
        )
    ]
    notes.sort(key=lambda note: note.onset_s)
    return replace(performance, notes=tuple(notes), tempo=TempoMap(tempo.beats, tempo.seconds + delay_s))


def slur_overlaps(performance: Performance) -> Performance:
    """A keyboard's legato as a bow's: where one key of a voice overlaps the next, the two are slurred."""
    notes = list(performance.notes)
    latest: dict[tuple[str, int], int] = {}
    for index, note in enumerate(notes):
        before = latest.get((note.part, note.voice))
        struck = note.part in performance.styles and performance.styles[note.part].struck
        if before is not None and not struck and _runs_into(notes[before], note):
            notes[before] = replace(notes[before], offset_s=note.onset_s)
            if notes[before].pitch != note.pitch:
                notes[index] = replace(note, stroke=Stroke.SLURRED)
        latest[note.part, note.voice] = index
    return replace(performance, notes=tuple(notes))


def _runs_into(before: PlayedNote, note: PlayedNote) -> bool:
    """The notes of a chord, and a note written to be held under the next, overlap without being legato."""
    if before.duration_beats and note.duration_beats:
        written_end = (before.onset_beats or 0.0) + before.duration_beats
        if written_end > (note.onset_beats or 0.0) + 1e-3:
            return False
    return before.onset_s < note.onset_s < before.offset_s - LEGATO_OVERLAP_S
