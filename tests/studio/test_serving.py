"""What the server refuses, and which files it touches."""

import pytest

import agogic
from agogic.models.formats.project_file import MAX_BYTES
from tests.studio.conftest import EXAMPLES

AIR = (EXAMPLES / "air.musicxml").read_bytes()


@pytest.mark.parametrize(
    "headers",
    [{"Host": "other.example"}, {"Origin": "http://other.example"}, {"Sec-Fetch-Site": "cross-site"}],
)
def test_other_hosts_and_origins_are_refused(studio, headers):
    assert studio.client.get("/api/projects", headers=headers).status_code == 403
    assert studio.client.post("/api/projects?name=a.xml", data=AIR, headers=headers).status_code == 403
    assert not list(studio.folder.path.iterdir())


def test_an_oversized_upload_is_refused_unread(studio):
    claimed = {"CONTENT_LENGTH": str(MAX_BYTES + 1)}
    assert studio.client.post("/api/projects", data=b"x", environ_overrides=claimed).status_code == 413


@pytest.mark.parametrize(
    ("name", "content"),
    [("a.xml", b""), ("a.xml", AIR[:900]), ("a.mid", b"MThd\0\0"), ("a.mxl", b"PK\3\4"), ("a.agogic", b"{")],
)
def test_a_bad_file_gets_the_command_lines_words(studio, monkeypatch, tmp_path, name, content):
    monkeypatch.chdir(tmp_path)
    said = studio.upload(name, content).json["error"]
    (tmp_path / name).write_bytes(content)
    with pytest.raises(agogic.AgogicError) as raised:
        agogic.render(name, "out.wav")
    assert said == str(raised.value)


@pytest.mark.parametrize("name", ["../../up.xml", "C:\\scores\\up.xml", "/up.xml", ".up.xml"])
def test_a_files_name_cannot_lead_out_of_the_folder(studio, name):
    assert studio.upload(name, AIR).json["name"] == "up.agogic"
    assert [path.name for path in studio.folder.path.iterdir()] == ["up.agogic"]


def test_only_the_folders_own_projects_are_read(studio, tmp_path_factory):
    elsewhere = studio.open("air").path.rename(tmp_path_factory.mktemp("elsewhere") / "secret.agogic")
    (studio.folder.path / "link.agogic").symlink_to(elsewhere)
    for name in ("notes.txt", ".agogic-half-written.agogic"):
        (studio.folder.path / name).write_text("mine")
    assert studio.client.get("/api/projects").json["projects"] == []
    for name in ("link.agogic", "notes.txt", f"..%2F{elsewhere.parent.name}%2Fsecret.agogic"):
        assert studio.client.get(f"/api/projects/{name}").status_code in (404, 422)
    assert studio.upload("link.xml", AIR).json["name"] == "link-2.agogic"


def test_a_score_resumes_its_project_and_a_changed_score_gets_another(studio):
    studio.open("air").edit("piece", room="church")
    assert studio.open("air").project.piece.room == "church"
    assert studio.open("air", AIR.replace(b"Londonderry", b"Derry")).name == "air-2.agogic"


def test_a_second_studio_on_the_same_project_loses_no_edit(studio):
    other = studio.open("air").restarted()
    for each, command in ((other, {"pan": 1}), (studio, {"gain_db": -2}), (other, {"mute": True})):
        each.edit("part", index=0, **command)
    part = studio.project.parts[0]
    assert (part.pan, part.gain_db, part.mute) == (1, -2, True)


@pytest.mark.parametrize(
    "command",
    [
        {"kind": "erase"},
        {"kind": "part", "index": 9},
        {"kind": "part", "index": 0, "style": "me.style"},
        {"kind": "piece", "room": "hall.wav"},
        {"kind": "delete", "ids": ["nobody"]},
        {"kind": "add", "note": {"part": "Tuba", "pitch": 60, "onset_beats": 0, "duration_beats": 1}},
    ],
)
def test_a_bad_command_changes_nothing(studio, command):
    saved = studio.open("air").path.read_bytes()
    assert studio.post("edits", {"command": command}).status_code in (400, 422)
    assert studio.path.read_bytes() == saved
