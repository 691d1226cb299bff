import csv
import re

import music21
import numpy as np
import pretty_midi
import pytest
import soundfile

import agogic
from agogic.analysis.transcription.audio_notes import RATE, pitches_between
from agogic.models.performance import PlayedNote
from agogic.models.progress import notices
from benchmarks.familiar_tunes import TUNES, Tune
from tests.transcription.playing import places, play, save_midi, written_places

BIRTHDAY = TUNES["Happy Birthday"]


@pytest.fixture
def played(tmp_path):
    return save_midi(tmp_path / "played.mid", Keys=play(BIRTHDAY))


def tone(pitch, length_s, rate, partials=(1, 2, 3, 4)):
    time_s = np.arange(round(length_s * rate)) / rate
    phase = 2 * np.pi * 440 * 2 ** ((pitch - 69) / 12) * time_s
    return (
        0.2
        * sum(np.sin(k * phase) / k for k in partials)
        * np.clip(np.minimum(time_s, length_s - time_s) / 0.015, 0, 1)
    )


def test_the_command_writes_notation_that_loads_and_renders(cli, played, tmp_path):
    output = tmp_path / "tune.musicxml"
    done = cli("transcribe", played, "--meter", "3/4", "-o", output)
    assert done.returncode == 0
    assert "9 bars of 3/4, a pickup of 1 " in done.stderr
    page = music21.converter.parse(output).flatten()
    assert page.getElementsByClass("KeySignature")[0].sharps == -1
    assert [(n.pitch.midi, n.offset + 2) for n in page.notes] == [note[:2] for note in BIRTHDAY.notes()]
    assert "B-" in {n.name for n in page.notes}
    assert cli("render", output, "--midi", tmp_path / "again.mid").returncode == 0
    again = pretty_midi.PrettyMIDI(str(tmp_path / "again.mid")).instruments[0].notes
    assert [note.pitch for note in again] == [pitch for pitch, _, _ in BIRTHDAY.notes()]


def test_a_minor_key_has_its_leading_note_spelled_as_a_sharp(tmp_path):
    tune = Tune((4, 4), 100, -1, "D4 E F G | A Bb A8 | G4 F E C# | D16")
    agogic.transcribe(save_midi(tmp_path / "in.mid", Keys=play(tune)), tmp_path / "out.musicxml", meter="4/4")
    page = music21.converter.parse(tmp_path / "out.musicxml").flatten()
    assert page.getElementsByClass("KeySignature")[0].sharps == -1
    assert " ".join(n.name for n in page.notes) == "D E F G A B- A G F E C# D"


def test_a_minor_key_is_named_as_minor_and_its_fourth_is_sharpened(tmp_path):
    tune = Tune((4, 4), 100, 0, "A4 B C' D' | E' D#' F' E' | C' A B G# | A16")
    agogic.transcribe(save_midi(tmp_path / "in.mid", Keys=play(tune)), tmp_path / "out.musicxml", meter="4/4")
    page = music21.converter.parse(tmp_path / "out.musicxml").flatten()
    assert page.getElementsByClass("Key")[0].name == "A minor"
    assert " ".join(n.name for n in page.notes) == "A B C D E D# F E C A B G# A"


def test_midi_keeps_the_times_played_and_puts_its_bars_on_the_music(played, tmp_path):
    agogic.transcribe(played, tmp_path / "out.mid")
    midi, notes = pretty_midi.PrettyMIDI(str(tmp_path / "out.mid")), play(BIRTHDAY)
    assert [n.start for n in midi.instruments[0].notes] == pytest.approx(
        [n.onset_s for n in notes], abs=0.002
    )
    for note, place in zip(notes, written_places(BIRTHDAY), strict=True):
        assert (np.abs(midi.get_downbeats() - note.onset_s).min() < 0.003) == (place % 3 == 0 or place == 2)


def test_the_table_has_places_and_alike_bars(played, tmp_path):
    agogic.transcribe(played, tmp_path / "out.csv")
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text(encoding="utf-8").splitlines()))
    assert [3 * int(row["bar"]) + float(row["beat_in_bar"]) for row in rows] == written_places(BIRTHDAY)
    assert {row["contour_bar"] for row in rows if row["bar"] == "3"} == {"1"}


def test_part_picks_the_melody(tmp_path):
    path = save_midi(tmp_path / "two.mid", Drone=[PlayedNote(41, 0.1, 9)], Lead=play(BIRTHDAY))
    assert places(agogic.transcribe(path, part="Lead")) == written_places(BIRTHDAY)


