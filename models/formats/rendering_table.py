"""A rendering's note table, which also holds all else that is needed to play it again."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from agogic.models.files import PathLike
from agogic.models.formats.csv_text import Row, read_table
from agogic.models.formats.curve_text import format_curve
from agogic.models.formats.note_table import NEEDED_TO_READ, read_note_table, write_note_table
from agogic.models.formats.score_limits import MAX_PARTS
from agogic.models.performance import GAIN_RANGE_DB, MAX_PLAYERS, Performance

_SEAT = re.compile(r"([0-9]{1,4}) of ([0-9]{1,4})")
_MAX_EXPRESSION = 4


@dataclass(frozen=True)
class RenderingTable:
    performance: Performance
    rendered: bool  # else another command, or a user, wrote it
    seats: dict[str, int]  # by part, from 1 at the left
    seat_count: int  # parts that only rest have seats too

    def seated(self, performance: Performance) -> Performance:
        """With its styles in the order of the seats, and a silent part in each that is empty."""
        styles = performance.styles
        order = {part: self.seats.get(part, self.seat_count + 1) for part in styles}
        # No part can have a name with a NUL in it.
        order |= {f"\0{seat}": seat for seat in range(1, self.seat_count + 1) if seat not in order.values()}
        anyone = next(iter(styles.values()))
        return replace(
            performance, styles={p: styles.get(p, anyone) for p in sorted(order, key=order.__getitem__)}
        )


def write_rendering_table(performance: Performance, path: PathLike) -> None:
    notes, parts = performance.notes, list(performance.styles)
    columns: dict[str, Sequence[object]] = {
        name: [format_curve(getattr(note, name)) for note in notes]
        for name in ("swell_db", "bend_cents")
        if any(getattr(note, name) for note in notes)
    }
    if len(parts) > 1:
        columns["seat"] = [f"{parts.index(note.part) + 1} of {len(parts)}" for note in notes]
    if performance.players:
        columns["players"] = [performance.players.get(note.part, 1) for note in notes]
    if performance.pans:
        columns["pan"] = [performance.pans.get(note.part) for note in notes]
    if performance.gains_db:
        columns["gain_db"] = [performance.gains_db.get(note.part) for note in notes]
    columns["expression"] = [performance.expression] * len(notes)
    columns["seed"] = [performance.seed] * len(notes)
    write_note_table(performance, path, columns)


def read_rendering_table(path: PathLike) -> RenderingTable:
    """Of a setting that every row repeats, the first counts. So an added row may leave it empty."""
    performance = read_note_table(path)
    seed = expression = None
    seats: dict[str, tuple[int, int]] = {}
    players: dict[str, int] = {}
    pans: dict[str, float] = {}
    gains_db: dict[str, float] = {}
    for row in read_table(path, NEEDED_TO_READ):
        seed = _read_seed(row) if seed is None else seed
        expression = row.number("expression", 0, _MAX_EXPRESSION) if expression is None else expression
        if count := row.integer("players", 1, MAX_PLAYERS):
            players.setdefault(row.text("part"), count)
        if (pan := row.number("pan", -1, 1)) is not None:
            pans.setdefault(row.text("part"), pan)
        if (gain_db := row.number("gain_db", *GAIN_RANGE_DB)) is not None:
            gains_db.setdefault(row.text("part"), gain_db)
        if row.text("seat"):
            seats.setdefault(row.text("part"), _read_seat(row))
    named = {note.part for note in performance.notes} - {""}
    only = named.pop() if len(named) == 1 else ""
    performance = replace(
        performance,
        notes=tuple(note if note.part else replace(note, part=only) for note in performance.notes),
        seed=seed or 0,
        players=players,
        pans=pans,
        gains_db=gains_db,
        expression=1.0 if expression is None else expression,
    )
    count = max((count for _, count in seats.values()), default=0)
    return RenderingTable(
        performance, seed is not None, {part: seat for part, (seat, _) in seats.items()}, count
    )


def _read_seed(row: Row) -> int | None:
    text = row.text("seed")
    if text.isdecimal() and len(text) < 100:
        return int(text)  # `Row` would round a large one, as it reads floats
    return row.integer("seed", 0)


def _read_seat(row: Row) -> tuple[int, int]:
    match = _SEAT.fullmatch(row.text("seat"))
    if not match or not 1 <= int(match[1]) <= int(match[2]) <= MAX_PARTS + 1:
        raise row.error(f"seat is {row.text('seat')[:40]!r}; write it like '2 of 4'")
    return int(match[1]), int(match[2])
