"""Measured takes kept on disk, so that an interrupted `learn` goes on from them.

They are work in progress, not a stored format: whatever is stale or damaged is simply measured again.
"""

import hashlib
import zipfile
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path

import numpy as np

from agogic.analysis.learning.examples import TakeFeatures
from agogic.analysis.learning.sources import TakeSource
from agogic.models.features import NoteFeatures
from agogic.models.files import atomic_path
from agogic.models.formats.scores import read_score
from agogic.models.performance import Performance, PlayedNote, Stroke
from agogic.models.score import Score, locate
from agogic.models.units import Array

_NUMBERS = ("onset_s", "offset_s", "confidence", "attack_s", "release_s")
_FEATURES = ("f0_hz", "partials", "noise", "transients")
_PREFIX = "take-"


@dataclass(frozen=True)
class Checkpoints:
    folder: Path | None

    def load(self, source: TakeSource) -> TakeFeatures | None:
        if self.folder is None or source.score is None:
            return None
        try:
            with np.load(_path(self.folder, source), allow_pickle=False) as arrays:
                return _unpack(dict(arrays), read_score(source.score))
        except (OSError, ValueError, KeyError, IndexError, EOFError, zipfile.BadZipFile):
            return None

    def save(self, source: TakeSource, measured: TakeFeatures) -> None:
        if self.folder is not None and source.score is not None:
            self.folder.mkdir(exist_ok=True)
            with atomic_path(_path(self.folder, source)) as temporary:
                np.savez(temporary, **_pack(measured))  # type: ignore[arg-type]

    def clear(self) -> None:
        if self.folder is not None:
            with suppress(OSError):
                for path in self.folder.glob(f"{_PREFIX}*.npz"):
                    path.unlink()
                self.folder.rmdir()


def _path(folder: Path, source: TakeSource) -> Path:
    stamps = [
        (path.resolve(), path.stat().st_size, path.stat().st_mtime_ns)
        for path in (source.audio, source.score)
        if path
    ]
    digest = hashlib.sha256(ascii((stamps, version("agogic"))).encode()).hexdigest()
    return folder / f"{_PREFIX}{digest[:24]}.npz"


def _pack(measured: TakeFeatures) -> dict[str, Array]:
    places = {
        (part.name, note): (p, n)
        for p, part in enumerate(measured.score.parts)
        for n, note in enumerate(part.notes)
    }
    notes = measured.performance.notes
    arrays = {
        "tuning_cents": np.array(measured.performance.tuning_cents),
        "places": np.array([places[note.part, note.written] for note in notes if note.written]),
        "strokes": np.array([note.stroke.value for note in notes]),
        "numbers": np.array([[getattr(note, name) for name in _NUMBERS] for note in notes], float),
        "scalars": np.array([(each.start_s, each.inharmonicity) for each in measured.features]),
    }
    for k, features in enumerate(measured.features):
        arrays |= {f"{name}{k}": getattr(features, name) for name in _FEATURES}
        arrays |= {f"ring_db{k}": measured.rings_db[k], f"dynamics_db{k}": measured.dynamics_db[k]}
    return arrays


def _unpack(arrays: dict[str, Array], score: Score) -> TakeFeatures:
    notes, features = [], []
    for k, (part, index) in enumerate(arrays["places"]):
        written = score.parts[part].notes[index]
        onset_s, offset_s, confidence, attack_s, release_s = arrays["numbers"][k].tolist()
        bar, beat_in_bar = locate(score.bars, written.onset_beats)
        note = PlayedNote(
            written.pitch, onset_s, offset_s, score.parts[part].name, bar.number, beat_in_bar,
            written.onset_beats, written.duration_beats, written.voice, written, Stroke(arrays["strokes"][k]),
        )  # fmt: skip
        notes.append(replace(note, confidence=confidence, attack_s=attack_s, release_s=release_s))
        start_s, inharmonicity = arrays["scalars"][k]
        f0_hz, partials, noise, transients = (arrays[f"{name}{k}"] for name in _FEATURES)
        features.append(
            NoteFeatures(float(start_s), f0_hz, partials, noise, float(inharmonicity), transients)
        )
    performance = Performance(tuple(notes), score.bars, tuning_cents=float(arrays["tuning_cents"]))
    rings_db, dynamics_db = (
        [arrays[f"{name}{k}"] for k in range(len(notes))] for name in ("ring_db", "dynamics_db")
    )
    return TakeFeatures(score, performance, features, rings_db, dynamics_db)
