"""What TOML's errors mean to someone who has pasted a Windows path."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager

from agogic.models.errors import AgogicError

_BAD_ESCAPES = ("Invalid hex value", "Unescaped '\\'", "Escaped character")
_ADVICE = "a backslash between double quotes begins an escape, so write a path with / or in single quotes"


@contextmanager
def backslashes_explained() -> Iterator[None]:
    """Add advice to an AgogicError that a bad escape in a TOML file has caused."""
    try:
        yield
    except AgogicError as error:
        cause = error.__cause__
        if isinstance(cause, tomllib.TOMLDecodeError) and str(cause).startswith(_BAD_ESCAPES):
            raise AgogicError(f"{error}; {_ADVICE}") from error
        raise
