"""Each mark, measured on the rendered audio."""

import numpy as np
import pytest
import soundfile

import agogic
from tests.performing.pages import REST, SCALE, articulation, chord, dynamic, hairpin, ornament, run
from tests.scores.build import note, words

RATE = 44100
INSTRUMENTS = ["violin", "viola", "cello", "flute"]


class Take:
    def __init__(self, path, notes):
        self.samples, self.notes = soundfile.read(path)[0].mean(axis=1), notes

    def between(self, start_s, end_s):
        return self.samples[round(start_s * RATE) : round(end_s * RATE)]

    def of(self, index, start=0.15, end=0.85):
        played = self.notes[index]
        return self.between(played.onset_s + start * played.length_s, played.onset_s + end * played.length_s)

    def dip_db(self):
        """The mean depth of the valley before each note but the first."""
        depths = []
        for index, played in enumerate(self.notes[1:], 1):
            starts_s = played.onset_s + np.arange(-0.12, 0.04, 0.005)
            valley_db = min(level_db(self.between(start_s, start_s + 0.015)) for start_s in starts_s)
            depths.append((level_db(self.of(index - 1)) + level_db(self.of(index))) / 2 - valley_db)
        return np.mean(depths)


@pytest.fixture
def take(page, tmp_path):
    def record(*bars, instrument="violin", tempo=60, **options):
        path, score = tmp_path / "take.wav", page(bars, names=[instrument])
        return Take(path, agogic.render(score, path, tempo=tempo, room="none", **options).notes)

    return record


def level_db(samples):
    return 10 * np.log10(np.mean(samples**2) + 1e-14)


def spectrum(samples):
    return np.fft.rfftfreq(2**17, 1 / RATE), np.abs(np.fft.rfft(samples * np.hanning(len(samples)), 2**17))


def brightness_hz(samples):
    hz, amplitude = spectrum(samples)
    return np.average(hz, weights=amplitude**2)


def pitch_of(samples):
    """By the sum of five harmonics, between F4 and E5."""
    hz, amplitude = spectrum(samples)
    pitches = np.arange(65, 76.5, 0.02)
    harmonics_hz = np.outer(440 * 2 ** ((pitches - 69) / 12), np.arange(1, 6))
    return pitches[np.interp(harmonics_hz, hz, amplitude).sum(axis=1).argmax()]


@pytest.mark.parametrize("instrument", INSTRUMENTS)
def test_dynamics_rise_in_level_and_brightness(take, instrument):
    heard = take(
        *(dynamic(name) + run(SCALE, 0.5) for name in ("pp", "mp", "f", "ff")), instrument=instrument
    )
    levels_db, centroids_hz = (
        np.reshape([measure(heard.of(index)) for index in range(32)], (4, 8)).mean(axis=1)
        for measure in (level_db, brightness_hz)
    )
    assert np.diff(levels_db).min() > 1.5
    assert centroids_hz[3] > 1.03 * centroids_hz[0]


@pytest.mark.parametrize("instrument", INSTRUMENTS)
@pytest.mark.parametrize(
    ("start", "kind", "end", "way"), [("p", "crescendo", "f", 1), ("f", "diminuendo", "p", -1)]
)
def test_a_hairpin_acts_inside_one_note(take, instrument, start, kind, end, way):
    heard = take(dynamic(start) + hairpin(kind, note("A4")), dynamic(end) + REST, instrument=instrument)
    assert way * (level_db(heard.of(0, 0.75, 0.95)) - level_db(heard.of(0, 0.05, 0.25))) > 5


@pytest.mark.parametrize("instrument", INSTRUMENTS)
def test_the_dip_grows_from_slurred_to_plain_to_staccato(take, instrument):
    scales = [run(SCALE, 0.5, slurred=True), run(SCALE, 0.5), run(SCALE, 0.5, articulation("staccato"))]
    slurred, plain, staccato = (take(bar, instrument=instrument).dip_db() for bar in scales)
    assert slurred + 2 < plain < staccato - 10


@pytest.mark.parametrize(
    "stressed",
    [
        note("A4", 2, signs=articulation("accent")),
        note("A4", 2, signs=articulation("strong-accent")),
        dynamic("sfz") + note("A4", 2),
        dynamic("fp") + note("A4", 2),
    ],
    ids=["accent", "marcato", "sfz", "fp"],
)
def test_a_stress_strengthens_the_attack(take, stressed):
    takes = [take(dynamic("p") + note("G4", 2) + second, note("B4")) for second in (note("A4", 2), stressed)]
    attack_db, late_db = (
        np.diff([level_db(heard.between(*heard.notes[1].onset_s + np.array(span_s))) for heard in takes])
        for span_s in ((0.02, 0.15), (0.8, 1.2))
    )
    assert attack_db > 4 and attack_db > late_db + 1.5


