"""`play` on a rendering's note table, as it stands or as a producer has edited it."""

import csv
from dataclasses import replace

import numpy as np
import pytest
import soundfile

import agogic
from agogic.models.errors import AgogicError
from agogic.models.formats.rendering_table import write_rendering_table
from tests.scores.build import direction, document, note

SWELL = direction('<wedge type="crescendo"/>') + note("A4", 2) + direction('<wedge type="stop"/>')
SLIDE = note("B4", 1, signs='<glissando type="start"/>') + note("E5", 1)
TRIO = document(
    [note("rest", 1) + SWELL + note("C5", 1), SLIDE + note("rest", 2)],
    [note("rest"), note("rest"), note("C4")],
    [note("C3", 2), note("rest")],
    names=["Violin", "Viola", "Cello"],
).encode()


def edit(path, change):
    with path.open(newline="") as file:
        rows = list(csv.DictReader(file))
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(change(rows))


def test_an_unedited_table_gives_the_rendering_back(tmp_path):
    options = {"bars": "1-2", "seed": 7, "expression": 1.5, "tempo": 160}
    played = agogic.render(TRIO, tmp_path / "a.wav", notes=tmp_path / "a.csv", room="none", **options)
    assert any(each.swell_db for each in played.notes) and any(each.bend_cents for each in played.notes)
    agogic.play(tmp_path / "a.csv", tmp_path / "b.wav", room="none")
    first, again = (soundfile.read(tmp_path / name)[0] for name in ("a.wav", "b.wav"))
    assert np.std(again - first) < 0.001 * np.std(first)


@pytest.mark.parametrize("way", ["play with a plot", "synthesize"])
def test_a_table_keeps_its_seed_and_players(way, tmp_path):
    table, options = tmp_path / "a.csv", {"bars": "1", "seed": 7, "players": "Violin=2", "tempo": 160}
    agogic.render(TRIO, tmp_path / "a.wav", notes=table, room="none", **options)
    if way == "synthesize":
        agogic.synthesize(table, room="none").write(tmp_path / "b.wav")
    else:
        agogic.play(table, tmp_path / "b.wav", room="none", plot=tmp_path / "b.png")
        assert (tmp_path / "b.png").is_file()
    first, again = (soundfile.read(tmp_path / name)[0] for name in ("a.wav", "b.wav"))
    assert np.std(again - first) < 0.001 * np.std(first)


def test_play_takes_a_performances_own_seed(tmp_path):
    played = agogic.perform(TRIO, bars="1", seed=7, tempo=160)
    for seed in (None, 7, 0):
        agogic.play(played, tmp_path / f"{seed}.wav", room="none", seed=seed)
    own, same, other = ((tmp_path / f"{seed}.wav").read_bytes() for seed in (None, 7, 0))
    assert own == same != other


def test_changed_deleted_and_added_notes_are_played(tmp_path):
    path = tmp_path / "a.csv"
    agogic.render(TRIO, notes=path, part="Violin")
    added = {"pitch": 81, "onset_s": 9, "offset_s": 9.5, "bend_cents": "[0 -50] [0,5 0]"}
    edit(path, lambda rows: [rows[0] | {"pitch": 67}, *rows[2:], added])
    notes = agogic.play(path, tmp_path / "a.mid").notes
    assert [(each.part, each.pitch) for each in notes] == [("Violin", pitch) for pitch in (67, 71, 76, 81)]
    assert (notes[-1].onset_s, notes[-1].bend_cents) == (9, ((0, -50), (0.5, 0)))


def test_timing_points_to_play(tmp_path, caplog):
    agogic.render(TRIO, notes=tmp_path / "a.csv")
    edit(tmp_path / "a.csv", lambda rows: rows[:-1])
    agogic.perform(TRIO, timing=tmp_path / "a.csv")
    assert "`agogic play`" in caplog.text


@pytest.mark.parametrize(
    "cell",
    [{"swell_db": "louder"}, {"swell_db": "[1 0] [0 3]"}, {"bend_cents": "[0 1e9]"}, {"seat": "9 of 3"}],
)
def test_a_bad_cell_is_named(tmp_path, cell):
    agogic.render(TRIO, notes=tmp_path / "a.csv")
    edit(tmp_path / "a.csv", lambda rows: [rows[0] | cell, *rows[1:]])
    with pytest.raises(AgogicError, match=rf"a\.csv.*2.*{next(iter(cell))}"):
        agogic.play(tmp_path / "a.csv")


def test_a_parts_fader_reaches_audio_table_and_midi(tmp_path):
    played = agogic.perform(TRIO, part="Violin", tempo=200)
    lowered = replace(played, gains_db={"Violin": -12.0})
    write_rendering_table(lowered, tmp_path / "a.csv")
    agogic.play(tmp_path / "a.csv", tmp_path / "a.wav", room="none")
    full = agogic.synthesize(played, room="none").samples
    assert np.std(soundfile.read(tmp_path / "a.wav")[0]) / np.std(full) == pytest.approx(0.251, abs=0.002)
    controls = lowered.to_pretty_midi().instruments[0].control_changes
    assert [each.value for each in controls if each.number == 7] == [50]
