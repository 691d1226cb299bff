"""What the benchmarks share: the corpora's folder, their sections, a process's cost, and FluidSynth."""

import os
import subprocess
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import pretty_midi

from agogic.models.performance import Performance

AGOGIC = (sys.executable, "-m", "agogic")
SOUNDFONT = "/usr/share/sounds/sf2/FluidR3_GM.sf2"  # where Debian's fluid-soundfont-gm puts it
# A process's peak memory starts at its parent's, so its parent must be a small one.
_MEASURE = """
import os, subprocess, sys, time
start_s = time.perf_counter()
process = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(process.pid, 0)
print(time.perf_counter() - start_s, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
sys.exit(status != 0)
"""


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    peak_mb: float


def corpora() -> Path:
    folder = os.environ.get("AGOGIC_CORPORA")
    if not folder or not Path(folder).is_dir():
        sys.exit("set AGOGIC_CORPORA to the folder of recordings and scores")
    return Path(folder)


def named_sections(*sections: Callable[..., None]) -> list[Callable[..., None]]:
    """Those that the command line names, or all of them."""
    by_name = {section.__name__: section for section in sections}
    if unknown := [name for name in sys.argv[1:] if name not in by_name]:
        sys.exit(f"{unknown[0]!r} is not one of {', '.join(by_name)}")
    return [by_name[name] for name in sys.argv[1:] or by_name]


def run_measured(*command: object) -> Cost:
    """Run a command to its end. A failure ends the benchmark."""
    arguments = [str(argument) for argument in command]
    ended = subprocess.run([sys.executable, "-c", _MEASURE, *arguments], stdout=subprocess.PIPE)
    if ended.returncode:
        sys.exit(f"failed: {' '.join(arguments)}")
    return Cost(*map(float, ended.stdout.split()))


def write_plain_midi(performance: Performance, programs: Mapping[str, int], path: Path) -> None:
    """The notes alone, at one velocity: what a sampler is given."""
    midi = pretty_midi.PrettyMIDI()
    for part, program in programs.items():
        midi.instruments.append(pretty_midi.Instrument(program))
        midi.instruments[-1].notes = [
            pretty_midi.Note(80, round(note.pitch), note.onset_s, note.offset_s)
            for note in performance.notes
            if note.part == part
        ]
    midi.write(str(path))


def fluidsynth_command(midi: Path, output: Path) -> list[str]:
    return ["fluidsynth", "-ni", "-q", "-F", str(output), SOUNDFONT, str(midi)]


def run_fluidsynth(midi: Path, output: Path) -> None:
    subprocess.run(fluidsynth_command(midi, output), check=True, capture_output=True)
