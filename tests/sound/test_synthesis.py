import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from agogic.models.errors import AgogicError
from agogic.models.features import BAND_CORNERS_HZ, FRAME_S, NOISE_BANDS, NoteFeatures
from agogic.rendering.output.mixdown import open_room
from agogic.synth.mixing import Channel, Cue, mix
from agogic.synth.room import DESIGNS, build_room
from agogic.synth.tone import Tone, synthesize
from tests.sound.playing import RATE, level_db

FRAMES = 200
RATES = st.sampled_from([8000, 22050, 44100, 48000, 96000, 192000])
NO_NOISE = np.zeros((0, NOISE_BANDS), np.float32)


def steady(hz, powers, noise=NO_NOISE, rate=RATE, inharmonicity=0.0):
    partials = np.tile(np.float32(powers), (FRAMES, 1))
    features = NoteFeatures(FRAME_S, np.broadcast_to(float(hz), FRAMES), partials, noise, inharmonicity)
    return synthesize(features, rate, 3).samples[rate // 10 : -rate // 10]


def spectrum(samples, rate=RATE):
    return signal.periodogram(samples, rate, ("kaiser", 14), detrend=False)


@given(st.floats(60, 3000), st.lists(st.floats(1e-4, 0.1), min_size=1, max_size=40), RATES)
def test_partials_have_their_power_and_nothing_lies_between_or_folds_back(f0_hz, powers, rate):
    hz, density = spectrum(steady(f0_hz, powers, rate=rate), rate)
    between = np.ones(len(hz), bool)
    for number, power in enumerate(powers, 1):
        near = np.abs(hz - number * f0_hz) < 10
        between &= ~near
        if number * f0_hz < 0.47 * rate:
            assert density[near].sum() * hz[1] == pytest.approx(power, rel=0.02)
    assert density[between].sum() < 1e-5 * density.sum()


def test_a_stiff_string_has_sharp_upper_partials():
    hz, density = spectrum(steady(200, [1e-6] * 9 + [0.1], inharmonicity=1e-4))
    assert hz[density.argmax()] == pytest.approx(2000 * np.sqrt(1 + 1e-4 * 100), abs=1.5)


def test_a_piano_string_has_its_tenth_partial_far_sharper_still():
    hz, density = spectrum(steady(440, [1e-6] * 9 + [0.1], inharmonicity=7e-4))
    assert hz[density.argmax()] == pytest.approx(4551, abs=1.5)
    assert density.sum() * hz[1] == pytest.approx(0.1, rel=0.02)


def test_a_glide_keeps_its_phase():
    f0_hz = np.linspace(300, 900, FRAMES)
    features = NoteFeatures(FRAME_S, f0_hz, np.full((FRAMES, 1), 0.5, np.float32), NO_NOISE)
    samples = synthesize(features, RATE, 0).samples
    heard_hz = np.diff(np.unwrap(np.angle(signal.hilbert(samples)))) * RATE / (2 * np.pi)
    wanted_hz = np.interp(np.arange(len(heard_hz)) / RATE, FRAME_S * np.arange(1, FRAMES + 1), f0_hz)
    assert np.abs(heard_hz - wanted_hz)[4000:-4000].max() < 2


@pytest.mark.parametrize("band", [4, 13, 22])
@pytest.mark.parametrize("rate", [44100, 96000])
def test_noise_has_its_power_in_its_band(band, rate):
    noise = np.zeros((FRAMES, NOISE_BANDS), np.float32)
    noise[:, band] = 0.01
    samples = steady(100, [0.0], noise, rate)
    hz, density = spectrum(samples, rate)
    inside = (hz > BAND_CORNERS_HZ[band] - 100) & (hz < BAND_CORNERS_HZ[band + 2] + 100)
    assert level_db(samples) == pytest.approx(-20, abs=0.7)
    assert density[inside].sum() > 0.999 * density.sum()


@pytest.mark.parametrize("name", DESIGNS)
def test_a_room_decays_as_designed(name):
    octave = signal.butter(4, (700, 1400), "bandpass", fs=RATE, output="sos")
    tail = signal.sosfilt(octave, build_room(name, RATE).response[0, 100:])
    left_db = 10 * np.log10(np.cumsum(tail[::-1] ** 2)[::-1] / np.sum(tail**2) + 1e-20)
    decay_s = 3 * (np.argmax(left_db < -25) - np.argmax(left_db < -5)) / RATE
    assert decay_s == pytest.approx(DESIGNS[name].decay_s, rel=0.2)


@pytest.mark.parametrize("name", DESIGNS)
def test_a_room_has_early_reflections_that_differ_between_the_ears(name):
    response, design = build_room(name, RATE).response, DESIGNS[name]
    first = round(design.delay_s * RATE)
    assert not response[:, 1 : first - 1].any()
    early = response[:, first : 2 * first]
    assert np.abs(early).max() > 0.01 * response[0, 0] and abs(np.corrcoef(early)[0, 1]) < 0.5


def test_streamed_blocks_equal_one_convolution():
    room, rng = build_room("studio", RATE), np.random.default_rng(0)
    tones = [
        Tone(start, rng.standard_normal(90_000, np.float32)) for start in (-50, 150_000, 330_000, 900_000)
    ]
    whole = np.zeros(1_100_000, np.float32)
    for tone in tones:
        tone.add_to(whole)
    cues = [Cue(tone.start, 0, lambda tone=tone: tone) for tone in tones]
    streamed = np.concatenate([block[0] for block in mix(cues, [Channel()], room)])
    wanted = np.sqrt(0.5) * signal.fftconvolve(whole[:, None], room.response.T)
    assert np.abs(streamed - wanted[: len(streamed)]).max() < 1e-4
    assert np.abs(wanted[len(streamed) :]).max() < 1e-4


def test_a_users_response_is_cut_to_its_direct_sound_and_resampled(tmp_path):
    response = np.zeros(48000)
    response[[9600, 9600 + 4800]] = 0.2, 0.1
    soundfile.write(tmp_path / "echo.wav", response, 48000)
    left = np.abs(open_room(tmp_path / "echo.wav", RATE).response[0])
    assert left.argmax() < 0.002 * RATE
    assert 1000 + left[1000:].argmax() - left.argmax() == pytest.approx(4410, abs=1)


def test_a_silent_response_and_an_unknown_room_are_named(tmp_path):
    soundfile.write(tmp_path / "nothing.wav", np.zeros(999), RATE)
    with pytest.raises(AgogicError, match=r"nothing\.wav.*silent"):
        open_room(tmp_path / "nothing.wav", RATE)
    with pytest.raises(AgogicError, match=r"hal: no such room.*hall"):
        open_room("hal", RATE)
