"""What the page can do to notes. Each command makes a new project from the last."""

from collections.abc import Callable, Iterable
from itertools import count
from typing import Annotated, cast

from msgspec import Meta
from msgspec.structs import asdict, replace

from agogic.models.errors import AgogicError
from agogic.models.history import patched
from agogic.models.performance import Performance, Stroke
from agogic.models.project import (
    MAX_NOTES,
    AddedNote,
    Amount,
    Beats,
    Change,
    Decibels,
    Id,
    NoteEdit,
    Pitch,
    Project,
    ProjectNote,
    Record,
    Share,
    Signed,
    Swell,
)
from agogic.rendering.editing.edit import tighten
from agogic.rendering.projects.notes import NamedNote, bars_of, edited_notes, pulse_of, unedited_notes
from agogic.studio.takes import Performer, on_pulse

RETAKE_SEEDS = 1000  # apart, so that a selection's takes are not those that the whole piece gets next
TIGHTEN_CONTEXT_S = 4.0  # a curve needs some notes on both sides
MOVED_ON_PURPOSE_BEATS = 0.2  # a note that was moved further no longer marks its written place

Ids = Annotated[frozenset[Id], Meta(min_length=1)]


class Command(Record, frozen=True, tag_field="kind", tag=str.lower):
    def __call__(self, project: Project, performer: Performer) -> Project:
        raise NotImplementedError


class NoteValues(Record, frozen=True):
    """What a note is to have. None leaves it as it is."""

    onset_beats: Beats | None = None
    offset_beats: Beats | None = None
    pitch: Pitch | None = None
    level_db: Decibels | None = None
    tuning_cents: Annotated[float, Meta(ge=-100, le=100)] | None = None
    swell_db: Swell | None = None
    vibrato: Amount | None = None
    stroke: Stroke | None = None
    character: Signed | None = None


class Shape(Command, frozen=True):
    notes: dict[Id, NoteValues]

    def __call__(self, project: Project, performer: Performer) -> Project:
        performed = _measures(project, _found(unedited_notes(project), self.notes))

        def shaped(id: str, edit: NoteEdit) -> NoteEdit:
            wanted = {name: value for name, value in asdict(self.notes[id]).items() if value is not None}
            changes = {
                name: round(wanted.pop(name) - value - getattr(edit.by_retake, name), 6)
                for name, value in performed[id].items()
                if name in wanted
            }
            return replace(edit, by_hand=replace(edit.by_hand, **changes), **wanted)

        return _with_edits(project, self.notes, shaped)


class Add(Command, frozen=True):
    note: AddedNote

    def __call__(self, project: Project, performer: Performer) -> Project:
        if all(part.name != self.note.part for part in project.parts):
            raise AgogicError("there is no such part")
        if len(unedited_notes(project)) >= MAX_NOTES:
            raise AgogicError(f"a project may have {MAX_NOTES:,} notes at most")
        free = next(id for k in range(len(project.edits) + 1) if (id := f"added/{k}") not in project.edits)
        added = replace(self.note, voice=self._free_voice(project))
        return replace(project, edits={**project.edits, free: NoteEdit(added=added)})

    def _free_voice(self, project: Project) -> int:
        """In a gap it can be slurred to its neighbours. Over another note, it leaves that one's slurs."""
        middle_s = pulse_of(project.take).seconds_at(self.note.onset_beats + self.note.duration_beats / 2)
        own = [note for note in edited_notes(project).values() if note.part == self.note.part]
        busy = {note.voice for note in own if note.onset_s <= middle_s < note.offset_s}
        return next(voice for voice in count(1) if voice not in busy)


class Delete(Command, frozen=True):
    ids: Ids

    def __call__(self, project: Project, performer: Performer) -> Project:
        _found(unedited_notes(project), self.ids)
        return _with_edits(project, self.ids, lambda _, edit: NoteEdit(deleted=edit.added is None))


class Revert(Command, frozen=True):
    """As performed, or as added."""

    ids: Ids

    def __call__(self, project: Project, performer: Performer) -> Project:
        return _with_edits(project, self.ids, lambda _, edit: NoteEdit(added=edit.added))


class Retake(Command, frozen=True):
    """Another take's timing, levels, tuning and recorded notes, on the pulse that the rest has."""

    ids: Ids

    def __call__(self, project: Project, performer: Performer) -> Project:
        before = _measures(project, _found(unedited_notes(project), self.ids))
        number = 1 + max(project.edits.get(id, NoteEdit()).retake for id in self.ids)
        other = performer.take(project, project.piece.seed + RETAKE_SEEDS * number)
        again = [note for note in other.notes if note.id in self.ids]
        after = before | _measures(project, on_pulse(again, other, project.take))

        def retaken(id: str, edit: NoteEdit) -> NoteEdit:
            changes = {name: round(after[id][name] - value, 6) for name, value in before[id].items()}
            return replace(edit, retake=number, by_retake=Change(**changes))

        return _with_edits(project, self.ids, retaken)


class Tighten(Command, frozen=True):
    """As `render --tighten` does, but only these notes move."""

    ids: Ids
    amount: Share

    def __call__(self, project: Project, performer: Performer) -> Project:
        from agogic.analysis.tempo.curve import estimate_tempo_curve  # slow to load

        passage = self._passage(project)
        tightened = tighten(passage, estimate_tempo_curve(passage, performer.score), self.amount)
        moved = [note for note in cast(tuple[NamedNote, ...], tightened.notes) if note.id in self.ids]
        beats = pulse_of(project.take).beats_at([(note.onset_s, note.offset_s) for note in moved]).tolist()
        values = {note.id: NoteValues(*own) for note, own in zip(moved, beats, strict=True)}
        return Shape(values)(project, performer)

    def _passage(self, project: Project) -> Performance:
        notes = edited_notes(project)
        onsets_s = [note.onset_s for note in _found(notes, self.ids)]
        first_s, last_s = min(onsets_s) - TIGHTEN_CONTEXT_S, max(onsets_s) + TIGHTEN_CONTEXT_S
        near = [
            NamedNote.of(note if _marks_a_place(note, project) else replace(note, onset_beats=None))
            for note in notes.values()
            if first_s <= note.onset_s <= last_s
        ]
        return Performance(tuple(sorted(near, key=lambda note: note.onset_s)), bars_of(project.take))


def _marks_a_place(note: ProjectNote, project: Project) -> bool:
    edit = project.edits.get(note.id)
    return not note.ornament and (edit is None or abs(edit.by_hand.onset_beats) < MOVED_ON_PURPOSE_BEATS)


def _found(notes: dict[str, ProjectNote], ids: Iterable[str]) -> list[ProjectNote]:
    try:
        return [notes[id] for id in ids]
    except KeyError:
        raise AgogicError("one of those notes is no longer in the project") from None


def _measures(project: Project, notes: list[ProjectNote]) -> dict[str, dict[str, float]]:
    """By id, the values that a `Change` adds to."""
    beats = pulse_of(project.take).beats_at([(note.onset_s, note.offset_s) for note in notes]).tolist()
    return {
        note.id: asdict(Change(onset, offset, note.pitch, note.level_db or 0.0, note.tuning_cents or 0.0))
        for note, (onset, offset) in zip(notes, beats, strict=True)
    }


def _with_edits(project: Project, ids: Iterable[str], edit: Callable[[str, NoteEdit], NoteEdit]) -> Project:
    nothing = NoteEdit()
    edits = {id: edit(id, project.edits.get(id, nothing)) for id in ids}
    return replace(
        project, edits=patched(project.edits, {k: None if e == nothing else e for k, e in edits.items()})
    )
