"""Whether `analyze` says true and steady things of real takes.

python -m benchmarks.verdicts [steady] [professionals] [planted] [routes]
"""

import logging
from collections import Counter
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import librosa
import numpy as np

from agogic.analysis.alignment.route import describe_route
from agogic.analysis.alignment.take import find_notes
from agogic.analysis.measuring.summary import describe_take
from agogic.analysis.measuring.take import MeasuredTake, measure_take
from agogic.analysis.tempo.curve import estimate_tempo_curve
from agogic.models.errors import AgogicError
from agogic.reports.take.marks import Fault, mark_notes
from benchmarks import pupil_takes
from benchmarks.common import named_sections
from benchmarks.hard_takes import Case, real_cases
from benchmarks.shaky_takes import paired_notes

SEED = 1  # settings were chosen with seed 0, on the same recordings
SOLOS = ("chorales", "flute-solo")
DETUNED_CENTS = 40
YIN_RATE = 44100
SLIPS_S = {"chorales": 0.18, "flute-solo": 0.08}
SHORTEST_S = 0.15  # of a note that is given a fault, and of the one before it


def measured(case: Case) -> MeasuredTake:
    return measure_take(case.audio, find_notes(case.audio, case.score), case.score, 0, "average")


def slips_s(case: Case) -> np.ndarray:
    """The `slip_s` column, in the score's order."""
    found = find_notes(case.audio, case.score)
    order = np.argsort([note.onset_beats for note in found.notes], kind="stable")
    return estimate_tempo_curve(found, case.score).slips_s[order]


def steady() -> None:
    changes_ms = []
    for case in chain(*map(real_cases, SOLOS)):
        plain_s = slips_s(case)
        others = (slips_s(change(case)) for change in pupil_takes.RECORDED.values())
        changes_ms.append([1000 * np.nanmean(np.abs(other_s - plain_s)) for other_s in others])
    for name, by_take in zip(pupil_takes.RECORDED, np.transpose(changes_ms), strict=True):
        print(
            f"{name}: slip_s changes by {by_take.mean():.1f} ms, and by {by_take.max():.1f} in the worst take"
        )


def professionals() -> None:
    for corpus in (*SOLOS, "violin-bach"):
        counts, notes, remarks = Counter(), 0, []
        for case in real_cases(corpus):
            take = measured(case)
            counts.update(mark.fault for mark in mark_notes(take))
            notes += len(take.performance.notes)
            remarks += [f"{Path(case.audio.name).stem}: {r.text}" for r in describe_take(take, case.score)]
        print(
            f"{corpus}: {notes} notes; {', '.join(f'{fault} {counts[fault]}' for fault in Fault)}; {remarks}"
        )


def own_cents(case: Case) -> np.ndarray:
    """How far the middle of each labelled note is from the take's tuning, by librosa's YIN."""
    hz = librosa.yin(
        case.audio.mono(YIN_RATE), fmin=55, fmax=2500, sr=YIN_RATE, frame_length=2048, hop_length=256
    )
    times_s = librosa.times_like(hz, sr=YIN_RATE, hop_length=256)
    pitches = librosa.hz_to_midi(hz)
    middles = (np.linspace(0.3, 0.8, 20) * each.length_s + each.onset_s for each in case.labels)
    found = np.array([np.median(np.interp(middle_s, times_s, pitches)) for middle_s in middles])
    tuning = np.angle(np.exp(2j * np.pi * found).sum()) / (2 * np.pi)
    return 100 * ((found - tuning + 0.5) % 1 - 0.5)


