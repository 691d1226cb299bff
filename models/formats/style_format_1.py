"""Bringing a timbre of style format 1 into today's tables.

Format 1 kept each note as a shape of 26 points, with colour at twelve knots and noise as a share of the
partials, and kept vibrato and sustain in separate tables. All of that is unfolded into frames here. What
it never held, the ring and the fine movement of a quick note's partials, comes only by learning again.
"""

from collections.abc import Callable

import numpy as np

from agogic.models.features import FRAME_S, MAX_PARTIALS, NOISE_BANDS, partial_count
from agogic.models.timbre.columns import ROWS
from agogic.models.timbre.ratios import (
    COLOUR_HATS,
    COUPLED_PARTIALS,
    TILT,
    USUAL_RATE_HZ,
    Ratio,
    Ratios,
    hats,
)
from agogic.models.timbre.tables import (
    BODY_POINTS,
    CHARACTERS,
    CONTOUR_POINTS,
    DRY_RING_DB_PER_S,
    LONG_FRAMES,
    PITCHES,
    RING_TIMES_S,
    AttackNoise,
    Bowings,
    Contours,
    Means,
    Notes,
    Plucks,
    Sustains,
    Timbre,
)
from agogic.models.timbre.transitions import Transition
from agogic.models.units import Array, power_to_db

#: Reads the named array, which must have the given shape.
Reader = Callable[[str, tuple[int, ...]], Array]

POINTS, CHANNELS = 26, 38
BOUNDARY_POINTS = (0, 8, 19, 25)  # onset, end of the attack, start of the release, offset
SUSTAIN = slice(8, 20)
LEVEL, CENTS, COLOUR, NOISE = 0, 1, slice(2, 14), slice(14, 38)
STEP_DB, STEP_CENTS = 0.25, 0.5
HELD_STEPS, HELD_STEP_FRAMES = 400, 2
MAX_NOTES = 5000  # a file may hold a day's notes, which would take minutes to unfold
HELD_SHARE = 0.35  # of a long note's ratio was played, since long notes were few and mostly in chords
VIBRATO_GROWTH = np.interp(np.linspace(0, 1, CONTOUR_POINTS), [0, 0.35], [0.25, 1])


def migrate_timbre(read: Reader, attack_noise: AttackNoise, plucks: Plucks) -> Timbre:
    mean_shape = read("means/shape", (PITCHES, POINTS, CHANNELS))
    mean_shape[..., NOISE] += power_to_db(read("means/own_noise", (NOISE_BANDS,)))
    middle = mean_shape[:, SUSTAIN].mean(axis=1)
    # The mean colour belongs to the pitch that is played, and not to the one that a ratio was recorded at.
    source_db = read("means/source_db", (PITCHES, MAX_PARTIALS)) + middle[:, COLOUR] @ COLOUR_HATS.T
    mean_shape[..., COLOUR] -= middle[:, None, COLOUR]
    slopes = np.array([read(f"means/{name}", (CHANNELS,)) for name in ("per_db", "per_uneven_db")])
    body_db = read("means/body_db", (BODY_POINTS,))
    level_db = read("means/level_db", (PITCHES,))
    bowings = read("bowings/ratio", (len(CHARACTERS), POINTS, CHANNELS))[:, SUSTAIN].mean(axis=1)
    notes, contours = _notes(read, mean_shape)
    return Timbre(
        Means(source_db.astype(np.float32), body_db, level_db, _tilt_db(slopes), slopes[:, NOISE]),
        notes,
        _sustains(read, middle[:, NOISE]),
        contours,
        Bowings(_tilt_db(bowings), bowings[:, NOISE]),
        attack_noise,
        plucks,
    )


def _tilt_db(shapes: Array) -> Array:
    return np.polyfit(TILT[:16], COLOUR_HATS[:16] @ shapes[:, COLOUR].T, 1)[0].astype(np.float32)


def _rows(pitch: Array) -> Array:
    return np.clip(pitch.round(), 0, PITCHES - 1).astype(int)


