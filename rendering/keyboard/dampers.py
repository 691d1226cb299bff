"""When a string stops. These are rules: the recordings are of keys held down."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from agogic.models.performance import PlayedNote
from agogic.models.units import Array

HIGHEST_DAMPED_PITCH = 88  # E6: the strings above have no dampers
DAMPING_PITCHES, DAMPING_S = (21, 48, 88), (0.7, 0.4, 0.22)  # to take 60 dB off
RESTRIKE_S = 0.08  # the same, when the hammer comes again
SAME_BLOW_S = 0.01  # two voices on one key
MAX_STRINGS = 128  # as many as MIDI has keys, so only pitches between the keys can come to more


@dataclass(frozen=True)
class Sounding:
    """A note, with its times from its own onset."""

    note: PlayedNote
    damped_s: float
    damping_s: float
    restruck_s: float

    @property
    def length_s(self) -> float:
        return min(self.damped_s + 1.2 * self.damping_s, self.restruck_s + 1.2 * RESTRIKE_S)

    def gain_db(self, times_s: Array) -> Array:
        damped, restruck = (np.maximum(times_s - at_s, 0) for at_s in (self.damped_s, self.restruck_s))
        return -60 * (damped / self.damping_s + restruck / RESTRIKE_S)


def damping_s(pitch: float) -> float:
    return float(np.interp(pitch, DAMPING_PITCHES, DAMPING_S))


def damp(notes: Sequence[PlayedNote]) -> list[Sounding]:
    """For notes in time order. A key has one set of strings, so a new blow ends the last one.

    With all the strings in use, it ends the oldest.
    """
    blows: list[PlayedNote] = []
    held_s: list[float] = []
    restruck_s: list[float] = []
    latest: dict[float, int] = {}  # by pitch, from the one that was struck longest ago
    for note in notes:
        index, until_s = latest.get(note.pitch), note.offset_s + note.pedal_s
        if index is not None and note.onset_s - blows[index].onset_s < SAME_BLOW_S:
            blows[index] = max(blows[index], note, key=lambda each: each.level_db or 0.0)
            held_s[index] = max(held_s[index], until_s)
            continue
        if index is not None:
            restruck_s[index], until_s = note.onset_s, max(until_s, held_s[index])
            del latest[note.pitch]
        elif len(latest) == MAX_STRINGS:
            restruck_s[latest.pop(next(iter(latest)))] = note.onset_s
        latest[note.pitch] = len(blows)
        blows.append(note)
        held_s.append(until_s)
        restruck_s.append(np.inf)
    return [
        Sounding(
            note,
            np.inf if note.pitch > HIGHEST_DAMPED_PITCH else until_s - note.onset_s,
            max(note.damping_s, damping_s(note.pitch)),
            again_s - note.onset_s,
        )
        for note, until_s, again_s in zip(blows, held_s, restruck_s, strict=True)
    ]
