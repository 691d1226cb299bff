"""A second look at each hand by itself: like figures share a rhythm, and a run keeps its step.

The search keeps notes in the order played. So where quick hands drift apart, or play three against two, it
puts a note with the nearest one of the other hand. Here a note may move a few slots, past the other hand's.
"""

from dataclasses import replace

import numpy as np

from agogic.analysis.rhythm.grid import beat_lengths, ticks_of
from agogic.analysis.rhythm.played import Played, around
from agogic.analysis.rhythm.search import Rhythm
from agogic.analysis.rhythm.states import Lattice
from agogic.analysis.rhythm.timing import misfit_nats
from agogic.analysis.tempo.metrical import chord_pulse
from agogic.models.chords import STRUCK_CHORD_S
from agogic.models.tempo import TempoMap
from agogic.models.units import Array
from agogic.synth.jit import kernel

ROUNDS = 4
REACH_SLOTS = 6  # half a simple beat
LIKE_STROKES, VOTE_WEIGHT = 25, 1.6  # that vote on each; a hand with fewer is left alone
VOTE_FLOOR = 0.05  # so that a rhythm of which the take has no other is only unlikely
ASYNCHRONY_S = 0.1  # of a hand, against both
# Strokes this far apart are unlike: in the beat, in pitch, and in the intervals and times to neighbours.
UNLIKE_PHASE, UNLIKE_KEYS, UNLIKE_INTERVAL, UNLIKE_BEATS = 0.15, 8.0, 3.0, 0.6
NEIGHBOURS = np.array([-2, -1, 1, 2])
EVEN_STEP_NATS, EVEN_SPREAD = 1.5, 0.35  # for two equal steps, if their log lengths were this near
STAYING_NATS = 1.0  # for the place that the search gave
MERGING_NATS = 4.0  # for making one chord of what the search kept apart
FORBIDDEN_NATS = 100.0
SAME_STEP_BEATS = 1e-3


def mend_hands(rhythm: Rhythm, played: Played, staves: Array, lattice: Lattice) -> Rhythm:
    """`staves` are 1 and 2, or 0 where no hands are told apart. Guide notes and ornaments stay."""
    measured = ~rhythm.is_ornament
    searched = np.searchsorted(lattice.slots["beats"], rhythm.onset_beats)
    slots = searched.copy()
    for _ in range(ROUNDS if staves.any() else 0):
        pulse = chord_pulse(lattice.slots["beats"][slots[measured]], played.onset_s[measured])
        for staff in (1, 2):
            own = measured & (staves == staff)
            if own.sum() > LIKE_STROKES:
                slots[own] = _place_hand(played.select(own), searched[own], slots[own], pulse, lattice)
    return replace(rhythm, slots=lattice.slots[slots])


def _place_hand(hand: Played, searched: Array, latest: Array, pulse: TempoMap, lattice: Lattice) -> Array:
    """Each note's slot. What the hand strikes at once is a stroke, and moves as one."""
    begins = np.append(True, (np.diff(searched) > 0) | (np.diff(hand.onset_s) > STRUCK_CHORD_S))
    firsts, slots = np.flatnonzero(begins), lattice.slots
    if len(firsts) <= LIKE_STROKES:
        return latest
    onset_s, keys = hand.onset_s[firsts], np.maximum.reduceat(hand.key, firsts)
    options = np.clip(searched[firsts, None] + np.arange(-REACH_SLOTS, REACH_SLOTS + 1), 0, len(slots) - 1)
    alike = _like_strokes(_by_beat(pulse, lattice.beats).beats_at(onset_s), keys, lattice.beats)
    votes = np.mean(
        slots["tick"][latest[firsts]][alike][:, None] == slots["tick"][options][..., None], axis=2
    )
    late_s = onset_s[:, None] - pulse.seconds_at(slots["beats"][options])
    gains = VOTE_WEIGHT * np.log(votes + VOTE_FLOOR) - misfit_nats(late_s, np.array(ASYNCHRONY_S))
    in_guide = np.logical_or.reduceat(lattice.strikes[slots["place"][searched], hand.key], firsts)
    gains -= np.where(in_guide, FORBIDDEN_NATS, STAYING_NATS)[:, None] * (options != searched[firsts, None])

    log_gaps = np.log(np.diff(onset_s) + 1e-3)
    evenness = np.append([0, 0], EVEN_STEP_NATS * np.exp(-0.5 * (np.diff(log_gaps) / EVEN_SPREAD) ** 2))
    merging = MERGING_NATS * (np.diff(searched[firsts], prepend=-1) > 0)
    chosen = _best_options(slots["beats"][options], gains, evenness, merging)
    return options[np.arange(len(firsts)), chosen][np.cumsum(begins) - 1]


def _by_beat(pulse: TempoMap, beats: Array) -> TempoMap:
    """Through the beats alone, so that it does not follow the places that are in question."""
    knots = np.unique(np.clip(beats["first_beats"], pulse.beats[0], pulse.beats[-1]))
    return TempoMap(knots, pulse.seconds_at(knots)) if len(knots) > 1 else pulse


def _like_strokes(played_beats: Array, keys: Array, beats: Array) -> Array:
    """(stroke, LIKE_STROKES): those of the most similar figures, itself among them."""
    from scipy.spatial import KDTree  # slow to load, and a full score does without it

    index, _ = ticks_of(beats, played_beats)
    lengths = beat_lengths(beats)[index]
    angles = 2 * np.pi * (played_beats - beats["origin_beats"][index]) / lengths
    reach = NEIGHBOURS.max()
    intervals, apart = (
        around(each, reach)[:, reach + NEIGHBOURS] - each[:, None] for each in (keys, played_beats)
    )
    traits = np.column_stack(
        [
            np.column_stack([np.cos(angles), np.sin(angles)]) / (2 * np.pi * UNLIKE_PHASE),
            keys / UNLIKE_KEYS,
            12 * np.tanh(intervals / 12) / (UNLIKE_INTERVAL * NEIGHBOURS),
            np.clip(apart / lengths[:, None], -1, 1) / (UNLIKE_BEATS * NEIGHBOURS),
        ]
    )
    return KDTree(traits).query(traits, LIKE_STROKES)[1]


@kernel
def _best_options(beats: Array, gains: Array, evenness: Array, merging: Array) -> Array:
    """Viterbi's search over (stroke, option), in which a state is the options of the last two strokes."""
    count, width = beats.shape
    totals = np.zeros((width, width)) + gains[0]
    sources = np.zeros((count, width, width), dtype=np.int8)
    for stroke in range(1, count):
        reached = np.full((width, width), -np.inf)
        for earlier, last, own in np.ndindex(width, width, width):
            step = beats[stroke, own] - beats[stroke - 1, last]
            total = totals[earlier, last] + gains[stroke, own]
            if step < SAME_STEP_BEATS:
                total -= merging[stroke] if step > -SAME_STEP_BEATS else FORBIDDEN_NATS
            elif abs(beats[stroke - 1, last] - beats[stroke - 2, earlier] - step) < SAME_STEP_BEATS:
                total += evenness[stroke]
            if total > reached[last, own]:
                reached[last, own], sources[stroke, last, own] = total, earlier
        totals = reached
    chosen = np.empty(count, dtype=np.int64)
    last, own = divmod(np.argmax(totals), width)
    for stroke in range(count - 1, -1, -1):
        chosen[stroke] = own
        last, own = sources[stroke, last, own], last
    return chosen