def _notes(read: Reader, mean_shape: Array) -> tuple[Notes, Contours]:
    context = read("gestures/context", (ROWS, len(Transition)))
    ratio = read("gestures/ratio", (len(context), POINTS, CHANNELS))[:MAX_NOTES]
    edge_s = np.column_stack([read(f"gestures/{end}_s", (len(context),)) for end in ("attack", "release")])
    context, edge_s = context[:MAX_NOTES], edge_s[:MAX_NOTES]
    ratio *= np.where(np.arange(CHANNELS) == CENTS, STEP_CENTS, STEP_DB).astype(np.float32)
    pitches = _rows(context[:, Transition.PITCH])
    shapes = mean_shape[pitches] + ratio
    frames = np.round(np.exp2(np.clip(context[:, Transition.LENGTH], -6, 6)) / FRAME_S).astype(int)
    ratios = [
        _unfolded(shape, min(count, LONG_FRAMES - 1), edges_s, partial_count(pitch))
        for shape, count, edges_s, pitch in zip(shapes, frames, edge_s, pitches, strict=True)
    ]
    ring_db = np.broadcast_to(
        -DRY_RING_DB_PER_S * RING_TIMES_S[:, None], (len(ratios), len(RING_TIMES_S), COUPLED_PARTIALS)
    )
    roughness = np.abs(ratio).mean(axis=(1, 2))
    rougher = np.maximum(roughness / (np.median(roughness) + 0.1) - 1, 0)
    oddness = 10 * context[:, Transition.IN_CHORD] + 4 * rougher
    columns = {
        "context": context,
        "follows": _follows(context),
        "uneven_db": np.zeros(len(ratios)),
        "edge_s": edge_s,
        "oddness": np.column_stack([oddness, oddness]),
        "characters": np.ones((len(ratios), len(CHARACTERS))),
        "ring_db": ring_db,
    }
    long = frames >= min(LONG_FRAMES, frames.max())
    notes = Notes(Ratios.of(ratios), **{name: np.array(each, np.float32) for name, each in columns.items()})
    return notes, _contours(context[long], shapes[long])


def _follows(context: Array) -> Array:
    """Rows were kept in the order played, but doubtful notes were left out."""
    earlier, later = context[:-1], context[1:]
    same_step = earlier[:, Transition.STEP_OUT] == later[:, Transition.STEP_IN]
    same_length = earlier[:, Transition.LENGTH_AFTER] == later[:, Transition.LENGTH]
    return np.append(False, same_step & same_length & (later[:, Transition.GAP_IN] == 0))


def _unfolded(shape: Array, frames: int, edges_s: Array, partials: int) -> Ratio:
    attack, release = np.clip(edges_s / FRAME_S, 1, 0.42 * frames)
    places = np.interp(np.arange(frames), [0, attack, frames - release, frames], BOUNDARY_POINTS)
    point, later = places.astype(int), (places % 1)[:, None]
    points = shape[point] * (1 - later) + shape[point + 1] * later
    controls = np.column_stack(
        [points[:, CENTS], points[:, LEVEL], np.zeros(frames), np.full(frames, USUAL_RATE_HZ)]
    )
    channels = [controls, points[:, NOISE] + points[:, [LEVEL]], points[:, COLOUR] @ COLOUR_HATS[:partials].T]
    return Ratio(np.hstack(channels), np.zeros((4, COUPLED_PARTIALS)))


def _contours(context: Array, shapes: Array) -> Contours:
    sustain = shapes[:, SUSTAIN, [LEVEL, CENTS]]
    resampling = hats(np.linspace(0, sustain.shape[1] - 1, CONTOUR_POINTS), np.arange(sustain.shape[1]))
    courses = resampling @ (sustain - sustain.mean(axis=1, keepdims=True))
    level_db, cents = HELD_SHARE * courses.transpose(2, 0, 1)
    columns = (context, level_db, cents, np.broadcast_to(VIBRATO_GROWTH, level_db.shape))
    return Contours(*(np.array(values, np.float32) for values in columns))


def _sustains(read: Reader, noise_db: Array) -> Sustains:
    """Each sustain with the vibrato nearest in pitch, and each vibrato with the nearest sustain."""
    held_pitch, vibrato_pitch = read("sustains/pitch", (ROWS,)), read("vibratos/pitch", (ROWS,))
    jitter = read("sustains/jitter_cents", (len(held_pitch), HELD_STEPS))
    flutter = read("sustains/flutter", (len(held_pitch), HELD_STEPS, COUPLED_PARTIALS)) * STEP_DB
    depth, rate = (
        read(f"vibratos/{name}", (len(vibrato_pitch), HELD_STEPS)) for name in ("depth_cents", "rate_hz")
    )
    coupling = read("vibratos/coupling", (len(vibrato_pitch), 4, COUPLED_PARTIALS))
    distance = np.abs(held_pitch[:MAX_NOTES, None] - vibrato_pitch[:MAX_NOTES])
    pairs = sorted(
        {*enumerate(distance.argmin(axis=1)), *((h, v) for v, h in enumerate(distance.argmin(axis=0)))}
    )
    resampling = hats(
        np.arange(HELD_STEP_FRAMES * (HELD_STEPS - 1)) / HELD_STEP_FRAMES, np.arange(HELD_STEPS)
    )
    ratios = []
    for held, vibrato in pairs:
        controls = np.column_stack([jitter[held], np.zeros(HELD_STEPS), depth[vibrato], rate[vibrato]])
        noise = np.broadcast_to(noise_db[_rows(held_pitch[held])], (HELD_STEPS, NOISE_BANDS))
        ratios.append(Ratio(resampling @ np.hstack([controls, noise, flutter[held]]), coupling[vibrato]))
    pitch = held_pitch[[held for held, _ in pairs]]
    return Sustains(Ratios.of(ratios), pitch, np.ones_like(pitch), np.zeros_like(pitch))
