"""Placing played notes under guides of five densities: table 1 of Toyoda, Noike and Katayose, and beyond.

python -m benchmarks.deviations [table] [asap] [faults] [lines] [speed]
"""

import re
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np

from agogic.analysis.deviations.placing import place_notes
from agogic.models.files import write_text
from agogic.models.formats.midi_writer import write_midi
from agogic.models.formats.note_text.writer import write_note_text
from agogic.models.performance import Performance, PlayedNote
from agogic.models.score import Score
from agogic.models.units import Array
from benchmarks.common import AGOGIC, corpora, named_sections, run_measured
from benchmarks.placement import (
    DENSITIES,
    Known,
    asap_takes,
    labelled_lines,
    share_placed_right,
    snap_to_sixteenths,
    thin_guide,
    vienna_takes,
)
from benchmarks.playing_faults import FAULTS

PAPER = {"snapping": (13.1, 69.2, 83.5, 97.2, 99.6), "HMM": (61.7, 85.0, 92.4, 98.2, 99.6)}


def row(name: str, values: Sequence[float]) -> None:
    print(f"{name:34}" + "".join(f"{value:16.1f}" for value in values))


def heading(title: str, columns: Sequence[str]) -> None:
    print(f"\n{title:34}" + "".join(f"{column:>16}" for column in columns))


def placed_right(known: Known, guide: Score) -> float:
    notes = place_notes(known.notes, guide).performance.notes
    return 100 * share_placed_right([note.onset_beats for note in notes], known.truth)


def matched(known: Known) -> float:
    """Of the played notes that the score has, ornaments included, those given the right written note."""
    notes = place_notes(known.notes, known.score).performance.notes
    pairs = [(note.written, true) for note, true in zip(notes, known.truth, strict=True) if true]
    right = [
        found is not None and (found.onset_beats, found.pitch) == (true.onset_beats, true.pitch)
        for found, true in pairs
    ]
    return 100 * float(np.mean(right))


def tabulate(title: str, takes: Sequence[Known]) -> None:
    guides = [(take, [thin_guide(take.score, density) for density in DENSITIES]) for take in takes]
    hmm = np.array([[placed_right(take, guide) for guide in own] for take, own in guides])
    snapped = [
        [100 * share_placed_right(snap_to_sixteenths(take.notes, guide), take.truth) for guide in own]
        for take, own in guides
    ]
    heading(f"% placed right, {len(takes)} {title}", DENSITIES)
    row("snapping to sixteenths", np.mean(snapped, axis=0))
    row("HMM", hmm.mean(axis=0))
    for piece in dict.fromkeys(take.piece for take in takes):
        row(f"  {piece}", hmm[[take.piece == piece for take in takes]].mean(axis=0))
    row("  worst performance", hmm.min(axis=0))


def table() -> None:
    takes = list(vienna_takes(corpora()))
    tabulate("performances", takes)
    for name, values in PAPER.items():
        row(f"paper, {name}", values)
    shares = [matched(take) for take in takes]
    print(f"matched given the full score: {np.mean(shares):.2f}%, worst {min(shares):.2f}%")


def asap() -> None:
    """One guide note a bar. A note's staff is judged where the score has that note at that place."""
    heading("% placed right, ASAP", ("mean", "worst", "best", "snapping", "on its staff"))
    for piece, takes in groupby(asap_takes(corpora()), key=lambda take: take.piece):
        placed, snapped, staffed = np.array([_under_one_note_a_bar(take) for take in takes]).T
        row(piece, [placed.mean(), placed.min(), placed.max(), snapped.mean(), staffed.mean()])


def _under_one_note_a_bar(take: Known) -> Array:
    guide = thin_guide(take.score, "every bar")
    notes = place_notes(take.notes, guide).performance.notes
    staves = {(round(n.onset_beats, 2), n.pitch): n.staff for part in take.score.parts for n in part.notes}
    pairs = [
        (note.staff, staves.get((round(true.onset_beats, 2), true.pitch)))
        for note, true in zip(notes, take.truth, strict=True)
        if true
    ]
    positions = [note.onset_beats for note in notes], snap_to_sixteenths(take.notes, guide)
    on_staff = np.mean([found == true for found, true in pairs if true])
    return 100 * np.array([*(share_placed_right(each, take.truth) for each in positions), on_staff])


