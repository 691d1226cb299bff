"""A score as its players understand it, described alike for learning and for playing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from agogic.models.context import describe_context
from agogic.models.lines import Lines
from agogic.models.score import BEAT_TOLERANCE, Part, Score, Sign
from agogic.models.structure.form import Form
from agogic.models.structure.grouping import Grouping, find_grouping
from agogic.models.structure.harmony import Progression, find_progression
from agogic.models.structure.melody import Melody, find_melody
from agogic.models.structure.repetition import Repetition, find_repetition
from agogic.models.structure.shared_dynamics import share_dynamics
from agogic.models.structure.texture import Texture
from agogic.models.structure.written_dynamics import WrittenDynamics, read_dynamics
from agogic.models.tempo import TempoMap
from agogic.models.units import Array

LONE_GRACE_BEATS = 0.125


@dataclass(frozen=True, eq=False)
class Structure:
    score: Score  # with a dynamic in every part, if any has one
    steady: TempoMap
    form: Form
    texture: Texture
    keyboard: Array  # for each part, whether it is played on one
    dynamics: tuple[WrittenDynamics, ...]  # of each part
    written_db: Array  # of each note, by the dynamics of its own staff
    melody: Melody
    progression: Progression
    repetition: Repetition
    grouping: Grouping

    @cached_property
    def last_onsets(self) -> Array:
        """1 at the last onset of each movement."""
        return np.append(self.texture.places(self.form.movement_starts)[1:], 1.0)

    @cached_property
    def stresses(self) -> Array:
        """1 at each onset with a sforzando or a forte-piano."""
        return self.texture.places([each.beats for written in self.dynamics for each in written.stresses])


def read_structure(score: Score, steady: TempoMap, keyboard: Sequence[bool]) -> Structure:
    """At a tempo with no rubato, which decides what is a long note or a short phrase."""
    form = Form(score.bars)
    parts = share_dynamics([_with_a_main_note(part) for part in score.parts], form)
    texture = Texture.of([describe_context(part, score.bars, steady) for part in parts])
    dynamics = tuple(read_dynamics(part, form) for part in parts)
    written_db = np.concatenate(
        [
            _by_staff_db(part, context.lines, common, form)
            for part, context, common in zip(parts, texture.parts, dynamics, strict=True)
        ]
    )
    melody = find_melody(texture, written_db, np.array(keyboard))
    progression, repetition = find_progression(texture), find_repetition(melody, score.bars)
    marks = [beats for each in dynamics for beats in each.mark_beats]
    marks += [each.onset_beats for part in parts for each in part.directions if each.sign is Sign.A_TEMPO]
    grouping = find_grouping(melody, progression, repetition, texture.places(marks), score.bars)
    return Structure(
        replace(score, parts=tuple(parts)),
        steady,
        form,
        texture,
        np.array(keyboard),
        dynamics,
        written_db,
        melody,
        progression,
        repetition,
        grouping,
    )


def _with_a_main_note(part: Part) -> Part:
    """In a part of nothing but grace notes, the last one is what the others lead to."""
    if any(note.grace is None for note in part.notes):
        return part
    last = replace(part.notes[-1], grace=None, duration_beats=LONE_GRACE_BEATS)
    return replace(part, notes=(*part.notes[:-1], last))


def _by_staff_db(part: Part, lines: Lines, common: WrittenDynamics, form: Form) -> Array:
    beats = lines.onset_beats + BEAT_TOLERANCE
    level_db = common.at(beats)
    if any(each.staff is not None for each in part.directions):
        staves = np.array([note.staff for note in lines.notes])
        for staff in np.unique(staves):
            own = tuple(each for each in part.directions if each.staff in (None, staff))
            on_staff = staves == staff
            level_db[on_staff] = read_dynamics(replace(part, directions=own), form).at(beats[on_staff])
    return level_db
