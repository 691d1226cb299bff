import click

import agogic
from agogic.cli.options import curve_option


@click.command(short_help="Repair a recording's timing, and keep its rubato.")
@click.argument("take")
@click.argument("score")
@click.option("-o", "--output", metavar="OUT.wav", help="The repaired audio: WAV, FLAC, AIFF, OGG or MP3.")
@click.option(
    "--strength", metavar="K", default=1.0, show_default=True, help="From 0, the samples unchanged, to 1."
)
@click.option(
    "--target",
    type=click.Choice(["own", "metronome"]),
    help="The player's own tempo curve, or a strict grid.  [default: own]",
)
@click.option(
    "--tempo",
    metavar="QPM",
    type=float,
    help="The metronome's quarter notes a minute.  [default: the take's]",
)
@click.option("--like", metavar="TAKE", help="Follow the tempo curve of another take of the score.")
@click.option(
    "--method",
    type=click.Choice(["wsola", "vocoder", "griffin-lim"]),
    default="wsola",
    show_default=True,
    help="How the audio is stretched.",
)
@curve_option
@click.option("--notes", metavar="OUT.csv", help="A note table of what moved.")
@click.option("--plot", metavar="OUT.png", help="A picture of the tempo before, intended and after.")
def command(
    take: str,
    score: str,
    output: str | None,
    strength: float,
    target: str | None,
    tempo: float | None,
    like: str | None,
    method: str,
    curve: str,
    notes: str | None,
    plot: str | None,
) -> None:
    """Take the slips out of a recording's timing, and keep its rubato.

    \b
    agogic retime take.wav score.xml -o fixed.wav
    agogic retime take.wav score.xml -o on-grid.wav --tempo 96
    """
    if output is None and notes is None and plot is None:
        raise click.UsageError("nothing to write: give -o, --notes or --plot")
    agogic.retime(
        take,
        score,
        output,
        strength=strength,
        target=target,
        tempo=tempo,
        like=like,
        method=method,
        curve=curve,
        notes=notes,
        plot=plot,
    )
