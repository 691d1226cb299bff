"""Real takes warped onto a known curve by Rubber Band, and a way to find their onsets again.

Neither uses Agogic's aligner, curve or stretchers: onsets are found by matching the audio around each
labelled onset of the original recording.
"""

import subprocess
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import librosa
import numpy as np
import soundfile
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d

from agogic.models.formats.note_table import read_note_table
from agogic.models.formats.scores import read_score
from agogic.models.performance import PlayedNote
from agogic.models.score import Note
from benchmarks.common import corpora, run_fluidsynth, write_plain_midi

RATE_HZ, WINDOW, HOP = 16000, 512, 32
FRAME_S = HOP / RATE_HZ
COARSE = 8  # fine frames in a frame of the first, global alignment
PATCH_S, REACH_S = 0.04, 0.05  # either way
MAX_SLIP = 0.35  # of the shorter neighbouring note, so that the notes stay in order


@dataclass(frozen=True)
class LabelledTake:
    audio: Path
    score: Path
    beats: np.ndarray  # of the notes that the score and the labels share
    onsets_s: np.ndarray


def labelled_takes(folder: str) -> list[LabelledTake]:
    takes = []
    for audio in sorted((corpora() / folder).glob("*.flac")):
        score = audio.with_suffix(".mid")
        written = read_score(score).parts[0].notes
        labels = read_note_table(audio.with_suffix(".notes.csv")).notes
        # Where one of two repeated notes has no label, the pairing is in doubt and neither is used.
        pairs = sorted(paired_notes(written, labels, 1) & paired_notes(written, labels, -1))
        beats, first = np.unique([written[a].onset_beats for a, _ in pairs], return_index=True)
        onsets_s = np.array([labels[b].onset_s for _, b in pairs])
        takes.append(LabelledTake(audio, score, beats, onsets_s[first]))
    return takes


def paired_notes(
    written: Sequence[Note], labels: Sequence[PlayedNote], direction: int
) -> set[tuple[int, int]]:
    """A longest common run of pitches, matched from the start or from the end."""
    rows, columns = range(len(written))[::direction], range(len(labels))[::direction]
    same = np.array([[written[a].pitch == labels[b].pitch for b in columns] for a in rows])
    best = np.zeros((len(rows) + 1, len(columns) + 1), int)
    for row, matches in enumerate(same):
        best[row + 1, 1:] = np.maximum.accumulate(np.maximum(best[row, 1:], best[row, :-1] + matches))
    pairs, (row, column) = set(), same.shape
    while row and column:
        if same[row - 1, column - 1]:
            row, column = row - 1, column - 1
            pairs.add((rows[row], columns[column]))
        elif best[row - 1, column] >= best[row, column - 1]:
            row -= 1
        else:
            column -= 1
    return pairs


def sampled_take(take: LabelledTake, program: int, semitones: int, folder: Path) -> LabelledTake:
    """The same labels played by FluidSynth, so that for once they are exact."""
    labels = read_note_table(take.audio.with_suffix(".notes.csv"))
    notes = tuple(replace(note, pitch=note.pitch + semitones) for note in labels.notes)
    audio = folder / f"{take.audio.stem}-{program}.wav"
    write_plain_midi(replace(labels, notes=notes), {"": program}, audio.with_suffix(".mid"))
    run_fluidsynth(audio.with_suffix(".mid"), audio)
    return replace(take, audio=audio)


def smooth_onsets(take: LabelledTake, rng: np.random.Generator) -> np.ndarray:
    """A wave, an arch or a closing ritardando over a slow drift, as long as the take itself."""
    x = np.linspace(0, 1, 1000)
    wave = np.sin(2 * np.pi * (rng.uniform(0.7, 2.5) * x + rng.random()))
    shape = (wave, 2 * (2 * x - 1) ** 2 - 1, 3 * x**6)[rng.integers(3)]
    period = 1 + rng.uniform(0.06, 0.15) * shape + rng.uniform(-0.1, 0.1) * x
    elapsed = (np.cumsum(period) - period[0]) / (period.sum() - period[0])
    share = (take.beats - take.beats[0]) / np.ptp(take.beats)
    return take.onsets_s[0] + np.ptp(take.onsets_s) * np.interp(share, x, elapsed)


