"""A part with no dynamic of its own takes another part's."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter

from agogic.models.dynamics import DYNAMICS_DB
from agogic.models.score import BEAT_TOLERANCE, Direction, Part, Sign
from agogic.models.structure.form import Form

_HAIRPINS = (Sign.CRESCENDO, Sign.DIMINUENDO)
_ONSET = attrgetter("onset_beats")


def share_dynamics(parts: Sequence[Part], form: Form) -> list[Part]:
    """Until a part has a dynamic of its own in a movement, it follows the part that has one first."""
    marks = [[each for each in part.directions if _lasts(each) or each.sign in _HAIRPINS] for part in parts]
    borrowed: list[list[Direction]] = [[] for _ in parts]
    for start, end in zip(form.movement_starts, form.movement_ends, strict=True):
        movement = [_between(own, start, end) for own in marks]
        firsts = [next((each.onset_beats for each in own if _lasts(each)), end) for own in movement]
        leader = movement[firsts.index(min(firsts))]
        for own, first, taken in zip(movement, firsts, borrowed, strict=True):
            has_hairpins = bool(_between(own, start, first))
            taken += [each for each in _between(leader, start, first) if _lasts(each) or not has_hairpins]
    return [
        replace(part, directions=tuple(sorted([*taken, *part.directions], key=_ONSET))) if taken else part
        for part, taken in zip(parts, borrowed, strict=True)
    ]


def _lasts(direction: Direction) -> bool:
    """A plain dynamic, or one such as fp that ends in one."""
    return direction.sign is Sign.DYNAMIC and (direction.text in DYNAMICS_DB or direction.text.endswith("p"))


def _between(directions: list[Direction], start: float, end: float) -> list[Direction]:
    first, after = (bisect_left(directions, beats - BEAT_TOLERANCE, key=_ONSET) for beats in (start, end))
    return directions[first:after]
