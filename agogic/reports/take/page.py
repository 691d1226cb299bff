"""The report as one HTML file that loads nothing from outside."""

import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import jinja2
import numpy as np
from numpy.typing import ArrayLike

from agogic.analysis.alignment.route import place_names
from agogic.analysis.bowing.loudness import FRAME_S
from agogic.analysis.measuring.summary import describe_take
from agogic.analysis.measuring.take import MeasuredTake, local_qpm
from agogic.analysis.tempo.pulse import without_breaks
from agogic.models.files import PathLike, write_text
from agogic.models.formats.musicxml.values import Element
from agogic.models.score import Bar, Score, locate
from agogic.models.units import Array
from agogic.reports.take import media
from agogic.reports.take.advice import advise, dynamic_range_db
from agogic.reports.take.bars import summarise_bars
from agogic.reports.take.marks import OUT_OF_TUNE_CENTS, Fault, NoteMark, mark_notes, slip_limit_s
from agogic.reports.take.notation.drawing import draw_score
from agogic.reports.take.wording import heard_spelling, note_name

FRAME_STEP = 2  # the page draws every second frame
SHOWN_BELOW, SHOWN_ABOVE = 4, 20  # semitones of spectrogram around the notes: up to the third partial
HIGHEST_SHOWN = 128


def write_report(
    takes: Sequence[MeasuredTake], score: Score, musicxml: Element | None, path: PathLike
) -> None:
    """The first take sets the time axis; a second is laid over it by its place in the score.

    `musicxml` is the score's own notation, if it has any.
    """
    first = takes[0]
    pitches = [note.pitch for note in first.performance.notes]
    highest = min(int(max(pitches)) + SHOWN_ABOVE, HIGHEST_SHOWN)
    lowest = min(int(min(pitches)) - SHOWN_BELOW, highest - SHOWN_ABOVE)
    bars = _bars_on_the_axis(first)
    marks = mark_notes(first)
    drawing = draw_score(score, musicxml, first.performance, marks)
    data = {
        "heads": drawing.heads if drawing else [],
        "remarks": _remarks(marks),
        "marked": {
            "slip": [mark.index for mark in marks if mark.fault is Fault.TIMING],
            "cents": [mark.index for mark in marks if mark.fault is Fault.PITCH],
        },
        "frameS": FRAME_STEP * FRAME_S,
        "tileS": media.TILE_S,
        "columnS": media.COLUMN_S,
        "pitchRange": [lowest, highest],
        "slipMs": 1000 * slip_limit_s(first),
        "outOfTuneCents": OUT_OF_TUNE_CENTS,
        "barNumbers": [bar.number for bar in bars],
        "barTimes": _listed(first.played.seconds_at([bar.onset_beats for bar in bars]), 3),
        "takes": [
            _take_data(take, first) | {"tiles": media.spectrogram_tiles(take.audio, lowest, highest)}
            for take in takes
        ],
    }
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader(
            [jinja2.PackageLoader(__package__, "assets"), jinja2.PackageLoader("agogic.web", "static")]
        ),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters["signed"] = lambda value: f"{value:+z.0f}" if np.isfinite(value) else "–"
    names = _take_names(takes)
    page = environment.get_template("report.html").render(
        title=score.title or _file_name(score.name),
        takes=[
            {
                "name": name,
                "sound": media.playable(take.audio),
                "facts": _facts(take),
                "route": describe_take(take, score),
            }
            for name, take in zip(names, takes, strict=True)
        ],
        advice=advise(first, score, takes[1] if len(takes) > 1 else None),
        bars=summarise_bars(first).values(),
        drawing=drawing,
        faults={mark.fault for mark in marks},
        data=data,
    )
    write_text(path, page)


def _bars_on_the_axis(take: MeasuredTake) -> list[Bar]:
    """Those that were played, and the bars of rest among them."""
    bars, played = take.performance.bars, summarise_bars(take)
    skipped = {locate(bars, n.onset_beats or 0.0)[0] for n in take.performance.notes if n.skipped}
    first, last = next(iter(played)), next(reversed(played))
    return [
        bar
        for bar in bars
        if bar in played or (first.onset_beats < bar.onset_beats < last.onset_beats and bar not in skipped)
    ]


def _remarks(marks: Sequence[NoteMark]) -> dict[int, list[str]]:
    """By note."""
    remarks = defaultdict(list)
    for mark in marks:
        remarks[mark.index].append(mark.label)
    return remarks