def random_slips(onsets_s: np.ndarray, spread_s: float, rng: np.random.Generator) -> np.ndarray:
    gaps_s = np.diff(onsets_s, prepend=0, append=np.inf)
    limit_s = MAX_SLIP * np.minimum(gaps_s[:-1], gaps_s[1:])
    return np.clip(rng.normal(0, spread_s, len(onsets_s)), -limit_s, limit_s)


def rubber_band(
    audio: Path, source_s: np.ndarray, target_s: np.ndarray, output: Path, engine: str = "-2"
) -> None:
    info = soundfile.info(audio)
    keys = np.round(np.column_stack([source_s, target_s]) * info.samplerate).astype(int)
    keys = keys[(keys > 0).all(axis=1) & (keys[:, 0] < info.frames)]
    length = info.frames + keys[-1, 1] - keys[-1, 0]
    time_map = output.with_suffix(".map")
    np.savetxt(time_map, [*keys, (info.frames, length)], fmt="%d")
    options = ["-q", engine, "--centre-focus", "-M", time_map, "-D", str(length / info.samplerate)]
    subprocess.run(["rubberband", *options, audio, output], check=True, capture_output=True)


def warp_take(take: LabelledTake, wanted_s: np.ndarray, output: Path) -> np.ndarray:
    """Write the warped take, and return where its onsets really are.

    Rubber Band drifts from its time map by 10 ms and more, so a second run takes out the drift of the first.
    """
    original, drift_s = log_mel(take.audio), np.zeros(len(wanted_s))
    for _ in range(2):
        rubber_band(take.audio, take.onsets_s, wanted_s - drift_s, output)
        found_s = find_near(original, take.onsets_s, log_mel(output), wanted_s)
        drift_s = gaussian_filter1d(found_s - wanted_s, 4)
    return found_s


def log_mel(audio: Path) -> np.ndarray:
    return _log_mel(audio, audio.stat().st_mtime_ns)


@lru_cache(4)
def _log_mel(audio: Path, _modified_ns: int) -> np.ndarray:
    """The time is part of the cache's key, since scratch files are written again."""
    samples, _ = librosa.load(audio, sr=RATE_HZ)
    mel = librosa.feature.melspectrogram(
        y=samples, sr=RATE_HZ, n_fft=WINDOW, hop_length=HOP, n_mels=96, power=1
    )
    return np.log1p(100 * mel / mel.max())


def find_again(original: np.ndarray, onsets_s: np.ndarray, changed: np.ndarray) -> np.ndarray:
    """Where the onsets of one spectrogram lie in another: roughly by DTW, then by `find_near`."""
    _, path = librosa.sequence.dtw(original[:, ::COARSE], changed[:, ::COARSE])
    from_s, to_s = path.T * COARSE * FRAME_S
    guesses_s = [to_s[np.abs(from_s - onset_s) <= COARSE * FRAME_S].mean() for onset_s in onsets_s]
    return find_near(original, onsets_s, changed, np.array(guesses_s))


def find_near(
    original: np.ndarray, onsets_s: np.ndarray, changed: np.ndarray, guesses_s: np.ndarray
) -> np.ndarray:
    """Near each guess, the best match for a short patch around the onset."""
    half, reach = round(PATCH_S / FRAME_S), round(REACH_S / FRAME_S)
    original, changed = (
        sliding_window_view(
            np.pad(mel, ((0, 0), (half, half + 2 * reach)), mode="edge"), 2 * half + 1, axis=1
        )
        for mel in (original, changed)
    )
    found = []
    for frame, guess in np.round(np.column_stack([onsets_s, guesses_s]) / FRAME_S).astype(int):
        first = max(guess - reach, 0)
        costs = np.sum((changed[:, first : guess + reach + 1] - original[:, [frame]]) ** 2, axis=(0, 2))
        found.append((first + costs.argmin()) * FRAME_S)
    return np.array(found)
