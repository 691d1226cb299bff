"""How near a style comes to playing that it has not heard."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from itertools import product

import numpy as np

from agogic.analysis.deviations.database import read_database
from agogic.analysis.learning.examples import Take
from agogic.analysis.learning.manifest import read_corpus
from agogic.analysis.learning.observations import PlayedScore, observe
from agogic.analysis.learning.played_scores import played_scores
from agogic.analysis.learning.sources import Corpus, FallbackStyle
from agogic.analysis.learning.style import phrasing_for
from agogic.analysis.learning.timbre import Methods, learn_timbre
from agogic.api.arguments import checked
from agogic.api.observing import observe_corpus
from agogic.api.options import listed
from agogic.evaluation.folds import FOLDS, cross_validate
from agogic.evaluation.phrasing import PiecePhrasing, describe_phrasing, leave_pieces_out
from agogic.models.errors import AgogicError
from agogic.models.files import PathLike
from agogic.models.formats.style_file import load_style
from agogic.models.instruments import Family, instrument_named
from agogic.models.phrasing.sizes import RULES


@dataclass(frozen=True)
class Distances:
    """Means over the held-out notes. Lower is nearer."""

    harmonic: float
    inharmonic: float
    spectral_db: float


@dataclass(frozen=True)
class Evaluation:
    """With no audio, `notes` is 0 and the distances are NaN."""

    notes: int
    rendered: Distances  # as `render` plays, with one recorded note's ratio drawn for each note
    expected: Distances  # with the mean of the ratios that `render` would draw
    means_only: Distances
    nearest_note: Distances
    phrasing: tuple[PiecePhrasing, ...] = ()  # each piece, played by a style learned from the others

    def __str__(self) -> str:
        tables = (self.notes and self._timbre_lines(), self.phrasing and describe_phrasing(self.phrasing))
        return "\n\n".join("\n".join(lines) for lines in tables if lines)

    def _timbre_lines(self) -> list[str]:
        ours = {"rendered": self.rendered, "expected ratios": self.expected}
        baselines = {"nearest note": self.nearest_note, "means, no ratios": self.means_only}
        lines = [
            f"{self.notes} held-out notes, {FOLDS} folds",
            f"{'distance':48}{'harmonic':>10}{'inharmonic':>12}{'spectral dB':>13}",
        ]
        for name, way in (ours | baselines).items():
            lines.append(f"{name:48}{way.harmonic:10.4f}{way.inharmonic:12.4f}{way.spectral_db:13.2f}")
        for (name, way), (other, baseline) in product(ours.items(), baselines.items()):
            gains = [1 - a / max(b, 1e-12) for a, b in zip(astuple(way), astuple(baseline), strict=True)]
            lines.append(
                f"{f'gain of {name} over {other}':48}{gains[0]:10.1%}{gains[1]:12.1%}{gains[2]:13.1%}"
            )
        return lines


@checked
def evaluate(
    sources: PathLike | Sequence[PathLike],
    *,
    without: str | Sequence[str] = (),
    seed: int = 0,
    jobs: int | None = None,
) -> Evaluation:
    """Measure a style's tone and phrasing on playing that it has not learned from.

    For the tone, it learns on four fifths of each take and renders the other fifth at its real times. For
    the phrasing, it learns on the other pieces and plays each piece freely.

    Args:
        sources: As for `learn`.
        without: A bow model to turn off, or a list of them: "segments", "loudness", "technique".
        seed: For the renderings.
        jobs: How many processes analyse the takes; by default one a core.

    Example:
        >>> _ = agogic.render("air.musicxml", "air.wav", tempo=160)
        >>> isinstance(agogic.evaluate(".", without="technique", jobs=1), agogic.Evaluation)
        True

    Source:
        The distances are those of Yasuraoka and others; see docs/methods/README.md.
    """
    paths, methods = listed(sources), Methods.without(listed(without))
    if seed < 0:
        raise AgogicError(f"seed: {seed} is negative")
    corpus, name = read_corpus(paths), ", ".join(map(str, paths))
    if not (corpus.takes or corpus.databases):
        raise AgogicError(f"{name}: evaluation needs takes or played MIDI beside their scores")
    played = [each for folder in corpus.databases for each in read_database(folder)]
    distances = np.zeros((0, 4, 3))
    if corpus.takes:
        with observe_corpus(corpus, jobs) as (takes, notes):
            distances = cross_validate(corpus, takes, notes, methods, seed)
        if len(distances) < FOLDS:
            raise AgogicError(f"{name}: too few clear notes outside chords to evaluate")
        played = played or _played_takes(corpus, takes, methods)
    phrasing = _phrasing(corpus, played, seed)
    if not (phrasing or len(distances)):
        raise AgogicError(f"{name}: too few notes to evaluate")
    means = distances.mean(axis=0) if len(distances) else np.full(distances.shape[1:], np.nan)
    rendered, expected, means_only, nearest = (Distances(*way) for way in means.tolist())
    return Evaluation(len(distances), rendered, expected, means_only, nearest, phrasing)


def _played_takes(corpus: Corpus, takes: Sequence[Take], methods: Methods) -> list[PlayedScore]:
    scored = [take for take in takes if take.source.score]
    examples = [example for take in scored for example in take.examples.values()]
    return played_scores(scored, learn_timbre(examples, corpus.voice, methods), corpus.voice, methods)


def _phrasing(corpus: Corpus, played: Sequence[PlayedScore], seed: int) -> tuple[PiecePhrasing, ...]:
    """Learning starts as the built-in styles' does, since they may have learned these very pieces."""
    seen = observe(played, instrument_named(corpus.instrument).family is Family.STRUCK)
    piano = load_style(instrument_named("piano").style_name)
    if any(each.structure.keyboard.any() for each in seen):
        return tuple(leave_pieces_out(seen, piano, RULES, seed))
    return tuple(
        leave_pieces_out(seen, load_style(FallbackStyle.style), phrasing_for(piano, struck=False), seed)
    )
