"""Aligning a take with its score, in three passes: coarse Viterbi, duration Viterbi and refining."""

from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_dilation, binary_opening, label

from agogic.analysis.alignment.coarse_viterbi import CoarsePath, find_coarse_path
from agogic.analysis.alignment.confidence import note_confidences, onset_errors_s
from agogic.analysis.alignment.duration_viterbi import decode_onsets, expected_lengths
from agogic.analysis.alignment.lead_in import lead_in_frames
from agogic.analysis.alignment.matching import explain_frames, find_mismatch
from agogic.analysis.alignment.offsets import find_offset_s
from agogic.analysis.alignment.refining import refine_onsets
from agogic.analysis.alignment.restarts import list_restarts
from agogic.analysis.alignment.route import describe_route
from agogic.analysis.alignment.salience import Salience, measure_salience
from agogic.analysis.alignment.score_events import LENGTH_SLACK, ScoreEvent, list_events
from agogic.analysis.alignment.spectra import FRAME_S, prepare_signal
from agogic.analysis.alignment.wrong_notes import heard_pitches
from agogic.models.audio import Audio
from agogic.models.errors import AgogicError
from agogic.models.performance import CONFIDENT, Performance, PlayedNote, Stroke
from agogic.models.progress import notices
from agogic.models.score import Bar, Note, Score, locate
from agogic.models.tempo import TempoMap
from agogic.models.units import Array


class _MismatchError(Exception):
    """Its text says why the take is not of the score."""


class _Finding(NamedTuple):
    """Of one event."""

    confidences: Array
    onset_error_s: float
    heard_pitch: float | None


def align_take(audio: Audio, score: Score) -> Performance:
    """`find_notes`, with a warning of each way in which the take leaves the score."""
    performance = find_notes(audio, score)
    for remark in describe_route(performance):
        notices.warning(f"{audio.name}: {remark.text}")
    return performance


def find_notes(audio: Audio, score: Score, called: str = "this score") -> Performance:
    """When each note of the score was played, or each note of one part if the take has only that.

    Raises AgogicError for silence or a take of something else.
    """
    try:
        return _align(audio, score)
    except _MismatchError as error:
        mismatch = str(error)  # the error itself would keep the salience alive
    if len(score.parts) > 1:
        solo = _likeliest_solo(audio, score)
        with suppress(_MismatchError):
            performance = _align(audio, solo)
            notices.info(f"{audio.name}: aligned with the part {solo.parts[0].name} alone")
            return performance
    raise AgogicError(f"{audio.name}: does not seem to be a take of {called}: {mismatch}")


def _likeliest_solo(audio: Audio, score: Score) -> Score:
    salience = _salience_for(audio, list_events(score))
    solos = (replace(score, parts=(part,)) for part in score.parts)
    return max(solos, key=lambda solo: find_coarse_path(salience, list_events(solo))[1].score)


def _salience_for(audio: Audio, events: Sequence[ScoreEvent]) -> Salience:
    signal = prepare_signal(audio)
    if not signal.any():
        raise AgogicError(f"{audio.name}: the take is silent")
    return measure_salience(signal, float(np.median([max(event.sounding)[0] for event in events])))


def _find_music(audio: Audio, events: Sequence[ScoreEvent]) -> tuple[Salience, CoarsePath]:
    salience, path = find_coarse_path(_salience_for(audio, events), events)
    if start := lead_in_frames(salience, list(compress(events, path.played)), path.frames[path.played]):
        salience.silence(slice(start))
        salience, path = find_coarse_path(salience, events)
    if not path.played.any():
        raise _MismatchError("none of its notes was found")
    return salience, path


def _align(audio: Audio, score: Score) -> Performance:
    events = list_events(score)
    salience, path = _find_music(audio, events)
    clear, explained = explain_frames(salience, events, path.states)
    salience.silence(path.superseded)
    played = list(compress(events, path.played))
    frames, spreads = decode_onsets(salience, played, path.frames[path.played], path.superseded)
    confidences = note_confidences(salience, played, frames)
    if reason := find_mismatch(events, path, confidences, clear, explained):
        raise _MismatchError(reason)
    kept = _without_doubtful_edges(path.played, confidences)
    if kept.sum() < len(played):
        played = list(compress(events, kept))
        frames, spreads = decode_onsets(salience, played, path.frames[kept], path.superseded)
        confidences = note_confidences(salience, played, frames)

    onsets_s = _kept_apart(refine_onsets(salience, played, frames), audio.duration_s)
    tempo = _tempo_map(played, onsets_s, audio.duration_s)
    errors_s = onset_errors_s(onsets_s, spreads)
    heard = heard_pitches(salience, played, frames, confidences)
    findings = list(map(_Finding, confidences, errors_s.tolist(), heard))
    notes = _played_notes(salience, score.bars, played, onsets_s, findings, tempo, audio.duration_s)
    left_out = _left_out_notes(score.bars, list(compress(events, ~kept)), notes)
    if abs(salience.shift) > 1:
        notices.info(f"{audio.name}: sounds about {salience.shift:+} semitones from the score")
    return Performance(
        tuple(sorted(left_out + notes, key=lambda note: note.onset_s)),
        score.bars,
        tempo,
        100 * salience.shift + salience.detune_cents,
        {part.name: part.midi_program for part in score.parts if part.midi_program is not None},
        restarts=list_restarts(events, path.states, clear & explained),
    )


