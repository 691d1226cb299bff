"""Studies in TOML. docs/listening.md describes the keys."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from agogic.api.render_options import check_render_options, with_paths_from
from agogic.listening.study import (
    DEFAULT_TITLE,
    MAX_PAGES,
    Method,
    Source,
    Study,
    Trial,
    count_pages,
    make_trial,
)
from agogic.models.errors import AgogicError
from agogic.models.files import read_bytes
from agogic.models.formats.csv_text import decode_text
from agogic.models.formats.toml_errors import backslashes_explained

VERSION = 2
MAX_STUDY_BYTES = 2**20

_SHARED_KEYS = {"test": str, "question": str, "repeats": int, "reference": str, "score": str, "render": dict}
_TRIAL_KEYS = {**_SHARED_KEYS, "stimuli": dict, "min_listening_s": float}
_STUDY_KEYS = {"version": int, "title": str, "instructions": str, "trial": list, **_TRIAL_KEYS}
_KINDS = {
    str: "text in quotes",
    int: "a whole number",
    float: "a number",
    dict: "a table",
    list: "written as [[trial]]",
}


@backslashes_explained()
def read_study(path: Path) -> Study:
    text = decode_text(read_bytes(path, MAX_STUDY_BYTES), path)
    try:
        return _study(tomllib.loads("\n".join(text.splitlines())), path.parent)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise AgogicError(f"{path}: not valid TOML: {error}") from error
    except AgogicError as error:
        raise AgogicError(f"{path}: {error}") from error


def _study(table: dict[str, Any], folder: Path) -> Study:
    if isinstance(version := table.get("version"), int) and version > VERSION:
        raise AgogicError(f"a study of version {version} needs a newer Agogic")
    _check_keys(table, _STUDY_KEYS)
    defaults = {key: value for key, value in table.items() if key in _TRIAL_KEYS}
    trials, sources = [], []
    for number, entry in enumerate(table.get("trial") or [{}], start=1):
        try:
            _check_keys(entry, _TRIAL_KEYS)
            render = {**defaults.get("render", {}), **entry.get("render", {})}
            trial, named = _trial({**defaults, **entry, "render": render}, folder)
        except AgogicError as error:
            raise AgogicError(f"trial {number}: {error}") from error
        trials.append(trial)
        sources.append(named)
    if count_pages(trials) > MAX_PAGES:
        raise AgogicError(f"more than the limit of {MAX_PAGES} questions for each listener")
    return Study(trials, sources, table.get("title", DEFAULT_TITLE), table.get("instructions", ""))


def _trial(table: Mapping[str, Any], folder: Path) -> tuple[Trial, dict[str, Source]]:
    sources = {name: _source(name, entry, table, folder) for name, entry in table.get("stimuli", {}).items()}
    test = table.get("test", Method.AB).lower()
    trial = make_trial(
        test,
        table.get("question"),
        list(sources),
        table.get("reference"),
        table.get("repeats", 1),
        table.get("min_listening_s", 0.0),
    )
    return trial, sources


def _source(name: str, entry: object, trial: Mapping[str, Any], folder: Path) -> Source:
    if isinstance(entry, str):
        return Source(_beside(entry, folder))
    if not isinstance(entry, dict):
        raise AgogicError(f"{name} must be an audio file's name in quotes, or a table of settings")
    settings = {**trial["render"], **entry}
    score = settings.pop("score", trial.get("score"))
    if not isinstance(score, str):
        raise AgogicError(f'{name} has settings but nothing to play; add score = "FILE"')
    check_render_options(settings)
    return Source(_beside(score, folder), with_paths_from(folder, settings))


def _beside(name: str, folder: Path) -> Path:
    if min(name, default=" ") < " ":
        raise AgogicError(f"{name!r} cannot be the name of a file")
    if not os.path.isfile(folder / name):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        raise AgogicError(f"there is no file {folder / name}")
    return folder / name


def _check_keys(table: object, kinds: Mapping[str, type]) -> None:
    if not isinstance(table, dict):
        raise AgogicError(f"must be {_KINDS[list]}")
    for key, value in table.items():
        if key not in kinds:
            raise AgogicError(f"unknown key {key!r}; the keys are {', '.join(kinds)}")
        if type(value) is not kinds[key] and (type(value), kinds[key]) != (int, float):
            raise AgogicError(f"{key} must be {_KINDS[kinds[key]]}")
