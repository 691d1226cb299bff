"""The first stage: dynamic programming finds the played note for the top note of each guide chord.

As in Toyoda, Noike and Katayose, only notes of equal pitch may pair, and a path is judged by its tempo
against the piece's, by where the tempo so far expects the note, and by velocity. Here each term is a log
likelihood ratio against "some other note of that pitch", so a rare pitch or a whole chord counts for more.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from agogic.analysis.deviations.guide_chords import MIN_SPACED, Guide
from agogic.analysis.rhythm.played import KEYS, Played
from agogic.models.chords import ROLLED_CHORD_S, SPREAD_CHORD_S
from agogic.models.tempo import TempoMap
from agogic.models.units import Array
from agogic.synth.jit import kernel

MAX_CANDIDATES = 240  # for each guide note, around the diagonal: this keeps the search linear
MAX_SKIPPED = 6  # guide notes in a row; a longer gap is a jump
JUMP_COST = 14.0  # a passage left out or added. Costs are in nats.
MISS_COST = 3.0
CHORD_NOTE_FOUND, CHORD_NOTE_MISSED = 1.5, -1.0
BURIED_COST = 1.0  # a guide note is more often the top or the bottom of a chord than inside it
VELOCITY_WEIGHT = 0.5
TEMPO_SPREAD = 0.13  # of the log tempo from one guide note to the next
JITTER_S = 0.04
TEMPO_MEMORY_S = 2.0
MEAN_REVERSION = 0.4
ENOUGH_FOUND = 0.85  # of the guide's places, for a path to need no rivals
TRANSPOSING_COST = 3.0
EXCERPT_SPAN = 0.75
SHARES_PLAYED = (1.0, 0.5, 0.25)  # of the guide's length; the count of notes misleads if voices differ

NODE = np.dtype(
    [
        ("place", "i4"),
        ("note", "i4"),
        ("parent", "i4"),
        ("reward", "f4"),
        ("log_beat_s", "f4"),
        ("time_s", "f8"),
        ("total", "f8"),
    ],
    align=True,
)


@dataclass(frozen=True, eq=False)
class Anchors:
    """Pairs of a guide place and a played note. Both rise strictly."""

    places: Array
    notes: Array
    evidence: float
    semitones: int = 0  # how far above the guide the player is

    def tempo(self, guide: Guide, played: Played) -> TempoMap:
        return TempoMap(guide.beats[self.places], played.onset_s[self.notes])

    def is_excerpt(self, played: Played) -> bool:
        """Whether nearly all of one stretch of the guide was found, and spans the playing."""
        return bool(
            len(self.places) >= max(MIN_SPACED, ENOUGH_FOUND * (np.ptp(self.places) + 1))
            and np.ptp(self.notes) >= EXCERPT_SPAN * len(played)
        )


def find_anchors(guide: Guide, played: Played) -> Anchors:
    """The best path. If it is poor, the player may be in another key, or have played more or less of it."""
    share = min(len(played) / guide.sizes.sum(), 1.0)
    best = _search_twice(guide, played, 0, share)
    if len(best.places) >= ENOUGH_FOUND * len(guide.beats) and best.evidence > 0:
        return best
    others = [_search_twice(guide, played, shift, share) for shift in _likely_shifts(guide, played)]
    if len(guide.beats) >= MIN_SPACED:
        others += [_search_twice(guide, played, 0, each) for each in SHARES_PLAYED if each != share]
    return max([best, *others], key=lambda found: found.evidence - TRANSPOSING_COST * bool(found.semitones))


def _likely_shifts(guide: Guide, played: Played) -> set[int]:
    counts, log_shares = guide.strikes.sum(axis=0), np.log(played.key_shares())
    shifts = sorted(range(-36, 37), key=lambda shift: -np.roll(counts, shift) @ log_shares)
    return {-12, 12, *shifts[:2]} - {0}


def _search_twice(guide: Guide, played: Played, semitones: int, share_played: float) -> Anchors:
    """The piece's mean tempo is a guess until a first path shows how much of the guide was played."""
    guide = guide.transposed(semitones)
    span_s = max(played.onset_s[-1] - played.onset_s[0], JITTER_S)
    beat_s = span_s / (share_played * (guide.beats[-1] - guide.beats[0]))
    nodes = _nodes(guide, played, span_s)
    if not len(nodes):
        return Anchors(nodes["place"], nodes["note"], -math.inf)
    for _ in range(2):
        found = _search(nodes, guide, played, beat_s, MISS_COST * share_played)
        if len(found.places) < 2:
            break
        beat_s = 60 / float(np.median(found.tempo(guide, played).qpm))
    return replace(found, semitones=semitones)


def _nodes(guide: Guide, played: Played, span_s: float) -> Array:
    """Every pairing of a guide place and a played note that is worth trying, in order of both."""
    by_key = [np.flatnonzero(played.key == key) for key in range(KEYS)]
    diagonal = (np.cumsum(guide.sizes) - guide.sizes) / guide.sizes.sum() * len(played)
    own_reward = _salience(played) - np.log(played.key_shares()[played.key] * len(played) / span_s)
    notes, rewards = [], []
    for strikes, top, centre in zip(guide.strikes, guide.top_keys, diagonal, strict=True):
        same = by_key[top]
        first = int(np.searchsorted(same, centre)) - MAX_CANDIDATES // 2
        same = same[max(min(first, len(same) - MAX_CANDIDATES), 0) :][:MAX_CANDIDATES]
        reward, times_s = own_reward[same], played.onset_s[same]
        for key in np.flatnonzero(strikes[:top]):
            early, late = np.searchsorted(
                played.onset_s[by_key[key]], [times_s - ROLLED_CHORD_S, times_s + ROLLED_CHORD_S]
            )
            reward += np.where(late > early, CHORD_NOTE_FOUND, CHORD_NOTE_MISSED)
        notes.append(same)
        rewards.append(reward)
    nodes = np.zeros(sum(map(len, notes)), dtype=NODE)
    nodes["place"] = np.repeat(np.arange(len(notes)), [len(each) for each in notes])
    nodes["note"], nodes["reward"] = np.concatenate(notes), np.concatenate(rewards)
    nodes["time_s"] = played.onset_s[nodes["note"]]
    return nodes


