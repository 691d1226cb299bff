"""What speaks for and against one way of drawing the bar lines, as named numbers that `barring` weighs."""

from collections.abc import Iterator, Sequence

import numpy as np

from agogic.analysis.rhythm.grid import DOWNBEAT, OFF_BEAT, TICKS
from agogic.analysis.rhythm.played import Played, around
from agogic.analysis.rhythm.words import text_of, word_nats
from agogic.analysis.transcription.keys import find_key
from agogic.analysis.transcription.phrases import Likeness, bars_of
from agogic.analysis.transcription.quantization import Quantization
from agogic.analysis.transcription.quantizing import Quantizer, UnbarredTake
from agogic.models.units import Array

Evidence = dict[str, float]

TEMPO_TOLERANCE = 0.15  # the paper's: a bar lasts within this share of the one before
ENOUGH_CHORDS = 100  # music repeats itself, so more than this are not more evidence
USUAL_BEAT_S, USUAL_BAR_S, USUAL_CHORDS_A_BAR = 0.7, 2.2, 5.0
VELOCITY_STEP = 8.0
NEIGHBOURS = 4  # to either side, that a note's velocity and length are judged against
TRIADS = np.array(
    [np.roll([1, 0, 0, third, 1 - third, 0, 0, 1, 0, 0, 0, 0], r) for r in range(12) for third in (0, 1)]
)
PHRASE_EVIDENCE = (
    "rhythm_a_bar_on",
    "rhythm_a_phrase_on",
    "tune_a_phrase_on",
    *(likeness.value for likeness in Likeness),
    "twins_on_bars",
    "return_on_bar",
)


def gather_evidence(quantizer: Quantizer, shifts: Sequence[Quantization]) -> Iterator[Evidence]:
    """For quantizations that differ only in where their bar lines stand."""
    first, take = shifts[0], quantizer.take
    size = _of_size(first) | {"counting": float(take.judgement.counting[:, first.grid.counting].mean())}
    values = _of_repetition(first, take.twins(first.line))
    values["likelihood"] = first.log_likelihood / len(take.played.chord_starts())
    values["triplets"] = float(np.mean(first.ticks % 3 != 0))
    for each, own in zip(shifts, bar_line_evidence(take, shifts), strict=True):
        yield size | own | _scaled(values | _of_network(quantizer, each), take)


def bar_line_evidence(take: UnbarredTake, shifts: Sequence[Quantization]) -> Iterator[Evidence]:
    """The part that needs neither a search nor the network, so that every score can teach its weights."""
    line = shifts[0].line
    stresses = _stresses(line, take.twins(line))
    for each in shifts:
        throughout = _of_words(take, each) | _of_bars(each, line) | _of_stresses(each, stresses)
        yield _of_ends(each, line) | _scaled(throughout, take)


def _scaled(evidence: Evidence, take: UnbarredTake) -> Evidence:
    weight = float(np.sqrt(min(len(take.played.chord_starts()) / ENOUGH_CHORDS, 1)))
    return {name: weight * value for name, value in evidence.items()}


def _of_words(take: UnbarredTake, quantization: Quantization) -> Evidence:
    text = text_of(quantization.grid.beats(quantization.beats[-1]), quantization.beats)
    nats = word_nats(take.model.vocabulary, take.model.chances[take.played.is_accompanied], text)
    return {"words": -nats / len(quantization.ticks)}


def _of_size(quantization: Quantization) -> Evidence:
    """How usual the metre, the tempo and the number of chords in a bar are."""
    grid, ticks = quantization.grid, quantization.ticks
    tick_s = quantization.quarter_s * grid.tick_beats
    sizes = {
        "beat_s": grid.beat * tick_s / USUAL_BEAT_S,
        "bar_s": grid.bar * tick_s / USUAL_BAR_S,
        "chords_a_bar": max(len(ticks) - 1, 1) * grid.bar / max(np.ptp(ticks), 1) / USUAL_CHORDS_A_BAR,
    }
    evidence = {name: float(np.log(ratio)) for name, ratio in sizes.items()}
    if quantization.played.is_accompanied:
        evidence["chords_a_bar"] -= np.log(1.6)
    evidence |= {f"{name}_squared": value**2 for name, value in evidence.items()}
    beats = grid.bar // grid.beat
    return evidence | {"compound": grid.beat != TICKS[0], "triple": beats == 3, "quadruple": beats == 4}


def _of_network(quantizer: Quantizer, quantization: Quantization) -> Evidence:
    """Whether the beats are where it puts them, told the metre and untold."""
    on_beat, evidence = quantization.ticks % quantization.grid.beat == 0, {}
    for name, judgement in (("beats", quantizer.judgement), ("beats_untold", quantizer.take.judgement)):
        chances = np.exp(judgement.in_bar[quantization.starts, :OFF_BEAT]).sum(axis=1)
        evidence[name] = float(np.log(0.01 + np.where(on_beat, chances, 1 - chances)).mean())
    return evidence


def downbeat_agreement(quantizer: Quantizer, shifts: Sequence[Quantization]) -> Array:
    """Whether the bar lines are where the network puts them.

    On real playing in compound time it is often half a bar away, and confidently so. There it judges only
    the bar's size.
    """
    chances = np.exp(quantizer.judgement.in_bar[shifts[0].starts, DOWNBEAT])
    on_bar = np.array([each.ticks % each.grid.bar == 0 for each in shifts])
    agreement = np.log(0.01 + np.where(on_bar, chances, 1 - chances)).mean(axis=1)
    return agreement if quantizer.grid.beat == TICKS[0] else np.full(len(shifts), agreement.max())


