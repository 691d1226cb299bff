"""Whatever `learn` is given, and whatever a style file holds, is used or refused in one line."""

import io
import json
import random
import zipfile
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

import agogic
from agogic.analysis.deviations.database import read_database
from agogic.analysis.learning.manifest import read_manifest
from agogic.analysis.learning.note_names import name_notes
from agogic.models.formats.style_file import load_style, write_style
from tests.conftest import ROOT
from tests.scores.build import document, midi_bytes, note, press
from tests.scores.test_fuzz import mutate_bytes
from tests.studio.test_project_file import ODD_VALUES, places

TUNE = [60, 62, 64, 65, 67, 65, 64, 62] * 3
NAMES = dict(zip(range(60, 68), ["C4", "C#4", "D4", "D#4", "E4", "F4", "F#4", "G4"], strict=True))
SCORE = document(["".join(note(NAMES[p], 1) for p in TUNE[k : k + 4]) for k in range(0, len(TUNE), 4)])


@contextmanager
def or_refused(path):
    try:
        yield
    except agogic.AgogicError as error:
        assert str(path) in str(error) and "\n" not in str(error)


@pytest.fixture(scope="module")
def members(tmp_path_factory):
    """Of a keyboard style with a few keys, and learned phrasing."""
    piano, path = load_style("piano_pro"), tmp_path_factory.mktemp("keys") / "keys.style"
    write_style(replace(piano, timbre=piano.timbre[np.arange(60, 70)]), path)
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def play_style(members, path):
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    with or_refused(path):
        style = load_style(path)
        played = agogic.perform(ROOT / "examples/air.musicxml", style=style, bars="1-1", tempo=300)
        assert np.isfinite(agogic.synthesize(played, room="none", sample_rate=16000).samples).all()


TABLE_CHANGES = {
    "backwards": lambda values: values[::-1],
    "shuffled": lambda values: np.random.default_rng(0).permutation(values),
    "zeros": np.zeros_like,
    "huge": lambda values: np.full(values.shape, 9e5),
    "negative": lambda values: np.full(values.shape, -9e5),
    "a row short": lambda values: values[1:],
    "empty": lambda values: values[:0],
    "one number": lambda values: values.ravel()[0],
    "text": lambda values: np.full(values.shape, "x"),
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("change", TABLE_CHANGES)
def test_any_keyboard_table(members, tmp_path, change):
    for name in sorted(members.keys() - {"style.json"}):
        np.save(changed := io.BytesIO(), TABLE_CHANGES[change](np.load(io.BytesIO(members[name]))))
        play_style(members | {name: changed.getvalue()}, tmp_path / "a.style")


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=150)
@given(data=st.data(), value=st.sampled_from([*ODD_VALUES, 19.9, 999, float("nan"), "violin"]))
def test_any_value_in_a_styles_header(members, tmp_path_factory, data, value):
    header = inner = json.loads(members["style.json"])
    *outer, key = data.draw(st.sampled_from(list(places(header))[1:]))
    for step in outer:
        inner = inner[step]
    inner[key] = value
    play_style(members | {"style.json": json.dumps(header)}, tmp_path_factory.getbasetemp() / "a.style")


TOP_KEYS = ["noise_voice", "equaliser", "mirrored_stops", "borrow.slower", "borrow.phrasing", "borrow.style"]
SOURCE_KEYS = ["softest", "pluck_semitones", "only", "deviations", "notes", "takes"]
TOML_VALUES = [
    "2",
    "-1.5",
    "nan",
    "inf",
    "true",
    "''",
    "'p'",
    "'rules'",
    "'piano_pro'",
    '"\\u0000"',
    '"a\\nb"',
]
TOML_VALUES += [f"'{'x' * 300}'", "[]", "[[]]", "[{}]", "[[9, 3], [9, -3]]", "[{audio = 'a'}]", "2020-01-01"]


@pytest.mark.parametrize("key", [*TOP_KEYS, *SOURCE_KEYS])
def test_any_value_in_a_manifest(tmp_path, key):
    for value in TOML_VALUES:
        (tmp_path / "a.toml").write_text("[[source]]\n" * (key in SOURCE_KEYS) + f"{key} = {value}\n")
        with or_refused(tmp_path):
            assert not read_manifest(tmp_path / "a.toml").notes


