"""What a player did with each note of a score, laid out beside the score's structure."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from agogic.models.chords import CHORDAL_SHARE, chordal_share
from agogic.models.lines import PLACES
from agogic.models.performance import Performance, PlayedNote
from agogic.models.phrasing.shapes import Shapes
from agogic.models.score import Score
from agogic.models.structure.reading import Structure, read_structure
from agogic.models.tempo import TempoMap
from agogic.models.units import MEZZO_FORTE_VELOCITY, VELOCITY_PER_DB, Array

MIN_ONSETS = 8  # for a performance to show a tempo
SAME_PIECE_SHARE = 0.6  # of the notes: scores that deviation files spell differ by the players' slips

ByNote = dict[tuple[str, float, float], list[float | None]]


@dataclass(frozen=True, eq=False)
class PlayedScore:
    score: Score
    performance: Performance
    dynamics_db: Array | None = None  # for each of the performance's notes, the slow part of its level
    other_room: bool = False  # than the style's, so that its levels show phrases but not single notes


@dataclass(frozen=True, eq=False)
class Observation:
    """One performance. Values are NaN where it shows none."""

    played: PlayedScore
    piece: int  # performances of one piece share it
    shapes: Shapes  # of the score at the player's own pace
    onset_s: Array  # for each of the score's distinct onsets
    notes: Array  # (5, the texture's notes): onset, offset, level, its slow part, and tuning

    @property
    def structure(self) -> Structure:
        return self.shapes.structure

    @property
    def level_db(self) -> Array:
        return self.notes[2]

    @property
    def aligned(self) -> bool:
        """Its times were estimated from audio."""
        return any(note.confidence is not None for note in self.played.performance.notes)


def observe(performances: Sequence[PlayedScore], struck: bool = False) -> list[Observation]:
    """Those with enough trustworthy notes.

    A part of two staves, or of chords in MIDI, is a keyboard's even if the instrument is not `struck`.
    """
    pieces = _pieces([played.score for played in performances])
    seen = (_observe(played, piece, struck) for played, piece in zip(performances, pieces, strict=True))
    return [each for each in seen if each]


def observe_beside(played: PlayedScore, other: Observation) -> Observation:
    """Another performance of the same score."""
    return _laid_out(played, _rows_by_note(played), other.piece, other.shapes)


def _observe(played: PlayedScore, piece: int, struck: bool) -> Observation | None:
    rows, score = _rows_by_note(played), played.score
    steady = _steady_tempo(score, {beats: row[0] for (_, beats, _), row in rows.items()})
    if steady is None:
        return None
    keys_pressed = any(note.velocity is not None for note in played.performance.notes)
    keyboard = [
        struck or part.staves > 1 or (keys_pressed and chordal_share(part) > CHORDAL_SHARE)
        for part in score.parts
    ]
    return _laid_out(played, rows, piece, Shapes(read_structure(score, steady, keyboard)))


def _laid_out(played: PlayedScore, rows: ByNote, piece: int, shapes: Shapes) -> Observation:
    structure, named = shapes.structure, {name for name, _, _ in rows}
    keys = [
        (part.name if part.name in named else "", round(note.onset_beats, PLACES), note.pitch)
        for part, context in zip(structure.score.parts, structure.texture.parts, strict=True)
        for note in context.lines.notes
    ]
    notes = np.array([rows.get(key, [np.nan] * 5) for key in keys], dtype=float).T
    return Observation(played, piece, shapes, _onset_times_s(structure, notes[0]), notes)


def _onset_times_s(structure: Structure, notes_s: Array) -> Array:
    """The melody's time, or else that of the last note: a broken chord arrives with it."""
    texture, melody = structure.texture, structure.melody
    onset_s = np.full(len(texture.beats), np.nan)
    np.fmax.at(onset_s, texture.onset, notes_s)
    melody_s = notes_s[melody.notes]
    onset_s[melody.onsets] = np.where(np.isnan(melody_s), onset_s[melody.onsets], melody_s)
    return onset_s


def _pieces(scores: Sequence[Score]) -> list[int]:
    known: list[set[tuple[float, float]]] = []
    pieces = []
    for score in scores:
        first = min(part.notes[0].onset_beats for part in score.parts)
        notes = {(round(n.onset_beats - first, 2), n.pitch) for part in score.parts for n in part.notes}
        alike = (len(notes & other) > SAME_PIECE_SHARE * min(len(notes), len(other)) for other in known)
        pieces.append(next((piece for piece, same in enumerate(alike) if same), len(known)))
        if pieces[-1] == len(known):
            known.append(notes)
    return pieces


def _rows_by_note(played: PlayedScore) -> ByNote:
    """Onset, offset, level, dynamics and tuning by part, beat and pitch. An ornament counts as one note."""
    rows: ByNote = {}
    for index, note in enumerate(played.performance.notes):
        source = note.written or note
        if note.doubtful or source.onset_beats is None or source.duration_beats == 0:
            continue
        dynamics_db = None if played.dynamics_db is None else played.dynamics_db[index]
        row = [note.onset_s, note.offset_s, _level_db(note), dynamics_db, note.tuning_cents]
        rows.setdefault((note.part, round(source.onset_beats, PLACES), source.pitch), row)[1] = note.offset_s
    return rows


def _level_db(note: PlayedNote) -> float | None:
    if note.level_db is None and note.velocity is not None:
        return (note.velocity - MEZZO_FORTE_VELOCITY) / VELOCITY_PER_DB
    return note.level_db


def _steady_tempo(score: Score, onsets_s: dict[float, float | None]) -> TempoMap | None:
    """The written tempo at the player's own pace."""
    if len(onsets_s) < MIN_ONSETS:
        return None
    written = score.written_tempo()
    beats, played_s = np.array(sorted(onsets_s.items()), dtype=float).T
    written_s, span = written.seconds_at(beats), MIN_ONSETS // 2
    pace = np.median((played_s[span:] - played_s[:-span]) / (written_s[span:] - written_s[:-span]))
    return TempoMap(written.beats, written.seconds * pace) if pace > 0 else None
