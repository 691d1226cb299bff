from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agogic.analysis.rhythm.played import Played
from agogic.analysis.transcription.barring import Hints
from agogic.analysis.transcription.phrases import Likeness, find_twins, unify_rhythms
from agogic.analysis.transcription.quantization import Grid, Quantization
from agogic.analysis.transcription.transcription import alike_bars, transcribe_notes
from agogic.models.performance import PlayedNote, Stroke
from benchmarks.familiar_tunes import TUNES, Tune
from benchmarks.melodies import bar_line_f, composed_tunes, vienna_melodies
from benchmarks.transcription import measure
from tests.transcription.playing import places, play, written_places

PLAIN = (
    "Twinkle, twinkle",
    "Ode to Joy",
    "Auld Lang Syne",
    "Happy Birthday",
    "Amazing Grace",
    "Minuet in G",
    "Greensleeves",
)


def transcribed(notes, hints):
    return transcribe_notes(notes, hints).performance


@pytest.mark.parametrize("name", PLAIN)
def test_metre_pickup_rhythm_and_key_are_found_with_no_hint(name):
    tune = TUNES[name]
    written = transcribed(play(tune), Hints())
    assert (written.bars[0].meter, written.bars[0].fifths) == (tune.meter, tune.fifths)
    assert places(written) == written_places(tune)


@pytest.mark.parametrize(
    ("meter", "text"),
    [
        ((5, 4), "C4 D E F G | A8 G4 F E | D6 E2 F4 E D | C20 | C4 D E F G | A8 G4 F E | D6 E2 F4 E D | C20"),
        ((7, 8), "C4 D E2 F G | A4 G F6 | E2 F G4 E6 | C14 | C4 D E2 F G | A4 G F6 | E2 F G4 E6 | C14"),
        ((9, 8), "C2 D E G F F A G G | G C' B C' G E C D E | F G A G F E D E C | C18"),
        ((3, 8), "C4 D2 | E F G | A4 G2 | F6 | E4 D2 | E3 F1 G2 | E4 D2 | C6"),
        ((2, 2), "C8 E4 F | G8 G | A4 G F E | D16 | C8 E4 F | G8 G | A4 G F D | C16"),
        ((4, 4), "C4 D E4/3 F G A4 | G8 E | F4 E D8/3 E F | G16 | C4 D E4/3 F G A4 | G8 E | F4 E D D | C16"),
        ((4, 4), "C4 D E F2 G | -4 A G2 F E4 | D r r2 E F4 | r16 | G4 E D6 C2 | -16"),
    ],
)
def test_other_metres_triplets_rests_and_ties(meter, text):
    tune = Tune(meter, 100, 0, text)
    written = transcribed(play(tune), Hints(meter))
    assert places(written) == written_places(tune)
    assert [note.duration_beats for note in written.notes] == pytest.approx(
        [float(end - start) for _, start, end in tune.notes()]
    )


def test_a_given_tempo_sets_the_note_values_and_a_given_pickup_the_bar_lines():
    tune = TUNES["Twinkle, twinkle"]
    halved = transcribed(play(tune), Hints((4, 4), 0, qpm=55))
    assert places(halved) == [place / 2 for place in written_places(tune)]
    early = transcribed(play(tune), Hints((4, 4), 2, qpm=100))
    assert places(early) == [place + 2 for place in written_places(tune)]
    assert (early.bars[0].number, early.bars[0].duration_beats) == (0, 2)


def test_short_notes_are_staccato_and_overlapping_ones_are_no_chords():
    tune = TUNES["Mary had a little lamb"]
    short, overlapping = (transcribed(play(tune, touch), Hints((4, 4))) for touch in (0.3, 1.15))
    assert places(short) == places(overlapping) == written_places(tune)
    assert (short.notes[2].duration_beats, short.notes[2].stroke) == (1, Stroke.STACCATO)
    assert (overlapping.notes[2].duration_beats, overlapping.notes[2].stroke) == (1, Stroke.DETACHED)


