"""What to practise. These are rules of thumb over the measures; nothing here is learned."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from agogic.analysis.alignment.route import place_names
from agogic.analysis.measuring.take import MeasuredTake
from agogic.models.score import BEAT_TOLERANCE, Part, Score, Sign
from agogic.models.units import Array
from agogic.models.wording import counted
from agogic.reports.take.bars import BarSummary, summarise_bars
from agogic.reports.take.marks import (
    OUT_OF_TUNE_CENTS,
    Fault,
    NoteMark,
    judged_cents,
    mark_notes,
    slip_limit_s,
)
from agogic.reports.take.wording import Place, cents_off, note_name, note_place

MAX_PLACES = 5  # in one piece of advice: a session's worth
DRIFT = 0.07
BIAS_CENTS = 20.0
MIN_GROUP_NOTES = 4
NARROW_DB = 4.0  # one dynamic step
MIN_CHANGE_DB = 1.0
MARK_REACH_S = 2.0  # each side of a dynamic mark
USUAL_VIBRATO_HZ = (4.5, 7.5)
MIN_NOTES = 12  # for a remark on the take as a whole
TEMPO_DIFFERENCE = 0.1
DYNAMICS_DIFFERENCE_DB = 3.0
UNCLEAR_TEXT = "{} could not be made out: missed, or covered by other sound. Nothing there is judged."
PITCH_TEXT = (
    f"{{}} missed the pitch by {OUT_OF_TUNE_CENTS:.0f} cents or more. Practise arriving from the note before."
)
_LEVELS = ("pppp", "ppp", "pp", "p", "mp", "mf", "f", "ff", "fff", "ffff")


@dataclass(frozen=True, slots=True)
class Advice:
    topic: str
    text: str
    places: tuple[Place, ...] = ()


def advise(take: MeasuredTake, score: Score, other: MeasuredTake | None) -> list[Advice]:
    marks = mark_notes(take)
    return [
        *_marked(take, marks, Fault.WRONG, "Notes", "{} had the wrong pitch. Check against the score."),
        *_marked(take, marks, Fault.UNCLEAR, "Notes", UNCLEAR_TEXT),
        *_leaning_pitches(take),
        *_marked(take, marks, Fault.PITCH, "Intonation", PITCH_TEXT),
        *_marked(
            take,
            marks,
            Fault.TIMING,
            "Timing",
            f"{{}} fell {1000 * slip_limit_s(take):.0f} ms or more from your own pulse. "
            "Unless you meant it, subdivide the beat there.",
        ),
        *_drift(take, score),
        *_dynamics(take, score),
        *_vibrato(take),
        *(_differences(take, other) if other else ()),
    ]


def _worst(values: Array, threshold: float) -> list[int]:
    """Where the few largest values beyond a threshold are, in their own order."""
    sizes = np.nan_to_num(np.abs(values))
    largest = np.argsort(-sizes, kind="stable")[:MAX_PLACES]
    return sorted(int(index) for index in largest if sizes[index] >= threshold)


def _marked(
    take: MeasuredTake, marks: list[NoteMark], fault: Fault, topic: str, text: str
) -> Iterator[Advice]:
    """`text` has a place for the count of notes."""
    if own := [mark for mark in marks if mark.fault is fault]:
        worst = [own[index] for index in _worst(np.array([mark.size for mark in own]), 0)]
        places = (note_place(take.performance.notes[m.index], take.performance, m.detail) for m in worst)
        yield Advice(topic, text.format(counted(len(own), "note")), tuple(places))


def _leaning_pitches(take: MeasuredTake) -> Iterator[Advice]:
    performance, notes, cents = take.performance, take.performance.notes, judged_cents(take)
    by_pitch: dict[float, list[int]] = defaultdict(list)
    for index in np.flatnonzero(np.isfinite(cents)).tolist():
        by_pitch[notes[index].pitch].append(index)
    groups = [group for _, group in sorted(by_pitch.items()) if len(group) >= MIN_GROUP_NOTES]
    usual = np.array([np.median(cents[group]) for group in groups])
    biases = []
    for index in _worst(usual, BIAS_CENTS):
        example = notes[min(groups[index], key=lambda at: abs(cents[at] - usual[index]))]
        biases.append(Place(f"{note_name(example, performance)}: {cents_off(usual[index])}", example.onset_s))
    if biases:
        text = "These pitches lean the same way most times they come. Play them slowly against a drone."
        yield Advice("Intonation", text, tuple(biases))


def _drift(take: MeasuredTake, score: Score) -> Iterator[Advice]:
    beats = take.played_beats
    if len(beats) < MIN_NOTES:
        return
    pace = np.diff(score.written_tempo().seconds_at(beats)) / np.diff(take.intended.seconds_at(beats))
    opening, _, closing = map(np.median, np.array_split(pace, 3))
    if abs(change := closing / opening - 1) >= DRIFT:
        yield Advice(
            "Tempo",
            f"Tempo marks aside, the last third is {_quicker(change)} than the first. "
            "If that is not the plan, check both with a metronome.",
        )


def _dynamics(take: MeasuredTake, score: Score) -> Iterator[Advice]:
    unmet = sorted(
        {place for part in score.parts for place in _unmet_marks(take, part)}, key=lambda p: p.time_s
    )
    if unmet:
        text = f"{counted(len(unmet), 'written dynamic')} hardly showed in the level. Exaggerate the change."
        yield Advice("Dynamics", text, tuple(unmet[:MAX_PLACES]))
    range_db = dynamic_range_db(take)
    if range_db < NARROW_DB and len(take.played_beats) >= MIN_NOTES:
        text = f"The dynamics span only {range_db:.1f} dB. Choose each phrase's high point and lead to it."
        yield Advice("Dynamics", text)


def dynamic_range_db(take: MeasuredTake) -> float:
    """From the soft notes to the loud ones, the extreme twentieths left out."""
    return float(np.ptp(np.nanquantile(take.measures["dynamics_db"], (0.05, 0.95))))


def _unmet_marks(take: MeasuredTake, part: Part) -> Iterator[Place]:
    names = place_names(take.performance)
    for name, beats, way, before_s, after_s in _asked_changes(take, part):
        before_db, after_db = (
            np.interp(np.linspace(*span_s), take.loudness.times_s, take.loudness.dynamics_db).mean()
            for span_s in (before_s, after_s)
        )
        if way * (after_db - before_db) < MIN_CHANGE_DB and after_s[0] < take.audio.duration_s:
            label = f"{names.bar(beats)}, {name}: {after_db - before_db:+z.1f} dB"
            yield Place(label, float(take.played.seconds_at(beats)))


def _played_through(take: MeasuredTake, part: Part) -> Callable[[float, float], bool]:
    """A test of whether the take plays every note of the part from just before one place to another."""
    written = np.unique([note.onset_beats for note in part.notes])
    missed = np.append(0, np.cumsum(~np.isin(written, take.played_beats)))

    def test(first_beats: float, last_beats: float) -> bool:
        first, last = np.searchsorted(written, [first_beats - BEAT_TOLERANCE, last_beats - BEAT_TOLERANCE])
        return bool(missed[min(last + 1, len(written))] == missed[max(first - 1, 0)])

    return test


def _asked_changes(take: MeasuredTake, part: Part) -> Iterator[tuple[str, float, int, Array, Array]]:
    """Each mark's name, place and direction, and the spans of seconds that should differ."""
    marks = [mark for mark in part.directions if mark.sign is Sign.DYNAMIC and mark.text in _LEVELS]
    hairpins = [mark for mark in part.directions if mark.sign in (Sign.CRESCENDO, Sign.DIMINUENDO)]
    hairpins_beats = np.sort([mark.onset_beats for mark in hairpins])
    played = _played_through(take, part)
    for earlier, mark in pairwise(marks):
        if not played(mark.onset_beats, mark.onset_beats):
            continue
        earlier_s, at_s = take.played.seconds_at([earlier.onset_beats, mark.onset_beats])
        # After a hairpin the level that the mark is to differ from is not known.
        direct = np.ptp(np.searchsorted(hairpins_beats, [earlier.onset_beats, mark.onset_beats])) == 0
        if direct and (way := int(np.sign(_LEVELS.index(mark.text) - _LEVELS.index(earlier.text)))):
            before_s = np.array([max(earlier_s, at_s - MARK_REACH_S), at_s])
            yield mark.text, mark.onset_beats, way, before_s, np.array([at_s, at_s + MARK_REACH_S])
    for mark in hairpins:
        start_s, end_s = take.played.seconds_at([mark.onset_beats, mark.end_beats or mark.onset_beats])
        edges_s = np.linspace(start_s, end_s, 4)
        # A shorter hairpin falls to articulation.
        if np.ptp(edges_s) >= MARK_REACH_S and played(mark.onset_beats, mark.end_beats or mark.onset_beats):
            way = 1 if mark.sign is Sign.CRESCENDO else -1
            yield mark.sign.value, mark.onset_beats, way, edges_s[:2], edges_s[2:]


