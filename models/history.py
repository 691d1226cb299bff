"""Undoing: each step holds only what it changes of a project."""

from collections.abc import Mapping
from typing import Annotated, TypeVar

from msgspec import Meta

from agogic.models.project import (
    MAX_PARTS,
    Id,
    NoteEdit,
    PartSettings,
    PieceSettings,
    Project,
    Qpm,
    Record,
    Take,
    TempoCell,
)

K = TypeVar("K")
V = TypeVar("V")


class Step(Record, frozen=True):
    """None leaves a field as it is, and takes an entry out of a mapping."""

    label: Id
    piece: PieceSettings | None = None
    parts: Annotated[tuple[PartSettings, ...], Meta(min_length=1, max_length=MAX_PARTS)] | None = None
    take: Take | None = None
    edits: dict[Id, NoteEdit | None] = {}  # noqa: RUF012 (msgspec copies it)
    drawn_qpm: dict[TempoCell, Qpm | None] = {}  # noqa: RUF012

    @classmethod
    def between(cls, start: Project, end: Project, label: str) -> "Step":
        return cls(
            label,
            None if end.piece == start.piece else end.piece,
            None if end.parts == start.parts else end.parts,
            None if end.take == start.take else end.take,
            difference(start.edits, end.edits),
            difference(start.drawn_qpm, end.drawn_qpm),
        )

    def taken(self, start: Project) -> Project:
        return Project(
            self.piece or start.piece,
            self.parts or start.parts,
            self.take or start.take,
            patched(start.edits, self.edits),
            patched(start.drawn_qpm, self.drawn_qpm),
        )

    @property
    def size(self) -> int:
        """In notes, roughly."""
        return 1 + len(self.take.notes if self.take else ()) + len(self.edits) + len(self.drawn_qpm)


def patched(entries: Mapping[K, V], patch: Mapping[K, V | None]) -> dict[K, V]:
    return {key: value for key, value in {**entries, **patch}.items() if value is not None}


def latest(steps: tuple[Step, ...], max_size: int) -> tuple[Step, ...]:
    """As many of the last steps as fit."""
    size = 0
    for count, step in enumerate(reversed(steps)):
        size += step.size
        if size > max_size:
            return steps[len(steps) - count :]
    return steps


def difference(start: Mapping[K, V], end: Mapping[K, V]) -> dict[K, V | None]:
    """The patch that turns one into the other."""
    if start is end:
        return {}
    differing = (key for key, value in end.items() if (old := start.get(key)) is not value and old != value)
    return dict.fromkeys(key for key in start if key not in end) | {key: end[key] for key in differing}
