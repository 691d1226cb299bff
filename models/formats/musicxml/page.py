"""A part as it stands on the page, before repeats are unfolded. Beats count from the start of their bar."""

from dataclasses import dataclass, field
from enum import Enum, StrEnum, auto

from agogic.models.score import Grace, Harmony, Mark, Sign, Swing

#: The times through its bar, from 1, on which something is played. Empty is every time.
Passes = frozenset[int]


#: Beats under a % sign: the staff, from and to which beat, and how many beats are repeated.
BeatRepeat = tuple[int, float, float, float]
#: The marks that hold from one word to another.
TECHNIQUES = frozenset({Mark.PIZZICATO, Mark.MUTED, Mark.SUL_PONTICELLO})


class Silence(StrEnum):
    """Why a note does not sound, in the words of the notice."""

    CUE = "cue note"
    CUE_STAFF = "note on a cue staff"
    HIDDEN = "hidden note"
    MUTED = "muted note"
    MUTED_PART = "note of a muted part"
    SLASH = "slash"
    OSSIA = "ossia note"
    DOUBLE = "note written again, as in tablature"
    DRUM = "unpitched note"


@dataclass(slots=True, eq=False)
class Head:
    """One pitch of a chord."""

    pitch: float  # sounding
    degree: int  # lines and spaces above C0, as written
    alter: float
    staff: int
    id: str
    marks: frozenset[Mark] = frozenset()
    tie_start: bool = False
    tie_stop: bool = False
    touched: bool = False  # a diamond: the finger rests lightly on the string
    ornament_alters: tuple[float | None, float | None] = (None, None)  # accidentals below and above the sign
    neighbours: tuple[float, float] = (-2.0, 2.0)
    passes: Passes = frozenset()
    string: int = 0  # from the highest, 1, if it is named
    level_db: float | None = None
    silence: Silence | None = None


@dataclass(slots=True, eq=False)
class Chord:
    """What one voice does at one moment. With no heads, it is a rest or silent."""

    beats: float
    duration_beats: float
    voice: int
    value_beats: float  # as drawn
    heads: list[tuple[Head, float]] = field(default_factory=list)  # each with its own duration
    marks: frozenset[Mark] = frozenset()  # those that hold for every head
    grace: Grace | None = None
    tuplet_ratio: float = 1.0
    tremolo_beats: float = 0.0
    tremolo_alternates: bool = False  # one of two chords with tremolo beams between them
    spans: list[tuple[str, str, str]] = field(default_factory=list)  # element, "start" or "stop", number
    slur_in: bool = False
    slur_out: bool = False
    staff: int = 1
    silent: list[tuple[Head, float]] = field(default_factory=list)  # heads that have a `silence`

    @property
    def strokes(self) -> int:
        """The notes that it stands for in an alternating tremolo."""
        return max(round(self.duration_beats / self.tremolo_beats), 1) if self.tremolo_alternates else 1


@dataclass(slots=True, eq=False)
class Instruction:
    """A direction. `line` names the hairpin or dashes that say how far it reaches."""

    beats: float
    sign: Sign
    text: str = ""
    length_beats: float | None = None
    line: str = ""
    passes: Passes = frozenset()
    staff: int | None = None
    placement: str = ""  # "above" or "below" that staff


class Pedal(Enum):
    SUSTAIN = auto()
    SOFT = auto()


@dataclass(frozen=True, slots=True)
class Manner:
    """A word of articulation."""

    beats: float
    name: str
    sempre: bool = False


@dataclass(frozen=True, slots=True)
class Tempo:
    """A tempo in one of three forms: `qpm`, a `ratio` to the tempo before, or neither for "Tempo I"."""

    beats: float
    rank: int  # of several in one place the lowest counts
    qpm: float | None = None
    ratio: float | None = None
    passes: Passes = frozenset()


#: The ranks of a `Tempo`, by its source. HEADING is for words such as "nicht zu schnell", which set a tempo
#: only where a movement begins.
SOUND, METRONOME, WORDS, HEADING = range(4)


@dataclass(slots=True)
class Flow:
    """The signs of one bar that steer the order of playing. All parts write into the same one."""

    forward: bool = False
    backward: bool = False
    times: int | None = None
    repeat_after_jump: bool = False
    ending: frozenset[int] | None = None  # the passes of an ending that starts here
    ending_stops: bool = False
    segno: str | None = None  # names pair a jump with its target, and may be empty
    coda: str | None = None
    coda_sign: bool = False  # a sign or word that may be either end of the jump to the coda
    to_coda: str | None = None
    da_capo: bool = False
    dal_segno: str | None = None
    fine: bool = False
    final_barline: bool = False
    trio: bool = False
    second_dance: bool = False  # such as "Bourrée II": a trio if a D.C. follows
    heading: str = ""  # the dance that begins here, as `dance_in` names it
    jump_to: str = ""  # the dance that its D.C. names
    jump_repeats: bool = False  # "con repetizione"
    double_barline: bool = False  # of any kind
    stopped_passes: frozenset[int] = frozenset()  # the number on an ending's stop
    fresh: bool = False  # it is numbered as a first bar, or states a meter
    times_in_words: int | None = None
    # Where words with no <sound> stand in the bar: "start", "middle" or "end".
    loose_jump: str = ""
    loose_fine: str = ""

    @property
    def closes(self) -> bool:
        """Whether its bar line ends a section."""
        return self.backward or self.double_barline or self.ending_stops

    @property
    def opens_coda(self) -> bool:
        return self.coda is not None or self.coda_sign

    @property
    def jumps(self) -> bool:
        return self.da_capo or self.dal_segno is not None


@dataclass(slots=True)
class Measure:
    """One bar of one part."""

    label: str
    implicit: bool = False
    meter: tuple[int, int] | None = None
    states_meter: bool = False
    fifths: int = 0  # at sounding pitch
    minor: bool = False
    length_beats: float = 0.0
    chords: list[Chord] = field(default_factory=list)
    instructions: list[Instruction] = field(default_factory=list)
    line_ends: list[tuple[float, str]] = field(default_factory=list)
    techniques: list[tuple[float, Mark, bool]] = field(default_factory=list)  # on or off
    manners: list[Manner] = field(default_factory=list)
    tempos: list[Tempo] = field(default_factory=list)
    swing: Swing | None = None  # where it changes
    closing_fermata: bool = False
    staves: int = 1
    pedals: list[tuple[float, Pedal, float]] = field(default_factory=list)  # beats, which, depth
    harmonies: list[Harmony] = field(default_factory=list)
    # Under % signs. Staff 0 is all the staves.
    repeated_bars: dict[int, int] = field(default_factory=dict)  # by staff, how many bars back
    repeated_beats: list[BeatRepeat] = field(default_factory=list)

    @property
    def size(self) -> int:
        """About how many notes and marks one playing of it yields."""
        notes = sum((len(chord.heads) or 1) * chord.strokes for chord in self.chords)
        return notes + len(self.instructions) + len(self.tempos) + len(self.pedals) + len(self.harmonies)
