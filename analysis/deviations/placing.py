"""Placing played notes in a guide's bars: the three stages in order, and the performance they give."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from agogic.analysis.deviations.anchors import find_anchors
from agogic.analysis.deviations.bars import cover, without_start
from agogic.analysis.deviations.guide_chords import Guide
from agogic.analysis.deviations.pairing import pair_notes
from agogic.analysis.deviations.rhythm import decode_rhythm
from agogic.analysis.rhythm.grid import beats_of
from agogic.analysis.rhythm.notating import assign_voices, guess_lengths, guess_staves, move_ornaments
from agogic.analysis.rhythm.played import Played
from agogic.analysis.rhythm.search import Rhythm
from agogic.analysis.tempo.metrical import chord_pulse
from agogic.models.errors import AgogicError
from agogic.models.performance import Performance, PlayedNote
from agogic.models.score import BEAT_TOLERANCE, Note, Score, locate
from agogic.models.tempo import TempoMap
from agogic.models.units import Array

MAX_NOTES = 100_000  # a piano sonata has about 10,000
MAX_BEATS = 200_000
MIN_FOUND = 0.5  # of the guide's notes or the played ones, whichever are fewer
ROOM_BEATS = 8.0  # beyond the first stage's guess at both ends


@dataclass(frozen=True)
class Placement:
    performance: Performance  # its tempo changes at every chord; notes of the guide have `written`
    semitones: int  # how far above the guide it was played
    log_likelihood: float


def place_notes(
    notes: Sequence[PlayedNote],
    score: Score,
    name: str = "the performance",
    *,
    positions_only: bool = False,
) -> Placement:
    """Give each note, in order of onset, a bar, a position, a written length and a voice.

    With `positions_only`, the guide's lengths, parts and voices mean nothing.
    """
    written = [(part.name, note) for part in score.parts for note in part.notes]
    if max(len(notes), len(written)) > MAX_NOTES:
        raise AgogicError(f"{name}: it or its guide has more than the limit of {MAX_NOTES:,} notes")
    played, guide = Played.of(notes), Guide.of([note for _, note in written])
    if len(guide.beats) < 2:
        raise AgogicError(f"{name}: its guide needs notes at two places or more, such as the first and last")
    anchors = find_anchors(guide, played)
    misfit = AgogicError(f"{name}: too few of the guide's notes are in it; is this the same piece?")
    if len(anchors.places) < 2:
        raise misfit
    tempo = anchors.tempo(guide, played)
    first, last = tempo.beats_at(played.onset_s[[0, -1]])
    if max(last, score.bars[-1].end_beats) - min(first, 0) > MAX_BEATS:
        raise AgogicError(f"{name}: at its guide's tempo it is longer than the limit of {MAX_BEATS:,} beats")
    beats = beats_of(cover(score.bars, first - ROOM_BEATS, last + ROOM_BEATS), 60 / np.median(tempo.qpm))
    as_played = guide.transposed(anchors.semitones)
    rhythm, judgement = decode_rhythm(played, as_played, anchors, beats, score.bars[-1].end_beats)
    pulse = chord_pulse(rhythm.onset_beats[~rhythm.is_ornament], played.onset_s[~rhythm.is_ornament])
    paired = pair_notes(played, [note for _, note in written], rhythm, pulse, anchors.semitones)
    too_few = np.sum(paired >= 0) < MIN_FOUND * min(len(played), guide.sizes.sum())
    if too_few and not anchors.is_excerpt(played):
        raise misfit

    partners = [written[index] if index >= 0 else None for index in paired]
    is_one_part = len({note.part for note in notes} if positions_only else score.parts) == 1
    staves = _staves(guess_staves(played, judgement) * is_one_part, partners)
    placed = _positioned(notes, played, partners, rhythm, staves, pulse, beats)
    if positions_only:
        parts = [[note for note in placed if note.part == part] for part in sorted({n.part for n in placed})]
        placed = sorted((note for own in parts for note in assign_voices(own)), key=lambda note: note.onset_s)
    else:
        placed = assign_voices(_as_in_guide(placed, partners))
    programs = {part.name: part.midi_program for part in score.parts if part.midi_program is not None}
    performance = in_bars(Performance(tuple(placed), score.bars, pulse, midi_programs=programs))
    return Placement(performance, anchors.semitones, rhythm.log_likelihood)


def _staves(guessed: Array, partners: Sequence[tuple[str, Note] | None]) -> Array:
    """A guide on two staves has the last word on its own notes."""
    given = np.array([min(partner[1].staff, 2) if partner else 0 for partner in partners])
    return np.where(given, given, guessed) if guessed.any() and given.max() == 2 else guessed


def _positioned(
    notes: Sequence[PlayedNote],
    played: Played,
    partners: Sequence[tuple[str, Note] | None],
    rhythm: Rhythm,
    staves: Array,
    pulse: TempoMap,
    beats: Array,
) -> list[PlayedNote]:
    onsets = move_ornaments(rhythm.onset_beats, rhythm.is_ornament, played, pulse)
    is_ornament = rhythm.is_ornament.copy()
    for index, partner in enumerate(partners):
        if partner:
            onsets[index], is_ornament[index] = partner[1].onset_beats, partner[1].grace is not None
    beat_starts = np.append(beats["first_beats"], beats["end_beats"][-1])
    lengths = guess_lengths(played, onsets, is_ornament, staves, pulse, beat_starts)
    return [
        replace(note, onset_beats=onset, duration_beats=length, written=None, staff=staff or None)
        for note, onset, length, staff in zip(
            notes, onsets.tolist(), lengths.tolist(), staves.tolist(), strict=True
        )
    ]


def _as_in_guide(
    notes: Sequence[PlayedNote], partners: Sequence[tuple[str, Note] | None]
) -> list[PlayedNote]:
    """Notes that the guide has take its part, voice and length."""
    sparse = sum(partner is not None for partner in partners) < len(notes) / 4
    guided = list(notes)
    for index, (part, written) in ((index, partner) for index, partner in enumerate(partners) if partner):
        length = notes[index].duration_beats or 0.0
        # A sparse guide is often typed with any lengths at all, such as a whole note for each bar.
        if not sparse or length / 2 < written.duration_beats < length * 2:
            length = written.duration_beats
        guided[index] = replace(
            notes[index], part=part, voice=written.voice, written=written, duration_beats=length
        )
    return guided


def in_bars(performance: Performance) -> Performance:
    """Keep the bars that were played, add any that the notes need, and give each note its own."""
    first = min(note.onset_beats or 0.0 for note in performance.notes)
    last = max((note.onset_beats or 0.0) + (note.duration_beats or 0.0) for note in performance.notes)
    bars = [
        bar
        for bar in cover(performance.bars, first, last)
        if bar.end_beats > first + BEAT_TOLERANCE
        and bar.onset_beats < max(last, first + 0.01) - BEAT_TOLERANCE
    ] or [performance.bars[-1]]
    if first < performance.bars[0].onset_beats:  # a pickup that the guide lacks
        bars[0] = without_start(bars[0], first - bars[0].onset_beats)
    notes = []
    for note in performance.notes:
        bar, beat_in_bar = locate(bars, note.onset_beats or 0.0)
        notes.append(replace(note, bar=bar.number, beat_in_bar=beat_in_bar))
    return replace(performance, notes=tuple(notes), bars=tuple(bars))
