"""The lines of a `note` file. docs/deviations.md describes them."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from agogic.models.errors import AgogicError
from agogic.models.score import BEAT_TOLERANCE

FORMAT_VERSION = 1
MAX_NOTES = 200_000
MAX_BARS = 100_000
MAX_BEATS = 1000.0  # any position in a bar, length or deviation
MIDDLE_C_OCTAVE = 4
NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
#: Each keyword with the least and the most of each of its numbers. The paper has BEATTIME alone.
KEYWORDS: dict[str, tuple[tuple[float, float], ...]] = {
    "BEATTIME": ((0.001, 1e8), (1, 64)),
    "BPM": ((0.001, 1e6), (1, 64)),
    "VERSION": ((1, FORMAT_VERSION),),
    "START": ((-1e6, 1e6), (-1e6, 1e6)),
    "METER": ((1, 255), (1, 128)),
    "KEY": ((-14, 14),),
    "NUMBER": ((-1e6, 1e6),),
    "BEGIN": (),
    "END": (),
    "VOICE": ((-1e6, 1e6),),
    "PROGRAM": ((0, 127),),
    "MIDDLEC": ((0, 8),),
    "PEDAL": ((0, MAX_BEATS * 10), (0, 1000), (0, 1)),
}
_FIELD_BOUNDS = {
    "onset deviation": (-MAX_BEATS * 10, MAX_BEATS * 10),
    "velocity": (0, 127),
    "length": (0, MAX_BEATS * 10),
    "length deviation": (-MAX_BEATS * 10, MAX_BEATS * 10),
}
_FIELDS = {
    2: ("name", "length"),
    3: ("name", "velocity", "length"),
    5: ("onset deviation", "name", "velocity", "length", "length deviation"),
}
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)")
_NAME = re.compile(r"([A-Ga-g])(#{1,2}|b{1,2})?(-?\d)")
_NOTES = re.compile(r"(\([^()]*\)\s*)+")
_SIGNS = str.maketrans({"−": "-", "♯": "#", "♭": "b"})


class Pedal(NamedTuple):
    """What the pedals do to a note, as in `PlayedNote`."""

    held_beats: float = 0.0
    damping_s: float = 0.0
    soft: float = 0.0


@dataclass(frozen=True, slots=True)
class Entry:
    """One pair of brackets."""

    position: float  # quarters after the downbeat
    pitch: int
    velocity: int | None
    duration_beats: float
    onset_deviation: float
    length_deviation: float
    part: str
    voice: int
    pedal: Pedal


@dataclass
class TextBar:
    count: int  # after the equals sign
    entries: list[Entry] = field(default_factory=list)
    settings: list[tuple[float, str, tuple[float, ...]]] = field(default_factory=list)

    def setting(self, keyword: str) -> tuple[float, tuple[float, ...]] | None:
        """The position and numbers of the bar's first line with this keyword."""
        return next(((at, values) for at, name, values in self.settings if name == keyword), None)

    @property
    def positions(self) -> list[float]:
        return [*(entry.position for entry in self.entries), *(at for at, _, _ in self.settings)]


@dataclass
class Text:
    bars: list[TextBar] = field(default_factory=list)  # with no gaps in their counts
    programs: dict[str, int] = field(default_factory=dict)
    unknown: set[str] = field(default_factory=set)  # keywords that were read past


def exact_beats(beats: float) -> float:
    """1.33 and 1.3333 both mean a third; the paper writes two decimals."""
    rounded_to = next((places for places in (2, 3, 4) if abs(beats - round(beats, places)) < 1e-9), 6)
    for parts in (8, 12, 16, 20, 24) if rounded_to == 2 else (96, 20, 28, 36, 44, 52):
        if abs(beats - (nearest := round(beats * parts) / parts)) <= 0.5 * 10**-rounded_to + 1e-9:
            return nearest
    return beats


def parse_text(text: str, name: str) -> Text:
    if text.count("(") > MAX_NOTES:
        raise AgogicError(f"{name}: more than the limit of {MAX_NOTES:,} notes")
    parser = _Parser()
    for number, line in _lines(text):
        try:
            parser.read(line)
        except ValueError as error:
            raise AgogicError(f"{name}: line {number}: {error}") from error
    if not any(bar.entries for bar in parser.text.bars):
        raise AgogicError(f"{name}: it has no notes; a note is a line such as 1.00 (C#4 0.75)")
    return parser.text


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, raw in enumerate(text.splitlines(), start=1):
        line = raw.strip().strip("\ufeff\u200b")
        if line.strip(".") and not line.startswith(("#", "//", ";", "%")):  # the paper's figure has dots
            yield number, line


