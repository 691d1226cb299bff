"""The stretchers against each other and Rubber Band: every onset of real takes moved at random.

python -m benchmarks.stretch
"""

import resource
import tempfile
import time
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import librosa
import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import butter, correlate, sosfilt

from agogic.models.audio import Audio
from agogic.models.formats.audio import read_audio, write_audio
from agogic.models.formats.note_table import read_note_table
from agogic.models.performance import Performance, PlayedNote
from agogic.models.timing.onset_groups import group_onsets
from agogic.rendering.editing.sustain import sustain_map
from agogic.rendering.editing.targets import Target
from agogic.synth.stretch.methods import METHODS, stretch
from benchmarks.common import corpora
from benchmarks.shaky_takes import find_again, log_mel, random_slips, rubber_band

TAKES = {
    "flute": [
        "flute-solo/allemande_first_fragment_nicolet.flac",
        "flute-solo/syrinx_first_fragment_douglas.flac",
    ],
    "dry violin, clarinet": ["chorales/01-violin.flac", "chorales/03-clarinet.flac"],
    "violin chords in a hall": [
        "violin-bach/john-garner_bwv1002_mov7.mp3",
        "violin-bach/minji-kim_bwv1003_mov3.opus",
    ],
    "guitar": ["onsets/guitar2.flac"],
}
ENGINES = {"Rubber Band R2": "-2", "Rubber Band R3": "-3"}
COLUMNS = (
    "onset ms",
    "attack r",
    "spectrum dB",
    "level dB",
    "pitch cents",
    "width dB",
    "clicks",
    "x real time",
)
LONGEST_S, SLIP_S, ATTACK_S = 25.0, 0.04, 0.04
CLICK_DB = 6.0


def labelled_onsets(path: Path) -> np.ndarray:
    if path.with_suffix(".txt").exists():
        onsets_s = np.sort(np.loadtxt(path.with_suffix(".txt")))
    else:
        onsets_s = np.array([note.onset_s for note in read_note_table(path.with_suffix(".notes.csv")).notes])
    return onsets_s[np.diff(onsets_s, prepend=0) > 0.07]


def attack_likeness(
    before: np.ndarray, after: np.ndarray, from_at: np.ndarray, to_at: np.ndarray, rate: int
) -> float:
    """The waveform's correlation over each attack, at the best lag nearby."""
    length, reach = round(ATTACK_S * rate), round(0.03 * rate)
    values = []
    for source, target in zip(from_at, to_at, strict=True):
        attack, region = before[source : source + length], after[target - reach : target + length + reach]
        energy = np.convolve(region**2, np.ones(length), "valid") * (attack @ attack)
        values.append(np.max(correlate(region, attack, "valid") / np.sqrt(energy + 1e-20)))
    return float(np.mean(values))


def spectral_error_db(before: np.ndarray, after: np.ndarray, source_of: np.ndarray) -> float:
    """Spectral convergence: the magnitudes against the original's at the moments they came from."""
    centres = np.arange(0, len(after), 512)
    wanted, found = _magnitudes(before, source_of[centres]), _magnitudes(after, centres)
    return float(20 * np.log10(np.linalg.norm(found - wanted) / np.linalg.norm(wanted)))


def _magnitudes(signal: np.ndarray, centres: np.ndarray) -> np.ndarray:
    frames = librosa.util.frame(np.pad(signal, 1024), frame_length=2048, hop_length=1).T[centres]
    return np.abs(np.fft.rfft(frames * np.hanning(2048)))


