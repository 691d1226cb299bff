"""How much a player makes of each cue: what a style stores of its phrasing."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from agogic.models.context import Features
from agogic.models.units import Array

#: The cues of written dynamics. A keyboard player's sizes are in key velocity, and say nothing of a bow's.
LEVEL_MARKS = ("dynamic_marks", "open_hairpins", "sforzando", "accents")


@dataclass(frozen=True)
class Phrasing:
    """Weights by the cues' names; a cue that is not named has none.

    A regression predicts less variation than players have, so playing multiplies the shapes by a gain.
    Written marks and balance are played as they are weighted.
    """

    tempo: Mapping[str, float]  # stretches
    strictness: Mapping[str, float]  # natural logs of what is taken off the rubato
    level: Mapping[str, float]  # decibels
    tempo_gain: float = 1.0
    level_gain: float = 1.0

    def freedom(self, strictness_cues: Features) -> Array:
        return np.exp(-weighted(strictness_cues, self.strictness))

    def for_another_instrument(self) -> "Phrasing":
        """What carries over from a keyboard."""
        return Phrasing(self.tempo, self.strictness, {**self.level, **dict.fromkeys(LEVEL_MARKS, 1.0)})


def weighted(cues: Features, weights: Mapping[str, float], rows: slice = slice(None)) -> Array:
    total = np.zeros(len(next(iter(cues.values()))[rows]))
    for name, cue in cues.items():
        if weight := weights.get(name):
            total += weight * cue[rows]
    return total


#: Musical judgement: where learning starts, and how a style plays that has learned no phrasing.
RULES = Phrasing(
    tempo={
        **dict.fromkeys(("ritardando", "accelerando", "ending"), 1.0),
        "last_note": 0.2,
        "phrase_closing": 0.08,
        "phrase_opening": 0.04,
        "section_closing": 0.04,
    },
    strictness={
        "running_figures": 0.1,
        "running_melody": 0.35,
        "counterpoint": 0.2,
        "dance": 0.4,
        "unmarked": 0.3,
        "unmarked_running": 0.2,
        "unmarked_counterpoint": 0.8,
        "many_parts": 0.4,
    },
    level={
        **dict.fromkeys(LEVEL_MARKS, 1.0),
        "melody": 1.5,
        "clear_melody": 2.5,
        "bass": 1.0,
        "phrase_opening": 1.0,
        "phrase_closing": 1.0,
        "high_in_phrase": 1.5,
        "melodic_peak": 1.5,
        "echo": 1.5,
        "driving_end": 1.5,
    },
)
