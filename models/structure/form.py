"""Measuring in bars and movements, for marks whose reach the page leaves open."""

from bisect import bisect_right
from collections.abc import Sequence

from agogic.models.meter import full_bar_beats
from agogic.models.score import BEAT_TOLERANCE, Bar


class Form:
    def __init__(self, bars: Sequence[Bar]) -> None:
        self._bars = bars
        self._bar_onsets = [bar.onset_beats for bar in bars]
        self.movement_starts = [0.0, *(bar.onset_beats for bar in bars[1:] if bar.starts_movement)]
        self.movement_ends = [*self.movement_starts[1:], bars[-1].end_beats]

    def bar_beats(self, beats: float) -> float:
        """The length of a full bar at this place."""
        return full_bar_beats(self._bars[_last_at(self._bar_onsets, beats)].meter)

    def movement_end(self, beats: float) -> float:
        return self.movement_ends[_last_at(self.movement_starts, beats)]


def first_after(places: Sequence[float], beats: float) -> float:
    """The first of the rising `places` that is later than `beats`, or infinity."""
    index = bisect_right(places, beats + BEAT_TOLERANCE)
    return places[index] if index < len(places) else float("inf")


def _last_at(places: Sequence[float], beats: float) -> int:
    return max(bisect_right(places, beats + BEAT_TOLERANCE) - 1, 0)
