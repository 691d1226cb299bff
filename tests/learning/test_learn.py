"""Learning from takes that Agogic itself rendered, so that what should come out is known."""

import hashlib
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

import agogic
from agogic.analysis.learning.manifest import read_manifest
from agogic.api import observing
from agogic.evaluation.folds import borrowed_from_player
from agogic.models.formats.style_file import built_in_names, load_style
from tests.scores.build import document, note

NAMES = ["D4", "E4", "F4", "G4", "A4", "B4", "C5", "D5", "E5", "F5"]
MANIFESTS = Path(__file__).parents[2] / "corpora"
TAKE = '[[source]]\ncredit = "A test"\ntakes = [{{ audio = "one.wav", score = "one.musicxml"{} }}]\n'


@pytest.fixture(scope="module")
def takes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mes prises é")
    for seed, name in enumerate(["one", "two"]):
        steps = np.cumsum(np.random.default_rng(seed).integers(1, 9, (6, 8))).reshape(6, 8) % len(NAMES)
        bars = ["".join(note(NAMES[step], 0.5) for step in bar) for bar in steps]
        (folder / f"{name}.musicxml").write_text(document(bars, names=["flute"]), encoding="utf-8")
        agogic.render(
            folder / f"{name}.musicxml", folder / f"{name}.wav", tempo=120, room="studio", seed=seed
        )
    return folder


@pytest.fixture
def copied(takes, tmp_path):
    return shutil.copytree(takes, tmp_path / "takes")


def spectrum_db(style, pitch):
    partial_db = load_style(style).timbre.means.partial_db(pitch)[:5]
    return partial_db - partial_db.max()


def test_a_folder_of_takes_gives_their_timbre(takes, tmp_path, cli):
    result = cli("learn", takes, "-o", tmp_path / "mine.style", "--jobs", 1)
    assert result.returncode == 0, result.stderr
    assert "of 48 notes used; left out" in result.stderr and "mine: flute" in result.stdout
    assert "taken to be flute, as the scores say" in result.stderr
    flute, violin = (
        np.mean(
            [
                np.abs(spectrum_db(tmp_path / "mine.style", p) - spectrum_db(other, p))
                for p in (65, 69, 72, 76)
            ]
        )
        for other in ("flute_pro", "violin_pro")
    )
    assert flute < 3 and flute < violin / 2
    assert [path.name for path in tmp_path.iterdir()] == ["mine.style"]
    agogic.render(takes / "one.musicxml", tmp_path / "out.wav", style=tmp_path / "mine.style")
    assert soundfile.read(tmp_path / "out.wav")[0].std() > 0.01


def test_a_take_with_no_score_is_transcribed_and_gives_a_tone_but_no_phrasing(takes, tmp_path):
    shutil.copy(takes / "one.wav", tmp_path)
    summary = agogic.learn(tmp_path, tmp_path / "mine.style", instrument="flute", jobs=1)
    assert "notes in takes" in summary.origins["note shapes"]
    assert summary.origins["timing and dynamics"].startswith("borrowed")
    errors_db = [
        spectrum_db(tmp_path / "mine.style", p) - spectrum_db("flute_pro", p) for p in (65, 69, 72, 76)
    ]
    assert np.abs(errors_db).mean() < 4


def test_a_bad_take_is_left_out_and_only_bad_takes_are_refused(copied, tmp_path, cli):
    shutil.copy(copied / "one.wav", copied / "two.wav")
    result = cli("learn", copied, "-o", tmp_path / "mine.style", "--jobs", 1)
    assert result.returncode == 0 and "left out" in result.stderr and "two.wav" in result.stderr
    (copied / "one.wav").unlink()
    with pytest.raises(agogic.AgogicError, match=r"two\.wav"):
        agogic.learn(copied, tmp_path / "other.style", jobs=1)
    assert not (tmp_path / "other.style").exists()


def test_an_interrupted_run_goes_on_and_gives_the_same_style(takes, tmp_path, monkeypatch):
    agogic.learn(takes, tmp_path / "whole.style", name="mine", jobs=1)
    measure, seen = observing.extract_features, []

    def interrupt_once(source):
        seen.append(source.audio.stem)
        if len(seen) == 2:
            raise KeyboardInterrupt
        return measure(source)

    monkeypatch.setattr(observing, "extract_features", interrupt_once)
    with pytest.raises(KeyboardInterrupt):
        agogic.learn(takes, tmp_path / "mine.style", jobs=1)
    agogic.learn(takes, tmp_path / "mine.style", jobs=1)
    assert seen == ["one", "two", "two"]
    assert (tmp_path / "mine.style").read_bytes() == (tmp_path / "whole.style").read_bytes()


def test_single_notes_give_a_tone_and_borrow_the_rest(tmp_path):
    times_s, peaks = np.arange(2 * 22050) / 22050, np.array([0.1, 0.003, 0.05, 0.003, 0.02])
    noise = 1e-4 * np.random.default_rng(0).standard_normal(len(times_s))
    for pitch in (60, 64, 68):
        partials = np.sin(2 * np.pi * 440 * 2 ** ((pitch - 69) / 12) * np.outer(times_s, np.arange(1, 6)))
        soundfile.write(tmp_path / f"{pitch}.flac", np.pad(partials @ peaks + noise, 2000), 22050)
    (tmp_path / "notes.csv").write_text("\ufeffFile;Pitch\n60.flac;60\n\n64.flac;64,0\n68.flac;68\n", "utf-8")
    summary = agogic.learn(tmp_path, tmp_path / "hollow.style", instrument="ocarina", jobs=1)
    assert summary.instrument == "ocarina"
    assert "3 single notes" in summary.origins["tone"] and summary.origins["note shapes"].startswith(
        "borrowed"
    )
    assert spectrum_db(tmp_path / "hollow.style", 64) == pytest.approx(20 * np.log10(peaks / 0.1), abs=2)