def test_a_manifest_from_another_system_reads_the_same_and_a_stray_voice_is_named(tmp_path, caplog):
    (tmp_path / "NOTES.CSV").write_text("file,pitch\na.wav,60\n")
    (tmp_path / "a.toml").write_bytes(b"voice = 'ann'\r[[source]]\rplayer = 'Ann'\rnotes = '.'\r")
    assert [each.pitch for each in read_manifest(tmp_path / "a.toml").notes] == [60]
    assert "voice is 'ann', which is none of its players" in caplog.text


@pytest.fixture(scope="module")
def sounds(tmp_path_factory):
    """A tone at each of two pitches, and files that hold none."""
    folder, times_s = tmp_path_factory.mktemp("sounds"), np.arange(8000) / 16000
    for name, samples in {
        "61": 0.3 * np.sin(2 * np.pi * 277.2 * times_s),
        "70": 0.3 * np.sin(2 * np.pi * 466.2 * times_s),
        "silent": 0 * times_s,
        "click": np.ones(300),
    }.items():
        soundfile.write(folder / f"{name}.wav", samples, 16000)
    (folder / "text.wav").write_text("no sound")
    return folder


def named(tmp_path_factory, sounds, names):
    folder = tmp_path_factory.mktemp("named")
    for name, sound in names.items():
        (folder / f"{name}.wav").symlink_to(sounds / f"{sound}.wav")
    return name_notes(sorted(folder.iterdir()))


@given(
    st.sampled_from(
        [("C#{}", "A#{}"), ("Db{}", "Bb{}"), ("Cs{}", "As{}"), ("c#{}", "a#{}"), ("D♭{}", "B♭{}")]
    ),
    st.integers(3, 5),
    st.permutations(["Violin", "{}", "ff", "stacc", "rr2"]),
    st.sampled_from("_- ."),
)
def test_library_names_give_the_sounding_pitch(tmp_path_factory, sounds, keys, octave, words, between):
    names = {between.join(words).format(key.format(octave)): p for key, p in zip(keys, (61, 70), strict=True)}
    notes = named(tmp_path_factory, sounds, names)
    assert sorted(note.pitch for note in notes) == [61, 70]
    assert all(note.articulation == "staccato" and note.level_db > 4 for note in notes)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@given(
    st.dictionaries(
        st.lists(
            st.sampled_from(["A4", "c-1", "G9", "Bb0", "v1", "v999", "pp", "piano", "C٣", "²"]), min_size=1
        )
        .map("_".join)
        .filter(lambda name: len(name) < 60),
        st.sampled_from(["61", "70", "silent", "click", "text"]),
        max_size=4,
    )
)
def test_any_names_and_sounds_give_notes_in_range(tmp_path_factory, sounds, names):
    notes = named(tmp_path_factory, sounds, names)
    assert all(21 <= note.pitch <= 108 and abs(note.level_db) < 30 for note in notes)


def played(rng, keys, jitter=60):
    onsets = np.cumsum([480 + rng.randint(-jitter, jitter) for _ in keys]).tolist()
    presses = (
        press(at, at + rng.randint(1, 600), key, rng.randint(1, 127))
        for at, key in zip(onsets, keys, strict=True)
    )
    return midi_bytes([event for each in presses for event in each])


PLAYINGS = [
    lambda rng: played(rng, TUNE),
    lambda rng: played(rng, TUNE, jitter=480),
    lambda rng: played(rng, TUNE[: rng.randint(0, 9)]),
    lambda rng: played(rng, TUNE * 2),
    lambda rng: played(rng, [rng.choice([key, key, rng.randrange(128)]) for key in TUNE]),
    lambda rng: midi_bytes([event for key in set(TUNE) for event in press(7, 99, key)]),
    lambda rng: mutate_bytes(played(rng, TUNE), rng),
]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=20)
@given(st.lists(st.sampled_from(PLAYINGS), min_size=1, max_size=2), st.integers(0, 2**32))
def test_any_playing_beside_a_score(tmp_path_factory, playings, seed):
    folder, rng = tmp_path_factory.mktemp("played"), random.Random(seed)
    (folder / "tune.musicxml").write_text(SCORE)
    for number, playing in enumerate(playings):
        (folder / f"tune_{number}.mid").write_bytes(playing(rng))
    with or_refused(folder):
        assert len(read_database(folder)) <= len(playings)
        agogic.learn(folder, folder / "a.style", instrument="piano")
        assert len(agogic.perform(folder / "tune.musicxml", style=folder / "a.style").notes) == len(TUNE)
