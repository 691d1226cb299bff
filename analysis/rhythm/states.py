"""What the search is given, and what each of its paths carries. Costs are in nats."""

from typing import NamedTuple

import numpy as np

from agogic.analysis.rhythm.timing import Timing
from agogic.models.units import Array

NOTE = np.dtype(
    [
        ("onset_s", "f8"),
        ("key", "i8"),
        ("same_key_before", "i8"),  # a chord cannot have a key twice
        ("anchor_slot", "i8"),  # where a guide or an earlier playing of its phrase puts it, or -1
        ("expected_beats", "f8"),
        ("leeway_beats", "f8"),
        ("log_beat_s", "f8"),  # of a quarter, hereabouts
        ("slowing", "f8"),  # how many times its usual spread the tempo may drop by
        # What a path's total gains if the note:
        ("move_gain", "f8"),  # begins a chord
        ("chord_gain", "f8"),  # joins one
        ("ornament_gain", "f8"),  # is an ornament
        ("anchor_bonus", "f8"),  # stands at its anchor
        ("guide_gain", "f8"),  # is one of the guide's
        ("free_gain", "f8"),  # is not
        ("miss_cost", "f8"),  # and what it loses for each guide note that is passed over
    ]
)
PATH = np.dtype(
    [
        ("total", "f8"),
        ("priority", "f8"),  # the total, less what it will cost to meet the guide in time
        ("chord_s", "f8"),
        ("log_stretch", "f8"),  # of the recent intervals, against the tempo hereabouts
        ("misfit", "f8"),
        ("state", "i8"),
        ("slot", "i4"),
        ("node", "i4"),  # the word so far
        ("before", "i4"),  # the word of the beat before
        ("repeat", "i4"),  # whether that was a repeat
        ("found", "i4"),  # guide notes found in this chord
        ("first", "i4"),  # the note that began this chord
        ("parent", "i4"),
        ("ornament", "i4"),
    ]
)
STEP = np.dtype([("slot", "i4"), ("misfit", "f4"), ("parent", "i2"), ("ornament", "i2")])


class Lattice(NamedTuple):
    """Where notes can stand."""

    slots: Array
    beats: Array
    strikes: Array  # bool, (place in the guide, key); the last row, for no place, is empty
    period: int  # slots this far apart are one state: those of a bar if nothing tells bars apart, else 0


class Player(NamedTuple):
    """What the search takes the piece and its playing to be like."""

    words: Array  # `Chances.cumulative`
    timing: Timing
    accents: Array  # (note, place in the bar)
