"""Performing a project's score: for the first time, and again with other settings or another seed."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any, TypeVar

import msgspec
from msgspec.structs import replace

import agogic
from agogic.api.perform import TEMPO_RANGE_QPM, has_drum_grid
from agogic.models.errors import AgogicError
from agogic.models.formats.project_file import StoredScore, check_project
from agogic.models.formats.scores import parse_score
from agogic.models.performance import Performance, PlayedNote
from agogic.models.project import (
    MAX_HOURS,
    MAX_NOTES,
    MAX_PARTS,
    PieceSettings,
    Project,
    ProjectBar,
    ProjectNote,
    Take,
)
from agogic.models.score import Score
from agogic.models.timing.onset_groups import placed_notes
from agogic.rendering.output.seating import pans
from agogic.rendering.performing.job import check_duration
from agogic.rendering.projects.headroom import headroom_gain_db
from agogic.rendering.projects.notes import pulse_of

T = TypeVar("T")

_COPIED = [name for name in ProjectNote.__struct_fields__ if name in PlayedNote.__dataclass_fields__]


def first_project(score: Score) -> Project:
    """Its notes are those that `render` plays with no options."""
    _check_size(score)
    qpm = min(max(float(score.written_tempo().qpm[0]), TEMPO_RANGE_QPM[0]), TEMPO_RANGE_QPM[1])
    played = agogic.perform(score, tempo=qpm)
    parts = [
        {
            "name": name,
            "style": style.name,
            "players": played.players.get(name, 1),
            "midi_program": played.midi_programs[name],
            "pan": played.pans.get(name, round(pan, 2)),
        }
        for (name, style), pan in zip(played.styles.items(), pans(len(played.styles)), strict=True)
    ]
    piece = PieceSettings(qpm, grid=has_drum_grid(score), gain_db=headroom_gain_db(played))
    project = _checked(
        {"piece": piece, "parts": parts, "take": _take(played, score.name)}, Project, score.name
    )
    check_project(project, score.name)
    return project


class Performer:
    """It reads the score only when it must play again, which opening a project never needs."""

    def __init__(self, stored: StoredScore) -> None:
        self._stored = stored
        self._perform = lru_cache(maxsize=3)(self._perform_anew)

    @cached_property
    def score(self) -> Score:
        return parse_score(self._stored.content(), self._stored.name)

    def take(self, project: Project, seed: int | None = None) -> Take:
        """With the project's settings. A part whose notes name their own styles is left to keep them."""
        piece, mixed = project.piece, {note.part for note in project.take.notes if note.style}
        return self._perform(
            tuple((part.name, part.style) for part in project.parts if part.name not in mixed),
            tuple((part.name, part.players) for part in project.parts),
            piece.tempo,
            piece.expression,
            piece.grid,
            piece.seed if seed is None else seed,
        )

    def _perform_anew(
        self,
        styles: tuple[tuple[str, str], ...],
        players: tuple[tuple[str, int], ...],
        tempo: float,
        expression: float,
        grid: bool,
        seed: int,
    ) -> Take:
        played = agogic.perform(
            self.score,
            style=dict(styles),
            players=dict(players),
            tempo=tempo,
            expression=expression,
            grid=grid,
            seed=seed,
        )
        return _take(played, self.score.name)


def on_pulse(notes: Sequence[ProjectNote], own: Take, other: Take) -> list[ProjectNote]:
    """The notes of one take, as far from the beats of another as they are from their own."""
    times_s = [(note.onset_s, note.offset_s, note.offset_s + note.pedal_s) for note in notes]
    moved_s = pulse_of(other).seconds_at(pulse_of(own).beats_at(times_s)).clip(0).round(6)
    return [
        replace(note, onset_s=onset_s, offset_s=offset_s, pedal_s=damped_s - offset_s)
        for note, (onset_s, offset_s, damped_s) in zip(notes, moved_s.tolist(), strict=True)
    ]


def _check_size(score: Score) -> None:
    """Before the long work. Ornaments can only add notes."""
    sizes = (sum(len(part.notes) for part in score.parts), MAX_NOTES), (len(score.parts), MAX_PARTS)
    for things, (count, limit) in zip(("notes", "parts"), sizes, strict=True):
        if count > limit:
            raise AgogicError(f"{score.name}: more than the studio's limit of {limit:,} {things}")
    check_duration(float(score.written_tempo().seconds_at(score.bars[-1].end_beats)), MAX_HOURS, score.name)


def _take(played: Performance, source: str) -> Take:
    assert played.tempo is not None
    placed = {id(note) for _, note in placed_notes(played.notes)}
    notes = [
        {name: getattr(note, name) for name in _COPIED} | {"id": own, "ornament": id(note) not in placed}
        for note, own in zip(played.notes, _ids(played), strict=True)
    ]
    take = {
        "notes": notes,
        "bars": [{name: getattr(bar, name) for name in ProjectBar.__struct_fields__} for bar in played.bars],
        "pulse_beats": played.tempo.beats.tolist(),
        "pulse_s": played.tempo.seconds.tolist(),
    }
    return _checked(take, Take, source)


def _ids(played: Performance) -> Iterator[str]:
    """Part, beat, voice and pitch as written, and a count for the notes of one ornament."""
    numbers = {name: number for number, name in enumerate(played.styles, 1)}
    counts: Counter[str] = Counter()
    for note in played.notes:
        written = note.written or note
        place = f"{numbers[note.part]}/{written.onset_beats:.10g}/{note.voice}/{written.pitch:g}"
        yield f"{place}/{counts[place]}"
        counts[place] += 1


def _checked(values: dict[str, Any], kind: type[T], source: str) -> T:
    """Through the file's own encoding, so that what is saved is sure to open."""
    try:
        return msgspec.json.decode(
            msgspec.json.encode(values, enc_hook=lambda value: value.item()), type=kind
        )
    except msgspec.ValidationError as error:
        raise AgogicError(f"{source}: beyond the studio's limits: {error}") from None
