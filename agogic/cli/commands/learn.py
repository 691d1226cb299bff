import click

import agogic


@click.command(short_help="Learn a style from recordings or played MIDI.")
@click.argument("sources", nargs=-1, required=True, metavar="FOLDER|MANIFEST...")
@click.option("-o", "--output", required=True, metavar="MY.style", help="The style file to write.")
@click.option("--name", help="The style's name.  [default: the manifest's, or the file's]")
@click.option(
    "--instrument",
    help="Such as violin or cello: how the style plays, and which parts.  [default: from the scores]",
)
@click.option(
    "--timbre",
    metavar="NAME|FILE",
    help="The style that supplies whatever the sources do not show.  [default: the instrument's]",
)
@click.option("--jobs", type=int, metavar="N", help="Recordings analysed at once.  [default: one a core]")
@click.option("--scheduler", metavar="ADDRESS", help="Analyse on this Dask cluster.")
def command(
    sources: tuple[str, ...],
    output: str,
    name: str | None,
    instrument: str | None,
    timbre: str | None,
    jobs: int | None,
    scheduler: str | None,
) -> None:
    """Learn a style from recordings, or its timing and dynamics from played MIDI.

    A folder holds takes, best beside scores of the same name; single notes, named by pitch (Violin_A4_mf.wav)
    or listed in notes.csv; played MIDI beside its scores (air.musicxml, air_take1.mid); or the files that
    `agogic deviations` writes.

    \b
    agogic learn my-takes -o me.style
    agogic learn my-deviations --timbre cello_pro -o my-cello.style
    """
    summary = agogic.learn(
        sources, output, name=name, instrument=instrument, timbre=timbre, jobs=jobs, scheduler=scheduler
    )
    click.echo(summary)
