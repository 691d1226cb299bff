"""A performance that a program built or edited, held to what a note table could hold."""

import math
from collections.abc import Set
from dataclasses import replace
from itertools import pairwise
from numbers import Real
from typing import Any

from agogic.models.errors import AgogicError
from agogic.models.formats.note_table import MAX_LEVEL_DB, MAX_TIME_S
from agogic.models.performance import (
    GAIN_RANGE_DB,
    MAX_PLAYERS,
    TONE_MARKS,
    Performance,
    PlayedNote,
    Stroke,
    tone_marks,
)
from agogic.models.score import Curve

MAX_CENTS = 12_800.0  # all of MIDI's keys

_RANGES = {
    "pitch": (0, 127),
    "onset_s": (0, MAX_TIME_S),
    "offset_s": (0, MAX_TIME_S),
    "accent_db": (-MAX_LEVEL_DB, MAX_LEVEL_DB),
    "character": (-math.inf, math.inf),
    "pedal_s": (0, MAX_TIME_S),
    "damping_s": (0, MAX_TIME_S),
    "soft_pedal": (0, 1),
}
_OPTIONAL_RANGES = {
    "level_db": (-MAX_LEVEL_DB, MAX_LEVEL_DB),
    "vibrato": (0, math.inf),
    "tuning_cents": (-MAX_CENTS, MAX_CENTS),
    "velocity": (0, 127),
}
_CURVE_LIMITS = {"swell_db": MAX_LEVEL_DB, "bend_cents": MAX_CENTS}


def check_performance(performance: Performance) -> Performance:
    """The same notes in time order, with floats for any numbers and strokes for their names."""
    if not performance.notes:
        raise AgogicError("performance: it has no notes")
    if any(count not in range(1, MAX_PLAYERS + 1) for count in performance.players.values()):
        raise AgogicError(f"performance: players must be whole numbers from 1 to {MAX_PLAYERS}")
    for part, pan in performance.pans.items():
        _check_number(pan, -1, 1, f"performance: the pan of {part!r}")
    for part, gain_db in performance.gains_db.items():
        _check_number(gain_db, *GAIN_RANGE_DB, f"performance: the gain of {part!r}")
    notes = [_check_note(note, f"performance: notes[{at}]") for at, note in enumerate(performance.notes)]
    if any(earlier.onset_s > later.onset_s for earlier, later in pairwise(notes)):
        notes.sort(key=_playing_order)
    return replace(performance, notes=tuple(notes))


def _playing_order(note: PlayedNote) -> tuple[float, ...]:
    """Notes that begin together stand as on the page, because their order decides their random draws."""
    written = note.written
    is_main = written is None or written.grace is None
    return note.onset_s, is_main, note.onset_beats or 0.0, (written or note).pitch, note.voice


def _check_note(note: PlayedNote, place: str) -> PlayedNote:
    if not isinstance(note, PlayedNote):
        raise AgogicError(f"{place} is a {type(note).__name__}, not a PlayedNote")
    plain: dict[str, Any] = {
        name: _check_number(value, *limits, f"{place}: {name}")
        for name, limits in (_RANGES | _OPTIONAL_RANGES).items()
        if (value := getattr(note, name)) is not None or name in _RANGES
    }
    plain |= {
        name: _check_curve(getattr(note, name), limit, f"{place}: {name}")
        for name, limit in _CURVE_LIMITS.items()
    }
    if note.velocity is not None:
        plain["velocity"] = round(plain["velocity"])
    if note.offset_s < note.onset_s:
        raise AgogicError(f"{place} ends at {note.offset_s:g} s, before it begins at {note.onset_s:g} s")
    if not isinstance(note.part, str):
        raise AgogicError(f"{place}: part is {note.part!r}, which is not a name")
    if not isinstance(note.style, str):
        raise AgogicError(f"{place}: style is {note.style!r}, which is not a name")
    if note.stroke not in list(Stroke):
        raise AgogicError(f"{place}: stroke is {note.stroke!r}; use one of {', '.join(Stroke)}")
    if not isinstance(note.techniques, tuple | list | Set) or any(
        n not in TONE_MARKS for n in note.techniques
    ):
        raise AgogicError(f"{place}: techniques is {note.techniques!r}; list any of {', '.join(TONE_MARKS)}")
    return replace(note, stroke=Stroke(note.stroke), techniques=tone_marks(note.techniques), **plain)


def _check_number(value: object, lowest: float, highest: float, place: str) -> float:
    if not isinstance(value, Real) or not math.isfinite(value):
        raise AgogicError(f"{place} is {value!r}, which is not a number")
    if not lowest <= float(value) <= highest:
        raise AgogicError(f"{place} is {float(value):g}, outside {lowest:g} to {highest:g}")
    return float(value)


def _check_curve(curve: Any, limit: float, place: str) -> Curve:
    try:
        return tuple(
            (_check_number(at, -math.inf, math.inf, place), _check_number(value, -limit, limit, place))
            for at, value in curve
        )
    except (TypeError, ValueError):
        raise AgogicError(f"{place} is not pairs of a place in the note, from 0 to 1, and a value") from None
