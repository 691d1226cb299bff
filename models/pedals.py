"""A keyboard's pedals, as what they do to each note. So a note table holds them, and editing keeps them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from agogic.models.performance import PlayedNote
from agogic.models.score import Curve
from agogic.models.units import Array

#: Between these depths of the pedal the dampers only brush the strings.
HALF_PEDAL = (0.3, 0.65)
FULL_DAMPING_S = 0.35  # for a middle key to fall by 60 dB
STOPPING_DB = (3.0, 25.0)  # the fall between these stands for all that the pedal does to a note
LONGEST_S = 30.0  # under a pedal that is never lifted


def with_sustain_pedal(notes: Sequence[PlayedNote], steps_s: Curve) -> list[PlayedNote]:
    """`steps_s` are (seconds, depth), each holding until the next.

    The pedal's depth sets how fast a released string dies away. That fall is summed over time, and each
    note gets the wait and the steady damping that pass through the same two `STOPPING_DB`.
    """
    if not steps_s or not notes:
        return list(notes)
    offsets_s = np.array([note.offset_s for note in notes])
    times_s, depths = np.array([(-1.0, 0.0), *steps_s, (max(steps_s[-1][0], offsets_s.max()) + 1e3, 0.0)]).T
    db_per_s: Array = (
        60 / FULL_DAMPING_S * np.square(np.interp(depths, HALF_PEDAL, [1, 0])) + STOPPING_DB[0] / LONGEST_S
    )
    fallen_db: Array = np.append(0, np.cumsum(db_per_s[:-1] * np.diff(times_s)))
    begins_s, ends_s = (
        np.interp(np.interp(offsets_s, times_s, fallen_db) + db, fallen_db, times_s) for db in STOPPING_DB
    )
    damping_s = np.minimum((ends_s - begins_s) * 60 / np.ptp(STOPPING_DB), LONGEST_S)
    pedal_s = np.maximum(begins_s - offsets_s - damping_s * STOPPING_DB[0] / 60, 0).round(3)
    damping_s = np.where(damping_s > 1.1 * FULL_DAMPING_S, damping_s, 0).round(2)
    return [
        replace(note, pedal_s=held_s, damping_s=slow_s) if held_s or slow_s else note
        for note, held_s, slow_s in zip(notes, pedal_s.tolist(), damping_s.tolist(), strict=True)
    ]


def with_soft_pedal(notes: Sequence[PlayedNote], steps_s: Curve) -> list[PlayedNote]:
    times_s, depths = np.array([(-np.inf, 0.0), *steps_s]).T
    found = depths[np.searchsorted(times_s, [note.onset_s + 1e-3 for note in notes]) - 1].round(2).tolist()
    return [
        replace(note, soft_pedal=depth) if depth else note for note, depth in zip(notes, found, strict=True)
    ]


def sustain_spans_s(notes: Sequence[PlayedNote]) -> Array:
    """(spans, 2): when a pedal must be down to hold these notes. It is lifted wherever one of them stops."""
    first_s: dict[float, float] = {}
    for note in notes:
        if note.pedal_s > 0:
            lift_s = round(note.offset_s + note.pedal_s, 2)
            first_s[lift_s] = min(first_s.get(lift_s, np.inf), (note.onset_s + note.offset_s) / 2)
    spans_s = np.array([(first_s[lift_s], lift_s) for lift_s in sorted(first_s)]).reshape(-1, 2)
    spans_s[1:, 0] = np.maximum(spans_s[1:, 0], spans_s[:-1, 1] + 0.03)
    return spans_s[spans_s[:, 0] < spans_s[:, 1]]
