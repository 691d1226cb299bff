"""Analysing all of a corpus's recordings at once, for `learn` and `evaluate`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from agogic.analysis.learning.checkpoints import Checkpoints
from agogic.analysis.learning.examples import (
    Example,
    Take,
    TakeFeatures,
    assemble_take,
    extract_features,
    observe_note,
)
from agogic.analysis.learning.keyboard import Strike, by_key, observe_key
from agogic.analysis.learning.sources import Articulation, Corpus, NoteSource, TakeSource
from agogic.api.jobs import run_jobs
from agogic.models.errors import AgogicError
from agogic.models.instruments import Family, instrument_named
from agogic.models.progress import notices


@contextmanager
def observe_corpus(
    corpus: Corpus, jobs: int | None = None, scheduler: str | None = None, folder: Path | None = None
) -> Iterator[tuple[list[Take], list[Example]]]:
    """The takes and single notes that can be used. `folder` keeps takes until the block succeeds."""
    checkpoints = Checkpoints(folder)
    notes = [note for note in corpus.notes if not is_struck(note, corpus)]
    sources: list[TakeSource | NoteSource] = [*corpus.takes, *notes]
    results: list[TakeFeatures | Example | AgogicError | None] = [
        checkpoints.load(take) for take in corpus.takes
    ]
    if done := sum(result is not None for result in results):
        notices.info(f"going on from {done} of {len(corpus.takes)} takes already analysed")
    results += [None] * len(notes)
    left = [index for index, result in enumerate(results) if result is None]
    arguments = [(_absolute(sources[k]),) for k in left]
    names = [str(sources[k].audio.absolute()) for k in left]
    for k, result in run_jobs(
        _observe, arguments, description="Analysing", jobs=jobs, scheduler=scheduler, names=names
    ):
        results[left[k]] = result
        if isinstance(result, TakeFeatures):
            checkpoints.save(corpus.takes[left[k]], result)
    _report_failures([result for result in results if isinstance(result, AgogicError)], len(sources))
    takes = [
        assemble_take(source, found)
        for source, found in zip(corpus.takes, results, strict=False)
        if isinstance(found, TakeFeatures)
    ]
    for take in takes:
        _report(take)
    yield takes, [result for result in results if isinstance(result, Example)]
    checkpoints.clear()


def is_struck(note: NoteSource, corpus: Corpus) -> bool:
    return (
        note.articulation is Articulation.STRUCK
        or instrument_named(corpus.instrument).family is Family.STRUCK
    )


def observe_keys(corpus: Corpus, jobs: int | None = None, scheduler: str | None = None) -> list[Strike]:
    """The struck notes that can be used."""
    keys = by_key([replace(n, audio=n.audio.absolute()) for n in corpus.notes if is_struck(n, corpus)])
    if not keys:
        return []
    names, arguments = [str(key[0].audio) for key in keys], [(key,) for key in keys]
    found = dict(
        run_jobs(observe_key, arguments, description="Analysing", jobs=jobs, scheduler=scheduler, names=names)
    )
    results = [found[k] for k in range(len(keys))]
    _report_failures([result for result in results if isinstance(result, AgogicError)], len(keys))
    return [strike for result in results if isinstance(result, list) for strike in result]


def _absolute(source: TakeSource | NoteSource) -> TakeSource | NoteSource:
    if isinstance(source, TakeSource):
        return replace(source, audio=source.audio.absolute(), score=source.score and source.score.absolute())
    return replace(source, audio=source.audio.absolute())


def _observe(source: TakeSource | NoteSource) -> TakeFeatures | Example:
    return extract_features(source) if isinstance(source, TakeSource) else observe_note(source)


def _report_failures(errors: list[AgogicError], total: int) -> None:
    if errors and len(errors) == total:
        raise AgogicError(f"{errors[0]}" + (f"; nor can the other {total - 1} be used" if total > 1 else ""))
    for error in errors:
        notices.warning(f"left out {error}")


def _report(take: Take) -> None:
    notes = take.performance.notes
    doubtful = sum(note.doubtful for note in notes)
    notices.info(
        f"{take.source.audio.name}: {len(take.examples)} of {len(notes)} notes used;"
        f" left out {doubtful} doubtful and"
        f" {len(notes) - len(take.examples) - doubtful} ornamented, faint or very short"
    )
