"""The slow course of long notes in a phrase: how they swell, drift, and take up their vibrato."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from agogic.analysis.features.vibrato import measure_vibrato
from agogic.analysis.learning.ratios import CYCLE_FRAMES, RatioNote
from agogic.analysis.learning.sustains import PLAIN_CENTS
from agogic.models.features import FRAME_S
from agogic.models.timbre.ratios import CENTS, DEPTH, LEVEL, USUAL_RATE_HZ
from agogic.models.timbre.tables import CONTOUR_POINTS, LONG_FRAMES, Contours
from agogic.models.units import Array, hz_to_pitch

MIN_CONTOURS, MAX_CONTOURS = 5, 400
MIN_VARIED_CONTOURS = 10  # with fewer, every long note would swell alike
JOIN_FRAMES = round(0.09 / FRAME_S)  # at each end, which a contour leaves to the join
MAX_CONTOUR_DB = 3.0  # as a standard deviation; a wider swell or fade is a written dynamic or a dying chord
MAX_DRIFT_CENTS = 15.0
MAX_VIBRATO = 2.0  # times the usual depth


@dataclass(frozen=True, eq=False)
class LongNote:
    ratio_note: RatioNote
    rate_hz: float
    depth_cents: float  # 0 if it has no vibrato

    @property
    def player(self) -> str:
        return self.ratio_note.example.player


def long_notes(ratio_notes: Sequence[RatioNote], voice: str) -> list[LongNote]:
    """Those of the takes that show how the player of the `voice` shapes a long note.

    Under another note, one is seldom free to swell or vibrate, and in a double stop it is often plain for
    want of a free hand. Other players add their shapes, but no greater share of plain notes.
    """
    long = [
        LongNote(each, *measure_vibrato(100 * hz_to_pitch(each.example.features.f0_hz)))
        for each in ratio_notes
        if each.example.in_take and each.example.on_top and len(each.ratio.frames) >= LONG_FRAMES
    ]
    free = [each for each in long if each.depth_cents or not each.ratio_note.example.in_chord] or long
    own = _of_player(free, voice)
    vibrated, plain = ([each for each in free if bool(each.depth_cents) is has] for has in (True, False))
    own_plain = sum(each in own for each in plain)
    plain.sort(key=lambda each: each not in own)
    return vibrated + plain[: round(own_plain * max(len(vibrated), 1) / max(len(own) - own_plain, 1))]


def _of_player(long: Sequence[LongNote], player: str) -> Sequence[LongNote]:
    """Or all of them, if the player has too few."""
    own = [each for each in long if each.player == player]
    return own if len(own) >= MIN_CONTOURS else long


def vibrato_size(long: Sequence[LongNote], player: str) -> Array:
    """The player's median rate in Hz and depth in cents."""
    sizes = [(each.rate_hz, each.depth_cents) for each in _of_player(long, player) if each.depth_cents]
    return np.median(sizes or [(USUAL_RATE_HZ, PLAIN_CENTS)], axis=0)


def learn_contours(long: Sequence[LongNote]) -> Contours:
    kept = long[:: 1 + len(long) // MAX_CONTOURS]
    contours = np.array([_contour(each.ratio_note.ratio.frames) for each in kept])
    level_db, cents, depth_cents = contours.transpose(1, 0, 2)
    level_db -= level_db.mean(axis=1, keepdims=True)
    level_db /= np.maximum(level_db.std(axis=1, keepdims=True) / MAX_CONTOUR_DB, 1)
    cents = np.clip(cents - np.median(cents, axis=1, keepdims=True), -MAX_DRIFT_CENTS, MAX_DRIFT_CENTS)
    usual_cents = {player: vibrato_size(long, player)[1] for player in {each.player for each in kept}}
    vibrato = np.minimum(depth_cents / [[usual_cents[each.player]] for each in kept], MAX_VIBRATO)
    columns = ([each.ratio_note.example.context for each in kept], level_db, cents, vibrato)
    return Contours(*(np.array(values, np.float32) for values in columns))


def _contour(frames: Array) -> Array:
    inner = frames[JOIN_FRAMES:-JOIN_FRAMES, [LEVEL, CENTS, DEPTH]]
    inner = gaussian_filter1d(inner, CYCLE_FRAMES / 3, axis=0)
    places = np.linspace(0, len(frames), CONTOUR_POINTS) - JOIN_FRAMES
    return np.array([np.interp(places, np.arange(len(inner)), channel) for channel in inner.T])