def test_tenuto_is_fuller_than_plain(take):
    plain, tenuto = (
        take(note("G4", 1) + note("A4", 1, signs=signs) + note("B4", 2))
        for signs in ("", articulation("tenuto"))
    )
    assert tenuto.notes[1].length_s > plain.notes[1].length_s + 0.02
    assert level_db(tenuto.of(1)) > level_db(plain.of(1)) + 0.5


def test_pizzicato_dies_away_until_arco(take):
    heard = take(words("pizz.") + note("A4", 2) + words("arco") + note("A4", 2), note("G4"))
    plucked_db, bowed_db = (
        level_db(heard.of(at, 0, 0.15)) - level_db(heard.of(at, 0.6, 0.8)) for at in (0, 1)
    )
    assert plucked_db > 15 and bowed_db < 4


def test_a_trill_sounds_both_notes(take):
    heard = take(note("A4", 4, signs=ornament("trill-mark")), tempo=120)
    assert [pitch_of(heard.of(index)) for index in range(4, 12)] == pytest.approx([69, 71] * 4, abs=0.4)


def test_a_tremolo_pulses_at_its_written_rate(take):
    heard = take(
        note("A4", 4, inside="<type>whole</type>", signs="<ornaments><tremolo>3</tremolo></ornaments>")
    )
    power = heard.samples[: round(heard.notes[-1].offset_s * RATE)] ** 2
    hz, amplitude = spectrum(power - power.mean())
    slow = (hz > 5) & (hz < 30)
    assert hz[slow][amplitude[slow].argmax()] == pytest.approx(32 / heard.notes[-1].offset_s, rel=0.05)


@pytest.mark.parametrize(
    ("signs", "low", "high"),
    [('<slide type="start"/>', 70, 73.5), ('<slur type="start"/>', 66.7, 67.3)],
    ids=["glissando", "slur"],
)
def test_the_pitch_slides_only_where_marked(take, signs, low, high):
    heard = take(
        note("G4", 2, signs=signs) + note("D5", 2, signs=signs.replace("start", "stop")), vibrato_scale=0
    )
    arrival_s = heard.notes[1].onset_s
    assert low < pitch_of(heard.between(arrival_s - 0.4, arrival_s - 0.35)) < high
    assert pitch_of(heard.between(arrival_s + 0.03, arrival_s + 0.08)) == pytest.approx(74, abs=0.3)


def test_a_broken_chord_leaves_its_lowest_string(take):
    heard = take(note("rest", 1) + chord(["G3", "D4", "B4", "F5"], 3))

    def bass_db(samples):
        hz, amplitude = spectrum(samples)
        return 20 * np.log10(amplitude[np.abs(hz - 392) < 10].max() / len(samples))  # G3's second harmonic

    assert bass_db(heard.of(0, 0, 1)) > bass_db(heard.of(3, 0.3, 0.4)) + 20


@pytest.mark.parametrize("signs", ["<fermata/>", articulation("breath-mark"), articulation("caesura")])
def test_a_pause_is_quiet(take, signs):
    heard = take(note("A4", 2, signs=signs) + note("B4", 2), tempo=120)
    resumes_s = heard.notes[1].onset_s
    assert level_db(heard.between(resumes_s - 0.06, resumes_s - 0.02)) < level_db(heard.of(0)) - 15


def test_feroce_is_brighter_than_dolce(take):
    dolce, plain, feroce = (
        brightness_hz(take(mark + run()).samples) for mark in (words("dolce"), "", words("feroce"))
    )
    assert dolce < plain < feroce


def test_vibrato_can_be_scaled(take):
    def depth(scale):
        heard = take(note("A4"), vibrato_scale=scale)
        return np.std([pitch_of(heard.between(at_s, at_s + 0.04)) for at_s in np.arange(1.5, 2.5, 0.03)])

    none, usual, wide = map(depth, (0, 1, 2))
    assert 2 * none < usual < wide / 1.5


def test_long_notes_swell_each_in_its_own_way_unless_dynamics_are_off(take):
    def swells_db(**options):
        heard = take(*[run(["G4", "B4"], 2)] * 8, **options)
        return [level_db(heard.of(k, 0.6, 0.9)) - level_db(heard.of(k, 0.1, 0.4)) for k in range(14)]

    own, off = swells_db(), swells_db(dynamics_scale=0)
    assert min(own) < -1 and max(own) > 1
    assert np.std(off) < 0.4 * np.std(own)


def test_the_same_seed_gives_the_same_samples(take):
    first, again, other = (take(run(), tempo=160, seed=seed).samples for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first[:RATE], other[:RATE])
