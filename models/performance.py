"""A score as somebody played it. Analysis, rendering and editing all use these types."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto
from typing import TYPE_CHECKING, NamedTuple

from agogic.models.errors import AgogicError
from agogic.models.score import Bar, Curve, Mark, Note
from agogic.models.tempo import TempoMap
from agogic.models.wording import counted

if TYPE_CHECKING:
    from pretty_midi import PrettyMIDI

    from agogic.models.style import Style

CONFIDENT = 0.5  # a note aligned with less confidence is neither learned from nor moved
MAX_PLAYERS = 24  # of one part
GAIN_RANGE_DB = (-60.0, 12.0)  # of a part's fader
TONE_MARKS = (Mark.MUTED, Mark.SUL_PONTICELLO, Mark.HARMONIC)  # those that change only the tone


class StrokeTraits(NamedTuple):
    attacked: bool = True  # else it continues the previous note of its voice
    plucked: bool = False  # it fades from the start, and can be neither swelled nor slurred
    short: bool = False  # it stops well before the next note, which cannot be slurred to it
    marks: tuple[Mark, ...] = ()  # any of these asks for it
    articulation: str = ""  # the MusicXML element that writes it


class Stroke(StrEnum):
    """How a note is set going.

    Code asks for a stroke's traits, not its name. So a new one takes an entry here, a `Mark` if scores
    write it, and its sound in `rendering/timbre`.
    """

    DETACHED = auto()  # a bow change or a tongue
    SLURRED = auto()
    STACCATO = auto()
    PIZZICATO = auto()

    @property
    def traits(self) -> StrokeTraits:
        return _STROKE_TRAITS[self]

    @classmethod
    def marked(cls, note: Note) -> "Stroke":
        """The stroke that a note's marks ask for, or else its slur. Of two, the one listed later."""
        asked = [stroke for stroke in cls if note.marks.intersection(stroke.traits.marks)]
        return asked[-1] if asked else cls.SLURRED if note.slurred else cls.DETACHED


_STROKE_TRAITS = {
    Stroke.DETACHED: StrokeTraits(),
    Stroke.SLURRED: StrokeTraits(attacked=False),
    Stroke.STACCATO: StrokeTraits(
        short=True, marks=(Mark.STACCATO, Mark.STACCATISSIMO), articulation="staccato"
    ),
    Stroke.PIZZICATO: StrokeTraits(plucked=True, marks=(Mark.PIZZICATO,)),
}


@dataclass(frozen=True, slots=True)
class PlayedNote:
    """One sounding note. Seconds count from the start of the audio or MIDI file; None is not known."""

    pitch: float
    onset_s: float
    offset_s: float

    # Its place in the score. The notes of a trill or tremolo share one `written`.
    part: str = ""
    bar: int | None = None
    beat_in_bar: float | None = None
    onset_beats: float | None = None
    duration_beats: float | None = None
    voice: int = 1
    written: Note | None = None

    # How it is played. Curves run over the fraction of the note's length, from 0 to 1.
    stroke: Stroke = Stroke.DETACHED
    level_db: float | None = None  # 0 is mezzo-forte, and a dynamic step about 4; timbre follows it
    swell_db: Curve = ()  # added to level_db
    accent_db: float = 0.0  # how far the attack stands above the rest
    tuning_cents: float | None = None
    bend_cents: Curve = ()  # added to tuning_cents: glissandi and pitch bend
    vibrato: float | None = None  # times the style's own depth
    character: float = 0.0  # the bowing: -1 dolce, 0.5 marcato, 1 feroce
    velocity: int | None = None

    # What analysis found.
    confidence: float | None = None  # from 0 to 1, that it was played and begins at onset_s
    attack_s: float | None = None  # length of the attack
    release_s: float | None = None  # length of the release, which ends at offset_s
    onset_error_s: float = 0.0  # the standard error of onset_s, where it was found in audio
    heard_pitch: float | None = None  # what was played in its place, if that was clearly another note
    staff: int | None = None  # of a keyboard part: 1 for the right hand, 2 for the left

    style: str = ""  # the name of the built-in style that plays it, if that is not its part's

    # A keyboard's pedals.
    pedal_s: float = 0.0  # how long after offset_s its damper is kept off the strings
    damping_s: float = 0.0  # how long a half-lowered damper then takes to stop them; 0 is a full damper
    soft_pedal: float = 0.0  # from 0 to 1

    techniques: tuple[Mark, ...] = ()  # any of TONE_MARKS, in that order; a keyboard has none

    def __repr__(self) -> str:
        place = "".join(
            f", {label} {value!r}" for label, value in (("part", self.part), ("bar", self.bar)) if value
        )
        return (
            f"<PlayedNote {self.pitch:g}: {self.onset_s:.3f} to {self.offset_s:.3f} s, {self.stroke}{place}>"
        )

    @property
    def length_s(self) -> float:
        return self.offset_s - self.onset_s

    @property
    def doubtful(self) -> bool:
        return self.confidence is not None and self.confidence < CONFIDENT

    @property
    def skipped(self) -> bool:
        """It lies in a passage that the take leaves out, so its times only mark where the take goes on."""
        return self.confidence == 0


