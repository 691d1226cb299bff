"""The rhythm model with no guide: a search in one metre, at about one tempo."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from agogic.analysis.rhythm.beam import SLOT_WINDOW
from agogic.analysis.rhythm.cues import Pulse, note_cues, with_pulse
from agogic.analysis.rhythm.decoding import Decoder, describe_notes
from agogic.analysis.rhythm.grid import slots_of
from agogic.analysis.rhythm.model import RhythmModel
from agogic.analysis.rhythm.network import Judgement, judge
from agogic.analysis.rhythm.played import KEYS, Played
from agogic.analysis.rhythm.search import Rhythm
from agogic.analysis.rhythm.states import Lattice
from agogic.analysis.rhythm.timing import PLAIN, STEADY
from agogic.analysis.transcription.phrases import find_twins
from agogic.analysis.transcription.quantization import Grid, Quantization
from agogic.models.units import Array

ROOM = 2.0  # the lattice is this much longer than the tempo needs
TWIN_BONUS = 0.5  # nats for a note that stands where it stood when its phrase was first played
TEMPO_WINDOW_S = 8.0  # a reading's tempo is taken over this, either side of a note
DRAFT_BEAM_NATS = 10.0
LAST_PASSES = 2


@dataclass(frozen=True, eq=False)
class UnbarredTake:
    """Played notes, and what the model makes of them before any metre is tried."""

    played: Played
    model: RhythmModel
    phrases: bool = True  # without them, repetition plays no part: the baseline for measuring

    @cached_property
    def cues(self) -> Array:
        return note_cues(self.played)

    @cached_property
    def judgement(self) -> Judgement:
        return judge(with_pulse(self.cues), self.model.network)

    def twins(self, line: Played) -> Array:
        return find_twins(line) if self.phrases else np.full(len(line), -1)


class Quantizer:
    def __init__(self, take: UnbarredTake, grid: Grid) -> None:
        self.take, self.grid = take, grid
        count = len(take.played)
        log_beat_s = np.full(count, math.log(grid.quarter_s * grid.beat * grid.tick_beats))
        self.judgement = judge(
            with_pulse(take.cues, Pulse(np.full(count, grid.counting), log_beat_s)), take.model.network
        )
        notes = describe_notes(take.played, self.judgement)
        notes["log_beat_s"] = math.log(grid.quarter_s)
        lattice = _lattice(take.played, grid)
        shares = take.model.shares[[grid.counting]]
        opening = np.log(shares[0, lattice.slots["in_bar"][: lattice.period]])
        self._decoder = Decoder(
            take.model, take.played, take.cues, self.judgement, shares, notes, lattice, opening
        )

    def draft(self, pickup_beats: float | None = None) -> Quantization:
        """Its note values are meant; its bar lines only if the pickup is given."""
        decoder = self._decoder if pickup_beats is None else self._pinned(pickup_beats)
        decoder = replace(decoder, beam_nats=DRAFT_BEAM_NATS)
        # The network's beats may not be those that the user asks for.
        ratios = decoder.beat_ratios * (pickup_beats is None)
        # Taken for a free player, a steady one would have every syncopation and triplet ironed out.
        rhythm, timing = max(
            ((decoder.first(timing, ratios), timing) for timing in (STEADY, PLAIN)),
            key=lambda each: each[0].log_likelihood,
        )
        rhythm = decoder.again(rhythm, timing, self._agreeing_ratios(rhythm))
        return Quantization.of(self.grid, decoder.played, rhythm)

    def refine(self, draft: Quantization) -> Quantization:
        """With its pickup kept, its own tempo, and the places that repeated phrases had the first time."""
        decoder = self._pinned(draft.pickup_beats)
        slots, period = decoder.lattice.slots, decoder.lattice.period
        for _ in range(LAST_PASSES if len(draft.ticks) > 1 else 0):
            own = np.minimum(np.searchsorted(slots["beats"], draft.beats - 1e-4), len(slots) - 1)
            notes, twins = decoder.notes.copy(), self.take.twins(draft.line)
            notes["anchor_slot"][draft.starts] = np.where(twins >= 0, own[twins] % period, -1)
            notes["anchor_bonus"] = TWIN_BONUS
            notes["log_beat_s"] = _log_quarters_s(draft)[draft.chords]
            misfits = np.log(draft.gaps_s / np.diff(draft.beats)) - notes["log_beat_s"][draft.starts[1:]]
            rhythm = Rhythm(
                slots[own[draft.chords]], draft.is_ornament, np.append(0, misfits)[draft.chords], 0.0
            )
            rhythm = replace(decoder, notes=notes).again(rhythm, PLAIN, self._agreeing_ratios(rhythm))
            draft = Quantization.of(self.grid, decoder.played, rhythm)
        return draft

    def _pinned(self, pickup_beats: float) -> Decoder:
        lattice, full = self._decoder.lattice, self.grid.bar_beats
        apart = np.abs((lattice.slots["beats"][: lattice.period] + pickup_beats + full / 2) % full - full / 2)
        return replace(self._decoder, opening=np.where(np.arange(len(apart)) == apart.argmin(), 0.0, -np.inf))

    def _agreeing_ratios(self, rhythm: Rhythm) -> Array:
        """The network's view of the beats, unless the reading has them elsewhere throughout."""
        ratios = self._decoder.beat_ratios
        return ratios * (ratios[np.arange(len(ratios)), rhythm.slots["in_bar"]].mean() > 0)


def _lattice(played: Played, grid: Grid) -> Lattice:
    longest_beats = SLOT_WINDOW * 2 * grid.tick_beats  # no step of the search is longer
    beats = grid.beats(
        np.clip(ROOM * np.diff(played.onset_s) / grid.quarter_s, 0.25, longest_beats).sum() + 1
    )
    slots = slots_of(beats)
    period = int(np.searchsorted(slots["beats"], grid.bar_beats - 1e-4))
    return Lattice(slots, beats, np.zeros((1, KEYS), dtype=bool), period)


def _log_quarters_s(draft: Quantization) -> Array:
    """At each chord: the mean around it, in which a fermata counts for no more than any other gap."""
    onset_s = draft.line.onset_s
    sums = np.append(0, np.cumsum(np.log(draft.tick_s / draft.grid.tick_beats)))
    first = np.minimum(np.searchsorted(onset_s, onset_s - TEMPO_WINDOW_S), len(onset_s) - 2)
    last = np.clip(np.searchsorted(onset_s, onset_s + TEMPO_WINDOW_S), first + 1, len(onset_s) - 1)
    return (sums[last] - sums[first]) / (last - first)
