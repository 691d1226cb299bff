"""Whole-process cost of `render` beside FluidSynth's on the same notes, and of starting and learning.

Usage: python -m benchmarks.speed [SECTION]...   Of render, piano, orchestra, start, learn and scale.
"""

import compileall
import logging
import os
import statistics
import tempfile
from dataclasses import astuple
from pathlib import Path

import soundfile
from lxml import etree

import agogic
from benchmarks import scale as growth
from benchmarks.common import (
    AGOGIC,
    Cost,
    corpora,
    fluidsynth_command,
    named_sections,
    run_measured,
    write_plain_midi,
)

ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "examples" / "air.musicxml"


def long_score(minutes: float, path: Path) -> Path:
    """Bach's solo movements one after another, until they last that long."""
    first, *others = sorted((corpora() / "scores" / "bach-violin").glob("*.mxl"))
    whole = growth.document(first)
    for movement in others * 10:
        path.write_bytes(etree.tostring(whole))
        if agogic.render(path, notes=path.with_suffix(".csv")).notes[-1].offset_s >= 60 * minutes:
            break
        whole.find("part").extend(growth.document(movement).find("part"))
    return path


def median(costs: list[Cost]) -> Cost:
    return Cost(*(statistics.median(values) for values in zip(*map(astuple, costs), strict=True)))


def race(name: str, score: Path, folder: Path, count: int) -> None:
    """FluidSynth gets played MIDI as it is, and of a score the notes that `render` plays."""
    performance, midi = agogic.render(score, notes=folder / "notes.csv"), score
    if score.suffix != ".mid":
        write_plain_midi(performance, performance.midi_programs, midi := folder / "plain.mid")
    commands = (
        (*AGOGIC, "render", score, "-o", folder / "out.wav"),
        fluidsynth_command(midi, folder / "out.wav"),
    )
    rounds = [[run_measured(*command) for command in commands] for _ in range(count + 1)][
        1:
    ]  # the first warms up
    ours, theirs = (median(list(costs)) for costs in zip(*rounds, strict=True))
    length_s = max(note.offset_s for note in performance.notes)
    print(
        f"{name}: {length_s / 60:.1f} min, {len(performance.notes)} notes; render {ours.wall_s:.2f} s"
        f" ({ours.cpu_s:.2f} s of CPU, {length_s / ours.wall_s:.0f}x real time, {ours.peak_mb:.0f} MB);"
        f" FluidSynth {theirs.wall_s:.2f} s; ratio {ours.wall_s / theirs.wall_s:.2f}",
        flush=True,
    )


def render(folder: Path) -> None:
    scores = corpora() / "scores"
    race("two minutes", scores / "bach-violin" / "bwv1005_mov3.mxl", folder, 5)
    race("thirty minutes", long_score(30, folder / "long.musicxml"), folder, 3)
    race("quartet", scores / "quartets" / "haydn-op64-5.mxl", folder, 3)


def piano(folder: Path) -> None:
    for midi in sorted((corpora() / "piano-asap").glob("*_p01.mid")):
        race(midi.stem, midi, folder, 3)


def orchestra(folder: Path) -> None:
    for score in sorted((corpora() / "scores" / "orchestra").glob("*.mxl")):
        race(score.stem, score, folder, 1)


def start(folder: Path) -> None:
    for name, command in (("agogic", AGOGIC), ("render", (*AGOGIC, "render"))):
        print(f"{name} --help: {median([run_measured(*command, '--help') for _ in range(9)]).wall_s:.3f} s")
    os.environ["NUMBA_CACHE_DIR"] = str(folder / "empty cache")
    for name in ("first run", "second run"):
        print(f"{name}: {run_measured(*AGOGIC, 'render', EXAMPLE, '-o', folder / 'out.wav').wall_s:.1f} s")
    del os.environ["NUMBA_CACHE_DIR"]


def learn(folder: Path) -> None:
    """The takes once, and then ten copies of them."""
    files = [path for path in (corpora() / "violin-bach").iterdir() if path.suffix != ".csv"]
    length_s = sum(soundfile.info(path).duration for path in files if path.suffix in (".mp3", ".opus"))
    run_measured(*AGOGIC, "learn", corpora() / "violin-bach", "-o", folder / "a.style")  # it may compile
    for copies in (1, 10):
        takes = folder / f"takes-{copies}"
        takes.mkdir()
        for copy in range(copies):
            for path in files:
                (takes / f"{path.stem}-{copy}{path.suffix}").symlink_to(path.resolve())
        cost = run_measured(*AGOGIC, "learn", takes, "-o", folder / "learned.style")
        print(
            f"learn: {copies * length_s / 60:.1f} min in {cost.wall_s:.1f} s,"
            f" {copies * length_s / cost.wall_s:.1f}x real time; largest process {cost.peak_mb:.0f} MB",
            flush=True,
        )


def scale(_: Path) -> None:
    growth.main()


def main() -> None:
    logging.disable(logging.WARNING)
    for package in ("agogic", "analysis", "rendering", "synth", "models"):
        compileall.compile_dir(ROOT / package, quiet=1)  # as installing does
    for section in named_sections(render, piano, orchestra, start, learn, scale):
        with tempfile.TemporaryDirectory() as folder:
            section(Path(folder))


if __name__ == "__main__":
    main()
