from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from agogic.analysis.deviations.placing import place_notes
from agogic.models.errors import AgogicError
from agogic.models.formats.scores import read_score
from agogic.models.performance import PlayedNote
from agogic.models.score import Bar, Note, Part, Score
from benchmarks.placement import read_known, share_placed_right, snap_to_sixteenths, thin_guide
from tests.deviations.playing import downbeats, perform, unlabelled, waltz

SCORE = waltz()
GUIDES = {
    "full": SCORE,
    "downbeats": downbeats(SCORE),
    "ends": thin_guide(SCORE, "first and last"),
}
each_guide = pytest.mark.parametrize(
    "guide", [GUIDES["full"], GUIDES["downbeats"]], ids=["full", "downbeats"]
)


def misplaced(played, guide):
    played = sorted(played, key=lambda note: note.onset_s)
    placed = place_notes(unlabelled(played), guide).performance.notes
    return [
        (true.written.onset_beats, note.onset_beats)
        for true, note in zip(played, placed, strict=True)
        if true.written and abs(note.onset_beats - true.written.onset_beats) > 1e-4
    ]


@pytest.mark.parametrize("density", GUIDES)
def test_every_note_is_placed(density):
    assert misplaced(perform(SCORE), GUIDES[density]) == []


@each_guide
def test_wrong_extra_and_missing_notes_leave_the_others_in_place(guide):
    played = perform(SCORE)
    on_guide = [i for i, note in enumerate(played) if note.written in GUIDES["downbeats"].parts[0].notes]
    played[on_guide[3]] = replace(played[on_guide[3]], pitch=played[on_guide[3]].pitch + 1)
    played.append(PlayedNote(90.0, played[20].onset_s + 0.21, played[20].onset_s + 0.26, velocity=30))
    shared_beat = played[20].written.onset_beats // 1  # with the stray note, it may read as a triplet
    del played[on_guide[7]], played[10]
    assert {beats // 1 for pair in misplaced(played, guide) for beats in pair} <= {shared_beat}


@each_guide
def test_a_rolled_chord_is_one_chord(guide):
    played = perform(SCORE)
    chord = sorted(
        (i for i, n in enumerate(played) if n.written.onset_beats == 7), key=lambda i: played[i].pitch
    )
    for order, index in enumerate(chord):
        played[index] = replace(played[index], onset_s=played[index].onset_s + 0.05 * (order - 2))
    assert misplaced(played, guide) == []


@each_guide
def test_a_trill_takes_no_written_time(guide):
    played = perform(SCORE)
    main = next(note for note in played if note.written.duration_beats == 2)
    played[played.index(main)] = replace(main, offset_s=main.onset_s + 0.07)
    strokes_s = main.onset_s + 0.07 * np.arange(1, 13)
    played += [PlayedNote(main.pitch + 2 * (i % 2), s, s + 0.06) for i, s in enumerate(strokes_s, start=1)]
    assert misplaced(played, guide) == []


@each_guide
def test_a_pause_adds_no_beats(guide):
    played = [
        replace(n, onset_s=n.onset_s + 4, offset_s=n.offset_s + 4) if n.written.onset_beats >= 19 else n
        for n in perform(SCORE)
    ]
    assert misplaced(played, guide) == []


def test_a_passage_left_out_is_skipped_in_the_full_score():
    long = waltz(24)
    played = [
        replace(n, onset_s=n.onset_s - 14, offset_s=n.offset_s - 14) if n.written.onset_beats >= 49 else n
        for n in perform(long)
        if not 25 <= n.written.onset_beats < 49
    ]
    assert misplaced(played, long) == []


@pytest.mark.parametrize("first_bar", [0, 24])
def test_a_third_of_the_piece_is_found_in_the_whole_melody(first_bar):
    long = waltz(36)
    played = [n for n in perform(long) if 0 <= n.written.onset_beats - 1 - 3 * first_bar < 36]
    assert misplaced(played, thin_guide(long, "every onset")) == []


def test_a_pickup_that_the_guide_lacks_comes_before_its_first_bar():
    notes = tuple(replace(n, onset_beats=n.onset_beats - 1) for n in GUIDES["downbeats"].parts[0].notes)
    bars = tuple(replace(bar, onset_beats=bar.onset_beats - 1) for bar in SCORE.bars[1:])
    guide = replace(SCORE, parts=(replace(SCORE.parts[0], notes=notes),), bars=bars)
    first, second = place_notes(unlabelled(perform(SCORE)), guide).performance.notes[:2]
    assert (first.bar, first.beat_in_bar, first.onset_beats) == (0, 2, -1)
    assert (second.bar, second.beat_in_bar, second.onset_beats) == (1, 0, 0)


def test_a_player_in_another_key_is_followed():
    played = [replace(note, pitch=note.pitch - 5) for note in perform(SCORE)]
    assert place_notes(unlabelled(played), SCORE).semitones == -5
    assert misplaced(played, SCORE) == []


def test_a_single_line_gets_its_lengths_and_one_voice():
    line = waltz(chords=False)
    placed = place_notes(unlabelled(perform(line)), downbeats(line)).performance.notes
    assert [n.duration_beats for n in placed] == pytest.approx(
        [n.duration_beats for n in line.parts[0].notes], abs=1e-4
    )
    assert {(note.part, note.voice) for note in placed} == {("Keys", 1)}


def test_chords_stay_out_of_the_melodys_voice():
    played = perform(SCORE)
    placed = place_notes(unlabelled(played), GUIDES["downbeats"]).performance.notes
    assert [note.voice == 1 for note in placed] == [note.written.voice == 1 for note in played]


def test_another_piece_is_refused():
    random = np.random.default_rng(0)
    noise = [PlayedNote(float(random.integers(40, 90)), 0.3 * i, 0.3 * i + 0.2) for i in range(90)]
    with pytest.raises(AgogicError, match="same piece"):
        place_notes(noise, SCORE)


@given(
    st.lists(
        st.tuples(st.sampled_from([62, 67, 71, 74]), st.floats(0, 30), st.floats(0, 5)),
        min_size=1,
        max_size=30,
    )
)
def test_any_notes_are_placed_inside_the_bars_or_refused(rows):
    notes = sorted((PlayedNote(float(k), at, at + length) for k, at, length in rows), key=lambda n: n.onset_s)
    try:
        performance = place_notes(notes, GUIDES["downbeats"]).performance
    except AgogicError:
        return
    assert [(n.onset_s, n.offset_s) for n in performance.notes] == [(n.onset_s, n.offset_s) for n in notes]
    assert all(
        performance.bars[0].onset_beats - 1e-5 <= n.onset_beats <= performance.bars[-1].end_beats
        for n in performance.notes
    )
    assert np.all(performance.tempo.qpm > 0)


def test_fast_runs_are_not_taken_for_trills():
    turn = (74.0, 72.0, 71.0, 72.0)
    notes = tuple(Note(1 + i / 4, 0.25, turn[i % 4] + 7 * (i % 12 == 0)) for i in range(144))
    score = replace(SCORE, parts=(replace(SCORE.parts[0], notes=notes),))
    wrong = []
    for seed in range(4):
        played = perform(score, seed, jitter_s=0.02)
        quick = [replace(n, onset_s=0.6 * n.onset_s, offset_s=0.6 * n.offset_s) for n in played]
        wrong += misplaced(quick, downbeats(score))
    assert len(wrong) <= 0.01 * 4 * len(notes)


@pytest.mark.parametrize("piece", ["Chopin_op10_no3", "Chopin_op38", "Mozart_K331_1st-mov"])
def test_a_pianist_is_placed_better_than_by_snapping(corpora, piece):
    score = read_score(corpora / "piano-vienna" / f"{piece}.musicxml")
    known = read_known(corpora / "piano-vienna" / f"{piece}_p03.mid", score, piece)
    guide = thin_guide(score, "every bar")
    sparse, full = (
        share_placed_right(
            [n.onset_beats for n in place_notes(known.notes, each).performance.notes], known.truth
        )
        for each in (guide, score)
    )
    assert sparse >= max(0.924, share_placed_right(snap_to_sixteenths(known.notes, guide), known.truth))
    assert full >= 0.98


def test_quick_hands_that_drift_apart_keep_their_figures():
    figures = (79, 72, 76, 67), (36, 43, 52, 48)
    written = [Note(k / 4, 0.25, keys[k % 4] + 2 * (k // 16 % 3)) for k in range(192) for keys in figures]
    score = Score((Part("Piano", tuple(written)),), tuple(Bar(n + 1, 4.0 * n, 4.0) for n in range(12)))

    def onset_s(note):
        lagging = note.pitch < 60 and note.onset_beats // 1 % 16 == 9
        return 1 + 0.5 * note.onset_beats + 0.085 * lagging

    written.sort(key=onset_s)
    notes = [PlayedNote(note.pitch, onset_s(note), onset_s(note) + 0.1) for note in written]
    placed = place_notes(notes, thin_guide(score, "every bar")).performance.notes
    assert share_placed_right([note.onset_beats for note in placed], written) > 0.99