@pytest.mark.parametrize("rate", [16_000, 44_100])
def test_a_sharp_recording_gives_the_same_tune(tmp_path, rate):
    notes = play(BIRTHDAY)
    samples = np.random.default_rng(0).normal(0, 1e-4, round((notes[-1].offset_s + 0.5) * rate))
    for note in notes:
        sound = tone(note.pitch + 0.4, note.length_s, rate)
        samples[round(note.onset_s * rate) :][: len(sound)] += sound
    soundfile.write(tmp_path / "take.wav", samples, rate)
    written = agogic.transcribe(tmp_path / "take.wav")
    assert [note.pitch for note in written.notes] == [note.pitch for note in notes]
    assert places(written) == written_places(BIRTHDAY)


@pytest.mark.parametrize(
    ("pitch", "partials"), [(36, (1, 2, 3)), (55, (2, 3, 4, 5)), (69.3, (1,)), (96, (1, 2))]
)
def test_pitch_is_found_over_the_range_and_without_a_fundamental(pitch, partials):
    signal = np.append(np.zeros(RATE), tone(pitch, 0.5, RATE, partials))
    assert pitches_between(signal, [1.0], [1.5]) == pytest.approx([pitch], abs=0.2)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"meter": "waltz"}, "not a time signature"),
        ({"meter": "32/4"}, "at most 24"),
        ({"pickup": 1}, "give the meter"),
        ({"meter": "3/4", "pickup": 3}, "less than the bar's 3"),
        ({"tempo": float("nan")}, "tempo: must be"),
        ({"output": "tune.pdf"}, "tune.pdf"),
        ({"part": "Oboe"}, "Oboe"),
    ],
)
def test_bad_choices_are_named(played, options, words):
    with pytest.raises(agogic.AgogicError, match=words):
        agogic.transcribe(played, **options)


def test_bad_files_are_named_and_nothing_is_written(played, tmp_path):
    soundfile.write(tmp_path / "silent.wav", np.zeros(RATE), RATE)
    (tmp_path / "text.mid").write_text("not MIDI")
    save_midi(tmp_path / "empty.mid")
    for name in ("silent.wav", "text.mid", "empty.mid", "missing.mid"):
        with pytest.raises(agogic.AgogicError, match=name):
            agogic.transcribe(tmp_path / name, tmp_path / "out.musicxml")
    assert not (tmp_path / "out.musicxml").exists()
    before = played.read_bytes()
    with pytest.raises(agogic.AgogicError, match=r"played\.mid"):
        agogic.transcribe(played, played)
    assert played.read_bytes() == before


def test_each_other_reading_is_given_by_its_options(played, caplog, monkeypatch):
    monkeypatch.setattr(notices, "propagate", True)
    with caplog.at_level("INFO", "agogic"):
        chosen = agogic.transcribe(played)
    offers = re.findall(r"--meter (\S+) --pickup (\S+) --tempo (\d+)", caplog.text)
    assert offers
    for meter, pickup, qpm in offers:
        other = agogic.transcribe(played, meter=meter, pickup=float(pickup), tempo=float(qpm))
        first, last = other.bars[0], other.notes[-1]
        assert "{}/{}".format(*first.meter) == meter
        assert first.duration_beats * bool(first.pickup_beats) == pytest.approx(float(pickup), abs=0.001)
        assert 60 * last.onset_beats / (last.onset_s - other.notes[0].onset_s) == pytest.approx(int(qpm), 0.2)
        assert other.bars != chosen.bars


def test_no_note_lies_below_the_instrument_unless_it_was_played_there():
    scale = [tone(pitch, 0.4, RATE, (1, 2)) for pitch in (72, 74, 76, 77, 79, 81, 83, 84, 72)]
    hum, together = tone(43, 0.4, RATE, (1,)) / 30, tone(76, 0.4, RATE, (1,)) + tone(83, 0.4, RATE, (1,))

    def lowest(*sounds):
        signal = np.concatenate([part for sound in sounds for part in (np.zeros(RATE // 2), sound)])
        onsets_s = 0.5 + 0.9 * np.arange(len(sounds))
        return round(np.nanmin(pitches_between(signal, onsets_s, onsets_s + 0.4)))

    assert (lowest(hum), lowest(together)) == (43, 64)
    assert lowest(hum, together, *scale) >= 70
    assert lowest(tone(52, 0.4, RATE), *scale) == 52
