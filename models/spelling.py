"""Letter names for pitches, on the line of fifths: C is 0, G is 1, F is -1."""

from dataclasses import dataclass

LETTERS = "FCGDAEB"
_SIGNS = {-2: "♭♭", -1: "♭", 0: "", 1: "♯", 2: "♯♯"}


@dataclass(frozen=True, slots=True)
class Spelling:
    step: str
    alter: float  # semitones, fractional for microtones
    octave: int

    def __str__(self) -> str:
        return f"{self.name}{self.octave}"

    @property
    def name(self) -> str:
        """With no octave, such as F♯. A microtone takes the nearest sign."""
        return self.step + _SIGNS[max(-2, min(round(self.alter), 2))]

    @property
    def pitch(self) -> float:
        return 12 * (self.octave + 1) + 7 * (LETTERS.index(self.step) - 1) % 12 + self.alter


def spell(pitch: float, fifths: int, next_pitch: float | None = None, minor: bool = False) -> Spelling:
    """The name closest to the key, except that a chromatic note rising a semitone is a leading note."""
    key = round(pitch)
    place = _place(key, fifths - 3 + minor)  # in C: from E flat to G sharp; in A minor D sharp
    chromatic = not fifths - 1 <= place <= fifths + 5
    if chromatic and next_pitch is not None and round(next_pitch) == key + 1:
        place = _place(key, fifths - 1)
    if abs(_sharps(place)) > 1 and abs(fifths) < 5:
        place -= 12 if place > 0 else -12
    sharps = _sharps(place)
    return Spelling(LETTERS[(place + 1) % 7], round(sharps + pitch - key, 4), (key - sharps) // 12 - 1)


def alter_in_key(step: str, fifths: int) -> int:
    """What the key signature does to a letter."""
    return (fifths - LETTERS.index(step) + 6) // 7


def fifths_moved(semitones: float) -> int:
    """How far a transposition moves the key signature, by the shorter way."""
    return (7 * round(semitones) + 6) % 12 - 6


def _place(key: int, lowest: int) -> int:
    return lowest + (7 * key - lowest) % 12


def _sharps(place: int) -> int:
    return (place + 1) // 7
