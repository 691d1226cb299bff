"""Fitting the weights that choose among a transcription's readings."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from agogic.analysis.rhythm.model import RhythmModel
from agogic.analysis.rhythm.played import Played
from agogic.analysis.transcription.barring import GUESSED_METERS, Hints, candidates, shifts_of
from agogic.analysis.transcription.evidence import PHRASE_EVIDENCE, Evidence, bar_line_evidence
from agogic.analysis.transcription.quantization import Grid, Quantization
from agogic.analysis.transcription.quantizing import UnbarredTake
from agogic.models.units import Array
from benchmarks.free_playing import Playing, play
from benchmarks.melodies import bar_line_f, composed_tunes
from benchmarks.songs import MIN_ONSETS, WRITTEN, Passage, varied

EXCERPT_NOTES = ((30, 45, 70, 110), (100, 200))
RIGHT_ENOUGH = 0.7  # a bar-line F; a playing with no such reading teaches nothing
SHRINKAGE = 3.0
PLAIN_TUNES = (500, 110)  # beside the songs, in each of the two fits


class Readings(NamedTuple):
    """Of one playing: a value for each candidate."""

    evidence: list[Evidence]
    scores: Array  # its bar-line F
    in_meter: Array


def playings(passages: Sequence[Passage], counts: tuple[int, int]) -> Iterator[tuple[Passage, Playing]]:
    """Of each passage's opening, up to a rest if one is near: so many times for a line, and a texture."""
    random = np.random.default_rng(0)
    for whole in passages:
        for _ in range(counts[whole.accompanied]):
            size = random.choice(EXCERPT_NOTES[whole.accompanied])
            ends = np.append(whole.phrase_starts(), len(whole.notes))
            passage = whole.excerpt(0, next(iter(ends[(ends >= size) & (ends < 1.5 * size)]), size))
            if len(np.unique(passage.notes["beats"])) >= MIN_ONSETS:
                passage = varied(passage, random)
                if passage.meter in GUESSED_METERS:
                    yield passage, play(passage, random)


def plain_tunes(count: int) -> Iterator[tuple[Passage, Playing]]:
    """Composed by rule, since art songs have few tunes as square as a hymn or a nursery rhyme."""
    for tune in composed_tunes(count, seed=0):
        written = np.zeros(len(tune.notes), dtype=WRITTEN)
        written["beats"] = tune.bars * tune.bar_beats
        yield (
            Passage(tune.name, written, tune.meter, 60 / tune.qpm, False),
            Playing(Played.of(tune.notes), written),
        )


def readings_of(passage: Passage, playing: Playing, model: RhythmModel) -> Readings:
    found = list(candidates(UnbarredTake(playing.played, model), Hints()))
    measured = ~playing.written["grace"]
    true_bars = playing.written["beats"][measured] / passage.bar_beats
    scores = [bar_line_f(each.ticks[each.chords][measured] / each.grid.bar, true_bars) for each, *_ in found]
    in_meter = [each.grid.meter == passage.meter for each, *_ in found]
    return Readings([each.evidence for each in found], np.array(scores), np.array(in_meter))


def written_readings_of(passage: Passage, playing: Playing, model: RhythmModel) -> Readings:
    """The true note values, with the bar lines in every place."""
    grid, is_grace = Grid(passage.meter, passage.quarter_s), playing.written["grace"]
    beats = np.maximum.accumulate(np.where(is_grace, playing.written["beats"][0], playing.written["beats"]))
    ticks, chords = np.unique(np.rint(beats / grid.tick_beats).astype(int), return_inverse=True)
    is_ornament = is_grace & (np.diff(chords, prepend=-1) == 0)
    shifts = shifts_of(Quantization(grid, playing.played, chords, is_ornament, ticks, 0.0))
    evidence = list(bar_line_evidence(UnbarredTake(playing.played, model), shifts))
    return Readings(evidence, 1.0 * (np.arange(len(shifts)) == 0), np.ones(len(shifts), dtype=bool))


def fit(examples: Sequence[Readings], names: Sequence[str], before: Evidence | None = None) -> Evidence:
    """A log-linear choice, made once among all candidates and once among those of the right metre.

    Weights that were fitted `before` on more songs keep their proportions, and are only scaled.
    """
    before = before or {}
    names = [name for name in names if name not in before]
    choices = []
    for evidence, scores, in_meter in examples:
        table = np.array(
            [[*(each[n] for n in names), sum(each[n] * before[n] for n in before)] for each in evidence]
        )
        right = in_meter & (scores >= max(scores[in_meter].max() - 0.05, RIGHT_ENOUGH))
        if right.any():
            choices += [(table, right), (table[in_meter], right[in_meter])]
    sizes = [len(table) for table, _ in choices]
    firsts, owners = np.cumsum([0, *sizes[:-1]]), np.repeat(np.arange(len(sizes)), sizes)
    rows = np.concatenate([table - table.mean(axis=0) for table, _ in choices])
    is_right, scale = np.concatenate([right for _, right in choices]), rows.std(axis=0) + 1e-9
    rows /= scale

    def loss(weights: Array) -> tuple[float, Array]:
        scores = rows @ weights
        odds = np.exp(scores - np.maximum.reduceat(scores, firsts)[owners]) + 1e-200
        of_all = np.add.reduceat(odds, firsts)
        of_right = np.add.reduceat(odds * is_right, firsts)
        slope = (odds / of_all[owners] - odds * is_right / of_right[owners]) @ rows
        penalty = SHRINKAGE * weights @ weights
        return np.log(of_all / of_right).sum() + penalty, slope + 2 * SHRINKAGE * weights

    best = minimize(loss, np.zeros(len(scale)), jac=True, method="L-BFGS-B", tol=1e-6)
    *weights, factor = (best.x / scale).tolist()
    return dict(zip(names, weights, strict=True)) | {name: factor * each for name, each in before.items()}


def weights_of(written: Sequence[Readings], searched: Sequence[Readings]) -> dict[str, Array]:
    """Each name's weight without and with the evidence of phrases."""
    columns = []
    for left_out in (PHRASE_EVIDENCE, ()):
        first, second = (
            [n for n in each[0].evidence[0] if n not in left_out] for each in (written, searched)
        )
        columns.append(fit(searched, second, fit(written, first)))
    return {name: np.round([each.get(name, 0.0) for each in columns], 3) for name in columns[1]}


def learn_weights(
    passages: Sequence[Passage], unseen: Sequence[Passage], model: RhythmModel
) -> dict[str, Array]:
    first = [*playings(passages, (2, 1)), *plain_tunes(PLAIN_TUNES[0])]
    second = [*playings(unseen, (2, 1)), *plain_tunes(PLAIN_TUNES[1])]
    return weights_of(
        [written_readings_of(*each, model) for each in first], [readings_of(*each, model) for each in second]
    )
