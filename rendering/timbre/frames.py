"""Notes laid end to end in arrays of frames, so that a passage takes few calls."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agogic.models.features import FRAME_S
from agogic.models.performance import PlayedNote
from agogic.models.score import Curve
from agogic.models.units import Array

MEZZO_FORTE_DB = -21.0  # of full scale: near -20 LUFS, which leaves room for fortissimo
ACCENT_FADE_S = 0.12
TIMBRE_RANGE_DB = (-20.0, 12.0)  # beyond these, level changes and timbre does not
MEDIAN_FRAMES = 15
NEPERS_PER_DB = np.float32(np.log(10) / 10)


@dataclass(frozen=True, eq=False)
class Layout:
    frames: Array  # of each note

    @cached_property
    def starts(self) -> Array:
        return np.cumsum(self.frames) - self.frames

    @cached_property
    def ages(self) -> Array:
        """Each frame's distance from its note's first."""
        return np.arange(self.frames.sum()) - self.spread(self.starts)

    @property
    def frames_left(self) -> Array:
        """And from its last."""
        return self.spread(self.frames - 1) - self.ages

    @cached_property
    def places(self) -> Array:
        """How far through its note each frame is, from 0 to just under 1."""
        return self.ages / self.spread(self.frames)

    def spread(self, by_note: Array) -> Array:
        return by_note.repeat(self.frames, axis=0)

    def note(self, index: int) -> slice:
        return slice(self.starts[index], self.starts[index] + self.frames[index])

    def mean(self, by_frame: Array, first: float = 0.0, last: float = 1.0) -> Array:
        """Over each note, between two fractions of the way through it."""
        begins, ends = np.floor(first * self.frames).astype(int), np.ceil(last * self.frames).astype(int)
        running = np.insert(np.cumsum(by_frame, axis=0, dtype=float), 0, 0, axis=0)
        return ((running[self.starts + ends] - running[self.starts + begins]).T / (ends - begins)).T

    def median(self, by_frame: Array, first: float, last: float) -> Array:
        """The same for the median, from a few frames of each note."""
        ages = (self.frames[:, None] * np.linspace(first, last, MEDIAN_FRAMES)).astype(int)
        return np.median(by_frame[self.starts[:, None] + ages], axis=1)


def sample_curve(curve: Curve, frames: int) -> Array:
    places, values = zip(*curve, strict=True)
    return np.interp(np.arange(frames) / frames, places, values)


def dynamics_db(notes: Sequence[PlayedNote], layout: Layout) -> Array:
    """How loud each frame is meant to be, from mezzo-forte."""
    level_db = layout.spread(np.array([note.level_db or 0.0 for note in notes], np.float32))
    for index, note in enumerate(notes):
        if note.swell_db:
            level_db[layout.note(index)] += sample_curve(note.swell_db, layout.frames[index])
        if note.accent_db:
            fades = np.arange(layout.frames[index]) * (FRAME_S / ACCENT_FADE_S)
            level_db[layout.note(index)] += note.accent_db * np.exp(-0.5 * fades**2)
    return level_db


def pitch_cents(notes: Sequence[PlayedNote], layout: Layout) -> Array:
    """Each frame's tuning and bend, from its note's own pitch."""
    cents = layout.spread(np.array([note.tuning_cents or 0.0 for note in notes], float))
    for index, note in enumerate(notes):
        if note.bend_cents:
            cents[layout.note(index)] += sample_curve(note.bend_cents, layout.frames[index])
    return cents


def to_power(db: Array) -> Array:
    """As `db_to_power`, but several times quicker on float32."""
    power = np.asarray(NEPERS_PER_DB * db)
    return np.exp(power, out=power)
