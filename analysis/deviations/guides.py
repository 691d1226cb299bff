"""Reading a guide, and placing played notes under it when it leaves the metre open."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from agogic.analysis.deviations.anchors import find_anchors
from agogic.analysis.deviations.bars import cover, without_start
from agogic.analysis.deviations.guide_chords import MIN_SPACED, Guide
from agogic.analysis.deviations.placing import MAX_NOTES, Placement, place_notes
from agogic.analysis.rhythm.played import Played
from agogic.models.deviations import Deviations, written_score
from agogic.models.errors import AgogicError
from agogic.models.files import PathLike
from agogic.models.formats.notation.values import Meter
from agogic.models.formats.note_text.reader import load_text, possible_meters, to_performance
from agogic.models.formats.scores import read_score
from agogic.models.meter import full_bar_beats
from agogic.models.performance import PlayedNote
from agogic.models.progress import notices
from agogic.models.score import BEAT_TOLERANCE, Bar, Part, Score

TEXT_SUFFIXES = (".note", ".txt")
MIN_GATE = 0.85  # sequencers end a note this early and mean its full value
#: The metres in which guide notes this many quarters apart would stand on bar lines or half bars.
METERS_BY_GAP: dict[float, list[Meter]] = {
    1.5: [(6, 8)],
    2.0: [(2, 4)],
    3.0: [(3, 4), (6, 8)],
    4.0: [(4, 4)],
    6.0: [(3, 4), (6, 8)],
    8.0: [(4, 4)],
}
TRIAL_NOTES = 250  # enough to choose among readings, however long the piece
LENGTH_WEIGHT = 2.0  # nats for each guide note whose played length is far from its written one


def read_guides(path: PathLike, meter: Meter | None = None) -> list[Score]:
    """The guide as a score; several if it leaves its bars open."""
    if Path(path).suffix.lower() in TEXT_SUFFIXES:
        text = load_text(path)
        meters = [meter] if meter else possible_meters(text)
        return [written_score(to_performance(text, each, str(path))) for each in meters]
    return guides_from(read_score(path), meter)


def guides_from(score: Score, meter: Meter | None = None) -> list[Score]:
    if not score.from_midi:
        return [_barred(score, meter, 0.0) if meter and meter != score.bars[0].meter else score]
    score = replace(score, parts=tuple(map(_with_full_values, score.parts)))
    if meter and meter != score.bars[0].meter:
        score = _barred(score, meter, 0.0)
    return [score, *_rebarrings(score, keep_meter=meter is not None)]


def _barred(score: Score, meter: Meter, downbeat: float) -> Score:
    """The same notes in bars of one metre, one of which begins at `downbeat`."""
    bar = Bar(1, 0.0, full_bar_beats(meter), meter, score.bars[0].fifths)
    if pickup := downbeat % bar.duration_beats:
        bar = without_start(
            replace(bar, number=0, onset_beats=pickup - bar.duration_beats), bar.duration_beats - pickup
        )
    return replace(score, bars=cover([bar], 0.0, score.bars[-1].end_beats))


def _rebarrings(score: Score, *, keep_meter: bool) -> list[Score]:
    """MIDI marks no pickup and often no metre: evenly spaced notes off its bar lines suggest others."""
    onsets = np.unique([note.onset_beats for part in score.parts for note in part.notes])
    if len(onsets) < MIN_SPACED:
        return []
    gaps = np.round(np.diff(onsets), 3)
    gap = float(np.median(gaps))
    on_lines = np.isin(onsets, [bar.onset_beats for bar in score.bars])
    if gap not in METERS_BY_GAP or np.mean(gaps == gap) < 0.5 or on_lines.mean() > 0.4:
        return []
    own = score.bars[-1].meter
    meters = [own] if keep_meter or own != (4, 4) else METERS_BY_GAP[gap]
    downbeat = float(onsets[1:][np.argmax(gaps[1:] == gap)])
    return [_barred(score, meter, downbeat) for meter in meters]


def _with_full_values(part: Part) -> Part:
    """A MIDI file's notes as they would be written: ending at the next onset, or on a 32nd."""
    onsets = [*sorted({note.onset_beats for note in part.notes}), math.inf]
    notes = []
    for note in part.notes:
        to_next = onsets[bisect_left(onsets, note.end_beats - BEAT_TOLERANCE)] - note.onset_beats
        rounded = math.ceil(8 * note.duration_beats - 0.25) / 8 or 1 / 8
        notes.append(
            replace(note, duration_beats=to_next if note.duration_beats > MIN_GATE * to_next else rounded)
        )
    return replace(part, notes=tuple(notes))


def place_under_best(notes: Sequence[PlayedNote], guides: Sequence[Score], name: str) -> Placement:
    """Place the notes under the reading of the guide that explains their opening best."""
    if len(guides) == 1:
        return place_notes(notes, guides[0], name)
    opening, trials = _opening(notes, guides)
    placements = {}
    for index, trial in enumerate(trials):
        with suppress(AgogicError):
            placements[index] = place_notes(opening, trial, name)
    best = max(
        placements, key=lambda i: placements[i].log_likelihood - _length_cost(placements[i]), default=0
    )
    is_done = placements and len(opening) == len(notes)
    placement = placements[best] if is_done else place_notes(notes, guides[best], name)
    count, unit = placement.performance.bars[0].meter
    notices.warning(f"{name}: the guide leaves its bars open, so {count}/{unit} is a guess; --meter sets it")
    return placement


def _opening(
    notes: Sequence[PlayedNote], guides: Sequence[Score]
) -> tuple[Sequence[PlayedNote], Sequence[Score]]:
    """The playing and each reading, cut at one guide note. All of them, if that would leave too little."""
    places = [Guide.of([note for part in score.parts for note in part.notes]) for score in guides]
    if not TRIAL_NOTES < len(notes) <= MAX_NOTES or len(places[0].beats) < MIN_SPACED:
        return notes, guides
    anchors = find_anchors(places[0], Played.of(notes))
    if (count := int(np.searchsorted(anchors.notes, TRIAL_NOTES))) < MIN_SPACED:
        return notes, guides
    trials = []
    for score, guide in zip(guides, places, strict=True):
        last_beats = guide.beats[: anchors.places[count - 1] + 1][-1] + 1e-4
        parts = (
            replace(p, notes=tuple(n for n in p.notes if n.onset_beats < last_beats)) for p in score.parts
        )
        trials.append(replace(score, parts=tuple(parts)))
    return notes[: anchors.notes[count - 1] + 1], trials


def _length_cost(placement: Placement) -> float:
    """2/4 and 4/4 give the same rhythm in other values; only the guide's own lengths tell them apart."""
    found = Deviations.of(placement.performance)
    ratios = [
        max(played, 1e-3) / note.written.duration_beats
        for note, played in zip(
            placement.performance.notes, found.duration_beats + found.length_deviation_beats, strict=True
        )
        if note.written and note.written.duration_beats
    ]
    return LENGTH_WEIGHT * float(np.minimum(np.abs(np.log(ratios)), 1.0).sum())