def _salience(played: Played) -> Array:
    """Guide notes tend to be loud, and to be outer voices."""
    early, late = np.searchsorted(
        played.onset_s, [played.onset_s - SPREAD_CHORD_S, played.onset_s + SPREAD_CHORD_S]
    )
    buried = [
        played.key[a:b].min() < key < played.key[a:b].max()
        for key, a, b in zip(played.key, early, late, strict=True)
    ]
    return VELOCITY_WEIGHT * played.loudness() - BURIED_COST * np.array(buried)


def _search(nodes: Array, guide: Guide, played: Played, beat_s: float, miss_cost: float) -> Anchors:
    places, notes = nodes["place"], nodes["note"]
    # Played notes outside the path forfeit about what a path through them would have gained. A guide of
    # very few notes gains little, but has nothing else to go by than that it spans the piece.
    outside_cost = min(max(2 * len(guide.beats) / len(played), len(guide.beats) ** -2), 1.0)
    # One note a bar leaves the rest of the last bar outside, and that must not pull the path late.
    tail = len(played) / len(guide.beats) if len(guide.beats) >= MIN_SPACED else 0
    nodes["total"] = nodes["reward"] - np.minimum(miss_cost * places, JUMP_COST) - outside_cost * notes
    nodes["parent"], nodes["log_beat_s"] = -1, math.log(beat_s)
    starts = np.searchsorted(places, np.arange(len(guide.beats) + 1))
    _best_paths(nodes, starts, guide.beats, math.log(beat_s), miss_cost)
    totals = nodes["total"] - np.minimum(miss_cost * (len(guide.beats) - 1 - places), JUMP_COST)
    totals -= outside_cost * np.maximum(len(played) - 1 - notes - tail, 0)
    path = [int(np.argmax(totals))]
    while (parent := nodes["parent"][path[-1]]) >= 0:
        path.append(parent)
    return Anchors(places[path[::-1]], notes[path[::-1]], float(totals[path[0]]))


@kernel
def _best_paths(nodes: Array, starts: Array, beats: Array, mean_log_beat_s: float, miss_cost: float) -> None:
    """Give each node the best total that ends at it, the node before it, and that path's own tempo."""
    leaders = np.full(nodes["note"].max() + 2, -1)  # a Fenwick tree of the best node before each played note
    for place in range(len(beats)):
        here = nodes[starts[place] : starts[place + 1]]
        for node in here:
            index = node.note
            while index > 0:
                source = nodes[leaders[index]]
                total = source.total - JUMP_COST + node.reward
                if leaders[index] >= 0 and source.time_s < node.time_s and total > node.total:
                    node.total, node.parent = total, leaders[index]
                index -= index & -index
        for earlier in range(max(place - 1 - MAX_SKIPPED, 0), place):
            gap_beats, cost = beats[place] - beats[earlier], miss_cost * (place - earlier - 1)
            _link(nodes, here, starts[earlier], starts[earlier + 1], gap_beats, cost, mean_log_beat_s)
        for number in range(starts[place], starts[place + 1]):
            index = nodes[number].note + 1
            while index < len(leaders):
                if leaders[index] < 0 or nodes[number].total > nodes[leaders[index]].total:
                    leaders[index] = number
                index += index & -index


@kernel
def _link(
    nodes: Array, here: Array, first: int, end: int, gap_beats: float, cost: float, mean_log_beat_s: float
) -> None:
    """Try reaching each node of one guide place from those of an earlier one, `first` up to `end`."""
    longest_s = 4 * gap_beats * math.exp(mean_log_beat_s) + 1
    last = first
    for node in here:
        while last < end and nodes[last].time_s < node.time_s:
            last += 1
        for number in range(last - 1, first - 1, -1):
            source = nodes[number]
            gap_s, total = node.time_s - source.time_s, source.total + node.reward - cost
            if gap_s > longest_s:
                break
            if total + 3 < node.total:  # no timing is likely enough to make this up
                continue
            expected = source.log_beat_s + MEAN_REVERSION * (mean_log_beat_s - source.log_beat_s)
            error = math.log(gap_s / gap_beats) - expected
            variance = TEMPO_SPREAD**2 + (JITTER_S / (gap_beats * math.exp(expected))) ** 2
            total += _log_student(error, variance) - math.log(max(gap_s, JITTER_S))
            if total > node.total:
                step = min(max(error, -0.5), 0.5) * gap_s / (gap_s + TEMPO_MEMORY_S)
                node.total, node.parent, node.log_beat_s = total, number, source.log_beat_s + step


@kernel
def _log_student(error: float, variance: float) -> float:
    """The log density of Student's t with four degrees of freedom: its tails forgive a held note."""
    widened = 1 + error * error / (4 * variance)
    return math.log(0.375) - 0.5 * math.log(variance * widened**5)
