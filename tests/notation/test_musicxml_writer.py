from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import music21
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from agogic.models.errors import AgogicError
from agogic.models.formats.musicxml_performance import read_musicxml_performance
from agogic.models.formats.musicxml_writer import write_musicxml
from agogic.models.performance import Performance, PlayedNote
from agogic.models.score import Bar
from agogic.models.spelling import spell
from agogic.models.tempo import TempoMap

METERS = [(4, 4), (3, 4), (6, 8), (2, 2), (5, 8), (9, 8), (3, 8), (7, 4)]
STEADY = TempoMap.from_steps([0.0], [120.0])


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("notation") / "out.musicxml"


@pytest.fixture(scope="module")
def schema():
    """The copy that music21 ships, less the xml: and xlink: attributes that it would have to fetch."""
    tree = etree.parse(Path(music21.__file__).parent / "musicxml" / "musicxml.xsd")
    for element in tree.xpath("//*[local-name() = 'import' or contains(@ref, ':')]"):
        element.getparent().remove(element)
    return etree.XMLSchema(tree)


def bars_of(meter, count, pickup_beats=0.0, fifths=0):
    full = 4 * meter[0] / meter[1]
    first = [Bar(0, 0.0, pickup_beats, meter, fifths, full - pickup_beats)] if pickup_beats else []
    return (*first, *(Bar(i + 1, pickup_beats + i * full, full, meter, fifths) for i in range(count)))


def melody(lengths, meter, pitches=None, fifths=0):
    """Negative lengths are rests."""
    edges = np.cumsum([0, *map(abs, lengths)])
    notes = [
        PlayedNote(pitch, start / 2, end / 2, onset_beats=start, duration_beats=end - start)
        for (start, end), length, pitch in zip(pairwise(edges), lengths, pitches or [67] * 99, strict=False)
        if length > 0
    ]
    return Performance(tuple(notes), bars_of(meter, 1, fifths=fifths), STEADY)


def drawn(path):
    return " ".join(
        ("rest-" if note.find("rest") is not None else "")
        + note.findtext("type")
        + "." * len(note.findall("dot"))
        + "".join(f"/{actual.text}" for actual in note.iterfind("time-modification/actual-notes"))
        + "~" * len(note.findall("tie[@type='start']"))
        for note in etree.parse(path).iter("note")
    )


def random_performance(seed, meter, pickup_beats):
    random = np.random.default_rng(seed)
    tempo = TempoMap(np.arange(0, 40, 0.75), np.cumsum(random.uniform(0.2, 0.9, 54)))
    places = np.concatenate(
        [beat + np.arange(0, 1, 1 / random.choice([1, 2, 3, 4, 5, 6])) for beat in range(12)]
    )
    notes = []
    for pitch in random.permutation(np.arange(36, 90))[:24].tolist():
        index = random.integers(len(places) - 1)
        start, end = places[index], places[min(index + random.integers(1, 12), len(places) - 1)]
        onset_s, offset_s = tempo.seconds_at([start, end]) + random.uniform(-0.02, 0.02, 2)
        place = {"onset_beats": start, "duration_beats": end - start, "voice": int(random.integers(1, 3))}
        part = ["Flöte <1>", "大提琴"][pitch % 2]
        notes.append(PlayedNote(pitch, onset_s, offset_s, part, velocity=pitch + 20, **place))
    notes.sort(key=lambda note: note.onset_s)
    return Performance(tuple(notes), bars_of(meter, 2, pickup_beats, seed % 11 - 5), tempo)


@pytest.mark.parametrize(
    ("meter", "lengths", "expected"),
    [
        ((4, 4), [1, 2, 1], "quarter half quarter"),
        ((4, 4), [1.5, 1, 1.5], "quarter. eighth~ eighth quarter."),
        ((4, 4), [-1, 3], "rest-quarter half."),
        ((4, 4), [1, -3], "quarter rest-quarter rest-half"),
        ((4, 4), [2 / 3] * 3 + [1 / 3, 2 / 3, 1], "quarter/3 quarter/3 quarter/3 eighth/3 quarter/3 quarter"),
        ((2, 4), [0.2] * 5 + [0.25, 0.5, 0.25], "16th/5 " * 5 + "16th eighth 16th"),
        ((3, 4), [2, 2, -2], "half quarter~ quarter rest-quarter rest-quarter"),
        ((6, 8), [1, 1, 1], "quarter eighth~ eighth quarter"),
        ((6, 8), [2, 1], "quarter.~ eighth quarter"),
        ((6, 8), [-1.5, 0.75, 0.25, 0.5], "rest-quarter. eighth. 16th eighth"),
    ],
)
def test_values_show_the_beats(path, meter, lengths, expected):
    write_musicxml(melody(lengths, meter), path)
    assert drawn(path) == expected


