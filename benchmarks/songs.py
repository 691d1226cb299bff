"""Real scores as lines and textures in one metre, and the variants of them that the rhythm model learns."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from agogic.analysis.rhythm.grid import OFF_BEAT, beats_of, levels_of
from agogic.models.formats.notation.values import Meter
from agogic.models.formats.scores import read_score
from agogic.models.score import Bar, Mark, Note, Score
from agogic.models.units import Array

MIN_ONSETS = 24
SHORTEST_USUAL_S, LONGEST_USUAL_S = 0.1, 0.9  # of the median gap; a tempo mark that gives another is wrong
FIRST_LOWER_VOICE = 5  # as MuseScore numbers them
NO_HAND = -1
#: The same music in other signatures: the metre, and the factor on its values.
REWRITINGS: dict[Meter, list[tuple[Meter, float]]] = {
    (2, 4): [((4, 4), 2.0), ((4, 4), 1.0)],
    (4, 4): [((2, 4), 0.5), ((2, 2), 1.0)],
    (2, 2): [((2, 4), 0.5), ((4, 4), 1.0)],
    (3, 4): [((3, 8), 0.5), ((6, 8), 0.5)],
    (3, 8): [((3, 4), 2.0)],
    (6, 8): [((2, 4), 2 / 3), ((12, 8), 1.0)],
    (6, 4): [((6, 8), 0.5)],
    (9, 8): [((3, 4), 2 / 3)],
    (12, 8): [((4, 4), 2 / 3), ((6, 8), 1.0), ((2, 4), 1 / 3)],
    (3, 2): [((3, 4), 0.5)],
}
#: Two bars or more as one, since pieces for an instrument run more quickly than songs do.
DIMINUTIONS: dict[Meter, tuple[Meter, float]] = {
    (2, 4): ((2, 4), 0.5),
    (4, 4): ((4, 4), 0.5),
    (2, 2): ((4, 4), 0.5),
    (3, 4): ((4, 4), 1 / 3),
    (3, 8): ((4, 4), 2 / 3),
    (6, 8): ((4, 4), 1 / 3),
    (9, 8): ((3, 4), 2 / 3),
    (12, 8): ((4, 4), 1 / 3),
}
DIMINISHED = (0.06, 0.3)  # how often: a line, a texture

WRITTEN = np.dtype(
    [("beats", "f8"), ("length", "f8"), ("key", "i8"), ("hand", "i8"), ("grace", "?"), ("rolled", "?")]
)


@dataclass(frozen=True, eq=False)
class Passage:
    """Written notes by onset and key, in bars of one metre from beat 0."""

    name: str
    notes: Array  # WRITTEN
    meter: Meter
    quarter_s: float
    accompanied: bool

    @property
    def bar_beats(self) -> float:
        return 4 * self.meter[0] / self.meter[1]

    @cached_property
    def bars(self) -> list[Bar]:
        count = int((self.notes["beats"] + self.notes["length"]).max() // self.bar_beats) + 1
        return [Bar(n + 1, n * self.bar_beats, self.bar_beats, self.meter) for n in range(count)]

    @cached_property
    def beats(self) -> Array:
        return beats_of(self.bars, self.quarter_s)

    def excerpt(self, first: int, count: int) -> "Passage":
        notes = self.notes[first : first + count].copy()
        notes["beats"] -= (notes["beats"][0] + 1e-6) // self.bar_beats * self.bar_beats
        notes["beats"] = np.maximum(notes["beats"], 0)
        return replace(self, notes=notes)

    def phrase_starts(self) -> Array:
        """The first note, and each that follows a rest in which nothing sounds."""
        reached = np.maximum.accumulate(self.notes["beats"] + self.notes["length"])
        return np.flatnonzero(np.append(True, self.notes["beats"][1:] - reached[:-1] > self.bar_beats / 3))

    def rewritten(self, meter: Meter, factor: float) -> "Passage":
        notes = self.notes.copy()
        notes["beats"], notes["length"] = np.round(factor * notes["beats"], 6), factor * notes["length"]
        return replace(self, notes=notes, meter=meter, quarter_s=self.quarter_s / factor)

    def plainer(self, random: np.random.Generator) -> "Passage":
        """A line with its rests closed and many notes off the beat left out, as in a hymn or a folk song."""
        on_beat = levels_of(self.beats, self.notes["beats"]) < OFF_BEAT
        kept = (
            on_beat
            | (random.random(len(self.beats)) < 0.5)[self.notes["beats"].astype(int) % len(self.beats)]
        )
        notes = self.notes[kept & ~self.notes["grace"]]
        notes["length"][:-1] = np.minimum(np.diff(notes["beats"]), self.bar_beats)
        return replace(self, notes=notes) if len(notes) >= MIN_ONSETS else self


def read_passages(folder: Path) -> list[Passage]:
    return [each for path in sorted(folder.glob("*.mxl")) for each in passages_of(read_score(path))]


def top_notes(notes: Iterable[Note]) -> list[Note]:
    """The highest note that begins at each place, without grace notes."""
    measured = sorted((note for note in notes if note.grace is None), key=lambda note: note.pitch)
    tops = {round(note.onset_beats, 6): note for note in measured}
    return [tops[beats] for beats in sorted(tops)]


def passages_of(score: Score) -> Iterator[Passage]:
    """Each part's first voice as a line; the piano, or else the outer parts, as two hands; and all parts."""
    piano = score.parts[-1].notes
    has_hands = any(note.voice >= FIRST_LOWER_VOICE for note in piano)
    textures = []
    for part in score.parts:
        first = [note for note in part.notes if note.voice == 1]
        textures.append((_written([*top_notes(first), *(n for n in first if n.grace)]), False))
    others = [note for part in score.parts[:-1] for note in part.notes]
    if has_hands:
        hands = [
            [note for note in piano if (note.voice >= FIRST_LOWER_VOICE) == left] for left in (False, True)
        ]
        textures += [(_written([], *hands), True), (_written(others, *hands), True)]
    elif others:
        textures.append((_written([*others, *piano]), True))
        textures.append((_written([], score.parts[0].notes, piano), True))
    for bars in _stretches(score.bars):
        for notes, accompanied in textures:
            inside = notes[
                (notes["beats"] > bars[0].onset_beats - 1e-4) & (notes["beats"] < bars[-1].end_beats - 1e-4)
            ]
            if len(np.unique(inside["beats"])) >= MIN_ONSETS:
                yield _passage(score, bars[0], inside, accompanied)


