"""Opening users' files with clear errors, and writing ours so that nothing is ever lost."""

import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from agogic.models.errors import AgogicError

PathLike = str | os.PathLike[str]

TEMPORARY_PREFIX = ".agogic-"


def read_bytes(path: PathLike, limit_bytes: int) -> bytes:
    """A whole input file, unless it is missing, empty or over the limit."""
    try:
        with Path(path).open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > limit_bytes
            data = b"" if too_large else file.read(limit_bytes + 1)
    except OSError as error:
        raise AgogicError(f"{path}: {describe(error)}") from error
    if too_large or len(data) > limit_bytes:
        raise AgogicError(f"{path}: larger than the limit of {limit_bytes // 2**20} MB")
    if not data:
        raise AgogicError(f"{path}: the file is empty")
    return data


def check_outputs(outputs: Iterable[PathLike | None], inputs: Iterable[PathLike | None]) -> None:
    """Before any long work: refuse outputs that are inputs, folders, given twice or in no folder."""
    sources = [Path(path) for path in inputs if path is not None and Path(path).exists()]
    seen: set[Path] = set()
    for output in (Path(path) for path in outputs if path is not None):
        if output.is_dir():
            raise AgogicError(f"{output}: is a folder; give a file name")
        if not output.parent.is_dir():
            raise AgogicError(f"{output}: the folder {output.parent} does not exist")
        if output.exists() and any(output.samefile(source) for source in sources):
            raise AgogicError(f"{output}: is also an input; choose another name for the output")
        if output.resolve() in seen:
            raise AgogicError(f"{output}: is given for two outputs")
        seen.add(output.resolve())


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """A temporary path with the same suffix, which replaces `path` only if the block succeeds."""
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise AgogicError(f"{path}: not a regular file, so it cannot be replaced")
    temporary = target.with_name(f"{TEMPORARY_PREFIX}{uuid.uuid4().hex[:12]}{Path(path).suffix}")
    try:
        temporary.touch(exist_ok=False)
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        temporary.replace(target)
    except OSError as error:
        raise AgogicError(f"{path}: cannot write: {describe(error)}") from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def start_saving(file: IO[bytes], first_byte: int) -> None:
    """Have Linux begin to put a file's end on the disk, so that `atomic_path` need not wait for all of it."""
    if hasattr(os, "posix_fadvise"):
        with suppress(OSError):  # it is only advice
            os.posix_fadvise(file.fileno(), first_byte, 0, os.POSIX_FADV_DONTNEED)


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 atomically, line ends as given."""
    with atomic_path(path) as temporary:
        temporary.write_bytes(text.encode())


def describe(error: OSError) -> str:
    """The cause of a system error, worded to follow a file name."""
    cause = error.strerror or str(error)
    return cause[:1].lower() + cause[1:]
