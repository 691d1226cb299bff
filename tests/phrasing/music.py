"""Scores made from lists of pitches, with known melodies, cadences and repeats."""

import numpy as np

from agogic.models.score import Bar, Note, Part, Score, TempoMark
from agogic.models.structure.reading import read_structure

TUNE = [(0, 1), (2, 0.5), (4, 0.5), (5, 1.5), (4, 0.5), (2, 1), (4, 1), (0, 2)]  # two bars


def line(events, pitch=0, start=0.0):
    """Events are (semitones above `pitch`, or None for a rest; beats)."""
    onsets = start + np.cumsum([0, *(beats for _, beats in events)])
    return [
        Note(float(at), beats, pitch + step)
        for at, (step, beats) in zip(onsets, events, strict=False)
        if step is not None
    ]


def score_of(*lines, qpm=90):
    parts = tuple(
        Part(f"Violin {at + 1}", tuple(sorted(notes, key=lambda n: (n.onset_beats, n.pitch))))
        for at, notes in enumerate(lines)
    )
    bars = int(np.ceil(max(note.end_beats for notes in lines for note in notes) / 4))
    return Score(parts, tuple(Bar(at + 1, 4.0 * at, 4.0) for at in range(bars)), (TempoMark(0, qpm),))


def structure_of(score):
    return read_structure(score, score.written_tempo(), [False] * len(score.parts))


def wandering(count, beats, seed):
    """By step, and never the same for long."""
    steps = np.random.default_rng(seed).choice([-1, -1, -1, 1, 1, 1, 2, -2], count).cumsum()
    degrees = np.abs(steps % 20 - 10)
    return [(12 * (int(d) // 7) + (0, 2, 4, 5, 7, 9, 11)[d % 7], beats) for d in degrees]


def song(phrases, seed):
    """Phrases of four bars, each ending in a long note and a rest."""
    return [
        event
        for at in range(phrases)
        for event in (*wandering(12, 1, 100 * seed + at), (at % 3 * 2, 3), (None, 1))
    ]
