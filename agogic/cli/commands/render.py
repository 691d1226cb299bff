import os
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any

import click

import agogic
from agogic.cli.grouped_help import GroupedCommand

GROUPS = {
    "Common options": ("output", "style", "tempo", "expression", "room", "seed"),
    "What is played": ("part", "bars", "transpose", "players", "chords", "cc1"),
    "How it is played": (
        "timing_scale", "dynamics_scale", "vibrato_scale", "portamento", "character", "timing", "like",
        "tighten",
    ),
    "For a DAW": ("grid", "count_in", "click", "stems", "midi"),
    "Audio format and level": ("sample_rate", "bit_depth", "loudness", "ceiling"),
    "Tables and pictures": ("notes", "plot"),
    "Many scores": ("format", "jobs", "scheduler"),
}  # fmt: skip


def _amount(flag: str, text: str, default: float = 1.0) -> Callable[[Any], Any]:
    return click.option(flag, metavar="K", default=default, show_default=True, help=text)


@click.command(cls=GroupedCommand, groups=GROUPS)
@click.version_option(agogic.__version__)
@click.argument("scores", metavar="SCORE...", nargs=-1, required=True)
@click.option(
    "-o",
    "--output",
    metavar="OUT.wav",
    help="WAV, FLAC, AIFF, OGG or MP3; for several scores, a folder.  [default: SCORE.wav, here]",
)
@click.option(
    "--style",
    metavar="[PART=]NAME|FILE",
    multiple=True,
    help="Who plays; see `agogic styles`. May be repeated.  [default: by instrument]",
)
@click.option(
    "--players",
    metavar="[PART=]N",
    multiple=True,
    help="A section of N players. May be repeated.  [default: 1, but for an orchestra's strings]",
)
@click.option(
    "--part", metavar="P", multiple=True, help="Only this part, by name or number. May be repeated."
)
@click.option("--bars", metavar="A-B", help="Only these bars; 2:A-B is in the second movement.")
@click.option(
    "--tempo",
    metavar="QPM",
    type=float,
    help="The first tempo, in quarter notes a minute; later ones keep their proportion.",
)
@_amount("--expression", "All that the player adds, up to 4; 0 is the page exactly.")
@_amount("--timing-scale", "Multiplies --expression for time alone.")
@_amount("--dynamics-scale", "Multiplies --expression for the player's own dynamics alone.")
@click.option(
    "--vibrato-scale",
    metavar="K",
    type=float,
    help="Times the style's depth of vibrato.  [default: --expression, up to 1]",
)
@_amount("--portamento", "How often strings slide on a slow, slurred leap, up to 4; 0 is never.")
@click.option(
    "--character", metavar="NAME|K", help="dolce, marcato, feroce, or from -1 (dolce) to 1 (feroce)."
)
@click.option(
    "--chords",
    metavar="STYLE|none",
    help="A piano plays the chord symbols: block, pulse, broken, oompah or swing.  [default: what suits]",
)
@click.option(
    "--cc1", metavar="dynamics|vibrato", help="What MIDI's modulation wheel means.  [default: a guess]"
)
@click.option("--seed", metavar="N", default=0, show_default=True, help="Another number is another take.")
@click.option("--timing", metavar="NOTES.csv", help="Play a note table's times, and its other columns.")
@click.option("--like", metavar="TAKE", help="Follow the tempo curve of a recording of the score.")
@_amount("--tighten", "Pull the notes toward their own smooth curve, up to 1.", default=0.0)
@click.option(
    "--grid/--no-grid",
    default=None,
    help="Keep the marked tempo, and pad a pickup to a bar.  [default: for quantised MIDI with drums]",
)
@click.option(
    "--count-in", metavar="BARS", default=0, help="Silent bars before the first; --click counts them."
)
@click.option("--click", metavar="OUT.wav", help="Write a click track, which follows any rubato.")
@click.option("--transpose", metavar="N", default=0, help="Semitones up, or down if negative.")
@click.option(
    "--room",
    metavar="none|NAME|IR.wav",
    default="hall",
    show_default=True,
    help="studio, chamber, hall or church; none, which is dry; or your impulse response.",
)
@click.option("--sample-rate", metavar="HZ", default=44100, show_default=True, help="Of the audio.")
@click.option("--bit-depth", metavar="16|24|float", help="Of WAV, FLAC or AIFF.  [default: 24]")
@click.option("--loudness", metavar="LUFS", type=float, help="A loudness target, such as -16.")
@click.option("--ceiling", metavar="DBTP", type=float, help="The highest true peak.  [default: -1]")
@click.option("--notes", metavar="OUT.csv", help="Write the note table. With no -o, no audio is made.")
@click.option(
    "--midi", metavar="OUT.mid", help="Write the performance as MIDI. With no -o, no audio is made."
)
@click.option("--stems", metavar="DIR", help="Write each part's audio here; they sum to the mix.")
@click.option(
    "--plot", metavar="OUT.png", help="Draw notes, pitch, level and tempo. With no -o, no audio is made."
)
@click.option("--format", metavar="EXT", help="For a folder: an audio format, csv or mid.  [default: wav]")
@click.option("--jobs", metavar="N", type=int, help="For a folder: processes at once.  [default: one a core]")
@click.option("--scheduler", metavar="ADDRESS", help="For a folder: render on this Dask cluster.")
def command(
    scores: tuple[str, ...],
    output: str | None,
    format: str | None,
    jobs: int | None,
    scheduler: str | None,
    **options: Any,
) -> None:
    """Play a MusicXML or MIDI score the way real players do.

    \b
    render air.musicxml -o air.wav
    render quartet.mxl --bars 1-32 --stems stems -o mix.flac --loudness -16
    render air.musicxml --notes air.csv      then edit it, and:
    agogic play air.csv -o air.wav
    render song.mid --grid --count-in 1 --click click.wav --stems stems
    render scores/*.mxl -o audio/ --format flac
    render song.agogic                       a project from `agogic studio`
    """
    # Rendering has threads of its own, and those of NumPy's BLAS would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    into_folder = output is not None and (output.endswith(("/", os.sep)) or Path(output).is_dir())
    if len(scores) > 1 or into_folder or format or scheduler:
        agogic.render_many(
            scores, output or ".", format=format or "wav", jobs=jobs, scheduler=scheduler, options=options
        )
    elif output is None and all(options[name] is None for name in ("notes", "midi", "plot")):
        output = _free_name(Path(scores[0]).stem)
        agogic.render(scores[0], output, **options)
        click.echo(f"wrote {output}", err=True)
    else:
        agogic.render(scores[0], output, **options)


def _free_name(stem: str) -> str:
    """A recording often lies beside its score under the same name, so a default never replaces a file."""
    names = (f"{stem}.wav" if copy == 1 else f"{stem}-{copy}.wav" for copy in count(1))
    return next(name for name in names if not Path(name).exists())
