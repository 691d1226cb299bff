"""Where a part's phrases begin and end. A rule, since scores do not say and the corpus has no labels.

Each gap between notes gets a weight of evidence. The phrase ends are the set of gaps that has the most
evidence while keeping phrases near a singable length.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from agogic.models.lines import Lines
from agogic.models.score import BEAT_TOLERANCE, Bar, Mark
from agogic.models.smoothing import local_mean
from agogic.models.units import Array

USUAL_PHRASE_S = 7.0  # about one breath, or four bars at a walking pace
ODD_LENGTH_COST = 0.8  # of a phrase twice or half as long as that
END_COST = 0.7  # evidence that a phrase end must bring to pay for itself
MIN_EVIDENCE = 0.2  # gaps with less are not tried
LOOK_BACK = 48  # gaps tried as the start of a phrase, which keeps the search linear
CERTAIN = 30.0  # outweighs any odd length
CERTAIN_REST_S = 1.5


@dataclass(frozen=True, eq=False)
class Phrases:
    """Seconds are those of `Lines`."""

    start_s: Array  # one for each phrase
    last_onset_s: Array
    end_s: Array
    index: Array  # for each note, its phrase

    def place(self, times_s: Array) -> Array:
        """How far through its phrase each time is, from 0 to 1."""
        phrase = np.maximum(np.searchsorted(self.start_s, times_s, side="right") - 1, 0)
        length_s = np.maximum(self.end_s - self.start_s, 1e-3)[phrase]
        return np.clip((times_s - self.start_s[phrase]) / length_s, 0.0, 1.0)


def find_phrases(lines: Lines, bars: Sequence[Bar]) -> Phrases:
    onset_s = lines.onset_s[lines.chord_starts]
    end_s = np.maximum.accumulate(np.maximum.reduceat(lines.end_s, lines.chord_starts))
    evidence = _melodic_evidence(lines, onset_s, end_s) + formal_evidence(lines, bars)[1:]
    lasts = choose_ends(evidence, onset_s, end_s)
    firsts = np.append(0, lasts[:-1] + 1)
    return Phrases(onset_s[firsts], onset_s[lasts], end_s[lasts], np.searchsorted(lasts, lines.chord))


def _melodic_evidence(lines: Lines, onset_s: Array, end_s: Array) -> Array:
    """For the gap after each chord but the last: rests, long notes and breaths for it, slurs against."""
    rest_s = onset_s[1:] - end_s[:-1]
    log_step = np.log2(np.maximum(np.diff(onset_s), 1e-3))
    longer = log_step - local_mean(onset_s[:-1], log_step, USUAL_PHRASE_S / 2)
    stops = np.logical_or.reduceat(lines.has(Mark.FERMATA, Mark.BREATH, Mark.CAESURA), lines.chord_starts)
    joined = np.logical_or.reduceat(lines.slurred, lines.chord_starts)[1:] | (rest_s < -1e-3)
    certain = stops[:-1] | (rest_s > CERTAIN_REST_S)
    return np.clip(rest_s / 0.4, 0, 1.5) + 0.8 * np.clip(longer, 0, 2) - 1.5 * joined + CERTAIN * certain


def formal_evidence(lines: Lines, bars: Sequence[Bar]) -> Array:
    """For a start at each chord. Phrases come in two and four bars, from the movement's first beat."""
    numbers = np.array([bar.number for bar in bars])
    opens = np.array([bar.starts_movement for bar in bars])
    opens[0] = True
    jumps = np.diff(numbers, prepend=numbers[0]) < 0
    movement_start = np.maximum.accumulate(np.where(opens, np.arange(len(bars)), 0))
    pickups = np.array([bar.pickup_beats for bar in bars])
    bar = lines.bar_index[lines.chord_starts]
    in_step = np.abs(lines.beat_in_bar[lines.chord_starts] - pickups[movement_start[bar]]) < BEAT_TOLERANCE
    count = numbers[bar] - numbers[movement_start[bar]]
    regular = in_step * (0.25 + 0.25 * (count % 2 == 0) + 0.4 * (count % 4 == 0))
    new_bar, new_movement = (np.diff(each, prepend=each[0]) > 0 for each in (bar, movement_start[bar]))
    return regular + 1.5 * (new_bar & jumps[bar]) + CERTAIN * new_movement


def choose_ends(evidence: Array, onset_s: Array, end_s: Array) -> Array:
    """The last chord of each phrase, by dynamic programming."""
    lasts = np.append(np.flatnonzero(evidence > MIN_EVIDENCE), len(evidence))
    gain = np.append(evidence, 0.0)[lasts] - END_COST
    starts_s = onset_s[np.append(0, lasts[:-1] + 1)]
    best = np.zeros(len(lasts) + 1)
    came_from = np.zeros(len(lasts), dtype=int)
    for end, last in enumerate(lasts):
        first = max(end - LOOK_BACK, 0)
        lengths_s = np.maximum(end_s[last] - starts_s[first : end + 1], 0.2)
        totals = best[first : end + 1] - ODD_LENGTH_COST * np.log2(lengths_s / USUAL_PHRASE_S) ** 2
        choice = totals.argmax()
        came_from[end], best[end + 1] = first + choice, totals[choice] + gain[end]
    chosen = [len(lasts) - 1]
    while came_from[chosen[-1]] > 0:
        chosen.append(came_from[chosen[-1]] - 1)
    return lasts[chosen[::-1]]
