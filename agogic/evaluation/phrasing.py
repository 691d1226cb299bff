"""Whether a style lingers and grows where players do, in a piece that it has not learned from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

import numpy as np

from agogic.analysis.learning.observations import Observation, PlayedScore, observe_beside
from agogic.analysis.learning.statistics import fit_statistics
from agogic.models.phrasing.sizes import Phrasing
from agogic.models.progress import track
from agogic.models.score import Score
from agogic.models.style import Style
from agogic.models.units import Array
from agogic.rendering.performing.perform import perform
from agogic.rendering.performing.players import Interpretation

STEP_S = 0.5
MIN_STEPS = 4
SHORTEST_STEP_S = 0.02
MAX_ROUNDS = 12  # with more pieces than this, several are left out at once


@dataclass(frozen=True)
class Agreement:
    """Of a rendering's tempo or level with the players', in steps of half a second. NaN is not known."""

    correlation: float
    between_players: float
    size: float  # the rendering's standard deviation over theirs: a correlation needs a size near 1


@dataclass(frozen=True)
class PiecePhrasing:
    piece: str
    performances: int
    tempo: Agreement
    level: Agreement


def leave_pieces_out(
    seen: Sequence[Observation], style: Style, prior: Phrasing, seed: int
) -> list[PiecePhrasing]:
    """`style` lends its instrument. `prior` must not have been learned from these pieces."""
    pieces, results = sorted({each.piece for each in seen}), {}
    for first in track(range(min(len(pieces), MAX_ROUNDS)), "Leaving pieces out"):
        left_out = pieces[first::MAX_ROUNDS]
        statistics = fit_statistics([each for each in seen if each.piece not in left_out], prior)
        for piece in left_out:
            players = [each for each in seen if each.piece == piece]
            results[piece] = _compare(
                _render(players[0], replace(style, statistics=statistics), seed), players
            )
    return [results[piece] for piece in pieces]


def _render(seen: Observation, style: Style, seed: int) -> Observation:
    """At the player's pace."""
    score = _as_printed(seen.played.score)
    speed = float(score.written_tempo().seconds[-1] / seen.structure.steady.seconds[-1])
    played = perform(score, {part.name: style for part in score.parts}, Interpretation(seed), speed=speed)
    return observe_beside(PlayedScore(score, played), seen)


def _as_printed(score: Score) -> Score:
    """A MIDI score's own timing and velocities would be played in place of the style's."""
    parts = (
        replace(part, notes=tuple(replace(note, velocity=None) for note in part.notes), volume_db=())
        for part in score.parts
    )
    return replace(score, parts=tuple(parts), played_freely=False)


def _compare(rendered: Observation, players: Sequence[Observation]) -> PiecePhrasing:
    sides = [_events(each) for each in (rendered, *players)]
    shared = np.array(sorted(set.intersection(*(set(side[0]) for side in sides))))
    steady_s = rendered.structure.steady.seconds_at(shared + rendered.structure.texture.beats[0])
    starts = shared[np.unique(steady_s // STEP_S, return_index=True)[1]]
    tempo = [
        np.log(np.maximum(np.diff(np.interp(starts, b, s)), SHORTEST_STEP_S) / np.diff(starts))
        for b, s, _ in sides
    ]
    level = [np.fmax.reduceat(level_db, np.searchsorted(beats, starts)) for beats, _, level_db in sides]
    return PiecePhrasing(
        Path(players[0].played.score.name).stem, len(players), _agreement(tempo), _agreement(level)
    )


def _events(seen: Observation) -> Array:
    """Rows of beats from the first note, seconds and the loudest level, for each onset that was heard."""
    texture = seen.structure.texture
    level_db = np.full(len(texture.beats), np.nan)
    np.fmax.at(level_db, texture.onset, seen.level_db)
    rows = np.array([(texture.beats - texture.beats[0]).round(4), seen.onset_s, level_db])
    return rows[:, np.isfinite(seen.onset_s)]


def _agreement(curves: Sequence[Array]) -> Agreement:
    """The first curve is the rendering's."""
    known = np.array(curves)[:, np.isfinite(curves).all(axis=0)]
    if known.shape[1] < MIN_STEPS or (known.std(axis=1) < 1e-9).any():
        return Agreement(np.nan, np.nan, np.nan)
    correlations, spreads = np.corrcoef(known), known.std(axis=1)
    between = [correlations[pair] for pair in combinations(range(1, len(known)), 2)]
    return Agreement(
        float(correlations[0, 1:].mean()),
        float(np.mean(between or [np.nan])),
        float(spreads[0] / spreads[1:].mean()),
    )


def describe_phrasing(pieces: Sequence[PiecePhrasing]) -> list[str]:
    """The lines of a table."""
    names = [f"{each.piece[:34]} ({each.performances})" for each in pieces]
    rows = np.ma.masked_invalid([[*vars(each.tempo).values(), *vars(each.level).values()] for each in pieces])
    heads = ("tempo", "players", "size", "level", "players", "size")
    lines = [
        "correlation with the players, theirs with each other, and size of the variation over theirs",
        f"{'piece left out (performances)':40}" + "".join(f"{head:>9}" for head in heads),
    ]
    for name, row in zip([*names, "mean"], [*rows, rows.mean(axis=0)], strict=True):
        lines.append(f"{name:40}" + "".join(f"{'-':>9}" if v is None else f"{v:9.2f}" for v in row.tolist()))
    return lines