def _file_name(path: PathLike) -> str:
    """With no folders, since reports are passed on; and a name may not be UTF-8."""
    return Path(path).name.encode(errors="replace").decode()


def _take_names(takes: Sequence[MeasuredTake]) -> list[str]:
    names = [_file_name(take.audio.name) for take in takes]
    if len(set(names)) < len(names):
        return [f"{name} ({order})" for name, order in zip(names, ("first", "second"), strict=True)]
    return names


def _facts(take: MeasuredTake) -> dict[str, str]:
    measures, tuning_cents = take.measures, take.performance.tuning_cents
    minutes, seconds = divmod(round(take.audio.duration_s), 60)
    vibrating = np.isfinite(measures["vibrato_rate_hz"])
    rate = _median(measures["vibrato_rate_hz"], "{:.1f} Hz")
    depth = _median(measures["vibrato_depth_cents"][vibrating], "±{:.0f} cents")
    return {
        "Length": f"{minutes}:{seconds:02}",
        "Tempo": _median(np.array([bar.qpm for bar in summarise_bars(take).values()]), "♩ = {:.0f}"),
        "Typical slip": _median(1000 * np.abs(measures["slip_s"]), "{:.0f} ms"),
        "Dynamic range": f"{dynamic_range_db(take):.0f} dB",
        "Tuned to": f"A = {440 * 2 ** (tuning_cents / 1200):.0f} Hz",
        "Typical pitch error": _median(np.abs(take.cents), "{:.0f} cents"),
        "Vibrato": f"{rate}, {depth}" if vibrating.any() else "none found",
    }


def _median(values: Array, form: str) -> str:
    return form.format(np.nanmedian(values)) if np.isfinite(values).any() else "–"


def _take_data(take: MeasuredTake, first: MeasuredTake) -> dict[str, object]:
    """Times are the take's own; `ownTimes` and `axisTimes` map them to the first take's."""
    performance, measures, loudness = take.performance, take.measures, take.loudness
    notes = performance.notes
    beats = take.played.beats
    shared_s = first.played.seconds_at(beats)
    # A second more at each end, so that before and after the music both clocks run alike.
    own_s = np.concatenate([take.played.seconds[:1] - 1, take.played.seconds, take.played.seconds[-1:] + 1])
    axis_s = np.concatenate([shared_s[:1] - 1, shared_s, shared_s[-1:] + 1])
    places = place_names(performance)
    judged = np.isin(beats, take.played_beats)
    median_db = np.nanmedian(measures["dynamics_db"])
    return {
        "duration": take.audio.duration_s,
        "tuning": performance.tuning_cents / 100,
        "ownTimes": _listed(own_s, 4),
        "axisTimes": _listed(axis_s, 4),
        "tempoTimes": _listed(take.played.seconds[judged], 3),
        "playedQpm": _listed(local_qpm(without_breaks(take.played, performance), beats[judged]), 1),
        "intendedQpm": _listed(local_qpm(take.intended, beats[judged]), 1),
        "dynamics": _listed(loudness.dynamics_db[::FRAME_STEP] - median_db, 1),
        "articulation": _listed(loudness.articulation_db[::FRAME_STEP], 1),
        "notes": {
            "name": [note_name(note, performance) for note in notes],
            "place": [places.beat(note.onset_beats or 0.0) for note in notes],
            "heard": _heard_names(take),
            "skipped": [int(note.skipped) for note in notes],
            "pitch": _listed([note.pitch for note in notes], 2),
            "doubtful": [int(note.doubtful) for note in notes],
            "edges": [_listed((s.onset_s, s.sustain_s, s.release_s, s.silent_s), 3) for s in take.segments],
            "slip": _listed(1000 * measures["slip_s"], 0),
            "cents": _listed(take.cents, 0),
            "rate": _listed(measures["vibrato_rate_hz"], 1),
            "depth": _listed(measures["vibrato_depth_cents"], 0),
        },
    }


def _heard_names(take: MeasuredTake) -> list[str | None]:
    """For each note that is marked wrong, what was played instead."""
    wrong = {mark.index for mark in mark_notes(take) if mark.fault is Fault.WRONG}
    return [
        str(heard_spelling(note, take.performance)) if index in wrong else None
        for index, note in enumerate(take.performance.notes)
    ]


def _listed(values: ArrayLike, decimals: int) -> list[float | None]:
    rounded = np.round(np.asarray(values, dtype=float), decimals).tolist()
    return [None if math.isnan(value) else value for value in rounded]
