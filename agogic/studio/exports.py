"""Exports. Each gets a new folder beside its project, so none replaces a file."""

import shutil
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Literal

from agogic.models.errors import AgogicError
from agogic.models.formats.midi_writer import write_midi
from agogic.models.formats.rendering_table import write_rendering_table
from agogic.models.project import Project, Record
from agogic.rendering.output.audio_output import AudioOutput
from agogic.rendering.projects.export import heard_performance, write_project_audio


class Wanted(Record, frozen=True):
    format: Literal["wav", "flac", "mp3"] = "wav"
    mix: bool = False
    stems: bool = False
    midi: bool = False
    notes: bool = False


@dataclass
class Export:
    done: float = 0.0  # from 0 to 1
    cancelled: bool = False
    files: list[Path] = field(default_factory=list)

    def write(self, project: Project, path: Path, wanted: Wanted) -> Path:
        """Returns the folder. After a failure there is none."""
        if not (wanted.mix or wanted.stems or wanted.midi or wanted.notes):
            raise AgogicError("choose something to export")
        performance, folder = heard_performance(project, path.name), _new_folder(path)
        mix, midi, notes = (
            folder / f"{path.stem}.{suffix}" if chosen else None
            for chosen, suffix in ((wanted.mix, wanted.format), (wanted.midi, "mid"), (wanted.notes, "csv"))
        )
        audio = AudioOutput(mix, folder / "stems" if wanted.stems else None, stem_suffix=f".{wanted.format}")
        try:
            audio.check(list(performance.styles), [], [])
            if audio.wanted:
                write_project_audio(project, audio, path.name, self._advance)
            if midi:
                write_midi(performance, midi)
            if notes:
                write_rendering_table(performance, notes)
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        stems = audio.stem_paths(list(performance.styles))
        self.files = [file for file in (mix, *stems, midi, notes) if file]
        return folder

    def _advance(self, done: float) -> None:
        if self.cancelled:
            raise AgogicError("the export was cancelled")
        self.done = done


def _new_folder(project: Path) -> Path:
    folders = (project.with_name(f"{project.stem}-export-{number}") for number in count(1))
    folder = next(each for each in folders if not each.exists() and not each.is_symlink())
    folder.mkdir()
    return folder