def _without_doubtful_edges(played: Array, confidences: Sequence[Array]) -> Array:
    """Beside a passage that is left out, doubtful events were not played either.

    Nor was one sure event that lies between it and several doubtful ones: that matched by chance.
    """
    sure = np.zeros(len(played), bool)
    sure[played] = [each.max() >= CONFIDENT for each in confidences]
    gaps = binary_opening(played & ~sure, np.ones(2))
    sure &= ~(binary_dilation(gaps) & binary_dilation(~played))
    runs = label(~sure)[0]
    return ~np.isin(runs, runs[~played])


def _kept_apart(onsets_s: Array, duration_s: float) -> Array:
    """The onsets at least a frame apart, and a frame before the take's end."""
    steps_s = np.arange(len(onsets_s)) * min(FRAME_S, duration_s / (len(onsets_s) + 1))
    latest_s = duration_s - FRAME_S - steps_s[-1]
    return np.maximum(np.minimum(np.maximum.accumulate(onsets_s - steps_s), latest_s), 0) + steps_s


def _tempo_map(events: Sequence[ScoreEvent], onsets_s: Array, duration_s: float) -> TempoMap:
    """Through each onset, a main note's and not its graces', and on at the last tempo to the end."""
    points = {event.onset_beats: onset_s for event, onset_s in zip(events, onsets_s, strict=True)}
    last = events[-1]
    length_beats = max(note.duration_beats for _, note in last.notes) or 1.0
    length_s = expected_lengths(events, onsets_s)[-1] or duration_s - onsets_s[-1]
    points[last.onset_beats + length_beats] = onsets_s[-1] + length_s
    return TempoMap(np.array(list(points)), np.array(list(points.values())))


def _played_notes(
    salience: Salience,
    bars: Sequence[Bar],
    events: Sequence[ScoreEvent],
    onsets_s: Array,
    findings: Sequence[_Finding],
    tempo: TempoMap,
    duration_s: float,
) -> list[PlayedNote]:
    beats = [*(event.onset_beats for event in events), np.inf]
    times_s = [*onsets_s.tolist(), duration_s]
    notes = []
    for index, (event, (confidences, error_s, heard)) in enumerate(zip(events, findings, strict=True)):
        for (part, written), confidence in zip(event.notes, confidences.tolist(), strict=True):
            slack_beats = written.duration_beats * LENGTH_SLACK
            after = bisect_left(beats, written.end_beats - slack_beats, lo=index + 1)
            note = _place(bars, part, written, times_s[index], times_s[after], confidence)
            rest = beats[after] > written.end_beats + slack_beats
            due_s = float(tempo.seconds_at(written.end_beats))
            offset_s = find_offset_s(salience, note, written, due_s, rest)
            notes.append(replace(note, offset_s=offset_s, onset_error_s=error_s, heard_pitch=heard))
    return notes


def _left_out_notes(
    bars: Sequence[Bar], events: Sequence[ScoreEvent], played: Sequence[PlayedNote]
) -> list[PlayedNote]:
    """The notes of passages that were skipped: a frame long, where the take goes on, with no confidence."""
    beats = [note.onset_beats or 0.0 for note in played]
    times_s = [*(note.onset_s for note in played), max(played[-1].offset_s - FRAME_S, played[-1].onset_s)]
    notes = []
    for event in events:
        onset_s = times_s[bisect_left(beats, event.onset_beats)]
        notes += [
            _place(bars, part, written, onset_s, onset_s + FRAME_S, 0.0) for part, written in event.notes
        ]
    return notes


def _place(
    bars: Sequence[Bar], part: str, written: Note, onset_s: float, offset_s: float, confidence: float
) -> PlayedNote:
    bar, beat_in_bar = locate(bars, written.onset_beats)
    return PlayedNote(
        written.pitch,
        onset_s,
        offset_s,
        part=part,
        bar=bar.number,
        beat_in_bar=beat_in_bar,
        onset_beats=written.onset_beats,
        duration_beats=written.duration_beats,
        voice=written.voice,
        written=written,
        stroke=Stroke.marked(written),
        confidence=confidence,
    )
