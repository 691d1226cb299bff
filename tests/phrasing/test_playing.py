import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import agogic
from agogic.models.score import Note
from benchmarks.phrasing import measure
from tests.conftest import ROOT
from tests.phrasing.music import TUNE, line, score_of, song, wandering


def column(played, name, part="Violin 1"):
    return np.array([getattr(note, name) for note in played.notes if note.part == part])


def stretches(played):
    return np.log(np.diff(column(played, "onset_s")) / np.diff(column(played, "onset_beats")))


@pytest.mark.parametrize("leader", range(3))
def test_the_accompaniment_makes_room_and_follows(leader):
    lines = [
        line(TUNE * 12 if at == leader else [(0, 0.5)] * 192, pitch) for at, pitch in enumerate((76, 66, 57))
    ]
    played = agogic.perform(score_of(*lines))
    melody, other = (f"Violin {at % 3 + 1}" for at in (leader, leader + 1))
    assert column(played, "level_db", melody).mean() > column(played, "level_db", other).mean() + 2.5
    together = np.isin(column(played, "onset_beats", other), column(played, "onset_beats", melody))
    behind_s = column(played, "onset_s", other)[together] - column(played, "onset_s", melody)
    assert 0.003 < behind_s.mean() < 0.015


def test_a_passage_returns_alike_but_not_the_same():
    """The mean of many takes is the phrasing, and what is left of each is chance."""
    passage = song(2, 0)
    score = score_of(line(song(1, 1) + passage + song(2, 2) + passage + song(1, 3), 64))
    takes = [agogic.perform(score, seed=seed) for seed in range(24)]
    for values in ([column(each, "level_db") for each in takes], [stretches(each) for each in takes]):
        chance = values - np.mean(values, axis=0)
        first, between, again = (chance[:, at : at + 25].ravel() for at in (13, 39, 65))
        assert 0.35 < np.corrcoef(first, again)[0, 1] < 0.85
        assert abs(np.corrcoef(first, between)[0, 1]) < 0.25


def test_strict_music_keeps_steadier_and_still_slows_at_its_end():
    free = stretches(agogic.perform(score_of(line(song(8, 0), 64)), style="piano_pro"))
    invention = score_of(line(wandering(256, 0.5, 1), 72), line(wandering(512, 0.25, 2), 48))
    strict = stretches(agogic.perform(invention, style=["1=piano_pro", "2=piano_pro"]))
    assert strict[:-20].std() < 0.6 * free[:-10].std()
    assert strict[-1] > strict[:-20].mean() + 0.2


@pytest.mark.parametrize("option", ["expression", "timing_scale"])
@pytest.mark.parametrize("style", ["violin_pro", "piano_pro"])
def test_no_timing_is_exact(option, style):
    played = agogic.perform(score_of(line(song(3, 0), 64), line(TUNE * 6, 55)), style=style, **{option: 0})
    assert [n.onset_s for n in played.notes] == pytest.approx([n.onset_beats / 1.5 for n in played.notes])


@pytest.mark.parametrize("seed", range(20))
def test_any_few_notes_can_be_phrased(seed):
    source = np.random.default_rng(seed)
    lengths = [1e-3, 0.1, 1 / 3, 1, 7, 300]
    lines = [
        [
            Note(
                float(source.choice([0, *lengths])),
                float(source.choice(lengths)),
                int(source.integers(21, 109)),
            )
            for _ in range(source.integers(1, 5))
        ]
        for _ in range(source.integers(1, 4))
    ]
    score = score_of(*lines, qpm=source.choice([20, 100, 900]))
    score = replace(score, parts=tuple(replace(part, staves=1 + seed % 2) for part in score.parts))
    played = agogic.perform(score, style="piano_pro" if seed % 2 else None, expression=1 + seed % 4)
    assert all(0 <= n.onset_s < n.offset_s < 1e4 and -60 <= n.level_db <= 20 for n in played.notes)


def test_playing_loads_no_learning_library():
    code = "import agogic, sys; agogic.perform('examples/song.musicxml'); sys.exit('sklearn' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == 0


def test_the_piano_lingers_and_grows_where_pianists_never_learned_from_do(corpora, tmp_path):
    score = corpora / "piano-asap" / "beethoven-piano-sonatas-26-2.musicxml"
    tempo, _, tempo_size, level, _, level_size = measure(score, "piano_pro", tmp_path / "notes.csv")
    assert tempo > 0.3 and level > 0.5
    assert 0.7 < tempo_size < 1.3 and 0.7 < level_size < 1.3
