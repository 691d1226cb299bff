"""Project files: one JSON object with the score, the project and its latest steps of undo and redo."""

import json
import zlib
from functools import lru_cache
from itertools import pairwise

import msgspec

from agogic.models.errors import AgogicError
from agogic.models.files import PathLike, atomic_path, read_bytes
from agogic.models.formats.score_limits import MAX_FILE_BYTES
from agogic.models.formats.style_file import built_in_names
from agogic.models.history import Step
from agogic.models.project import MAX_NOTE_S, Project, Record, Take

FORMAT, VERSION = "agogic-project", 1
MAX_BYTES = MAX_FILE_BYTES


class StoredScore(Record, frozen=True):
    name: str  # of the file that it came from
    title: str
    deflated: bytes

    @classmethod
    def of(cls, name: str, title: str, content: bytes) -> "StoredScore":
        return cls(name, title, zlib.compress(content))

    def content(self) -> bytes:
        """Cut off just past the limit of a score, for its reader to refuse."""
        try:
            return zlib.decompressobj().decompress(self.deflated, MAX_FILE_BYTES + 1)
        except zlib.error:
            raise AgogicError(f"{self.name}: the project's copy of this score is damaged") from None


class _Header(msgspec.Struct):
    format: str
    version: int


class ProjectFile(Record, frozen=True):
    format: str
    version: int
    score: StoredScore
    project: Project
    undo: tuple[Step, ...] = ()  # the next to be taken is the last
    redo: tuple[Step, ...] = ()

    @classmethod
    def new(cls, score: StoredScore, project: Project) -> "ProjectFile":
        return cls(FORMAT, VERSION, score, project)


def read_project(path: PathLike) -> ProjectFile:
    return parse_project(read_bytes(path, MAX_BYTES), str(path))


def parse_project(data: bytes, source: str) -> ProjectFile:
    try:
        text = data.decode(json.detect_encoding(data))  # an editor may have saved it in its own way
        _check_header(msgspec.json.decode(text, type=_Header), source)
        file = msgspec.json.decode(text, type=ProjectFile)
    except (ValueError, RecursionError, msgspec.DecodeError) as error:
        cause = " ".join(str(error).split())[:200]
        raise AgogicError(f"{source}: not an Agogic project, or a damaged one: {cause}") from None
    check_project(file.project, source)
    return file


def _check_header(header: _Header, source: str) -> None:
    if header.format != FORMAT:
        raise AgogicError(f"{source}: not an Agogic project")
    if header.version > VERSION:
        raise AgogicError(f"{source}: a project of version {header.version}, which needs a later Agogic")


def write_project(file: ProjectFile, path: PathLike) -> None:
    data = msgspec.json.encode(file)
    if len(data) > MAX_BYTES:
        raise AgogicError(f"{path}: would be larger than the limit of {MAX_BYTES // 2**20} MB")
    with atomic_path(path) as temporary:
        temporary.write_bytes(data)


def check_project(project: Project, source: str) -> None:
    """What the types cannot say."""
    if fault := _parts_fault(project) or _take_fault(project.take):
        raise AgogicError(f"{source}: {fault}")


def _parts_fault(project: Project) -> str | None:
    names = {part.name for part in project.parts}
    played = {note.part for note in project.take.notes}
    played |= {edit.added.part for edit in project.edits.values() if edit.added}
    if unknown := {part.style for part in project.parts} - set(built_in_names()):
        return f"{min(unknown)!r} is not a built-in style"
    if len(names) < len(project.parts):
        return "two parts have one name"
    return f"it has notes of {min(played - names)[:40]!r}, which is not a part" if played - names else None


@lru_cache(maxsize=4)  # it is asked at every edit
def _take_fault(take: Take) -> str | None:
    if len({note.id for note in take.notes}) < len(take.notes):
        return "two notes have one id"
    if not all(0 <= note.offset_s - note.onset_s <= MAX_NOTE_S for note in take.notes):
        return f"a note must last from 0 to {MAX_NOTE_S:g} s in the studio"
    rising = (take.pulse_beats, take.pulse_s, [bar.onset_beats for bar in take.bars])
    if len(take.pulse_beats) != len(take.pulse_s) or any(
        b <= a for each in rising for a, b in pairwise(each)
    ):
        return "its bars or its pulse are out of order"
    return None
