"""What a style is to be learned from, and how a plain folder says so."""

from dataclasses import dataclass, field
from enum import StrEnum, auto
from pathlib import Path

from agogic.analysis.learning.note_names import name_notes
from agogic.models.dynamics import DYNAMICS_DB
from agogic.models.files import PathLike
from agogic.models.formats.csv_text import Row, read_table
from agogic.models.formats.midi.chunks import MIDI_SUFFIXES
from agogic.models.progress import notices
from agogic.models.style import Credit, Style

AUDIO_SUFFIXES = (".wav", ".flac", ".aif", ".aiff", ".ogg", ".opus", ".mp3", ".m4a")
SCORE_SUFFIXES = (".musicxml", ".mxl", ".xml", *MIDI_SUFFIXES)  # of two beside a take, the first is used
NOTE_LIST = "notes.csv"
BY_RULE = "rules"
UNKNOWN_DYNAMICS = ("", "x", "?")  # taken for mezzo-forte


class Articulation(StrEnum):
    SUSTAIN = auto()
    VIBRATO = auto()
    STACCATO = auto()
    PIZZICATO = auto()
    STRUCK = auto()


@dataclass(frozen=True)
class TakeSource:
    audio: Path
    score: Path | None  # with none, it is transcribed
    player: str
    character: str | None = None


@dataclass(frozen=True)
class NoteSource:
    audio: Path
    pitch: float
    level_db: float
    articulation: Articulation
    player: str
    pluck_semitones: float = 0.0  # transposes a pluck, to stand in for a smaller instrument's


@dataclass(frozen=True)
class FallbackStyle:
    """The style that supplies whatever the recordings do not show, and how it is fitted to the instrument."""

    style: Style | PathLike = "violin_pro"
    semitones: int | None = None  # None: from its lowest note to the new style's
    body_semitones: float | None = None  # None: as far as the pitch
    #: How much of the fallback style's ratios suits this one, for each of `borrowing.GROUPS`.
    keep: dict[str, float] = field(default_factory=dict)
    slower: float = 1.0  # its notes are stretched up to so many times: a heavy string is slow to speak
    chosen: bool = False  # else `style` gives way to the built-in one of the recordings' instrument
    phrasing: str | None = None  # the style whose phrasing learning starts from, if another; or BY_RULE


@dataclass(frozen=True)
class Corpus:
    takes: tuple[TakeSource, ...] = ()
    notes: tuple[NoteSource, ...] = ()
    databases: tuple[Path, ...] = ()  # folders of deviation files, or of played MIDI and scores
    credits: tuple[Credit, ...] = ()
    name: str = ""
    instrument: str = ""
    pitch_range: tuple[int, int] | None = None
    voice: str = ""  # the player whose instrument and room the style sounds like; else who has most notes
    fallback: FallbackStyle = field(default_factory=FallbackStyle)
    equaliser: tuple[tuple[float, float], ...] = ()  # Hz and dB, added to the tone: for a microphone's place
    mirrored_stops: bool = False  # beside another note, a single note ends as it began, backwards
    noise_voice: str = ""  # the player, or the fallback style, whose usual noise it has; else the voice's

    def files(self) -> list[Path]:
        takes = [path for take in self.takes for path in (take.audio, take.score) if path]
        return takes + [note.audio for note in self.notes]


def scan_folder(folder: Path) -> Corpus:
    """Single notes if the audio is listed or named by pitch, else takes; with no audio, deviation files."""
    files = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    audio = [path for path in files if path.suffix.lower() in AUDIO_SUFFIXES]
    by_name = {(path.stem, path.suffix.lower()): path for path in files}
    takes = tuple(TakeSource(path, _score_beside(path, by_name), _player(path)) for path in audio)
    scored = any(take.score for take in takes)
    inner = [
        scan_folder(path) for path in files if path.is_dir() and not path.is_symlink() and _has_audio(path)
    ]
    if audio and not scored and (notes := list_notes(folder, folder.resolve().name)):
        here = Corpus(notes=tuple(notes))
    elif not (audio or inner) or (not scored and any(path.suffix.lower() == ".note" for path in files)):
        here = Corpus(databases=(folder,))
    else:
        if unscored := [take.audio.name for take in takes if not take.score]:
            notices.warning(
                f"{folder}: transcribed, for want of a score of the same name: {', '.join(unscored)}"
            )
        here = Corpus(takes=takes)
    return merge([here, *inner])


def merge(corpora: list[Corpus]) -> Corpus:
    """All their recordings. Where they differ in a setting, the first that has one wins."""
    return Corpus(
        tuple(take for corpus in corpora for take in corpus.takes),
        tuple(note for corpus in corpora for note in corpus.notes),
        tuple(folder for corpus in corpora for folder in corpus.databases),
        tuple(credit for corpus in corpora for credit in corpus.credits),
        next((corpus.name for corpus in corpora if corpus.name), ""),
        next((corpus.instrument for corpus in corpora if corpus.instrument), ""),
        next((corpus.pitch_range for corpus in corpora if corpus.pitch_range), None),
        next((corpus.voice for corpus in corpora if corpus.voice), ""),
        next((corpus.fallback for corpus in corpora if corpus.fallback != FallbackStyle()), FallbackStyle()),
        next((corpus.equaliser for corpus in corpora if corpus.equaliser), ()),
        any(corpus.mirrored_stops for corpus in corpora),
        next((corpus.noise_voice for corpus in corpora if corpus.noise_voice), ""),
    )


def _has_audio(folder: Path) -> bool:
    return any(path.suffix.lower() in AUDIO_SUFFIXES for path in folder.rglob("*"))


def _score_beside(take: Path, by_name: dict[tuple[str, str], Path]) -> Path | None:
    return next((by_name[take.stem, each] for each in SCORE_SUFFIXES if (take.stem, each) in by_name), None)


def _player(take: Path) -> str:
    """PLAYER_piece.wav names its player. Other takes of a folder are one player's."""
    return take.stem.split("_")[0] if "_" in take.stem else take.resolve().parent.name


def note_list(folder: Path) -> Path | None:
    """In capitals too, as Windows and macOS would find it."""
    return max((path for path in folder.glob("*") if path.name.lower() == NOTE_LIST), default=None)


def list_notes(folder: Path, player: str) -> list[NoteSource]:
    """As its list has them, or else as they are named."""
    listed = note_list(folder)
    if folder.is_dir() and not listed:
        named = name_notes(sorted(p for p in folder.glob("[!.]*") if p.suffix.lower() in AUDIO_SUFFIXES))
        return [NoteSource(n.audio, n.pitch, n.level_db, Articulation(n.articulation), player) for n in named]
    rows = read_table(listed or folder / NOTE_LIST, ("file", "pitch"))
    return [_note_source(row, folder, player) for row in rows]


def _note_source(row: Row, folder: Path, player: str) -> NoteSource:
    pitch, dynamic = row.number("pitch", 21, 108), row.text("dynamic").lower()
    articulation = row.text("articulation").lower() or Articulation.SUSTAIN
    if pitch is None or not row.text("file"):
        raise row.error("needs a file and a pitch")
    if dynamic not in (*DYNAMICS_DB, *UNKNOWN_DYNAMICS):
        raise row.error(f"the dynamic is {dynamic!r}, not a mark such as pp, mf or fff")
    if articulation not in list(Articulation):
        raise row.error(f"the articulation is {articulation!r}, not one of {', '.join(Articulation)}")
    return NoteSource(
        folder / row.text("file"), pitch, DYNAMICS_DB.get(dynamic, 0.0), Articulation(articulation), player
    )
