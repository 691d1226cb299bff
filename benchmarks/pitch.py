"""How far rendered notes are from their written pitch, by librosa's YIN on the middle of each."""

import tempfile
from pathlib import Path

import librosa
import numpy as np
import soundfile
from scipy import signal

import agogic
from benchmarks.common import corpora

FRAME = 2048  # samples; a note whose middle is shorter is left out
TOLERANCE_CENTS = 30


def errors_cents(score: Path, style: str, room: str, audio: Path) -> np.ndarray:
    notes = agogic.render(score, audio, style=style, room=room).notes
    samples, rate = soundfile.read(audio)
    samples, errors = samples.mean(axis=1), []
    for note in notes:
        first, last = (round((note.onset_s + share * note.length_s) * rate) for share in (0.25, 0.85))
        if last - first >= FRAME:
            hz = librosa.midi_to_hz(note.pitch)
            heard_hz = librosa.yin(
                samples[first:last], fmin=0.7 * hz, fmax=1.4 * hz, sr=rate, hop_length=256, center=False
            )
            errors.append(abs(1200 * np.log2(np.median(heard_hz) / hz)))
    return np.array(errors)


def key_errors_cents(pitch: int, level_db: float) -> tuple[float, float]:
    """Of a piano key: by the strongest of its first three partials, and by YIN."""
    played = agogic.Performance([agogic.PlayedNote(pitch, 0, 0.6, level_db=level_db)])
    audio = agogic.synthesize(played, style="piano_pro", room="none")
    hz = librosa.midi_to_hz(pitch)
    samples, rate = audio.samples.mean(axis=1)[FRAME : 12 * FRAME], audio.sample_rate
    bins_hz, power = signal.periodogram(samples, rate, "hann", 2**18)
    numbers = np.clip(np.round(bins_hz / hz), 1, 3)
    peak = np.argmax(power * (np.abs(bins_hz / (numbers * hz) - 1) < 0.1))
    yin_hz = librosa.yin(samples, fmin=0.7 * hz, fmax=1.4 * hz, sr=rate, frame_length=3 * FRAME, center=False)
    return tuple(
        abs(1200 * np.log2(each / hz)) for each in (bins_hz[peak] / numbers[peak], np.median(yin_hz))
    )


def show(what: str, cents: np.ndarray) -> None:
    print(
        f"{what}: {len(cents)} notes, {np.sum(cents > TOLERANCE_CENTS)} over"
        f" {TOLERANCE_CENTS} cents; median {np.median(cents):.1f}, worst {cents.max():.1f}"
    )


def main() -> None:
    for mark, level_db in (("pp", -12), ("mf", 0), ("ff", 8)):
        by_partial, by_yin = np.array([key_errors_cents(pitch, level_db) for pitch in range(21, 109)]).T
        show(f"piano_pro, {mark}, strongest partial", by_partial)
        show(f"piano_pro, {mark}, YIN", by_yin)
    scores = [Path(__file__).parents[1] / "examples" / "air.musicxml"]
    scores += [corpora() / "scores" / "bach-violin" / f"bwv1002_mov{number}.mxl" for number in (2, 6)]
    with tempfile.TemporaryDirectory() as folder:
        for style in (summary.name for summary in agogic.styles() if summary.instrument != "piano"):
            for room in ("none", "hall"):
                cents = np.concatenate(
                    [errors_cents(each, style, room, Path(folder, "a.wav")) for each in scores]
                )
                show(f"{style}, room {room}", cents)


if __name__ == "__main__":
    main()
