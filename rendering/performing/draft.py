"""A part's notes while they are being shaped: one array for each field of PlayedNote."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from agogic.models.formats.csv_text import DECIMALS
from agogic.models.lines import Lines
from agogic.models.performance import PlayedNote, Stroke, tone_marks
from agogic.models.score import Bar, Curve
from agogic.models.units import Array
from agogic.rendering.performing import curves
from agogic.rendering.performing.players import Performer

SHORTEST_S = 0.002  # no rule leaves a note shorter than this
SLIGHTEST_SWELL_DB = 0.2  # a smaller change inside a note is not worth a curve


@dataclass(eq=False)
class Draft:
    performer: Performer
    onset_s: Array
    offset_s: Array
    stroke: Array = field(init=False)
    level_db: Array = field(init=False)
    accent_db: Array = field(init=False)
    tuning_cents: Array = field(init=False)
    character: Array = field(init=False)
    swell_db: dict[int, Curve] = field(default_factory=dict)  # by note, where there is one
    bend_cents: dict[int, Curve] = field(default_factory=dict)

    def __post_init__(self) -> None:
        count = len(self.onset_s)
        self.stroke = np.array([Stroke.DETACHED] * count, dtype=object)
        self.level_db, self.accent_db, self.tuning_cents, self.character = np.zeros((4, count))

    @property
    def lines(self) -> Lines:
        return self.performer.context.lines

    @property
    def length_s(self) -> Array:
        return self.offset_s - self.onset_s

    @property
    def attacked(self) -> Array:
        return np.array([stroke.traits.attacked for stroke in self.stroke], bool)

    @property
    def plucked(self) -> Array:
        return np.array([stroke.traits.plucked for stroke in self.stroke], bool)

    @property
    def short(self) -> Array:
        return np.array([stroke.traits.short for stroke in self.stroke], bool)

    def add_swell(self, index: int, swell_db: Curve) -> None:
        self.swell_db[index] = curves.add(self.swell_db.get(index, ()), swell_db)

    def chord_of(self, index: int) -> range:
        """The notes of the part that begin with this one."""
        starts, chord = self.lines.chord_starts, self.lines.chord[index]
        return range(starts[chord], starts[chord + 1] if chord + 1 < len(starts) else len(self.onset_s))

    def played_notes(self, bars: Sequence[Bar]) -> list[PlayedNote]:
        lines, name, asked = self.lines, self.performer.part.name, self.performer.interpretation
        style = self.performer.style
        vibrato = asked.vibrato * (1.0 if asked.vibrato_asked and not style.struck else style.usual_vibrato)
        offset_s = np.maximum(self.offset_s, self.onset_s + SHORTEST_S)
        # Values are rounded so that the note table, which people read and edit, holds them whole.
        columns = np.column_stack([
            self.onset_s, offset_s, lines.beat_in_bar, self.level_db.round(2), self.accent_db.round(2),
            self.tuning_cents.round(1), self.character.round(2),
        ])  # fmt: skip
        rows = zip(lines.notes, lines.bar_index.tolist(), self.stroke, columns.tolist(), strict=True)
        return [
            PlayedNote(
                note.pitch,
                round(start_s, DECIMALS),
                round(end_s, DECIMALS),
                part=name,
                bar=bars[bar].number,
                beat_in_bar=beat,
                onset_beats=note.onset_beats,
                duration_beats=note.duration_beats,
                voice=note.voice,
                written=note,
                stroke=stroke,
                level_db=level_db,
                swell_db=self.swell_db.get(index, ()),
                accent_db=accent_db,
                tuning_cents=cents,
                bend_cents=self.bend_cents.get(index, note.bend_cents),
                vibrato=vibrato,
                character=character,
                techniques=() if style.struck or not note.marks else tone_marks(note.marks),
            )
            for index, (note, bar, stroke, values) in enumerate(rows)
            for start_s, end_s, beat, level_db, accent_db, cents, character in (values,)
        ]
