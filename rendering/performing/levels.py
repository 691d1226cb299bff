"""How loud each note is, and how that changes while it lasts."""

from dataclasses import replace

import numpy as np

from agogic.models.score import BEAT_TOLERANCE, Curve
from agogic.models.smoothing import local_mean
from agogic.models.statistics import Quantity
from agogic.models.structure.written_dynamics import JUMP_BEATS, WrittenDynamics
from agogic.models.tempo import TempoMap
from agogic.models.units import MEZZO_FORTE_VELOCITY, VELOCITY_PER_DB, Array
from agogic.rendering.performing.chance import generator, phrase_draw
from agogic.rendering.performing.draft import SLIGHTEST_SWELL_DB, Draft
from agogic.rendering.performing.gestures import (
    carry_through_slurs,
    play_stresses,
    taper_phrase_ends,
)
from agogic.rendering.performing.players import Performer, soft_limit

RANGE_DB = (-60.0, 20.0)
KNEE_DB, MAX_OVER_KNEE_DB = 12.0, 3.0  # accents, stresses and the player's share do not pile up past these
KEY_KNEE_DB, MAX_OVER_KEY_KNEE_DB = 4.0, 6.0  # a key can only be struck so fast
ACCENT_AT_DB, ACCENT_SHARES = (6.0, 14.0), (1.0, 0.3)  # a loud note leaves less room for its attack
QUICKEST_CHANGE_S = 0.05  # of level inside a held note
# Where one note carries a whole hairpin, the player lets both its first level and its last be heard.
GREAT_SWELL_DB, GREAT_SWELL_SPAN = 5.0, (0.15, 0.8)

# So that each written dynamic is heard, slow notes under one are kept more even than the takes are.
UNEVEN_LENGTHS_S, UNEVEN_SPREADS_DB = (0.2, 0.4, 0.8), (4.0, 1.8, 1.1)
PACE_REACH_S = 1.5  # a quick note among slow ones is as even as they are
# A bow learned its phrases in quick music. Slow ones hold fewer notes, so the same rise would come in steps.
CALM_LENGTHS_S, CALM_SHARES, CALM_REACH_S = (0.25, 0.7), (1.0, 0.65), 8.0
MAX_SPREADS = 3.0  # no note stands further out than this many of those
# How much of the player's unevenness is left where the score has its own say.
UNDER_MARK, UNDER_HAIRPIN, UNDER_VELOCITIES = 0.7, 0.4, 0.2
CHANCE_UNDER_MARK = 0.4  # and of what is drawn for whole phrases


def set_levels(draft: Draft, tempo: TempoMap) -> None:
    performer, lines = draft.performer, draft.lines
    written, accents_db = _as_played(performer), draft.level_db.copy()
    velocity_db = np.array([note.velocity or MEZZO_FORTE_VELOCITY for note in lines.notes], dtype=float)
    velocity_db = (velocity_db - MEZZO_FORTE_VELOCITY) / VELOCITY_PER_DB
    own_db = np.array([note.level_db for note in lines.notes], dtype=float)  # NaN where a note has none
    has_own = ~np.isnan(own_db)
    draft.level_db += np.where(has_own, own_db - written.at(lines.onset_beats + BEAT_TOLERANCE), velocity_db)
    _follow(draft, written.beats, written.level_db, tempo)
    if performer.style.struck:
        draft.level_db += ~has_own * performer.mark_size("dynamic_marks") * _staff_db(performer)
    if performer.part.volume_db:
        beats, volume_db = np.array(performer.part.volume_db).T
        _follow(draft, beats, volume_db, tempo)
    given_db = draft.level_db.copy()
    sequenced = np.ptp(velocity_db) > 0 or len({db for _, db in performer.part.volume_db}) > 1
    sequenced |= has_own.mean() > 0.5 and np.ptp(own_db[has_own]) > 0
    share_db = performer.interpretation.dynamics * _players_share(performer, written, sequenced)
    draft.level_db += share_db
    if not sequenced:
        balance_db = performer.shapes.balance_db(performer.phrasing, performer.notes)
        draft.level_db += min(performer.interpretation.dynamics, 1.0) * balance_db
        taper_phrase_ends(draft, performer.structure.form, given_db)
        carry_through_slurs(draft, share_db)
    play_stresses(draft, written)
    _limit_additions(draft, given_db - accents_db)
    _keep_in_range(draft)
    draft.accent_db *= np.interp(draft.level_db, ACCENT_AT_DB, ACCENT_SHARES)


def _limit_additions(draft: Draft, written_db: Array) -> None:
    struck = draft.performer.style.struck
    knee_db, max_over_db = (KEY_KNEE_DB, MAX_OVER_KEY_KNEE_DB) if struck else (KNEE_DB, MAX_OVER_KNEE_DB)
    over_db = np.maximum(draft.level_db - np.maximum(written_db, knee_db), 0.0)
    draft.level_db += soft_limit(over_db, max_over_db) - over_db


def _keep_in_range(draft: Draft) -> None:
    for index, swell_db in draft.swell_db.items():  # a swell's top must stay in range too
        lift_db = RANGE_DB[0] - float(draft.level_db[index])
        if lift_db > 0:  # out of silence, it must still end where it would
            swell_db = draft.swell_db[index] = tuple((at, max(db - lift_db, 0.0)) for at, db in swell_db)
            draft.level_db[index] = RANGE_DB[0]
        top_db = max((db for _, db in swell_db), default=0.0)
        draft.level_db[index] = min(draft.level_db[index], RANGE_DB[1] - top_db)
    draft.level_db = np.clip(draft.level_db, *RANGE_DB)


