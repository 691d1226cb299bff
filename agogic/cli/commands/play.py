from typing import Any

import click

import agogic


def _amount(kind: str, text: str) -> Any:
    return click.option(f"--{kind}-amount", metavar="K", default=1.0, show_default=True, help=text)


@click.command(short_help="Play a deviation file or a note table.")
@click.argument("deviations")
@click.option("-o", "--output", metavar="OUT.wav|mid", help="Audio, MIDI, or another deviation format.")
@_amount("onset", "How early or late notes are, from 0 (on the beat) to 1 (as played).")
@_amount("length", "How short or long they are; 0 is as written.")
@_amount("tempo", "How the tempo moves; 0 is the mean tempo.")
@_amount("velocity", "How loud each note is; 0 is the mean velocity.")
@click.option("--voice", metavar="N", type=int, multiple=True, help="Only this voice. May be repeated.")
@click.option("--part", metavar="P", multiple=True, help="Only this part. May be repeated.")
@click.option("--style", metavar="[PART=]NAME|FILE", multiple=True, help="Who plays the audio, as in render.")
@click.option("--room", metavar="none|NAME|IR.wav", default="hall", show_default=True, help="As in render.")
@click.option(
    "--seed", metavar="N", type=int, help="For the audio's vibrato and noise.  [default: the table's, or 0]"
)
@click.option("--plot", metavar="OUT.png", help="Draw a piano roll with the deviations marked.")
def command(deviations: str, output: str | None, **options: Any) -> None:
    """Play a deviation file, with more or less of each deviation, or a note table.

    DEVIATIONS is what `agogic deviations` wrote: .csv, .note, .musicxml or .mid.
    A table from `render --notes` is played exactly as it stands, edits and all.

    \b
    agogic play notes.csv -o edited.wav
    agogic play take.note --style violin_pro -o violin.wav
    agogic play take.note --onset-amount 0.3 --voice 1 -o tighter.mid
    """
    if output is None and options["plot"] is None:
        raise click.UsageError("give -o, --plot or both")
    agogic.play(deviations, output, **options)
