import click

import agogic


@click.command()
@click.argument("score", required=False)
@click.option("--port", type=int, metavar="N", help="Default 8441, or any free one if that is taken.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def command(score: str | None, port: int | None, no_browser: bool) -> None:
    """Hear a score, shape any note and export it, in the browser.

    SCORE is MusicXML, MIDI or a saved project. Work is saved as you go, in the current folder.

    \b
    agogic studio quartet.mxl
    render quartet.agogic -o mix.wav      what the page played
    """
    agogic.open_studio(score, port=port, browser=not no_browser)
