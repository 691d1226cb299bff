from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import agogic
from agogic.models.errors import AgogicError
from agogic.models.formats.note_text.reader import read_note_text
from agogic.models.formats.note_text.writer import write_note_text
from agogic.models.performance import Performance, PlayedNote
from agogic.models.score import Bar
from agogic.models.tempo import TempoMap

STORED = Path(__file__).parents[1] / "stored"
# In the paper's own form: a pickup, no metre, a tempo for each beat.
PLAIN = """.....
3.00 BEATTIME 500.000 4
3.00 (0.00 E3 78 1.00 -0.10)
=2
1.00 BEATTIME 400.000 4
1.00 (0.00 C#4 76 0.75 -0.09) (0.05 E1 60 1.00 -0.25)
1.75 (0.10 Db4 77 0.25 0.00)
2.00 BEATTIME 600.000 4
2.33 (0.00 B3 75 0.67 0.00)
"""


def read(tmp_path, text):
    (tmp_path / "a.note").write_text(text, encoding="utf-8")
    return read_note_text(tmp_path / "a.note")


def test_the_papers_form(tmp_path):
    performance = read(tmp_path, PLAIN)
    assert [(n.pitch, n.velocity, n.bar) for n in performance.notes] == [
        (52, 78, 1), (61, 76, 2), (28, 60, 2), (61, 77, 2), (59, 75, 2),
    ]  # fmt: skip
    assert [n.onset_beats for n in performance.notes] == pytest.approx([0, 1, 1, 1.75, 2 + 1 / 3])
    assert [n.onset_s for n in performance.notes] == pytest.approx([0, 0.5, 0.52, 0.84, 1.1])
    assert [n.offset_s for n in performance.notes] == pytest.approx([0.45, 0.764, 0.82, 0.96, 1.5])
    assert performance.bars[0] == Bar(1, 0.0, 1.0, (3, 4), 0, 2.0)


def test_a_guide_needs_only_names_and_lengths_and_may_skip_bars(tmp_path):
    notes = read(
        tmp_path, "# a guide\n1.00 METER 6/8\n1 MIDDLEC 3\n=1\n1.00 (C3 1.5)\n=3\n2.50 G3 0.5\n"
    ).notes
    assert [(n.pitch, n.bar, n.onset_beats, n.duration_beats) for n in notes] == [
        (60, 1, 0, 1.5),
        (67, 3, 7.5, 0.5),
    ]


def test_a_tempo_may_count_eighths(tmp_path):
    assert read(tmp_path, "1.00 BEATTIME 250 8\n2.00 (C4 1)\n3.00 (D4 1)").notes[1].onset_s == pytest.approx(
        0.5
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("=1\n1.00 (H4 1.00)", "line 2: 'H4' is not a note name"),
        ("=1\n1.00 (0.0 C4 80 1.00)", "line 2: a note is"),
        ("1.00 (0 C4 80 nan 0)", "not a number"),
        ("1.00 BEATTIME 0 4", "outside"),
        ("=2\n1.00 (C4 1)\n=1", "bar 1 follows bar 2"),
        ("=1\n1.00 (C4 1)\n=99999999", "outside"),
        ("1.00 METER 2 4\n4.00 (C4 1)\n1.00 (C4 1)", "outside its 2/4"),
        ("1.00 VERSION 2", "newer"),
        ("=1\n", "no notes"),
    ],
)
def test_bad_text_names_its_cause(tmp_path, text, cause):
    with pytest.raises(AgogicError, match=cause):
        read(tmp_path, text)


@given(st.integers(0, len(PLAIN)), st.integers(0, 6), st.text("=()0129. -\nC#BEND", max_size=5))
def test_damaged_text_is_read_or_refused(tmp_path_factory, at, removed, added):
    try:
        performance = read(tmp_path_factory.getbasetemp(), PLAIN[:at] + added + PLAIN[at + removed :])
    except AgogicError:
        return
    assert all(0 <= note.onset_s <= note.offset_s for note in performance.notes)


def test_repeats_short_bars_parts_and_very_slow_beats_come_back(tmp_path):
    bars = (Bar(7, -1.0, 1.0, (3, 4), -2, 2.0), Bar(8, 0.0, 2.0, (3, 4), -2), Bar(1, 2.0, 1.5, (3, 8), 1))
    notes = (
        PlayedNote(60.0, 2.01, 30.0, "Vln (solo) ♭", 7, 2.0, -1.0, 1.0, 2, velocity=1),
        PlayedNote(0.0, 33.3333, 47.1234, "", 8, 0.2, 0.2, 0.2, 1, velocity=127),
        PlayedNote(127.0, 90.0, 90.1, "B", 1, 0.0, 2.0, 0.0, 1, velocity=64),
    )
    write_note_text(
        Performance(notes, bars, TempoMap.from_steps([-1.0, 1.5], [2.0, 3.0]), 0, {"B": 40}),
        tmp_path / "a.note",
    )
    back = read_note_text(tmp_path / "a.note")
    assert (back.bars, back.midi_programs) == (bars, {"B": 40})
    for note, again in zip(notes, back.notes, strict=True):
        assert (again.pitch, again.part, again.voice, again.bar) == (
            note.pitch,
            note.part,
            note.voice,
            note.bar,
        )
        assert (again.onset_s, again.offset_s) == pytest.approx((note.onset_s, note.offset_s), abs=1e-3)


@pytest.mark.parametrize("name", ["deviations-1.note", "deviations-1.csv"])
def test_files_of_the_first_release_open(name):
    performance = agogic.play(STORED / name)
    first = performance.notes[0]
    assert (len(performance.notes), first.pitch, first.bar, first.beat_in_bar) == (13, 62, 0, 2)
    assert first.onset_s == pytest.approx(1.301, abs=1e-3)
    assert performance.bars[1].meter == (3, 4)


@pytest.mark.parametrize("name", ["pedals-1.note", "pedals-1.musicxml"])
def test_stored_pedals_open(name):
    notes = agogic.play(STORED / name).notes
    assert [note.pedal_s for note in notes[:5]] == pytest.approx([1.7, 1.2, 0.7, 0.2, 0], abs=0.002)
    assert (notes[6].damping_s, notes[6].soft_pedal, notes[6].style) == (4.32, 1, "piano_pro")
