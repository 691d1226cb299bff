"""What the transcription benchmarks share: played melodies whose bars are known, and the measures."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from agogic.analysis.transcription.phrases import Likeness, bars_of, group_bars
from agogic.models.formats.notation.values import Meter, beat_length
from agogic.models.performance import PlayedNote
from agogic.models.score import Note
from agogic.models.units import Array
from benchmarks.familiar_tunes import TUNES
from benchmarks.placement import Known, vienna_takes
from benchmarks.songs import top_notes
from benchmarks.tunes import compose

BROKEN_OFF_SHARE = 0.2  # of composed tunes, which stop anywhere
TICKS = 2520  # to a bar; holds every position that is compared


@dataclass(frozen=True, eq=False)
class Melody:
    name: str
    meter: Meter
    notes: list[PlayedNote]
    bars: Array  # each note's written position in bars, from the first one's downbeat
    measured: Array  # False for grace notes

    @property
    def bar_beats(self) -> float:
        return 4 * self.meter[0] / self.meter[1]

    @property
    def pickup_beats(self) -> float:
        return float(-self.bars[self.measured][0] % 1 * self.bar_beats)

    @property
    def qpm(self) -> float:
        beats = (self.bars[-1] - self.bars[0]) * self.bar_beats
        return float(60 * beats / (self.notes[-1].onset_s - self.notes[0].onset_s))


def vienna_both_hands(corpora: Path) -> Iterator[Melody]:
    for known in vienna_takes(corpora):
        yield melody_of(known, {note for note in known.truth if note})


def vienna_melodies(corpora: Path) -> Iterator[Melody]:
    """The top notes of the first voice, with its grace notes."""
    for known in vienna_takes(corpora):
        written = [note for note in known.truth if note and note.voice == 1]
        yield melody_of(known, {*top_notes(written), *(note for note in written if note.grace)})


def melody_of(known: Known, kept: set[Note]) -> Melody:
    pairs = [(note, truth) for note, truth in zip(known.notes, known.truth, strict=True) if truth in kept]
    first = known.score.bars[0]
    beats = np.array([truth.onset_beats for _, truth in pairs]) + first.pickup_beats
    bars = beats * first.meter[1] / (4 * first.meter[0])
    measured = np.array([truth.grace is None for _, truth in pairs])
    return Melody(known.piece, first.meter, [note for note, _ in pairs], bars, measured)


def simulate(
    name: str,
    meter: Meter,
    bars: Array,
    pitches: Sequence[float],
    random: np.random.Generator,
    beat_s: float | None = None,
) -> Melody:
    """A rule's idea of free playing, from nearly strict to loose. `bars` ends with the last note's end."""
    lengths = np.diff(bars)
    beats_a_bar = 4 * meter[0] / meter[1] / float(beat_length(meter))
    # Where none is given, the tempo is a compromise between a usual beat, a usual bar and a usual note.
    usual_bars_s = [0.62 * beats_a_bar, 2.0, 0.3 / np.median(lengths)]
    bar_s = beat_s * beats_a_bar if beat_s else np.exp(np.mean(np.log(usual_bars_s)) + random.normal(0, 0.33))
    gaps_s = lengths * max(bar_s, 0.11 / np.quantile(lengths, 0.1))
    freedom = random.uniform(0.2, 1.0)
    times_s = np.cumsum(gaps_s)
    waves = sum(np.sin(2 * np.pi * (times_s / period_s + random.random())) for period_s in (7, 17, 61))
    log_stretch = 0.06 * waves + random.normal(0, 0.07, len(lengths))
    log_stretch -= 0.12 * np.log(lengths / np.median(lengths))  # contrasts of length are softened
    log_stretch += 0.4 * np.clip(bars[:-1] - bars[-2] + 1.5, 0, 1.5) ** 2 / 2
    breathes = (lengths >= 1.9 * np.median(lengths)) & (random.random(len(lengths)) < 0.15)
    gaps_s *= np.exp(freedom * (log_stretch + 0.2 * breathes))
    onsets_s = np.sort(1 + np.cumsum([0, *gaps_s[:-1]]) + random.normal(0, 0.012, len(lengths)))
    on_bar, on_beat = (np.round(bars[:-1] * count, 6) % 1 == 0 for count in (1, beats_a_bar))
    accent, scatter = random.choice([0, 0, 2, 6]), random.choice([0, 4, 7])
    # Whoever plays with a touch at all leans on high notes and long ones, wherever they stand.
    leaning = (np.array(pitches) - np.mean(pitches)) / 5 + np.log(lengths / np.median(lengths))
    scatter = max(scatter, accent)
    velocities = 70 + accent * (0.5 * on_beat + on_bar) + random.normal(scatter * leaning, scatter)
    notes = [
        PlayedNote(pitch, onset_s, onset_s + 0.9 * gap_s, velocity=round(velocity))
        for pitch, onset_s, gap_s, velocity in zip(pitches, onsets_s, gaps_s, velocities, strict=True)
    ]
    return Melody(name, meter, notes, bars[:-1], np.ones(len(notes), dtype=bool))


def composed_tunes(count: int, seed: int) -> Iterator[Melody]:
    random = np.random.default_rng(seed)
    for _ in range(count):
        meter, bars, pitches, beat_s = compose(random)
        if random.random() < BROKEN_OFF_SHARE:
            kept = random.integers(len(pitches) // 2, len(pitches))
            bars, pitches = bars[: kept + 1], pitches[:kept]
        yield simulate(f"{meter[0]}/{meter[1]}", meter, bars, pitches, random, beat_s)


def familiar_tunes(playings: int, seed: int) -> Iterator[Melody]:
    """Each about its usual tempo."""
    random = np.random.default_rng(seed)
    for name, tune in TUNES.items():
        pitches, starts, ends = zip(*tune.notes(), strict=True)
        bars = np.array([*starts, ends[-1]], dtype=float) * tune.meter[1] / (4 * tune.meter[0])
        for _ in range(playings):
            beat_s = 60 / tune.qpm * float(beat_length(tune.meter)) * np.exp(random.normal(0, 0.12))
            yield simulate(name, tune.meter, bars.round(9), pitches, random, beat_s)


def bar_line_f(found_bars: Array, true_bars: Array) -> float:
    """A bar line is right if it stands on the same note, or falls between the same two notes."""
    found, true = _bar_lines(found_bars), _bar_lines(true_bars)
    return 2 * (found & true).total() / max(found.total() + true.total(), 1)


def _bar_lines(bars: Array) -> Counter[tuple[int, bool]]:
    ticks = np.maximum.accumulate(np.rint(bars * TICKS).astype(int))
    lines = np.arange(-(-ticks[0] // TICKS), ticks[-1] // TICKS + 1) * TICKS
    following = np.searchsorted(ticks, lines)
    return Counter(zip(following.tolist(), (ticks[following] == lines).tolist(), strict=True))


def share_found(found_bars: Array, true_bars: Array, pitch: Array, likeness: Likeness) -> float:
    """Of the score's bars that have a like, those written with the same notes and alike with one of them."""

    def groups(bars: Array) -> list[set[tuple[int, int]]]:
        cut = list(bars_of(np.maximum.accumulate(np.rint(bars * TICKS).astype(int)), pitch, TICKS))
        return [{(bar.first, len(bar.pitches)) for bar in group} for group in group_bars(cut, likeness)]

    true, found = groups(true_bars), groups(found_bars)
    shared = [len(one & other) for one in true for other in found]
    return sum(count for count in shared if count > 1) / sum(map(len, true)) if true else np.nan


