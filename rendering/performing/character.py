"""Dolce, marcato and feroce, written or asked for."""

import numpy as np

from agogic.models.dynamics import DYNAMICS_DB
from agogic.models.score import BEAT_TOLERANCE, Mark, Sign
from agogic.models.structure.form import Form
from agogic.models.timbre.tables import CHARACTERS
from agogic.rendering.performing.draft import Draft

WRITTEN_SHARE = 0.25  # of the blend, where the score says one thing and the user another


def set_character(draft: Draft, form: Form) -> None:
    beats, values = np.array(_changes(draft, form)).T
    written = values[np.searchsorted(beats, draft.lines.onset_beats + BEAT_TOLERANCE) - 1]
    written = np.where(draft.lines.has(Mark.MARCATO), np.maximum(written, CHARACTERS["marcato"]), written)
    asked = draft.performer.interpretation.character
    if asked is None:
        draft.character = written
    else:
        draft.character = np.where(written == 0, asked, asked + WRITTEN_SHARE * (written - asked))


def _changes(draft: Draft, form: Form) -> list[tuple[float, float]]:
    """Scores seldom cancel such a word, so it also lapses at a dynamic that contradicts it."""
    changes = [(-np.inf, 0.0)]
    for direction in draft.performer.part.directions:
        place, (since, character) = direction.onset_beats, changes[-1]
        if character and place >= form.movement_end(since):
            changes.append((form.movement_end(since), character := 0.0))
        if direction.sign is Sign.CHARACTER:
            changes.append((place, CHARACTERS.get(direction.text, 0.0)))
        elif (
            direction.sign is Sign.DYNAMIC
            and place > since
            and character * DYNAMICS_DB.get(direction.text, 0) < 0
        ):
            changes.append((place, 0.0))
    if changes[-1][1]:
        changes.append((form.movement_end(changes[-1][0]), 0.0))
    return changes