def test_a_manifest_gives_credits_checksums_and_characters(copied, tmp_path):
    digest = hashlib.sha256((copied / "one.wav").read_bytes()).hexdigest()
    text = 'name = "mine"\n' + TAKE.format(', character = "dolce"') + f'[sha256]\n"one.wav" = "{digest}"\n'
    (copied / "mine.toml").write_text(text)
    summary = agogic.learn(copied / "mine.toml", tmp_path / "out.style", jobs=1)
    assert (summary.name, summary.credits[0].credit) == ("mine", "A test")
    assert "takes labelled dolce" in summary.origins["dolce, marcato, feroce"]
    shutil.copy(copied / "two.wav", copied / "one.wav")
    with pytest.raises(agogic.AgogicError, match=r"one\.wav: its checksum"):
        agogic.learn(copied / "mine.toml", tmp_path / "out.style")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("nmae = 'x'", "unknown key 'nmae'"),
        ("version = 2", "newer"),
        ("range = [90, 50]", "range"),
        ("root = '$NOT_SET_ANYWHERE'", "set that variable"),
        (TAKE.format(', character = "sad"'), "'sad'"),
        ("name = 'x'", "nothing to learn"),
        ("equaliser = [[1000, 99]]", "pairs of Hz and dB"),
        ("mirrored_stops = 1", "true or false"),
        ("[borrow]\nslower = 0.5", "slower"),
        ("[[source]]\nsoftest = 'quiet'", "'quiet'"),
        ("[[", "TOML"),
    ],
)
def test_a_bad_manifest_is_named_with_its_cause(tmp_path, text, cause):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(agogic.AgogicError, match=rf"bad\.toml.*{cause}"):
        agogic.learn(tmp_path / "bad.toml", tmp_path / "out.style")


KEYS = [
    "version",
    "name",
    "range",
    "equaliser",
    "root",
    "source",
    "sha256",
    "sha256.x",
    "borrow",
    "borrow.keep",
    "borrow.style",
    "borrow.keep.noise",
]
VALUES = [
    "1",
    "nan",
    "true",
    "'x'",
    '"\\u0000"',
    "[]",
    "[1, 'x']",
    "[[1, nan]]",
    "{}",
    "[{}]",
    "[{takes = [{}]}]",
    "[{notes = 'x'}]",
]


@given(st.dictionaries(st.sampled_from(KEYS), st.sampled_from(VALUES), min_size=1, max_size=2))
def test_any_manifest_is_read_or_refused_in_one_line(tmp_path_factory, entries):
    path = tmp_path_factory.getbasetemp() / "fuzzed.toml"
    path.write_text("".join(f"{key} = {value}\n" for key, value in entries.items()))
    try:
        assert not read_manifest(path).takes
    except agogic.AgogicError as error:
        assert str(path.parent) in str(error) and "\n" not in str(error)


def test_evaluation_knows_what_a_fold_borrows_from_the_player_that_it_is_scored_on():
    violin, cello = agogic.load_style("violin_pro"), agogic.load_style("cello_pro")
    assert "swells" in borrowed_from_player(cello, violin, "john-garner")
    assert not borrowed_from_player(cello, violin, "john")
    assert not borrowed_from_player(violin, violin, "john-garner")


def test_evaluation_scores_every_note_once_beside_its_baselines(takes):
    result = agogic.evaluate(takes, jobs=1)
    assert 80 <= result.notes <= 96
    assert result.expected.spectral_db < result.nearest_note.spectral_db
    assert result.rendered != result.means_only
    assert "gain of rendered over nearest note" in str(result)


def test_resynthesis_follows_the_take(takes, tmp_path):
    agogic.resynth(takes / "one.wav", takes / "one.musicxml", tmp_path / "again.wav")
    take, again = soundfile.read(takes / "one.wav")[0].mean(axis=1), soundfile.read(tmp_path / "again.wav")[0]
    take_db, again_db = (
        20 * np.log10(each[: 200 * 2205].reshape(200, -1).std(axis=1)) for each in (take, again)
    )
    assert np.abs(take_db - again_db).mean() < 1


@pytest.mark.parametrize("name", built_in_names())
def test_shipped_styles_have_their_manifests_credits_and_recordings(corpora, name):
    corpus = read_manifest(MANIFESTS / f"{name}.toml")
    assert set(corpus.credits) <= set(load_style(name).credits)
    allowed = {"violin-bach", "phrases", *(folder.name for folder in corpora.glob("*-notes"))}
    assert corpus.files() and {path.parent.name for path in corpus.files()} <= allowed


@pytest.mark.parametrize("name", built_in_names())
def test_shipped_styles_list_their_manifests_rules(name):
    manifest = tomllib.loads((MANIFESTS / f"{name}.toml").read_text("utf-8"))
    keys = {*manifest, *manifest.get("borrow", {})}
    parts = {"equaliser": "equaliser", "mirrored_stops": "tongued stops", "slower": "slower joins"}
    listed = {part for part, origin in load_style(name).origins if origin.startswith("by rule")}
    assert listed & set(parts.values()) == {part for key, part in parts.items() if key in keys}


def test_the_oboe_is_what_its_manifest_makes(corpora, tmp_path):
    agogic.learn(MANIFESTS / "oboe_pro.toml", tmp_path / "oboe.style", jobs=1)
    built, shipped = load_style(tmp_path / "oboe.style"), load_style("oboe_pro")
    assert np.allclose(built.timbre.means.body_db, shipped.timbre.means.body_db, atol=0.01)
    assert np.array_equal(built.timbre.notes.ratios.frames, shipped.timbre.notes.ratios.frames)
