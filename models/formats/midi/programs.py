"""What General MIDI's programs say about a part: its instrument, its name and its stroke."""

from collections.abc import Sequence

from agogic.models.instruments import INSTRUMENTS, Family, instrument_named, instrument_of
from agogic.models.score import Mark, Part

TREMOLO_STRINGS, PIZZICATO_STRINGS, MUTED_TRUMPET = 44, 45, 59  # from 0
PROGRAM_MARKS = {PIZZICATO_STRINGS: frozenset({Mark.PIZZICATO}), MUTED_TRUMPET: frozenset({Mark.MUTED})}
TREMOLO_BEATS = 0.125

_STROKES = {TREMOLO_STRINGS, *PROGRAM_MARKS}
_BOWED_BLOWN_OR_SUNG = {*range(40, 46), *range(48, 88)}


def instrument_programs(programs: Sequence[int]) -> list[int]:
    """Of the programs of a part's notes, each once, those that are not just another stroke."""
    distinct = list(dict.fromkeys(programs))
    return [program for program in distinct if program not in _STROKES] or distinct[:1]


def name_under_title(title: str, program: int | None, alone: bool) -> str:
    """A part's name, where its track's may be that of the whole piece, as in "Flute Sonata"."""
    named = instrument_named(title)
    if program is None or program in _STROKES or program in named.programs:
        return title
    if alone and (program == 0 or not named.family):  # sequencers send 0 when nobody chose
        return title
    return next((each.name.capitalize() for each in INSTRUMENTS if program in each.programs), "")


def is_no_keyboard(part: Part) -> bool:
    """Whether it is known to be no keyboard, so that a pedal can only mean longer notes."""
    instrument = instrument_of(part)
    return instrument.family is not Family.STRUCK if instrument else part.midi_program in _BOWED_BLOWN_OR_SUNG
