"""A time signature as users type it, and as players count it."""

import re

from agogic.models.errors import AgogicError

MAX_BEATS = 32
UNITS = (1, 2, 4, 8, 16, 32)


def parse_meter(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*([0-9]{1,2})\s*/\s*([0-9]{1,2})\s*", str(text))
    if not match or not 1 <= int(match[1]) <= MAX_BEATS or int(match[2]) not in UNITS:
        raise AgogicError(f"meter: {text!r} is not a time signature such as 3/4 or 6/8")
    return int(match[1]), int(match[2])


def full_bar_beats(meter: tuple[int, int]) -> float:
    """The quarter notes in a bar that is neither short nor overfull."""
    count, unit = meter
    return 4 * count / unit


def counted_beats(meter: tuple[int, int]) -> float:
    """The quarter notes in one count, which is a dotted note in compound time."""
    count, unit = meter
    return 4 / unit * (3 if count > 3 and count % 3 == 0 else 1)
