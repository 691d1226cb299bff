"""How near `align` puts the labelled onsets: as recorded, made harder, and on other instruments.

python -m benchmarks.alignment [real] [harder] [sampled] [refusals]
"""

import logging
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import mir_eval
import numpy as np

from agogic.analysis.alignment.take import align_take
from agogic.models.errors import AgogicError
from benchmarks.chroma_dtw import chroma_onsets_s
from benchmarks.common import named_sections
from benchmarks.hard_takes import HARDER, SAMPLED, Case, real_cases, sampled_case

TOLERANCE_S = 0.05
SAME_NOTE_S = 0.25  # beyond this a note is lost, and not merely early or late
OPENING_S = 40

#: Pitches and onsets in seconds.
Found = tuple[np.ndarray, np.ndarray]


def ours(case: Case) -> Found:
    try:
        notes = [note for note in align_take(case.audio, case.score).notes if not note.skipped]
    except AgogicError:
        notes = []
    return np.array([note.pitch for note in notes]), np.array([note.onset_s for note in notes])


def chroma_dtw(case: Case) -> Found:
    pitches, beats = np.transpose([(n.pitch, n.onset_beats) for part in case.score.parts for n in part.notes])
    return pitches, chroma_onsets_s(case.audio, case.score, beats)


def matched_errors_s(case: Case, found: Found, window_s: float) -> list[float]:
    """Labels are paired one to one with notes of their pitch that begin within the window."""
    pitches, onsets_s = np.transpose([(label.pitch, label.onset_s) for label in case.labels])
    errors_s = []
    for pitch in np.unique(pitches):
        wanted_s, found_s = onsets_s[pitches == pitch], found[1][found[0] == pitch]
        errors_s += [
            found_s[b] - wanted_s[a] for a, b in mir_eval.util.match_events(wanted_s, found_s, window_s)
        ]
    return errors_s


def report(name: str, cases: Iterable[Case], align: Callable[[Case], Found] = ours) -> None:
    count, hits, refused, errors_s = 0, 0, 0, []
    for case in cases:
        found = align(case)
        count, refused = count + len(case.labels), refused + (not len(found[0]))
        hits += len(matched_errors_s(case, found, TOLERANCE_S))
        errors_s += matched_errors_s(case, found, SAME_NOTE_S)
    print(
        f"{name}: {hits / count:.1%} of {count} onsets within 50 ms; mean error "
        f"{1000 * np.abs(errors_s).mean():.1f} ms over the {len(errors_s) / count:.1%} within 250 ms; "
        f"{refused} takes refused",
        flush=True,
    )


def some_cases() -> list[Case]:
    return [*list(real_cases("flute-solo"))[:7:2], *list(real_cases("chorales"))[::2]]


def real() -> None:
    for folder in ("flute-solo", "chorales"):
        report(folder, real_cases(folder))
        report(f"{folder}, chroma DTW", real_cases(folder), chroma_dtw)
    report("violin-bach (automatic labels)", real_cases("violin-bach"))


def harder() -> None:
    cases = some_cases()
    for name, change in HARDER.items():
        report(name, map(change, cases))


def sampled() -> None:
    cases = some_cases()[::2]
    with tempfile.TemporaryDirectory() as folder:
        for name, sound in SAMPLED.items():
            report(name, (sampled_case(case, *sound, Path(folder)) for case in cases))


def refusals() -> None:
    """Takes of different pieces, each against the scores of all the others."""
    cases = [
        *list(real_cases("flute-solo"))[::2],
        *list(real_cases("chorales"))[::2],
        *real_cases("violin-bach"),
    ]
    openings = [replace(c.audio, samples=c.audio.samples[: OPENING_S * c.audio.sample_rate]) for c in cases]
    pairs = list(permutations(range(len(cases)), 2))
    refused = sum(not len(ours(replace(cases[b], audio=openings[a]))[0]) for a, b in pairs)
    print(f"takes with another piece's score: {refused} of {len(pairs)} refused")


def main() -> None:
    logging.disable()
    for section in named_sections(real, harder, sampled, refusals):
        section()


if __name__ == "__main__":
    main()
