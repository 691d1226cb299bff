from pathlib import Path

import numpy as np
import pytest

from agogic.studio.app import BLOCK_FRAMES, create_app
from agogic.studio.folder import Folder

EXAMPLES = Path(__file__).parents[2] / "examples"


class Studio:
    """The server's routes, called as its page calls them."""

    def __init__(self, path):
        self.folder = Folder(path)
        self.client = create_app(self.folder).test_client()
        self.name = None

    @property
    def path(self):
        return self.folder.path / self.name

    @property
    def session(self):
        return self.folder.session(self.name)

    @property
    def project(self):
        return self.session.file.project

    def upload(self, name, content):
        return self.client.post("/api/projects", query_string={"name": name}, data=content)

    def open(self, example, content=None):
        content = content or (EXAMPLES / f"{example}.musicxml").read_bytes()
        self.name = self.upload(f"{example}.musicxml", content).json["name"]
        return self

    def restarted(self):
        again = Studio(self.folder.path)
        again.name = self.name
        return again

    def post(self, route, body=None):
        return self.client.post(f"/api/projects/{self.name}/{route}", json=body)

    def edit(self, kind, gesture="", **command):
        response = self.post("edits", {"command": {"kind": kind, **command}, "gesture": gesture})
        assert response.status_code == 200, response.json
        return response.json

    def notes(self, part=None):
        """As the page has them, in time order."""
        view = self.client.get(f"/api/projects/{self.name}").json
        rows = {
            row[0]: row for row in view["take"]["notes"] + view["edited"] if row[0] not in view["deleted"]
        }
        notes = [dict(zip(view["columns"], row, strict=True)) for row in rows.values()]
        return sorted(
            (note for note in notes if part in (None, note["part"])), key=lambda n: n["onset_beats"]
        )

    def audio(self, version="after", blocks=None):
        frames = self.session.mixer.frames
        answers = (
            self.client.get(f"/api/projects/{self.name}/{version}/{block}").data
            for block in range(blocks or -(-frames // BLOCK_FRAMES))
        )
        return np.concatenate([np.frombuffer(data, "<f4").reshape(2, -1).T for data in answers])[:frames]

    def export(self, **wanted):
        answer = self.post("export", wanted).json
        return {name: Path(answer["folder"], name) for name in answer["files"]}


@pytest.fixture
def studio(tmp_path):
    return Studio(tmp_path)
