import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import agogic
from agogic.analysis.learning.observations import PlayedScore, observe
from agogic.analysis.learning.statistics import learn_statistics
from agogic.models.context import describe_context
from agogic.models.performance import Performance, PlayedNote
from agogic.models.score import Bar, Note, Part, Score, TempoMark
from agogic.models.statistics import DeviationStatistics, Quantity, Tendency

STORED = Path(__file__).parents[1] / "stored" / "statistics-1.json"
NEUTRAL = DeviationStatistics({quantity: Tendency() for quantity in Quantity})
COUNT = 2400
DOWNBEAT = np.arange(COUNT) % 16 == 0


def sixteenths(seed):
    pitches = 60 + np.random.default_rng(seed).integers(0, 24, COUNT)
    notes = tuple(Note(at / 4, 0.25, int(pitch)) for at, pitch in enumerate(pitches))
    bars = tuple(Bar(at + 1, 4.0 * at, 4.0) for at in range(COUNT // 16))
    return Score((Part("Violin", notes),), bars, (TempoMark(0, 75),))


def played(score, late_s=0.0, level_db=0.0, cents=0.0, confidence=None):
    columns = np.broadcast_arrays(1 + 0.2 * np.arange(COUNT) + late_s, level_db, cents)
    notes = [
        PlayedNote(
            n.pitch, s, s + 0.15, "Violin", written=n, level_db=db, tuning_cents=c, confidence=confidence
        )
        for n, s, db, c in zip(score.parts[0].notes, *columns, strict=True)
    ]
    return PlayedScore(score, Performance(tuple(notes)))


def noise(spread, seed=1):
    return np.random.default_rng(seed).normal(0, spread, COUNT)


def test_means_are_recovered_on_a_score_never_seen():
    take = played(sixteenths(0), 0.02 * DOWNBEAT + noise(0.004), 4 * DOWNBEAT + noise(1), noise(8, 2))
    statistics = learn_statistics([take])
    unseen = sixteenths(5)
    context = describe_context(unseen.parts[0], unseen.bars, unseen.written_tempo())
    style = replace(agogic.load_style("violin_pro"), statistics=statistics)
    notes = agogic.perform(unseen, style=style).notes
    onset_s, level_db = np.array([(note.onset_s, note.level_db) for note in notes]).T
    late_s = np.append(0, np.append(-np.diff(onset_s, 2) / 2, 0))  # against both its neighbours
    assert late_s[DOWNBEAT].mean() == pytest.approx(0.02, rel=0.35)
    assert level_db[DOWNBEAT].mean() - level_db[~DOWNBEAT].mean() == pytest.approx(4, rel=0.35)
    assert np.exp(statistics.expected(Quantity.LENGTH, context).mean()) == pytest.approx(0.75, abs=0.02)
    drawn = statistics.residual(Quantity.TUNING, context, np.random.default_rng(0))
    assert drawn.std() == pytest.approx(8, rel=0.1)


def test_the_residual_keeps_its_memory():
    drifting = np.convolve(noise(5), 0.7 ** np.arange(40))[:COUNT]
    take = played(sixteenths(0), cents=drifting)
    drawn = learn_statistics([take]).residual(
        Quantity.TUNING, observe([take])[0].structure.texture.parts[0], np.random.default_rng(0)
    )
    assert np.corrcoef(drawn[1:], drawn[:-1])[0, 1] == pytest.approx(0.7, abs=0.07)


def test_aligner_noise_is_not_taken_for_timing():
    midi, audio = (
        learn_statistics([played(sixteenths(0), noise(0.015), confidence=confidence)])
        for confidence in (None, 1.0)
    )
    assert midi.tendencies[Quantity.ONSET].spreads[1] == pytest.approx(0.015, rel=0.15)
    assert audio.tendencies[Quantity.ONSET].spreads[1] < 0.006


def test_given_dynamics_are_learned_apart_from_the_notes():
    swell_db = 5 * np.sin(np.arange(COUNT) / 6)
    take = replace(played(sixteenths(0), level_db=swell_db + noise(1)), dynamics_db=swell_db)
    tendencies = learn_statistics([take]).tendencies
    assert tendencies[Quantity.LEVEL].spreads[1] == pytest.approx(1, rel=0.1)
    assert tendencies[Quantity.DYNAMICS].spreads[1] == pytest.approx(swell_db.std(), rel=0.1)


def test_doubtful_notes_teach_nothing():
    take = played(sixteenths(0), noise(0.03), noise(5), confidence=0.2)
    assert learn_statistics([take]) == learn_statistics([]) == NEUTRAL


def test_velocity_stands_in_for_level():
    take = played(sixteenths(0))
    velocities = np.rint(70 + noise(8)).astype(int)
    notes = [
        replace(n, level_db=None, tuning_cents=None, velocity=v)
        for n, v in zip(take.performance.notes, velocities, strict=True)
    ]
    tendencies = learn_statistics([replace(take, performance=Performance(tuple(notes)))]).tendencies
    assert tendencies[Quantity.LEVEL].spreads[1] == pytest.approx(2, rel=0.15)
    assert tendencies[Quantity.TUNING].notes == 0


def test_stored_statistics_open_and_are_written_back_the_same():
    data = json.loads(STORED.read_text())
    statistics = DeviationStatistics.from_json(data)
    assert statistics.tendencies[Quantity.LEVEL].weights["downbeat"] == 1.5
    assert statistics.to_json() == data


@pytest.mark.parametrize("key", ["intercept", "weights", "spreads", "autocorrelation", "notes"])
@pytest.mark.parametrize("value", [None, "x", float("nan"), 1e300, [-1] * 5, {"peak": []}])
def test_damage_is_a_value_error(key, value):
    data = NEUTRAL.to_json()
    data["level"][key] = value
    with pytest.raises(ValueError):
        DeviationStatistics.from_json(data)
