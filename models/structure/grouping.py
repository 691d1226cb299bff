"""Where the melody's motifs, phrases and sections begin, and how sure that is.

Each gap in the melody has a weight of evidence. For each size of group, the forward-backward algorithm
weighs all the ways of dividing the melody, so that a doubtful boundary is played as a slight one.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from agogic.models.phrases import CERTAIN, CERTAIN_REST_S, LOOK_BACK, choose_ends, formal_evidence
from agogic.models.score import Bar, Mark
from agogic.models.structure.harmony import Progression
from agogic.models.structure.melody import Melody
from agogic.models.structure.repetition import Repetition
from agogic.models.units import Array

#: For each size of group: its usual length in seconds, and the evidence that a boundary must bring.
MOTIF, PHRASE, SECTION = (4.0, 0.5), (10.0, 1.0), (28.0, 1.6)
ODD_LENGTH_COST = 0.8  # of a group twice or half as long as usual
SHARPNESS = 2.0  # log odds for a unit of evidence
MIN_EVIDENCE = 0.25  # gaps with less are not tried


@dataclass(frozen=True, eq=False)
class Grouping:
    """For each onset, the probability that a group begins there. Larger groups begin with smaller."""

    motif: Array
    phrase: Array
    section: Array
    phrase_starts: Array  # the onsets of the likeliest phrases


def find_grouping(
    melody: Melody, progression: Progression, repetition: Repetition, marks: Array, bars: Sequence[Bar]
) -> Grouping:
    """`marks` is 1 at each onset that has a new dynamic or tempo."""
    texture, onsets = melody.texture, melody.onsets
    formal = np.zeros(len(texture.beats))
    for part in texture.parts:
        own = texture.onset_at(part.lines.onset_beats[part.lines.chord_starts])
        formal[own] = np.maximum(formal[own], formal_evidence(part.lines, bars))
    evidence = _melodic_evidence(melody) + _cadential_evidence(melody, progression.cadence)
    evidence += (formal + 0.6 * marks + 0.6 * repetition.returns)[onsets[1:]]
    onset_s, end_s = melody.times_s, texture.end_s[melody.notes]
    sizes = [
        melody.at_onsets(np.append(0.0, _probabilities(evidence, onset_s, end_s[-1], *size)))
        for size in (SECTION, PHRASE, MOTIF)
    ]
    section, phrase, motif = np.maximum.accumulate(sizes)
    lasts = choose_ends(evidence, onset_s, end_s)
    return Grouping(motif, phrase, section, np.append(0, onsets[lasts[:-1] + 1]))


def _melodic_evidence(melody: Melody) -> Array:
    """For the gap before each note but the first: rests, long notes and slurs' ends for it, slurs against."""
    texture, notes = melody.texture, melody.notes
    earlier, later = notes[:-1], notes[1:]
    rest_s = melody.times_s[1:] - texture.end_s[earlier]
    # Where another voice takes over, the rest that counts is the one in either voice.
    pauses = texture.column("before_rest")[earlier] | texture.column("after_rest")[later]
    hands_over = (texture.voice[earlier] != texture.voice[later]) & pauses
    slurred = texture.column("slurred")[notes]
    leap = np.minimum(np.abs(np.diff(melody.pitch)) / 7, 1)
    stops = texture.has(Mark.FERMATA, Mark.BREATH, Mark.CAESURA)[earlier] | (rest_s > CERTAIN_REST_S)
    return (
        np.clip(rest_s / 0.4, 0.5 * hands_over, 1.2)
        + 0.6 * np.clip(melody.longer[:-1], -0.5, 2)
        + 0.2 * leap
        + 0.5 * (slurred[:-1] & ~slurred[1:])
        - 0.7 * slurred[1:]
        + 0.1 * CERTAIN * stops
    )


def _cadential_evidence(melody: Melody, cadence: Array) -> Array:
    """A cadence under the note before speaks most, if that is a long one."""
    under = np.maximum.reduceat(cadence, melody.onsets)
    return 0.8 * under[:-1] * np.minimum(melody.steps_s[:-1] / 0.6, 1) + 0.3 * under[1:]


def _probabilities(evidence: Array, onset_s: Array, end_s: float, usual_s: float, cost: float) -> Array:
    """Of a boundary in each gap."""
    gaps = np.flatnonzero(evidence > MIN_EVIDENCE + cost / 4)
    times_s = np.concatenate([onset_s[:1], onset_s[gaps + 1], [end_s]])
    gain = SHARPNESS * np.concatenate([[0.0], evidence[gaps] - cost, [0.0]])
    forward = _log_sums(times_s, gain, usual_s)
    backward = _log_sums(-times_s[::-1], gain[::-1], usual_s)
    probability = np.zeros(len(evidence))
    probability[gaps] = np.exp(forward + backward[::-1] - gain - forward[-1])[1:-1]
    return np.minimum(probability, 1.0)


def _log_sums(times_s: Array, gain: Array, usual_s: float) -> Array:
    """For each boundary, the log of the summed odds of all divisions that lead up to it."""
    padded_s = np.append(np.full(LOOK_BACK, times_s[0]), times_s[:-1])
    lengths_s = times_s[:, None] - np.lib.stride_tricks.sliding_window_view(padded_s, LOOK_BACK)
    scores = gain[:, None] - SHARPNESS * ODD_LENGTH_COST * np.log2(np.maximum(lengths_s, 0.2) / usual_s) ** 2
    sums = np.full(LOOK_BACK + len(times_s), -np.inf)
    sums[LOOK_BACK] = 0.0
    for index in range(1, len(times_s)):
        sums[LOOK_BACK + index] = np.logaddexp.reduce(sums[index : index + LOOK_BACK] + scores[index])
    return sums[LOOK_BACK:]
