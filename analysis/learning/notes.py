"""The table of recorded notes, from which every join and every short note is played."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from agogic.analysis.learning.examples import Example
from agogic.analysis.learning.ratios import RatioNote, resampled, with_frames
from agogic.models.features import FRAME_S
from agogic.models.timbre.ratios import (
    CENTS,
    COLOUR,
    COUPLED_PARTIALS,
    LEVEL,
    NOISE,
    STAND_INS,
    Ratios,
    smoothstep,
)
from agogic.models.timbre.tables import HEAD, LONG_FRAMES, TAIL, Notes
from agogic.models.timbre.transitions import Transition, describe_alone
from agogic.models.units import Array, db_to_power, power_to_db

MAX_NOTES = 5000  # bounds the style's size, and the time taken to choose among them
MAX_FRAMES = round(4.0 / FRAME_S)
#: With a smaller share of long notes, the few would be heard again and again. Only their ends are kept.
MIN_LONG_SHARE, MIN_LONG_NOTES = 0.15, 20
END_FRAMES, OVERLAP_FRAMES = 50, 20
FIXED_EDGE_S = 0.05  # attack and release, where segments are not used
EDGE_FRAMES = 24  # of each end, on which it is judged
EDITED_DB = -55.0  # a note that is so far down 40 ms after its end was faded by an editor
EDITED_ODDNESS = 10.0
#: At RING_TIMES_S, from the note's mean. A louder ring would cover a soft note that follows.
MAX_RING_DB = np.array([0.0, -6.0, -13.0, -24.0])
RUN_NOTES = 16  # notes are left out this many at a time, so that most joins stay whole
MAX_JOIN_GAP_S = 0.011  # two frames, and their rounding
SPEEDS = 4  # at which `slowed` plays the runs
TONGUE_FRAMES, TONGUE_DB = 10, -10.0  # an attack is found already sounding, but a stop goes on down


def playable(ratio_notes: Sequence[RatioNote]) -> list[RatioNote]:
    """The notes heard alone, long ones cut down to their ends unless there are many."""
    alone = [each for each in ratio_notes if not each.example.in_chord]
    in_takes = [len(each.ratio.frames) for each in alone if each.example.in_take]
    long_count = sum(count >= LONG_FRAMES for count in in_takes)
    many_long = long_count >= max(MIN_LONG_SHARE * len(in_takes), MIN_LONG_NOTES)

    def stays_whole(ratio_note: RatioNote) -> bool:
        count = len(ratio_note.ratio.frames)
        return count < LONG_FRAMES or (many_long and ratio_note.example.in_take and count <= MAX_FRAMES)

    return [each if stays_whole(each) else with_frames(each, _ends(each.ratio.frames)) for each in alone]


def _ends(frames: Array) -> Array:
    head, tail = frames[:END_FRAMES].copy(), frames[-END_FRAMES:].copy()
    for end, inner in ((head, slice(-OVERLAP_FRAMES, None)), (tail, slice(OVERLAP_FRAMES))):
        level_db = end[inner, LEVEL].mean()
        end[:, LEVEL] -= level_db
        end[:, NOISE] -= level_db
    later = smoothstep(np.linspace(0, 1, OVERLAP_FRAMES, dtype=np.float32))[:, None]
    overlap = (1 - later) * head[-OVERLAP_FRAMES:] + later * tail[:OVERLAP_FRAMES]
    return np.vstack([head[:-OVERLAP_FRAMES], overlap, tail[OVERLAP_FRAMES:]])


def learn_notes(
    ratio_notes: Sequence[RatioNote], uneven_db: Array, characters: Array, segments: bool
) -> Notes:
    examples = [each.example for each in ratio_notes]
    ring_db = np.array([_ring_db(each) for each in ratio_notes])
    oddness = _oddness([each.ratio.frames for each in ratio_notes])
    oddness[:, TAIL] += EDITED_ODDNESS * (ring_db[:, 1, :4].max(axis=1) < EDITED_DB)
    columns = (
        [_context(each) for each in examples],
        [False, *(_follows(earlier, later) for earlier, later in pairwise(examples))],
        uneven_db,
        [_edges_s(each) if segments else (FIXED_EDGE_S,) * 2 for each in examples],
        oddness,
        characters.T,
        ring_db,
    )
    ratios = Ratios.of([each.ratio for each in ratio_notes])
    return thinned(Notes(ratios, *(np.array(values, np.float32) for values in columns)), MAX_NOTES)


def thinned(notes: Notes, count: int) -> Notes:
    """About `count` of them: runs from all over the takes, and every note that stands alone."""
    if len(notes) <= count:
        return notes
    runs = np.arange(len(notes)) // RUN_NOTES
    share = count / len(notes)
    return chosen(
        notes, np.flatnonzero((np.floor((runs + 1) * share) > np.floor(runs * share)) | is_single(notes))
    )


def slowed(notes: Notes, most: float) -> Notes:
    """Runs of them at several speeds, so that quick notes still find joins of their own length."""
    stretches = np.linspace(1, most, SPEEDS)[np.arange(len(notes)) // RUN_NOTES % SPEEDS]
    ratios = [
        replace(ratio, frames=resampled(ratio.frames, round(stretch * len(ratio.frames))))
        for ratio, stretch in zip(notes.ratios, stretches, strict=True)
    ]
    edge_s = (notes.edge_s * stretches[:, None]).astype(np.float32)
    return replace(notes, ratios=Ratios.of(ratios), edge_s=edge_s)


def with_mirrored_stops(notes: Notes) -> Notes:
    """And each single note again, for use between others, ending as it began.

    A note that is recorded alone fades with the breath. The tongue stops a reed as quickly as it frees it.
    """
    if not is_single(notes).any():
        return notes
    single = chosen(notes, np.flatnonzero(is_single(notes)))
    ratios, context = list(single.ratios), single.context.copy()
    for frames in (ratio.frames for ratio in ratios):
        count = min(EDGE_FRAMES, len(frames) // 2)
        later = smoothstep(np.linspace(0, 2, count))[:, None]
        frames[-count:] += later * (frames[:count][::-1] - frames[-count:])
        closing_db = TONGUE_DB * smoothstep(np.linspace(0, 1.5, min(TONGUE_FRAMES, count)))
        frames[-len(closing_db) :, LEVEL] += closing_db
        frames[-len(closing_db) :, NOISE] += closing_db[:, None]
    context[:, [Transition.GAP_IN, Transition.GAP_OUT]] = 0
    edge_s, oddness = (both[:, [HEAD, HEAD]] for both in (single.edge_s, single.oddness))
    return notes + replace(single, ratios=Ratios.of(ratios), context=context, edge_s=edge_s, oddness=oddness)


def is_single(notes: Notes) -> Array:
    return notes.context[:, [Transition.GAP_IN, Transition.GAP_OUT]].min(axis=1) == 1


def chosen(notes: Notes, rows: Array) -> Notes:
    kept = notes[rows]
    return replace(kept, follows=kept.follows * (np.diff(rows, prepend=-2) == 1))


def _context(example: Example) -> Array:
    if example.context is None:
        return describe_alone(example.pitch)
    return np.append(example.pitch, example.context[1:])


def _follows(earlier: Example, later: Example) -> bool:
    same_player = earlier.in_take and later.in_take and earlier.player == later.player
    return same_player and abs(later.note.onset_s - earlier.note.offset_s) < MAX_JOIN_GAP_S


def _edges_s(example: Example) -> tuple[float, float]:
    return example.note.attack_s or 0.0, example.note.release_s or 0.0


def _ring_db(ratio_note: RatioNote) -> Array:
    ring_db = ratio_note.example.ring_db[:, STAND_INS[ratio_note.example.ring_db.shape[1], :COUPLED_PARTIALS]]
    return np.minimum(ring_db, MAX_RING_DB[:, None] - ratio_note.ratio.frames[-1, LEVEL]).round()


def _oddness(notes: Sequence[Array]) -> Array:
    """(notes, 2). An odd note was mostly misaligned, or mistaken for another, or a cough fell on it."""
    middle = excess(np.array([_middle_traits(frames) for frames in notes]))
    ends = [excess(np.array([_end_traits(frames[::way]) for frames in notes])) for way in (1, -1)]
    return np.column_stack(ends) + middle[:, None]


def noise_level_db(frames: Array) -> Array:
    return power_to_db(db_to_power(frames[:, NOISE]).sum(axis=1))


def _middle_traits(frames: Array) -> list[float]:
    middle = frames[len(frames) // 4 : len(frames) - len(frames) // 4]
    colour_db = middle[:, COLOUR][:, :12].mean(axis=0)
    return [noise_level_db(middle).mean(), -middle[:, LEVEL].min(), colour_db.std(), colour_db.max()]


def _end_traits(frames: Array) -> list[float]:
    end = frames[: min(EDGE_FRAMES, 2 * len(frames) // 3)]
    level_db = end[:, LEVEL].mean()
    return [level_db, -level_db, noise_level_db(end).max(), np.abs(end[:, CENTS]).max() / 2]


def excess(traits: Array) -> Array:
    """For each row, the squares of how far its traits, in dB or the like, lie over one robust deviation."""
    above = traits - np.median(traits, axis=0)
    deviations = above / (1.48 * np.median(np.abs(above), axis=0) + 0.5)
    return (np.maximum(deviations - 1, 0) ** 2).sum(axis=1)