class _Parser:
    def __init__(self) -> None:
        self.text = Text()
        self.part, self.voice, self.pedal, self.middle_c = "", 1, Pedal(), MIDDLE_C_OCTAVE
        self.unnumbered = False  # the lines so far stand before any bar line

    def read(self, line: str) -> None:
        plain = unicodedata.normalize("NFKC", line).translate(_SIGNS)
        if plain.startswith("="):
            self._open_bar(int(_number(plain[1:].strip(), "the bar", -MAX_BARS, MAX_BARS)))
            return
        first, rest = [*plain.replace("(", " (", 1).split(maxsplit=1), ""][:2]
        position = exact_beats(_number(first, "the beat", 1, MAX_BEATS) - 1)
        if not self.text.bars:
            self.text.bars, self.unnumbered = [TextBar(1)], True
        keyword, *words = rest.upper().split() or [""]
        if keyword == "PART":
            self.part = "".join(line.split(maxsplit=2)[2:])
        elif keyword in KEYWORDS:
            self._set(position, keyword, words)
        elif re.fullmatch(r"[A-Z_]{3,}", keyword):
            self.text.unknown.add(keyword[:20])
        else:
            groups = re.findall(r"\(([^()]*)\)", rest) if _NOTES.fullmatch(rest) else [rest]
            self.text.bars[-1].entries += [self._entry(position, group.split()) for group in groups]

    def _open_bar(self, count: int) -> None:
        bars = self.text.bars
        if self.unnumbered:
            self.unnumbered = False
            if not bars[0].entries:  # settings above the first bar line belong to that bar
                bars[0].count = count
                return
            bars[0].count = count - 1
        if bars and count <= bars[-1].count:
            raise ValueError(f"bar {count} follows bar {bars[-1].count}; number repeated bars onwards")
        bars += [TextBar(each) for each in range(bars[-1].count + 1 if bars else count, count + 1)]

    def _set(self, position: float, keyword: str, words: list[str]) -> None:
        bounds = KEYWORDS[keyword]
        words = " ".join(words).replace("/", " ").split()
        if len(words) != len(bounds):
            raise ValueError(f"{keyword} takes {len(bounds)} numbers, not {len(words)}")
        if keyword == "VERSION" and words != [str(FORMAT_VERSION)]:
            raise ValueError("written by a newer Agogic; upgrade to read it")
        values = tuple(_number(word, keyword, *pair) for word, pair in zip(words, bounds, strict=True))
        if keyword == "VOICE":
            self.voice = int(values[0])
        elif keyword == "PEDAL":
            self.pedal = Pedal(*values)
        elif keyword == "MIDDLEC":
            self.middle_c = int(values[0])
        elif keyword == "PROGRAM":
            self.text.programs[self.part] = int(values[0])
        elif keyword == "END" and position < BEAT_TOLERANCE:
            raise ValueError("the bar ends where it begins")
        else:
            self.text.bars[-1].settings.append((position, keyword, values))

    def _entry(self, position: float, words: list[str]) -> Entry:
        if len(words) not in _FIELDS:
            raise ValueError(
                "a note is (name length) or (onset-deviation name velocity length length-deviation)"
            )
        fields = dict(zip(_FIELDS[len(words)], words, strict=True))
        pitch = self._pitch(fields.pop("name"))
        values = {what: _number(word, f"the {what}", *_FIELD_BOUNDS[what]) for what, word in fields.items()}
        return Entry(
            position,
            pitch,
            round(values["velocity"]) if "velocity" in values else None,
            exact_beats(values["length"]),
            values.get("onset deviation", 0.0),
            values.get("length deviation", 0.0),
            self.part,
            self.voice,
            self.pedal,
        )

    def _pitch(self, name: str) -> int:
        if match := _NAME.fullmatch(name):
            letter, signs, octave = match[1].upper(), match[2] or "", int(match[3])
            pitch = (
                60 + 12 * (octave - self.middle_c) + NAMES.index(letter) + signs.count("#") - signs.count("b")
            )
            if 0 <= pitch <= 127:
                return pitch
        raise ValueError(f"{name[:20]!r} is not a note name from C-1 to G9, such as F#4 or Bb3")


def _number(word: str, what: str, lowest: float, highest: float) -> float:
    if not _NUMBER.fullmatch(word):
        raise ValueError(f"{what} is {word[:20]!r}, which is not a number")
    if not lowest <= (value := float(word.replace(",", "."))) <= highest:
        raise ValueError(f"{what} is {value:g}, outside {lowest:g} to {highest:g}")
    return value
