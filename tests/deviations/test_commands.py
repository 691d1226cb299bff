import csv
import logging
from dataclasses import replace

import numpy as np
import pretty_midi
import pytest
import soundfile

import agogic
from agogic.analysis.deviations.database import read_database
from agogic.analysis.deviations.files import read_deviations
from agogic.analysis.learning.statistics import learn_statistics
from agogic.models.deviations import Deviations
from agogic.models.formats.midi_writer import write_midi
from agogic.models.formats.note_text.writer import note_name
from agogic.models.performance import Performance, PlayedNote, Stroke
from agogic.models.statistics import Quantity
from agogic.models.units import pitch_to_hz
from agogic.rendering.editing.scaling import slur_overlaps
from tests.deviations.playing import clock_s, downbeats, perform, unlabelled, waltz

SUFFIXES = ("csv", "note", "mid", "musicxml")
NONE = {"onset_amount": 0, "length_amount": 0, "tempo_amount": 0, "velocity_amount": 0}


def column(performance, name):
    notes = sorted(performance.notes, key=lambda note: (note.pitch, note.onset_s))
    return np.array([getattr(note, name) for note in notes], dtype=float)


def written_positions(score):
    return [note.written.onset_beats for note in sorted(perform(score), key=lambda n: (n.pitch, n.onset_s))]


def typed_guide(score, path):
    notes = enumerate(downbeats(score).parts[0].notes, start=1)
    path.write_text(
        "".join(f"={i}\n1.00 ({note_name(int(n.pitch))} {n.duration_beats:.2f})\n" for i, n in notes)
    )
    return path


def assert_round_trip(performance, path):
    back = read_deviations(path)
    for name in ("pitch", "velocity", "onset_s", "offset_s"):
        assert column(back, name) == pytest.approx(column(performance, name), abs=1e-3), name
    if path.suffix != ".mid":  # which has no written positions, nor half pedal
        for name in ("bar", "beat_in_bar", "duration_beats", "pedal_s", "damping_s", "soft_pedal"):
            assert column(back, name) == pytest.approx(column(performance, name), abs=1e-3), name
        found, again = Deviations.of(performance), Deviations.of(back)
        assert np.sort(again.onset_deviation_beats) == pytest.approx(
            np.sort(found.onset_deviation_beats), abs=1e-3
        )


@pytest.fixture(scope="module")
def take(files, tmp_path_factory):
    path = tmp_path_factory.mktemp("take") / "take.note"
    agogic.deviations(*files, path)
    return path


@pytest.mark.parametrize("tempo_by", ["bar", "chord"])
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_round_trip_gives_the_performance_back(files, tmp_path, suffix, tempo_by):
    performance = agogic.deviations(*files, tmp_path / f"out.{suffix}", tempo_by=tempo_by)
    assert column(performance, "onset_s") == pytest.approx(
        column(Performance(perform(waltz())), "onset_s"), abs=1e-3
    )
    assert_round_trip(performance, tmp_path / f"out.{suffix}")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_pianists_round_trip(corpora, tmp_path, suffix):
    played, score = (corpora / "piano-vienna" / f"Chopin_op10_no3{end}" for end in ("_p05.mid", ".musicxml"))
    assert_round_trip(
        agogic.deviations(played, score, tmp_path / f"out.{suffix}"), tmp_path / f"out.{suffix}"
    )


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_typed_guide_with_no_metre_and_no_pickup(files, tmp_path, suffix):
    typed_guide(waltz(), tmp_path / "guide.note")
    performance = agogic.deviations(files[0], tmp_path / "guide.note", tmp_path / f"out.{suffix}")
    assert performance.bars[1].meter == (3, 4)
    assert column(performance, "onset_beats") + 1 == pytest.approx(written_positions(waltz()), abs=1e-4)
    assert_round_trip(performance, tmp_path / f"out.{suffix}")


