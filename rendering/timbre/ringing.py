"""A note's sound outside its own time: the moment in which it rises, and its ring under the next."""

from functools import cache

import numpy as np

from agogic.models.features import FRAME_S, FeatureBatch
from agogic.models.timbre.ratios import for_all_partials, hats
from agogic.models.timbre.tables import RING_TIMES_S
from agogic.models.timbre.transitions import Transition
from agogic.models.units import Array
from agogic.rendering.timbre.frames import Layout, to_power

#: The power of the frames before the onset. Analysis finds a note already sounding, which would click.
RISE = np.array([[0.03], [0.3]], np.float32)
SLURRED_FRAMES, COVERED_FRAMES, LONGEST_FRAMES = 8, 20, 50
MASKED_DB = -16.0  # a ring that has sunk so far by COVERED_FRAMES is lost under the next note
#: A rule: in a slur the next pitch takes over the string or the air, and only a room rings.
SLURRED_SPEED = 2.5
AIR_DB_PER_S = 400.0  # a rule too: an air column stops with the breath, and what outlasts it was a room
FADE_FRAMES = 6

_COVERED_POINT = np.abs(RING_TIMES_S - COVERED_FRAMES * FRAME_S).argmin()


def ring_out(notes: FeatureBatch, ring_db: Array, context: Array, blown: bool) -> FeatureBatch:
    """`ring_db` and `context` have a row for each note."""
    if blown:
        ring_db = np.minimum(ring_db, -AIR_DB_PER_S * RING_TIMES_S[:, None].astype(np.float32))
    alone = context[:, Transition.GAP_OUT] > 0
    heard = alone | (ring_db[:, _COVERED_POINT].max(axis=1) > MASKED_DB)
    weights, fades = (each[np.where(context[:, Transition.SLUR_OUT], 0, 1 + heard)] for each in _rings())
    ringing = fades > 0
    left = to_power((weights @ for_all_partials(ring_db, notes.partials.shape[1]))[ringing])
    left *= fades[ringing][:, None]

    own, whole = Layout(notes.frames), Layout(len(RISE) + notes.frames + ringing.sum(axis=1))
    ages, last = whole.ages - len(RISE), whole.spread(notes.frames - 1)
    nearest = whole.spread(own.starts) + np.clip(ages, 0, last)
    partials, noise = notes.partials[nearest], notes.noise[nearest]
    rising, after = np.flatnonzero(ages < 0), np.flatnonzero(ages > last)
    partials[rising] *= RISE[ages[rising]]
    noise[rising] *= RISE[ages[rising]]
    partials[after] *= left
    # Where another note follows, its head has the join's noise. Else the noise stops before the tone does.
    noise[after] *= (whole.spread(alone)[after] * left[:, 0] ** 2)[:, None]
    start_s = notes.start_s - len(RISE) * FRAME_S
    return FeatureBatch(start_s, whole.frames, notes.f0_hz[nearest], partials, noise, 0.0, notes.transients)


@cache
def _rings() -> tuple[Array, Array]:
    """For a slurred, a covered and a heard ring: each frame's weights of RING_TIMES_S, and its gain.

    The gain ends the ring without a step.
    """
    ages, knots_s = np.arange(LONGEST_FRAMES), np.append(0, RING_TIMES_S)
    weights = [hats(speed * FRAME_S * (ages + 1), knots_s)[:, 1:] for speed in (SLURRED_SPEED, 1.0, 1.0)]
    frames_left = np.array([[SLURRED_FRAMES], [COVERED_FRAMES], [LONGEST_FRAMES]]) - ages
    return np.array(weights, np.float32), np.clip(frames_left / FADE_FRAMES, 0, 1).astype(np.float32) ** 2
