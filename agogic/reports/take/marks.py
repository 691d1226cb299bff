"""The verdict on each note. The advice counts these marks, and the drawn score shows them.

These are rules of thumb. No note is accused if its own alignment is in doubt, or a neighbour's.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum, auto

import numpy as np

from agogic.analysis.measuring.take import MeasuredTake
from agogic.analysis.tempo.pulse import measure_rubato
from agogic.models.units import Array
from agogic.reports.take.wording import cents_off, wrong_note_name

SLIP_S = 0.06  # well above the error of alignment
SLIP_SHARE = 0.1  # of the usual time between notes, if that is more: slow music is freer
STRICT_RUBATO = 0.1  # beyond this a take is in free time, and the limit grows in proportion
SURE_DOUBTS = 1.5  # a slip counts only if it is this many of its own standard deviations
VAGUE_ONSET_S = 0.06  # an onset with a larger standard error may belong to another note
OUT_OF_TUNE_CENTS = 30.0  # just and Pythagorean tuning stay within about 16 of equal temperament
QUICK_S, QUICK_CENTS = 0.25, 35.0  # a shorter note is both played and measured less exactly
SHORTEST_JUDGED_S = 0.12  # a quicker note has hardly a pitch of its own


class Fault(StrEnum):
    """The gravest first."""

    WRONG = auto()
    PITCH = auto()
    TIMING = auto()
    UNCLEAR = auto()


@dataclass(frozen=True, slots=True)
class NoteMark:
    index: int  # among the take's notes
    fault: Fault
    label: str  # a word or two, to stand under the note
    detail: str = ""  # for the advice
    size: float = 0.0  # among those of its fault


def mark_notes(take: MeasuredTake) -> list[NoteMark]:
    return [*_unmatched(take), *_out_of_tune(take), *_out_of_time(take)]


def slip_limit_s(take: MeasuredTake) -> float:
    """The smallest slip that is worth a remark."""
    strict_s = max(SLIP_S, SLIP_SHARE * float(np.median(np.diff(take.played.seconds))))
    return round(strict_s * max(measure_rubato(take.intended) / STRICT_RUBATO, 1), 2)


def judged_cents(take: MeasuredTake) -> Array:
    """NaN where the pitch is not to be judged."""
    notes = take.performance.notes
    long = np.array([note.length_s >= SHORTEST_JUDGED_S for note in notes])
    return np.where(long & ~_near(take, _doubtful(take)), take.cents, np.nan)


def _doubtful(take: MeasuredTake) -> Array:
    return np.array([note.doubtful for note in take.performance.notes])


def _near(take: MeasuredTake, flagged: Array, own: bool = True) -> Array:
    """For each note, whether one is flagged at the played onset before it or after it, or at its `own`."""
    notes = take.performance.notes
    played = np.array([not note.skipped for note in notes])
    onsets_s = np.array([note.onset_s for note in notes])
    ranks = np.unique(onsets_s[played], return_inverse=True)[1]
    by_onset = np.pad(np.bincount(ranks, flagged[played]) > 0, 1)
    near = np.ones(len(notes), bool)
    near[played] = by_onset[ranks] | by_onset[ranks + 2] | (own & by_onset[ranks + 1])
    return near


def _unmatched(take: MeasuredTake) -> Iterator[NoteMark]:
    notes = take.performance.notes
    unsure = _near(take, _doubtful(take) & [note.heard_pitch is None for note in notes], own=False)
    for index, note in enumerate(notes):
        if note.skipped or not note.doubtful:
            continue
        if note.heard_pitch is None or unsure[index]:
            yield NoteMark(index, Fault.UNCLEAR, "?")
        else:
            name = wrong_note_name(note, take.performance)
            yield NoteMark(index, Fault.WRONG, name, name)


def _out_of_tune(take: MeasuredTake) -> Iterator[NoteMark]:
    for index, cents in enumerate(judged_cents(take).tolist()):
        is_quick = take.performance.notes[index].length_s < QUICK_S
        if abs(cents) >= (QUICK_CENTS if is_quick else OUT_OF_TUNE_CENTS):
            yield NoteMark(index, Fault.PITCH, "sharp" if cents > 0 else "flat", cents_off(cents), abs(cents))


def _out_of_time(take: MeasuredTake) -> Iterator[NoteMark]:
    notes, slips_s = take.performance.notes, take.measures["slip_s"]
    unsure = _near(take, _doubtful(take) | [note.onset_error_s > VAGUE_ONSET_S for note in notes])
    least_s = np.maximum(slip_limit_s(take), SURE_DOUBTS * take.measures["slip_doubt_s"])
    slipped = np.flatnonzero((np.abs(slips_s) >= least_s) & ~unsure)
    _, leading = np.unique([notes[index].onset_s for index in slipped], return_index=True)  # one a chord
    for index in slipped[leading].tolist():
        way, size_s = "late" if slips_s[index] > 0 else "early", abs(slips_s[index])
        yield NoteMark(index, Fault.TIMING, way, f"{1000 * size_s:.0f} ms {way}", size_s)