def test_the_opening_decides_the_metre_of_a_long_piece(tmp_path):
    long = waltz(48)
    write_midi(Performance(tuple(unlabelled(perform(long)))), tmp_path / "played.mid")
    performance = agogic.deviations(tmp_path / "played.mid", typed_guide(long, tmp_path / "guide.note"))
    assert column(performance, "onset_beats") + 1 == pytest.approx(written_positions(long), abs=1e-4)


def test_a_midi_guide_gets_the_bars_that_its_spacing_implies(files, tmp_path):
    notes = downbeats(waltz()).parts[0].notes
    write_midi(
        Performance(tuple(PlayedNote(n.pitch, n.onset_beats / 2, n.end_beats / 2) for n in notes)),
        tmp_path / "g.mid",
    )
    performance = agogic.deviations(files[0], tmp_path / "g.mid")
    assert column(performance, "onset_beats") == pytest.approx(written_positions(waltz()), abs=1e-4)
    assert [(bar.meter, bar.onset_beats) for bar in performance.bars[:2]] == [((3, 4), 0), ((3, 4), 1)]


def test_a_sequencer_finds_the_bar_lines_on_the_music(files, tmp_path):
    agogic.deviations(*files, tmp_path / "out.mid")
    lines_s = pretty_midi.PrettyMIDI(str(tmp_path / "out.mid")).get_downbeats()
    assert all(np.abs(lines_s - clock_s(bar.onset_beats)).min() < 0.02 for bar in waltz().bars)


@pytest.mark.parametrize(
    ("unit", "spans"), [("bar", 13), ("strong-beat", 13), ("beat", 36), ("chord", 40), ("guide", 13)]
)
def test_the_tempo_changes_once_a_unit(files, save_score, tmp_path, unit, spans):
    tempo = agogic.deviations(
        files[0], save_score(downbeats(waltz()), tmp_path / "g.xml"), tempo_by=unit
    ).tempo
    assert len(tempo.qpm) == spans
    assert tempo.seconds == pytest.approx(clock_s(tempo.beats), abs=0.03)


def test_the_table_shows_a_late_short_note(files, tmp_path):
    notes = [
        PlayedNote(n.pitch, n.onset_beats / 2, n.end_beats / 2, velocity=64) for n in waltz().parts[0].notes
    ]
    index = next(i for i, note in enumerate(notes) if note.onset_s == 1.0)
    notes[index] = replace(notes[index], onset_s=1.05, offset_s=1.3, velocity=100)
    write_midi(Performance(tuple(notes)), tmp_path / "played.mid")
    agogic.deviations(tmp_path / "played.mid", files[1], tmp_path / "out.csv", tempo_by="bar")
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    names = ("onset_beats", "tempo_qpm", "onset_deviation_beats", "length_deviation_beats", "velocity")
    odd = [[float(row[name]) for name in names] for row in rows if float(row["onset_deviation_beats"])]
    assert odd == [pytest.approx([2, 120, 0.1, -0.5, 100], abs=1e-3)]


def record(played, path, rate=22050):
    """Plain tones, the fourth 6 dB louder."""
    samples = np.zeros(int((played[-1].offset_s + 1) * rate))
    for index, note in enumerate(played):
        t = np.arange(int(note.length_s * rate)) / rate
        tone = sum(np.sin(2 * np.pi * k * pitch_to_hz(note.pitch) * t) / k for k in range(1, 6))
        start, gain = int(note.onset_s * rate), 0.2 if index == 3 else 0.1
        samples[start : start + len(t)] += gain * tone * np.minimum(1, np.minimum(t, t[::-1]) / 0.01)
    soundfile.write(path, samples, rate)


def test_a_recording_is_placed_under_one_note_a_bar(save_score, tmp_path):
    line = waltz(7, chords=False)
    record(perform(line), tmp_path / "take.wav")
    found = agogic.deviations(tmp_path / "take.wav", save_score(downbeats(line), tmp_path / "s.xml"))
    assert column(found, "onset_beats") == pytest.approx(written_positions(line), abs=1e-4)


