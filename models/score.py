"""What is on the page. Beats are quarter notes from the start, with repeats unfolded and ties joined."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum, auto
from typing import NamedTuple

from agogic.models.meter import full_bar_beats
from agogic.models.spelling import Spelling
from agogic.models.tempo import TempoMap
from agogic.models.wording import counted

#: Points (position, value) joined by straight lines and held flat outside them. Empty means zero.
Curve = tuple[tuple[float, float], ...]

DEFAULT_QPM = 100.0  # for a score that gives no tempo at all
UNNAMED_SCORE = "score"
BEAT_TOLERANCE = 1e-6  # positions closer than this are the same place


class Mark(StrEnum):
    """A sign that belongs to one note."""

    STACCATO = auto()
    STACCATISSIMO = auto()
    TENUTO = auto()
    ACCENT = auto()
    MARCATO = auto()
    FERMATA = auto()
    BREATH = auto()  # after the note
    CAESURA = auto()  # after the note
    TRILL = auto()
    MORDENT = auto()  # to the note below
    INVERTED_MORDENT = auto()  # to the note above
    TURN = auto()  # from above
    INVERTED_TURN = auto()  # from below
    DELAYED = auto()  # the turn comes at the note's end
    GLISSANDO = auto()  # to the next note of the voice
    ARPEGGIO = auto()
    PIZZICATO = auto()  # on every note from "pizz." to "arco"
    MUTED = auto()  # likewise from "con sord." to "senza sord."
    SUL_PONTICELLO = auto()
    HARMONIC = auto()  # `pitch` is the one that sounds


class Grace(StrEnum):
    ACCIACCATURA = auto()  # short, before its main note
    APPOGGIATURA = auto()  # takes time from its main note
    AFTER = auto()  # takes time from the end of the note before


@dataclass(frozen=True, slots=True)
class Note:
    """A written note. A grace note has no duration: it stands where it leads to, in written order."""

    onset_beats: float
    duration_beats: float
    pitch: float  # sounding MIDI number, fractional for microtones
    voice: int = 1
    slurred: bool = False  # joined to the previous note of its voice
    marks: frozenset[Mark] = frozenset()
    grace: Grace | None = None
    grace_beats: float = 0.0  # the value that a grace note is drawn with
    neighbours: tuple[float, float] = (-2.0, 2.0)  # semitones to an ornament's lower and upper note
    tremolo_beats: float = 0.0  # length of each stroke, if it has tremolo beams
    velocity: int | None = None  # from MIDI
    bend_cents: Curve = ()  # from MIDI, over the fraction of the note's length
    id: str = ""  # as the file names it
    spelling: Spelling | None = None  # as printed; for MIDI, as its key suggests
    transposition: float = 0.0  # semitones from `spelling` to `pitch`
    staff: int = 1  # of its part, from the top
    level_db: float | None = None  # its own, from mezzo-forte, in place of written dynamics and velocity

    @property
    def end_beats(self) -> float:
        return self.onset_beats + self.duration_beats


class Sign(StrEnum):
    """The kinds of Direction."""

    DYNAMIC = auto()  # text: "pp", "mf", "sfz", "fp" and so on
    CRESCENDO = auto()
    DIMINUENDO = auto()
    CHARACTER = auto()  # text: "dolce", "marcato", "feroce" or "normal"
    RITARDANDO = auto()
    ACCELERANDO = auto()
    A_TEMPO = auto()
    FERMATA = auto()  # over a rest or a bar line


@dataclass(frozen=True, slots=True)
class Direction:
    """An instruction at a place in a part."""

    onset_beats: float
    sign: Sign
    text: str = ""
    end_beats: float | None = None  # where a hairpin, dashed line or held rest ends
    staff: int | None = None  # None is all the staves of its part


@dataclass(frozen=True, slots=True)
class Part:
    name: str  # unique in its score, never empty
    notes: tuple[Note, ...]  # by onset; grace notes first, then from the lowest pitch
    directions: tuple[Direction, ...] = ()  # by onset
    instrument_name: str = ""
    sound_id: str = ""  # MusicXML's, such as "strings.violin"
    midi_program: int | None = None  # from 0
    volume_db: Curve = ()  # MIDI controllers over beats; 0 dB is their usual setting
    staves: int = 1
    #: Steps, not lines: (beats, depth from 0 to 1), each holding until the next, and up before the first.
    #: A change of pedal is 0 and then 1 at one beat. Notes keep the lengths for which their keys are down.
    sustain_pedal: Curve = ()
    soft_pedal: Curve = ()
    pan: float | None = None  # from -1, left, to 1, where the file places it
    vibrato: Curve = ()  # the modulation wheel over beats, from 0 to 1, where that asks for more vibrato

    def __repr__(self) -> str:
        return f"<Part {self.name!r}: {counted(len(self.notes), 'note')}>"


class Swing(NamedTuple):
    """How pairs of equal notes are played."""

    pair_beats: float
    first_share: float


STRAIGHT = Swing(1.0, 0.5)


@dataclass(frozen=True, slots=True)
class Bar:
    number: int  # as printed, so a repeated bar has its number twice
    onset_beats: float
    duration_beats: float
    meter: tuple[int, int] = (4, 4)
    fifths: int = 0  # the key signature
    pickup_beats: float = 0.0  # what a short bar lacks before its first note
    starts_movement: bool = False
    swing: Swing = STRAIGHT
    written_index: int | None = None  # which bar of the page it is, from 0; all its passes share it
    minor: bool = False  # where the key signature says so

    @property
    def end_beats(self) -> float:
        return self.onset_beats + self.duration_beats

    @property
    def full_beats(self) -> float:
        """The length that its metre gives, which a pickup falls short of."""
        return full_bar_beats(self.meter)


@dataclass(frozen=True, slots=True)
class TempoMark:
    onset_beats: float
    qpm: float


@dataclass(frozen=True, slots=True)
class Harmony:
    """A chord symbol, which holds until the next. Pitch classes are as they sound, with C as 0."""

    onset_beats: float
    root: int | None = None  # None is "N.C."
    pitch_classes: tuple[int, ...] = ()  # from the root upward
    bass: int | None = None  # after a slash


@dataclass(frozen=True, slots=True)
class Score:
    """What is on the page, as `read_score` returns it. It is frozen: `dataclasses.replace` makes another.

    Attributes:
        parts: Each has a `name` and `notes`, whose `onset_beats` and `duration_beats` are in quarter notes.
        bars: In playing order, each with its printed `number`, `onset_beats` and `meter`.
        title: Empty if it has none.

    Example:
        >>> first = agogic.read_score("air.musicxml").parts[0].notes[0]
        >>> int(first.pitch), first.onset_beats
        (61, 0.0)
    """

    parts: tuple[Part, ...]  # each has at least one note
    bars: tuple[Bar, ...]  # in playing order, with no gaps, the first at beat 0
    tempo_marks: tuple[TempoMark, ...] = ()  # at rising beats; the first also holds before its place
    title: str = ""
    played_freely: bool = False  # MIDI that already has a player's timing
    unplayed: tuple[tuple[str, int], ...] = ()  # marks that were read past, each with its count
    name: str = field(default=UNNAMED_SCORE, compare=False)  # for messages: the path it was read from
    harmonies: tuple[Harmony, ...] = ()  # at rising beats
    has_drums: bool = False  # MIDI with drum notes, which are left out
    guesses: tuple[str, ...] = ()  # for the user: how the file was read where it could mean two things

    def __repr__(self) -> str:
        notes = sum(len(part.notes) for part in self.parts)
        sizes = counted(len(self.parts), "part"), counted(len(self.bars), "bar"), counted(notes, "note")
        return f"<Score {self.title or self.name!r}: {', '.join(sizes)}>"

    @property
    def from_midi(self) -> bool:
        return any(note.velocity is not None for part in self.parts for note in part.notes)

    def written_tempo(self) -> TempoMap:
        """The tempo marks alone, with no expression."""
        marks = self.tempo_marks or (TempoMark(0.0, DEFAULT_QPM),)
        beats = [0.0, *(mark.onset_beats for mark in marks[1:])]
        return TempoMap.from_steps(beats, [mark.qpm for mark in marks])


def locate(bars: Sequence[Bar], beats: float) -> tuple[Bar, float]:
    """The bar that holds a position, and the beat in it: 0 on a downbeat."""
    index = bisect_right(bars, beats + BEAT_TOLERANCE, key=lambda bar: bar.onset_beats)
    bar = bars[max(index - 1, 0)]
    return bar, max(beats - bar.onset_beats + bar.pickup_beats, 0.0)
