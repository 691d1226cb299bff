"""Segment boundaries and the loudness split, read from `analyze`'s frames.

Each take goes in as an audio file and a score, so errors of alignment count. The truth is synthetic.

python -m benchmarks.bowing [segments] [loudness] [swell]
"""

import csv
import tempfile
from collections.abc import Callable
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from scipy.ndimage import uniform_filter1d

import agogic
from agogic.analysis.bowing.loudness import FRAME_S
from agogic.models.audio import Audio
from agogic.models.formats.audio import read_audio, write_audio
from agogic.models.performance import PlayedNote
from agogic.models.units import Array, db_to_gain
from benchmarks.bowed_notes import (
    MANNERS,
    RATE_HZ,
    SUSTAINS,
    KnownTake,
    Manner,
    in_hall,
    phrased_take,
    segmented_take,
)
from benchmarks.common import corpora, named_sections

TOLERANCE_S = 0.05
SEEDS = range(16)  # the settings were chosen on seeds from 100 up
NOTES_A_TAKE = 32
GOAL_DB = 0.75
SWELL_DB = 6.0  # to each side
SWELL_PERIODS_S = (20.0, 10.0, 5.0)
Frames = dict[str, Array]


def analysed_frames(audio: Audio, score: Path | KnownTake) -> Frames:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_audio(replace(audio, subtype="FLOAT"), folder / "take.wav")
        if isinstance(score, KnownTake):
            score.write_score(folder / "score.mid")
            score = folder / "score.mid"
        agogic.analyze(folder / "take.wav", score, frames=folder / "frames.csv")
        header, *rows = csv.reader((folder / "frames.csv").read_text().splitlines())
    columns = dict(zip(header, np.array(rows).T, strict=True))
    return {
        name: cells if name in ("state", "f0_hz") else cells.astype(float) for name, cells in columns.items()
    }


def _inside(frames: Frames, note: PlayedNote) -> Array:
    return (frames["time_s"] >= note.onset_s) & (frames["time_s"] < note.offset_s)


def state_errors_s(frames: Frames, note: PlayedNote) -> Array:
    """How late the first and the last frame of the sustain are. With no sustain, both are wrong."""
    held = _inside(frames, note) & (frames["state"] == "sustain")
    runs = np.split(frames["time_s"][held], np.flatnonzero(np.diff(np.flatnonzero(held)) > 1) + 1)
    return _errors_s(max(runs, key=len), note)


def _errors_s(sustain_s: Array, note: PlayedNote) -> Array:
    if not len(sustain_s):
        return np.full(2, np.inf)
    return sustain_s[[0, -1]] - (note.onset_s + note.attack_s, note.offset_s - note.release_s)


def threshold_errors_s(frames: Frames, note: PlayedNote, drop_db: float) -> Array:
    """Level alone: the sustain runs from the first to the last frame within `drop_db` of the peak."""
    times_s, level_db = (frames[name][_inside(frames, note)] for name in ("time_s", "level_db"))
    return _errors_s(times_s[level_db >= level_db.max() - drop_db], note)