def lines() -> None:
    tabulate("violin takes", list(labelled_lines((corpora() / "violin-bach").glob("*.mxl"))))
    tabulate("chorale lines", list(labelled_lines((corpora() / "chorales").glob("*.mid"))))


def faults() -> None:
    takes = list(vienna_takes(corpora()))[2::3]
    heading(f"% placed right, {len(takes)} performances", ("every bar", "full score"))
    for name, fault in FAULTS.items():
        random = np.random.default_rng(0)
        spoiled = [fault(take, random) for take in takes]
        shares = [
            (placed_right(k, thin_guide(k.score, "every bar")), placed_right(k, k.score)) for k in spoiled
        ]
        row(name, np.mean(shares, axis=0))


def repeated(take: Known, count: int) -> tuple[list[PlayedNote], Score]:
    """The first `count` notes of the performance played over and over, and their score."""
    length_beats = take.score.bars[-1].end_beats
    length_s = take.notes[-1].onset_s - take.notes[0].onset_s + 1.5
    rounds = range(count // len(take.notes) + 1)
    notes = [
        replace(note, onset_s=note.onset_s + i * length_s, offset_s=note.offset_s + i * length_s)
        for i in rounds
        for note in take.notes
    ][:count]
    last = [true.onset_beats + i * length_beats if true else 0 for i in rounds for true in take.truth][:count]
    written = [
        replace(n, onset_beats=n.onset_beats + i * length_beats)
        for i in rounds
        for n in take.score.parts[0].notes
    ]
    part = replace(take.score.parts[0], notes=tuple(n for n in written if n.onset_beats <= max(last)))
    bars = [
        replace(bar, onset_beats=bar.onset_beats + i * length_beats)
        for i in rounds
        for bar in take.score.bars
    ]
    return notes, Score((part,), tuple(bars))


def speed() -> None:
    take = next(take for take in vienna_takes(corpora()) if take.piece.startswith("Mozart"))
    print("\nthe whole command, kernels cached, best of three")
    with tempfile.TemporaryDirectory() as folder:
        played, output = Path(folder, "played.mid"), Path(folder, "out.csv")
        for count in (1000, 10_000):
            notes, score = repeated(take, count)
            write_midi(Performance(tuple(notes)), played)
            for name, guide in written_guides(score, Path(folder)).items():
                command = (*AGOGIC, "deviations", played, "--guide", guide, "-o", output)
                cost = min((run_measured(*command) for _ in range(3)), key=lambda each: each.cpu_s)
                print(
                    f"{name:20}{count:7} notes {cost.cpu_s:6.2f} s CPU"
                    f" {cost.wall_s:6.2f} s wall {cost.peak_mb:5.0f} MB"
                )


def written_guides(score: Score, folder: Path) -> dict[str, Path]:
    full, sparse, typed = folder / "full.mid", folder / "sparse.mid", folder / "typed.note"
    thin = thin_guide(score, "every bar")
    write_midi(as_written(score), full)
    write_midi(as_written(thin), sparse)
    write_note_text(as_written(thin), typed)
    write_text(typed, re.sub(r".*METER.*\n", "", typed.read_text(encoding="utf-8")))
    return {"full score": full, "every bar": sparse, "every bar, no metre": typed}


def as_written(score: Score) -> Performance:
    tempo = score.written_tempo()
    notes = [
        PlayedNote(
            note.pitch,
            float(tempo.seconds_at(note.onset_beats)),
            float(tempo.seconds_at(note.end_beats)),
            onset_beats=note.onset_beats,
            duration_beats=note.duration_beats,
        )
        for note in score.parts[0].notes
        if note.grace is None
    ]
    return Performance(tuple(notes), score.bars, tempo)


if __name__ == "__main__":
    for section in named_sections(table, asap, faults, lines, speed):
        section()
