"""A part's edited notes become sounds.

An ordinary rendering chooses recorded notes for a whole line at once, so one edit could change them all.
Here they are chosen for the take's notes, which no edit changes, and each note keeps its choice for as long
as that suits it. Its chance comes from its own id. So a note that is not edited keeps its samples, unless a
slur joins it to one that is.
"""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np

from agogic.models.features import FRAME_S
from agogic.models.formats.style_file import load_style
from agogic.models.performance import PlayedNote
from agogic.models.project import ProjectNote
from agogic.models.timbre.keyboard import Keyboard
from agogic.models.timbre.transitions import Transition
from agogic.models.units import Array
from agogic.rendering.keyboard.dampers import damp
from agogic.rendering.keyboard.passage import key_pan
from agogic.rendering.output.seating import Desk, desks, key_place, part_seed
from agogic.rendering.projects.notes import NamedNote
from agogic.rendering.projects.sounds import KeySound, LineSound, Sound
from agogic.rendering.projects.warp import Warp
from agogic.rendering.projects.windows import Windows, window_of
from agogic.rendering.timbre.line import MIN_FRAMES, Line, lay_out
from agogic.rendering.timbre.plan import plan_line

#: No sound begins longer before its note, or lasts longer after it.
LEAD_S, RING_S, KEY_RING_S = 0.5, 1.0, 8.0
# Recorded notes still suit a note that is edited within these.
MAX_SEMITONES, MAX_LENGTH_RATIO, MAX_GAP_CHANGE = 2, 1.5, 0.5
DECIMALS = 6  # lengths are rounded, so that a note which is only moved is the same sound

_GAPS, _SLURS = [Transition.GAP_IN, Transition.GAP_OUT], [Transition.SLUR_IN, Transition.SLUR_OUT]
_OWN = [Transition.PITCH, Transition.LENGTH, *_GAPS, *_SLURS]


class Casting(NamedTuple):
    """All that a part's sounds depend on, but for its notes."""

    part: str
    style: str
    players: int
    expression: float
    seed: int


@dataclass(frozen=True)
class Placed:
    id: str
    sound: Sound
    onset_s: float
    end_s: float  # it is silent by then
    gain_db: float
    pan_offset: float

    def pan(self, part_pan: float) -> float:
        struck = isinstance(self.sound, KeySound)
        return key_place(part_pan, self.pan_offset) if struck else part_pan + self.pan_offset


class _Choice(NamedTuple):
    """What was settled for a note of the take."""

    note: PlayedNote
    frames: int
    context: Array
    recorded: tuple[int, ...]
    uneven_db: float
    breath_s: float


class Voicer:
    """For one part of one take. It remembers the windows that it has worked on."""

    def __init__(self, casting: Casting, performed: Sequence[ProjectNote]) -> None:
        self._casting, self._style = casting, load_style(casting.style)
        self._windows, self._window_of = Windows(performed), {note.id: window_of(note) for note in performed}
        self._choices = lru_cache(maxsize=64)(self._choose)
        self._voiced = lru_cache(maxsize=32)(self._voice)
        self.ring_s = KEY_RING_S if self._style.struck or any(note.style for note in performed) else RING_S

    def sounds(self, edited: Windows, window: int, warp: Warp) -> list[Placed]:
        context = edited.context(window)
        last_s = max(note.offset_s + note.pedal_s for note in context)
        return self._voiced(context, window, warp.within(context[0].onset_s - LEAD_S, last_s + LEAD_S))

    def _desks(self, notes: Sequence[ProjectNote]) -> Iterator[Desk]:
        casting, named = self._casting, [NamedNote.of(note) for note in notes]
        every = desks(named, self._style, casting.players, part_seed(casting.seed, casting.part))
        return (desk for desk in every if desk.notes)

    def _voice(self, context: tuple[ProjectNote, ...], window: int, warp: Warp) -> list[Placed]:
        own = {note.id for note in context if window_of(note) == window}
        placed: list[Placed] = []
        for desk in self._desks(context):  # before the warp, since a section's looseness goes by the clock
            notes = warp.notes(cast(list[NamedNote], desk.notes))
            placed += _strike(desk, notes, own) if desk.style.struck else self._bow(desk, notes, own)
        return placed

    def _bow(self, desk: Desk, notes: Sequence[NamedNote], own: set[str]) -> Iterator[Placed]:
        line = lay_out(notes)
        for note, frames, context in zip(notes, _frames(line), line.context, strict=True):
            if note.id not in own:
                continue
            settled = _settled(note, frames, context, self._choice(note, desk))
            how = (self._casting.expression, _seed(note, desk), desk.style.name, desk.style)
            sound = LineSound(_from_zero(note), *settled, *how)
            yield Placed(note.id, sound, note.onset_s, note.offset_s + RING_S, desk.gain_db, desk.pan_offset)

    def _choice(self, note: NamedNote, desk: Desk) -> _Choice | None:
        window = self._window_of.get(note.id)
        return None if window is None else self._choices(window, note.retake).get((note.id, desk.seed))

    def _choose(self, window: int, retake: int) -> dict[tuple[str, tuple[int, ...]], _Choice]:
        """By note and by desk."""
        choices = {}
        for desk in self._desks(self._windows.context(window)):
            if desk.style.struck:
                continue
            line, rng = lay_out(desk.notes), np.random.default_rng([*desk.seed, window, retake])
            plan, frames = plan_line(line, desk.style, self._casting.expression, rng), _frames(line)
            for k, note in enumerate(cast(list[NamedNote], desk.notes)):
                recorded, uneven_db = tuple(plan.recorded[k].tolist()), float(plan.uneven_db[k])
                choices[note.id, desk.seed] = _Choice(
                    note, frames[k], plan.context[k], recorded, uneven_db, float(plan.breath_s[k])
                )
        return choices


