"""Who sits where, and which notes each of them plays."""

import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from agogic.models.formats.style_file import built_in_names, load_style
from agogic.models.performance import Performance, PlayedNote
from agogic.models.style import Style
from agogic.models.timbre.keyboard import Keyboard
from agogic.rendering.keyboard.passage import KeyboardPassage, divide_keyboard
from agogic.rendering.output.sections import section_gain_db, section_players
from agogic.rendering.timbre.line import in_strokes
from agogic.rendering.timbre.passage import Passage, divide

WIDEST_PAN = 0.6
SECTION_WIDTH = 0.3  # to each side of the part's own place


@dataclass(frozen=True, eq=False)
class Seat:
    """One player, or one stretch of a keyboard."""

    part: str
    pan: float = 0.0  # from -1, left, to 1
    gain_db: float = 0.0
    passages: Sequence[Passage | KeyboardPassage] = ()


@dataclass(frozen=True, eq=False)
class Desk:
    """One of a part's players, with their own instrument and notes."""

    style: Style
    notes: Sequence[PlayedNote]
    seed: tuple[int, ...]
    gain_db: float
    pan_offset: float = 0.0


def seat_players(performance: Performance) -> list[Seat]:
    """The parts sit from left to right in the order of their styles, unless they have pans.

    A silent one has an empty seat.
    """
    seats = []
    for (part, style), pan in zip(performance.styles.items(), pans(len(performance.styles)), strict=True):
        notes = sorted((note for note in performance.notes if note.part == part), key=lambda n: n.onset_s)
        place = Seat(part, performance.pans.get(part, pan), performance.gains_db.get(part, 0.0))
        own = desks(notes, style, performance.players.get(part, 1), part_seed(performance.seed, part))
        seats += [seat for desk in own for seat in _seats(place, desk, performance.expression)] or [
            Seat(part)
        ]
    return seats


def pans(count: int) -> list[float]:
    """Left to right in the score's order, as a quartet sits. A duo sits closer."""
    width = WIDEST_PAN * min((count - 1) / 3, 1.0) ** 0.5
    return np.linspace(-width, width, count).tolist()


def key_place(pan: float, offset: float) -> float:
    """A keyboard is narrower the further it is from the centre."""
    return pan + offset * (1 - abs(pan))


def part_seed(seed: int, part: str) -> tuple[int, int]:
    """A part's chance depends on its name alone, so it plays the same with or without the others."""
    return seed, zlib.crc32(part.encode(errors="replace"))


def desks(notes: Sequence[PlayedNote], usual: Style, count: int, seed: tuple[int, ...]) -> Iterator[Desk]:
    """Who plays one part's notes, which are in time order."""
    for style, own in _by_style(notes, usual):
        gain_db = style.instrument.level_db
        if style.struck or count == 1:
            yield Desk(style, own, seed, gain_db)
            continue
        offsets = np.linspace(-SECTION_WIDTH, SECTION_WIDTH, count).tolist()
        for desk, (own_style, own_notes) in enumerate(section_players(own, style, count, seed)):
            yield Desk(own_style, own_notes, (*seed, desk), gain_db + section_gain_db(count), offsets[desk])


def _by_style(notes: Sequence[PlayedNote], usual: Style) -> list[tuple[Style, list[PlayedNote]]]:
    """A note may name another style, but only a built-in one: a table must not make us open files."""
    others = set(built_in_names()) - {usual.name}
    groups: dict[str, list[PlayedNote]] = defaultdict(list)
    for note in notes:
        groups[note.style if note.style in others else ""].append(note)
    return [(load_style(name) if name else usual, notes) for name, notes in groups.items()]


def _seats(place: Seat, desk: Desk, expression: float) -> Iterator[Seat]:
    gain_db = place.gain_db + desk.gain_db
    if isinstance(desk.style.timbre, Keyboard):
        for offset, keys in divide_keyboard(desk.notes, desk.style.timbre, desk.seed):
            yield Seat(place.part, key_place(place.pan, offset), gain_db, keys)
    else:
        passages = divide(in_strokes(desk.notes), desk.style, expression, desk.seed) if desk.notes else []
        yield Seat(place.part, place.pan + desk.pan_offset, gain_db, passages)
