"""Single notes that are named as sample libraries name them, such as Violin_A4_mf.wav."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from agogic.models.dynamics import DYNAMICS_DB
from agogic.models.errors import AgogicError
from agogic.models.formats.audio import read_audio
from agogic.models.instruments import INSTRUMENTS, Family, Instrument, instrument_of
from agogic.models.progress import notices
from agogic.models.score import Part
from agogic.models.units import Array, pitch_to_hz
from agogic.synth.envelope import level_envelope_db

STEPS = {"c": 0, "d": 2, "e": 4, "f": 5, "g": 7, "a": 9, "b": 11}
ARTICULATIONS = {
    "pizzicato": r"pizz\w*|pluck\w*",
    "staccato": r"stacc?\w*|spicc?\w*|short",
    "sustain": r"(no|non|senza)vib\w*|nv|sus\w*nv",
    "vibrato": r"\w*vib\w*",
    "struck": r"struck|piano\w+|grand|upright",
}
DYNAMIC_WORDS = {
    "pianissimo": "pp",
    "soft": "p",
    "medium": "mf",
    "forte": "f",
    "loud": "f",
    "fortissimo": "ff",
}
LAYERS_DB = (DYNAMICS_DB["pp"], DYNAMICS_DB["ff"])  # the softest and the loudest of several numbered layers
CHECKED_FILES, RATE_HZ = 7, 22_050
#: A struck note is loudest at once, and at each of these times it has sunk so far, but is not yet gone.
BLOW_S, DECAYED_S, DECAYED_DB, GONE_DB, HOP = 0.12, (0.5, 1.2), (-2.5, -6.0), -50.0, 441

_PITCH = re.compile(r"(?<![A-Za-z])([A-Ga-g])([#♯sb♭]?)(-?\d)(?![\d])")
_LAYER = re.compile(r"(?:v|vel|vl|dyn)(\d{1,3})(?!\d)")


@dataclass(frozen=True)
class NamedNote:
    audio: Path
    pitch: int
    level_db: float
    articulation: str


def name_notes(paths: Sequence[Path]) -> list[NamedNote]:
    """None unless most files have a pitch in their names. The sound says which octave is meant."""
    pitches = {path: pitch for path in paths if (pitch := _pitch(path.stem)) is not None}
    if len(set(pitches.values())) < min(2, len(paths)) or 2 * len(pitches) <= len(paths):
        return []
    if unnamed := [path.name for path in paths if path not in pitches]:
        notices.warning(f"{paths[0].parent}: left out, with no pitch in the name: {', '.join(unnamed)}")
    checked = _some_recordings(pitches)
    votes = [_sounding_shift(samples, pitches[path]) for path, samples in checked.items()]
    # Libraries call middle C either C3, C4 or C5, but each keeps to one.
    if shift := max((0, 12, -12, 24), key=votes.count):
        notices.warning(
            f"{paths[0].parent}: the notes sound {shift:+d} semitones from their names, where C4 is 60"
        )
    layers = sorted({layer for path in pitches if (layer := _layer(path.stem)) is not None})
    usual = "sustain" if any(map(_articulation, (path.stem for path in pitches))) else _unnamed(checked)
    return [
        NamedNote(path, pitch + shift, _level_db(path.stem, layers), _articulation(path.stem) or usual)
        for path, pitch in pitches.items()
        if 21 <= pitch + shift <= 108
    ]


def named_by_files(paths: Sequence[Path], among: Sequence[Instrument]) -> Instrument | None:
    """The instrument that most of them name, or else their folder."""
    votes = Counter(
        instrument_of(Part(path.stem, (), instrument_name=path.resolve().parent.name), among)
        for path in paths
    )
    return next((each for each, count in votes.items() if 2 * count > len(paths)), None)


def _words(name: str) -> list[str]:
    return re.findall(r"[a-z]+", re.sub(r"(no|non|senza)[ _.-]", r"\1", _PITCH.sub(" ", name).lower()))


def _pitch(name: str) -> int | None:
    if not (found := _PITCH.findall(name)):
        return None
    step, accidental, octave = max(found, key=lambda each: each[0].isupper())  # "f1" may be a dynamic's take
    return (
        12 * (int(octave) + 1)
        + STEPS[step.lower()]
        + (accidental in ("#", "♯", "s"))
        - (accidental in ("b", "♭"))
    )


def _layer(name: str) -> int | None:
    return int(found[1]) if (found := _LAYER.search(_PITCH.sub(" ", name).lower())) else None


def _level_db(name: str, layers: Sequence[int]) -> float:
    marks = [
        DYNAMIC_WORDS.get(word, word) for word in _words(name.replace("mezzo-", "m").replace("mezzo_", "m"))
    ]
    marks = [{"mforte": "mf", "mpiano": "mp"}.get(mark, mark) for mark in marks]
    if mark := next((each for each in marks if each in DYNAMICS_DB and each != "n"), None):
        return DYNAMICS_DB[mark]
    if len(layers) < 2 or (layer := _layer(name)) is None:
        return 0.0
    softest_db, loudest_db = LAYERS_DB if len(layers) > 2 else (DYNAMICS_DB["p"], DYNAMICS_DB["f"])
    return float(np.interp(layer, (layers[0], layers[-1]), (softest_db, loudest_db)))


def _articulation(name: str) -> str | None:
    words = _words(name)
    if words[:1] == ["piano"]:
        return "struck"
    kinds = (kind for kind, pattern in ARTICULATIONS.items() if any(re.fullmatch(pattern, w) for w in words))
    return next(kinds, None)


def _unnamed(recordings: dict[Path, Array]) -> str:
    """The articulation of notes whose names give none."""
    lines = [each for each in INSTRUMENTS if each.family is not Family.STRUCK]
    dying = sum(map(_dies_away, recordings.values()))
    if 2 * dying <= len(recordings) or named_by_files(list(recordings), lines):
        return "sustain"
    notices.warning(f"{next(iter(recordings)).parent}: the notes die away, and are taken for a keyboard's")
    return "struck"


def _dies_away(samples: Array) -> bool:
    level_db = level_envelope_db(samples, HOP)
    level_db = level_db[np.argmax(level_db > level_db.max() - 20) :] - level_db.max()
    times_s = np.arange(len(level_db)) * HOP / RATE_HZ
    later_db = np.interp(DECAYED_S, times_s, level_db, right=GONE_DB)
    return bool(
        times_s[level_db.argmax()] < BLOW_S and np.all((later_db > GONE_DB) & (later_db < DECAYED_DB))
    )


def _some_recordings(pitches: dict[Path, int]) -> dict[Path, Array]:
    """The openings of a few, from all over the range."""
    ordered, recordings = sorted(pitches, key=pitches.__getitem__), {}
    for path in ordered[:: -(-len(ordered) // CHECKED_FILES)]:
        try:
            samples = read_audio(path).mono(RATE_HZ)[: 2 * RATE_HZ]
        except AgogicError:
            continue  # it is reported when it is analysed
        if len(samples) > HOP:
            recordings[path] = samples
    return recordings


def _sounding_shift(samples: Array, pitch: int) -> int:
    """The lowest octave of the name whose odd partials are there too."""
    power = np.abs(np.fft.rfft(samples * np.hanning(len(samples)), 4 * RATE_HZ)) ** 2
    hz = np.fft.rfftfreq(4 * RATE_HZ, 1 / RATE_HZ)
    for shift in (-12, 0, 12):
        multiples = hz / pitch_to_hz(pitch + shift)
        numbers = np.round(multiples)
        on_partial = (np.abs(multiples - numbers) < 0.03 * np.minimum(numbers, 4)) & (numbers <= 8)
        if power[on_partial & (numbers % 2 == 1)].sum() > 0.05 * power[on_partial].sum():
            return shift
    return 24
