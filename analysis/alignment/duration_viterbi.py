"""The second pass: onsets near the first pass's, weighed against the written lengths at the local tempo."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from agogic.analysis.alignment.coarse_viterbi import UNEXPLAINED
from agogic.analysis.alignment.salience import Salience
from agogic.analysis.alignment.score_events import ScoreEvent
from agogic.models.units import Array
from agogic.synth.jit import kernel

REACH_EVENTS = 3  # an onset may move as far as the one this many events away,
MIN_REACH_FRAMES, MAX_REACH_FRAMES = 30, 400  # within these bounds
SHORTEST_FRAMES = 3
TEMPO_EVENTS = 15  # the local tempo is the median over this many events
# Of the log of played over expected length: wide, so that a slip is found where it is and not on the beat.
LENGTH_SPREAD = 0.55

# Presence counts for little: in a hall the old note outsounds the new one long after that has begun.
PRESENCE_WEIGHT = 0.35  # a frame
RISE_WEIGHT = 2.0
ONSET_STRENGTH_WEIGHT = 5.0
LONG_WEIGHT, SHORT_WEIGHT = 2.5, 3.5  # players linger more than they hurry
# So that two repeated notes cannot both live on one attack, however sharp.
OFF_PEAK, MAX_OFF_PEAK, SHARED_PEAK_COST = 0.3, 2.0, 30.0
DOUBT_SCORE = 0.7  # a path that scores this much less is e times less likely


def decode_onsets(
    salience: Salience, events: Sequence[ScoreEvent], frames: Array, superseded: Array | None = None
) -> tuple[Array, Array]:
    """Better onset frames, given rough ones: a Viterbi search in which each event has a length.

    Also how many frames each may be out, by how nearly as well the best path through other frames does.
    No onset moves across the `superseded` frames of an abandoned attempt.
    """
    lows, highs = _search_ranges(events, frames, len(salience))
    if superseded is not None:
        edges = np.flatnonzero(np.diff(superseded, prepend=True, append=True))
        firsts, stops = edges.reshape(-1, 2)[np.searchsorted(edges[1::2], frames, side="right")].T
        lows, highs = np.maximum(lows, firsts - MIN_REACH_FRAMES), np.minimum(highs, stops)
    expected = expected_lengths(events, frames)

    def costs(index: int) -> Array:
        by_length = _length_costs(highs[index + 1] - lows[index] + 1, expected[index])
        by_length[0] += SHARED_PEAK_COST * bool(events[index].struck & events[index + 1].struck)
        return by_length

    gains = _onset_gains(salience, events, lows, highs)
    forward, origins = [gains[0]], []
    for index, gain in enumerate(gains[1:]):
        scores, origin = _best_origins(forward[-1], costs(index), lows[index + 1] - lows[index], len(gain))
        forward.append(scores + gain)
        origins.append(origin)
    chosen = [int(np.argmax(forward[-1]))]
    backward = np.zeros(len(gains[-1]))
    spreads = [_spread_frames(forward[-1], chosen[-1])]
    for index in reversed(range(len(origins))):
        chosen.append(origins[index][chosen[-1]])
        ahead = (backward + gains[index + 1])[::-1].copy()  # the same search, with time reversed
        backward = _best_origins(ahead, costs(index), highs[index + 1] - highs[index], len(gains[index]))[0]
        backward = backward[::-1]
        spreads.append(_spread_frames(forward[index] + backward, chosen[-1]))
    return lows + chosen[::-1], np.array(spreads[::-1])


def _onset_gains(salience: Salience, events: Sequence[ScoreEvent], lows: Array, highs: Array) -> list[Array]:
    """For each event, what an onset at each frame of its range is worth, lengths aside."""
    gains = [
        _attack_evidence(salience, *each).astype(float) for each in zip(events, lows, highs, strict=True)
    ]
    for index, (event, low, reach) in enumerate(zip(events, lows, [*highs[1:], highs[-1]], strict=True)):
        presence = salience.of_chord(salience.presence[low:reach], event.sounding)
        gained = PRESENCE_WEIGHT * np.append(0.0, np.cumsum(np.maximum(presence - UNEXPLAINED, 0)))
        gains[index] -= gained[: len(gains[index])]
        if index + 1 < len(events):
            gains[index + 1] += gained[lows[index + 1] - low : reach - low]
    return gains


def _spread_frames(scores: Array, chosen: int) -> float:
    weights = np.exp((scores - scores.max()) / DOUBT_SCORE)
    return float(np.sqrt(np.average((np.arange(len(scores)) - chosen) ** 2, weights=weights)))


def expected_lengths(events: Sequence[ScoreEvent], onsets: Array) -> Array:
    """Each event's written length at the tempo played around it, in the unit of `onsets`."""
    written_s = np.array([event.written_s for event in events])
    if len(events) < 2:
        return np.zeros(1)
    # Only changes of pitch are sure, so the notes of a repeated run share the run's tempo.
    runs = _run_lengths(events)
    anchors = np.union1d(np.cumsum(runs) - runs, [len(events) - 1])
    run_paces = np.diff(onsets[anchors]) / np.diff(np.append(0, np.cumsum(written_s))[anchors])
    pace = median_filter(np.repeat(run_paces, np.diff(anchors)), TEMPO_EVENTS, mode="reflect")
    return written_s * np.append(pace, pace[-1])


