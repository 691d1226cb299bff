"""Labelled takes made harder in ways that keep their labels true."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import soxr
from scipy.signal import fftconvolve

from agogic.models.audio import Audio
from agogic.models.formats.audio import read_audio
from agogic.models.formats.note_table import read_note_table
from agogic.models.formats.scores import read_score
from agogic.models.performance import Performance, PlayedNote
from agogic.models.score import Score
from benchmarks.common import corpora, run_fluidsynth, write_plain_midi
from benchmarks.shaky_takes import paired_notes

AUDIO_SUFFIXES = (".flac", ".mp3", ".opus")
SAMPLED = {  # MIDI program, and the lowest note played
    "nylon guitar": (24, 40),
    "steel guitar": (25, 40),
    "electric guitar": (27, 40),
    "bass guitar": (33, 28),
    "piano": (0, 48),
    "cello": (42, 36),
    "double bass": (43, 28),
    "trumpet": (56, 54),
    "horn": (60, 43),
    "saxophone": (65, 49),
    "oboe": (68, 58),
    "bassoon": (70, 34),
    "piccolo": (72, 74),
}


@dataclass(frozen=True)
class Case:
    audio: Audio
    score: Score
    labels: tuple[PlayedNote, ...]


def real_cases(folder: str) -> Iterator[Case]:
    for path in sorted((corpora() / folder).iterdir()):
        if path.suffix in AUDIO_SUFFIXES:
            score = next(p for suffix in (".mid", ".mxl") if (p := path.with_suffix(suffix)).exists())
            yield Case(
                read_audio(path), read_score(score), read_note_table(path.with_suffix(".notes.csv")).notes
            )


def sampled_case(case: Case, program: int, lowest_pitch: int, folder: Path) -> Case:
    """The score played by FluidSynth at the labels' times, so that for once they are exact."""
    (part,) = case.score.parts
    semitones = lowest_pitch - min(note.pitch for note in part.notes)
    pairs = sorted(paired_notes(part.notes, case.labels, 1))
    labels = tuple(replace(case.labels[b], pitch=case.labels[b].pitch + semitones) for _, b in pairs)
    written = [replace(part.notes[a], pitch=part.notes[a].pitch + semitones) for a, _ in pairs]
    write_plain_midi(Performance(labels), {"": program}, folder / "sampled.mid")
    return Case(synthesized(folder / "sampled.mid", folder), _with_notes(case.score, written), labels)


def synthesized(midi: Path, folder: Path) -> Audio:
    run_fluidsynth(midi, folder / "sampled.wav")
    return read_audio(folder / "sampled.wav")


def in_a_hall(case: Case) -> Case:
    room = read_audio(corpora() / "rooms/jack-lyons-hall.wav")
    response = soxr.resample(room.samples[:, 0], room.sample_rate, case.audio.sample_rate)
    response = response[np.argmax(np.abs(response) > 0.2 * np.abs(response).max()) :]
    return _with_samples(case, fftconvolve(case.audio.samples, response[:, None], axes=0))


def with_noise(case: Case) -> Case:
    """White noise and mains hum, each 15 dB under the music."""
    samples = case.audio.samples
    hum = sum(np.sin(2 * np.pi * 50 * k * np.arange(len(samples)) / case.audio.sample_rate) for k in (1, 3))
    noise = np.random.default_rng(0).normal(size=len(samples))
    return _with_samples(case, samples + 0.18 * samples.std() * (noise + hum)[:, None])


def retuned(semitones: float) -> Callable[[Case], Case]:
    def change(case: Case) -> Case:
        ratio = 2 ** (-semitones / 12)
        return _with_samples(case, soxr.resample(case.audio.samples, 1, ratio), lambda s: s * ratio)

    return change


def padded(case: Case) -> Case:
    """Ten seconds of faint noise at both ends."""
    rate, samples = case.audio.sample_rate, case.audio.samples
    pad = np.random.default_rng(0).normal(0, 0.01 * samples.std(), (10 * rate, samples.shape[1]))
    return _with_samples(case, np.vstack([pad, samples, pad]), lambda s: s + 10)


def wrong_notes(case: Case) -> Case:
    """Every twelfth note of the score is changed by a semitone or two. Its label is not asked for."""
    notes = list(case.score.parts[0].notes)
    wrong = range(5, len(notes), 12)
    gone = {b for a, b in paired_notes(notes, case.labels, 1) if a in wrong}
    for index in wrong:
        notes[index] = replace(notes[index], pitch=notes[index].pitch + (1, -2, -1, 2)[index // 12 % 4])
    labels = tuple(label for index, label in enumerate(case.labels) if index not in gone)
    return Case(case.audio, _with_notes(case.score, notes), labels)


def missing_notes(case: Case) -> Case:
    """Every twelfth note is cut out of the audio."""
    edges = [0, *(edge for cut in range(5, len(case.labels) - 1, 12) for edge in (cut, cut + 1))]
    return _spliced(case, list(zip(edges[::2], [*edges[1::2], len(case.labels)], strict=True)))


def passages(*shares: tuple[float, float]) -> Callable[[Case], Case]:
    """These parts of the take, one after the other."""
    return lambda case: _spliced(case, np.round(np.array(shares) * len(case.labels)).astype(int).tolist())


HARDER: dict[str, Callable[[Case], Case]] = {
    "as recorded": lambda case: case,
    "in a concert hall": in_a_hall,
    "noise and hum at -15 dB": with_noise,
    "10 s of hiss at both ends": padded,
    "A = 427 (a quarter tone flat)": retuned(-0.5),
    "A = 392": retuned(-2),
    "a fourth higher (capo)": retuned(5),
    "one note in 12 wrong": wrong_notes,
    "one note in 12 missing": missing_notes,
    "a fifth of the piece skipped": passages((0, 0.4), (0.6, 1)),
    "only the first quarter played": passages((0, 0.25)),
    "only a middle third played": passages((0.35, 0.68)),
    "a fifth of the piece played twice": passages((0, 0.6), (0.4, 1)),
    "a false start": passages((0, 0.15), (0, 1)),
}


def _spliced(case: Case, spans: list[tuple[int, int]]) -> Case:
    """Runs of labelled notes, joined. Those that are played twice are not asked for."""
    rate = case.audio.sample_rate
    edges_s = [0.0, *(label.onset_s - 0.01 for label in case.labels[1:]), case.audio.duration_s]
    times = np.bincount(np.concatenate([np.arange(*span) for span in spans]))
    pieces, labels, done_s = [], [], 0.0
    for first, last in spans:
        piece = case.audio.samples[round(edges_s[first] * rate) : round(edges_s[last] * rate)]
        ramp = np.minimum(np.arange(len(piece)) / (0.005 * rate), 1)
        pieces.append(piece * (ramp * ramp[::-1])[:, None].astype(np.float32))
        once = [case.labels[index] for index in range(first, last) if times[index] == 1]
        labels += [replace(label, onset_s=label.onset_s - edges_s[first] + done_s) for label in once]
        done_s += len(piece) / rate
    return Case(replace(case.audio, samples=np.vstack(pieces)), case.score, tuple(labels))


def _with_samples(case: Case, samples: np.ndarray, moved: Callable[[float], float] = float) -> Case:
    labels = tuple(replace(label, onset_s=moved(label.onset_s)) for label in case.labels)
    return Case(replace(case.audio, samples=samples.astype(np.float32)), case.score, labels)


def _with_notes(score: Score, notes: list) -> Score:
    return replace(score, parts=(replace(score.parts[0], notes=tuple(notes)),))
