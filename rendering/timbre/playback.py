"""Reading recorded ratios at a new length. Heads and tails keep their speed; only middles stretch."""

from dataclasses import dataclass

import numpy as np

from agogic.models.features import FRAME_S
from agogic.models.timbre.ratios import (
    CENTS,
    COLOUR,
    COLOUR_STEP_DB,
    CONTROLS,
    LEVEL,
    NOISE,
    NOISE_STEP_DB,
    NOISE_ZERO_DB,
    STAND_INS,
    Ratios,
    smoothstep,
)
from agogic.models.timbre.tables import HEAD, TAIL, Notes
from agogic.models.timbre.transitions import Transition
from agogic.models.units import Array
from agogic.rendering.timbre.frames import Layout
from agogic.rendering.timbre.plan import Plan
from agogic.synth.precompiled import precompiled

MIN_EDGE_FRAMES = 8  # analysis cannot resolve a quicker attack or release
MAX_SPEED = 1.3  # a note that is longer still loses its middle instead
CROSSFADE = (0.35, 0.65)  # of a note, from its head's recording to its tail's
PLAIN_WOBBLE = 0.25  # of a quick note's movement in pitch is left where it has no vibrato
SLURS, GAPS = [Transition.SLUR_IN, Transition.SLUR_OUT], [Transition.GAP_IN, Transition.GAP_OUT]
# Rules, for joins of a kind that was not recorded.
UNSLURRED_FRAMES = 12  # to be slurred, a note that was not loses so much of that end
SLUR_FLOOR_DB = -4.0  # a slur has no hole
LEGATO_FLOOR_DB = -10.0  # nor does a note that was recorded alone sink to silence beside another


@dataclass(frozen=True, eq=False)
class Played:
    """Notes as ratios, one after another."""

    frames: Array  # (frames, channels)
    coupling: Array  # by note, as in Ratios
    turns: Array  # by note: the vibrato's phase at the onset


def read(ratios: Ratios, rows: Array, places: Array, partials: int) -> Array:
    """(len(rows), channels): each row at a place, which is in frames and need not be whole."""
    out = np.empty((len(rows), COLOUR.start + partials), np.float32)
    places = np.clip(places, 0, ratios.frames[rows] - 1.001)
    frame, later = places.astype(np.int64), (places % 1).astype(np.float32)
    widths, frames = ratios.partials[rows], ratios.first_frames[rows] + frame
    _interpolate(ratios.controls, frames, later, 0.0, 1.0, CONTROLS.start, out)
    _interpolate(ratios.noise, frames, later, NOISE_ZERO_DB, NOISE_STEP_DB, NOISE.start, out)
    starts = ratios.first_values[rows] + frame * widths
    _interpolate_colour(ratios.colour, starts, widths, later, STAND_INS, COLOUR.start, out)
    return out


@precompiled
def _interpolate(
    table: Array, frames: Array, later: Array, zero: float, step: float, column: int, out: Array
) -> None:
    for t in range(len(out)):
        first, second, now = table[frames[t]], table[frames[t] + 1], out[t, column:]
        for k in range(len(first)):
            value = np.float32(first[k]) + later[t] * (np.float32(second[k]) - np.float32(first[k]))
            now[k] = np.float32(zero) + np.float32(step) * value


@precompiled
def _interpolate_colour(
    colour: Array, starts: Array, widths: Array, later: Array, stand_ins: Array, column: int, out: Array
) -> None:
    for t in range(len(out)):
        first, second = colour[starts[t] :], colour[starts[t] + widths[t] :]
        now, own = out[t, column:], stand_ins[widths[t]]
        early, late = np.float32(COLOUR_STEP_DB * (1 - later[t])), np.float32(COLOUR_STEP_DB * later[t])
        for n in range(len(now)):
            now[n] = early * np.float32(first[own[n]]) + late * np.float32(second[own[n]])


def skipped_frames(notes: Notes, plan: Plan) -> Array:
    """(notes, 2): how much is left out at the head and at the tail."""
    unslurred = plan.context[:, SLURS] > notes.context[plan.recorded, SLURS]
    return unslurred * np.minimum(UNSLURRED_FRAMES, notes.ratios.frames[plan.recorded] // 3)


def read_end(notes: Notes, plan: Plan, end: int, layout: Layout, inward: Array, partials: int) -> Array:
    """The heads or the tails, at `inward` frames from that end of each recording."""
    rows = layout.spread(plan.recorded[:, end])
    places = inward if end == HEAD else notes.ratios.frames[rows] - 1 - inward
    frames = read(notes.ratios, rows, places, partials)
    alone = (plan.context[:, GAPS[end]] == 0) & (notes.context[plan.recorded[:, end], GAPS[end]] == 1)
    floor_db = np.select([plan.context[:, SLURS[end]] > 0, alone], [SLUR_FLOOR_DB, LEGATO_FLOOR_DB], -np.inf)
    frames[:, LEVEL] = np.maximum(frames[:, LEVEL], layout.spread(floor_db))
    return frames


def play_whole(notes: Notes, plan: Plan, partials: int) -> Played:
    """Fade from the note chosen for the way in to the one for the way out (the paper's equation 6)."""
    layout, skipped = Layout(plan.frames), skipped_frames(notes, plan)
    head, tail = (
        read_end(notes, plan, end, layout, _inward(notes, plan, end, layout, skipped), partials)
        for end in (HEAD, TAIL)
    )
    later = smoothstep((layout.places - CROSSFADE[0]) / np.ptp(CROSSFADE)).astype(np.float32)
    tail -= head
    tail *= later[:, None]
    head += tail
    head[:, CENTS] *= layout.spread(np.interp(plan.vibrato, [0, 1], [PLAIN_WOBBLE, 1]))
    rows = plan.recorded[:, HEAD]
    return Played(head, notes.ratios.coupling[rows], notes.ratios.turns[rows])


def _inward(notes: Notes, plan: Plan, end: int, layout: Layout, skipped: Array) -> Array:
    """For each frame, how far into the recording it lies, from that end."""
    rows = plan.recorded[:, end]
    recorded = notes.ratios.frames[rows] - skipped.sum(axis=1)
    room = np.minimum(recorded, plan.frames)[:, None] / 3
    edges = np.minimum(np.maximum(notes.edge_s[rows] / FRAME_S, MIN_EDGE_FRAMES), room)
    speed = np.minimum((recorded - edges.sum(axis=1)) / (plan.frames - edges.sum(axis=1)), MAX_SPEED)
    inward, edge = layout.ages if end == HEAD else layout.frames_left, layout.spread(edges[:, end])
    return layout.spread(skipped[:, end]) + inward + np.maximum(inward - edge, 0) * layout.spread(speed - 1)
