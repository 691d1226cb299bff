"""Who plays, and how freely."""

from dataclasses import dataclass

import numpy as np

from agogic.models.context import ScoreContext
from agogic.models.phrasing.shapes import Shapes
from agogic.models.phrasing.sizes import Phrasing
from agogic.models.score import Part
from agogic.models.statistics import Quantity
from agogic.models.structure.reading import Structure
from agogic.models.style import Style
from agogic.models.units import Array
from agogic.rendering.performing.chance import alike_on_return, generator

MAX_AMOUNT = 4.0  # of expression or of any scale: far past good taste
# Pianists agree on much of what the model misses in single notes. Drawn in full, it is mere unevenness.
KEYBOARD_CHANCE = 0.5


@dataclass(frozen=True)
class Interpretation:
    """Each amount is 1 for the style's own and 0 for none."""

    seed: int = 0
    timing: float = 1.0  # tempo, onsets and lengths
    dynamics: float = 1.0  # what the player adds to the written dynamics
    intonation: float = 1.0
    vibrato: float = 1.0
    vibrato_asked: bool = False  # else a style that has none by default gets none
    character: float | None = None  # from -1, dolce, to 1, feroce
    grid: bool = False  # the pulse is the marked tempo, and `timing` moves only the notes around it
    tightness: float = 0.0  # from 0 to 1, how much is taken back of that movement and of the quickest rubato


@dataclass(frozen=True, eq=False)
class Performer:
    """Who plays one part, and what they know of it."""

    shapes: Shapes
    index: int  # of its part in the score
    style: Style
    interpretation: Interpretation
    players: int = 1

    @property
    def structure(self) -> Structure:
        return self.shapes.structure

    @property
    def part(self) -> Part:
        return self.structure.score.parts[self.index]

    @property
    def context(self) -> ScoreContext:
        return self.structure.texture.parts[self.index]

    @property
    def notes(self) -> slice:
        """Which of the texture's are its own."""
        return self.structure.texture.slices[self.index]

    @property
    def onsets(self) -> Array:
        """For each of its notes, which of the score's distinct onsets it begins at."""
        return self.structure.texture.onset[self.notes]

    @property
    def in_ensemble(self) -> bool:
        return len(self.structure.score.parts) > 1

    @property
    def phrasing(self) -> Phrasing:
        return self.style.statistics.phrasing

    def mark_size(self, cue: str) -> float:
        """Times what the rules give this kind of mark. With no expression it is 1."""
        return 1 + min(self.interpretation.dynamics, 1.0) * (self.phrasing.level.get(cue, 1.0) - 1)

    def generator(self, purpose: str) -> np.random.Generator:
        return generator(self.interpretation.seed, f"{self.part.name}/{purpose}")

    def mean(self, quantity: Quantity) -> Array:
        """The learned mean for each note, measured from the part's own average."""
        expected = self.style.statistics.expected(quantity, self.context)
        return expected - expected.mean()

    def residual(self, quantity: Quantity) -> Array:
        """This performance's draw of what context does not explain."""
        source = self.generator(quantity)
        shared, own = (self.style.statistics.residual(quantity, self.context, source) for _ in range(2))
        origin = np.searchsorted(self.onsets, self.structure.repetition.origin[self.onsets])
        return alike_on_return(shared, own, origin) * (KEYBOARD_CHANCE if self.style.struck else 1.0)

    def spread(self, quantity: Quantity) -> Array:
        return self.style.statistics.tendencies[quantity].spread_at(self.context.lines.length_s)


def soft_limit(values: Array, limit: Array | float) -> Array:
    """Small values unchanged, large ones bent towards the limit."""
    return limit * np.tanh(values / limit)
