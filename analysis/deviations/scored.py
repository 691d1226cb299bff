"""Played MIDI beside its score, which keeps the marks and slurs that deviation files lack."""

from collections.abc import Mapping
from pathlib import Path

from agogic.analysis.deviations.guides import guides_from
from agogic.analysis.deviations.placing import Placement, place_notes
from agogic.models.errors import AgogicError
from agogic.models.formats.played_midi import played_notes
from agogic.models.formats.scores import read_score
from agogic.models.score import Score

MIN_FOUND_SHARE = 0.6  # of the score's notes between the first and the last that were played


def score_for(played: Path, scores: Mapping[Path, Score]) -> Score | None:
    """The score whose name begins the performance's, as air.musicxml does air_take2.mid, or the only one."""
    beside = [path for path in scores if path.parent == played.parent and path != played]
    named = [path for path in beside if _begins(played.stem, path.stem)]
    if named:
        return scores[max(named, key=lambda path: len(path.stem))]
    return scores[beside[0]] if len(beside) == 1 else None


def _begins(name: str, start: str) -> bool:
    return name.startswith(start) and not name[len(start) : len(start) + 1].isalnum()


def place_in_score(played: Path, score: Score) -> Placement:
    placement = place_notes(played_notes(read_score(played)), guides_from(score)[0], str(played))
    found = [note.written.onset_beats for note in placement.performance.notes if note.written]
    first, last = min(found, default=0.0), max(found, default=score.bars[-1].end_beats)
    wanted = {
        (n.onset_beats, n.pitch) for part in score.parts for n in part.notes if first <= n.onset_beats <= last
    }
    if len(found) < MIN_FOUND_SHARE * len(wanted):
        raise AgogicError(f"{played}: only {len(found)} of {len(wanted)} notes of {score.name} are in it")
    return placement
