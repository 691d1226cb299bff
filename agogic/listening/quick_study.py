"""A study of one trial, from what is given on the command line."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from agogic.analysis.learning.sources import SCORE_SUFFIXES
from agogic.api.render_options import check_render_options
from agogic.listening.study import (
    MAX_PAGES,
    Method,
    Source,
    Study,
    count_pages,
    make_trial,
    repeats_for_one_listener,
)
from agogic.models.errors import AgogicError


def quick_study(
    paths: Sequence[Path],
    settings: Mapping[str, Sequence[Any]],
    test: str | None,
    reference: Path | None,
    repeats: int | None,
    min_listening_s: float = 0.0,
) -> Study:
    """Each audio file is a stimulus, and so is each score in each version that the settings make."""
    if reference is not None and reference.resolve() not in [path.resolve() for path in paths]:
        paths = [reference, *paths]
    versions = _versions(settings) if any(map(_is_score, paths)) else []
    if any(settings.values()) and not versions:
        raise AgogicError("styles and settings need a score to render, but only audio files were given")
    sources: dict[str, Source] = {}
    reference_name = None
    for path, file_name in zip(paths, _file_names(paths), strict=True):
        for version_name, version in versions if _is_score(path) else [("", None)]:
            name = version_name if len(paths) == 1 and version_name else f"{file_name} {version_name}".strip()
            while name in sources:  # the same thing twice is a useful control
                name += " again"
            sources[name] = Source(path, version)
            if reference_name is None and reference is not None and path.resolve() == reference.resolve():
                reference_name = name
    test = test or (Method.AB if reference is None else Method.CLOSENESS)
    if len(sources) == 1 and test != Method.MOS:
        raise AgogicError(
            f"{paths[0]}: nothing to compare; give two files, or a score and two styles or settings"
        )
    if repeats is None:
        repeats = repeats_for_one_listener(test, len(sources))
    trial = make_trial(test, None, list(sources), reference_name, repeats, min_listening_s)
    if count_pages([trial]) > MAX_PAGES:
        raise AgogicError(f"more than the limit of {MAX_PAGES} questions for each listener")
    return Study([trial], [sources])


def _is_score(path: Path) -> bool:
    return path.suffix.lower() in SCORE_SUFFIXES


def _file_names(paths: Sequence[Path]) -> list[str]:
    """The files' names, with their folders if the names alone do not tell them apart."""
    short = len({path.name for path in paths}) == len(set(paths))
    return [os.fsencode(path.name if short else path).decode(errors="replace") for path in paths]


def _versions(settings: Mapping[str, Sequence[Any]]) -> list[tuple[str, Mapping[str, Any] | None]]:
    """Names and options. A setting with one value holds for all; those with several go in step."""
    if any(isinstance(values, str) or not isinstance(values, Sequence) for values in settings.values()):
        raise AgogicError("each setting takes a list of values, such as {'expression': [1, 0]}")
    shared = {key: values[0] for key, values in settings.items() if len(values) == 1}
    varied = {key: values for key, values in settings.items() if len(values) > 1}
    if len({len(values) for values in varied.values()}) > 1:
        raise AgogicError(f"give each of {', '.join(varied)} either once, or once for every version")
    steps = list(zip(*varied.values(), strict=True)) or [()]
    versions = [dict(zip(varied, values, strict=True)) for values in steps]
    for version in versions:
        check_render_options({**shared, **version})
    return [(_describe(version), {**shared, **version}) for version in versions]


def _describe(version: Mapping[str, Any]) -> str:
    return " ".join(
        f"{key}={value:g}" if isinstance(value, float) else f"{key}={value}" for key, value in version.items()
    )
