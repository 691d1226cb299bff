"""What differs from take to take. A passage that returns is drawn alike, but not the same."""

import zlib

import numpy as np

from agogic.models.smoothing import local_mean
from agogic.models.structure.reading import Structure
from agogic.models.units import Array

RETURN_LIKENESS = 0.6  # the correlation between the draws for a passage and for its return
SEAM_S = 0.4  # over which a return's draw gives way to what follows it
BETWEEN_KNOTS = np.sqrt(1.5)  # restores the variance that straight lines between draws lose


def generator(seed: int, purpose: str) -> np.random.Generator:
    """A stream of its own, so that changing one part or one amount leaves all other draws alone."""
    return np.random.default_rng([seed, zlib.crc32(purpose.encode())])


def alike_on_return(shared: Array, own: Array, origin: Array) -> Array:
    """Two independent draws as one. `origin` is where each place was first heard."""
    return np.sqrt(RETURN_LIKENESS) * shared[origin] + np.sqrt(1 - RETURN_LIKENESS) * own


def phrase_draw(structure: Structure, source: np.random.Generator) -> Array:
    """For each onset, a curve of unit variance through draws at each phrase's start and middle."""
    texture = structure.texture
    edges_s = texture.edges_s[np.append(structure.grouping.phrase_starts, -1)]
    knots_s = np.sort(np.append(edges_s, (edges_s[1:] + edges_s[:-1]) / 2))
    shared, own = (
        np.interp(texture.times_s, knots_s, row) for row in source.standard_normal((2, len(knots_s)))
    )
    drawn = alike_on_return(shared, own, structure.repetition.origin)
    return BETWEEN_KNOTS * local_mean(texture.times_s, drawn, SEAM_S)
