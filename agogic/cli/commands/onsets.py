import click

import agogic


@click.command(short_help="Find where notes begin in a recording, with no score.")
@click.argument("take")
@click.option("-o", "--output", metavar="ONSETS.txt", help="Where to write.  [default: standard output]")
def command(take: str, output: str | None) -> None:
    """Find where notes begin, with no score: one time in seconds a line.

    \b
    agogic onsets take.wav -o onsets.txt
    """
    times_s = agogic.onsets(take, output)
    if output is None:
        for time_s in times_s:
            click.echo(f"{time_s:.3f}")
