"""What the built-in styles make of single notes and their joins."""

from itertools import combinations

import librosa
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from agogic.models.formats.style_file import built_in_names, load_style
from agogic.models.performance import PlayedNote, Stroke
from agogic.rendering.timbre.passage import divide
from tests.sound.playing import RATE, between, cents_near, follow, hz_of, level_db, line, mono, stereo

STYLES = [name for name in built_in_names() if name != "piano_pro"]


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("length_s", [0.15, 0.5])
def test_every_pitch_is_in_tune_by_an_independent_tracker(style, length_s):
    pitches = np.arange(load_style(style).lowest_pitch, load_style(style).highest_pitch + 1)
    notes = line(np.random.default_rng(0).permutation(pitches).tolist(), length_s)
    samples = mono(notes, style=style)
    for note in notes:
        body = between(samples, note.onset_s + 0.3 * length_s, note.offset_s - 0.1 * length_s)
        hz = librosa.yin(
            body,
            fmin=0.75 * hz_of(note.pitch),
            fmax=1.4 * hz_of(note.pitch),
            sr=RATE,
            center=False,
            frame_length=3072 if note.pitch < 36 else 2048,
        )
        assert abs(np.median(1200 * np.log2(hz / hz_of(note.pitch)))) < 30, note.pitch


@pytest.mark.parametrize("style", STYLES)
def test_a_long_note_keeps_a_vibrato_that_develops(style):
    cents = cents_near(between(mono(line([72], 20.0, vibrato=1.0), style=style), 0.1, 20.0), hz_of(72))
    vibrato = signal.sosfiltfilt(signal.butter(2, (3, 10), "bandpass", fs=210, output="sos"), cents[20:])
    pieces = vibrato[: 9 * 420].reshape(9, 420)
    hz, power = signal.periodogram(pieces, 210, "hann", nfft=4096)
    assert all(4 <= rate_hz <= 7.5 for rate_hz in hz[power.argmax(axis=1)])
    assert 1 < pieces.std(axis=1).min() <= pieces.std(axis=1).max() < 30
    depth = np.abs(signal.hilbert(vibrato))[210:-210]
    assert depth.std() > 0.08 * depth.mean()


def test_vibrato_grows_after_the_attack_and_can_be_turned_off():
    def spreads(**fields):
        samples = mono(line([76] * 48, 1.5, **fields))
        cents = cents_near(samples, hz_of(76))[21 : 21 + 48 * 315].reshape(48, 315)
        return cents[:, 12:47].std(axis=1).mean(), cents[:, 140:280].std(axis=1).mean()

    early, late = spreads()
    assert early < 0.8 * late
    assert spreads(vibrato=0.0)[1] < 0.4 * late


def test_the_partials_of_a_long_note_move_against_each_other():
    samples = between(mono(line([69], 4.0)), 1.0, 3.5)
    partial_db = [20 * np.log10(np.abs(follow(samples, 440 * n))[20:-20]) for n in (1, 2, 3, 4)]
    assert min(np.std(a - b) for a, b in combinations(partial_db, 2)) > 0.5


@pytest.mark.parametrize("stroke", [Stroke.DETACHED, Stroke.STACCATO, Stroke.PIZZICATO])
def test_repeated_notes_differ_in_spectrum(stroke):
    notes = [PlayedNote(69, 0.1 + k, 0.3 + k, stroke=stroke) for k in range(8)]
    samples = mono(notes)
    spectra = [signal.welch(between(samples, n.onset_s, n.offset_s), RATE, nperseg=1024)[1] for n in notes]
    partial_db = 10 * np.log10(
        np.array(spectra)[:, np.round(440 * np.arange(1, 9) * 1024 / RATE).astype(int)]
    )
    assert min(np.std(a - b) for a, b in combinations(partial_db, 2)) > 0.3


@pytest.mark.parametrize("style", STYLES)
def test_slurs_have_neither_holes_nor_clicks(style):
    notes = line([72, 74, 73, 77, 84, 79, 67, 69], 0.6, Stroke.SLURRED)
    samples = mono(notes, style=style)
    above = signal.sosfilt(signal.butter(12, 20_000, "highpass", fs=RATE, output="sos"), samples)
    for note in notes[1:]:
        around_db = [
            level_db(between(samples, t, t + 0.02)) for t in note.onset_s + np.arange(-0.05, 0.05, 0.005)
        ]
        sides_db = [
            level_db(between(samples, t, t + 0.2)) for t in (note.onset_s - 0.25, note.onset_s + 0.05)
        ]
        assert min(around_db) > min(sides_db) - 8
    assert np.abs(above).max() < 0.01 * np.abs(samples).max()


