"""Which note leads to which, and the numbers by which two notes' surroundings are compared."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from agogic.models.lines import NO_NOTE
from agogic.models.performance import PlayedNote
from agogic.models.units import Array

REST_S = 0.25  # after a gap this long, a note starts from nothing
MAX_OPEN_ENDS = 64  # in one voice; of more notes than this at once, only the latest are joined to others


class Transition(IntEnum):
    """The columns of `describe_transitions`. Lengths are octaves of seconds; steps are root semitones."""

    PITCH = 0
    LENGTH = 1
    ON_BEAT = 2
    IN_CHORD = 3
    STEP_IN = 4
    DIRECTION_IN = 5
    GAP_IN = 6
    SLUR_IN = 7
    LENGTH_BEFORE = 8
    STEP_OUT = 9
    DIRECTION_OUT = 10
    GAP_OUT = 11
    SLUR_OUT = 12
    LENGTH_AFTER = 13


def link_notes(notes: Sequence[PlayedNote]) -> tuple[Array, Array]:
    """For notes in time order, the index of the note before and after each in its line, or NO_NOTE."""
    before, after = [NO_NOTE] * len(notes), [NO_NOTE] * len(notes)
    open_ends: dict[tuple[str, int], list[int]] = {}
    for index, note in enumerate(notes):
        line = (note.part, note.voice)
        waiting = [k for k in open_ends.get(line, ()) if notes[k].offset_s > note.onset_s - REST_S]
        ending = [k for k in waiting if _gives_way(notes[k], note)]
        if ending:
            chosen = ending[0] if len(ending) == 1 else min(ending, key=lambda k: _leap(notes[k], note))
            before[index], after[chosen] = chosen, index
            waiting.remove(chosen)
        open_ends[line] = [*waiting[1 - MAX_OPEN_ENDS :], index]
    return np.array(before, np.int64), np.array(after, np.int64)


def _gives_way(earlier: PlayedNote, note: PlayedNote) -> bool:
    """Keyboard legato overlaps, but a note held through most of the next is another line."""
    return earlier.offset_s - note.onset_s < 0.5 * min(earlier.length_s, note.length_s)


def _leap(earlier: PlayedNote, note: PlayedNote) -> float:
    """A gap of 50 ms counts as much as an octave."""
    return abs(note.onset_s - earlier.offset_s) / 0.05 + abs(note.pitch - earlier.pitch) / 12


def describe_transitions(notes: Sequence[PlayedNote], before: Array, after: Array) -> Array:
    """(notes, len(Transition)), for notes in time order and their links."""
    pitch, onset_s, offset_s = np.array([(note.pitch, note.onset_s, note.offset_s) for note in notes]).T
    slurred = np.array([not note.stroke.traits.attacked for note in notes])
    length = np.log2(np.maximum(offset_s - onset_s, 0.02))
    on_beat = [note.beat_in_bar is not None and note.beat_in_bar % 1 < 0.01 for note in notes]
    columns = [pitch, length, on_beat, in_chord(onset_s, offset_s)]
    here = np.arange(len(notes))
    for other, first, second in ((before, before, here), (after, here, after)):
        linked = other != NO_NOTE
        step = np.where(linked, np.round(pitch[second] - pitch[first]), 0)
        gap = np.where(linked, np.clip((onset_s[second] - offset_s[first]) / REST_S, 0, 1), 1)
        root_step = np.sign(step) * np.sqrt(np.abs(step))
        columns += [
            root_step,
            np.sign(step),
            gap,
            linked & slurred[second],
            np.where(linked, length[other], length),
        ]
    return np.column_stack(columns).astype(np.float32)


def describe_alone(pitch: float) -> Array:
    """The same for a single note, with silence on both sides."""
    context = np.zeros(len(Transition), np.float32)
    context[[Transition.PITCH, Transition.GAP_IN, Transition.GAP_OUT]] = pitch, 1, 1
    return context


def in_chord(onset_s: Array, offset_s: Array) -> Array:
    """Whether another note sounds at the middle of each."""
    middle_s = (onset_s + offset_s) / 2
    begun = np.searchsorted(np.sort(onset_s), middle_s, side="right")
    return begun - np.searchsorted(np.sort(offset_s), middle_s, side="right") > 1