def with_faults(
    case: Case, slip_s: float, rng: np.random.Generator
) -> Iterator[tuple[Case, int, Fault, float]]:
    """The take with each kind of fault on one note: that note's place in the score, and the fault's size."""
    written, labels = case.score.parts[0].notes, case.labels
    lengths_s = np.diff([label.onset_s for label in labels])
    pairs = sorted(paired_notes(written, labels, 1) & paired_notes(written, labels, -1))[2:-2]
    for fault in (Fault.WRONG, Fault.PITCH, Fault.TIMING):
        least_s = max(SHORTEST_S, 2 * slip_s * (fault is Fault.TIMING))
        if not (roomy := [(a, b) for a, b in pairs if min(lengths_s[b - 1 : b + 1]) >= least_s]):
            continue
        (index, label), sign = roomy[rng.integers(len(roomy))], int(rng.choice([-1, 1]))
        if fault is Fault.WRONG:
            semitones = sign * int(rng.integers(1, 3))
            yield pupil_takes.with_wrong_note(case, index, semitones), index, fault, semitones
        elif fault is Fault.PITCH:
            cents = sign * DETUNED_CENTS - own_cents(case)[label]
            yield pupil_takes.with_detuned_note(case, label, cents), index, fault, sign
        else:
            yield pupil_takes.with_slip(case, label, sign * slip_s), index, fault, sign


def is_named(take: MeasuredTake, case: Case, index: int, fault: Fault, size: float) -> bool:
    for mark in mark_notes(take):
        note = take.performance.notes[mark.index]
        if note.written == case.score.parts[0].notes[index] and mark.fault is fault:
            if fault is Fault.WRONG:
                return note.heard_pitch == note.pitch + size
            return (mark.label in ("sharp", "late")) == (size > 0)
    return False


def planted() -> None:
    for corpus in SOLOS:
        rng, named, tried = np.random.default_rng(SEED), Counter(), Counter()
        for case in real_cases(corpus):
            for faulty, index, fault, size in with_faults(case, SLIPS_S[corpus], rng):
                tried[fault] += 1
                named[fault] += is_named(measured(faulty), faulty, index, fault, size)
        print(f"{corpus}: named {', '.join(f'{fault} {named[fault]} of {tried[fault]}' for fault in tried)}")


def partly_played(case: Case, rng: np.random.Generator) -> Iterator[tuple[str, Case, str]]:
    """Each kind's name, the take, and what should be said of it."""
    written, labels = case.score.parts[0].notes, case.labels
    places = {b: written[a].onset_beats for a, b in sorted(paired_notes(written, labels, 1))}
    kept = list(places)

    def bar(rank: int) -> int:
        return pupil_takes.bar_number(case.score, places[kept[rank]])

    first, stop = len(kept) // 3, 3 * len(kept) // 4
    span = f"bars {bar(first)}–{bar(stop - 1)}" if bar(first) != bar(stop - 1) else f"bar {bar(first)}"
    yield "excerpt", pupil_takes.excerpt(case, kept[first], kept[stop]), f"played only {span}"
    yield "repeat left out", pupil_takes.with_repeat_written(case), "repeats not taken"
    stop = int(rng.integers(len(kept) // 3, len(kept) - 2))
    for back in (3, 8):
        again = pupil_takes.restarted(case, kept[stop], kept[stop - back], rng.uniform(0.5, 2))
        yield f"restart {back} notes back", again, f"stopped and went back in bar {bar(stop - 1)}"


def routes() -> None:
    rng, right, tried = np.random.default_rng(SEED), Counter(), Counter()
    for case in chain(*map(real_cases, SOLOS)):
        for kind, take, wanted in partly_played(case, rng):
            try:
                said = [remark.text for remark in describe_route(find_notes(take.audio, take.score))]
            except AgogicError as error:
                said = [str(error)]
            tried[kind] += 1
            right[kind] += (is_right := [text.split(", to ")[0] for text in said] == [wanted])
            if not is_right:
                print(f"  {Path(case.audio.name).stem}, {kind}: {said}, not {wanted!r}")
    print(", ".join(f"{kind}: {right[kind]} of {tried[kind]}" for kind in tried))


def main() -> None:
    logging.disable()
    for section in named_sections(steady, professionals, planted, routes):
        section()


if __name__ == "__main__":
    main()