@pytest.mark.parametrize("style", STYLES)
def test_a_short_gap_is_no_hole_and_a_dry_rest_is_silent(style):
    def lowest_db(gap_s):
        notes = [PlayedNote(67 + k % 3, 0.1 + k, 1.1 + k - gap_s) for k in range(9)]
        samples = mono(notes, style=style)
        return np.median([level_db(between(samples, k + 0.07, k + 0.09)) for k in range(1, 9)]) - level_db(
            samples
        )

    assert lowest_db(0.06) == pytest.approx(lowest_db(0), abs=2) and lowest_db(0.06) > -20
    assert not between(mono([PlayedNote(67, 0.1, 1), PlayedNote(69, 2, 3)], style=style), 1.3, 1.95).any()


def test_the_noise_of_a_bow_change_rises_while_the_tone_sinks():
    notes = line([76, 78, 81, 79] * 4, 0.6)
    passages = divide(notes, load_style("violin_pro"), 1.0, [0])
    played = [features for passage in passages for features in passage.notes()][1:]
    tone, noise = (
        np.median([getattr(each, part)[:6].sum() / getattr(each, part)[57:63].sum() for each in played])
        for part in ("partials", "noise")
    )
    assert tone < 0.5 and noise > 1


def test_a_flautist_breathes_softly_before_an_entry_and_a_violinist_does_not():
    notes = [PlayedNote(74, 0.1, 4), PlayedNote(76, 5, 6)]
    flute, violin = (mono(notes, style=style) for style in ("flute_pro", "violin_pro"))
    assert -55 < level_db(between(flute, 4.7, 4.95)) - level_db(between(flute, 1, 3)) < -30
    assert not between(violin, 4.7, 4.95).any()


def test_a_flute_note_gets_no_duller_as_it_lasts():
    notes = line([67, 69, 72, 74] * 3, 3.0)
    samples = mono(notes, style="flute_pro")
    upper = signal.sosfilt(signal.butter(4, 1300, "highpass", fs=RATE, output="sos"), samples)
    early_db, late_db = (
        np.mean([level_db(between(upper, *span)) - level_db(between(samples, *span)) for span in spans])
        for spans in ([(note.onset_s + a, note.onset_s + a + 0.6) for note in notes] for a in (0.1, 2.2))
    )
    assert late_db > early_db - 1.5


def test_notes_of_forty_milliseconds_keep_their_pitches():
    notes = line([76, 79, 83, 86, 84, 81] * 3, 0.04)
    samples = mono(notes)
    for note in notes:
        hz, power = signal.periodogram(
            between(samples, note.onset_s + 0.01, note.offset_s), RATE, "hann", 8192
        )
        strength = {
            p: np.interp(hz_of(p) * np.arange(1, 5), hz, power).sum() for p in (76, 79, 81, 83, 84, 86)
        }
        assert max(strength, key=strength.get) == note.pitch


def test_a_double_stop_sounds_both_notes():
    samples = between(mono([PlayedNote(62, 0.1, 1.5), PlayedNote(70, 0.1, 1.5)]), 0.4, 1.3)
    for pitch in (62, 70):
        partials = [np.abs(follow(samples, hz_of(pitch) * n)) for n in (1, 2, 4)]
        assert level_db(np.linalg.norm(partials, axis=0)) > level_db(samples) - 18


def test_the_seed_alone_decides_the_samples(monkeypatch):
    notes, takes = line([60 + 5 * k % 24 for k in range(100)], 0.3), []
    for threads in ("1", "2", "5"):
        monkeypatch.setenv("AGOGIC_THREADS", threads)
        takes.append(stereo(notes, room="hall", seed=4))
    assert all(np.array_equal(takes[0], other) for other in takes[1:])
    assert not np.allclose(takes[0][:RATE], stereo(notes, room="hall", seed=5)[:RATE], atol=1e-3)


NOTES = st.tuples(
    st.integers(0, 127),
    st.sampled_from([0.0, 0.001, 0.012, 0.03, 0.2]),
    st.sampled_from([0.0, 0.001, 0.012, 0.03, 0.2, 0.7]),
    st.sampled_from(Stroke),
    st.floats(-60, 20),
    st.floats(-1, 1),
)


@settings(max_examples=120)
@given(st.lists(NOTES, min_size=1, max_size=8), st.sampled_from(built_in_names()))
def test_any_notes_give_finite_bounded_samples(drawn, style):
    onsets_s = np.cumsum([step_s for _, step_s, *_ in drawn])
    notes = [
        PlayedNote(pitch, onset_s, onset_s + length_s, stroke=stroke, level_db=db, character=character)
        for onset_s, (pitch, _, length_s, stroke, db, character) in zip(onsets_s, drawn, strict=True)
    ]
    assert np.abs(mono(notes, style=style)).max() < 40
