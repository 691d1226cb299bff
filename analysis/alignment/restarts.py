"""Where a player goes back to try again. That mostly comes out of a silence."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from scipy.ndimage import binary_opening

from agogic.analysis.alignment.salience import Salience
from agogic.analysis.alignment.score_events import ScoreEvent
from agogic.analysis.alignment.spectra import FRAME_S
from agogic.models.performance import Restart
from agogic.models.units import Array

SILENT_FRAMES, SILENT_PRESENCE, SILENT_GAIN = 20, 0.2, 0.05  # that long, with no pitch or 26 dB down
RESTART_FRAMES = 15  # from the end of such a silence
HELD_FRAMES = 5  # a path hurries through an event in fewer
MIN_REPLAYED, REPLAYED_SHARE = 2, 0.75  # of the events that the first attempt held
CLEARED_EVENTS = 2  # past the place where it broke off, a second attempt goes on without a cut


def after_silence(salience: Salience) -> Array:
    """Marks the frames in a silence and just after it."""
    level = salience.level.max(axis=1)
    silent = salience.presence.max(axis=1) < SILENT_PRESENCE
    silent |= level < SILENT_GAIN * np.quantile(level, 0.9)
    stopped = np.convolve(silent, np.ones(SILENT_FRAMES))[: len(silent)] == SILENT_FRAMES
    return np.convolve(stopped, np.ones(RESTART_FRAMES))[: len(silent)] > 0


def settle_returns(salience: Salience, events: Sequence[ScoreEvent], states: Array) -> None:
    """Put off each return until an event really sounds, in place: in a silence a path may go back too far."""
    starts = np.append(np.flatnonzero(np.diff(states, prepend=-1)), len(states))
    for turn in np.flatnonzero(np.diff(states[starts[:-1]]) < 0):
        left = states[starts[turn]]
        for start, stop in pairwise(starts[turn + 1 :]):
            if states[start] >= left:
                break
            if states[start] > 0:
                own = salience.of_chord(salience.presence[start:stop], events[states[start] - 1].sounding)
                if np.sum(own >= SILENT_PRESENCE) >= HELD_FRAMES:
                    break
            states[start:stop] = left


def false_returns(states: Array) -> Iterator[int]:
    """The frames at which a path goes back only to fit a wrong note or a stray one."""
    starts = np.flatnonzero(np.diff(states, prepend=-1))
    visits, held = states[starts], np.diff(starts, append=len(states)) >= HELD_FRAMES
    steps = np.diff(visits)
    turns = np.append(np.flatnonzero(steps != 1), len(steps))  # the last visit of each run in order
    for turn, last in pairwise(turns):
        if steps[turn] > 0:
            continue
        cut = last < len(steps) and steps[last] > 1 and visits[last] <= visits[turn] + CLEARED_EVENTS
        before, after = (visits[run][held[run]] for run in (slice(turn + 1), slice(turn + 1, last + 1)))
        wanted = np.unique(before[before >= visits[turn + 1]])
        cuts_in_first_attempt = (steps[:turn] > 1) & (visits[:turn] >= max(visits[turn + 1], 1))
        cut |= cuts_in_first_attempt.any()
        if cut or np.isin(wanted, after).sum() < max(MIN_REPLAYED, REPLAYED_SHARE * len(wanted)):
            yield int(starts[turn + 1])


def list_restarts(events: Sequence[ScoreEvent], states: Array, matched: Array) -> tuple[Restart, ...]:
    """`matched` marks the frames that sound like their state: in a silence the path may wander on."""
    indices = np.clip(states, 1, len(events)) - 1
    heard = np.flatnonzero(binary_opening(matched, np.ones(HELD_FRAMES)))
    restarts = []
    for frame in (np.flatnonzero(np.diff(indices) < 0) + 1).tolist():
        last_heard = heard[heard < frame - HELD_FRAMES].max(initial=0)
        reached = np.clip(indices[last_heard], indices[frame], indices[frame - 1])
        restarts.append(
            Restart(events[reached].onset_beats, events[indices[frame]].onset_beats, frame * FRAME_S)
        )
    return tuple(restarts)
