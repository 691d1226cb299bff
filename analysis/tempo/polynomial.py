"""The published tempo curve: a polynomial in inverse tempo.

If inverse tempo is a polynomial in score time, so is its integral, the onset time. Fitting the onsets is
generalised least squares for the note lengths, and Legendre's basis stays well conditioned at any order.
"""

import numpy as np
from numpy.polynomial.legendre import legvander

from agogic.models.units import Array

HIGHEST_ORDER = 20


def _polynomial_basis(position: Array, order: int) -> Array:
    """Columns that span the onset times for an inverse tempo of this order. The first two are a line."""
    return legvander(2 * (position - position[0]) / np.ptp(position) - 1, order + 1)


def fit_by_aic(position: Array, seconds: Array) -> tuple[Array, int]:
    """For one phrase: the fitted onsets, and the order that Akaike's criterion chooses."""
    count = len(seconds)
    highest = min(HIGHEST_ORDER, max(count // 3 - 2, 0))
    basis, _ = np.linalg.qr(_polynomial_basis(position, highest))
    fits = np.cumsum(basis * (seconds @ basis), axis=1).T[1:]
    variances = np.mean((seconds - fits) ** 2, axis=1) + 1e-12
    order = int(np.argmin(count * np.log(variances) + 2 * np.arange(len(fits))))
    return fits[order], order