def tone_marks(names: Collection[str]) -> tuple[Mark, ...]:
    """Those among marks, or their names, that `PlayedNote.techniques` holds."""
    return tuple(mark for mark in TONE_MARKS if mark in names)


class Restart(NamedTuple):
    """The player got as far as one note, and went back to another. Only the last attempt has notes."""

    reached_beats: float
    resumed_beats: float
    resumed_s: float


@dataclass(frozen=True)
class Performance:
    """Notes as somebody played them. It is frozen: `dataclasses.replace` makes another.

    Attributes:
        notes: `PlayedNote`s. Those that Agogic returns are in time order; yours may come in any.
        styles: Who plays each part. `perform` sets it, with `seed` and `expression`, for `synthesize`.
        expression: Scales what `synthesize` adds to the notes: recorded swells, and a wind's breaths.

    Example:
        >>> import dataclasses
        >>> played = agogic.perform("air.musicxml", bars="1-2")
        >>> notes = [dataclasses.replace(note, vibrato=0) for note in played.notes]
        >>> plain = dataclasses.replace(played, notes=notes)
        >>> plain.styles["Violin"].name, plain.notes[0].vibrato
        ('violin_pro', 0)
    """

    notes: tuple[PlayedNote, ...]  # by onset_s
    bars: tuple[Bar, ...] = ()
    tempo: TempoMap | None = None  # the pulse that all parts share, where it is known
    tuning_cents: float = 0.0  # of the whole take, from A = 440 Hz
    midi_programs: Mapping[str, int] = field(default_factory=dict)  # by part

    # How it is synthesized. Only a rendered performance has styles: by part, as they sit from left to right.
    styles: Mapping[str, "Style"] = field(default_factory=dict, compare=False)
    seed: int = 0
    expression: float = 1.0
    players: Mapping[str, int] = field(default_factory=dict)  # by part, where a section plays it

    restarts: tuple[Restart, ...] = ()  # what alignment found
    pans: Mapping[str, float] = field(default_factory=dict)  # by part, from -1, left, to 1; else by its seat
    gains_db: Mapping[str, float] = field(default_factory=dict)  # by part: a fader, which leaves the timbre

    def __post_init__(self) -> None:
        if not isinstance(self.notes, Iterable):
            raise AgogicError(f"notes cannot be a {type(self.notes).__name__}; it takes a list of PlayedNote")
        object.__setattr__(self, "notes", tuple(self.notes))

    def __repr__(self) -> str:
        parts = counted(len({note.part for note in self.notes}), "part")
        end_s = max((note.offset_s for note in self.notes), default=0.0)
        return f"<Performance: {counted(len(self.notes), 'note')}, {parts}, {end_s:.1f} s>"

    def _repr_html_(self) -> str | None:
        from agogic.models.notebook import piano_roll  # this and the formats are built on these types

        return piano_roll(self.notes) if self.notes else None

    def to_pretty_midi(self) -> "PrettyMIDI":
        """What `render(midi=...)` would write: the tempo map, velocities, CC11 and pitch bend.

        Example:
            >>> midi = agogic.perform("air.musicxml", bars="1-2").to_pretty_midi()
            >>> midi.instruments[0].name, midi.instruments[0].notes[0].pitch
            ('Violin', 66)
        """
        from agogic.models.formats.given_performance import check_performance
        from agogic.models.formats.midi_writer import to_pretty_midi

        return to_pretty_midi(check_performance(self))
