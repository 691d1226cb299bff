"""Manifests: TOML files that list a style's recordings with their players, credits and checksums."""

import hashlib
import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from agogic.analysis.deviations.files import READERS
from agogic.analysis.learning.borrowing import GROUPS
from agogic.analysis.learning.sources import (
    NOTE_LIST,
    Corpus,
    FallbackStyle,
    TakeSource,
    list_notes,
    merge,
    note_list,
    scan_folder,
)
from agogic.models.dynamics import DYNAMICS_DB
from agogic.models.errors import AgogicError
from agogic.models.files import PathLike, read_bytes
from agogic.models.formats.csv_text import decode_text
from agogic.models.formats.toml_errors import backslashes_explained
from agogic.models.progress import notices
from agogic.models.style import Credit
from agogic.models.timbre.tables import CHARACTERS

VERSION = 1
MAX_BYTES = 16 * 2**20
MAX_EQUALISER_DB = 30
MAX_NAME_LENGTH = 255
NUMBER = (int, float)
_KINDS: dict[Any, str] = {
    str: "text in quotes",
    bool: "true or false",
    int: "a whole number",
    NUMBER: "a number",
    list: "a list",
    dict: "a table",
}


@dataclass(frozen=True)
class _Table:
    values: Mapping[str, Any]
    path: Path

    def error(self, cause: str) -> AgogicError:
        return AgogicError(f"{self.path}: {cause}")

    def allow(self, *keys: str) -> "_Table":
        if unknown := [key for key in self.values if key not in keys]:
            raise self.error(f"unknown key {unknown[0]!r}; the keys there are {', '.join(keys)}")
        return self

    def get(self, key: str, kind: Any, default: Any = None) -> Any:
        if key in self.values and not isinstance(self.values[key], kind):
            raise self.error(f"{key} must be {_KINDS[kind]}")
        return self.values.get(key, default)

    def number(self, key: str, lowest: float, highest: float, kind: Any = NUMBER) -> Any:
        value = self.get(key, kind)
        if value is not None and not lowest <= value <= highest:
            raise self.error(f"{key} must be from {lowest:g} to {highest:g}")
        return value

    def file_name(self, key: str, default: str | None = None) -> Any:
        name = self.get(key, str, default)
        if name and (min(name) < " " or any(len(part) > MAX_NAME_LENGTH for part in Path(name).parts)):
            raise self.error(f"{key} is {name[:40]!r}, which cannot be the name of a file")
        return name

    def table(self, key: str) -> "_Table":
        return _Table(self.get(key, dict, {}), self.path)

    def tables(self, key: str) -> list["_Table"]:
        if not all(isinstance(entry, dict) for entry in self.get(key, list, [])):
            raise self.error(f"{key} must be a list of tables")
        return [_Table(entry, self.path) for entry in self.get(key, list, [])]


def read_corpus(paths: Sequence[PathLike]) -> Corpus:
    """Folders and manifests, taken together."""
    with backslashes_explained():
        return merge(
            [scan_folder(path) if path.is_dir() else read_manifest(path) for path in map(Path, paths)]
        )


def read_manifest(path: Path) -> Corpus:
    text = decode_text(read_bytes(path, MAX_BYTES), path)
    try:
        top = _Table(tomllib.loads(re.sub("\r\n?", "\n", text)), path)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise AgogicError(f"{path}: neither a folder nor a TOML manifest: {error}") from error
    if top.get("version", int, VERSION) > VERSION:
        raise top.error("written for a newer Agogic; upgrade")
    top.allow(
        "version",
        "name",
        "instrument",
        "range",
        "voice",
        "noise_voice",
        "equaliser",
        "mirrored_stops",
        "root",
        "borrow",
        "source",
        "sha256",
    )
    root = _root(top)
    _verify(top.table("sha256"), root)
    settings = Corpus(
        name=top.get("name", str, ""),
        instrument=top.get("instrument", str, ""),
        pitch_range=_pitch_range(top),
        voice=top.get("voice", str, ""),
        equaliser=_equaliser(top),
        mirrored_stops=top.get("mirrored_stops", bool, False),
        noise_voice=top.get("noise_voice", str, ""),
        fallback=_fallback(top.table("borrow")),
    )
    corpus = merge([settings, *(_source(source, root) for source in top.tables("source"))])
    _report_unknown_voices(corpus, path)
    return corpus


def _report_unknown_voices(corpus: Corpus, path: Path) -> None:
    players = {take.player for take in corpus.takes} | {note.player for note in corpus.notes}
    if corpus.voice not in ("", *players):
        notices.warning(f"{path}: voice is {corpus.voice!r}, which is none of its players")
    if corpus.noise_voice not in ("", corpus.fallback.style, *players):
        notices.warning(
            f"{path}: noise_voice is {corpus.noise_voice!r}, neither a player nor the borrowed style"
        )