def test_a_recording_gives_the_same_data(save_score, tmp_path):
    line = waltz(4, chords=False)
    played = perform(line)
    record(played, tmp_path / "take.wav")
    found = agogic.deviations(
        tmp_path / "take.wav", save_score(line, tmp_path / "s.xml"), tmp_path / "o.note"
    )
    assert [note.onset_s for note in found.notes] == pytest.approx(
        [note.onset_s for note in played], abs=0.04
    )
    assert found.notes[3].level_db == pytest.approx(6, abs=1)
    assert_round_trip(found, tmp_path / "o.note")


def test_no_deviations_is_the_score_at_the_mean_tempo(take):
    played, flat = agogic.play(take), agogic.play(take, **NONE)
    beats, beat_s = column(flat, "onset_beats"), 60 / flat.tempo.qpm[0]
    assert column(flat, "onset_s") == pytest.approx(flat.notes[0].onset_s + beat_s * beats)
    assert column(flat, "length_s") == pytest.approx(beat_s * column(flat, "duration_beats"))
    assert flat.notes[-1].onset_s == pytest.approx(played.notes[-1].onset_s, abs=0.02)
    assert set(column(flat, "velocity")) == {round(column(played, "velocity").mean())}


@pytest.mark.parametrize("kind", ["onset", "length", "tempo", "velocity"])
def test_each_amount_scales_its_own_deviation_alone(take, kind):
    def spreads(performance):
        found = Deviations.of(performance)
        return {
            "onset": found.onset_deviation_beats.std(),
            "length": found.length_deviation_beats.std(),
            "tempo": (1 / performance.tempo.qpm).std(),
            "velocity": column(performance, "velocity").std(),
        }

    whole = spreads(agogic.play(take))
    half = spreads(agogic.play(take, **{f"{kind}_amount": 0.5}))
    assert half == pytest.approx(whole | {kind: whole[kind] / 2}, rel=0.02)


def test_a_voice_is_picked(take, tmp_path):
    agogic.play(take, tmp_path / "tune.mid", voice=1)
    (track,) = pretty_midi.PrettyMIDI(str(tmp_path / "tune.mid")).instruments
    assert [note.pitch for note in track.notes] == [n.pitch for n in waltz().parts[0].notes if n.voice == 1]


def test_overlapping_keys_become_a_slur_but_a_chord_does_not():
    rows = [(60, 0.0, 1.1, 0), (62, 1.0, 1.9, 1), (64, 2.0, 3.0, 2), (67, 2.01, 3.0, 2)]
    notes = tuple(PlayedNote(p, a, b, onset_beats=beats, duration_beats=1.0) for p, a, b, beats in rows)
    bowed = slur_overlaps(Performance(notes)).notes
    assert [note.stroke is Stroke.SLURRED for note in bowed] == [False, True, False, False]
    assert [note.offset_s for note in bowed] == [1.0, 1.9, 3.0, 3.0]


def test_a_keyboard_line_comes_back_as_a_violin(save_score, tmp_path):
    line = waltz(3, chords=False)
    played = perform(line)
    write_midi(Performance(tuple(unlabelled(played))), tmp_path / "keys.mid")
    score = save_score(line, tmp_path / "line.xml")
    measured = agogic.deviations(tmp_path / "keys.mid", score, tmp_path / "take.csv")
    heard_s = []
    for seed in range(5):  # in any one take the aligner may miss a soft leap of an octave
        agogic.play(
            tmp_path / "take.csv", tmp_path / "violin.wav", style="violin_pro", room="none", seed=seed
        )
        heard_s.append([note.onset_s for note in agogic.align(tmp_path / "violin.wav", score).notes])
    assert np.median(heard_s, axis=0) == pytest.approx([n.onset_s for n in played], abs=0.05)
    rendered = agogic.render(score, timing=tmp_path / "take.csv", style="violin_pro")
    for name in ("onset_s", "level_db"):
        assert column(rendered, name) == pytest.approx(column(measured, name), abs=1e-3)


