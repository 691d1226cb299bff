import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import agogic
from agogic.analysis.learning.regression import Prior, Rows, ridge
from agogic.models.formats.midi_writer import write_midi
from agogic.models.performance import Performance, PlayedNote
from agogic.models.statistics import DeviationStatistics
from tests.phrasing.music import line, score_of, song

STORED = Path(__file__).parents[1] / "stored" / "statistics-1-phrasing.json"


def stretch(beats, arch):
    """A player who slows and softens toward the end of every four bars, by `arch`."""
    return arch * (beats % 16 / 12) ** 3


def played_midi(score, path, arch, seed, velocity_per_stretch=60):
    source, notes = np.random.default_rng(seed), score.parts[0].notes
    beats = np.array([note.onset_beats for note in notes])
    slowing = np.minimum(stretch(beats, arch), arch)
    steps_s = (
        np.diff(beats, append=beats[-1] + 4) / 1.5 * np.exp(slowing + source.normal(0, 0.02, len(beats)))
    )
    velocities = np.rint(80 - velocity_per_stretch * slowing + source.normal(0, 2, len(beats))).astype(int)
    played = [
        PlayedNote(note.pitch, end_s - step_s + 1, end_s - step_s / 4 + 1, "Keys", velocity=int(velocity))
        for note, step_s, end_s, velocity in zip(notes, steps_s, steps_s.cumsum(), velocities, strict=True)
    ]
    write_midi(Performance(tuple(played)), path)


@pytest.fixture
def recital(tmp_path, save_score):
    def folder(arch, pieces=3):
        (path := tmp_path / f"arch-{arch}").mkdir()
        for piece in range(pieces):
            score = score_of(line(song(6, piece), 60))
            save_score(score, path / f"song{piece}.musicxml")
            for take in range(2):
                played_midi(score, path / f"song{piece}_take{take}.mid", arch, 2 * piece + take)
        return path

    return folder


def test_played_midi_beside_scores_is_learned_in_one_step(recital, tmp_path):
    unseen, closing = score_of(line(song(6, 9), 60)), []
    for arch in (0.0, 0.4):
        summary = agogic.learn(recital(arch), tmp_path / "mine.style", instrument="piano")
        assert summary.origins["timing and dynamics"].startswith("learned from 6 performances")
        notes = agogic.perform(unseen, style=tmp_path / "mine.style").notes[:-13]
        beats, onset_s, level_db = np.array([(n.onset_beats, n.onset_s, n.level_db) for n in notes]).T
        late, slowness = beats % 16 > 9, np.log(np.diff(onset_s) / np.diff(beats))
        closing.append(
            (
                slowness[late[:-1]].mean() - slowness[~late[:-1]].mean(),
                level_db[~late].mean() - level_db[late].mean(),
            )
        )
    (even_stretch, even_db), (arched_stretch, arched_db) = closing
    assert arched_stretch > even_stretch + 0.1 and arched_db > even_db + 2


def test_evaluate_reports_each_piece(recital, cli):
    folder = recital(0.4)
    found = agogic.evaluate(folder)
    assert [(each.piece, each.performances) for each in found.phrasing] == [(f"song{k}", 2) for k in range(3)]
    for each in found.phrasing:
        assert each.tempo.between_players > each.tempo.correlation > 0.5 and 0.6 < each.tempo.size < 1.4
        assert each.level.between_players > each.level.correlation > 0.5
    assert cli("evaluate", folder).stdout.strip() == str(found)


def test_a_piece_teaches_nothing_to_the_style_that_plays_it(recital):
    """Its players' levels change, and the rendering's spread, which is size times theirs, does not."""
    folder, sizes = recital(0.4), []
    for velocity_per_stretch in (60, 120):
        for take in range(2):
            path = folder / f"song0_take{take}.mid"
            played_midi(score_of(line(song(6, 0), 60)), path, 0.4, take, velocity_per_stretch)
        sizes.append(np.array([each.level.size for each in agogic.evaluate(folder).phrasing]))
    change = sizes[1] / sizes[0]
    assert change[0] == pytest.approx(0.51, abs=0.02) and change[1:].min() > 1.1


def test_midi_of_another_piece_is_left_out_with_a_notice(recital, tmp_path, caplog):
    folder = recital(0.2, pieces=1)
    played_midi(score_of(line(song(6, 5), 37)), folder / "song0_other.mid", 0.2, 0)
    summary = agogic.learn(folder, tmp_path / "mine.style")
    assert "2 performances" in summary.origins["timing and dynamics"]
    assert "left out" in caplog.text and "song0_other.mid" in caplog.text


def test_ridge_finds_the_weights_keeps_signs_and_leaves_unseen_cues_at_their_prior():
    first, second = np.random.default_rng(0).normal(size=(2, 2000))
    cues = {"with": first, "against": second, "absent": 0 * first}
    rows = Rows.of(0, cues, 2 * first - second, np.ones(2000))
    weights = ridge([rows], Prior({"absent": 0.3}, {}, {}), 1.0)
    assert weights == pytest.approx({"with": 2, "against": 0, "absent": 0.3}, abs=0.06)


def test_stored_phrasing_opens_and_is_written_back_the_same():
    data = json.loads(STORED.read_text())
    statistics = DeviationStatistics.from_json(data)
    assert statistics.phrasing.tempo["phrase_closing"] == 0.125 and statistics.to_json() == data
    style = replace(agogic.load_style("violin_pro"), statistics=statistics)
    assert len(agogic.perform(score_of(line(song(2, 0), 60)), style=style).notes) == 26


@pytest.mark.parametrize("key", ["tempo", "strictness", "level", "tempo_gain", "level_gain"])
@pytest.mark.parametrize("value", [None, "x", float("nan"), 1e300, [1], {"peak": []}, {"peak": -1}])
def test_damaged_phrasing_is_a_value_error(key, value):
    data = json.loads(STORED.read_text())
    data["phrasing"][key] = value
    with pytest.raises(ValueError):
        DeviationStatistics.from_json(data)
