"""piano_pro beside recordings that it has not learned, and beside FluidSynth, as in benchmarks.sound."""

import logging
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

import agogic
from agogic.analysis.learning.keyboard import Strike
from agogic.analysis.learning.manifest import read_manifest
from agogic.analysis.learning.sources import NoteSource
from agogic.analysis.learning.style import build_style
from agogic.analysis.learning.timbre import Methods
from agogic.api.observing import observe_keys
from benchmarks.common import corpora, run_fluidsynth
from benchmarks.yardsticks import ear

MANIFEST = Path(__file__).parents[1] / "corpora" / "piano_pro.toml"
PARTIALS, SPAN_S, STEPS, RATE = 20, 2.0, 8, 48_000
FAINT_DB = -60.0  # from a note's strongest partial: what lies under this is mostly the recording's floor


def partials(samples: np.ndarray, pitch: float) -> tuple[np.ndarray, np.ndarray]:
    """Their Hz, each sought where the last two lead, and their dB in STEPS, from the whole note's mean."""
    samples = samples[np.argmax(np.abs(samples) > 0.08 * np.abs(samples).max()) :]
    samples = np.resize(np.append(samples, np.zeros(round(SPAN_S * RATE))), round(SPAN_S * RATE))
    hz, power = signal.periodogram(samples, RATE, ("tukey", 0.1), 8 * RATE)
    first_hz = 440 * 2 ** ((pitch - 69) / 12)
    found = []
    stiffness = 1e-4 * 2 ** (max(pitch - 45, 0) / 8.5)
    for n in range(1, PARTIALS + 1):
        stretch = np.sqrt((1 + stiffness * n**2) / (1 + stiffness * (n - 1) ** 2))
        expected = (
            found[-1] * n / (n - 1) * stretch if n > 3 else n * first_hz * np.sqrt(1 + stiffness * n**2)
        )
        if expected > 12_000:
            break
        near = np.abs(hz - expected) < min(0.03 * expected, 0.15 * first_hz)
        found.append(hz[near][power[near].argmax()])
    hz, power = signal.periodogram(samples.reshape(STEPS, -1), RATE, "hann", axis=1)
    width = min(0.3 * first_hz, 25)
    levels = np.array([power[:, np.abs(hz - each) < width].sum(axis=1) for each in found])
    return np.array(found), 10 * np.log10(levels / levels.sum(axis=0).mean() + 1e-9)


def errors(note: NoteSource, style: agogic.Style) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Cents by partial, dB by partial over the whole span, and dB by partial and step."""
    played = agogic.Performance([agogic.PlayedNote(note.pitch, 0, 3, level_db=note.level_db)])
    rendered = agogic.synthesize(played, style=style, room="none", sample_rate=RATE).samples.mean(axis=1)
    real_hz, real_db = partials(soundfile.read(note.audio)[0], note.pitch)
    hz, db = partials(rendered, note.pitch)
    count = min(len(hz), len(real_hz))
    real_db, db = real_db[:count], db[:count]
    real_mean_db, mean_db = (10 * np.log10(np.mean(10 ** (each / 10), axis=1)) for each in (real_db, db))
    clear = real_mean_db > real_mean_db.max() + FAINT_DB
    cents = 1200 * np.log2(hz[:count] / real_hz[:count])
    return np.abs(cents[clear]), np.abs(mean_db - real_mean_db)[clear], np.abs(db - real_db)[clear].ravel()


def held_out(name: str, strikes: list[Strike], folds: list[Callable[[NoteSource], bool]]) -> None:
    rows = []
    for left_out in folds:
        others = [each for each in strikes if not left_out(each.source)]
        style = build_style(read_manifest(MANIFEST), [], [], [], Methods(), others)
        rows += [errors(each.source, style) for each in strikes if left_out(each.source)]
    cents, whole_db, step_db = (np.concatenate(column) for column in zip(*rows, strict=True))
    print(
        f"{name}: {len(rows)} notes; cents: mean {cents.mean():.1f}, median {np.median(cents):.1f},"
        f" {np.mean(cents < 5):.0%} within 5; dB over {SPAN_S:g} s: {whole_db.mean():.1f};"
        f" in {STEPS} steps: {step_db.mean():.1f}",
        flush=True,
    )


def classify(folder: Path) -> None:
    heard: dict[str, list[Path]] = {"FluidSynth": [], "hall": [], "none": []}
    for midi in sorted((corpora() / "piano-asap").glob("*.mid")):
        played = agogic.perform(midi)
        opening = agogic.Performance(
            [note for note in played.notes if note.onset_s < 42], styles=played.styles
        )
        for name, paths in heard.items():
            paths.append(folder / f"{midi.stem}.{name}.wav")
            if name == "FluidSynth":
                run_fluidsynth(midi, paths[-1])
            else:
                agogic.synthesize(opening, room=name).write(paths[-1])
    print(
        "ear, Piano:",
        ", ".join(f"{name} {ear.judge('Piano', paths)[0]:.2f}" for name, paths in heard.items()),
    )


def main() -> None:
    logging.disable(logging.WARNING)
    strikes = observe_keys(read_manifest(MANIFEST))
    inner = sorted({each.source.pitch for each in strikes})[1:-1]
    held_out("keys", strikes, [lambda note, k=k: note.pitch in inner[k::4] for k in range(4)])
    held_out("layers", strikes, [lambda note, db=db: note.level_db == db for db in (-8, 0, 4)])
    with tempfile.TemporaryDirectory() as folder:
        classify(Path(folder))


if __name__ == "__main__":
    main()
