"""Bowings for dolce, marcato and feroce: from labelled takes, or else the gentlest and fiercest notes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from agogic.models.timbre.tables import CHARACTERS, Bowings
from agogic.models.units import Array

EXTREME_SHARE = 0.12  # of the notes stand for a character that no take is labelled with
MIN_LABELLED = 8


@dataclass(frozen=True, eq=False)
class Strokes:
    """How each note was bowed. Levels are from the note's mean."""

    early_db: Array
    late_db: Array
    scratch_db: Array  # the noise of its attack
    tilt_db: Array  # the brightness of its middle
    noise_db: Array  # (notes, bands) of its middle


def choose_members(strokes: Strokes, fresh: Array, labels: Sequence[str | None]) -> Array:
    """(CHARACTERS, notes): which notes show each character. Only `fresh` notes have an attack."""
    scratch = _standard(strokes.scratch_db)
    fierceness = scratch + _standard(strokes.tilt_db) + _standard(strokes.early_db)
    scores = {
        "dolce": -fierceness,
        "marcato": scratch + 2 * _standard(strokes.early_db - strokes.late_db),
        "feroce": fierceness,
    }
    members = []
    for name in CHARACTERS:
        labelled = np.array([label == name for label in labels])
        if labelled.sum() >= MIN_LABELLED:
            members.append(labelled)
        elif name in scores and fresh.any():
            members.append(fresh & (scores[name] >= np.quantile(scores[name][fresh], 1 - EXTREME_SHARE)))
        else:
            members.append(fresh if fresh.any() else ~fresh)
    return np.array(members)


def _standard(values: Array) -> Array:
    return (values - values.mean()) / (values.std() + 1e-9)


def learn_bowings(strokes: Strokes, members: Array) -> Bowings:
    """What each character's notes have that normal ones lack."""
    shares = members / members.sum(axis=1, keepdims=True)
    normal = list(CHARACTERS).index("normal")
    shares -= shares[normal].copy()
    return Bowings(
        (shares @ strokes.tilt_db).astype(np.float32), (shares @ strokes.noise_db).astype(np.float32)
    )
