"""The source-filter model: mean spectra as Helmholtz motion, a bowing filter and each player's body.

In dB the three add up. The first two go with the harmonic number and the body with frequency, so
notes of many pitches tell them apart. Players share the bowing filter, which lets one player's top
octave complete another's instrument. The room is part of the body.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from agogic.models.features import MAX_PARTIALS
from agogic.models.timbre.ratios import COLOUR_HATS, hats
from agogic.models.timbre.tables import BODY_POINTS, BODY_STEPS, PITCHES, body_at
from agogic.models.units import Array

HELMHOLTZ_DB = -20 * np.log10(np.arange(1, MAX_PARTIALS + 1))  # the bridge force is a sawtooth
REGISTERS = np.arange(24.0, 121.0, 12.0)  # the bowing filter changes linearly between these pitches

# Priors, each as heavy as this many well-measured partials.
BODY_SMOOTHNESS = 0.4
BODY_FLATNESS = 1e-3
REGISTER_SMOOTHNESS = 1.0
BOWING_FLATNESS = 0.02
PRIOR_NOTES = 1.5  # a pitch recorded this often is half trusted
NEIGHBOUR_SEMITONES = 2  # a pitch never recorded takes half the residuals of one this near


@dataclass(frozen=True, eq=False)
class MeanSpectrum:
    """One player's notes of one pitch."""

    player: str
    pitch: float
    partial_db: Array
    notes: float

    @property
    def row(self) -> int:
        return round(self.pitch)

    @property
    def confidence(self) -> float:
        return self.notes / (self.notes + PRIOR_NOTES)


@dataclass(frozen=True, eq=False)
class SourceFilter:
    source_db: Array  # (PITCHES, MAX_PARTIALS)
    body_db: Array  # (BODY_POINTS,)

    def partial_db(self, pitch: float, partials: int) -> Array:
        return self.source_db[round(pitch), :partials] + body_at(self.body_db, pitch, partials)


def factor_spectra(spectra: Sequence[MeanSpectrum]) -> dict[str, SourceFilter]:
    """Each player's source-filter model, by penalised least squares."""
    players = list(dict.fromkeys(spectrum.player for spectrum in spectra))
    design = sparse.vstack([_design(spectrum, players) for spectrum in spectra], format="csr")
    counts = [len(spectrum.partial_db) for spectrum in spectra]
    gains = sparse.block_diag([np.ones((count, 1)) for count in counts])  # spectra have no common level
    design = sparse.hstack([design, gains], format="csr")
    target = np.concatenate([each.partial_db - HELMHOLTZ_DB[: len(each.partial_db)] for each in spectra])
    weighted = design.T @ sparse.diags(np.repeat([spectrum.confidence for spectrum in spectra], counts))
    # Players meet only in the bowing filter, so a sparse solution grows no faster than their number.
    normal = sparse.csc_matrix(weighted @ design + _priors(len(players), len(spectra)))
    factors = splu(normal, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    solution = factors.solve(weighted @ target)
    bowing_size = len(REGISTERS) * COLOUR_HATS.shape[1]
    bowing_db = hats(np.arange(PITCHES), REGISTERS) @ solution[:bowing_size].reshape(len(REGISTERS), -1)
    source_db = HELMHOLTZ_DB + bowing_db @ COLOUR_HATS.T
    bodies_db = solution[bowing_size : -len(spectra)].reshape(len(players), BODY_POINTS)
    return {
        player: _with_residuals(SourceFilter(source_db, body_db), [s for s in spectra if s.player == player])
        for player, body_db in zip(players, bodies_db, strict=True)
    }


def _design(spectrum: MeanSpectrum, players: list[str]) -> sparse.spmatrix:
    numbers = np.arange(len(spectrum.partial_db))
    bowing = np.kron(hats(np.array([spectrum.pitch]), REGISTERS), COLOUR_HATS[numbers])
    place = np.minimum((spectrum.pitch + 12 * np.log2(numbers + 1)) * BODY_STEPS, BODY_POINTS - 1.001)
    below = place.astype(int) + players.index(spectrum.player) * BODY_POINTS
    body = sparse.csr_matrix(
        (np.append(1 - place % 1, place % 1), (np.tile(numbers, 2), np.append(below, below + 1))),
        (len(numbers), len(players) * BODY_POINTS),
    )
    return sparse.hstack([sparse.csr_matrix(bowing), body], format="csr")


def _priors(players: int, spectra: int) -> sparse.spmatrix:
    def roughness(size: int) -> Array:
        steps = np.diff(np.eye(size), axis=0)
        return steps.T @ steps

    registers = REGISTER_SMOOTHNESS * roughness(len(REGISTERS)) + BOWING_FLATNESS * np.eye(len(REGISTERS))
    body = BODY_SMOOTHNESS * roughness(BODY_POINTS) + BODY_FLATNESS * np.eye(BODY_POINTS)
    bowing = np.kron(registers, np.eye(COLOUR_HATS.shape[1]))
    return sparse.block_diag(
        [sparse.csr_matrix(bowing), *[sparse.csr_matrix(body)] * players, 1e-6 * sparse.eye(spectra)]
    )


def _with_residuals(smooth: SourceFilter, spectra: list[MeanSpectrum]) -> SourceFilter:
    """Add what the factors miss at each pitch: open strings, and resonances too narrow for the body."""
    source_db = smooth.source_db.copy()
    for row in range(PITCHES):
        nearest = min(spectra, key=lambda spectrum: abs(spectrum.row - row))
        if abs(nearest.row - row) <= NEIGHBOUR_SEMITONES:
            missed_db = nearest.partial_db - smooth.partial_db(nearest.pitch, len(nearest.partial_db))
            share = nearest.confidence * (1 if nearest.row == row else 0.5)
            source_db[row, : len(missed_db)] += share * (missed_db - missed_db.mean())
    return SourceFilter(source_db, smooth.body_db)


def unfactored_spectra(spectra: Sequence[MeanSpectrum]) -> dict[str, SourceFilter]:
    """The baseline with no body: each pitch plays the nearest recorded pitch's mean, resonances and all."""
    source_filters = {}
    for player in dict.fromkeys(spectrum.player for spectrum in spectra):
        own = [spectrum for spectrum in spectra if spectrum.player == player]
        nearest = [
            min(own, key=lambda spectrum: abs(spectrum.row - row)).partial_db for row in range(PITCHES)
        ]
        source_db = np.array([np.pad(row, (0, MAX_PARTIALS - len(row)), "edge") for row in nearest])
        source_filters[player] = SourceFilter(source_db, np.zeros(BODY_POINTS))
    return source_filters
