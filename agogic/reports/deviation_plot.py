"""A piano roll with the deviations marked, after the viewer of Toyoda, Noike and Katayose."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MultipleLocator

from agogic.models.deviations import Deviations
from agogic.models.files import PathLike, atomic_path
from agogic.models.formats.note_text.writer import note_name
from agogic.models.performance import Performance
from agogic.models.units import Array

VOICE_COLOURS = ("#0072b2", "#009e73", "#cc79a7", "#56b4e9", "#999933", "#882255", "#777777")
EARLY, LATE, WRITTEN = "#e69f00", "#d7191c", "#222222"
MAX_BAR_LABELS = 80


def plot_deviations(performance: Performance, path: PathLike, title: str) -> None:
    """Over the beats: the notes as written and as played, then tempo, onset deviation and velocity."""
    found, notes = Deviations.of(performance), performance.notes
    voices = sorted({(note.part, note.voice) for note in notes})
    colour_of = {voice: VOICE_COLOURS[index % len(VOICE_COLOURS)] for index, voice in enumerate(voices)}
    colours = [colour_of[note.part, note.voice] for note in notes]
    width = float(np.clip(len(np.unique(found.onset_beats)) / 7, 11, 60))
    figure = Figure(figsize=(width, 10), layout="constrained")
    roll, tempo, onset, velocity = figure.subplots(4, sharex=True, height_ratios=(5, 1, 1, 1))

    _draw_roll(roll, found, np.array([note.pitch for note in notes]), colours)
    roll.set_title(title, parse_math=False, loc="left")
    edges = np.union1d(found.tempo.beats, found.onset_beats.max())
    edges = edges[edges <= max(found.onset_beats.max(), edges[1])]
    tempo.stairs(
        60 * np.diff(edges) / np.diff(found.tempo.seconds_at(edges)), edges, baseline=None, color=WRITTEN
    )
    tempo.set_ylabel("quarters a minute")
    late_ms = 1000 * (np.array([note.onset_s for note in notes]) - found.tempo.seconds_at(found.onset_beats))
    measured = found.duration_beats > 0
    onset.scatter(found.onset_beats[measured], late_ms[measured], s=8, c=np.array(colours)[measured])
    onset.axhline(0, color=WRITTEN, linewidth=0.5)
    onset.set_ylabel("late by (ms)")
    velocity.scatter(found.onset_beats, [note.velocity for note in notes], s=8, c=colours)
    velocity.set(ylabel="velocity", xlabel="bar")

    bars = performance.bars[:: 1 + len(performance.bars) // min(MAX_BAR_LABELS, int(2 * width))]
    velocity.set_xticks([bar.onset_beats for bar in bars], [str(bar.number) for bar in bars])
    velocity.set_xlim(performance.bars[0].onset_beats - 0.5, performance.bars[-1].end_beats + 0.5)
    for axes in (roll, tempo, onset, velocity):
        axes.grid(alpha=0.3)
    keys = [Patch(fill=False, edgecolor=WRITTEN, label="written")]
    keys += [Patch(color=EARLY, label="early"), Patch(color=LATE, label="late")]
    keys += [
        Patch(color=colour_of[part, voice], label=f"{part} voice {voice}".replace("$", r"\$").lstrip("_ "))
        for part, voice in voices[: len(VOICE_COLOURS)]
    ]
    figure.legend(handles=keys, loc="outside lower left", ncols=5, frameon=False)
    with atomic_path(path) as temporary:
        figure.savefig(temporary, dpi=100)


def _draw_roll(axes: Axes, found: Deviations, pitch: Array, colours: list[str]) -> None:
    """Outlines are the written notes and bars the played ones, so an unfilled end is a short note."""
    written, played = found.onset_beats, found.onset_beats + found.onset_deviation_beats
    ends = played + found.duration_beats + found.length_deviation_beats
    marks = np.where(played < written, EARLY, LATE).tolist()
    outlines = _boxes(written, written + found.duration_beats, pitch, 0.45)
    axes.add_collection(PolyCollection(_boxes(played, ends, pitch, 0.28), facecolors=colours))
    axes.add_collection(PolyCollection(outlines, facecolors="none", edgecolors=WRITTEN, linewidths=0.4))
    axes.add_collection(PolyCollection(_boxes(written, played, pitch, 0.45), facecolors=marks))
    axes.set(ylim=(pitch.min() - 2, pitch.max() + 2), ylabel="pitch")
    axes.yaxis.set_major_locator(MultipleLocator(12 if np.ptp(pitch) > 24 else 3))
    axes.yaxis.set_major_formatter(lambda key, _: note_name(round(key)))


def _boxes(starts: Array, ends: Array, pitch: Array, half_height: float) -> list[Array]:
    low, high = pitch - half_height, pitch + half_height
    return list(np.array([(starts, low), (ends, low), (ends, high), (starts, high)]).transpose(2, 0, 1))
