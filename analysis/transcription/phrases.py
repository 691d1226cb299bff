"""Repetition: phrases that come again, and bars that are identical, of one contour, or similar."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace
from enum import StrEnum, auto
from typing import NamedTuple

import numpy as np

from agogic.analysis.rhythm.played import Played
from agogic.analysis.rhythm.timing import JITTER_S, misfit_nats
from agogic.analysis.transcription.quantization import Quantization
from agogic.models.units import Array

PHRASE_NOTES = 7
MIN_PITCHES = 3  # repeated notes and trills come again at any distance
SAME_RHYTHM = 0.4  # the widest logarithmic difference between two playings of one gap
MAX_VERSIONS = 8  # of one run of pitches, or rhythms of one group of bars; keeps the cost linear


class Likeness(StrEnum):
    """What two bars share besides their rhythm."""

    IDENTICAL = auto()  # their pitches
    CONTOUR = auto()  # their ups and downs
    SIMILAR = auto()  # nothing more


#: How much worse, in nats, a bar's timing may fit the rhythm of its group than the one it had.
ALLOWANCE = {Likeness.IDENTICAL: 5.0, Likeness.CONTOUR: 2.5, Likeness.SIMILAR: 0.5}


class BarNotes(NamedTuple):
    number: int  # from 0
    first: int  # chord
    rhythm: tuple[int, ...]  # ticks from the downbeat
    pitches: tuple[int, ...]
    contour: tuple[int, ...]  # 1 for a step up, -1 for one down

    def melody(self, likeness: Likeness) -> Hashable:
        if likeness is Likeness.CONTOUR:
            return self.contour
        return self.pitches if likeness is Likeness.IDENTICAL else len(self.pitches)


def find_twins(line: Played) -> Array:
    """For each note of a line, the same note in the first playing of its phrase, or -1."""
    twins = np.full(len(line), -1)
    log_gaps, pitches = np.log(np.maximum(np.diff(line.onset_s), 1e-3)), line.key.tolist()
    versions: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for start in range(len(line) - PHRASE_NOTES + 1):
        phrase = tuple(pitches[start : start + PHRASE_NOTES])
        if len(set(phrase)) < MIN_PITCHES:
            continue
        for first in versions[phrase]:
            change = log_gaps[start : start + PHRASE_NOTES - 1] - log_gaps[first : first + PHRASE_NOTES - 1]
            if start - first >= PHRASE_NOTES and np.abs(change - change.mean()).max() < SAME_RHYTHM:
                own = twins[start : start + PHRASE_NOTES]
                own[own < 0] = first + np.flatnonzero(own < 0)
                break
        else:
            if len(versions[phrase]) < MAX_VERSIONS:
                versions[phrase].append(start)
    return twins


def bars_of(ticks: Array, pitch: Array, bar_ticks: int) -> Iterator[BarNotes]:
    """The bars in which a note begins."""
    numbers, firsts = np.unique(ticks // bar_ticks, return_index=True)
    within, pitches, moves = (
        tuple(each.tolist()) for each in (ticks % bar_ticks, pitch, np.sign(np.diff(pitch)))
    )
    edges = [*firsts.tolist(), len(ticks)]
    for number, first, end in zip(numbers.tolist(), edges, edges[1:], strict=False):
        yield BarNotes(number, first, within[first:end], pitches[first:end], moves[first : end - 1])


def group_bars(bars: list[BarNotes], likeness: Likeness) -> list[list[BarNotes]]:
    """Groups of two or more bars with the same rhythm and that likeness."""
    groups: dict[Hashable, list[BarNotes]] = defaultdict(list)
    for bar in bars:
        groups[bar.rhythm, bar.melody(likeness)].append(bar)
    return [group for group in groups.values() if len(group) > 1]


def unify_rhythms(quantization: Quantization) -> Quantization:
    """Give alike bars the commonest rhythm of their group, where their own timing allows it."""
    ticks = quantization.ticks.copy()
    for likeness in reversed(Likeness):  # the closest likeness has the last word
        groups: dict[Hashable, list[BarNotes]] = defaultdict(list)
        for bar in bars_of(ticks, quantization.line.key, quantization.grid.bar):
            groups[bar.melody(likeness)].append(bar)
        for group in groups.values():
            counts = Counter(bar.rhythm for bar in group).most_common(MAX_VERSIONS)
            if len(counts) > 1:
                _unify(group, dict(counts), ALLOWANCE[likeness], quantization, ticks)
    return replace(quantization, ticks=ticks)


def _unify(
    group: list[BarNotes],
    counts: dict[tuple[int, ...], int],
    allowance: float,
    quantization: Quantization,
    ticks: Array,
) -> None:
    """Changes the ticks in place. Of equally common rhythms, the one that fits the group best wins."""
    costs = np.array([_costs(bar, [*counts, bar.rhythm], quantization, ticks) for bar in group])
    extra = costs[:, :-1] - costs[:, -1:]
    ranked = sorted(enumerate(counts), key=lambda entry: (-counts[entry[1]], extra[:, entry[0]].sum()))
    for bar, own_extra in zip(group, extra, strict=True):
        rhythm = next((rhythm for column, rhythm in ranked if own_extra[column] < allowance), bar.rhythm)
        ticks[bar.first : bar.first + len(rhythm)] = bar.number * quantization.grid.bar + np.array(rhythm)


def _costs(bar: BarNotes, rhythms: list[tuple[int, ...]], quantization: Quantization, ticks: Array) -> Array:
    """How badly each rhythm fits the gaps into, within and out of the bar."""
    low, high = max(bar.first - 1, 0), min(bar.first + len(bar.rhythm) + 1, len(ticks))
    trials = np.tile(ticks[low:high], (len(rhythms), 1))
    own = slice(bar.first - low, bar.first - low + len(bar.rhythm))
    trials[:, own] = bar.number * quantization.grid.bar + np.array(rhythms)
    gaps_s = np.maximum(np.diff(quantization.line.onset_s[low:high]), 1e-3)
    misfits = np.log(gaps_s / (np.diff(trials) * quantization.tick_s[low : high - 1]))
    return misfit_nats(misfits, np.hypot(quantization.spread, JITTER_S / gaps_s)).sum(axis=1)
