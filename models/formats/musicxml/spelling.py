"""Keys and accidentals, and the notes next to an ornament that follow from them."""

from dataclasses import dataclass
from functools import lru_cache

from agogic.models.formats.musicxml.page import Chord, Head
from agogic.models.formats.musicxml.values import Element, optional_number, text_of
from agogic.models.score import Mark
from agogic.models.spelling import Spelling

STEPS = {step: place for place, step in enumerate("CDEFGAB")}
ORNAMENTS = frozenset({Mark.TRILL, Mark.MORDENT, Mark.INVERTED_MORDENT, Mark.TURN, Mark.INVERTED_TURN})
ACCIDENTALS = {
    "natural": 0.0,
    "sharp": 1.0,
    "natural-sharp": 1.0,
    "flat": -1.0,
    "natural-flat": -1.0,
    "double-sharp": 2.0,
    "sharp-sharp": 2.0,
    "flat-flat": -2.0,
    "quarter-sharp": 0.5,
    "quarter-flat": -0.5,
    "three-quarters-sharp": 1.5,
    "three-quarters-flat": -1.5,
}

_SEMITONES = (0, 2, 4, 5, 7, 9, 11)
_PLACE_AMONG_SHARPS = (1, 3, 5, 0, 2, 4, 6)  # F is sharpened first, then C


@dataclass(frozen=True, slots=True)
class KeySignature:
    fifths: int = 0
    alters: tuple[float, ...] = (0.0,) * 7  # from C to B
    minor: bool = False


def read_key(key: Element) -> KeySignature:
    fifths = round(optional_number(key.findtext("fifths")) or 0)
    alters = [float((fifths + 6 - place) // 7) for place in _PLACE_AMONG_SHARPS]
    for step, alter in zip(key.findall("key-step"), key.findall("key-alter"), strict=False):
        if text_of(step) in STEPS:
            alters[STEPS[text_of(step)]] = optional_number(alter.text) or 0.0
    return KeySignature(
        fifths, tuple(alters), (key.findtext("mode") or "").strip().lower() in ("minor", "aeolian")
    )


def natural_pitch(degree: int) -> int:
    """A degree counts lines and spaces from C0."""
    octave, step = divmod(degree, 7)
    return 12 * (octave + 1) + _SEMITONES[step]


@lru_cache(maxsize=512)
def printed(degree: int, alter: float) -> Spelling:
    octave, step = divmod(degree, 7)
    return Spelling("CDEFGAB"[step], alter, octave)


def set_neighbours(chords: list[Chord], keys: dict[Head, KeySignature]) -> None:
    """For one bar: an accidental on the sign counts first, then one earlier in the bar, then the key."""
    in_force: dict[tuple[int, int], float] = {}
    for chord in sorted(chords, key=lambda chord: chord.beats):
        for head, _ in chord.heads:
            if not head.tie_stop:  # an accidental tied over the bar line does not hold in the new bar
                in_force[head.staff, head.degree] = head.alter
        for head, _ in chord.heads + chord.silent:
            if head in keys:
                lower, upper = (_neighbour(head, side, in_force, keys[head]) for side in (-1, 1))
                head.neighbours = (lower, upper)


def _neighbour(head: Head, side: int, in_force: dict[tuple[int, int], float], key: KeySignature) -> float:
    degree = head.degree + side
    alter = head.ornament_alters[side > 0]
    if alter is None:
        alter = in_force.get((head.staff, degree), key.alters[degree % 7])
    semitones = side * (natural_pitch(degree) + alter - natural_pitch(head.degree) - head.alter)
    return side * (semitones if 0 < semitones <= 4 else 1.0)  # a neighbour is never the note itself
