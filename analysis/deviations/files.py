"""Deviation files in their four formats, told apart by the file's name."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from agogic.analysis.deviations.guides import TEXT_SUFFIXES
from agogic.analysis.deviations.levels import with_velocities_and_levels
from agogic.analysis.deviations.placing import place_notes
from agogic.analysis.deviations.table import read_deviation_table, write_deviation_table
from agogic.models.errors import AgogicError
from agogic.models.files import PathLike
from agogic.models.formats.midi.chunks import MIDI_SUFFIXES
from agogic.models.formats.midi_writer import write_midi
from agogic.models.formats.musicxml_performance import read_musicxml_performance
from agogic.models.formats.musicxml_writer import write_musicxml
from agogic.models.formats.note_text.reader import read_note_text
from agogic.models.formats.note_text.writer import write_note_text
from agogic.models.formats.played_midi import played_notes
from agogic.models.formats.scores import read_score
from agogic.models.instruments import instrument_named
from agogic.models.performance import Performance
from agogic.models.score import Score

ON_THE_BEAT = 0.06  # in beats
MIN_ON_GRID = 0.2  # the onsets' coherence with the file's beats, beyond what chance gives


def read_midi_deviations(midi: PathLike | Score) -> Performance:
    """MIDI merges position and deviation, so the notes on the file's own beats guide the others back."""
    score = read_score(midi)
    beats = np.array([note.onset_beats for part in score.parts for note in part.notes])
    coherence = max(np.cos(2 * np.pi * parts * beats).mean() for parts in (1, 2, 3, 4, 6))
    if coherence < min(MIN_ON_GRID + 1 / np.sqrt(len(beats)), 0.5):
        raise AgogicError(
            f"{score.name}: its bars do not follow the playing; run `agogic deviations` on it first"
        )
    step = 0.5 if any(bar.meter[1] >= 8 for bar in score.bars) else 1.0
    parts = [
        replace(
            part,
            notes=tuple(
                replace(note, onset_beats=nearest)
                for note in part.notes
                if abs(note.onset_beats - (nearest := round(note.onset_beats / step) * step)) < ON_THE_BEAT
            ),
        )
        for part in score.parts
    ]
    guide = replace(score, parts=tuple(part for part in parts if part.notes))
    placed = place_notes(played_notes(score), guide, score.name, positions_only=True).performance
    return replace(placed, tempo=score.written_tempo())


#: By how much each keeps, the most first.
READERS: dict[str, Callable[[PathLike], Performance]] = {
    ".csv": read_deviation_table,
    **dict.fromkeys(TEXT_SUFFIXES, read_note_text),
    **dict.fromkeys((".musicxml", ".xml", ".mxl"), read_musicxml_performance),
    **dict.fromkeys(MIDI_SUFFIXES, read_midi_deviations),
}
WRITERS: dict[str, Callable[[Performance, PathLike], None]] = {
    ".csv": write_deviation_table,
    ".note": write_note_text,
    **dict.fromkeys(MIDI_SUFFIXES, write_midi),
    **dict.fromkeys((".musicxml", ".xml"), write_musicxml),
}


def read_deviations(path: PathLike) -> Performance:
    """A performance with bars, a tempo map, and each note's position, written length and velocity."""
    if (reader := READERS.get(Path(path).suffix.lower())) is None:
        raise AgogicError(f"{path}: the name of a deviation file ends in one of {', '.join(READERS)}")
    return with_velocities_and_levels(_pedalled_as_piano(reader(path)))


def _pedalled_as_piano(performance: Performance) -> Performance:
    """Text and MusicXML name no style, and a guide's instrument need not be the one that was played."""
    pedalled = {note.part for note in performance.notes if note.pedal_s or note.damping_s}
    piano = instrument_named("piano").style_name
    notes = (replace(n, style=n.style or piano) if n.part in pedalled else n for n in performance.notes)
    return replace(performance, notes=tuple(notes))


def writer_for(path: PathLike) -> Callable[[Performance, PathLike], None]:
    if (writer := WRITERS.get(Path(path).suffix.lower())) is None:
        raise AgogicError(f"{path}: the name of a deviation file ends in one of {', '.join(WRITERS)}")
    return writer
