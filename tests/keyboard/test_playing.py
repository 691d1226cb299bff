"""Pedals and touch, from scores and from played MIDI."""

import numpy as np
import pretty_midi
import pytest
import soundfile

import agogic
from agogic.models.pedals import with_sustain_pedal
from tests.performing.pages import REST, SCALE, articulation, chord, dynamic, hairpin, run
from tests.scores.build import backup, direction, document, note

C, G = run(["C3", "G3", "C4", "E4"]), run(["G2", "D3", "B3", "D4"])


def play(*bars, **options):
    return agogic.perform(document(bars, names=["Piano"]).encode(), tempo=60, **options).notes


def stops_s(notes):
    return np.array([each.offset_s + each.pedal_s for each in notes])


def hands(right, left, beats=4):
    lower = left.replace("<voice>1</voice>", "<voice>5</voice><staff>2</staff>")
    return right.replace("</voice>", "</voice><staff>1</staff>") + backup(beats) + lower


def played_midi(pedal=True):
    midi, piano = pretty_midi.PrettyMIDI(), pretty_midi.Instrument(0)
    piano.notes = [pretty_midi.Note(70, 60 + 4 * (k % 2), 0.5 * k, 0.5 * k + 0.2) for k in range(8)]
    piano.control_changes = [pretty_midi.ControlChange(64, *move) for move in ((127, 0.1), (0, 1.9))] * pedal
    midi.instruments.append(piano)
    return midi


def test_an_unmarked_broken_chord_is_held_until_the_harmony_changes():
    notes = play(C, G, C)
    assert stops_s(notes[:4]) == pytest.approx(notes[4].onset_s, abs=0.02)
    assert stops_s(notes[4:8]) == pytest.approx(notes[8].onset_s, abs=0.02)
    assert not any(each.pedal_s for each in play(C, G, expression=0))


def test_scales_staccato_and_rests_are_not_pedalled_through():
    scale = play(run(SCALE, 0.5), REST)
    assert np.all(stops_s(scale[:-1]) < [each.onset_s + 0.02 for each in scale[1:]])
    assert not any(
        each.pedal_s for each in play(run(["C3", "G3", "C4", "E4"], signs=articulation("staccato")))
    )
    gapped = play(note("C3", 1) + note("rest", 1) + note("G3", 1) + note("C4", 1))
    assert stops_s(gapped)[0] < gapped[1].onset_s - 0.7
    assert play(hands(run(["E4", "G4", "C5", "E5"]), note("C3", 1) + note("rest", 3)))[0].pedal_s < 0.3


def test_a_marked_pedal_holds_through_anything_and_only_until_it_is_lifted():
    notes = play(
        direction('<pedal type="start"/>') + run(), direction('<pedal type="stop"/>') + run(), expression=0
    )
    assert stops_s(notes) == pytest.approx([4, 4, 4, 4, 5, 6, 7, 8], abs=0.02)


def test_half_pedal_damps_slowly():
    full, half, none = (
        with_sustain_pedal([agogic.PlayedNote(60, 0, 1)], ((0, d), (9, 0)))[0] for d in (1, 0.55, 0.1)
    )
    assert (full.pedal_s, full.damping_s, none.pedal_s, none.damping_s) == pytest.approx(
        (8, 0, 0, 0), abs=0.02
    )
    assert half.pedal_s < 0.1 and 2 < half.damping_s < 8


def test_chords_are_struck_together_with_the_tune_on_top_and_nothing_swells():
    bar = hands(chord(["E4", "G4", "C5"]), chord(["C3", "G3"]))
    notes = play(dynamic("p") + hairpin("crescendo", bar), *[bar] * 11)
    assert not any(each.swell_db or each.bend_cents or each.tuning_cents or each.vibrato for each in notes)
    assert np.ptp(np.reshape([each.onset_s for each in notes], (12, 5)), axis=1).max() == 0
    bass_db, *inner_db, tune_db = np.reshape([each.level_db for each in notes], (12, 5)).mean(axis=0)
    assert tune_db > max(bass_db, *inner_db) + 2


def test_each_hand_has_its_own_dynamic():
    marks = "".join(
        direction(f"<dynamics><{m}/></dynamics>", f"<staff>{s}</staff>") for m, s in (("pp", 1), ("f", 2))
    )
    assert [each.level_db for each in play(marks + hands(note("C5"), note("C3")), expression=0)] == [4, -12]


def test_pedals_come_back_from_midi_and_from_a_table(tmp_path):
    score = document([C, G, C], names=["Piano"]).encode()
    played = agogic.render(score, tmp_path / "a.wav", notes=tmp_path / "a.csv", midi=tmp_path / "a.mid")
    assert stops_s(agogic.perform(tmp_path / "a.mid", timing_scale=0).notes) == pytest.approx(
        stops_s(played.notes), abs=0.05
    )
    audio, again = soundfile.read(tmp_path / "a.wav")[0], agogic.synthesize(tmp_path / "a.csv").samples
    assert len(again) == pytest.approx(len(audio), rel=0.02) and again.std() == pytest.approx(
        audio.std(), rel=0.05
    )


@pytest.mark.parametrize("name", ["played.csv", "played.note", "played.musicxml"])
def test_deviations_of_piano_midi_play_as_a_pedalled_piano(tmp_path, name):
    guide = document([run(["C4", "E4"] * 2)] * 2, names=["Part"]).encode()
    agogic.deviations(played_midi(), guide, tmp_path / name)
    notes = agogic.play(tmp_path / name, tmp_path / "played.wav", room="none").notes
    assert {each.style for each in notes} == {"piano_pro"}
    samples = soundfile.read(tmp_path / "played.wav")[0]
    held, damped = (samples[round(at_s * 44100) :][:2000].std() for at_s in (0.93, 2.93))
    assert held > 10 * damped


def test_the_pedal_is_lifted_before_the_same_note_when_the_tempo_is_evened_out():
    midi = played_midi()
    for each in midi.instruments[0].notes[5:]:
        each.start, each.end = 1.3 * each.start - 0.6, 1.3 * each.end - 0.6
    placed = agogic.deviations(midi, document([run(["C4", "E4"] * 2)] * 2).encode())
    notes = agogic.play(placed, tempo_amount=0).notes
    assert notes[4].onset_s > 2.2
    assert stops_s(notes[:4]) == pytest.approx(0.2 * notes[3].onset_s + 0.8 * notes[4].onset_s, abs=0.02)
