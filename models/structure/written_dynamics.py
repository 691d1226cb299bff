"""A part's dynamic marks and hairpins, read as one curve of level over beats."""

import re
from dataclasses import dataclass

import numpy as np

from agogic.models.dynamics import DYNAMIC_STEP_DB, DYNAMICS_DB
from agogic.models.score import BEAT_TOLERANCE, Direction, Mark, Part, Sign
from agogic.models.structure.form import Form, first_after
from agogic.models.units import Array

OPEN_HAIRPIN_DB = 1.5 * DYNAMIC_STEP_DB  # how far a hairpin goes when no dynamic says
OPEN_RANGE_DB = (DYNAMICS_DB["ppp"], DYNAMICS_DB["ff"])
BEYOND_MARK_DB = 3.0  # from a mark at the end of that range, it still goes this far
OPEN_WORD_BARS = 4  # the length of a "cresc." that nothing ends
REACH_BARS = 8  # a mark further off than this does not end a "cresc."
JUMP_BEATS = 1e-4  # the width of a sudden change

# How far a sforzando stands above the dynamic: there is less room at the top.
SFORZANDO_AT_DB, SFORZANDO_DB = (DYNAMICS_DB["p"], DYNAMICS_DB["ff"]), (8.0, 4.0)
# Decibels on the whole note, and on its attack.
ACCENTS_DB = {Mark.TENUTO: (1.0, 0.0), Mark.ACCENT: (2.0, 5.0), Mark.MARCATO: (3.0, 6.0)}

_STRESS = re.compile(r"[sr]?(?P<force>m?f+)z?(?P<then>p*)")


@dataclass(frozen=True)
class Stress:
    """A sforzando or a forte-piano."""

    beats: float
    falls: bool  # to a new, soft dynamic
    named_db: float | None  # the dynamic that it begins at, where it names one, as fp and ffz do


@dataclass(frozen=True, eq=False)
class WrittenDynamics:
    beats: Array  # rising; straight lines between the points
    level_db: Array
    open_db: Array  # the share of `level_db` that comes of hairpins whose size no dynamic gives
    marked: Array  # from each point to the next: whether a written mark holds
    stresses: tuple[Stress, ...]
    mark_beats: tuple[float, ...]  # where each lasting dynamic stands, and each movement begins

    def at(self, beats: Array) -> Array:
        return np.interp(beats, self.beats, self.level_db)

    def span_at(self, beats: Array) -> Array:
        """The index of the last point at or before each place."""
        return np.maximum(np.searchsorted(self.beats, beats + BEAT_TOLERANCE) - 1, 0)

    def in_hairpin(self, beats: Array) -> Array:
        return (np.diff(self.level_db, append=self.level_db[-1]) != 0)[self.span_at(beats)]


def sforzando_db(holding_db: Array | float) -> Array:
    return np.interp(np.asarray(holding_db), SFORZANDO_AT_DB, SFORZANDO_DB)


def read_dynamics(part: Part, form: Form) -> WrittenDynamics:
    levels: dict[float, float | None] = dict.fromkeys(form.movement_starts)  # None: nothing is marked yet
    stresses, hairpins = [], {}
    for direction in part.directions:
        place = direction.onset_beats
        if direction.sign in (Sign.CRESCENDO, Sign.DIMINUENDO):
            hairpins[place] = direction
        elif direction.sign is Sign.DYNAMIC and direction.text in DYNAMICS_DB:
            levels[place] = DYNAMICS_DB[direction.text]
        elif direction.sign is Sign.DYNAMIC and (stress := _STRESS.fullmatch(direction.text)):
            falls, force = stress["then"] in DYNAMICS_DB, stress["force"]
            stresses.append(Stress(place, falls, DYNAMICS_DB.get(force) if falls or force != "f" else None))
            if falls:
                levels[place] = DYNAMICS_DB[stress["then"]]
    # A crescendo into such a stress stops one step short of it.
    summits = {each.beats: each.named_db - DYNAMIC_STEP_DB for each in stresses if each.named_db is not None}
    beats, level_db, marked = np.array(_trace(levels, summits, hairpins, form, OPEN_HAIRPIN_DB)).T
    closed_db = np.array(_trace(levels, summits, hairpins, form, 0.0))[:, 1]
    return WrittenDynamics(
        beats, level_db, level_db - closed_db, marked > 0, tuple(stresses), tuple(sorted(levels))
    )


def _trace(
    levels: dict[float, float | None],
    summits: dict[float, float],
    hairpins: dict[float, Direction],
    form: Form,
    open_db: float,
) -> list[tuple[float, float, bool]]:
    places = sorted(levels.keys() | hairpins.keys())
    level_places, stops = sorted(levels), sorted({*places, *summits})
    points: list[tuple[float, float, bool]] = []
    now_db = written_db = 0.0
    for place in places:
        if points and place - JUMP_BEATS > points[-1][0]:
            points.append((place - JUMP_BEATS, now_db, points[-1][2]))
        if place in levels:
            now_db = written_db = levels[place] or 0.0
        if place not in hairpins:
            points.append((place, now_db, levels[place] is not None))
            continue
        hairpin = hairpins[place]
        way = 1 if hairpin.sign is Sign.CRESCENDO else -1
        following = first_after(stops if way > 0 else places, place)
        goal_db = summits[following] if way > 0 and following in summits else levels.get(following)
        end = _hairpin_end(hairpin, following, form)
        # With no goal, or before a subito, the hairpin is open.
        if goal_db is None or following - end > form.bar_beats(place) or way * (goal_db - now_db) <= 0:
            if hairpin.end_beats is not None and way * (now_db - written_db) >= OPEN_HAIRPIN_DB:
                now_db = written_db  # a row of like hairpins is a row of like gestures, not one long slope
            next_db = levels.get(first_after(level_places, place))
            if next_db is not None and following in hairpins and hairpins[following].sign is hairpin.sign:
                next_db = (now_db + next_db) / 2  # the next hairpin needs somewhere to go too
            goal_db = _open_goal_db(now_db, way, written_db, next_db, open_db)
        points += [(place, now_db, True), (max(min(end, following - JUMP_BEATS), place), goal_db, True)]
        now_db = goal_db
    return points


def _open_goal_db(now_db: float, way: int, written_db: float, next_db: float | None, open_db: float) -> float:
    """An open hairpin does not go past the next dynamic, if that lies the same way."""
    furthest_db = max(way * OPEN_RANGE_DB[way > 0], way * written_db + BEYOND_MARK_DB)
    if next_db is not None and way * (next_db - now_db) > 0:
        furthest_db = way * next_db
    return way * max(min(way * now_db + open_db, furthest_db), way * now_db)


def _hairpin_end(hairpin: Direction, following: float, form: Form) -> float:
    start, bar = hairpin.onset_beats, form.bar_beats(hairpin.onset_beats)
    following = min(following, form.movement_end(start))
    if hairpin.end_beats is not None and hairpin.end_beats > start + BEAT_TOLERANCE:
        return min(hairpin.end_beats, following)
    return following if following - start <= REACH_BARS * bar else start + OPEN_WORD_BARS * bar
