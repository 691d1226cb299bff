"""How the library talks while it works. The command line decides what is shown."""

import logging
import threading
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from typing import Any, TypeVar

T = TypeVar("T")
Display = Callable[[Iterable[Any], str, int | None], Iterator[Any]]

#: `warning` for what was skipped or guessed, `info` for what was done. One line each.
notices = logging.getLogger("agogic")

_display: Display | None = None


def set_display(display: Display | None) -> None:
    global _display
    _display = display


def track(items: Iterable[T], description: str, total: int | None = None) -> Iterator[T]:
    """Iterate over `items`, showing progress if a display is set and no outer loop is using it."""
    display = _display
    if display is None:
        yield from items
        return
    set_display(None)
    try:
        yield from display(items, description, len(items) if isinstance(items, Sized) else total)
    finally:
        set_display(display)


@contextmanager
def gathered_warnings() -> Iterator[list[str]]:
    """The warnings that this thread gives, which the console gets as well."""
    said: list[str] = []
    thread = threading.get_ident()

    def note(record: logging.LogRecord) -> bool:
        if record.thread == thread and record.levelno >= logging.WARNING:
            said.append(record.getMessage())
        return True

    notices.addFilter(note)
    try:
        yield said
    finally:
        notices.removeFilter(note)