def _vibrato(take: MeasuredTake) -> Iterator[Advice]:
    rates_hz = take.measures["vibrato_rate_hz"]
    if np.isfinite(rates_hz).sum() < MIN_GROUP_NOTES:
        return
    rate_hz, (slowest, fastest) = np.nanmedian(rates_hz), USUAL_VIBRATO_HZ
    if not slowest <= rate_hz <= fastest:
        yield Advice(
            "Vibrato",
            f"At {rate_hz:.1f} cycles a second the vibrato is {'slow' if rate_hz < slowest else 'fast'}. "
            "Practise it in counted pulses, near six a second.",
        )


def _differences(take: MeasuredTake, other: MeasuredTake) -> Iterator[Advice]:
    own, theirs = summarise_bars(take), summarise_bars(other)
    # The takes may have been aligned with different passes of a bar that both play once.
    by_page: dict[int | None, BarSummary] = {
        bar.written_index: each for bar, each in theirs.items() if bar.written_index is not None
    }
    pairs = [(own[bar], model) for bar in own if (model := theirs.get(bar) or by_page.get(bar.written_index))]
    if not pairs:
        return
    ratios = np.array([mine.qpm / model.qpm for mine, model in pairs])
    overall = float(np.median(ratios))
    shape = ratios / overall - 1
    louder_db = np.array([a.dynamics_db - b.dynamics_db for a, b in pairs])

    def place(index: int, remark: str) -> Place:
        return Place(f"bar {pairs[index][0].number}: {remark}", pairs[index][0].time_s)

    places = tuple(place(index, _quicker(shape[index])) for index in _worst(shape, TEMPO_DIFFERENCE))
    pace = "at the same tempo as" if abs(overall - 1) < 0.01 else f"{_quicker(overall - 1)} than"
    rest = "Beyond that, these bars differ most." if places else "Its tempo is shaped alike."
    yield Advice("Comparison", f"The first take is {pace} the second. {rest}", places)
    if worst := _worst(louder_db, DYNAMICS_DIFFERENCE_DB):
        remarks = [f"{abs(louder_db[i]):.0f} dB {'louder' if louder_db[i] > 0 else 'softer'}" for i in worst]
        text = (
            "With their overall levels matched, the first take's dynamics depart most from the second's here."
        )
        yield Advice("Comparison", text, tuple(map(place, worst, remarks)))


def _quicker(share: float) -> str:
    return f"{abs(share):.0%} {'faster' if share > 0 else 'slower'}"