def count_clicks(before: np.ndarray, after: np.ndarray, source_of: np.ndarray, rate: int) -> int:
    """Milliseconds above 10 kHz that stand out over everything near their origin."""
    high = butter(6, 10_000, "highpass", fs=rate, output="sos")
    old, new = (uniform_filter1d(sosfilt(high, signal) ** 2, rate // 1000) for signal in (before, after))
    ceiling = maximum_filter1d(old, rate // 10)[source_of] * 10 ** (CLICK_DB / 10) + 1e-9
    return len(np.unique(np.flatnonzero(new > ceiling) // (rate // 20)))


def note_measures(samples: np.ndarray, edges: np.ndarray, rate: int) -> np.ndarray:
    """Rows of level in dB, pitch in cents and side over mid in dB, with a column a note."""
    mid, side = samples.mean(axis=1), (samples[:, 0] - samples[:, -1]) / 2
    cents = 1200 * np.log2(librosa.yin(mid, fmin=70, fmax=2500, sr=rate, hop_length=256))
    rows = []
    for first, last in pairwise(edges):
        level_db, side_db = (10 * np.log10(np.mean(x[first:last] ** 2) + 1e-20) for x in (mid, side))
        rows.append((level_db, np.median(cents[first // 256 : last // 256]), side_db - level_db))
    return np.array(rows).T


def compare(path: Path, folder: Path, rng: np.random.Generator) -> dict[str, list[float]]:
    audio = read_audio(path)
    rate = audio.sample_rate
    audio = replace(audio, samples=audio.samples[: round(LONGEST_S * rate)], subtype="FLOAT")
    onsets_s = labelled_onsets(path)
    onsets_s = onsets_s[onsets_s < audio.duration_s - 0.3]
    wanted_s = onsets_s + np.append(0, random_slips(onsets_s, SLIP_S, rng)[1:])
    ends_s = np.append(onsets_s[1:], audio.duration_s)
    notes = Performance(
        tuple(PlayedNote(60, on, off, onset_beats=on) for on, off in zip(onsets_s, ends_s, strict=True))
    )
    original, changed = folder / "original.wav", folder / "changed.wav"
    write_audio(audio, original)
    results = {}
    for name in (*METHODS, *ENGINES):
        start_s = cpu_s()
        if name in METHODS:
            keys_s = sustain_map(notes, Target(group_onsets(notes), wanted_s), 1.0)
            write_audio(stretch(audio, *keys_s, name), changed)
        else:
            keys_s = onsets_s, wanted_s
            rubber_band(original, *keys_s, changed, ENGINES[name])
        speed = audio.duration_s / (cpu_s() - start_s)
        late_s = find_again(log_mel(original), onsets_s, log_mel(changed)) - wanted_s
        faults = sound_faults(audio, read_audio(changed), keys_s, onsets_s, wanted_s)
        results[name] = [1000 * np.abs(late_s).mean(), *faults, speed]
    return results


def sound_faults(
    before: Audio,
    after: Audio,
    keys_s: tuple[np.ndarray, np.ndarray],
    onsets_s: np.ndarray,
    wanted_s: np.ndarray,
) -> list[float]:
    rate = before.sample_rate
    old, new = before.samples.mean(axis=1), after.samples.mean(axis=1)
    at = np.arange(len(new))
    source_of = np.clip(
        at + rate * np.interp(at / rate, keys_s[1], keys_s[0] - keys_s[1]), 0, len(old) - 1
    ).astype(int)
    from_at, to_at = (np.round(seconds * rate).astype(int) for seconds in (onsets_s, wanted_s))
    level, pitch, width = np.abs(
        note_measures(after.samples, to_at, rate) - note_measures(before.samples, from_at, rate)
    )
    return [
        attack_likeness(old, new, from_at, to_at, rate),
        spectral_error_db(old, new, source_of),
        level.mean(),
        np.median(pitch),
        width.mean() if np.ptp(before.samples, axis=1).any() else np.nan,
        count_clicks(old, new, source_of, rate),
    ]


def cpu_s() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def main() -> None:
    rng = np.random.default_rng(0)
    print("| takes | method |", " | ".join(COLUMNS), "|")
    with tempfile.TemporaryDirectory() as folder:
        for group, names in TAKES.items():
            rows = defaultdict(list)
            for name in names:
                for method, row in compare(corpora() / name, Path(folder), rng).items():
                    rows[method].append(row)
            for method, values in rows.items():
                print(f"| {group} | {method} |", " | ".join(f"{x:.3g}" for x in np.mean(values, axis=0)), "|")


if __name__ == "__main__":
    main()
