"""The one way in for every score."""

import os
from dataclasses import replace
from pathlib import Path

from agogic.models.errors import AgogicError
from agogic.models.files import PathLike, read_bytes
from agogic.models.formats.midi.chunks import MIDI_SIGNATURES
from agogic.models.formats.midi.reader import read_midi
from agogic.models.formats.midi.wheel import Wheel
from agogic.models.formats.musicxml.document import parse_document
from agogic.models.formats.musicxml.reader import read_musicxml
from agogic.models.formats.musicxml.values import Element
from agogic.models.formats.score_limits import MAX_FILE_BYTES, UnreadableScore, check_count
from agogic.models.formats.score_objects import Music21Stream, PrettyMIDI, export
from agogic.models.score import UNNAMED_SCORE, Score

PROJECT_SUFFIX = ".agogic"
_ADVICE = {".note": "; `agogic play` plays note files", PROJECT_SUFFIX: "; `render` plays studio projects"}


def is_project(given: object) -> bool:
    return isinstance(given, str | os.PathLike) and Path(given).suffix.lower() == PROJECT_SUFFIX


def read_score(
    source: PathLike | bytes | Score | PrettyMIDI | Music21Stream, cc1: str | None = None
) -> Score:
    """Read MusicXML, compressed MusicXML or MIDI. The content tells which, not the file's name."""
    if cc1 is not None and cc1 not in list(Wheel):
        raise AgogicError(f"cc1: {cc1!r} is not {' or '.join(Wheel)}")
    if isinstance(source, Score):
        if cc1 and source.from_midi:
            raise AgogicError(f"{source.name}: it has already been read, so give cc1 to read_score")
        if not (source.bars and source.parts and all(part.notes for part in source.parts)):
            raise AgogicError(f"{source.name}: a score needs bars and parts, and each part needs notes")
        return source
    name = str(source) if isinstance(source, str | os.PathLike) else UNNAMED_SCORE
    try:
        return parse_score(_content(source), name, cc1)
    except UnreadableScore as error:
        raise AgogicError(f"{name}: {error}") from error


def parse_score(data: bytes, name: str, cc1: str | None = None) -> Score:
    """A file's content, under the name that messages are to give it."""
    try:
        check_count(len(data), MAX_FILE_BYTES, "bytes")
        if data.startswith(MIDI_SIGNATURES):
            score = read_midi(data, Wheel(cc1) if cc1 else None)
        else:
            score = read_musicxml(parse_document(data))
    except UnreadableScore as error:
        raise AgogicError(f"{name}: {error}{_ADVICE.get(Path(name).suffix.lower(), '')}") from error
    return replace(score, name=name)


def read_notation(source: PathLike | bytes | Score | PrettyMIDI | Music21Stream) -> Element | None:
    """The MusicXML behind a score that `read_score` has read. None if it has none, or was a pipe."""
    if isinstance(source, Score | PrettyMIDI) or (
        isinstance(source, str | os.PathLike) and not Path(source).is_file()
    ):
        return None
    try:
        return parse_document(_content(source))
    except UnreadableScore:
        return None


def _content(source: PathLike | bytes | PrettyMIDI | Music21Stream) -> bytes:
    if isinstance(source, str) and source.lstrip().startswith(("<?xml", "<score-")):
        raise AgogicError("score: a string is a file's name; give MusicXML itself as bytes, with .encode()")
    if isinstance(source, str | os.PathLike):
        return read_bytes(source, MAX_FILE_BYTES)
    data = source if isinstance(source, bytes) else export(source)
    check_count(len(data), MAX_FILE_BYTES, "bytes")
    return data
