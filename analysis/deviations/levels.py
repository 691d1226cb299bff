"""Giving every note both a velocity and a level, whichever of the two its source has."""

from dataclasses import replace

import numpy as np

from agogic.models.audio import Audio
from agogic.models.formats.midi_values import velocity_of
from agogic.models.performance import Performance
from agogic.models.units import MEZZO_FORTE_VELOCITY, VELOCITY_PER_DB, power_to_db

ANALYSIS_RATE = 16_000
SHORTEST_S = 0.03
RANGE_DB = (-19.0, 11.0)  # what velocities 1 to 127 can hold


def with_measured_levels(performance: Performance, audio: Audio) -> Performance:
    """Each note's level is the take's while it sounds; the median note counts as mezzo-forte."""
    samples = audio.mono(ANALYSIS_RATE)
    powers = []
    for note in performance.notes:
        start = min(round(note.onset_s * ANALYSIS_RATE), len(samples) - 1)
        powers.append(
            np.mean(samples[start : start + round(max(note.length_s, SHORTEST_S) * ANALYSIS_RATE)] ** 2)
        )
    levels_db = power_to_db(powers)
    levels_db = np.clip(levels_db - np.median(levels_db), *RANGE_DB).tolist()
    notes = (replace(note, level_db=level) for note, level in zip(performance.notes, levels_db, strict=True))
    return replace(performance, notes=tuple(notes))


def with_velocities_and_levels(performance: Performance) -> Performance:
    notes = []
    for note in performance.notes:
        velocity = velocity_of(note)
        level_db = (
            (velocity - MEZZO_FORTE_VELOCITY) / VELOCITY_PER_DB if note.level_db is None else note.level_db
        )
        notes.append(replace(note, velocity=velocity, level_db=level_db))
    return replace(performance, notes=tuple(notes))
