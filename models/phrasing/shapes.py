"""The tempo and levels that a phrasing gives a score. The cues are found once, for any number of styles."""

from dataclasses import dataclass
from functools import cached_property

from agogic.models.context import Features
from agogic.models.phrasing.level_cues import balance_cues, level_mark_cues, shaping_cues
from agogic.models.phrasing.sizes import Phrasing, weighted
from agogic.models.phrasing.tempo_cues import rubato_cues, strictness_cues, tempo_mark_cues
from agogic.models.structure.reading import Structure
from agogic.models.units import Array

ALL_NOTES = slice(None)


@dataclass(frozen=True, eq=False)
class Shapes:
    """Stretches are for each step of the score, and levels for each of the texture's `notes`."""

    structure: Structure

    def rubato(self, phrasing: Phrasing) -> Array:
        return phrasing.tempo_gain * self.freedom(phrasing) * weighted(self.rubato_cues, phrasing.tempo)

    def freedom(self, phrasing: Phrasing) -> Array:
        return phrasing.freedom(self.strictness_cues)

    def marked_stretch(self, phrasing: Phrasing) -> Array:
        return weighted(self.tempo_mark_cues, phrasing.tempo)

    def tempo_cues(self, phrasing: Phrasing) -> Features:
        """All of them. Rubato is as strong as the music's freedom lets it be; marks hold in any music."""
        freedom = self.freedom(phrasing)
        return {name: freedom * cue for name, cue in self.rubato_cues.items()} | self.tempo_mark_cues

    def shaping_db(self, phrasing: Phrasing, notes: slice = ALL_NOTES) -> Array:
        return phrasing.level_gain * weighted(self.shaping_cues, phrasing.level, notes)

    def balance_db(self, phrasing: Phrasing, notes: slice = ALL_NOTES) -> Array:
        return weighted(self.balance_cues, phrasing.level, notes)

    def marked_db(self, phrasing: Phrasing) -> Array:
        return weighted(self.level_mark_cues, phrasing.level)

    @cached_property
    def rubato_cues(self) -> Features:
        return rubato_cues(self.structure)

    @cached_property
    def strictness_cues(self) -> Features:
        return strictness_cues(self.structure)

    @cached_property
    def tempo_mark_cues(self) -> Features:
        return tempo_mark_cues(self.structure)

    @cached_property
    def shaping_cues(self) -> Features:
        return shaping_cues(self.structure, self.strictness_cues)

    @cached_property
    def balance_cues(self) -> Features:
        return balance_cues(self.structure)

    @cached_property
    def level_mark_cues(self) -> Features:
        return level_mark_cues(self.structure)
