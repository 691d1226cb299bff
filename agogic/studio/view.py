"""What the page is told of a project. Notes stand at beats of the pulse, which no drawn tempo moves."""

from collections.abc import Sequence
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import Any

from msgspec.structs import asdict

import agogic
from agogic.models.formats.style_file import load_style
from agogic.models.history import difference
from agogic.models.instruments import Family
from agogic.models.project import PartSettings, Project, ProjectNote
from agogic.rendering.projects.notes import pulse_of
from agogic.studio.session import Session

#: The values in a note's row, which the page reads by these names.
_COPIED = ("id", "pitch", "duration_beats", "swell_db", "bend_cents", "stroke", "character", "voice")
_DERIVED = ("part", "written_beats", "level_db", "tuning_cents", "vibrato")
NOTE_COLUMNS = (*_COPIED, *_DERIVED, "onset_beats", "offset_beats", "pedal_beats")


@cache
def describe_example(path: Path) -> dict[str, str]:
    score = agogic.read_score(path)
    return {"name": path.name, "title": score.title, "parts": ", ".join(part.name for part in score.parts)}


def describe_project(session: Session, token: str) -> dict[str, Any]:
    """Of the notes, only what has changed since the description that gave the page its `token`."""
    file, mixer = session.file, session.mixer
    project = mixer.project
    known, token = session.exchange(token, project)
    if known is not None and known.take != project.take:
        known = None
    changed = list(project.edits if known is None else difference(known.edits, project.edits))
    view = {
        "token": token,
        "name": session.path.name,
        "title": file.score.title or session.path.stem,
        "piece": asdict(project.piece),
        "parts": [_part(part) for part in project.parts],
        "columns": NOTE_COLUMNS,
        "edited": _rows(
            [mixer.notes[id] for id in changed if id in project.edits and id in mixer.notes], project
        ),
        "deleted": [id for id in changed if id in project.edits and id not in mixer.notes],
        "restored": [id for id in changed if id not in project.edits],
        "drawn_qpm": project.drawn_qpm,
        "warp": {"take_s": mixer.warp.take_s, "delay_s": mixer.warp.delay_s},
        "frames": mixer.frames,
        "undo": file.undo[-1].label if file.undo else None,
        "redo": file.redo[-1].label if file.redo else None,
    }
    if known is None:
        view["take"] = {
            "notes": _rows(project.take.notes, project),
            "bars": [asdict(bar) for bar in project.take.bars],
            "pulse": {"beats": project.take.pulse_beats, "seconds": project.take.pulse_s},
        }
    return view


def _part(part: PartSettings) -> dict[str, Any]:
    style = load_style(part.style)
    return asdict(part) | {"struck": style.struck, "plucks": style.instrument.family is Family.BOWED}


def _rows(notes: Sequence[ProjectNote], project: Project) -> list[tuple[object, ...]]:
    parts, copied = {part.name: index for index, part in enumerate(project.parts)}, attrgetter(*_COPIED)
    usual = {part.name: load_style(part.style).usual_vibrato for part in project.parts}

    def derived(note: ProjectNote) -> tuple[object, ...]:
        vibrato = usual[note.part] if note.vibrato is None else note.vibrato
        return parts[note.part], note.onset_beats, note.level_db or 0.0, note.tuning_cents or 0.0, vibrato

    times_s = [(note.onset_s, note.offset_s, note.offset_s + note.pedal_s) for note in notes]
    beats = pulse_of(project.take).beats_at(times_s).reshape(-1, 3)
    beats[:, 2] -= beats[:, 1]
    return [
        (*copied(note), *derived(note), *own)
        for note, own in zip(notes, beats.round(6).tolist(), strict=True)
    ]
