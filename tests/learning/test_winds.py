"""What a wind takes from its own single notes, and what a manifest sets by rule."""

import numpy as np
import pytest
import soundfile

import agogic
from agogic.analysis.learning.notes import is_single, noise_level_db
from agogic.models.formats.style_file import load_style
from agogic.models.timbre.ratios import LEVEL, TILT
from tests.sound.playing import hz_of

RATE, NUMBERS, SWELL_TILT = 32000, np.arange(1, 15), 0.5
PITCHES = {"C4": 60, "D4": 62, "E4": 64, "G4": 67, "A4": 69, "C5": 72}
SOURCE = "[[source]]\nnotes = 'notes'\n"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Notes that swell by 6 dB and brighten as they do."""
    folder, times_s = tmp_path_factory.mktemp("library"), np.arange(2 * RATE)[:, None] / RATE
    (folder / "notes").mkdir()
    swell_db = 6 * np.sin(np.pi * times_s / 2)
    peaks = 10 ** (swell_db * SWELL_TILT * TILT[: len(NUMBERS)] / 20) / NUMBERS**1.5
    peaks *= 0.1 * 10 ** (swell_db / 20) / np.linalg.norm(peaks, axis=1, keepdims=True)
    peaks *= np.minimum(np.minimum(times_s / 0.03, (2 - times_s) / 0.1), 1)
    for name, pitch in PITCHES.items():
        tone = np.pad((peaks * np.sin(2 * np.pi * hz_of(pitch) * NUMBERS * times_s)).sum(axis=1), 3000)
        noise = 1e-4 * np.random.default_rng(pitch).standard_normal(len(tone))
        soundfile.write(folder / "notes" / f"Oboe_{name}_mf.wav", tone + noise, RATE)
    return folder


def learned(folder, settings=""):
    (folder / "mine.toml").write_text(settings + SOURCE)
    summary = agogic.learn(folder / "mine.toml", folder / "mine.style", jobs=1)
    return summary, load_style(folder / "mine.style").timbre


@pytest.fixture(scope="module")
def plain(folder):
    return learned(folder)


def test_the_files_name_the_instrument_and_its_own_style_lends_the_rest(plain):
    summary, _ = plain
    assert summary.instrument == "oboe"
    assert summary.origins["note shapes"] == "borrowed from oboe_pro"


def test_a_chosen_style_lends_instead(folder):
    summary = agogic.learn(folder / "notes", folder / "other.style", timbre="violin_pro", jobs=1)
    assert summary.origins["vibrato"] == "borrowed from violin_pro"


def test_a_swell_brightens_as_the_recorded_ones_do(plain):
    summary, timbre = plain
    assert timbre.means.tilt_per_db[1] == pytest.approx(SWELL_TILT, abs=0.07)
    assert summary.origins["tone in a swell"].startswith("learned from 6 single notes")


def test_borrowed_joins_are_no_noisier_than_its_own_attacks(plain):
    notes = plain[1].notes
    peaks_db = np.array([noise_level_db(ratio.frames).max() for ratio in notes.ratios])
    assert peaks_db[~is_single(notes)].max() < peaks_db[is_single(notes)].max() + 1


def test_rules_change_the_style_and_are_listed_as_rules(folder, plain):
    settings = "equaliser = [[1000, 0], [2000, -6]]\nmirrored_stops = true\n[borrow]\nslower = 2\n"
    (summary, timbre), (plain_summary, before) = learned(folder, settings), plain
    rules = {part for part, origin in summary.origins.items() if origin.startswith("by rule")}
    assert rules - plain_summary.origins.keys() == {"equaliser", "tongued stops", "slower joins"}
    change_db = timbre.means.partial_db(69) - before.means.partial_db(69)
    assert change_db[[0, 1, 4, 9]] == pytest.approx([0, 0, -6, -6], abs=0.1)
    assert len(timbre.notes) == len(before.notes) + len(PITCHES)
    level_db = timbre.notes.ratios.ratio(len(timbre.notes) - 1).frames[:, LEVEL]
    assert level_db[-1] == pytest.approx(level_db[0] - 10, abs=0.5)


@pytest.mark.parametrize("instrument", ["clarinet", "bassoon", "violin"])
def test_a_real_take_with_no_score_and_no_name_is_known_by_its_sound(corpora, tmp_path_factory, instrument):
    folder = tmp_path_factory.mktemp("takes")
    samples, rate = soundfile.read(corpora / "chorales" / f"01-{instrument}.flac")
    soundfile.write(folder / "take.wav", samples, rate)
    assert agogic.learn(folder, folder / "mine.style", jobs=1).instrument == instrument
