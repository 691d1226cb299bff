import click

import agogic


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="A.wav B.wav ... | SCORE | STUDY.toml")
@click.option(
    "--test",
    type=click.Choice(["ab", "abx", "mos", "closeness"], case_sensitive=False),
    help="Preference (the default), telling apart, naturalness, or closeness to the reference.",
)
@click.option("--reference", metavar="FILE", help="What the others are compared with, in mos and closeness.")
@click.option("--repeats", type=int, metavar="N", help="How often each listener meets each question.")
@click.option("--style", multiple=True, metavar="NAME|FILE", help="A style to render a score in.")
@click.option("--expression", multiple=True, type=float, metavar="K", help="As in render.")
@click.option("--room", multiple=True, metavar="none|NAME|IR.wav", help="As in render.")
@click.option("--tempo", multiple=True, type=float, metavar="QPM", help="As in render.")
@click.option("--seed", multiple=True, type=int, metavar="N", help="As in render.")
@click.option("--bars", multiple=True, metavar="A-B", help="As in render.")
@click.option(
    "--min-listening",
    default=0.0,
    metavar="SECONDS",
    help="How long each sound must play before an answer is taken; inf is all of it.",
)
@click.option("--minutes", type=float, metavar="M", help="Stop after this long.  [default: at Ctrl-C]")
@click.option("--answers", metavar="FILE", help="Where answers are kept and resumed from.")
@click.option("--host", default="127.0.0.1", metavar="ADDRESS", help="0.0.0.0 lets other devices join.")
@click.option("--port", type=int, metavar="N", help="Default 8440, or any free one if that is taken.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def command(
    files: tuple[str, ...],
    test: str | None,
    reference: str | None,
    repeats: int | None,
    answers: str | None,
    host: str,
    port: int | None,
    no_browser: bool,
    min_listening: float,
    minutes: float | None,
    **settings: tuple[object, ...],
) -> None:
    """Run a blind listening test in the browser.

    To compare renderings of a score, give a setting once for each version:

    \b
      agogic listen air.musicxml --expression 1 --expression 0
    """
    agogic.listen(
        *files,
        test=test,
        reference=reference,
        repeats=repeats,
        settings=settings,
        answers=answers,
        host=host,
        port=port,
        browser=not no_browser,
        min_listening_s=min_listening,
        minutes=minutes,
    )
