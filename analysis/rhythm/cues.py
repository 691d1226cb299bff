"""What the network is told of each played note. Every cue is of about unit size, and none names the key."""

from typing import NamedTuple

import numpy as np

from agogic.analysis.rhythm.grid import COUNTINGS
from agogic.analysis.rhythm.played import Played, around
from agogic.models.chords import STRUCK_CHORD_S
from agogic.models.keys import MAJOR, MINOR
from agogic.models.units import Array

REACH = 8  # notes to either side
HARMONY_SPANS = (2.0, 4.0, 8.0)  # in usual gaps, before and after a note
KEY_SPAN = 40.0
SHORTEST_S = 0.03
NEAR_KEYS = 5  # a note this close in pitch is probably in the same hand
GUIDE_REACH_S = 6.0  # further from a guide note, its tempo says little of the place in the bar
TOUCH = np.r_[2, 10, 12, 17:22, 27:33]  # the cues of length, pitch, loudness and harmony
SIGNATURES = np.array([np.roll(np.sqrt(MAJOR + np.roll(MINOR, -3)), tonic) for tonic in range(12)])


def note_cues(played: Played) -> Array:
    """(note, cue). The first three are the logarithms of times, which `with_pulse` measures in beats."""
    onset_s, key = played.onset_s, played.key
    length_s = np.maximum(played.offset_s - onset_s, SHORTEST_S)
    since_s = np.diff(onset_s, prepend=onset_s[0] - 2)
    until_s = np.append(since_s[1:], length_s[-1])
    starts = played.chord_starts()
    chord = np.cumsum(np.bincount(starts, minlength=len(played))) - 1
    gaps = np.log(np.append(np.diff(onset_s[starts]), length_s[-1]))
    usual = np.median(around(gaps, REACH), axis=1)[chord]
    after, before = gaps[chord], np.append(gaps[0], gaps[:-1])[chord]
    moves = np.diff(key, prepend=key[0])
    top = np.maximum.reduceat(key, starts)
    loudness = played.velocity - around(played.velocity, REACH).mean(axis=1)
    columns = [
        *(np.clip(logs + 1, -3, 3) for logs in (before, after, np.log(length_s))),
        np.minimum(np.log(since_s + 0.02) + 2, 3),
        *(np.exp(-gaps_s / scale_s) for gaps_s in (since_s, until_s) for scale_s in (0.025, 0.08)),
        1.5 * np.clip(after - usual, -2, 2),
        1.5 * np.clip(after - before, -2, 2),
        np.clip(np.log(length_s) - after, -2, 2),
        np.tanh((np.append(-np.inf, played.offset_s[:-1]) - onset_s) / 0.08),
        (key - 64) / 12,
        np.clip(moves / 12, -3, 3),
        np.tanh(moves / 3),
        moves == 0,
        np.abs(moves) <= 2,
        np.tanh(np.diff(top, prepend=top[0]) / 4)[chord],
        (key - around(key, REACH).mean(axis=1)) / 10,
        key == top[chord],
        np.exp((around(key, REACH).min(axis=1) - key) / 3),
        np.clip(loudness / 10, -3, 3),
        np.arange(len(key)) == 0,
        np.arange(len(key)) == len(key) - 1,
        *_neighbours(played),
        *_harmony(played, np.exp(usual)),
    ]
    return np.column_stack(columns).astype(np.float32)


class Pulse(NamedTuple):
    """What is known of the bars, with a value for each note."""

    counting: Array
    log_beat_s: Array  # roughly
    # Under a guide: where its tempo puts the note, and how far off the nearest guide note is.
    in_bar: Array | None = None  # from 0 to 1
    in_beat: Array | None = None
    apart_s: Array | None = None


def with_pulse(cues: Array, pulse: Pulse | None = None) -> Array:
    """All that the network is told. What is not known is zero."""
    metre, guide = np.zeros((len(cues), COUNTINGS + 4)), np.zeros((len(cues), 9))
    if pulse:
        metre[np.arange(len(cues)), pulse.counting] = 1
        metre[:, -4], metre[:, -3:] = pulse.log_beat_s, 1.5 * (cues[:, :3] - pulse.log_beat_s[:, None])
    if pulse and pulse.in_bar is not None and pulse.in_beat is not None and pulse.apart_s is not None:
        angles = 2 * np.pi * np.column_stack([pulse.in_bar, 2 * pulse.in_bar, pulse.in_beat])
        trust = np.exp(-((pulse.apart_s / GUIDE_REACH_S) ** 2))[:, None]
        nearness = [np.ones(len(cues)), pulse.apart_s == 0, np.exp(-pulse.apart_s)]
        guide = trust * np.column_stack([np.sin(angles), np.cos(angles), *nearness])
    return np.hstack([cues, metre, guide], dtype=np.float32, casting="same_kind")


def nearest_s(times_s: Array, anchors_s: Array) -> Array:
    """From each time to the nearest of two anchors or more."""
    after = np.clip(np.searchsorted(anchors_s, times_s), 1, len(anchors_s) - 1)
    return np.minimum(np.abs(times_s - anchors_s[after - 1]), np.abs(times_s - anchors_s[after]))


def _neighbours(played: Played) -> list[Array]:
    """How lately a key nearby was struck, and how many keys are down above and below."""
    keys, onsets_s, offsets_s = map(_earlier, (played.key, played.onset_s, played.offset_s))
    above, now_s = keys - played.key[:, None], played.onset_s[:, None]
    down = offsets_s > now_s + STRUCK_CHORD_S
    near_s = [np.where(np.abs(above) <= most, now_s - onsets_s, 4).min(axis=1) for most in (0, 2, NEAR_KEYS)]
    held = [np.sqrt(np.sum(down & side, axis=1)) for side in (above > 0, above < 0)]
    return [*(np.log(np.clip(each, 0.02, 4)) + 0.5 for each in near_s), *held]


def _earlier(values: Array) -> Array:
    """A row for each note, with the values of those before it. Before the first there is minus infinity."""
    padded = np.append(np.full(2 * REACH, -np.inf), values)
    return np.lib.stride_tricks.sliding_window_view(padded, 2 * REACH)[:-1]


def _harmony(played: Played, usual_s: Array) -> list[Array]:
    """How much the pitch classes change at each note, how new its own is, and its degree in the local key."""
    weights = np.sqrt(np.clip(played.offset_s - played.onset_s, SHORTEST_S, 2.0))
    rows, own = np.arange(len(played)), played.key % 12
    sums = np.cumsum(np.vstack([np.zeros(12), np.eye(12)[own] * weights[:, None]]), axis=0)

    def classes(first: float, last: float) -> Array:
        early, late = (np.searchsorted(played.onset_s, played.onset_s + s * usual_s) for s in (first, last))
        profile = sums[late] - sums[early]
        return profile / (np.linalg.norm(profile, axis=1, keepdims=True) + 1e-6)

    pairs = [(classes(-span - 0.5, -0.3), classes(-0.3, span - 0.5)) for span in HARMONY_SPANS]
    degree = (own - np.argmax(classes(-KEY_SPAN, KEY_SPAN) @ SIGNATURES.T, axis=1)) % 12
    changes = [1 - 2 * np.sum(before * after, axis=1) for before, after in pairs]
    return [*changes, 3 * pairs[1][0][rows, own] - 1, *np.eye(12)[degree].T]