def test_a_database_takes_each_performance_once_in_any_format(files, tmp_path, caplog):
    for suffix in SUFFIXES:
        agogic.deviations(*files, tmp_path / f"{suffix}.{suffix}")
    agogic.deviations(*files, tmp_path / "csv.note")
    for path in files:
        (tmp_path / path.name).write_bytes(path.read_bytes())
    with caplog.at_level(logging.WARNING):
        database = read_database(tmp_path)
    assert len(database) == 5 and not caplog.text  # the fifth is the played MIDI, placed in the score
    for played in database:
        length = learn_statistics([played]).tendencies[Quantity.LENGTH]
        assert length.notes >= 20
        assert length.intercept == pytest.approx(np.log(0.9), abs=0.04)


def test_a_style_learned_from_a_database_phrases_as_its_player(save_score, tmp_path):
    """Two players differ only in whether they lean on the downbeat or shy from it."""
    line, other = waltz(36, chords=False), save_score(waltz(8, chords=False, seed=5), tmp_path / "other.xml")
    score, leaning_db = save_score(line, tmp_path / "line.xml"), []
    for accent in (24, -24):
        folder = tmp_path / str(accent) / "inner"
        folder.mkdir(parents=True)
        notes = [replace(n, velocity=70 + accent * (n.written.onset_beats % 3 == 1)) for n in perform(line)]
        write_midi(Performance(tuple(unlabelled(notes))), tmp_path / "played.mid")
        agogic.deviations(tmp_path / "played.mid", score, folder / "take.note")
        agogic.learn(folder.parent, tmp_path / f"{accent}.style", timbre="violin_pro")
        rendered = agogic.render(other, style=tmp_path / f"{accent}.style")
        level_db, downbeat = column(rendered, "level_db"), column(rendered, "beat_in_bar") == 0
        leaning_db.append(level_db[downbeat].mean() - level_db[~downbeat].mean())
    assert leaning_db[0] > 1 > -1 > leaning_db[1]


def test_mistakes_are_named(files, take, tmp_path):
    for call, cause in [
        (lambda: agogic.deviations(*files, tmp_path / "out.wav"), "ends in one of"),
        (lambda: agogic.deviations(*files, files[0]), "also an input"),
        (lambda: agogic.deviations(*files, meter="3/5"), "time signature"),
        (lambda: agogic.deviations(*files, tempo_by="phrase"), "not one of"),
        (lambda: agogic.deviations(tmp_path / "none.mid", files[1]), "no such file"),
        (lambda: agogic.play(take, tempo_amount=float("nan")), "tempo amount"),
        (lambda: agogic.deviations(*files[::-1]), "a score goes after --guide"),
        (lambda: agogic.play(take, voice=9), "no voice 9; it has 1, 2"),
        (lambda: read_database(tmp_path), "no deviation file"),
    ]:
        with pytest.raises(agogic.AgogicError, match=cause):
            call()


def test_the_commands(cli, files, tmp_path):
    done = cli(
        "deviations", files[0], "--guide", files[1], "-o", tmp_path / "a.note", "--plot", tmp_path / "a.svg"
    )
    assert done.returncode == 0, done.stderr
    assert "Keys voice 2" in (tmp_path / "a.svg").read_text()
    done = cli("play", tmp_path / "a.note", "--velocity-amount", 0, "--voice", 2, "-o", tmp_path / "b.mid")
    assert done.returncode == 0, done.stderr
    (track,) = pretty_midi.PrettyMIDI(str(tmp_path / "b.mid")).instruments
    assert (len(track.notes), len({note.velocity for note in track.notes})) == (36, 1)
