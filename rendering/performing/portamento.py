"""Slides on slurred leaps. It is a rule: the takes are of Bach, and have none to learn from."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from agogic.models.instruments import Family
from agogic.models.lines import NO_NOTE
from agogic.models.performance import PlayedNote
from agogic.models.style import Style
from agogic.models.timbre.ratios import smoothstep
from agogic.models.timbre.transitions import in_chord, link_notes
from agogic.rendering.performing.articulation import WIDEST_SLURRED_GAP_S

LEAP_SEMITONES = (3, 12)
SHORTEST_S = 0.35  # of both notes: a quick passage is played cleanly
RISING_SHARE, FALLING_SHARE = 0.35, 0.2  # of such leaps slide
SLIDE_S = (0.08, 0.16)  # for the narrowest and the widest leap
MAX_SLIDE_SHARE = 0.2  # of the note that is left, whose middle stays in tune
POINTS = np.linspace(0, 1, 5)


def add_portamento(
    notes: Sequence[PlayedNote], styles: Mapping[str, Style], amount: float, seed: int
) -> tuple[PlayedNote, ...]:
    """For notes in time order. `amount` multiplies how often a leap slides; no two in a row do."""
    if not amount or all(note.stroke.traits.attacked for note in notes):
        return tuple(notes)
    before, after = link_notes(notes)
    slid: dict[int, PlayedNote] = {}
    for index, following in enumerate(after.tolist()):
        note, instrument = notes[index], styles[notes[index].part].instrument
        if following == NO_NOTE or before[index] in slid or instrument.family is not Family.BOWED:
            continue
        goal = notes[following]
        share = amount * (RISING_SHARE if goal.pitch > note.pitch else FALLING_SHARE)
        if _may_slide(note, goal, instrument.open_strings[0]) and _draw(note, seed) < share:
            slid[index] = _slide(note, goal)
    stopped = _double_stopped(notes, {note.part for note in slid.values()})
    return tuple(note if id(note) in stopped else slid.get(k, note) for k, note in enumerate(notes))


def _may_slide(note: PlayedNote, goal: PlayedNote, lowest_string: int) -> bool:
    return (
        not (goal.stroke.traits.attacked or note.bend_cents or goal.bend_cents)
        and goal.onset_s - note.offset_s < WIDEST_SLURRED_GAP_S
        and LEAP_SEMITONES[0] <= abs(goal.pitch - note.pitch) <= LEAP_SEMITONES[1]
        and min(note.length_s, goal.length_s) >= SHORTEST_S
        and min(note.pitch, goal.pitch) > lowest_string
    )


def _double_stopped(notes: Sequence[PlayedNote], parts: set[str]) -> set[int]:
    """The ids of the notes in chords, where the hand is not free to slide."""
    found = set()
    for part in parts:
        own = [note for note in notes if note.part == part]
        stopped = in_chord(*np.array([(note.onset_s, note.offset_s) for note in own]).T)
        found |= {id(own[index]) for index in np.flatnonzero(stopped)}
    return found


def _draw(note: PlayedNote, seed: int) -> float:
    """By the note's place in the score, so that an excerpt slides where the whole piece does."""
    place = zlib.crc32(f"{note.part}/{note.onset_beats}".encode(errors="replace"))
    return np.random.default_rng([seed, place]).random()


def _slide(note: PlayedNote, goal: PlayedNote) -> PlayedNote:
    """The finger gathers speed, and arrives as the next note begins."""
    leap = goal.pitch - note.pitch
    share = min(np.interp(abs(leap), LEAP_SEMITONES, SLIDE_S) / note.length_s, MAX_SLIDE_SHARE)
    places, cents = 1 - share * (1 - POINTS), 100 * leap * smoothstep(POINTS**1.3)
    return replace(note, bend_cents=tuple(zip(places.tolist(), cents.round(1).tolist(), strict=True)))
