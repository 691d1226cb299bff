"""Mistakes and liberties added to a performance whose written positions are known."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from agogic.models.performance import PlayedNote
from agogic.models.score import Note
from benchmarks.placement import Known

Pair = tuple[PlayedNote, Note | None]
MISTAKE_SHARE = 0.05
MELODY_ABOVE = 66


def _pairs(known: Known) -> list[Pair]:
    return list(zip(known.notes, known.truth, strict=True))


def _with(known: Known, pairs: list[Pair]) -> Known:
    pairs = sorted(pairs, key=lambda pair: pair[0].onset_s)
    return replace(known, notes=[note for note, _ in pairs], truth=[true for _, true in pairs])


def _at(note: PlayedNote, onset_s: float, length_s: float, semitones: float = 0) -> PlayedNote:
    return replace(note, pitch=note.pitch + semitones, onset_s=onset_s, offset_s=onset_s + length_s)


def mistakes(known: Known, random: Generator) -> Known:
    pairs: list[Pair] = []
    for note, true in _pairs(known):
        kind = int(random.random() / MISTAKE_SHARE)
        slip = float(random.choice([-2, -1, 1, 2]))
        if kind == 1:
            pairs.append((replace(note, pitch=note.pitch + slip), None))
        elif kind == 2:
            pairs += [(note, true), (_at(note, note.onset_s + random.uniform(0, 0.4), 0.08, slip), None)]
        elif kind:
            pairs.append((note, true))
    return _with(known, pairs)


def rolled_chords(known: Known, random: Generator) -> Known:
    chords: dict[float | None, list[Pair]] = defaultdict(list)
    for note, true in sorted(_pairs(known), key=lambda pair: pair[0].pitch):
        chords[true.onset_beats if true else None].append((note, true))
    for beats, chord in chords.items():
        if beats is not None and len(chord) > 2 and random.random() < 0.3:
            step_s = random.uniform(0.03, 0.07)
            start_s = chord[-1][0].onset_s - 0.7 * step_s * (len(chord) - 1)
            chord[:] = [
                (_at(n, start_s + i * step_s, max(n.length_s, 0.3)), t) for i, (n, t) in enumerate(chord)
            ]
    return _with(known, [pair for chord in chords.values() for pair in chord])


def ornaments(known: Known, random: Generator) -> Known:
    pairs: list[Pair] = []
    for note, true in _pairs(known):
        chance = random.random() if note.pitch > MELODY_ABOVE else 1.0
        if note.length_s > 0.5 and chance < 0.3:
            strokes_s = np.arange(note.onset_s, note.offset_s - 0.1, 0.08)
            pairs += [
                (_at(note, at_s, 0.07, 2 * (i % 2)), None if i else true) for i, at_s in enumerate(strokes_s)
            ]
        else:
            pairs += [(note, true), (_at(note, note.onset_s - 0.08, 0.08, 1), None)][: 1 + (chance < 0.1)]
    return _with(known, pairs)


def long_pause(known: Known, random: Generator) -> Known:
    gaps = np.flatnonzero(np.diff([note.onset_s for note in known.notes]) > 0.3)
    before = random.choice(gaps)
    moved = [(_at(n, n.onset_s + 5 * (i > before), n.length_s), t) for i, (n, t) in enumerate(_pairs(known))]
    return _with(known, moved)


def octave_down(known: Known, random: Generator) -> Known:
    return _with(known, [(replace(note, pitch=note.pitch - 12), true) for note, true in _pairs(known)])


FAULTS: dict[str, Callable[[Known, Generator], Known]] = {
    "as played": lambda known, random: known,
    "5% each missing, wrong, extra": mistakes,
    "30% of chords rolled": rolled_chords,
    "trills and grace notes added": ornaments,
    "a pause of 5 s": long_pause,
    "an octave down": octave_down,
}
