"""A deviation database, as `learn` takes it: a folder of deviation files, or of played MIDI and scores."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from agogic.analysis.deviations.files import READERS, read_deviations
from agogic.analysis.deviations.scored import place_in_score, score_for
from agogic.analysis.learning.observations import PlayedScore
from agogic.models.deviations import UNNAMED_PART, Deviations, written_score
from agogic.models.errors import AgogicError
from agogic.models.files import PathLike, describe
from agogic.models.formats.midi.chunks import MIDI_SUFFIXES
from agogic.models.formats.scores import read_score
from agogic.models.performance import Performance
from agogic.models.progress import notices, track
from agogic.models.score import UNNAMED_SCORE, Score

MIN_DEVIATION_BEATS = 0.002  # less is a file's rounding
PAGE_SUFFIXES = (".musicxml", ".xml", ".mxl")
LABELS = ".notes"  # NAME.notes.csv describes the performance NAME, and is not another
FULL_SCORE_SHARE = 0.6  # of the played notes: a score with fewer is only a guide


def read_database(folder: PathLike) -> list[PlayedScore]:
    """Each performance under the folder, once. Unreadable files and unplayed scores get a notice."""
    groups = _files_by_name(Path(folder))
    scores = {path: score for paths in groups for path in paths if (score := _as_score(path))}
    performances, problems = [], []
    for paths in track(groups, "Reading performances"):
        for path in (path for path in paths if path not in scores):
            try:
                performances.append(_read_performance(path, scores))
                break
            except AgogicError as error:
                problems.append(str(error))
    played = {each.score.name for each in performances}
    problems += [_is_a_score(path) for path, score in scores.items() if score.name not in played]
    if not performances:
        cause = f"; {problems[0]}" if problems else ""
        raise AgogicError(
            f"{folder}: it has no deviation file (.csv, .note, .musicxml or .mid), "
            f"and no played MIDI beside a score{cause}"
        )
    for problem in problems:
        notices.warning(f"left out {problem}")
    return performances


def _as_score(path: Path) -> Score | None:
    """None for what was played, or cannot be read."""
    if path.suffix.lower() not in (*MIDI_SUFFIXES, *PAGE_SUFFIXES):
        return None
    try:
        score = read_score(path)
    except AgogicError:
        return None
    with suppress(AgogicError):
        return None if _deviates(read_deviations(path)) else score
    return None if score.from_midi else score


def _read_performance(path: Path, scores: Mapping[Path, Score]) -> PlayedScore:
    score = score_for(path, scores) if path.suffix.lower() in MIDI_SUFFIXES else None
    if score is None:
        performance = read_deviations(path)
        if not _deviates(performance):
            raise AgogicError(_is_a_score(path))
        return played_score(performance, str(path))
    placed = place_in_score(path, score).performance
    if np.mean([note.written is not None for note in placed.notes]) < FULL_SCORE_SHARE:
        return played_score(placed, score.name)
    return PlayedScore(score, replace(placed, notes=tuple(note for note in placed.notes if note.written)))


def _is_a_score(path: Path) -> str:
    return f"{path}: it has no deviations, so it is a score or a guide"


def played_score(performance: Performance, name: str = UNNAMED_SCORE) -> PlayedScore:
    """A placed performance beside the score that its own positions spell."""
    score, origin = written_score(performance), performance.bars[0].onset_beats
    notes = tuple(
        replace(
            note, part=note.part or UNNAMED_PART, onset_beats=(note.onset_beats or 0.0) - origin, written=None
        )
        for note in performance.notes
    )
    return PlayedScore(replace(score, name=name), Performance(notes, score.bars))


def _files_by_name(folder: Path) -> list[list[Path]]:
    """Files that differ only in their format are one performance; the format that keeps most comes first."""
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise AgogicError(f"{folder}: {describe(error)}") from error
    groups: dict[str, list[Path]] = {}
    for suffix in READERS:
        for path in (path for path in paths if path.suffix.lower() == suffix and path.is_file()):
            groups.setdefault(path.stem, []).append(path)
    groups = {stem: group for stem, group in groups.items() if not _labels_another(stem, groups)}
    inner = [_files_by_name(path) for path in paths if path.is_dir() and not path.is_symlink()]
    return [*(groups[stem] for stem in sorted(groups)), *chain.from_iterable(inner)]


def _labels_another(stem: str, groups: Mapping[str, list[Path]]) -> bool:
    return stem.endswith(LABELS) and stem.removesuffix(LABELS) in groups


def _deviates(performance: Performance) -> bool:
    found = Deviations.of(performance)
    tempo_changes = np.count_nonzero(np.abs(np.diff(found.local_qpm)) > 0.01)
    moved = np.abs(found.onset_deviation_beats).max() >= MIN_DEVIATION_BEATS
    return bool(moved or tempo_changes >= len(performance.bars) / 2)
