"""How much timing error `retime` leaves in real takes that were given known slips, and what it costs.

python -m benchmarks.retime [timing] [speed]
"""

import logging
import tempfile
from pathlib import Path

import mido
import numpy as np
import soundfile

import agogic
from agogic.analysis.tempo.curve import estimate_tempo_curve
from agogic.analysis.tempo.polynomial import fit_by_aic
from agogic.models.formats.audio import read_audio
from agogic.models.formats.scores import read_score
from agogic.models.performance import Performance, PlayedNote
from benchmarks.chroma_dtw import chroma_onsets_s
from benchmarks.common import AGOGIC, corpora, named_sections, run_measured
from benchmarks.shaky_takes import (
    LabelledTake,
    find_again,
    labelled_takes,
    log_mel,
    random_slips,
    sampled_take,
    smooth_onsets,
    warp_take,
)

SEED = 1  # settings were chosen with seed 0, on the same recordings
SPREADS_S = {"flute-solo": 0.035, "chorales": 0.09, "sampled guitar": 0.035}  # quick music, and slow
REAL = ("flute-solo", "chorales")
OTHERS = ("--curve polynomial", "chroma DTW and a polynomial", "the true onsets", "the true curve")
GUITAR = (24, -12)  # MIDI program, transposition
LONG_TAKE = "violin-bach/minji-kim_bwv1003_mov4"  # 199 s of semiquavers, in stereo at 48 kHz
REPEATS = (0, 1, 10)

#: Each onset's error, with a row for before, after and each comparison; and the tempo error before and after.
Errors = tuple[np.ndarray, list[float]]


def tempo_error_qpm(beats: np.ndarray, onsets_s: np.ndarray, intended_s: np.ndarray) -> float:
    """The paper's equation 25: the mean error of tempo, weighted by note value."""
    values = np.diff(beats)
    found, intended = (60 * values / np.maximum(np.diff(s), 0.01) for s in (onsets_s, intended_s))
    return float(np.average(np.abs(found - intended), weights=values))


def repaired(
    take: LabelledTake, audio: Path, onsets_s: np.ndarray, folder: Path, curve: str = "average"
) -> np.ndarray:
    """Where the onsets lie in the audio that `retime` writes."""
    agogic.retime(audio, take.score, folder / "fixed.wav", curve=curve)
    return find_again(log_mel(audio), onsets_s, log_mel(folder / "fixed.wav"))


def aligned_s(take: LabelledTake, audio: Path) -> np.ndarray:
    tempo = agogic.align(audio, take.score).tempo
    return tempo.seconds_at(take.beats)


def curve_alone(beats: np.ndarray, onsets_s: np.ndarray) -> np.ndarray:
    """Given the true onsets: what is left with no aligner and no stretcher."""
    values, lengths_s = np.diff(beats, append=beats[-1] + 1), np.diff(onsets_s, append=np.inf)
    notes = tuple(
        PlayedNote(60, onset_s, onset_s + length_s, onset_beats=beat, duration_beats=value)
        for beat, value, onset_s, length_s in zip(beats, values, onsets_s, lengths_s, strict=True)
    )
    return onsets_s - np.nan_to_num(estimate_tempo_curve(Performance(notes)).slips_s)


def with_chroma_dtw(take: LabelledTake, audio: Path, onsets_s: np.ndarray) -> np.ndarray:
    """The baseline: chroma DTW and one polynomial, granted a perfect stretcher."""
    found_s = chroma_onsets_s(read_audio(audio), read_score(take.score), take.beats)
    return onsets_s + fit_by_aic(take.beats, found_s)[0] - found_s


def slip_errors(take: LabelledTake, curve_s: np.ndarray, slips_s: np.ndarray, folder: Path) -> Errors:
    shaky = folder / "shaky.wav"
    before_s = warp_take(take, curve_s + slips_s, shaky)
    found = before_s, repaired(take, shaky, before_s, folder)
    others = (
        repaired(take, shaky, before_s, folder, "polynomial"),
        with_chroma_dtw(take, shaky, before_s),
        curve_alone(take.beats, before_s),
        curve_s + before_s - aligned_s(take, shaky),
    )
    return np.array([*found, *others]) - curve_s, [tempo_error_qpm(take.beats, s, curve_s) for s in found]


