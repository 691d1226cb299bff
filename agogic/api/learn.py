"""Learning a style from recordings or deviation data."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from agogic.analysis.deviations.database import read_database
from agogic.analysis.learning.manifest import read_corpus
from agogic.analysis.learning.sources import FallbackStyle
from agogic.analysis.learning.style import build_style
from agogic.analysis.learning.timbre import Methods
from agogic.api.arguments import checked
from agogic.api.inputs import StyleLike, check_outputs
from agogic.api.observing import observe_corpus, observe_keys
from agogic.api.options import listed
from agogic.api.styles import StyleSummary, summarize
from agogic.models.errors import AgogicError
from agogic.models.files import PathLike
from agogic.models.formats.style_file import load_style, write_style


@checked
def learn(
    sources: PathLike | Sequence[PathLike],
    output: PathLike,
    *,
    name: str | None = None,
    instrument: str | None = None,
    timbre: StyleLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> StyleSummary:
    """Learn a style, write it to `output`, and say what it was learned from.

    A take that cannot be used is left out with a notice, and an interrupted run goes on from those done.

    Args:
        sources: One or several of: a manifest, or a folder of takes, best beside scores of the same name,
            of single notes that a notes.csv lists or that are named by pitch, of played MIDI beside
            its scores, or of deviation files.
        output: The style file.
        name: By default the manifest's, or else that of `output`.
        instrument: Such as "cello": how the style plays, and which parts. By default it is inferred.
        timbre: The name, file or `Style` that supplies whatever the sources do not show. By default it is
            the instrument's built-in style, or else violin_pro.
        jobs: How many processes analyse the takes; by default one a core.
        scheduler: The address of a Dask cluster to analyse them on.

    Example:
        >>> _ = agogic.render("air.musicxml", "air.wav", tempo=160)
        >>> mine = agogic.learn(".", "mine.style", timbre=agogic.load_style("viola_pro"), jobs=1)
        >>> mine.origins["pizzicato"]
        'borrowed from viola_pro'

    Source:
        The expression ratios of Yasuraoka and others, and Koizumi's bow models; see docs/methods/README.md.
    """
    paths = listed(sources)
    if not paths:
        raise AgogicError(f"{output}: give a folder or a manifest to learn from")
    corpus = read_corpus(paths)
    corpus = replace(
        corpus,
        name=name or corpus.name or Path(output).stem,
        instrument=instrument or corpus.instrument,
        fallback=corpus.fallback if timbre is None else replace(corpus.fallback, style=timbre, chosen=True),
    )
    if not (corpus.files() or corpus.databases or corpus.fallback.semitones is not None):
        raise AgogicError(f"{paths[0]}: it lists nothing to learn from")
    check_outputs([output], [*paths, *corpus.files(), corpus.fallback.style])
    if timbre is not None:
        load_style(timbre)  # a mistyped name should fail before the long work
    played = [each for folder in corpus.databases for each in read_database(folder)]
    if played and not (corpus.instrument or corpus.files()) and corpus.fallback == FallbackStyle():
        keyboards = all(part.staves > 1 for each in played for part in each.score.parts)
        corpus = replace(corpus, instrument="piano" if keyboards else "")
    with observe_corpus(corpus, jobs, scheduler, Path(f"{output}.unfinished")) as (takes, notes):
        style = build_style(corpus, takes, notes, played, Methods(), observe_keys(corpus, jobs, scheduler))
        write_style(style, output)
    return summarize(style)