def slope_errors_s(frames: Frames, note: PlayedNote, limit_db_s: float, width: int) -> Array:
    """Level alone: outward from the steepest rise and the steepest fall, until the slope is gentle."""
    times_s, level_db = (frames[name][_inside(frames, note)] for name in ("time_s", "level_db"))
    slope = np.gradient(uniform_filter1d(level_db, width), FRAME_S)
    gentle = np.abs(slope) < limit_db_s
    gentle[: np.argmax(slope[: len(slope) // 2])] = False
    gentle[len(slope) // 2 + np.argmin(slope[len(slope) // 2 :]) :] = False
    return _errors_s(times_s[gentle & (level_db > level_db.max() - 25)], note)


def segments() -> None:
    print("Boundaries wrong by over 50 ms (end of attack / start of release)")
    takes = [segmented_take(NOTES_A_TAKE, seed) for seed in SEEDS]
    _compare_methods("dry", takes)
    _compare_methods("in a hall", [in_hall(take, seed) for seed, take in enumerate(takes[::2])])


def _compare_methods(condition: str, takes: list[KnownTake]) -> None:
    cases = []
    for take in takes:
        frames = analysed_frames(take.audio, take)
        cases += [(frames, note) for note in take.performance.notes]

    def wrong(method: Callable[..., Array], *settings: float) -> Array:
        return np.abs([method(frames, note, *settings) for frames, note in cases]) > TOLERANCE_S

    def best(tries: list[Array]) -> Array:
        """A baseline is given the true note times, and its best setting for each boundary."""
        chosen = np.mean(tries, axis=1).argmin(axis=0)
        return np.column_stack([tries[chosen[0]][:, 0], tries[chosen[1]][:, 1]])

    slope_settings = product((10, 15, 20, 30, 45, 60, 90), (1, 3, 5, 9))
    methods = {
        "level threshold": best([wrong(threshold_errors_s, drop) for drop in (1, 2, 3, 4, 6, 8, 10, 12, 15)]),
        "level slope": best([wrong(slope_errors_s, *settings) for settings in slope_settings]),
        "sticky HMM": wrong(state_errors_s),
    }
    print(f"{condition}, {len(cases)} notes")
    for name, errors in methods.items():
        kinds = {"all": errors} | {kind: errors[at :: len(SUSTAINS)] for at, kind in enumerate(SUSTAINS)}
        shares = ["{} {:.1%} / {:.1%}".format(kind, *some.mean(axis=0)) for kind, some in kinds.items()]
        print(f"  {name:16}", ", ".join(shares))


def spread_db(errors_db: Array) -> float:
    """Mean absolute error but for a constant, which either part of the level could hold."""
    return float(np.mean(np.abs(errors_db - errors_db.mean())))


def _split_errors_db(seed: int, manner: Manner) -> tuple[float, float]:
    """Of the split, and of this take's best moving average over the frames that truly sound."""
    take, truth_db = phrased_take(6, seed, manner)
    frames = analysed_frames(take.audio, take)
    truth_db = truth_db[np.minimum(frames["time_s"] * RATE_HZ, len(truth_db) - 1).astype(int)]
    sounding = np.isfinite(truth_db)
    averages = [uniform_filter1d(frames["level_db"][sounding], width) for width in range(20, 800, 10)]
    split_db = spread_db((frames["dynamics_db"] - truth_db)[sounding])
    return split_db, min(spread_db(average - truth_db[sounding]) for average in averages)


def loudness() -> None:
    print("Error of dynamics_db")
    for name, manner in MANNERS.items():
        split_db, average_db = np.transpose([_split_errors_db(seed, manner) for seed in SEEDS[::2]])
        print(
            f"  {name:12} split {split_db.mean():.2f} dB (worst take {split_db.max():.2f}), best moving "
            f"average {average_db.mean():.2f}; better on {np.sum(split_db < average_db)} of {len(split_db)}"
        )


def _real_takes() -> list[tuple[Path, Path]]:
    takes = [(path, path.with_suffix(".mxl")) for path in sorted(corpora().glob("violin-bach/*.[mo]p*"))]
    for folder in ("chorales", "flute-solo"):
        takes += [(path, path.with_suffix(".mid")) for path in sorted(corpora().glob(f"{folder}/*.flac"))]
    return takes


def swell() -> None:
    print(
        f"Error of a ±{SWELL_DB:.0f} dB swell recovered from a real take, at periods of {SWELL_PERIODS_S} s"
    )
    rows = []
    for take, score in _real_takes():
        audio = read_audio(take)
        plain = analysed_frames(audio, score)
        rows.append([])
        for period_s in SWELL_PERIODS_S:
            swell_db = SWELL_DB * np.sin(2 * np.pi * plain["time_s"] / period_s)
            gain = db_to_gain(
                np.interp(np.arange(len(audio.samples)) / audio.sample_rate, plain["time_s"], swell_db)
            )
            swelled = analysed_frames(
                replace(audio, samples=audio.samples * gain[:, None].astype("f")), score
            )
            errors_db = swelled["dynamics_db"] - plain["dynamics_db"] - swell_db
            rows[-1].append(np.mean(np.abs(errors_db[plain["state"] != "rest"])))
        print(f"  {take.stem:40} {np.round(rows[-1], 2)}")
    print(f"  mean {np.mean(rows, axis=0).round(2)}, worst {np.max(rows, axis=0).round(2)}")
    print(f"  takes within {GOAL_DB} dB: {np.sum(np.less_equal(rows, GOAL_DB), axis=0)} of {len(rows)}")


if __name__ == "__main__":
    for section in named_sections(segments, loudness, swell):
        section()
