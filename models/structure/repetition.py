"""Which bars have been heard before: the same melody on every beat of two bars running."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from agogic.models.score import Bar
from agogic.models.structure.melody import Melody
from agogic.models.units import Array

ECHO_S = 9.0  # a repeat that begins this soon after its model is an echo
MIN_PITCHES = 3  # with fewer, two bars are alike by chance


@dataclass(frozen=True, eq=False)
class Repetition:
    """A value for each onset."""

    origin: Array  # the onset at which this was first heard, or itself
    echo: Array
    varied: Array  # a repeat with other notes between the beats
    returns: Array  # 1 where a repeat begins, or the passage that it repeats


def find_repetition(melody: Melody, bars: Sequence[Bar]) -> Repetition:
    texture, bar = melody.texture, melody.texture.bar
    starts = np.array([each.onset_beats for each in bars])
    pitch = melody.pitch[melody.current]
    on_beat = texture.on_beat > 0
    outlines, tunes = (_by_bar(pitch[kept], bar[kept], len(bars)) for kept in (on_beat, melody.onsets))
    first, last = _earlier_bars(outlines, tunes)
    own = np.arange(len(bars))
    repeated = last < own
    starts_s = np.interp(starts, texture.beats, texture.times_s)
    begins = repeated & (np.diff(own - first, prepend=0) != 0)
    origin = texture.onset_at(texture.beats - starts[bar] + starts[first[bar]])
    return Repetition(
        np.minimum(origin, np.arange(len(bar))),
        (repeated & (starts_s - starts_s[last] < ECHO_S))[bar],
        np.array([tunes[a] != tunes[b] for a, b in zip(own, last, strict=True)])[bar],
        texture.places(starts[np.union1d(own[begins], first[begins])]),
    )


def _by_bar(pitch: Array, bar: Array, count: int) -> list[tuple[float, ...]]:
    pitches, edges = pitch.tolist(), np.searchsorted(bar, np.arange(count + 1)).tolist()
    return [tuple(pitches[start:end]) for start, end in pairwise(edges)]


def _earlier_bars(outlines: Sequence[tuple[float, ...]], tunes: Sequence[tuple[float, ...]]) -> Array:
    """Two rows: the first and the latest bar that each repeats, or else itself."""
    first, last = list(range(len(outlines))), list(range(len(outlines)))
    seen: dict[Hashable, int] = {}
    for bar in range(len(outlines) - 1):
        if len({*tunes[bar], *tunes[bar + 1]}) < MIN_PITCHES:
            continue
        pair = outlines[bar], outlines[bar + 1]
        if (model := seen.get(pair)) is not None:
            for step in (0, 1):
                first[bar + step], last[bar + step] = first[model + step], model + step
        seen[pair] = bar
    return np.array([first, last])
