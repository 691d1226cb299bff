"""Repairing the timing of a take."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np

from agogic.analysis.alignment.take import align_take
from agogic.analysis.bowing.segments import segment_notes
from agogic.analysis.tempo.curve import check_curve, estimate_tempo_curve
from agogic.api.arguments import checked
from agogic.api.inputs import AudioLike, ScoreLike, check_outputs
from agogic.models.audio import Audio
from agogic.models.errors import AgogicError
from agogic.models.files import PathLike, atomic_path
from agogic.models.formats.audio import read_audio, write_audio
from agogic.models.formats.audio_writer import check_audio_output
from agogic.models.formats.note_table import write_note_table
from agogic.models.formats.scores import read_score
from agogic.models.performance import Performance, PlayedNote
from agogic.models.progress import notices
from agogic.models.score import Score
from agogic.models.tempo import TempoMap
from agogic.models.timing.onset_groups import group_onsets
from agogic.models.units import Array
from agogic.rendering.editing.edit import move, moved_times
from agogic.rendering.editing.sustain import sustain_map
from agogic.rendering.editing.targets import Target, mean_qpm, metronome, other_curve, own_curve
from agogic.reports.plot_names import check_plot_name
from agogic.synth.stretch.methods import METHODS
from agogic.synth.stretch.sections import stretch_in_sections

TARGETS = ("own", "metronome")
MAX_SPEED_CHANGE = 4.0  # of the whole take, either way
NOTICEABLE_S = 0.001
MAX_LISTED = 8


@checked
def retime(
    take: AudioLike,
    score: ScoreLike,
    output: PathLike | None = None,
    *,
    strength: float = 1.0,
    target: str | None = None,
    tempo: float | None = None,
    like: AudioLike | None = None,
    method: str = "wsola",
    curve: str = "average",
    notes: PathLike | None = None,
    plot: PathLike | None = None,
) -> Performance:
    """Take the slips out of a recording's timing, and return its notes at their new times.

    `retime_audio` returns the audio instead.

    Args:
        take: A recording, as a file or `Audio`.
        score: Its score: anything that `read_score` takes.
        output: The repaired audio: WAV, FLAC, AIFF, OGG or MP3.
        strength: From 0, the samples unchanged, to 1.
        target: "own", the player's own tempo curve and the default, or "metronome".
        tempo: The metronome's quarter notes a minute; by default the take's mean.
        like: Another take of the score, whose curve is followed instead.
        method: "wsola", "vocoder" or "griffin-lim".
        curve: The intended tempo: "average", of all likely curves, or the paper's "polynomial".
        notes: A CSV table of what moved.
        plot: A picture of the tempo.

    Example:
        >>> take = agogic.synthesize(agogic.perform("air.musicxml", tempo=160))
        >>> first, *_, last = agogic.retime(take, "air.musicxml", "steady.wav", tempo=120).notes
        >>> round(60 * (last.onset_beats - first.onset_beats) / (last.onset_s - first.onset_s))
        120

    Source:
        Koizumi and Itou's paper on correcting tempo by an estimate of the intended tempo curve.
    """
    _check_options(strength, target, tempo, like, method, curve)
    check_outputs([output, notes, plot], [take, score, like])
    check_plot_name(plot)
    written, audio = read_score(score), read_audio(take)
    if output is not None:
        check_audio_output(output, audio.sample_rate, audio.samples.shape[1])
    played, goal = _find_goal(audio, written, target, tempo, like, curve)
    source_s, target_s = sustain_map(played, goal, strength)
    fixed = _with_true_offsets(move(played, goal, strength), played, source_s, target_s)

    if output is not None:
        stretched = stretch_in_sections(audio, source_s, target_s, method)
        _write(stretched, audio, output, from_file=not isinstance(take, Audio))
    if notes is not None:
        write_note_table(fixed, notes, _changes(played, fixed))
    if plot is not None:
        from agogic.reports.tempo_plot import plot_tempo  # matplotlib is slow to load

        plot_tempo(played, fixed, _tempi(goal, strength), plot, Path(audio.name).name)
    _report(played, fixed)
    return fixed


@checked
def retime_audio(
    take: AudioLike,
    score: ScoreLike,
    *,
    strength: float = 1.0,
    target: str | None = None,
    tempo: float | None = None,
    like: AudioLike | None = None,
    method: str = "wsola",
    curve: str = "average",
) -> Audio:
    """The audio that `retime` would write, given the same arguments.

    Example:
        >>> take = agogic.synthesize(agogic.perform("air.musicxml", tempo=160))
        >>> slower = agogic.retime_audio(take, "air.musicxml", tempo=80)
        >>> round(slower.duration_s / take.duration_s)
        2
    """
    _check_options(strength, target, tempo, like, method, curve)
    written, audio = read_score(score), read_audio(take)
    played, goal = _find_goal(audio, written, target, tempo, like, curve)
    return stretch_in_sections(audio, *sustain_map(played, goal, strength), method)


def _find_goal(
    audio: Audio, written: Score, target: str | None, tempo: float | None, like: AudioLike | None, curve: str
) -> tuple[Performance, Target]:
    """The notes as they were played, and where they should be."""
    reference = None if like is None else align_take(read_audio(like), written)
    played = align_take(audio, written)
    if group_onsets(played).trusted.sum() < 2:
        raise AgogicError(
            f"{audio.name}: fewer than two notes were found with confidence, so it has no tempo"
        )
    played = segment_notes(audio, played)

    if reference is not None:
        goal = other_curve(played, estimate_tempo_curve(reference, written, curve))
    elif target == "metronome" or tempo is not None:
        goal = _metronome(played, written, tempo)
    else:
        goal = own_curve(estimate_tempo_curve(played, written, curve))
    _check_speed(goal, audio.name)
    return played, goal


def _check_options(
    strength: float, target: str | None, tempo: float | None, like: AudioLike | None, method: str, curve: str
) -> None:
    if not 0 <= strength <= 1:
        raise AgogicError(f"strength: {strength} is not from 0 to 1")
    if target not in (None, *TARGETS):
        raise AgogicError(f"target: {target!r} is not one of {', '.join(TARGETS)}")
    if method not in METHODS:
        raise AgogicError(f"method: {method!r} is not one of {', '.join(METHODS)}")
    if tempo is not None and not 0 < tempo < np.inf:
        raise AgogicError(f"tempo: {tempo} is not a positive number of quarter notes a minute")
    if like is not None and (target is not None or tempo is not None):
        raise AgogicError("like: it sets the timing by itself, so leave out target and tempo")
    if tempo is not None and target == "own":
        raise AgogicError("tempo: it sets the metronome, so it cannot go with the target 'own'")
    check_curve(curve)


def _metronome(played: Performance, score: Score, qpm: float | None) -> Target:
    if qpm is None:
        qpm = max(round(mean_qpm(played, score)), 1)
        notices.info(f"the metronome is at {qpm} quarter notes a minute, the take's mean tempo")
    return metronome(played, score, qpm)


def _check_speed(goal: Target, take: str) -> None:
    if not 1 / MAX_SPEED_CHANGE <= goal.final_ratio <= MAX_SPEED_CHANGE:
        raise AgogicError(
            f"{take}: that tempo would make it {goal.final_ratio:.2g} times as long; "
            f"the limits are {1 / MAX_SPEED_CHANGE:g} and {MAX_SPEED_CHANGE:g}"
        )


def _with_true_offsets(
    fixed: Performance, played: Performance, source_s: Array, target_s: Array
) -> Performance:
    """A release keeps its length in the audio, so a note before a rest ends a little off its proportion."""
    offsets_s = np.array([note.offset_s for note in played.notes])
    offsets_s += np.interp(offsets_s, source_s, target_s - source_s)
    notes = [
        replace(note, offset_s=max(offset_s, note.onset_s))
        for note, offset_s in zip(fixed.notes, offsets_s.tolist(), strict=True)
    ]
    return replace(fixed, notes=tuple(notes))


def _write(stretched: Audio, original: Audio, output: PathLike, *, from_file: bool) -> None:
    same_format = Path(original.name).suffix.lower() == Path(output).suffix.lower()
    if from_file and stretched is original and same_format:
        with atomic_path(output) as temporary:  # exact even for MP3 and for 32-bit integers
            shutil.copyfile(original.name, temporary)
    else:
        write_audio(stretched, output)


def _tempi(goal: Target, strength: float) -> list[TempoMap]:
    """Before, intended and after."""
    events = goal.events
    before = TempoMap(events.beats, events.seconds)
    after = TempoMap(events.beats, moved_times(events.seconds, goal, strength))
    return [before, goal.curve, after]


def _changes(played: Performance, fixed: Performance) -> dict[str, list[object]]:
    pairs = list(zip(played.notes, fixed.notes, strict=True))
    return {
        "played_onset_s": [before.onset_s for before, _ in pairs],
        "played_offset_s": [before.offset_s for before, _ in pairs],
        "moved_s": [after.onset_s - before.onset_s for before, after in pairs],
        "stretch": [after.length_s / before.length_s if before.length_s else None for before, after in pairs],
        "status": [_status(before, after) for before, after in pairs],
    }


def _status(before: PlayedNote, after: PlayedNote) -> str:
    if before.doubtful:
        return "skipped" if before.skipped else "doubtful"
    return "moved" if abs(after.onset_s - before.onset_s) >= NOTICEABLE_S else "kept"


def _report(played: Performance, fixed: Performance) -> None:
    pairs = [pair for pair in zip(played.notes, fixed.notes, strict=True) if not pair[0].skipped]
    moves_s = np.abs([after.onset_s - before.onset_s for before, after in pairs])
    notices.info(
        f"{np.count_nonzero(moves_s >= NOTICEABLE_S)} of {len(moves_s)} notes moved: "
        f"{1000 * moves_s.mean():.0f} ms on average, {1000 * moves_s.max():.0f} ms at most"
    )
    doubtful = [f"bar {note.bar} at {note.onset_s:.2f} s" for note, _ in pairs if note.doubtful]
    if doubtful:
        more = f" and {len(doubtful) - MAX_LISTED} more (see the note table)" * (len(doubtful) > MAX_LISTED)
        notices.warning(f"left alone, aligned with low confidence: {', '.join(doubtful[:MAX_LISTED])}{more}")
