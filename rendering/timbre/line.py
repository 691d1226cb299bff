"""One part's notes as the bow or breath takes them: which are joined, and how long each really sounds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from agogic.models.features import FRAME_S
from agogic.models.lines import NO_NOTE
from agogic.models.performance import PlayedNote
from agogic.models.timbre.transitions import Transition, describe_transitions, link_notes
from agogic.models.units import Array
from agogic.rendering.performing import curves

#: A shorter gap is the join itself, which a recorded note already has. It may be half the note, within these.
CLOSED_GAP_S = (0.05, 0.11)
MIN_FRAMES = 3
PASSAGE_S = 18.0  # are shaped and synthesized at a time: in much less, NumPy's calls outweigh their work
MAX_PASSAGE_FRAMES = round(240 / FRAME_S)  # or fewer, where the notes come to more: about 100 MB
LONGEST_STROKE_S = 120.0  # then the bow turns, which also bounds memory


@dataclass(frozen=True, eq=False)
class Line:
    notes: Sequence[PlayedNote]
    frames: Array  # how many each sounds for
    context: Array  # as describe_transitions, with the gaps and slurs that are really played
    before: Array  # the note that each comes after in its voice, or NO_NOTE
    ends_s: Array  # with the gaps closed

    def passages(self) -> list[Array]:
        """The notes' indices, some seconds' worth at a time."""
        periods = np.array([note.onset_s for note in self.notes]) // PASSAGE_S
        return [
            share
            for own in _runs(np.arange(len(periods)), periods)
            for share in _runs(own, np.cumsum(self.frames[own]) // MAX_PASSAGE_FRAMES)
        ]

    def by_voice(self) -> Array:
        """The notes' indices, ordered so that each comes straight after the one it is joined to."""
        firsts = list(range(len(self.notes)))
        for index, previous in enumerate(self.before.tolist()):
            if previous != NO_NOTE:
                firsts[index] = firsts[previous]
        return np.argsort(firsts, kind="stable")


def _runs(indices: Array, labels: Array) -> list[Array]:
    return np.split(indices, np.flatnonzero(np.diff(labels)) + 1)


def in_strokes(notes: Sequence[PlayedNote]) -> Sequence[PlayedNote]:
    """With each note that is held for minutes as several, still in time order."""
    if all(note.length_s <= LONGEST_STROKE_S for note in notes):
        return notes
    return sorted((stroke for note in notes for stroke in _strokes(note)), key=lambda note: note.onset_s)


def _strokes(note: PlayedNote) -> list[PlayedNote]:
    count = math.ceil(note.length_s / LONGEST_STROKE_S)
    if count <= 1:
        return [note]
    share = 1 / count
    return [
        replace(
            note,
            onset_s=note.onset_s + k * share * note.length_s,
            offset_s=note.onset_s + (k + 1) * share * note.length_s,
            swell_db=curves.cut(note.swell_db, k * share, (k + 1) * share),
            bend_cents=curves.cut(note.bend_cents, k * share, (k + 1) * share),
            accent_db=0.0 if k else note.accent_db,
        )
        for k in range(1 if note.stroke.traits.plucked else count)  # a pluck has long died away by then
    ]


def lay_out(notes: Sequence[PlayedNote]) -> Line:
    """`notes` are one part's, in time order."""
    before, after = link_notes(notes)
    context = describe_transitions(notes, before, after)
    context[:, [Transition.SLUR_IN, Transition.SLUR_OUT]] = 0
    ends_s = [note.offset_s for note in notes]
    for index, (note, previous) in enumerate(zip(notes, before.tolist(), strict=True)):
        if previous != NO_NOTE and _runs_into(notes[previous], note):
            context[index, Transition.GAP_IN] = context[previous, Transition.GAP_OUT] = 0
            ends_s[previous] = max(ends_s[previous], note.onset_s)
            if _is_slurred(notes[previous], note):
                context[index, Transition.SLUR_IN] = context[previous, Transition.SLUR_OUT] = 1
                ends_s[previous] = note.onset_s
    first, last = np.round(np.array([[note.onset_s for note in notes], ends_s]) / FRAME_S).astype(np.int64)
    return Line(notes, np.maximum(last - first, MIN_FRAMES), context, before, np.array(ends_s))


def _runs_into(earlier: PlayedNote, note: PlayedNote) -> bool:
    if earlier.stroke.traits.short or earlier.stroke.traits.plucked:
        return False
    shortest_s, longest_s = CLOSED_GAP_S
    widest_s = (
        min(max(earlier.length_s / 2, shortest_s), longest_s) if note.stroke.traits.attacked else longest_s
    )
    return note.onset_s - earlier.offset_s <= widest_s


def _is_slurred(earlier: PlayedNote, note: PlayedNote) -> bool:
    """A pitch repeated under a slur still needs an attack, or the two notes would be one."""
    return not note.stroke.traits.attacked and note.pitch != earlier.pitch