def test_a_grace_note_and_a_chord_take_no_time():
    tune = TUNES["Ode to Joy"]
    notes = play(tune)
    grace = PlayedNote(71, notes[4].onset_s - 0.06, notes[4].onset_s)
    below = replace(notes[8], pitch=50, onset_s=notes[8].onset_s + 0.01)
    written = transcribed([*notes, grace, below], Hints((4, 4)))
    assert places(written) == sorted([*written_places(tune), 4, 8])
    assert [note.pitch for note in written.notes if not note.duration_beats] == [71]


def test_alike_bars_are_named_by_the_first_of_their_group():
    tune = Tune((4, 4), 100, 0, "C4 D E8 | D4 E F8 | C4 D E8 | G4 E C8 | D16")
    alike = alike_bars(transcribed(play(tune), Hints((4, 4), 0, 100)))
    assert alike[Likeness.IDENTICAL] == {1: 1, 3: 1}
    assert alike[Likeness.CONTOUR] == {1: 1, 2: 1, 3: 1}
    assert alike[Likeness.SIMILAR] == {1: 1, 2: 1, 3: 1, 4: 1}


@pytest.mark.parametrize(("played_at", "written_at"), [(15.2, 18), (12, 12)])
def test_a_bar_takes_the_rhythm_of_its_likes_unless_it_was_clearly_played_otherwise(played_at, written_at):
    played = np.array([0, 18, 24, 48, 66, 72, 96, 96 + played_at, 120, 144]) / 40
    line = Played(played, played + 0.1, np.array([60, 62, 64] * 3 + [60]), np.zeros(10))
    ticks = np.array([0, 18, 24, 48, 66, 72, 96, 108, 120, 144])
    unified = unify_rhythms(
        Quantization(Grid((2, 4), 0.6), line, np.arange(10), np.zeros(10, bool), ticks, 0.0)
    )
    assert unified.ticks.tolist() == [0, 18, 24, 48, 66, 72, 96, 96 + written_at, 120, 144]


def test_a_phrase_that_comes_again_points_to_its_first_playing():
    twins = find_twins(Played.of(play(TUNES["Twinkle, twinkle"])))
    assert twins[28:].tolist() == list(range(14))
    assert (twins[:21] == -1).all()


def test_a_long_melody_keeps_its_bars():
    verse = TUNES["Minuet in G"]
    tune = verse._replace(text=" | ".join([verse.text] * 8))
    assert places(transcribed(play(tune), Hints((3, 4)))) == written_places(tune)


def test_most_unseen_tunes_get_their_bar_lines():
    assert np.mean([measure(melody, 1, True)[0] for melody in composed_tunes(25, seed=7)]) > 0.8


def test_real_pianists_get_their_bar_lines(corpora):
    playings = [melody for melody in vienna_melodies(corpora) if "Mozart" in melody.name]
    assert np.mean([measure(melody, 1, True)[0] for melody in playings]) > 0.9


def test_the_measure_counts_a_moved_bar_line_as_wrong():
    true = np.arange(8) / 2
    assert (bar_line_f(true, true), bar_line_f(true + 0.5, true)) == (1, 0)
    assert bar_line_f(true / 2, true) == pytest.approx(2 / 3)


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(st.integers(21, 108), st.floats(0, 1) | st.floats(0, 30), st.floats(0.001, 3)),
        min_size=1,
        max_size=12,
    ),
    st.sampled_from(
        [Hints(), Hints((3, 4), 1), Hints((6, 8), None, 40), Hints((1, 4)), Hints((5, 16), 0.3, 600)]
    ),
)
def test_any_notes_are_all_written_in_order_within_the_bars(entries, hints):
    onsets_s = np.cumsum([gap_s for _, gap_s, _ in entries]).tolist()
    notes = [
        PlayedNote(pitch, at_s, at_s + length_s)
        for (pitch, _, length_s), at_s in zip(entries, onsets_s, strict=True)
    ]
    written = transcribed(notes, hints)
    assert sorted((n.onset_s, n.pitch) for n in written.notes) == sorted((n.onset_s, n.pitch) for n in notes)
    assert places(written) == sorted(places(written))
    assert all(
        0 <= n.duration_beats <= written.bars[-1].end_beats - n.onset_beats + 1e-6 for n in written.notes
    )
    assert (np.diff(written.tempo.seconds_at(np.arange(5.0))) > 0).all()
