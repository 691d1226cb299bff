"""What piano_pro makes of single keys, measured on the audio."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from agogic.models.performance import PlayedNote
from benchmarks.pitch import key_errors_cents
from tests.sound.playing import RATE, between, hz_of, level_db, mono, stereo


def key(pitch=60, length_s=2.0, **fields):
    return PlayedNote(pitch, 0.1, 0.1 + length_s, **fields)


def piano(*notes):
    return np.pad(mono(list(notes), style="piano_pro"), (0, 15 * RATE))[: 15 * RATE]


def peak_hz(samples, low_hz, high_hz):
    hz, power = signal.periodogram(samples, RATE, "hann", 2**19)
    near = (hz > low_hz) & (hz < high_hz)
    return hz[near][power[near].argmax()]


def brightness_hz(samples):
    hz, power = signal.periodogram(between(samples, 0.1, 0.4), RATE)
    return np.average(hz, weights=np.sqrt(power) * (hz < 8000))


def test_partials_are_stretched_and_so_is_the_tuning():
    a4 = between(piano(key(69, level_db=8)), 0.1, 1.1)
    assert peak_hz(a4, 4300, 4700) == pytest.approx(4540, abs=15)
    low, high = (
        1200 * np.log2(peak_hz(between(piano(key(p)), 0.1, 2), 0.97 * hz_of(p), 1.03 * hz_of(p)) / hz_of(p))
        for p in (31, 101)
    )
    assert -30 < low < -3 and 8 < high < 30


@pytest.mark.parametrize("touch_db", [-12, 8])
def test_every_key_is_within_30_cents(touch_db):
    cents = np.array([key_errors_cents(pitch, touch_db)[0] for pitch in range(21, 109)])
    assert cents.max() < 30, 21 + cents.argmax()


def test_level_and_brightness_follow_touch_with_no_steps():
    notes = [piano(key(61, level_db=db)) for db in range(-16, 9, 2)]
    assert np.diff([level_db(between(each, 0.1, 0.4)) for each in notes]) == pytest.approx(2, abs=0.8)
    steps = np.diff(np.log2([brightness_hz(each) for each in notes]))
    assert steps.min() > 0 and steps.max() < 0.3 * steps.sum()


def test_a_note_decays_in_two_stages_and_outlasts_its_recording():
    samples = piano(key(57, 14))
    first, second, late, last = (level_db(between(samples, t, t + 1)) for t in (0.1, 2.1, 8.1, 12.1))
    assert (first - second) / 2 > 1.5 * (second - late) / 6
    assert late - 30 < last < late - 2


def test_dampers_stop_all_but_the_top_keys():
    def left_db(note):
        return level_db(between(piano(note), 0.7, 0.9)) - level_db(between(piano(key(note.pitch)), 0.7, 0.9))

    assert left_db(key(60, 0.2)) < -50 and left_db(key(93, 0.2)) == pytest.approx(0, abs=0.1)
    assert left_db(key(60, 0.2, pedal_s=2)) == pytest.approx(0, abs=1.5)
    assert -25 < left_db(key(60, 0.2, damping_s=2)) < -10


def test_the_pedals_add_resonance_and_soften():
    plain, pedalled, soft = (
        piano(key(48, **fields)) for fields in ({}, {"pedal_s": 0.01}, {"soft_pedal": 1})
    )
    assert -35 < level_db(between(pedalled - plain, 0.3, 1.5)) - level_db(between(plain, 0.3, 1.5)) < -10
    upper = signal.butter(4, 2000, "highpass", fs=RATE, output="sos")
    quieter_db = level_db(plain) - level_db(soft)
    assert (
        1.5 < quieter_db < level_db(signal.sosfilt(upper, plain)) - level_db(signal.sosfilt(upper, soft)) - 1
    )


def test_a_key_struck_again_or_by_two_voices_does_not_pile_up():
    blows = [PlayedNote(48, 0.1 + 0.2 * k, 0.2 + 0.2 * k, pedal_s=5) for k in range(12)]
    samples = piano(*blows)
    assert level_db(between(samples, 2.35, 2.5)) == pytest.approx(
        level_db(between(samples, 0.15, 0.3)), abs=1
    )
    assert np.array_equal(piano(key(), replace(key(), voice=2)), piano(key()))


def test_the_bass_is_on_the_left_and_the_treble_on_the_right():
    low, high = (np.diff([level_db(side) for side in stereo([key(p)], "piano_pro").T]) for p in (30, 96))
    assert low < -3 and high > 3
