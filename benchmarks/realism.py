"""Renderings of real takes' notes, and the yardsticks' verdicts on them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import count
from pathlib import Path

import numpy as np

import agogic
from agogic.analysis.learning.sources import Corpus, TakeSource
from agogic.analysis.learning.style import build_style
from agogic.analysis.learning.timbre import Methods
from agogic.api.observing import observe_corpus
from benchmarks.yardsticks import likeness, tells

_numbers = count()


def labels(take: Path) -> Path:
    return take.with_suffix(".notes.csv")


def score(take: Path) -> Path:
    return take.with_suffix(".mid" if take.with_suffix(".mid").exists() else ".mxl")


def play(
    take: Path, style: agogic.Style | str, folder: Path, room: str, seed: int = 0, timing: object = None
) -> Path:
    """The take's score at its labelled times, or at `timing`."""
    path = folder / f"{next(_numbers)}.wav"
    played = agogic.perform(score(take), style=style, timing=timing or labels(take), seed=seed)
    agogic.synthesize(played, room=room).write(path)
    return path


class Learner:
    """A corpus that is analysed once, and gives styles without some of its takes."""

    def __init__(self, corpus: Corpus) -> None:
        self._corpus = corpus
        with observe_corpus(corpus) as (self._takes, self._notes):
            pass

    @classmethod
    def of_violinist(cls, takes: Sequence[Path]) -> "Learner":
        sources = tuple(TakeSource(take, score(take), "violinist") for take in takes)
        return cls(Corpus(takes=sources, name="violinist", instrument="violin"))

    def without(self, held_out: Collection[Path]) -> agogic.Style:
        names = {path.name for path in held_out}
        others = [take for take in self._takes if take.source.audio.name not in names]
        return build_style(self._corpus, others, self._notes, [], Methods())


@dataclass(frozen=True)
class Tells:
    gaps: np.ndarray  # by trait

    @property
    def count(self) -> int:
        return int((np.abs(self.gaps) > 1).sum())

    @property
    def mean_gap(self) -> float:
        return float(np.nanmean(np.abs(self.gaps)))

    def __str__(self) -> str:
        named = (
            f"{name} {gap:+.1f}" for name, gap in zip(tells.TRAITS, self.gaps, strict=True) if abs(gap) > 1
        )
        return f"{self.count} tells, mean gap {self.mean_gap:.2f}: {', '.join(named)}"


def find_tells(takes: Sequence[Path], renderings: Sequence[Path]) -> Tells:
    real = [_traits(take, take) for take in takes]
    rendered = [_traits(audio, take) for audio, take in zip(renderings, takes, strict=True)]
    return Tells(tells.gaps(np.array(real), np.array(rendered)))


@cache
def _traits(audio: Path, take: Path) -> np.ndarray:
    return tells.describe(audio, tells.read_notes(labels(take)))


def find_likeness(take: Path, rendering: Path) -> tuple[float, float]:
    """spectrum_db and character, with both sides cut at the take's labels."""
    notes = likeness.read_notes(labels(take))
    real_grids, real_traits = _described(take)
    grids, traits = likeness.describe(rendering, notes)
    character = likeness.trait_distances(real_traits, traits).mean()
    return likeness.spectrum_db(real_grids, notes, grids, notes), character


@cache
def _described(take: Path) -> tuple[np.ndarray, np.ndarray]:
    return likeness.describe(take, likeness.read_notes(labels(take)))
