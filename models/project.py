"""A studio project: a score, its notes as they were performed, and what the user has made of them.

These are also the types of its file, and their bounds are what a file or a request is checked against.
Edits count in beats and from the performed value, so they outlast a new tempo or another take.
"""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from agogic.models.formats.given_performance import MAX_CENTS
from agogic.models.formats.note_table import MAX_LEVEL_DB
from agogic.models.formats.score_limits import MAX_BARS
from agogic.models.performance import GAIN_RANGE_DB, MAX_PLAYERS, Stroke

MAX_NOTES = 100_000
MAX_PARTS = 100
MAX_HOURS = 4
MAX_NOTE_S = 600.0  # a note is synthesized in one piece
MAX_BEATS = 1e6
MAX_CURVE_POINTS = 10_000
TEMPO_CELL_BEATS = 0.25  # a drawn tempo has a value for each

Id = Annotated[str, Meta(max_length=100)]
Seed = Annotated[int, Meta(ge=0, le=2**53)]
Seconds = Annotated[float, Meta(ge=0, le=MAX_HOURS * 3600)]
Beats = Annotated[float, Meta(ge=-MAX_BEATS, le=MAX_BEATS)]
Length = Annotated[float, Meta(ge=0.001, le=MAX_BEATS)]  # in beats
Qpm = Annotated[float, Meta(ge=1, le=2000)]
Pitch = Annotated[float, Meta(ge=0, le=127)]
Cents = Annotated[float, Meta(ge=-MAX_CENTS, le=MAX_CENTS)]
Decibels = Annotated[float, Meta(ge=-MAX_LEVEL_DB, le=MAX_LEVEL_DB)]
Gain = Annotated[float, Meta(ge=GAIN_RANGE_DB[0], le=GAIN_RANGE_DB[1])]
Share = Annotated[float, Meta(ge=0, le=1)]
Signed = Annotated[float, Meta(ge=-1, le=1)]
Amount = Annotated[float, Meta(ge=0, le=4)]
Vibrato = Annotated[float, Meta(ge=0, le=100)]
Players = Annotated[int, Meta(ge=1, le=MAX_PLAYERS)]
MidiValue = Annotated[int, Meta(ge=0, le=127)]
Count = Annotated[int, Meta(ge=1, le=10**6)]
Ordinal = Annotated[int, Meta(ge=-(2**53), le=2**53)]
Place = Annotated[float, Meta(ge=-1000, le=1000)]  # in a note, which runs from 0 to 1
Swell = Annotated[tuple[tuple[Place, Decibels], ...], Meta(max_length=MAX_CURVE_POINTS)]
Bend = Annotated[tuple[tuple[Place, Cents], ...], Meta(max_length=MAX_CURVE_POINTS)]
TempoCell = Annotated[int, Meta(ge=-int(MAX_BEATS), le=int(MAX_BEATS))]
RoomName = Literal["none", "studio", "chamber", "hall", "church"]


class Record(Struct, frozen=True, omit_defaults=True, forbid_unknown_fields=True):
    """Defaults are left out of files, so a default can never change."""


class ProjectNote(Record, frozen=True, cache_hash=True):
    """What a `PlayedNote` holds for its sound and its table, and a name that another take gives it too."""

    id: Id
    part: str
    pitch: Pitch
    onset_s: Seconds
    offset_s: Seconds
    bar: Ordinal | None = None
    beat_in_bar: Beats | None = None
    onset_beats: Beats | None = None
    duration_beats: Beats | None = None
    voice: Ordinal = 1
    stroke: Stroke = Stroke.DETACHED
    level_db: Decibels | None = None
    swell_db: Swell = ()
    accent_db: Decibels = 0.0
    tuning_cents: Cents | None = None
    bend_cents: Bend = ()
    vibrato: Vibrato | None = None
    character: Place = 0.0
    velocity: MidiValue | None = None
    style: Id = ""
    pedal_s: Seconds = 0.0
    damping_s: Seconds = 0.0
    soft_pedal: Share = 0.0
    techniques: tuple[Literal["muted", "sul_ponticello", "harmonic"], ...] = ()
    ornament: bool = False  # it marks no place in the score, as a grace note or the rest of a trill
    retake: Seed = 0  # how often it has had another take by itself


class ProjectBar(Record, frozen=True):
    """As `Bar`."""

    number: Ordinal
    onset_beats: Beats
    duration_beats: Length
    meter: tuple[Count, Count]
    fifths: Annotated[int, Meta(ge=-100, le=100)] = 0
    pickup_beats: Beats = 0.0
    starts_movement: bool = False
    minor: bool = False


class Take(Record, frozen=True, cache_hash=True):
    """One performance of the whole score. It is kept, since another version would phrase differently."""

    notes: Annotated[tuple[ProjectNote, ...], Meta(min_length=1, max_length=MAX_NOTES)]
    bars: Annotated[tuple[ProjectBar, ...], Meta(min_length=1, max_length=MAX_BARS)]
    pulse_beats: Annotated[tuple[Beats, ...], Meta(min_length=2)]
    pulse_s: tuple[Beats, ...]


class AddedNote(Record, frozen=True):
    part: str
    pitch: Pitch
    onset_beats: Beats
    duration_beats: Length
    level_db: Decibels = 0.0
    voice: Ordinal = 1


class Change(Record, frozen=True):
    """What is added to a note's own values."""

    onset_beats: Beats = 0.0
    offset_beats: Beats = 0.0
    pitch: Cents = 0.0
    level_db: Cents = 0.0
    tuning_cents: Place = 0.0


class NoteEdit(Record, frozen=True, cache_hash=True):
    added: AddedNote | None = None
    deleted: bool = False
    by_hand: Change = Change()
    retake: Seed = 0
    by_retake: Change = Change()
    # These replace the performed values.
    swell_db: Swell | None = None
    vibrato: Amount | None = None
    stroke: Stroke | None = None
    character: Signed | None = None


class PartSettings(Record, frozen=True):
    name: str
    style: Id  # a built-in one: a project must not make us open files
    players: Players = 1
    midi_program: MidiValue = 0
    gain_db: Gain = 0.0
    pan: Signed = 0.0
    mute: bool = False
    solo: bool = False


class PieceSettings(Record, frozen=True):
    tempo: Qpm
    expression: Amount = 1.0
    grid: bool = False
    seed: Seed = 0
    room: RoomName = "hall"
    gain_db: Gain = 0.0


class Project(Record, frozen=True):
    piece: PieceSettings
    parts: Annotated[tuple[PartSettings, ...], Meta(min_length=1, max_length=MAX_PARTS)]
    take: Take
    edits: Annotated[dict[Id, NoteEdit], Meta(max_length=2 * MAX_NOTES)] = {}
    drawn_qpm: dict[TempoCell, Qpm] = {}

    @property
    def heard_parts(self) -> list[PartSettings]:
        soloed = [part for part in self.parts if part.solo]
        return soloed or [part for part in self.parts if not part.mute]
