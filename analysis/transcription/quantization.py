"""One way to write a take's rhythm: its chords, each at a tick of the bar."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter

from agogic.analysis.rhythm.grid import TICKS, beats_of
from agogic.analysis.rhythm.played import Played
from agogic.analysis.rhythm.search import Rhythm
from agogic.models.formats.notation.values import Meter
from agogic.models.meter import full_bar_beats
from agogic.models.score import Bar
from agogic.models.units import Array

TEMPO_GAPS = 9  # over which the local tempo is taken
MIN_SPREAD, MAX_SPREAD = 0.035, 0.11  # of a gap's logarithm about its written length


@dataclass(frozen=True)
class Grid:
    """Bars of one metre from beat 0, counted as they would be at about one tempo."""

    meter: Meter
    quarter_s: float

    @property
    def bar_beats(self) -> float:
        return full_bar_beats(self.meter)

    @cached_property
    def _first_bar(self) -> Array:
        return beats_of([Bar(1, 0.0, self.bar_beats, self.meter)], self.quarter_s)

    @cached_property
    def beat(self) -> int:
        """In ticks, as is `bar`."""
        return TICKS[self._first_bar["kind"][0]]

    @cached_property
    def bar(self) -> int:
        return round(self.bar_beats / self.tick_beats)

    @cached_property
    def tick_beats(self) -> float:
        return float(self._first_bar["tick_beats"][0])

    @property
    def counting(self) -> int:
        return int(self._first_bar["counting"][0])

    def beats(self, end_beats: float) -> Array:
        """Those of whole bars, up to one after `end_beats`."""
        bars = np.tile(self._first_bar, (int(end_beats // self.bar_beats) + 2, 1))
        for name in ("origin_beats", "first_beats", "end_beats"):
            bars[name] += self.bar_beats * np.arange(len(bars))[:, None]
        return bars.ravel()


@dataclass(frozen=True, eq=False)
class Quantization:
    grid: Grid
    played: Played
    chords: Array  # for each note, its chord; an ornament has the one before it
    is_ornament: Array
    ticks: Array  # of each chord, from the first bar's downbeat
    log_likelihood: float

    @classmethod
    def of(cls, grid: Grid, played: Played, rhythm: Rhythm) -> "Quantization":
        ticks, chords = np.unique(np.rint(rhythm.onset_beats / grid.tick_beats), return_inverse=True)
        return cls(grid, played, chords, rhythm.is_ornament, ticks.astype(np.int64), rhythm.log_likelihood)

    def shifted(self, ticks: int) -> "Quantization":
        """The same note values, with the bar lines that much earlier."""
        moved = self.ticks + ticks
        return replace(self, ticks=moved - moved[0] // self.grid.bar * self.grid.bar)

    @property
    def beats(self) -> Array:
        return self.ticks * self.grid.tick_beats

    @property
    def pickup_beats(self) -> float:
        return float(-self.ticks[0] % self.grid.bar * self.grid.tick_beats)

    @cached_property
    def starts(self) -> Array:
        """Each chord's first note."""
        return np.flatnonzero(np.diff(self.chords, prepend=-1))

    @cached_property
    def line(self) -> Played:
        """Each chord as one note: its top key, from its first onset to its last release."""
        played, starts = self.played, self.starts
        offset_s, key, velocity = (
            np.maximum.reduceat(values * ~self.is_ornament, starts)
            for values in (played.offset_s, played.key, played.velocity)
        )
        return Played(played.onset_s[starts], offset_s, key, velocity)

    @property
    def gaps_s(self) -> Array:
        return np.maximum(np.diff(self.played.onset_s[self.starts]), 1e-3)

    @cached_property
    def tick_s(self) -> Array:
        """The tempo during each gap."""
        return median_filter(self.gaps_s / np.diff(self.ticks), TEMPO_GAPS, mode="mirror")

    @cached_property
    def quarter_s(self) -> float:
        """The usual tempo."""
        if len(self.ticks) < 2:
            return self.grid.quarter_s
        return float(np.median(self.tick_s)) / self.grid.tick_beats

    @cached_property
    def spread(self) -> float:
        """The misfits' standard deviation, as their median size estimates it."""
        misfits = np.log(self.gaps_s / (np.diff(self.ticks) * self.tick_s))
        return float(np.clip(1.48 * np.median(np.abs(misfits)), MIN_SPREAD, MAX_SPREAD))
