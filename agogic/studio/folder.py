"""The one folder that the studio works in. A page names projects, and never paths."""

import re
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path, PurePosixPath

from agogic.models.errors import AgogicError
from agogic.models.files import TEMPORARY_PREFIX, read_bytes
from agogic.models.formats.project_file import (
    MAX_BYTES,
    ProjectFile,
    StoredScore,
    parse_project,
    read_project,
    write_project,
)
from agogic.models.formats.scores import PROJECT_SUFFIX, is_project, parse_score
from agogic.rendering.projects.sounds import SoundCache
from agogic.studio.session import Session
from agogic.studio.takes import first_project

SAMPLE_RATE = 44100
LONGEST_NAME = 60
OPEN_PROJECTS = 3
EXAMPLES = Path(__file__).with_name("examples")


def examples() -> dict[str, Path]:
    return {path.name: path for path in sorted(EXAMPLES.glob("*.musicxml"))}


class Folder:
    def __init__(self, path: Path) -> None:
        self.path, self.cache = path, SoundCache(SAMPLE_RATE)
        self._sessions: dict[str, Session] = {}  # the one that was used last is the last
        self._lock = threading.RLock()

    def projects(self) -> list[str]:
        """The newest first. A link could lead out of the folder, so it is no project of ours."""
        paths = [path for path in self.path.iterdir() if is_project(path) and _is_plain_file(path)]
        paths = [path for path in paths if not path.name.startswith(TEMPORARY_PREFIX)]  # a kill may leave one
        return [path.name for path in sorted(paths, key=lambda path: -path.stat().st_mtime)]

    def session(self, name: str) -> Session:
        with self._lock:
            session = self._sessions.pop(name, None)
            if session is None and name not in self.projects():
                raise AgogicError(f"{name[:LONGEST_NAME]}: no such project in {self.path}")
            if session is None or session.outdated:
                session = Session(self.path / name, self.cache)
            self._sessions = dict([*self._sessions.items(), (name, session)][-OPEN_PROJECTS:])
            return session

    def open_file(self, path: Path) -> str:
        return self.open_content(str(path), read_bytes(path, MAX_BYTES))

    def open_content(self, name: str, content: bytes) -> str:
        """The project for a score, or for a project from elsewhere. One that is here already is resumed."""
        if not content:
            raise AgogicError(f"{name}: the file is empty")
        if is_project(name):
            given = parse_project(content, name)
            return self._find_or_write(name, lambda file: file == given, lambda: given)
        return self._find_or_write(
            name, lambda file: file.score.content() == content, lambda: _new_project(name, content)
        )

    def _find_or_write(
        self, name: str, is_same: Callable[[ProjectFile], bool], make: Callable[[], ProjectFile]
    ) -> str:
        with self._lock:
            for path in _candidates(self.path, name):
                if not path.exists() and not path.is_symlink():
                    write_project(make(), path)
                    break
                with suppress(AgogicError):  # whatever else has this name is left alone
                    if _is_plain_file(path) and is_same(read_project(path)):
                        break
            return path.name


def _new_project(name: str, content: bytes) -> ProjectFile:
    score = parse_score(content, name)
    return ProjectFile.new(StoredScore.of(_base_name(name), score.title, content), first_project(score))


def _base_name(name: str) -> str:
    return PurePosixPath(name.encode(errors="replace").decode().replace("\\", "/")).name


def _candidates(folder: Path, name: str) -> Iterator[Path]:
    words = re.sub(r"[^\w\- ]+", " ", PurePosixPath(_base_name(name)).stem)
    stem = " ".join(words.split())[:LONGEST_NAME].strip("- ") or "score"
    return (folder / f"{stem}{f'-{copy}' * (copy > 1)}{PROJECT_SUFFIX}" for copy in count(1))


def _is_plain_file(path: Path) -> bool:
    return path.is_file() and not path.is_symlink()
