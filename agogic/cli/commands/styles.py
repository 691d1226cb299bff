import click

import agogic


@click.command(short_help="List the built-in styles, with their sources and credits.")
@click.argument("names", nargs=-1, metavar="[NAME|FILE]...")
def command(names: tuple[str, ...]) -> None:
    """List the built-in styles, what each was learned from, and its credits."""
    click.echo("\n\n".join(map(str, agogic.styles(names))))
