"""Chooses the metre, the size of the bar and the place of the bar lines among all the candidates."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from agogic.analysis.rhythm.network import MOVES, Judgement
from agogic.analysis.transcription.evidence import Evidence, downbeat_agreement, gather_evidence
from agogic.analysis.transcription.phrases import unify_rhythms
from agogic.analysis.transcription.quantization import Grid, Quantization
from agogic.analysis.transcription.quantizing import Quantizer, UnbarredTake
from agogic.models.formats.notation.values import Meter, beat_length, is_compound
from agogic.models.progress import track
from agogic.models.units import Array

GUESSED_METERS = ((4, 4), (3, 4), (2, 4), (6, 8))
# How many of the commonest note may make a beat.
SIMPLE_DIVISIONS, COMPOUND_DIVISIONS = (6, 4, 3, 2, 1, 1 / 2), (6, 3, 3 / 2, 1)
RARE_DIVISIONS = (12, 8, 3 / 2, 2 / 3, 1 / 3, 1 / 4)  # only a given tempo can call for these
SHORTEST_BEAT_S, LONGEST_BEAT_S = 0.25, 2.8
HINT_TOLERANCE = 1.3
STRIDES = (12, 6)  # in ticks
OPENING_CHORDS = 200  # the readings of a longer take are compared on its opening
DIVIDED_UPBEAT = 1.2  # nats; a rule, as the fitted weights count this common opening as a long pickup
#: A rule too: the songs are slow, and doubled values are easier to read than halved ones. These are the
#: longest beats that cost nothing, simple and compound, and the nats for each factor of e beyond them.
EASY_BEAT_S, TEMPO_COST = (0.7, 1.5), 5.0
SHORT_DUPLE_BAR_S = 1.4  # a shorter bar of two simple beats costs as much: it is likely half of one
DOWNBEAT_WEIGHT = 2.0  # a rule: fitted on simulated playing, it would be trusted too far
SAME_TEMPO = 1.15


@dataclass(frozen=True)
class Hints:
    """What the player has told us. What is None is guessed."""

    meter: Meter | None = None
    pickup_beats: float | None = None
    qpm: float | None = None  # roughly


class Candidate(NamedTuple):
    quantization: Quantization
    evidence: Evidence
    ruled_nats: float  # what rules add to the weighed evidence


class Barring(NamedTuple):
    quantization: Quantization
    judgement: Judgement  # the network's, in that metre and tempo
    ranking: list[tuple[Hints, float]]  # each different reading and its chance, from the one chosen


def find_bars(take: UnbarredTake, hints: Hints) -> Barring:
    opening = _opening_of(take)
    found = list(candidates(opening, hints))
    weights = {name: each[int(take.phrases)] for name, each in take.model.weights.items()}
    scores = np.array([sum(weights[name] * value for name, value in each.evidence.items()) for each in found])
    scores += [each.ruled_nats for each in found]
    order = np.argsort(-scores, kind="stable")
    draft = found[order[0]].quantization
    quantizer = Quantizer(take, draft.grid)
    quantization = quantizer.refine(draft if opening is take else quantizer.draft(draft.pickup_beats))
    chances = np.exp(scores[order] - np.logaddexp.reduce(scores))
    ranking = _ranking([found[index].quantization for index in order], chances)
    return Barring(
        unify_rhythms(quantization) if take.phrases else quantization, quantizer.judgement, ranking
    )


def _opening_of(take: UnbarredTake) -> UnbarredTake:
    starts = take.played.chord_starts()
    is_short = len(starts) <= 1.5 * OPENING_CHORDS
    return take if is_short else replace(take, played=take.played.select(slice(starts[OPENING_CHORDS])))


def candidates(take: UnbarredTake, hints: Hints) -> Iterator[Candidate]:
    """One search for each metre and tempo, then each place where its bar lines could stand."""
    for grid in track(list(_grids(_usual_gap_s(take), hints)), "Trying metres and tempos"):
        quantizer = Quantizer(take, grid)
        draft = quantizer.draft(hints.pickup_beats)
        shifts = shifts_of(draft) if hints.pickup_beats is None else [draft]
        ruled_nats = DOWNBEAT_WEIGHT * downbeat_agreement(quantizer, shifts)
        ruled_nats += [_upbeat(each) - _tempo_cost(each) for each in shifts]
        yield from map(Candidate, shifts, gather_evidence(quantizer, shifts), ruled_nats)


def _usual_gap_s(take: UnbarredTake) -> float:
    """The middle of the densest cluster of gaps between chords, which is the commonest note value."""
    moves = take.judgement.step.argmax(axis=1) == MOVES
    gaps_s = np.diff(take.played.onset_s[np.append(True, moves[1:])])
    if not len(gaps_s):
        gaps_s = take.played.offset_s[:1] - take.played.onset_s[:1]
    logs = np.sort(np.log(np.clip(gaps_s, 0.04, 30)))
    ends = np.searchsorted(logs, logs + np.log(1.45))
    first = int(np.argmax(ends - np.arange(len(logs))))
    return float(np.exp(np.median(logs[first : ends[first]])))


def _grids(usual_gap_s: float, hints: Hints) -> Iterator[Grid]:
    """For each metre, the tempos that give a beat one could count or the one hinted, or else the nearest."""
    for meter in [hints.meter] if hints.meter else GUESSED_METERS:
        beat = float(beat_length(meter))
        divisions = np.array(COMPOUND_DIVISIONS if is_compound(meter) else SIMPLE_DIVISIONS)
        bounds_s = SHORTEST_BEAT_S, LONGEST_BEAT_S
        if hints.qpm:
            divisions = np.append(divisions, RARE_DIVISIONS)
            bounds_s = 60 / hints.qpm * beat / HINT_TOLERANCE, 60 / hints.qpm * beat * HINT_TOLERANCE
        beats_s = np.unique(usual_gap_s * divisions)
        excess = np.abs(np.log(beats_s / np.clip(beats_s, *bounds_s)))
        yield from (Grid(meter, beat_s / beat) for beat_s in beats_s[excess == excess.min()].tolist())


def shifts_of(draft: Quantization) -> list[Quantization]:
    """Running notes leave even the beat open, so the bar lines move in steps of the shorter common values."""
    grid, steps = draft.grid, np.diff(draft.ticks)
    short = max(np.quantile(steps, 0.25), STRIDES[-1]) if len(steps) else grid.beat
    stride = next(span for span in (grid.beat, *STRIDES) if span <= short)
    if np.mean(draft.ticks % 3 != 0) > 0.2:  # among triplets
        stride = 8 if grid.beat % 8 == 0 else 12
    return [draft.shifted(shift) for shift in range(0, grid.bar, stride)]


def _upbeat(quantization: Quantization) -> float:
    """The reward for a pickup of two notes in one beat."""
    grid, ticks = quantization.grid, quantization.ticks
    one_beat = grid.bar - ticks[0] == grid.beat and grid.bar > 2 * grid.beat
    return DIVIDED_UPBEAT * (one_beat and np.sum(ticks < grid.bar) == 2)


def _tempo_cost(quantization: Quantization) -> float:
    meter = quantization.grid.meter
    beat_s = quantization.quarter_s * float(beat_length(meter))
    haste = SHORT_DUPLE_BAR_S / (2 * beat_s) if meter[0] == 2 else 1.0
    return TEMPO_COST * float(np.log(max(beat_s / EASY_BEAT_S[is_compound(meter)], haste, 1.0)))


def _ranking(quantizations: list[Quantization], chances: Array) -> list[tuple[Hints, float]]:
    """Searches from two tempos may come to one reading, whose chances then add up."""
    totals: dict[Hints, float] = {}
    for each, chance in zip(quantizations, chances.tolist(), strict=True):
        own = Hints(each.grid.meter, each.pickup_beats, 60 / each.quarter_s)
        same = (
            other
            for other in totals
            if replace(other, qpm=own.qpm) == own
            and 1 / SAME_TEMPO < (other.qpm or 0) * each.quarter_s / 60 < SAME_TEMPO
        )
        own = next(same, own)
        totals[own] = totals.get(own, 0.0) + chance
    chosen, *others = totals.items()
    return [chosen, *sorted(others, key=lambda entry: -entry[1])]
