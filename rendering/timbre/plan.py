"""What each note of a line is made from. Everything that depends on other notes is settled here."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from agogic.models.features import FRAME_S
from agogic.models.performance import PlayedNote
from agogic.models.smoothing import local_mean
from agogic.models.style import Style
from agogic.models.timbre.columns import Rows
from agogic.models.timbre.ratios import hats
from agogic.models.timbre.tables import CHARACTERS, LONG_FRAMES
from agogic.models.timbre.transitions import Transition
from agogic.models.units import Array
from agogic.rendering.timbre.breath import breaths_s
from agogic.rendering.timbre.line import Line
from agogic.rendering.timbre.selection import Wanted, lasts, select

UNEVEN_S = (0.25, 0.45)  # from a note whose timbre follows its neighbours' level to one that follows its own
UNEVEN_REACH_S = 0.35
MAX_UNEVEN_DB = 6.0  # more is a written dynamic
# Rules, for marks that no take is labelled with.
STACCATO_CHARACTER = 0.25  # halfway to marcato
MARCATO_ACCENT_DB = 5.0  # an accent this high wants a marcato stroke
WRITTEN_SWELL_DB = (1.5, 5.0)  # a swell that the performance gives takes the place of a recorded one
MAX_CONTOUR = 2.0
CHORD_VIBRATO = 0.5  # two fingers rock less than one; most of the takes' double stops have no vibrato at all


@dataclass(frozen=True, eq=False)
class Plan(Rows):
    """A row for each note."""

    frames: Array
    context: Array
    recorded: Array  # (notes, 2): rows of the style's notes, for the head and the tail
    whole: Array  # else a sustain lies between them
    uneven_db: Array  # how far it stands above its neighbours
    bowing: Array  # (notes, CHARACTERS): its blend of the two bowings nearest its character
    vibrato: Array  # times the recorded depth
    contour: Array  # how much it has of a recorded swell or fade
    breath_s: Array  # of the breath that is taken before it


def plan_line(
    line: Line, style: Style, expression: float, rng: np.random.Generator, recorded: Array | None = None
) -> Plan:
    """The recorded notes are chosen here, unless they are given."""
    notes, table = line.notes, style.line_timbre.notes
    uneven_db, bowing, order = _uneven_db(notes, line.frames), _bowing(notes), line.by_voice()
    if recorded is None:
        recorded = np.empty((len(notes), 2), np.int64)
        wanted = (line.context, line.frames, uneven_db, _wanted_characters(notes, bowing))
        recorded[order] = select(table, Wanted(*(values[order] for values in wanted)), rng)
    contour = min(expression, MAX_CONTOUR) * np.interp(
        [_swell_db(note) for note in notes], WRITTEN_SWELL_DB, [1, 0]
    )
    whole = lasts(table.ratios.frames[recorded].min(axis=1), line.frames)
    whole &= (line.frames < LONG_FRAMES) | (contour > 0.5)  # a long recorded note has a swell of its own
    usual = style.usual_vibrato
    lowest_string = style.instrument.open_strings[:1]  # no finger can stop that pitch
    vibrato = np.where(line.context[:, Transition.IN_CHORD], CHORD_VIBRATO, 1.0) * [
        (note.pitch not in lowest_string) * (usual if note.vibrato is None else note.vibrato)
        for note in notes
    ]
    breath_s = breaths_s(notes) * (
        expression > 0 and style.instrument.breathes and bool(style.instrument.family)
    )
    return Plan(line.frames, line.context, recorded, whole, uneven_db, bowing, vibrato, contour, breath_s)


def _uneven_db(notes: Sequence[PlayedNote], frames: Array) -> Array:
    onset_s, level_db = np.array([(note.onset_s, note.level_db or 0.0) for note in notes]).T
    above_db = np.clip(
        level_db - local_mean(onset_s, level_db, UNEVEN_REACH_S), -MAX_UNEVEN_DB, MAX_UNEVEN_DB
    )
    return (above_db * np.interp(frames * FRAME_S, UNEVEN_S, [1, 0])).astype(np.float32)


def _bowing(notes: Sequence[PlayedNote]) -> Array:
    character = [note.character + STACCATO_CHARACTER * note.stroke.traits.short for note in notes]
    return hats(np.array(character), np.array(list(CHARACTERS.values()))).astype(np.float32)


def _wanted_characters(notes: Sequence[PlayedNote], bowing: Array) -> Array:
    """Any note will do for normal playing."""
    wanted, names = bowing.copy(), list(CHARACTERS)
    wanted[:, names.index("normal")] = 0
    wanted[:, names.index("marcato")] += np.clip([note.accent_db / MARCATO_ACCENT_DB for note in notes], 0, 1)
    return wanted


def _swell_db(note: PlayedNote) -> float:
    levels_db = [db for _, db in note.swell_db] or [0.0]
    return max(levels_db) - min(levels_db) + note.accent_db
