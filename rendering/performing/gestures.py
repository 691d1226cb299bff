"""What the bow or the breath does to the level inside a note, beyond following hairpins."""

import numpy as np

from agogic.models.dynamics import DYNAMICS_DB
from agogic.models.lines import NO_NOTE
from agogic.models.score import BEAT_TOLERANCE, Mark
from agogic.models.structure.form import Form
from agogic.models.structure.written_dynamics import Stress, WrittenDynamics, sforzando_db
from agogic.models.units import Array
from agogic.rendering.performing import curves
from agogic.rendering.performing.draft import SLIGHTEST_SWELL_DB, Draft
from agogic.rendering.performing.players import Performer

PHRASE_TAPER_DB, FINAL_TAPER_DB = 3.0, 7.0
SHORTEST_TAPERED_S, LONGEST_TAPER_S = 0.5, 2.0
EARLIEST_TAPER = 0.4  # of the way through the note

SHORTEST_CARRIED_S = 0.3
CARRIED_SHARE = 0.7  # of the step to the next note's level

SFORZANDO_ACCENT_DB = 4.0
LOUDEST_SFORZANDO_DB, MIN_SFORZANDO_DB = 12.0, 2.0  # a bow has no more to give, yet the note stands out
SFORZANDO_LEFT_SHARE = 1 / 3
STRESS_HOLD_S, STRESS_FALL_S = 0.1, 0.25
STRESS_REACH_BEATS = 0.26  # a mark this near before a note's start belongs to it


def taper_phrase_ends(draft: Draft, form: Form, given_db: Array) -> None:
    """A long note that ends a phrase is rounded off, unless it is loud or the score shapes it."""
    lines, phrases, length_s = draft.lines, draft.performer.context.phrases, draft.length_s
    last = lines.end_s >= phrases.end_s[phrases.index] - 1e-6
    movement = np.searchsorted(form.movement_starts, lines.onset_beats + BEAT_TOLERANCE)
    final = (lines.following == NO_NOTE) | (movement[lines.following] != movement)
    softness = np.interp(given_db, [DYNAMICS_DB["mf"], DYNAMICS_DB["ff"]], [1.0, 0.0])
    depth_db = np.where(final, FINAL_TAPER_DB, PHRASE_TAPER_DB) * softness
    depth_db *= min(draft.performer.interpretation.dynamics, 2.0)
    tapered = last & (length_s > SHORTEST_TAPERED_S) & (depth_db > 0) & ~lines.has(Mark.TENUTO)
    for index in np.flatnonzero(tapered).tolist():
        start = float(max(EARLIEST_TAPER, 1 - LONGEST_TAPER_S / length_s[index]))
        written = draft.swell_db.get(index)
        if not written or (final[index] and written[-1][1] < 0):  # a last diminuendo dies right away
            draft.add_swell(index, ((start, 0.0), (1.0, -float(depth_db[index]))))


def carry_through_slurs(draft: Draft, share_db: Array) -> None:
    """One bow does not go up and down in steps: a slow slurred note moves toward the level of the next."""
    following = draft.lines.following
    step_db = CARRIED_SHARE * (share_db[following] - share_db)
    slurred_on = (following != NO_NOTE) & ~draft.attacked[following]
    carried = slurred_on & (draft.length_s > SHORTEST_CARRIED_S) & (np.abs(step_db) > SLIGHTEST_SWELL_DB)
    for index in np.flatnonzero(carried).tolist():
        draft.add_swell(index, ((0.0, 0.0), (1.0, float(step_db[index]))))


def _named_rise_db(performer: Performer, stress: Stress, beats: float) -> float:
    """To the dynamic that it names, at the size of the style's dynamics."""
    if stress.named_db is None:
        return 0.0
    holding_db = performer.structure.dynamics[performer.index].at(np.array(beats + BEAT_TOLERANCE))
    rise_db = stress.named_db - float(holding_db)
    if stress.named_db <= DYNAMICS_DB["f"]:  # in soft music an fp is a stress, and not a forte
        rise_db = min(rise_db, DYNAMICS_DB["f"] - DYNAMICS_DB["p"])
    return performer.mark_size("dynamic_marks") * rise_db


def play_stresses(draft: Draft, written: WrittenDynamics) -> None:
    """sf and fp: the note begins strongly, then falls toward the dynamic that holds."""
    onset_beats, length_s = draft.lines.onset_beats, draft.length_s
    for stress in dict.fromkeys(written.stresses):
        first = int(np.searchsorted(onset_beats, stress.beats - BEAT_TOLERANCE))
        if first == len(onset_beats) or onset_beats[first] - stress.beats > STRESS_REACH_BEATS:
            continue
        holding_db = float(written.at(onset_beats[first] + BEAT_TOLERANCE))
        rise_db = fall_db = _named_rise_db(draft.performer, stress, onset_beats[first])
        if not stress.falls:
            rise_db = max(rise_db, draft.performer.mark_size("sforzando") * float(sforzando_db(holding_db)))
            room_db = LOUDEST_SFORZANDO_DB - float(draft.level_db[draft.chord_of(first)].max())
            rise_db = min(rise_db, max(room_db, MIN_SFORZANDO_DB))
            fall_db = (1 - SFORZANDO_LEFT_SHARE) * rise_db
        fall = ((STRESS_HOLD_S, 0.0), (STRESS_HOLD_S + STRESS_FALL_S, -fall_db))
        for index in draft.chord_of(first):
            draft.add_swell(index, curves.cut(fall, 0.0, float(length_s[index])))
            draft.level_db[index] += rise_db
            draft.accent_db[index] = max(draft.accent_db[index], SFORZANDO_ACCENT_DB)
