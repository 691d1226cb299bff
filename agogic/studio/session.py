"""One open project. A change counts only once it is in the file, so the page shows only what is saved."""

import threading
import uuid
from pathlib import Path

from msgspec.structs import replace

from agogic.models.formats.project_file import check_project, read_project, write_project
from agogic.models.history import Step, latest
from agogic.models.project import Project
from agogic.rendering.projects.mixer import Mixer
from agogic.rendering.projects.sounds import SoundCache
from agogic.studio.note_commands import Command
from agogic.studio.takes import Performer

#: How much undo and redo is kept, in notes. The file is written at every change, so it holds less.
REMEMBERED_SIZE, SAVED_SIZE = 1_000_000, 25_000
DESCRIBED = 8  # states that pages may still have


class Session:
    def __init__(self, path: Path, cache: SoundCache) -> None:
        self.path, self._cache, self._lock = path, cache, threading.Lock()
        self._stamp = self._stamp_on_disk()
        self.file = read_project(path)
        self.mixer = Mixer(self.file.project, cache, path.name)
        self._performer = Performer(self.file.score)
        self._before: Mixer | None = None
        self._gesture = ""
        self._described: dict[str, Project] = {}

    @property
    def outdated(self) -> bool:
        """Another program has written the file."""
        with self._lock:
            return self._stamp_on_disk() not in (self._stamp, None)

    @property
    def before(self) -> Mixer:
        """The take as it was performed, through the same mixer settings."""
        plain, before = replace(self.file.project, edits={}, drawn_qpm={}), self._before
        if before is None or before.project != plain:
            before = self._before = Mixer(plain, self._cache, self.path.name)
        return before

    def exchange(self, known: str, project: Project) -> tuple[Project | None, str]:
        """The project that a page knows by a token, if it is a recent one, and a token for this one."""
        with self._lock:
            token, earlier = uuid.uuid4().hex, self._described.get(known)
            self._described = dict([*self._described.items(), (token, project)][-DESCRIBED:])
        return earlier, token

    def do(self, command: Command, label: str, gesture: str = "") -> None:
        """Commands of one gesture, such as a fader's drag, are undone together."""
        with self._lock:
            start, undo = self.file.project, self.file.undo
            project = command(start, self._performer)
            if project == start:
                return
            if gesture and gesture == self._gesture and undo:
                start, undo = undo[-1].taken(start), undo[:-1]
            undo = latest((*undo, Step.between(project, start, label)), REMEMBERED_SIZE)
            self._commit(project, undo, (), gesture)

    def undo(self) -> None:
        with self._lock:
            if self.file.undo:
                project, back = self._take_step(self.file.undo[-1])
                self._commit(project, self.file.undo[:-1], (*self.file.redo, back))

    def redo(self) -> None:
        with self._lock:
            if self.file.redo:
                project, back = self._take_step(self.file.redo[-1])
                self._commit(project, (*self.file.undo, back), self.file.redo[:-1])

    def _take_step(self, step: Step) -> tuple[Project, Step]:
        project = step.taken(self.file.project)
        return project, Step.between(project, self.file.project, step.label)

    def _commit(
        self, project: Project, undo: tuple[Step, ...], redo: tuple[Step, ...], gesture: str = ""
    ) -> None:
        check_project(project, self.path.name)
        mixer = Mixer(project, self._cache, self.path.name)
        file = replace(self.file, project=project, undo=undo, redo=redo)
        write_project(replace(file, undo=latest(undo, SAVED_SIZE), redo=latest(redo, SAVED_SIZE)), self.path)
        self.file, self.mixer, self._gesture, self._stamp = file, mixer, gesture, self._stamp_on_disk()

    def _stamp_on_disk(self) -> tuple[int, int, int] | None:
        try:
            stat = self.path.stat()
        except OSError:
            return None
        return stat.st_ino, stat.st_size, stat.st_mtime_ns
