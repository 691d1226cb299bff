"""The page's audio, its exports and the command line's are one and the same."""

import csv

import numpy as np
import pretty_midi
import pytest
import soundfile

import agogic
from agogic.studio.exports import Export, Wanted
from tests.studio.conftest import EXAMPLES

STEP = 2.0**-23  # of a 24-bit file


def edited(studio, example, gain_db):
    notes = studio.open(example).notes(0)
    studio.edit("shape", notes={notes[1]["id"]: {"pitch": 91, "level_db": 6}})
    studio.edit("delete", ids=[notes[2]["id"]])
    studio.edit("tempo", drawn_qpm=dict.fromkeys(range(8, 200), 180))
    studio.edit("part", index=0, players=2, pan=0.5, gain_db=3)
    studio.edit("piece", room="chamber", gain_db=gain_db)
    return studio


@pytest.mark.parametrize(("example", "gain_db"), [("quartet", -9), ("song", 6)])
def test_exports_equal_what_the_page_plays_and_what_render_makes(studio, tmp_path, example, gain_db):
    played = edited(studio, example, gain_db).audio()
    assert (np.abs(played).max() > 0.85) == (gain_db > 0)  # the louder one meets the limiter
    files = studio.export(mix=True, stems=True, midi=True, notes=True)
    mix = soundfile.read(files[f"{example}.wav"])[0]
    assert mix.shape == played.shape and np.abs(mix - played).max() < 8 * STEP
    stems = [soundfile.read(path)[0] for name, path in files.items() if name.startswith("stems/")]
    assert len(stems) == len(studio.project.parts) and np.abs(sum(stems) - mix).max() < 8 * STEP

    own = tmp_path / "own"
    own.mkdir()
    outputs = {"midi": own / f"{example}.mid", "notes": own / f"{example}.csv", "stems": own / "stems"}
    agogic.render(studio.path, own / f"{example}.wav", **outputs)
    assert all((own / name).read_bytes() == path.read_bytes() for name, path in files.items())
    assert 91 in [note.pitch for note in pretty_midi.PrettyMIDI(str(outputs["midi"])).instruments[0].notes]
    with outputs["notes"].open() as table:
        assert len(list(csv.DictReader(table))) == len(studio.notes())


def test_the_command_plays_a_project_and_refuses_to_play_it_otherwise(studio, cli, tmp_path):
    (exported,) = edited(studio, "air", 0).export(mix=True, format="flac").values()
    assert cli("render", studio.path, "-o", tmp_path / "out.flac").returncode == 0
    assert (tmp_path / "out.flac").read_bytes() == exported.read_bytes()
    with pytest.raises(agogic.AgogicError, match=r"as it was saved, so leave out tempo, seed$"):
        agogic.render(studio.path, tmp_path / "out.flac", tempo=60, seed=2)


@pytest.mark.parametrize("example", ["quartet", "song"])
def test_a_new_project_has_the_notes_that_render_plays(studio, example):
    def plain(performance):
        return [(n.part, n.pitch, n.onset_s, n.offset_s, n.level_db, n.pedal_s) for n in performance.notes]

    own = agogic.render(studio.open(example).path, notes=studio.folder.path / "notes.csv")
    assert sorted(plain(own)) == sorted(plain(agogic.perform(EXAMPLES / f"{example}.musicxml")))


def test_a_cancelled_export_leaves_nothing(studio):
    with pytest.raises(agogic.AgogicError, match="cancelled"):
        Export(cancelled=True).write(studio.open("air").project, studio.path, Wanted(mix=True))
    assert list(studio.folder.path.iterdir()) == [studio.path]


def test_only_the_parts_that_are_heard_are_exported(studio):
    studio.open("quartet").edit("part", index=3, solo=True)
    midi = pretty_midi.PrettyMIDI(str(studio.export(midi=True)["quartet.mid"]))
    assert [each.name for each in midi.instruments] == ["Cello"]
    studio.edit("part", index=3, solo=False)
    for index in range(4):
        studio.edit("part", index=index, mute=True)
    assert not studio.audio(blocks=1).any()
    assert (
        studio.post("export", {"mix": True}).json["error"] == "quartet.agogic: every note is muted or deleted"
    )
    assert sorted(path.name for path in studio.folder.path.iterdir()) == [
        "quartet-export-1",
        "quartet.agogic",
    ]
