"""How like real playing is a rendering? Needs FluidSynth, and the classifier that yardsticks/ear.py names.

python -m benchmarks.sound [bach] [chorales] [flute]
"""

import logging
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

import agogic
from agogic.analysis.learning.manifest import read_manifest
from agogic.models.formats.note_table import read_note_table
from benchmarks.common import corpora, named_sections, run_fluidsynth, write_plain_midi
from benchmarks.realism import Learner, find_likeness, find_tells, labels, play, score
from benchmarks.yardsticks import ear

MANIFEST = Path(__file__).parents[1] / "corpora" / "violin_pro.toml"
SEEDS = (0, 1, 2)
VIOLIN, FLUTE = 40, 73  # General MIDI programs


def find(pattern: str) -> list[Path]:
    return sorted(corpora().glob(pattern))


def sampled(take: Path, program: int, folder: Path) -> Path:
    midi, audio = folder / "plain.mid", folder / f"{take.stem}.sampled.wav"
    write_plain_midi(read_note_table(labels(take)), {"": program}, midi)
    run_fluidsynth(midi, audio)
    return audio


def show(
    name: str, label: str, takes: Sequence[Path], renderings: Sequence[Path], tells: bool = False
) -> None:
    heard, real = ear.judge(label, renderings)[0], ear.judge(label, takes)[0]
    first_seed = slice(len(set(takes)))  # likeness is slow, and hardly depends on the seed
    spectrum_db, character = np.nanmean([*map(find_likeness, takes[first_seed], renderings)], axis=0)
    print(
        f"{name:52} ear {heard:.2f} of {real:.2f} ({heard / real:.2f})"
        f"  spectrum_db {spectrum_db:.2f}  character {character:.3f} ",
        find_tells(takes, renderings) if tells else "",
        flush=True,
    )


def with_seeds(takes: list[Path], styles: list, folder: Path, room: str) -> tuple[list[Path], list[Path]]:
    pairs = list(zip(takes, styles, strict=True))
    return takes * len(SEEDS), [play(*pair, folder, room, seed) for seed in SEEDS for pair in pairs]


def aligned_times(take: Path) -> agogic.Performance:
    """Times alone: nothing else that was measured may reach the rendering."""
    notes = agogic.align(take, score(take)).notes
    return agogic.Performance(tuple(replace(note, level_db=None, tuning_cents=None) for note in notes))


def bach(folder: Path) -> None:
    """Each of Garner's takes by violin_pro learned without it, and Kim's by one learned without her."""
    garner, kim = find("violin-bach/john-garner*.mp3"), find("violin-bach/minji-kim*.opus")
    violinists = Learner(read_manifest(MANIFEST))
    for take in garner + kim:
        style = violinists.without(kim if take in kim else [take])
        for room in ("hall", "none"):
            show(f"{take.stem}, room {room}", "Violin", *with_seeds([take], [style], folder, room))
        aligned = play(take, style, folder, "hall", timing=aligned_times(take))
        show(f"{take.stem}, hall, at aligned times", "Violin", [take], [aligned])
        show(f"{take.stem}, FluidSynth", "Violin", [take], [sampled(take, VIOLIN, folder)])


def chorales(folder: Path) -> None:
    takes = find("chorales/*violin.flac")
    for room in ("none", "studio", "chamber", "hall", "church"):
        played = with_seeds(takes, ["violin_pro"] * len(takes), folder, room)
        show(f"chorales, violin_pro, room {room}", "Violin", *played, tells=room == "none")
    show("chorales, FluidSynth", "Violin", takes, [sampled(take, VIOLIN, folder) for take in takes], True)
    learner = Learner.of_violinist(takes)
    styles = [style for k in range(0, len(takes), 2) for style in [learner.without(takes[k : k + 2])] * 2]
    show("chorales, learned from the other four", "Violin", *with_seeds(takes, styles, folder, "none"), True)


def flute(folder: Path) -> None:
    takes = find("flute-solo/*.flac")
    for room in ("hall", "none"):
        played = with_seeds(takes, ["flute_pro"] * len(takes), folder, room)
        show(f"flute-solo, flute_pro, room {room}", "Flute", *played, True)
    show("flute-solo, FluidSynth", "Flute", takes, [sampled(take, FLUTE, folder) for take in takes], True)


def main() -> None:
    logging.disable(logging.WARNING)  # the labels miss a few notes, and each rendering would say so
    for section in named_sections(bach, chorales, flute):
        with tempfile.TemporaryDirectory() as folder:
            section(Path(folder))


if __name__ == "__main__":
    main()