def summary(errors: list[Errors]) -> str:
    onset_ms = 1000 * np.abs(np.hstack([onsets_s for onsets_s, _ in errors])).mean(axis=1)
    length_ms = 1000 * np.abs(np.hstack([np.diff(onsets_s) for onsets_s, _ in errors])).mean(axis=1)
    tempo_qpm = np.mean([tempo for _, tempo in errors], axis=0)
    pairs = {"onset ms": onset_ms[:2], "length ms": length_ms[:2], "tempo QPM": tempo_qpm}
    changes = [f"{name} {old:.1f} -> {new:.1f} ({new / old:.2f})" for name, (old, new) in pairs.items()]
    others = ", ".join(
        f"{name} {share:.2f}" for name, share in zip(OTHERS, length_ms[2:] / length_ms[0], strict=True)
    )
    return f"{', '.join(changes)}; length error left by {others}"


def timing(folder: Path) -> None:
    sets = {corpus: labelled_takes(corpus) for corpus in REAL}
    some = [take for takes in sets.values() for take in takes[::4]]
    sets["sampled guitar"] = [sampled_take(take, *GUITAR, folder) for take in some]
    errors: dict[str, list[Errors]] = {}
    for name, takes in sets.items():
        rng, spread_s = np.random.default_rng(SEED), SPREADS_S[name]
        on_curves = [(take, smooth_onsets(take, rng)) for take in takes]
        print(f"{name}: {len(takes)} takes, {sum(len(take.beats) for take in takes)} onsets")
        errors[name] = [
            slip_errors(take, curve_s, random_slips(curve_s, spread_s, rng), folder)
            for take, curve_s in on_curves
        ]
        print(f"  slips of {1000 * spread_s:.0f} ms: {summary(errors[name])}", flush=True)
        played = [repaired(take, take.audio, take.onsets_s, folder) - take.onsets_s for take in takes]
        print(f"  as the players timed it: onsets move by {1000 * np.abs(np.hstack(played)).mean():.1f} ms")
    print(f"all real takes: {summary([each for name in REAL for each in errors[name]])}")


def repeated_take(repeats: int, folder: Path) -> tuple[Path, Path]:
    """A take played over and over, as a 24-bit WAV with a MIDI score to match."""
    audio = read_audio(corpora() / f"{LONG_TAKE}.opus")
    score = read_score(corpora() / f"{LONG_TAKE}.mxl")
    with soundfile.SoundFile(folder / "long.wav", "w", audio.sample_rate, 2, "PCM_24") as file:
        for _ in range(repeats):
            file.write(audio.samples)
    midi, period_beats = mido.MidiFile(), score.bars[-1].end_beats + 8
    changes = sorted(
        (round(midi.ticks_per_beat * (repeat * period_beats + beats)), kind, round(note.pitch))
        for repeat in range(repeats)
        for note in score.parts[0].notes
        if note.duration_beats
        for beats, kind in ((note.onset_beats, "note_on"), (note.end_beats, "note_off"))
    )
    waits = np.diff([tick for tick, _, _ in changes], prepend=0).tolist()
    midi.add_track().extend(
        mido.Message(kind, note=pitch, time=wait)
        for (_, kind, pitch), wait in zip(changes, waits, strict=True)
    )
    midi.save(folder / "long.mid")
    return folder / "long.wav", folder / "long.mid"


def speed(folder: Path) -> None:
    """Each command's whole process, on a short take and on one of 200 s played up to ten times over."""
    short = labelled_takes("flute-solo")[0]
    agogic.retime(short.audio, short.score, folder / "fixed.wav")  # compiles the kernels
    for repeats in REPEATS:
        audio, score = repeated_take(repeats, folder) if repeats else (short.audio, short.score)
        length_s = soundfile.info(audio).duration
        for command in (
            ("onsets", audio, "-o", folder / "onsets.txt"),
            ("align", audio, score, "-o", folder / "notes.csv"),
            ("retime", audio, score, "-o", folder / "fixed.wav"),
            ("analyze", audio, score, "-o", folder / "report.html", "--notes", folder / "notes.csv"),
        ):
            cost = run_measured(*AGOGIC, *command)
            print(
                f"{command[0]}, {length_s:.0f} s: {cost.cpu_s:.1f} s of CPU ({length_s / cost.cpu_s:.0f}x), "
                f"{cost.wall_s:.1f} s of wall time, {cost.peak_mb:.0f} MB",
                flush=True,
            )


def main() -> None:
    logging.disable()
    with tempfile.TemporaryDirectory() as folder:
        for section in named_sections(timing, speed):
            section(Path(folder))


if __name__ == "__main__":
    main()
