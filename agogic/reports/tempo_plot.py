"""A picture of a take's tempo before retiming, as intended, and after."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from agogic.models.files import PathLike, atomic_path
from agogic.models.performance import Performance
from agogic.models.tempo import TempoMap
from agogic.models.timing.jumps import find_jumps

# Apart for the colour-blind too.
BEFORE, INTENDED, AFTER, DOUBTFUL = "#999999", "#d55e00", "#0072b2", "#000000"


def plot_tempo(
    before: Performance, after: Performance, tempi: list[TempoMap], path: PathLike, title: str
) -> None:
    """`tempi` holds the timing before, intended and after. Below them, how far each note moved."""
    figure = Figure(figsize=(float(np.clip(len(before.notes) / 25, 11, 40)), 6), layout="constrained")
    tempo_axes, move_axes = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    styles = (("before", BEFORE, 1.0), ("intended", INTENDED, 3.0), ("after", AFTER, 1.0))
    for tempo, (label, colour, width) in zip(tempi, styles, strict=True):
        edges_s = tempi[0].seconds_at(tempo.beats)
        qpm = np.where(find_jumps(tempo.beats, edges_s, before), np.nan, tempo.qpm)  # a stop has no tempo
        tempo_axes.stairs(qpm, edges_s, baseline=None, label=label, color=colour, linewidth=width)
    tempo_axes.set(yscale="log", ylabel="quarter notes a minute")
    tempo_axes.set_title(title, parse_math=False)
    tempo_axes.yaxis.set_major_locator(LogLocator(subs=(1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8)))
    tempo_axes.yaxis.set_major_formatter("{x:g}")
    tempo_axes.yaxis.set_minor_formatter(NullFormatter())

    onsets_s = np.array([note.onset_s for note in before.notes])
    moves_ms = 1000 * (np.array([note.onset_s for note in after.notes]) - onsets_s)
    doubtful = np.array([note.doubtful and not note.skipped for note in before.notes])
    move_axes.vlines(onsets_s, 0, moves_ms, color=AFTER)
    if doubtful.any():
        move_axes.plot(onsets_s[doubtful], moves_ms[doubtful], "x", color=DOUBTFUL, label="doubtful")
    move_axes.set(xlabel="seconds in the take", ylabel="moved later by (ms)")
    for axes in (tempo_axes, move_axes):
        axes.grid(alpha=0.25)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    with atomic_path(path) as temporary:
        figure.savefig(temporary, dpi=110)
