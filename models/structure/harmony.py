"""Harmonic tension, change and cadences, from how long each pitch class sounds."""

from dataclasses import dataclass

import numpy as np

from agogic.models.keys import KEYS
from agogic.models.structure.texture import Texture
from agogic.models.units import Array

CHORD_S = 0.9  # long enough to gather a broken chord
KEY_REACH_S = 10.0
#: How much two pitch classes clash, by the semitones between them.
CLASH = np.array([0, 1, 0.5, 0, 0, 0, 0.9, 0, 0, 0, 0.5, 1])
DOMINANT = np.isin(np.arange(12), [7, 11, 2]) + 0.5 * (np.arange(12) == 5)
TONIC = np.isin(np.arange(12), [0, 7]) + 0.7 * np.isin(np.arange(12), [3, 4])

_CLASSES = np.arange(12)
_ABOVE = (_CLASSES[None] - _CLASSES[:, None]) % 12  # (root, pitch class)
_KEY_LOGS = np.log([key.shares(_CLASSES) for key in KEYS])


@dataclass(frozen=True, eq=False)
class Progression:
    """Each runs from 0 to about 1, with a value for each onset."""

    dissonance: Array
    remoteness: Array  # from the key of the passage
    change: Array
    cadence: Array  # the arrival from a dominant on its tonic


def find_progression(texture: Texture) -> Progression:
    heard, at_s = _Chroma(texture), texture.times_s
    before, after = heard.between(at_s - CHORD_S, at_s), heard.between(at_s, at_s + CHORD_S)
    key_logs = _KEY_LOGS[(heard.between(at_s - KEY_REACH_S, at_s + KEY_REACH_S) @ _KEY_LOGS.T).argmax(axis=1)]
    surprise = key_logs.max(axis=1) - (after * key_logs).sum(axis=1)
    chord = heard.between(at_s, at_s + CHORD_S / 2)
    before, after = _unit(before), _unit(after)
    change = (1 - (before * after).sum(axis=1)) * before.any(axis=1)
    return Progression(
        np.minimum(4 * ((chord @ CLASH[_ABOVE]) * chord).sum(axis=1), 1.5),
        np.clip(surprise / 1.5, 0, 1.5),
        change,
        _cadences(texture, before, after) * np.minimum(2 * change, 1),
    )


class _Chroma:
    def __init__(self, texture: Texture) -> None:
        changes = np.zeros((len(texture.edges_s), 12))
        classes = texture.pitch.round().astype(int) % 12
        np.add.at(changes, (texture.onset, classes), 1)
        np.add.at(changes, (texture.after, classes), -1)
        sounding = np.sqrt(changes.cumsum(axis=0)[:-1])  # a doubled note counts for less than two
        self._edges_s = texture.edges_s
        self._totals = np.vstack(
            [np.zeros(12), (sounding * np.diff(self._edges_s)[:, None]).cumsum(axis=0)]
        ).T

    def between(self, start_s: Array, end_s: Array) -> Array:
        """(spans, 12): each pitch class's share."""
        edges_s = self._edges_s
        sums = np.column_stack(
            [np.interp(end_s, edges_s, t) - np.interp(start_s, edges_s, t) for t in self._totals]
        )
        return sums / np.maximum(sums.sum(axis=1, keepdims=True), 1e-9)


def _unit(rows: Array) -> Array:
    return rows / np.maximum(np.linalg.norm(rows, axis=-1, keepdims=True), 1e-9)


def _cadences(texture: Texture, before: Array, after: Array) -> Array:
    """The tonic is the bass, newly struck on a beat. A downbeat counts double."""
    above = _ABOVE[texture.lowest.round().astype(int) % 12]
    dominant, tonic = (
        (chroma * _unit(shape)[above]).sum(axis=1) for chroma, shape in ((before, DOMINANT), (after, TONIC))
    )
    in_bass = texture.pitch <= texture.lowest[texture.onset]
    weight = texture.at_onsets(in_bass * (texture.feature("on_beat") + texture.feature("downbeat")) / 2)
    return weight * np.clip((dominant - 0.55) / 0.3, 0, 1) * np.clip((tonic - 0.55) / 0.25, 0, 1)