def folk_songs(collection: str, count: int, seed: int) -> Iterator[Melody]:
    """Simulated playing of the first songs in one file of the Essen collection, as music21 ships it."""
    import music21

    random = np.random.default_rng(seed)
    text = Path(music21.corpus.getWork(f"essenFolksong/{collection}")).read_text(encoding="latin-1")
    for abc in text.split("\nX:")[1 : count + 1]:
        measures = music21.converter.parse(f"X:{abc}", format="abc").recurse().getElementsByClass("Measure")
        signatures = {
            each.ratioString for bar in measures for each in bar.getElementsByClass("TimeSignature")
        }
        if len(signatures) != 1 or not signatures < {"2/4", "3/4", "4/4", "6/8"}:
            continue
        beats, unit = map(int, signatures.pop().split("/"))
        bar_beats = 4 * beats / unit
        notes = [
            ((float(bar.offset + note.offset) - float(measures[1].offset)) / bar_beats + 1, note)
            for bar in measures
            for note in bar.notes
            if note.tie is None or note.tie.type == "start"
        ]
        if all(bar.quarterLength == bar_beats for bar in measures[1:-1]):
            bars = np.append(
                [place for place, _ in notes], notes[-1][0] + notes[-1][1].quarterLength / bar_beats
            )
            pitches = [note.pitch.midi for _, note in notes]
            yield simulate(f"{beats}/{unit}", (beats, unit), bars.round(9) - bars[0] // 1, pitches, random)
