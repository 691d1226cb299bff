"""Several players on one part. How they differ is all by rule: no section was recorded."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from agogic.models.chords import group_chords
from agogic.models.performance import PlayedNote
from agogic.models.style import Style
from agogic.models.timbre.ratios import hats
from agogic.models.timbre.tables import BODY_POINTS, BODY_STEPS
from agogic.models.units import Array

# Standard deviations: of a player's own habit, and of what wanders about it.
LATENESS_S, WANDER_S = 0.005, 0.009
DETUNE_CENTS, WANDER_CENTS = 3.0, 5.0
LEVEL_DB, VIBRATO_OCTAVES = 1.0, 0.35
WANDER_STEP_S = 0.35  # so smooth that no two notes change places
BODY_SEMITONES, BODY_DB, BODY_BUMPS = 0.7, 2.0, 40  # another instrument has its resonances elsewhere
TOGETHER_S = 0.03


def section_gain_db(count: int) -> float:
    """For each player. Twice as many are then 1.5 dB louder, as a balance engineer would leave them."""
    return float(-5 * np.log10(count))


def section_players(
    notes: Sequence[PlayedNote], style: Style, count: int, seed: Sequence[int]
) -> Iterator[tuple[Style, list[PlayedNote]]]:
    """Each player's instrument and notes. `notes` are in time order."""
    for desk, own in enumerate(_divided(notes, count)):
        rng = np.random.default_rng([*seed, desk, 2**16])
        yield _another_instrument(style, rng), _loosened(own, style.usual_vibrato, rng) if own else []


def _divided(notes: Sequence[PlayedNote], count: int) -> list[list[PlayedNote]]:
    """Divisi: the notes that sound together are dealt out from the top, so every one has a player."""
    desks: list[list[PlayedNote]] = [[] for _ in range(count)]
    held: list[PlayedNote] = []
    for chord in group_chords(notes, TOGETHER_S):
        start_s = chord[0].onset_s
        shortest_s = min(note.length_s for note in chord)
        held = [note for note in held if note.offset_s - start_s > min(note.length_s, shortest_s) / 2]
        free = [k for k, own in enumerate(desks) if not any(own and own[-1] is note for note in held)]
        # With nobody free, the held notes give up their last players.
        free = free or list(range(count))[-max(count // (len(held) + 1), 1) :]
        from_top = sorted(chord, key=lambda note: -note.pitch)
        for k in range(max(len(free), len(chord))):
            _take_up(desks[free[k % len(free)]], from_top[k % len(chord)], count > len(held))
        held += chord
    return [sorted(own, key=lambda note: note.onset_s) for own in desks]


def _take_up(own: list[PlayedNote], note: PlayedNote, may_leave: bool) -> None:
    if may_leave and own and own[-1].onset_s + TOGETHER_S < note.onset_s < own[-1].offset_s - TOGETHER_S:
        own[-1] = replace(own[-1], offset_s=note.onset_s)
    own.append(note)


def _loosened(
    notes: Sequence[PlayedNote], usual_vibrato: float, rng: np.random.Generator
) -> list[PlayedNote]:
    times_s = np.array([(note.onset_s, note.offset_s) for note in notes])
    lateness_s, cents, level_db, octaves = rng.normal(
        0, [LATENESS_S, DETUNE_CENTS, LEVEL_DB, VIBRATO_OCTAVES]
    )
    steps_s = np.arange(0, times_s.max() + WANDER_STEP_S, WANDER_STEP_S)
    wander_s, wander_cents = np.clip(rng.standard_normal((len(steps_s), 2)), -2, 2).T * [
        [WANDER_S],
        [WANDER_CENTS],
    ]
    spans_s = np.maximum(times_s + lateness_s + np.interp(times_s, steps_s, wander_s), 0).tolist()
    tunings = (cents + np.interp(times_s[:, 0], steps_s, wander_cents)).tolist()
    return [
        replace(
            note,
            onset_s=onset_s,
            offset_s=offset_s,
            level_db=(note.level_db or 0.0) + level_db,
            tuning_cents=(note.tuning_cents or 0.0) + own_cents,
            vibrato=(usual_vibrato if note.vibrato is None else note.vibrato) * 2**octaves,
        )
        for note, (onset_s, offset_s), own_cents in zip(notes, spans_s, tunings, strict=True)
    ]


def _another_instrument(style: Style, rng: np.random.Generator) -> Style:
    timbre, points = style.line_timbre, np.arange(BODY_POINTS)
    body_db: Array = np.interp(
        points + BODY_STEPS * rng.normal(0, BODY_SEMITONES), points, timbre.means.body_db
    )
    body_db += hats(points, np.linspace(0, BODY_POINTS, BODY_BUMPS)) @ rng.normal(0, BODY_DB, BODY_BUMPS)
    return replace(
        style, timbre=replace(timbre, means=replace(timbre.means, body_db=body_db.astype(np.float32)))
    )
