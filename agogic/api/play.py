"""`agogic play`: a deviation file, with more or less of each deviation, or a note table as it stands."""

import os
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import cast

from agogic.analysis.deviations.files import WRITERS, read_deviations, read_midi_deviations
from agogic.analysis.deviations.levels import with_velocities_and_levels
from agogic.analysis.tempo.metrical import with_local_tempo
from agogic.api.arguments import checked
from agogic.api.deviations import draw_plot
from agogic.api.inputs import (
    AudioLike,
    ScoreLike,
    check_outputs,
    files_of,
    name_of,
    read_played_midi,
    sounded,
)
from agogic.api.options import Parts, Styles, check_range, check_seed, chosen_parts, style_requests
from agogic.models.errors import AgogicError
from agogic.models.files import PathLike
from agogic.models.formats.audio_writer import FORMATS
from agogic.models.formats.given_performance import check_performance
from agogic.models.formats.midi.chunks import MIDI_SUFFIXES
from agogic.models.formats.rendering_table import RenderingTable, read_rendering_table
from agogic.models.performance import Performance
from agogic.rendering.editing.scaling import Amounts, scale_deviations, slur_overlaps
from agogic.rendering.output.audio_output import AudioOutput, with_styles, write_performance
from agogic.reports.plot_names import check_plot_name


@checked
def play(
    deviations: ScoreLike | Performance,
    output: PathLike | None = None,
    *,
    onset_amount: float = 1.0,
    length_amount: float = 1.0,
    tempo_amount: float = 1.0,
    velocity_amount: float = 1.0,
    voice: int | Sequence[int] | None = None,
    part: Parts = None,
    style: Styles = None,
    room: AudioLike = "hall",
    seed: int | None = None,
    plot: PathLike | None = None,
) -> Performance:
    """Play a performance with more or less of each deviation, and return the notes as played.

    Each amount runs from 0, none of that deviation, to 1, as it was played. With all four at 0 the written
    notes are left, at the mean tempo and the mean velocity. With all four at 1, a table that `render` wrote
    is played exactly as it stands, and so is any whose rows lack places in bars.

    Args:
        deviations: What `deviations` returned or wrote (.csv, .note, .musicxml or .mid), any other
            `Performance` whose notes have places in bars, or a PrettyMIDI whose bars follow the playing.
        output: MIDI, any other deviation format, or audio, in which keys that overlap are slurred,
            unless a piano plays them.
        onset_amount: How early or late the notes are.
        length_amount: How short or long they are.
        tempo_amount: How the tempo moves.
        velocity_amount: How loud each note is.
        voice: Only this voice or these, by number.
        part: Only this part or these, by name or by number from 1.
        style: For audio, as in `synthesize`; so are `room` and `seed`.
        plot: A piano roll.

    Example:
        >>> placed = agogic.deviations(agogic.perform("air.musicxml"), "air.musicxml")
        >>> level = agogic.play(placed, velocity_amount=0)
        >>> len({note.velocity for note in level.notes})
        1

    Source:
        Toyoda, Noike and Katayose, "Constructing and Disclosing Database of Performance Deviation".
    """
    source = name_of(deviations)
    amounts = Amounts(onset_amount, length_amount, tempo_amount, velocity_amount)
    for name, amount in asdict(amounts).items():
        check_range(f"{name} amount", amount, 0, 1)
    suffix = "" if output is None else Path(output).suffix.lower()
    if output is not None and suffix not in (*WRITERS, *FORMATS):
        raise AgogicError(f"{output}: the name must end in one of {', '.join([*WRITERS, *FORMATS])}")
    check_plot_name(plot)
    check_outputs([output, plot], [deviations])

    def scaled() -> Performance:
        return _picked(scale_deviations(_read(deviations), amounts), voice, part, source)

    table = _exact_table(deviations, amounts, suffix, plotted=plot is not None)
    performance = _picked(table.performance, voice, part, source) if table else scaled()
    drawn = scaled() if table and plot is not None else performance  # a plot needs bars and a tempo

    if suffix in FORMATS:
        audio, requests = AudioOutput(output, room=room), style_requests(style)
        audio.check([], [plot], files_of([deviations, *(each for _, each in requests)]))
        seed = performance.seed if seed is None else seed
        played = replace(sounded(performance, source) if table else performance, seed=check_seed(seed))
        played = with_styles(played, requests, source)
        write_performance(table.seated(played) if table else slur_overlaps(played), audio, source)
    elif output is not None:
        WRITERS[suffix](performance, output)
    draw_plot(drawn, plot, source)
    return performance


def _exact_table(
    given: ScoreLike | Performance, amounts: Amounts, suffix: str, *, plotted: bool
) -> RenderingTable | None:
    """None unless it is a table to be played as it stands. Scaling, notation and plots need bars."""
    is_table = isinstance(given, str | os.PathLike) and Path(given).suffix.lower() == ".csv"
    needs_bars = suffix not in FORMATS and (plotted or suffix not in ("", *MIDI_SUFFIXES))
    if not is_table or amounts != Amounts() or needs_bars:
        return None
    table = read_rendering_table(cast(PathLike, given))
    placed = all(None not in (n.onset_beats, n.duration_beats) for n in table.performance.notes)
    # Where it can, MIDI gets the bars and tempo that the places give.
    return table if not placed or (table.rendered and suffix in ("", *FORMATS)) else None


def _read(deviations: ScoreLike | Performance) -> Performance:
    if isinstance(deviations, str | os.PathLike):
        return read_deviations(deviations)
    if not isinstance(deviations, Performance):
        return with_velocities_and_levels(read_midi_deviations(read_played_midi(deviations)))
    given = check_performance(deviations)
    if not given.bars or any(None in (note.onset_beats, note.duration_beats) for note in given.notes):
        raise AgogicError("performance: it lacks bars or its notes' places in them; `deviations` finds those")
    return with_velocities_and_levels(given if given.tempo else with_local_tempo(given, "beat"))


def _picked(
    performance: Performance,
    voice: int | Sequence[int] | None,
    part: Parts,
    source: str,
) -> Performance:
    names = dict.fromkeys([*performance.midi_programs, *(note.part for note in performance.notes)])
    parts = chosen_parts(list(names), part, source)
    notes = [note for note in performance.notes if note.part in parts]
    present = sorted({note.voice for note in notes})
    voices = [voice] if isinstance(voice, int) else voice or present
    if absent := [number for number in voices if number not in present]:
        raise AgogicError(f"{source}: no voice {absent[0]}; it has {', '.join(map(str, present))}")
    return replace(performance, notes=tuple(note for note in notes if note.voice in voices))