def _of_repetition(quantization: Quantization, twins: Array) -> Evidence:
    """How much comes again after the usual lengths of a phrase."""
    ticks, keys, bar = quantization.ticks, quantization.line.key, quantization.grid.bar
    lengths = np.diff(ticks, append=ticks[-1])
    rhythm, tune = [], []
    for bars in (1, 2, 4, 8):
        later = ticks + bars * bar
        found = np.minimum(np.searchsorted(ticks, later), len(ticks) - 1)
        there, count = ticks[found] == later, np.sum(later <= ticks[-1]) + 4
        rhythm.append(np.sum(there & (lengths[found] == lengths)) / count)
        tune.append(np.sum(there & (keys[found] == keys)) / count)
    distances = (ticks - ticks[twins])[twins >= 0]
    return {
        "rhythm_a_bar_on": rhythm[0],
        "rhythm_a_phrase_on": max(rhythm[1:3]),
        "tune_a_phrase_on": max(tune[1:]),
        "twins_on_bars": float(np.sum(distances % bar == 0) / (len(distances) + 10)),
    }


def _stresses(line: Played, twins: Array) -> dict[str, Array]:
    """For each chord, things that may mark a downbeat. Each has a mean of 0 and a spread of about 1."""
    key = find_key(line)
    lengths = np.log(np.maximum(np.diff(line.onset_s, append=line.offset_s[-1]), 0.05))
    into, out = np.diff(line.key, prepend=line.key[0]), np.diff(line.key, append=line.key[-1])
    shortening = -np.diff(lengths, append=lengths[-1])
    loudness = line.velocity - around(line.velocity, NEIGHBOURS).mean(axis=1)
    cues = {
        "loud": np.clip(loudness / VELOCITY_STEP, -2, 2),
        "long": np.clip(lengths - around(lengths, NEIGHBOURS).mean(axis=1), -1, 1) / 0.4,
        "after_short": np.clip(np.diff(lengths, prepend=lengths[0]), -1, 1) / 0.5,
        "before_short": np.clip(shortening, -1, 1) / 0.5,
        "dotted": 3.0 * ((shortening > 0.8) & (lengths < np.median(lengths) + 0.6)),
        "very_long": 3.0 * (lengths > np.median(lengths) + 0.9),
        "tonic": 2.5 * (line.key % 12 == key.tonic),
        "stable": 2.0 * (key.shares(line.key) > 0.15),
        "leap_up": 2.5 * (into > 2),
        "leap_down": 2.5 * (into < -2),
        "leaps_away": 2.0 * (np.abs(out) > 2),
        "falls_a_step": 2.0 * ((out < 0) & (out >= -2)),
        "repeats": 2.5 * (into == 0),
        "is_repeated": 2.5 * (out == 0),
        "peak": 2.0 * ((into > 0) & (out < 0)),
        "trough": 2.0 * ((into < 0) & (out > 0)),
        "return": 5.0 * ((twins >= 0) & (np.diff(twins, prepend=-1) != 1)),
    }
    return {name: values - values.mean() for name, values in cues.items()}


def _of_stresses(quantization: Quantization, stresses: dict[str, Array]) -> Evidence:
    on_bar = quantization.ticks % quantization.grid.bar == 0
    scale = len(on_bar) * max(float(on_bar.std()), 0.2)
    return {f"{name}_on_bar": float(values[on_bar].sum() / scale) for name, values in stresses.items()}


def _of_bars(quantization: Quantization, line: Played) -> Evidence:
    grid, ticks = quantization.grid, quantization.ticks
    bars = list(bars_of(ticks, line.key, grid.bar))
    evidence: Evidence = {
        likeness.value: 1 - len({(bar.rhythm, bar.melody(likeness)) for bar in bars}) / len(bars)
        for likeness in Likeness
    }
    bars_s = np.diff(np.interp(np.arange(grid.bar, ticks[-1] + 1, grid.bar), ticks, line.onset_s))
    beyond = np.abs(np.diff(bars_s)) > TEMPO_TOLERANCE * bars_s[:-1]
    evidence["beyond_tolerance"] = float(beyond.sum() / len(bars))
    evidence["silent_downbeats"] = sum(bar.rhythm[0] > 0 for bar in bars[1:]) / len(bars)
    held = np.minimum(np.diff(ticks, append=ticks[-1] + grid.beat), grid.beat)[quantization.chords]
    cells = ticks[quantization.chords] // grid.bar * 12 + quantization.played.key % 12
    classes = np.bincount(cells, held, (ticks[-1] // grid.bar + 1) * 12).reshape(-1, 12)
    return evidence | {"one_chord_a_bar": float((classes @ TRIADS.T).max(axis=1).sum() / held.sum())}


def _of_ends(quantization: Quantization, line: Played) -> Evidence:
    """Where the music begins and ends."""
    grid, ticks = quantization.grid, quantization.ticks
    pickup = -ticks[0] % grid.bar
    # An upbeat that drums on one pitch is one gesture, however many notes it has.
    pickup_keys = np.count_nonzero(np.diff(line.key[ticks < ticks[0] + pickup], prepend=-1))
    return {
        "no_pickup": float(pickup == 0),
        "half_bar_pickup": float(2 * pickup == grid.bar),
        "long_pickup": float(pickup > grid.bar / 3),
        "pickup_share": pickup / grid.bar,
        "pickup_notes": float(np.log1p(pickup_keys)),
        "pickup_off_beat": float(pickup % grid.beat != 0),
        "ends_on_downbeat": float(ticks[-1] % grid.bar == 0),
        "ends_on_beat": float(ticks[-1] % grid.beat == 0),
    }
