"""Takes as played scores, which is how the phrasing is learned from them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from agogic.analysis.learning.examples import Take
from agogic.analysis.learning.observations import PlayedScore
from agogic.analysis.learning.timbre import Learned, Methods, recorded_voice


def played_scores(takes: Sequence[Take], learned: Learned, voice: str, methods: Methods) -> list[PlayedScore]:
    examples = [example for take in takes for example in take.examples.values()]
    voice = recorded_voice(examples, voice) if examples else voice
    return [_played_score(take, learned, voice, methods) for take in takes]


def _played_score(take: Take, learned: Learned, voice: str, methods: Methods) -> PlayedScore:
    """Its notes with their levels measured from the pitch's own, which the timbre puts back.

    The notes of a chord share their partials, so their levels are left out.
    """
    means = learned.means.get(take.source.player)
    notes = list(take.performance.notes)
    dynamics_db = np.full(len(take.performance.notes), np.nan)
    for index, note in enumerate(notes):
        example = take.examples.get(index)
        if example is None or means is None:
            notes[index] = replace(note, level_db=None, tuning_cents=None)
        elif example.in_chord:
            notes[index] = replace(note, level_db=None)
        else:
            notes[index] = replace(note, level_db=(note.level_db or 0.0) - float(means.level_db[example.row]))
            dynamics_db[index] = example.dynamics_db.mean()
    performance = replace(take.performance, notes=tuple(notes))
    return PlayedScore(
        take.score, performance, dynamics_db if methods.loudness else None, take.source.player != voice
    )
