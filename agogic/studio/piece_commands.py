"""What the page can do to a part or to the whole piece."""

from typing import Annotated, Any

from msgspec import Meta
from msgspec.structs import asdict, replace

from agogic.models.errors import AgogicError
from agogic.models.formats.style_file import built_in_names, load_style
from agogic.models.history import patched
from agogic.models.project import (
    Amount,
    Change,
    Gain,
    Id,
    NoteEdit,
    PartSettings,
    Players,
    Project,
    Qpm,
    RoomName,
    Seed,
    Signed,
    TempoCell,
)
from agogic.studio.note_commands import Command
from agogic.studio.takes import Performer, on_pulse

DRAWN_RANGE_QPM = (1.0, 2000.0)


class Part(Command, frozen=True):
    """With another style or number of players it is performed again, on the pulse that the others have."""

    index: Annotated[int, Meta(ge=0)]
    style: Id | None = None
    players: Players | None = None
    gain_db: Gain | None = None
    pan: Signed | None = None
    mute: bool | None = None
    solo: bool | None = None

    def __call__(self, project: Project, performer: Performer) -> Project:
        if self.index >= len(project.parts):
            raise AgogicError("there is no such part")
        old = project.parts[self.index]
        part = _fitted(replace(old, **_given(self, "index")), old)
        project = replace(project, parts=tuple(part if each is old else each for each in project.parts))
        if (part.style, part.players) == (old.style, old.players):
            return project
        others = tuple(note for note in project.take.notes if note.part != part.name)
        without = replace(project, take=replace(project.take, notes=others))
        # A style that is chosen plays all of its part's notes, whichever they named.
        again = performer.take(project if part.style == old.style else without)
        own = on_pulse([note for note in again.notes if note.part == part.name], again, project.take)
        notes = sorted([*others, *own], key=lambda note: note.onset_s)
        return replace(project, take=replace(project.take, notes=tuple(notes)))


class Piece(Command, frozen=True):
    """All but the room and the level have the score performed again. The edits stay on their notes."""

    tempo: Qpm | None = None
    expression: Amount | None = None
    grid: bool | None = None
    seed: Seed | None = None
    room: RoomName | None = None
    gain_db: Gain | None = None

    def __call__(self, project: Project, performer: Performer) -> Project:
        old, piece = project.piece, replace(project.piece, **_given(self))
        project = replace(project, piece=piece)
        if replace(piece, room=old.room, gain_db=old.gain_db) == old:
            return project
        if (piece.seed, piece.expression) != (old.seed, old.expression):
            project = replace(project, edits=_without_retakes(project.edits))
        lowest, highest = DRAWN_RANGE_QPM
        drawn_qpm = {
            cell: min(max(qpm * (piece.tempo / old.tempo), lowest), highest)
            for cell, qpm in project.drawn_qpm.items()
        }
        return replace(project, take=performer.take(project), drawn_qpm=drawn_qpm)


class Tempo(Command, frozen=True):
    """None gives a cell back the take's own tempo."""

    drawn_qpm: dict[TempoCell, Qpm | None]

    def __call__(self, project: Project, performer: Performer) -> Project:
        return replace(project, drawn_qpm=patched(project.drawn_qpm, self.drawn_qpm))


def _given(command: Command, *others: str) -> dict[str, Any]:
    return {
        name: value for name, value in asdict(command).items() if value is not None and name not in others
    }


def _fitted(part: PartSettings, old: PartSettings) -> PartSettings:
    """With the program and the players that its style can have."""
    if part.style not in built_in_names():
        raise AgogicError(f"{part.style!r} is not a built-in style")
    style = load_style(part.style)
    if part.style != old.style:
        part = replace(part, midi_program=next(iter(style.instrument.programs), part.midi_program))
    return replace(part, players=1) if style.struck else part


def _without_retakes(edits: dict[str, NoteEdit]) -> dict[str, NoteEdit]:
    """They are differences from one take, and mean nothing on another."""
    plain = {id: replace(edit, retake=0, by_retake=Change()) for id, edit in edits.items()}
    return {id: edit for id, edit in plain.items() if edit != NoteEdit()}