@pytest.mark.parametrize(
    ("pitch", "fifths", "next_pitch", "expected"),
    [
        (70, -1, 69, ("B", -1, 4)),
        (70, 0, 71, ("A", 1, 4)),
        (60, 4, 61, ("B", 1, 3)),
        (59, -6, None, ("C", -1, 4)),
        (68, 0, None, ("G", 1, 4)),
        (64.25, 0, None, ("E", 0.25, 4)),
    ],
)
def test_spelling_follows_the_key_and_the_line(pitch, fifths, next_pitch, expected):
    spelling = spell(pitch, fifths, next_pitch)
    assert (spelling.step, spelling.alter, spelling.octave) == expected


def test_a_minor_key_raises_its_fourth_degree():
    assert [spell(66, -3, minor=minor).name for minor in (False, True)] == ["G♭", "F♯"]


def test_accidentals_last_for_a_bar(path):
    write_musicxml(melody([1] * 6, (4, 4), [66, 65, 65, 66, 65, 67], fifths=1), path)
    shown = [note.findtext("accidental") for note in etree.parse(path).iterfind(".//note[pitch]")]
    assert shown == [None, "natural", "sharp", "sharp", "natural", None]


@given(st.integers(0, 10_000), st.sampled_from(METERS), st.sampled_from([0.0, 0.5, 1.0]))
def test_any_texture_is_valid_and_every_value_is_as_long_as_it_looks(path, schema, seed, meter, pickup_beats):
    write_musicxml(random_performance(seed, meter, pickup_beats), path)
    tree = etree.parse(path)
    etree.strip_attributes(tree, "measure")  # whole-bar rests are newer than this schema
    schema.assertValid(tree)
    for note in tree.iterfind(".//note[type][duration]"):
        looks = Fraction(music21.duration.convertTypeToQuarterLength(note.findtext("type")))
        looks *= Fraction(3, 2) ** len(note.findall("dot"))
        looks *= Fraction(
            int(note.findtext(".//normal-notes", "1")), int(note.findtext(".//actual-notes", "1"))
        )
        assert looks * int(tree.findtext(".//divisions")) == int(note.findtext("duration"))


@pytest.mark.parametrize("meter", METERS[:4])
def test_music21_finds_each_note_in_its_place(path, meter):
    performance = random_performance(7, meter, 0.5)
    write_musicxml(performance, path)
    found = {}
    for note in music21.converter.parse(path, forceSource=True).flatten().notes:
        for pitch in note.pitches:
            found.setdefault(pitch.midi, [float(note.offset), 0.0])[1] += float(note.quarterLength)
    for note in performance.notes:
        assert found[note.pitch] == pytest.approx([note.onset_beats, note.duration_beats])


@given(st.integers(0, 10_000), st.sampled_from(METERS), st.sampled_from([0.0, 0.5, 1.0]))
def test_a_round_trip_gives_the_performance_back(path, seed, meter, pickup_beats):
    performance = random_performance(seed, meter, pickup_beats)
    write_musicxml(performance, path)
    back = {note.pitch: note for note in read_musicxml_performance(path).notes}
    assert len(back) == len(performance.notes)
    for note in performance.notes:
        found = back[note.pitch]
        assert (found.part, found.velocity) == (note.part, note.velocity)
        assert (found.onset_s, found.offset_s) == pytest.approx((note.onset_s, note.offset_s), abs=1e-4)
        assert (found.onset_beats, found.duration_beats) == pytest.approx(
            (note.onset_beats, note.duration_beats)
        )


def test_graces_trills_and_notes_with_no_place_keep_their_times(path, schema):
    main = {"onset_beats": 0.0, "duration_beats": 4.0}
    notes = (
        PlayedNote(74, 0.1, 0.15, onset_beats=0.0, duration_beats=0.0),
        *(PlayedNote(72, 0.2 + i / 10, 0.28 + i / 10, **main) for i in range(3)),
        PlayedNote(61.5, 1.234, 1.3),
        PlayedNote(71, 2.0, 2.1, onset_beats=4.0, duration_beats=0.0),
    )
    write_musicxml(Performance(notes, bars_of((4, 4), 1), STEADY), path)
    schema.assertValid(etree.parse(path))
    back = [(note.pitch, note.onset_s, note.offset_s) for note in read_musicxml_performance(path).notes]
    assert np.array(back) == pytest.approx(
        np.array([(n.pitch, n.onset_s, n.offset_s) for n in notes]), abs=1e-4
    )


def test_the_first_stored_version_opens_and_a_later_one_is_refused(path):
    stored = Path(__file__).parents[1] / "stored" / "performance-1.musicxml"
    notes = read_musicxml_performance(stored).notes
    assert [(note.pitch, note.velocity) for note in notes] == [(67, 50), (72, 90)]
    assert [(note.onset_s, note.offset_s) for note in notes] == [
        pytest.approx(times, abs=1e-4) for times in [(1.02, 1.4), (1.49, 4.0)]
    ]
    path.write_bytes(stored.read_bytes().replace(b'performance">1<', b'performance">2<'))
    with pytest.raises(AgogicError, match="newer"):
        read_musicxml_performance(path)
