"""The bars that all parts share: their lengths, numbers, pickups and movements, then their playing order."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from agogic.models.formats.musicxml.order import playing_order
from agogic.models.formats.musicxml.page import Flow, Measure, Passes
from agogic.models.formats.score_limits import MAX_BARS, check_count
from agogic.models.meter import full_bar_beats
from agogic.models.score import BEAT_TOLERANCE, STRAIGHT, Bar

_COMMON_TIME = (4, 4)
_ROUNDING_BEATS = 1 / 50  # a bar this close to its meter holds rounded tuplets
_LONGEST_RETURN = 2000  # bars that a jump may cross beyond its own section
_NUMBER = re.compile(r"[0-9]{1,9}")


@dataclass(frozen=True)
class Layout:
    written: list[Bar]  # in the order of the page
    order: list[int]  # indices into `written`
    played: tuple[Bar, ...]  # one for each of `order`
    passes: list[int]  # for each of `order`, which time through its bar it is, from 1

    def plays(self, place: int, passes: Passes) -> bool:
        return not passes or self.passes[place] in passes

    def follows_jump(self, place: int) -> bool:
        return place > 0 and self.order[place] != self.order[place - 1] + 1


def lay_out(columns: Sequence[Sequence[Measure]], flows: Sequence[Flow]) -> Layout:
    """`columns` holds, for each bar, that bar of every part."""
    numbers = _numbers([column[0].label for column in columns])
    starts = _movement_starts(columns, numbers, flows)
    written = _written_bars(columns, numbers, set(starts), flows)
    order: list[int] = []
    played: list[Bar] = []
    passes: list[int] = []
    visits: Counter[int] = Counter()
    onset = 0.0
    for start, end in pairwise([*starts, len(columns)]):
        for place, offset in enumerate(playing_order(flows[start:end])):
            bar = written[start + offset]
            order.append(start + offset)
            visits[order[-1]] += 1
            passes.append(visits[order[-1]])
            played.append(_placed(bar, onset, starts_movement=place == 0))
            onset += bar.duration_beats
            check_count(len(order), MAX_BARS, "bars, with repeats unfolded")
    return Layout(written, order, tuple(played), passes)


def _placed(bar: Bar, onset: float, starts_movement: bool) -> Bar:
    """Several times quicker than `replace`."""
    return Bar(
        bar.number,
        onset,
        bar.duration_beats,
        bar.meter,
        bar.fifths,
        bar.pickup_beats,
        starts_movement,
        bar.swing,
        bar.written_index,
        bar.minor,
    )


def _numbers(labels: list[str]) -> list[int]:
    """A bar that is not counted, such as "X1", has the number of the one before."""
    numbers: list[int] = []
    for label in labels:
        if match := _NUMBER.match(label.strip()):
            numbers.append(int(match[0]))
        else:
            numbers.append((numbers[-1] if numbers else 0) + (not label))
    return numbers


def _movement_starts(
    columns: Sequence[Sequence[Measure]], numbers: list[int], flows: Sequence[Flow]
) -> list[int]:
    """Where the numbering starts again, or a new meter or tempo follows a final bar line."""
    candidates = [0]
    for bar in range(1, len(columns)):
        before, flow = flows[bar - 1], flows[bar]
        renumbered = numbers[bar] <= 1 and numbers[bar] < numbers[bar - 1]
        closed = before.final_barline and not (before.backward or before.fine)
        fresh = any(measure.states_meter or measure.tempos for measure in columns[bar])
        goes_on = flow.trio or flow.opens_coda or flow.ending is not None
        if (renumbered or (closed and fresh)) and not goes_on:
            candidates.append(bar)
    starts = [0]
    for start, end in pairwise([*candidates[1:], len(columns)]):
        if not _reaches_back(
            flows[max(starts[-1], start - _LONGEST_RETURN) : start], flows[start:end], numbers[start] > 1
        ):
            starts.append(start)
    return starts


def _reaches_back(before: Sequence[Flow], section: Sequence[Flow], numbered_on: bool) -> bool:
    """Whether a jump in the section needs a segno, Fine or "To Coda" before it, or is a trio's D.C."""
    if not any(flow.jumps for flow in section) or any(flow.jumps for flow in before):
        return False
    if any(flow.dal_segno is not None for flow in section):
        return all(flow.segno is None for flow in section)

    def has_exit(flows: Sequence[Flow]) -> bool:
        return any(flow.fine or flow.to_coda is not None for flow in flows)

    if has_exit(section) or has_exit(before):
        return not has_exit(section)
    named = {flow.jump_to for flow in section} - {""}
    if section[0].second_dance or any(
        flow.trio or flow.second_dance or flow.heading in named for flow in section
    ):
        return section[0].second_dance
    return numbered_on or any(flow.heading in named for flow in before)


def _written_bars(
    columns: Sequence[Sequence[Measure]], numbers: list[int], starts: set[int], flows: Sequence[Flow]
) -> list[Bar]:
    bars: list[Bar] = []
    onset = lack_before = 0.0
    for index, column in enumerate(columns):
        meter = next((measure.meter for measure in column if measure.meter), None)
        full = full_bar_beats(meter) if meter else None
        length = _length(column, full)
        lack = max(full - length, 0.0) if full else 0.0
        # A short bar leads into the next if it opens a movement or completes the short bar before it.
        opens = index in starts and (len(columns) > 1 or column[0].implicit)
        completes = length < lack_before + BEAT_TOLERANCE and not bars[-1].pickup_beats if bars else False
        closes = flows[index].backward or flows[index].final_barline or flows[index].ending is not None
        is_pickup = opens or (not closes and (completes or column[0].implicit))
        held = STRAIGHT if index in starts else bars[-1].swing
        swing = next((measure.swing for measure in column if measure.swing), held)
        pickup = lack if is_pickup else 0.0
        bars.append(
            Bar(
                number=numbers[index],
                onset_beats=onset,
                duration_beats=length,
                meter=meter or _COMMON_TIME,
                fifths=column[0].fifths,
                pickup_beats=pickup,
                starts_movement=index in starts,
                swing=swing,
                written_index=index,
                minor=column[0].minor,
            )
        )
        onset, lack_before = onset + length, lack
    return bars


def _length(column: Sequence[Measure], full: float | None) -> float:
    """The longest part sets it. A lone rest may stand for a whole bar of any length, so it counts last."""
    filled = [m.length_beats for m in column if len(m.chords) > 1 or any(chord.heads for chord in m.chords)]
    length = max(filled, default=0.0)
    rests = max(measure.length_beats for measure in column)
    if full and abs(rests - full) < _ROUNDING_BEATS and rests > length and not column[0].implicit:
        return full
    length = length or rests
    if length < BEAT_TOLERANCE:
        return full or float(_COMMON_TIME[0])
    return full if full and abs(length - full) < _ROUNDING_BEATS else length
