"""The studio's routes."""

from collections.abc import Sequence
from typing import TypeVar

import msgspec
import numpy as np
from flask import Flask, Response, abort, jsonify, request, send_file

from agogic.models.errors import AgogicError
from agogic.models.files import describe
from agogic.models.formats.project_file import MAX_BYTES
from agogic.models.formats.style_file import built_in_names
from agogic.models.performance import MAX_PLAYERS
from agogic.models.progress import gathered_warnings
from agogic.models.project import TEMPO_CELL_BEATS, Id, Record
from agogic.studio.exports import Export, Wanted
from agogic.studio.folder import SAMPLE_RATE, Folder, examples
from agogic.studio.note_commands import Add, Delete, Retake, Revert, Shape, Tighten
from agogic.studio.piece_commands import Part, Piece, Tempo
from agogic.studio.session import Session
from agogic.studio.view import describe_example, describe_project
from agogic.web.guards import guarded_app

T = TypeVar("T")

USUAL_PORT = 8441
BLOCK_FRAMES = 2**16  # of audio, which the page asks for one at a time


class _Edit(Record, frozen=True):
    command: Shape | Add | Delete | Revert | Retake | Tighten | Part | Piece | Tempo
    label: Id = "edit"
    gesture: Id = ""


def create_app(folder: Folder, first: str | None = None, said: Sequence[str] = ()) -> Flask:
    """`first` is the project that the page opens by itself, and `said` the notices that making it gave."""
    app = guarded_app(__name__, MAX_BYTES)
    app.register_error_handler(AgogicError, lambda error: _refusal(str(error)))
    app.register_error_handler(OSError, lambda error: _refusal(f"{folder.path}: {describe(error)}"))
    app.register_error_handler(MemoryError, lambda _: _refusal("out of memory"))

    views, project = _Views(folder, first, said), "/api/projects/<name>"
    app.get("/api/studio")(views.describe_studio)
    app.get("/api/projects")(views.describe_folder)
    app.post("/api/projects")(views.upload)
    app.post("/api/examples/<name>")(views.example)
    app.get(project)(views.describe)
    app.post(f"{project}/edits")(views.edit)
    app.post(f"{project}/<any(undo, redo):step>")(views.step)
    app.get(f"{project}/<any(before, after):version>/<int(max=100000):block>")(views.audio)
    app.post(f"{project}/export")(views.export)
    app.route(f"{project}/export", methods=["GET", "DELETE"])(views.follow_export)
    app.get(f"{project}/export/<int:index>")(views.download)
    return app


class _Views:
    def __init__(self, folder: Folder, first: str | None, said: Sequence[str]) -> None:
        self._folder, self._first, self._said = folder, first, said
        self._exports: dict[str, Export] = {}  # each project's latest

    def describe_studio(self) -> Response:
        return jsonify(
            first=self._first,
            notices=self._said,
            styles=built_in_names(),
            sample_rate=SAMPLE_RATE,
            block_frames=BLOCK_FRAMES,
            tempo_cell_beats=TEMPO_CELL_BEATS,
            max_bytes=MAX_BYTES,
            max_players=MAX_PLAYERS,
        )

    def describe_folder(self) -> Response:
        return jsonify(
            folder=str(self._folder.path),
            projects=self._folder.projects(),
            examples=[describe_example(path) for path in examples().values()],
        )

    def upload(self) -> Response:
        return self._open(request.args.get("name", "")[-255:] or "score", request.get_data())

    def example(self, name: str) -> Response:
        path = examples().get(name) or abort(404, "There is no such example.")
        return self._open(name, path.read_bytes())

    def describe(self, name: str) -> Response:
        return _described(self._folder.session(name))

    def edit(self, name: str) -> Response:
        session, edit = self._folder.session(name), _body(_Edit)
        with gathered_warnings() as said:
            session.do(edit.command, edit.label, edit.gesture)
        # Performing again repeats what was said of the score, but a new style may not reach the notes.
        return _described(session, said if isinstance(edit.command, Part) else ())

    def step(self, name: str, step: str) -> Response:
        session = self._folder.session(name)
        (session.undo if step == "undo" else session.redo)()
        return _described(session)

    def audio(self, name: str, version: str, block: int) -> Response:
        """The left channel and then the right, as float32. Past the end there is silence."""
        session = self._folder.session(name)
        mixer = session.before if version == "before" else session.mixer
        span = mixer.span(block * BLOCK_FRAMES, (block + 1) * BLOCK_FRAMES)
        samples = np.ascontiguousarray(span.stems[0].T, "<f4").tobytes()
        return Response(
            samples, mimetype="application/octet-stream", headers={"Limited-Db": f"{span.limited_db:.2f}"}
        )

    def export(self, name: str) -> Response:
        session, wanted = self._folder.session(name), _body(Wanted)
        export = self._exports[name] = Export()
        folder = export.write(session.file.project, session.path, wanted)
        return jsonify(
            folder=str(folder), files=[file.relative_to(folder).as_posix() for file in export.files]
        )

    def follow_export(self, name: str) -> Response:
        export = self._exports.get(name, Export())
        export.cancelled |= request.method == "DELETE"
        return jsonify(done=export.done)

    def download(self, name: str, index: int) -> Response:
        files = self._exports.get(name, Export()).files
        return (
            send_file(files[index], as_attachment=True) if index < len(files) else abort(404, "Export again.")
        )

    def _open(self, name: str, content: bytes) -> Response:
        with gathered_warnings() as said:
            project = self._folder.open_content(name, content)
        return jsonify(name=project, notices=said)


def _described(session: Session, said: Sequence[str] = ()) -> Response:
    view = describe_project(session, request.args.get("since", "")) | {"notices": said}
    return Response(msgspec.json.encode(view), mimetype="application/json")


def _body(kind: type[T]) -> T:
    try:
        return msgspec.json.decode(request.get_data(), type=kind)
    except (ValueError, RecursionError, msgspec.DecodeError) as error:
        abort(400, f"The request is not understood: {str(error)[:200]}")


def _refusal(message: str) -> tuple[Response, int]:
    return jsonify(error=" ".join(message.splitlines())), 422
