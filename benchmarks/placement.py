"""What the deviation benchmarks share: performances whose written positions are known, and guides."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from pathlib import Path

import numpy as np

from agogic.analysis.deviations.anchors import find_anchors
from agogic.analysis.deviations.guide_chords import Guide
from agogic.analysis.rhythm.played import Played
from agogic.analysis.tempo.metrical import step_beats
from agogic.models.formats.note_table import read_note_table
from agogic.models.formats.played_midi import played_notes
from agogic.models.formats.scores import read_score
from agogic.models.performance import PlayedNote
from agogic.models.score import Grace, Note, Score, locate
from agogic.models.units import Array

DENSITIES = ("first and last", "every 2 bars", "every bar", "strong beats", "every onset")
MATCH_LINE = re.compile(r"snote\(([^,]+),(.*)\)-note\([^,]+,(\d+),(\d+),")
MATCH_TICK_S = 0.5 / 480


@dataclass(frozen=True)
class Known:
    piece: str
    score: Score
    notes: list[PlayedNote]
    truth: list[Note | None]  # for each played note; None if it is not in the score


def vienna_takes(corpora: Path) -> Iterator[Known]:
    """The Vienna 4x22 performances, with the note-by-note alignments that come with them."""
    for score_path in sorted((corpora / "piano-vienna").glob("*.musicxml")):
        score = read_score(score_path)
        for path in sorted(score_path.parent.glob(f"{score_path.stem}_p*.mid")):
            yield read_known(path, score, score_path.stem)


def read_known(path: Path, score: Score, piece: str) -> Known:
    by_id = {note.id: note for part in score.parts for note in part.notes}
    notes = played_notes(read_score(path))
    pitches, onsets_s = np.array([(note.pitch, note.onset_s) for note in notes]).T
    truth: list[Note | None] = [None] * len(notes)
    for name, details, pitch, tick in MATCH_LINE.findall(
        path.with_suffix(".match").read_text(encoding="utf-8")
    ):
        apart_s = np.where(pitches == int(pitch), np.abs(onsets_s - int(tick) * MATCH_TICK_S), np.inf)
        assert apart_s.min() < 0.005, f"{path}: {name} is not in the MIDI file"
        note = by_id.get(name) or by_id[f"{name}main"]  # a grace note tied to its main note is read as one
        truth[int(np.argmin(apart_s))] = (
            replace(note, grace=Grace.ACCIACCATURA) if "grace" in details else note
        )
    return Known(piece, score, notes, truth)


def asap_takes(corpora: Path) -> Iterator[Known]:
    """The ASAP performances. Their labels count from the first downbeat, and leave out grace notes."""
    for score_path in sorted((corpora / "piano-asap").glob("*.musicxml")):
        score = read_score(score_path)
        first = score.bars[0]
        origin_beats = first.duration_beats if first.pickup_beats else 0.0
        for path in sorted(score_path.parent.glob(f"{score_path.stem}_p*.mid")):
            notes = played_notes(read_score(path))
            pitches, onsets_s = np.array([(note.pitch, note.onset_s) for note in notes]).T
            truth: list[Note | None] = [None] * len(notes)
            for label in read_note_table(path.with_suffix(".notes.csv")).notes:
                apart_s = np.where(pitches == label.pitch, np.abs(onsets_s - label.onset_s), np.inf)
                assert apart_s.min() < 0.005, f"{path}: {label} is not in the MIDI file"
                truth[int(np.argmin(apart_s))] = Note(label.onset_beats + origin_beats, 0.0, label.pitch)
            yield Known(score_path.stem, score, notes, truth)


def labelled_lines(scores: Iterable[Path]) -> Iterator[Known]:
    """Takes whose labels have no positions: those whose pitches are in the score's order get its."""
    for path in sorted(scores):
        score, notes = read_score(path), read_note_table(path.with_suffix(".notes.csv")).notes
        written = score.parts[0].notes
        matcher = SequenceMatcher(None, [n.pitch for n in notes], [n.pitch for n in written], autojunk=False)
        truth: list[Note | None] = [None] * len(notes)
        for played_at, written_at, size in matcher.get_matching_blocks():
            truth[played_at : played_at + size] = written[written_at : written_at + size]
        yield Known(path.stem, score, list(notes), truth)


def thin_guide(score: Score, density: str) -> Score:
    """Single notes, as in the paper: the top note of the first onset in each stretch."""
    measured = [note for part in score.parts for note in part.notes if note.grace is None]
    tops = {round(note.onset_beats, 6): note for note in sorted(measured, key=lambda note: note.pitch)}
    notes = [tops[beats] for beats in sorted(tops)]
    if density == "first and last":
        notes = [notes[0], notes[-1]]
    elif density != "every onset":
        indexes = {bar.onset_beats: index for index, bar in enumerate(score.bars)}
        firsts: dict[object, Note] = {}
        for note in notes:
            bar, beat = locate(score.bars, note.onset_beats)
            index = indexes[bar.onset_beats]
            half = (beat + 1e-6) // step_beats(bar, "strong-beat")
            stretch = {"every 2 bars": index // 2, "every bar": index, "strong beats": (index, half)}[density]
            firsts.setdefault(stretch, note)
        notes = list(firsts.values())
    return replace(
        score, parts=(replace(score.parts[0], notes=tuple(replace(n, voice=1, staff=1) for n in notes)),)
    )


def snap_to_sixteenths(notes: Sequence[PlayedNote], score: Score) -> Array:
    """The paper's baseline: the same guide matching, then the nearest sixteenth at the guide's tempo."""
    guide, played = Guide.of(score.parts[0].notes), Played.of(notes)
    return np.rint(4 * find_anchors(guide, played).tempo(guide, played).beats_at(played.onset_s)) / 4


def share_placed_right(onset_beats: Sequence[float | None] | Array, truth: Sequence[Note | None]) -> float:
    """The paper's measure: of the score's notes that were played, ornaments apart, those at their place."""
    pairs = [(beats, note) for beats, note in zip(onset_beats, truth, strict=True) if note and not note.grace]
    return float(
        np.mean([beats is not None and abs(beats - note.onset_beats) < 1e-3 for beats, note in pairs])
    )