def _as_played(performer: Performer) -> WrittenDynamics:
    """The marks at the style's sizes, about the part's usual level: soft music stays soft."""
    written = performer.structure.dynamics[performer.index]
    closed_db = written.level_db - written.open_db
    usual_db = np.interp(
        performer.context.lines.onset_beats + BEAT_TOLERANCE, written.beats, closed_db
    ).mean()
    change_db = (performer.mark_size("dynamic_marks") - 1) * (closed_db - usual_db)
    change_db += (performer.mark_size("open_hairpins") - 1) * written.open_db
    return replace(written, level_db=written.level_db + change_db)


def _staff_db(performer: Performer) -> Array:
    """What each hand's own dynamics add to the part's."""
    common = performer.structure.dynamics[performer.index]
    return performer.structure.written_db[performer.notes] - common.at(
        performer.context.lines.onset_beats + BEAT_TOLERANCE
    )


def _follow(draft: Draft, beats: Array, level_db: Array, tempo: TempoMap) -> None:
    """Add a curve over beats: its value at each note's start to the level, and the rest to the swell."""
    starts = draft.lines.onset_beats + BEAT_TOLERANCE
    ends = np.maximum(draft.lines.end_beats - 2 * JUMP_BEATS, starts)
    start_db, end_db = np.interp(starts, beats, level_db), np.interp(ends, beats, level_db)
    draft.level_db += start_db
    first, after = np.searchsorted(beats, starts, side="right"), np.searchsorted(beats, ends)
    for index in np.flatnonzero((after <= first) & (np.abs(end_db - start_db) > SLIGHTEST_SWELL_DB)).tolist():
        change_db = float(end_db[index] - start_db[index])
        begins, arrives = GREAT_SWELL_SPAN if abs(change_db) > GREAT_SWELL_DB else (0.0, 1.0)
        draft.add_swell(index, ((begins, 0.0), (arrives, change_db)))
    points_s, start_s, end_s = tempo.seconds_at(beats), tempo.seconds_at(starts), tempo.seconds_at(ends)
    for index in np.flatnonzero(after > first).tolist():
        inside, length_s = slice(first[index], after[index]), end_s[index] - start_s[index]
        changes_db = np.append(level_db[inside], end_db[index]) - start_db[index]
        if np.abs(changes_db).max() > SLIGHTEST_SWELL_DB:
            places = np.append((points_s[inside] - start_s[index]) / length_s, 1.0)
            draft.add_swell(index, _without_jumps(places, changes_db, QUICKEST_CHANGE_S / length_s))


def _without_jumps(places: Array, changes_db: Array, min_gap: float) -> Curve:
    points = [(0.0, 0.0)]
    for place, change_db in zip(places.tolist(), changes_db.tolist(), strict=True):
        if len(points) > 1 and place <= points[-1][0]:
            points[-1] = (points[-1][0], change_db)
        else:
            points.append((min(max(place, points[-1][0] + min_gap), 1.0), change_db))
    return tuple(points)


def _players_share(performer: Performer, written: WrittenDynamics, sequenced: bool) -> Array:
    """The phrasing, and what single notes and chance add to it. Written dynamics leave less of those two."""
    lines = performer.context.lines
    own_db = performer.mean(Quantity.LEVEL) + performer.residual(Quantity.LEVEL)
    pace_s = np.maximum(lines.length_s, local_mean(lines.onset_s, lines.length_s, PACE_REACH_S))
    widest_db = np.interp(pace_s, UNEVEN_LENGTHS_S, UNEVEN_SPREADS_DB)
    narrowing = widest_db / np.maximum(performer.spread(Quantity.LEVEL), widest_db)
    even_db = soft_limit(narrowing * own_db, MAX_SPREADS * widest_db)
    if sequenced:
        return UNDER_VELOCITIES * even_db

    # One draw for all parts, so that they grow and fall together.
    chance = phrase_draw(performer.structure, generator(performer.interpretation.seed, Quantity.DYNAMICS))
    drawn_db, calm = performer.spread(Quantity.DYNAMICS) * chance[performer.onsets], _calm_share(performer)
    slow_db = calm * (performer.mean(Quantity.DYNAMICS) + drawn_db)
    span = written.span_at(lines.onset_beats)
    share_db = np.select(
        [written.in_hairpin(lines.onset_beats), written.marked[span]],
        [UNDER_HAIRPIN * even_db, UNDER_MARK * even_db + CHANCE_UNDER_MARK * slow_db],
        own_db + slow_db,
    )
    # From one mark to the next these add nothing on average, so that every written step is heard.
    weights = np.maximum(lines.length_s, 1e-6)
    share_db -= np.bincount(span, share_db * weights)[span] / np.bincount(span, weights)[span]
    return share_db + calm * performer.shapes.shaping_db(performer.phrasing, performer.notes)


def _calm_share(performer: Performer) -> Array | float:
    if performer.style.struck:
        return 1.0
    lines = performer.context.lines
    return np.interp(local_mean(lines.onset_s, lines.length_s, CALM_REACH_S), CALM_LENGTHS_S, CALM_SHARES)
