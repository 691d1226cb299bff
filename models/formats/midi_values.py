"""A played note's MIDI key and velocity, which MIDI, MusicXML and `note` text all write."""

from agogic.models.performance import PlayedNote
from agogic.models.score import Curve
from agogic.models.units import MEZZO_FORTE_VELOCITY, VELOCITY_PER_DB


def velocity_of(note: PlayedNote) -> int:
    """The note's own velocity, or else that of its loudest moment: CC11 can only turn a note down."""
    velocity = note.velocity
    if velocity is None:
        level_db = (note.level_db or 0.0) + note.accent_db + peak_of(note.swell_db)
        velocity = round(MEZZO_FORTE_VELOCITY + VELOCITY_PER_DB * level_db)
    return min(max(velocity, 1), 127)


def key_of(note: PlayedNote) -> int:
    return min(max(round(note.pitch), 0), 127)


def peak_of(curve: Curve) -> float:
    return max((value for _, value in curve), default=0.0)
