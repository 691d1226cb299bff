"""Rendering a score."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from agogic.api.arguments import checked
from agogic.api.inputs import AudioLike, ScoreLike, TableLike, files_of, name_of
from agogic.api.options import Bars, Parts, Players, Styles, style_requests
from agogic.api.perform import perform
from agogic.models.errors import AgogicError
from agogic.models.files import PathLike
from agogic.models.formats.audio import parse_bit_depth
from agogic.models.formats.audio_writer import FORMATS, check_audio_output
from agogic.models.formats.midi.chunks import MIDI_SUFFIXES
from agogic.models.formats.rendering_table import write_rendering_table
from agogic.models.formats.scores import is_project, read_score
from agogic.models.performance import Performance
from agogic.rendering.output.audio_output import AudioOutput, write_performance
from agogic.rendering.output.click import write_click
from agogic.reports.plot_names import check_plot_name

XML_SUFFIXES = (".xml", ".musicxml", ".mxl")


@checked
def render(
    score: ScoreLike,
    output: PathLike | None = None,
    *,
    style: Styles = None,
    players: Players = None,
    part: Parts = None,
    bars: Bars = None,
    tempo: float | None = None,
    expression: float = 1.0,
    timing_scale: float = 1.0,
    dynamics_scale: float = 1.0,
    vibrato_scale: float | None = None,
    portamento: float = 1.0,
    character: str | float | None = None,
    chords: str | None = None,
    cc1: str | None = None,
    seed: int = 0,
    timing: TableLike | None = None,
    like: AudioLike | None = None,
    tighten: float = 0.0,
    grid: bool | None = None,
    count_in: int = 0,
    transpose: int = 0,
    room: AudioLike = "hall",
    sample_rate: int = 44100,
    bit_depth: int | str | None = None,
    loudness: float | None = None,
    ceiling: float | None = None,
    notes: PathLike | None = None,
    midi: PathLike | None = None,
    stems: PathLike | None = None,
    plot: PathLike | None = None,
    click: PathLike | None = None,
) -> Performance:
    """Perform a score, write the files that are named, and return the notes as played.

    The keywords from `style` to `transpose` are `perform`'s, and `room`, `sample_rate`, `loudness` and
    `ceiling` are `synthesize`'s. Audio goes to its file as it is made, so memory stays flat.

    Args:
        score: Anything that `read_score` takes; or a studio project, which is played as it was saved.
        output: The audio: WAV, FLAC, AIFF, OGG or MP3.
        bit_depth: 16, 24 or "float".
        notes: The note table, as CSV.
        midi: A MIDI file with the tempo map.
        stems: A folder for each part's audio.
        plot: A picture of notes, pitch, level and tempo: PNG, SVG or PDF.
        click: A click track in any audio format. It follows any rubato, and lines up with the mix.

    Example:
        >>> played = agogic.render("air.musicxml", "opening.flac", bars="1-2", seed=1, midi="opening.mid")
        >>> played.notes[-1].bar
        2
    """
    audio = AudioOutput(output, stems, room, sample_rate, parse_bit_depth(bit_depth), loudness, ceiling)
    playing: dict[str, Any] = {
        "style": style,
        "players": players,
        "part": part,
        "bars": bars,
        "tempo": tempo,
        "expression": expression,
        "timing_scale": timing_scale,
        "dynamics_scale": dynamics_scale,
        "vibrato_scale": vibrato_scale,
        "portamento": portamento,
        "character": character,
        "chords": chords,
        "seed": seed,
        "timing": timing,
        "like": like,
        "tighten": tighten,
        "grid": grid,
        "count_in": count_in,
        "transpose": transpose,
    }
    written = None if _is_project(score, {**playing, "cc1": cc1, "room": room}) else read_score(score, cc1)
    source, others = name_of(written or score), [notes, midi, plot, click]
    inputs = files_of([written or score, timing, like, *(each for _, each in style_requests(style))])
    check_plot_name(plot)
    replace(audio, stems=None).check([], others, inputs)
    if click is not None:
        check_audio_output(click, sample_rate, 1, audio.bit_depth)
    _check_name(notes, "a note table", [*FORMATS, *MIDI_SUFFIXES, *XML_SUFFIXES])
    _check_name(midi, "MIDI", [*FORMATS, ".csv", *XML_SUFFIXES])

    if written is None:
        performance, write_audio = _open_project(source)
    else:
        performance = perform(written, **playing)
        write_audio = partial(write_performance, performance)
    if stems is not None:  # they are named after the parts that play
        audio.check(list(performance.styles), others, inputs)
    if audio.wanted:
        write_audio(audio, source)
    if click is not None:
        write_click(performance, click, audio, source)
    if notes is not None:
        write_rendering_table(performance, notes)
    if midi is not None:
        from agogic.models.formats.midi_writer import write_midi  # audio alone does without mido

        write_midi(performance, midi)
    if plot is not None:
        _plot(performance, plot)
    return performance


def _is_project(score: ScoreLike, settings: Mapping[str, Any]) -> bool:
    """A project has its own settings, so it refuses any others."""
    if not is_project(score):
        return False
    parameters = inspect.signature(render).parameters
    if given := [name for name, value in settings.items() if value not in (parameters[name].default, [])]:
        raise AgogicError(f"{score!s}: a project is played as it was saved, so leave out {', '.join(given)}")
    return True


def _open_project(path: str) -> tuple[Performance, Callable[[AudioOutput, str], None]]:
    from agogic.models.formats.project_file import read_project
    from agogic.rendering.projects.export import heard_performance, write_project_audio

    project = read_project(path).project
    return heard_performance(project, path), partial(write_project_audio, project)


def _plot(performance: Performance, path: PathLike) -> None:
    from agogic.rendering.output.mixdown import contours
    from agogic.reports.rendering_plot import plot_rendering  # matplotlib is slow to load

    plot_rendering(performance, contours(performance), path)


def _check_name(path: PathLike | None, kind: str, wrong_suffixes: Sequence[str]) -> None:
    """Two options swapped by mistake must not cost a recording or a score."""
    if path is not None and Path(path).suffix.lower() in wrong_suffixes:
        raise AgogicError(f"{path}: the name is that of another kind of file, and this would be {kind}")
