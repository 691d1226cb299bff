"""How much sound may be asked for. An orchestral movement gives its players 25,000 notes, or 3 hours."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from agogic.models.errors import AgogicError
from agogic.models.units import Array
from agogic.rendering.performing.job import check_player_notes

MAX_NOTES_AT_ONCE = 10_000  # in one part
MAX_SOUNDING_HOURS = 500  # the lengths of all the notes of all the players


def check_workload(
    parts: Sequence[str], onset_s: Array, offset_s: Array, players: Mapping[str, int], source: str
) -> None:
    """The first three have an entry for each note."""
    by_part = defaultdict(list)
    for index, part in enumerate(parts):
        by_part[part].append(index)
    check_player_notes({part: len(own) for part, own in by_part.items()}, players, source)
    hours = 0.0
    for part, own in by_part.items():
        if (count := _most_at_once(onset_s[own], offset_s[own])) > MAX_NOTES_AT_ONCE:
            raise AgogicError(
                f"{source}: {count:,} notes sound at once in one part; the limit is {MAX_NOTES_AT_ONCE:,}"
            )
        hours += players.get(part, 1) * float(np.sum(offset_s[own] - onset_s[own])) / 3600
    if hours > MAX_SOUNDING_HOURS:
        raise AgogicError(
            f"{source}: its players' notes last {hours:,.0f} hours in all; the limit is {MAX_SOUNDING_HOURS}"
        )


def _most_at_once(onset_s: Array, offset_s: Array) -> int:
    ended = np.searchsorted(np.sort(offset_s), np.sort(onset_s), side="right")
    return int(np.max(np.arange(1, len(onset_s) + 1) - ended))