@lru_cache(maxsize=256)
def voicer(casting: Casting, performed: tuple[ProjectNote, ...]) -> Voicer:
    return Voicer(casting, performed)


def _frames(line: Line) -> list[int]:
    """By each note's length alone, wherever it begins."""
    lengths_s = (line.ends_s - [note.onset_s for note in line.notes]).round(DECIMALS)
    return np.maximum((lengths_s / FRAME_S).round().astype(int), MIN_FRAMES).tolist()


def _settled(
    note: PlayedNote, frames: int, context: Array, choice: _Choice | None
) -> tuple[int, tuple[float, ...], tuple[int, ...] | None, float, float]:
    """A `LineSound`'s frames, context, recorded notes, unevenness and breath."""
    if choice is None:
        return frames, _rounded(context), None, 0.0, 0.0
    if _is_as_performed(choice, note, context):
        frames = frames if context[Transition.SLUR_OUT] else choice.frames  # a slur reaches the next note
        return frames, _rounded(choice.context), choice.recorded, choice.uneven_db, choice.breath_s
    breath_s = choice.breath_s * float(context[Transition.GAP_IN] >= choice.context[Transition.GAP_IN] - 0.01)
    if not _suits(choice, note, context):
        return frames, _rounded(context), None, choice.uneven_db, breath_s
    kept = choice.context.copy()
    kept[_OWN] = context[_OWN]
    return frames, _rounded(kept), choice.recorded, choice.uneven_db, breath_s


def _is_as_performed(choice: _Choice, note: PlayedNote, context: Array) -> bool:
    then = choice.note
    return (
        (note.pitch, note.stroke, note.character) == (then.pitch, then.stroke, then.character)
        and abs(note.length_s - then.length_s) < 10**-DECIMALS
        and all(context[column] == choice.context[column] for column in _SLURS)
    )


def _suits(choice: _Choice, note: PlayedNote, context: Array) -> bool:
    change = np.abs(context - choice.context).tolist()
    return (
        (note.stroke, note.character) == (choice.note.stroke, choice.note.character)
        and change[Transition.PITCH] <= MAX_SEMITONES
        and 2 ** change[Transition.LENGTH] <= MAX_LENGTH_RATIO
        and all(change[column] <= MAX_GAP_CHANGE for column in (*_GAPS, *_SLURS))
    )


def _rounded(context: Array) -> tuple[float, ...]:
    return tuple(context.round(4).tolist())


def _strike(desk: Desk, notes: Sequence[NamedNote], own: set[str]) -> Iterator[Placed]:
    for sounding in damp(notes):
        note = cast(NamedNote, sounding.note)
        if note.id not in own:
            continue
        # The top strings have no dampers, and a blow that comes after the sound is over changes nothing.
        damped_s = min(sounding.damped_s, note.length_s + note.pedal_s + KEY_RING_S - RING_S)
        alone = replace(
            sounding, note=_from_zero(note), damped_s=round(damped_s, DECIMALS), restruck_s=np.inf
        )
        if sounding.restruck_s < alone.length_s:
            alone = replace(alone, restruck_s=round(sounding.restruck_s, DECIMALS))
        sound = KeySound(alone, _seed(note, desk), cast(Keyboard, desk.style.timbre))
        end_s = note.onset_s + alone.length_s + 0.1
        yield Placed(note.id, sound, note.onset_s, end_s, desk.gain_db, key_pan(note.pitch))


def _from_zero(note: NamedNote) -> NamedNote:
    length_s, pedal_s = round(note.length_s, DECIMALS), round(note.pedal_s, DECIMALS)
    return replace(note, onset_s=0.0, offset_s=length_s, pedal_s=pedal_s)


def _seed(note: NamedNote, desk: Desk) -> tuple[int, ...]:
    return *desk.seed, zlib.crc32(note.id.encode()), note.retake
