import click

import agogic


@click.command(short_help="Measure a style on playing that it has not learned from.")
@click.argument("sources", nargs=-1, required=True, metavar="FOLDER|MANIFEST...")
@click.option(
    "--without",
    multiple=True,
    type=click.Choice(["segments", "loudness", "technique"]),
    help="Turn off a bow model, to see what it adds.",
)
@click.option("--seed", default=0, show_default=True, metavar="N", help="For the renderings' random choices.")
@click.option("--jobs", type=int, metavar="N", help="Takes analysed at once.  [default: one a core]")
def command(sources: tuple[str, ...], without: tuple[str, ...], seed: int, jobs: int | None) -> None:
    """Measure a style's tone and phrasing on playing that it has not learned from.

    A folder holds takes or played MIDI beside their scores, or deviation files. The tone is learned on four
    fifths of each take, and the phrasing of each piece on the other pieces.
    """
    click.echo(agogic.evaluate(sources, without=without, seed=seed, jobs=jobs))