def _attack_evidence(salience: Salience, event: ScoreEvent, low: int, high: int) -> Array:
    evidence = RISE_WEIGHT * salience.of_chord(salience.rise[low:high], event.struck)
    evidence += ONSET_STRENGTH_WEIGHT * salience.onset_strength[low:high]
    off_peak = np.minimum(OFF_PEAK * evidence, MAX_OFF_PEAK)
    return np.where(evidence == maximum_filter1d(evidence, 5), evidence, off_peak)


def _length_costs(count: int, expected: float) -> Array:
    """By length in frames. The added frames keep very short notes from being judged by ratio alone."""
    misfit = np.log((np.arange(count) + SHORTEST_FRAMES) / (expected + SHORTEST_FRAMES)) / LENGTH_SPREAD
    costs = np.where(misfit < 0, SHORT_WEIGHT, LONG_WEIGHT) * np.log1p(misfit**2)
    costs[:SHORTEST_FRAMES] += SHORT_WEIGHT * np.arange(SHORTEST_FRAMES, 0, -1)[:count]
    return costs


def _search_ranges(events: Sequence[ScoreEvent], frames: Array, frame_count: int) -> tuple[Array, Array]:
    """Rising bounds for each onset. A repeated note may lie anywhere in its run."""
    runs = _run_lengths(events)
    run_ends = np.repeat(np.cumsum(runs), runs)
    padded = np.concatenate([np.full(REACH_EVENTS, frames[0]), frames, np.full(REACH_EVENTS, frame_count)])
    earliest = padded[run_ends - np.repeat(runs, runs)]
    latest = padded[run_ends - 1 + 2 * REACH_EVENTS]
    lows = np.clip(earliest, frames - MAX_REACH_FRAMES, frames - MIN_REACH_FRAMES)
    highs = np.clip(latest, frames + MIN_REACH_FRAMES, frames + MAX_REACH_FRAMES)
    return np.maximum(lows, 0), np.minimum(highs, frame_count)


def _run_lengths(events: Sequence[ScoreEvent]) -> Array:
    return np.array([len(list(run)) for _, run in groupby(events, key=lambda event: event.sounding)])


@kernel
def _best_origins(scores: Array, costs: Array, low: int, count: int) -> tuple[Array, Array]:
    """For `count` next onsets from `low` on, the best score and the onset that it comes from."""
    best = np.full(count, -np.inf)
    origins = np.zeros(count, np.int16)
    for onset in range(low, low + count):
        for origin in range(min(len(scores), onset + 1)):
            score = scores[origin] - costs[onset - origin]
            if score > best[onset - low]:
                best[onset - low], origins[onset - low] = score, origin
    return best, origins
