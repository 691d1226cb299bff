"""A project's notes with its edits made. Their times are still the take's: a drawn tempo comes after."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from msgspec.structs import asdict, replace

from agogic.models.performance import PlayedNote, tone_marks
from agogic.models.project import MAX_NOTE_S, AddedNote, NoteEdit, Project, ProjectNote, Take
from agogic.models.score import Bar, locate
from agogic.models.tempo import TempoMap
from agogic.models.units import VELOCITY_PER_DB

SHORTEST_S = 0.01
LEVEL_RANGE_DB = (-60.0, 24.0)  # of a note whose level is edited
_REPLACED = ("swell_db", "vibrato", "stroke", "character")


@dataclass(frozen=True, slots=True, repr=False)
class NamedNote(PlayedNote):
    """It can be told from others after any stage that only replaces its values."""

    id: str = ""
    ornament: bool = False
    retake: int = 0

    @classmethod
    def of(cls, note: ProjectNote) -> "NamedNote":
        values = asdict(note)
        values["techniques"] = note.techniques and tone_marks(note.techniques)
        return cls(**values)


@lru_cache(maxsize=4)
def pulse_of(take: Take) -> TempoMap:
    return TempoMap(np.array(take.pulse_beats), np.array(take.pulse_s))


@lru_cache(maxsize=4)
def bars_of(take: Take) -> tuple[Bar, ...]:
    return tuple(Bar(**asdict(bar)) for bar in take.bars)


def unedited_notes(project: Project) -> dict[str, ProjectNote]:
    """By id: those of the take, and those that were added, as they were at first."""
    notes = {note.id: note for note in project.take.notes}
    added = {id: _placed(id, edit.added, project.take) for id, edit in project.edits.items() if edit.added}
    return notes | added


def edited_notes(project: Project) -> dict[str, ProjectNote]:
    """By id. An edit waits unused while the take lacks its note, as a slower trill may."""
    notes, pulse = unedited_notes(project), pulse_of(project.take)
    edits = {id: edit for id, edit in project.edits.items() if id in notes}
    times_s = np.reshape([(notes[id].onset_s, notes[id].offset_s) for id in edits], (-1, 2))
    moves = np.reshape([_moves_beats(edit) for edit in edits.values()], (-1, 2))
    moved_s = np.where(moves, pulse.seconds_at(pulse.beats_at(times_s) + moves), times_s)
    for (id, edit), (onset_s, offset_s) in zip(edits.items(), moved_s.tolist(), strict=True):
        if edit.deleted:
            del notes[id]
        else:
            notes[id] = _edited(notes[id], edit, onset_s, offset_s)
    return notes


def _moves_beats(edit: NoteEdit) -> tuple[float, float]:
    hand, retake = edit.by_hand, edit.by_retake
    return hand.onset_beats + retake.onset_beats, hand.offset_beats + retake.offset_beats


@lru_cache(maxsize=2**15)  # a line drawn over a whole piece edits every note
def _edited(note: ProjectNote, edit: NoteEdit, onset_s: float, offset_s: float) -> ProjectNote:
    values = {name: value for name in _REPLACED if (value := getattr(edit, name)) is not None}
    if (onset_s, offset_s) != (note.onset_s, note.offset_s):
        values["onset_s"], values["offset_s"] = _playable(onset_s, offset_s)
    if db := edit.by_hand.level_db + edit.by_retake.level_db:
        values["level_db"] = _clip((note.level_db or 0.0) + db, *LEVEL_RANGE_DB)
        if note.velocity is not None:
            values["velocity"] = round(_clip(note.velocity + VELOCITY_PER_DB * db, 1, 127))
    if cents := edit.by_hand.tuning_cents + edit.by_retake.tuning_cents:
        values["tuning_cents"] = (note.tuning_cents or 0.0) + cents
    return replace(
        note, pitch=_clip(note.pitch + edit.by_hand.pitch, 0.0, 127.0), retake=edit.retake, **values
    )


@lru_cache(maxsize=2**14)
def _placed(id: str, added: AddedNote, take: Take) -> ProjectNote:
    beats = added.onset_beats
    bar, beat_in_bar = locate(bars_of(take), beats)
    onset_s, offset_s = _playable(*pulse_of(take).seconds_at([beats, beats + added.duration_beats]).tolist())
    place = (bar.number, beat_in_bar, beats, added.duration_beats, added.voice)
    return ProjectNote(id, added.part, added.pitch, onset_s, offset_s, *place, level_db=added.level_db)


def _playable(onset_s: float, offset_s: float) -> tuple[float, float]:
    onset_s = max(onset_s, 0.0)
    return onset_s, _clip(offset_s, onset_s + SHORTEST_S, onset_s + MAX_NOTE_S)


def _clip(value: float, lowest: float, highest: float) -> float:
    return min(max(value, lowest), highest)