def _root(top: _Table) -> Path:
    root = os.path.expandvars(top.file_name("root", "."))
    if root.startswith("$"):
        raise top.error(f"its recordings are in {root}; set that variable to their folder")
    return top.path.parent / root


def _pitch_range(top: _Table) -> tuple[int, int] | None:
    match top.get("range", list):
        case None:
            return None
        case [int(lowest), int(highest)] if 0 <= lowest < highest <= 127:
            return lowest, highest
    raise top.error("range must be two MIDI pitches, such as [55, 100]")


def _equaliser(top: _Table) -> tuple[tuple[float, float], ...]:
    points = []
    for point in top.get("equaliser", list, []):
        match point:
            case [int(hz) | float(hz), int(db) | float(db)] if 0 < hz < 1e5 and abs(db) <= MAX_EQUALISER_DB:
                points.append((float(hz), float(db)))
            case _:
                raise top.error(
                    f"equaliser must be pairs of Hz and dB, within {MAX_EQUALISER_DB} dB,"
                    " such as [[2000, 0], [6000, -4]]"
                )
    return tuple(sorted(points))


def _fallback(borrow: _Table) -> FallbackStyle:
    borrow.allow("style", "semitones", "body_semitones", "keep", "slower", "phrasing")
    keep = borrow.table("keep").allow(*GROUPS)
    style = borrow.file_name("style", str(FallbackStyle.style))
    return FallbackStyle(
        str(borrow.path.parent / style) if (borrow.path.parent / style).is_file() else style,
        borrow.number("semitones", -48, 48, int),
        borrow.number("body_semitones", -48, 48),
        {group: keep.number(group, 0, 2) for group in keep.values},
        borrow.number("slower", 1, 4) or 1.0,
        chosen=bool(borrow.values.keys() & {"style", "semitones", "body_semitones", "keep"}),
        phrasing=borrow.file_name("phrasing"),
    )


def _source(source: _Table, root: Path) -> Corpus:
    source.allow(
        "what",
        "credit",
        "licence",
        "url",
        "player",
        "takes",
        "notes",
        "only",
        "softest",
        "pluck_semitones",
        "deviations",
    )
    player, only = source.get("player", str, "player"), source.get("only", list)
    folder, database = source.file_name("notes"), source.file_name("deviations")
    semitones = source.number("pluck_semitones", -48, 48) or 0.0
    if (softest := source.get("softest", str, "n")) not in DYNAMICS_DB:
        raise source.error(f"softest is {softest!r}, not a mark such as p or mf")
    notes = [] if folder is None else list_notes(root / folder, source.get("player", str, folder))
    if folder is not None and not notes:
        raise source.error(f"{folder} has no {NOTE_LIST}, and no files that are named by pitch")
    credit = Credit(*(source.get(key, str, "") for key in ("what", "credit", "licence", "url")))
    return Corpus(
        tuple(_take(take, root, player) for take in source.tables("takes")),
        tuple(
            replace(note, pluck_semitones=semitones)
            for note in notes
            if (not only or note.articulation in only) and note.level_db >= DYNAMICS_DB[softest]
        ),
        () if database is None else (root / database,),
        (credit,) if credit.credit else (),
    )


def _take(take: _Table, root: Path, player: str) -> TakeSource:
    take.allow("audio", "score", "character")
    audio, score, character = take.file_name("audio"), take.file_name("score"), take.get("character", str)
    if not audio:
        raise take.error("each take needs audio")
    if character is not None and character not in CHARACTERS:
        raise take.error(f"character is {character!r}, not one of {', '.join(CHARACTERS)}")
    return TakeSource(root / audio, root / score if score else None, player, character)


def _verify(checksums: _Table, root: Path) -> None:
    for name in checksums.values:
        if checksum(root / name) != checksums.get(name, str).lower():
            raise AgogicError(f"{root / name}: its checksum is not the one in {checksums.path}")


def checksum(path: Path) -> str:
    """SHA-256 of a file, or of a folder's files one after another."""
    digest = hashlib.sha256()
    for file in _files_in(path) if path.is_dir() else [path]:
        digest.update(read_bytes(file, 2**32))
    return digest.hexdigest()


def _files_in(folder: Path) -> list[Path]:
    """Single notes after their list, or else performances and scores by name."""
    notes = [*filter(None, [note_list(folder)]), *(note.audio for note in list_notes(folder, ""))]
    return notes or sorted(path for path in folder.iterdir() if path.suffix.lower() in READERS)