def _written(*by_hand: Iterable[Note]) -> Array:
    """Notes for either hand, then for the right, then for the left. A unison is one key."""
    rows = {}
    for hand, notes in enumerate(by_hand, start=NO_HAND):
        for index, note in enumerate(notes):
            beats = round(note.onset_beats, 6)
            key = round(note.pitch)
            is_grace = note.grace is not None
            row = beats, note.duration_beats, key, hand, is_grace, Mark.ARPEGGIO in note.marks
            rows[beats, not is_grace, index if is_grace else key] = row
    return np.array([rows[place] for place in sorted(rows)], dtype=WRITTEN)


def _stretches(bars: Sequence[Bar]) -> list[list[Bar]]:
    """Each of one metre, with its downbeats a whole number of bars apart."""
    stretches: list[list[Bar]] = []
    for bar in bars:
        if stretches and bar.meter == (head := stretches[-1][0]).meter and not bar.starts_movement:
            apart = bar.onset_beats - bar.pickup_beats - head.onset_beats + head.pickup_beats
            full = bar.full_beats
            if abs(apart / full - round(apart / full)) < 1e-4 or bar.duration_beats < full:
                stretches[-1].append(bar)
                continue
        stretches.append([bar])
    return stretches


def _passage(score: Score, first: Bar, notes: Array, accompanied: bool) -> Passage:
    """Bars in which nothing sounds are left out, as somebody playing the line alone would."""
    full, written = first.full_beats, notes["beats"].copy()
    quarter_s = np.median(np.diff(score.written_tempo().seconds_at([written, written + 1]), axis=0))
    beats = written - first.onset_beats + first.pickup_beats
    reached = np.append(0, np.maximum.accumulate(beats + notes["length"])[:-1])
    silent = np.maximum((beats + 1e-4) // full - np.ceil(reached / full - 1e-4), 0)
    silent[1:] *= np.diff(beats) > 0
    notes["beats"] = np.maximum(np.round(beats - full * np.cumsum(silent), 6), 0)
    usual_beats = float(np.median(np.diff(np.unique(notes["beats"]))))
    usual_s = np.clip(usual_beats * quarter_s, SHORTEST_USUAL_S, LONGEST_USUAL_S)
    return Passage(Path(score.name).stem, notes, first.meter, float(usual_s / usual_beats), accompanied)


def varied(passage: Passage, random: np.random.Generator) -> Passage:
    """At another tempo and pitch, and at times in another signature or stripped to a plain tune."""
    if not passage.accompanied and random.random() < 0.25:
        passage = passage.plainer(random)
    rewritings = REWRITINGS.get(passage.meter)
    if passage.meter in DIMINUTIONS and random.random() < DIMINISHED[passage.accompanied]:
        quarter_s = passage.quarter_s * random.uniform(0.8, 1.6)
        passage = replace(passage.rewritten(*DIMINUTIONS[passage.meter]), quarter_s=quarter_s)
    elif rewritings and random.random() < 0.2:
        passage = passage.rewritten(*rewritings[random.integers(len(rewritings))])
    notes = passage.notes.copy()
    if not passage.accompanied:  # or the network would learn the tunes by heart
        notes["key"] += random.choice([-2, -1, 1, 2], len(notes)) * (
            random.random(len(notes)) < 0.15 * random.random()
        )
    notes["key"] = np.clip(notes["key"] + random.integers(-5, 6), 12, 115)
    usual_s = passage.quarter_s * np.median(np.diff(np.unique(notes["beats"])))
    wanted_s = usual_s * np.exp(random.normal(0, 0.3))
    return replace(passage, notes=notes, quarter_s=passage.quarter_s * max(wanted_s, 0.075) / usual_s)
