"""Learning from made-up notes, whose partials and decays are known."""

import numpy as np
import pytest
import soundfile

import agogic
from tests.sound.playing import between, follow, hz_of, mono

RATE, NUMBERS = 32000, np.arange(1, 9)


def partial_hz(pitch):
    stiffness = 4e-4 * 2 ** ((pitch - 60) / 8)
    return hz_of(pitch + 0.05) * NUMBERS * np.sqrt((1 + stiffness * NUMBERS**2) / (1 + stiffness))


def write(path, pitch, tilt=1.0, decay=1.0):
    times_s = np.arange(3 * RATE)[:, None] / RATE
    waves = np.sin(2 * np.pi * partial_hz(pitch) * times_s) * 10 ** (-decay * (4 + NUMBERS) * times_s / 20)
    noise = 1e-5 * np.random.default_rng(pitch).standard_normal(len(times_s))
    soundfile.write(path, np.pad(0.2 * waves @ NUMBERS**-tilt + noise, (900, 0)), RATE, "FLOAT")


def test_a_key_and_a_touch_between_the_recorded_ones_come_out_right(tmp_path):
    for name, pitch in (("C4", 60), ("F#4", 66)):
        write(tmp_path / f"Piano_{name}_p.wav", pitch, 2.0)
        write(tmp_path / f"Piano_{name}_ff.wav", pitch, 1.0)
    assert agogic.learn(tmp_path, tmp_path / "mine.style", jobs=1).instrument == "piano"
    samples = between(
        mono([agogic.PlayedNote(63, 0, 3, level_db=0)], style=str(tmp_path / "mine.style")), 0, 2.5
    )
    envelopes = np.array([follow(samples, hz)[105:421] for hz in partial_hz(63)])
    off_hz = np.diff(np.unwrap(np.angle(envelopes))).mean(axis=1) * 210 / (2 * np.pi)
    assert np.abs(1731 * off_hz / partial_hz(63)).max() < 1
    first_db, last_db = 20 * np.log10(np.abs(envelopes[:, [0, -1]])).T
    assert first_db - last_db == pytest.approx(1.5 * (4 + NUMBERS), abs=1)
    wanted_db = -30 * np.log10(NUMBERS) - 0.5 * NUMBERS
    assert first_db - first_db[0] == pytest.approx(wanted_db - wanted_db[0], abs=1)


@pytest.mark.parametrize(
    ("octave", "pattern"), [(4, "Violin_{}_mf"), (3, "vln {} v2 rr1"), (5, "sus-{}-loud")]
)
def test_names_give_the_pitch_and_the_sound_gives_the_octave(tmp_path, octave, pattern):
    for name, pitch in (("C", 60), ("Eb", 63), ("G#", 68)):
        times_s = np.arange(RATE)[:, None] / RATE
        tone = np.sin(2 * np.pi * hz_of(pitch) * NUMBERS * times_s) @ (0.2 / NUMBERS)
        soundfile.write(tmp_path / f"{pattern.format(name + str(octave))}.wav", np.pad(tone, 2000), RATE)
    summary = agogic.learn(tmp_path, tmp_path / "mine.style", jobs=1)
    assert (summary.lowest_pitch, summary.highest_pitch) == (60, 68)


@pytest.mark.parametrize(("pattern", "instrument"), [("{}", "piano"), ("Violin {} piano", "violin")])
def test_notes_that_die_away_are_a_keyboards_unless_named_otherwise(tmp_path_factory, pattern, instrument):
    folder = tmp_path_factory.mktemp("samples")
    for name, pitch in (("C4", 60), ("F#4", 66)):
        write(folder / f"{pattern.format(name)}.wav", pitch, decay=2.0)
    assert agogic.learn(folder, folder / "mine.style", jobs=1).instrument == instrument


def test_a_silent_key_is_named(tmp_path):
    soundfile.write(tmp_path / "Piano_C4_p.wav", np.zeros(RATE), RATE)
    with pytest.raises(agogic.AgogicError, match=r"Piano_C4_p\.wav: silent"):
        agogic.learn(tmp_path, tmp_path / "mine.style", jobs=1)
