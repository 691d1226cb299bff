"""A measured take as a table with a row for each frame."""

import numpy as np

from agogic.analysis.measuring.take import MeasuredTake
from agogic.models.units import Array

STATES = ("rest", "attack", "sustain", "release")
REST, ATTACK = STATES.index("rest"), STATES.index("attack")
SHORTEST_REST_S = 0.07  # a shorter gap is a change of bow
SILENT_DB = 60.0  # below the take's loud moments, a frame is a rest whatever the score says


def frame_table(take: MeasuredTake) -> dict[str, Array]:
    """The columns of `--frames`. Of overlapping notes the latest speaks, and of a chord the highest."""
    loudness = take.loudness
    times_s = loudness.times_s
    states, f0_hz = np.full(len(times_s), REST), np.full(len(times_s), np.nan)
    notes = take.performance.notes
    played = (index for index, note in enumerate(notes) if not note.skipped)
    order = sorted(played, key=lambda index: (notes[index].onset_s, notes[index].pitch))
    onsets_s = np.array([*(notes[index].onset_s for index in order), np.inf])
    for index in order:
        found, track = take.segments[index], take.tracks[index]
        following_s = onsets_s[np.searchsorted(onsets_s, found.silent_s)]
        end_s = following_s if following_s - found.silent_s < SHORTEST_REST_S else found.silent_s
        span = slice(*np.searchsorted(times_s, (found.onset_s, end_s)))
        states[span] = ATTACK + np.searchsorted(
            (found.sustain_s, found.release_s), times_s[span], side="right"
        )
        f0_hz[span] = np.interp(times_s[span], track.times_s, track.f0_hz)
        if notes[index].doubtful:  # it was tracked near a pitch that may not have been played
            f0_hz[span] = np.nan
    silent = loudness.level_db < np.quantile(loudness.level_db, 0.99) - SILENT_DB
    states[silent], f0_hz[silent] = REST, np.nan
    return {
        "time_s": times_s,
        "level_db": loudness.level_db.round(3),
        "dynamics_db": loudness.dynamics_db.round(3),
        "articulation_db": loudness.articulation_db.round(3),
        "f0_hz": f0_hz.round(3),
        "state": np.array(STATES)[states],
    }
