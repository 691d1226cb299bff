"""Convolution with a long stereo response, by overlap-add with Bailey's four-step FFT.

NumPy's and SciPy's transforms are built for the oldest processors, and FFTW is under the GPL. This one is
compiled for the machine. A signal is laid out as a matrix whose columns are all transformed at once, so every
inner loop runs along a row, and bins stay in bit-reversed order, since they are only multiplied. Two
stretches of a signal go through together, as the real and the imaginary part.

A matrix is (real and imaginary, rows, columns + PADDING) of float32.
"""

from functools import cache

import numpy as np

from agogic.models.units import Array
from agogic.synth.precompiled import LINE, aligned, precompiled

PADDING = LINE  # rows that are a power of two apart would evict each other
MIN_SIZE = 1 << 16
SPARE_SAMPLES = 1 << 17  # a transform is thrice a short response, and little over twice a long one


class Convolver:
    """Safe to share between threads."""

    def __init__(self, response: Array) -> None:
        """`response` is (2, samples)."""
        taps = response.shape[1]
        size = max(1 << (2 * taps + min(taps, SPARE_SAMPLES)).bit_length(), MIN_SIZE)
        self._rows = 1 << (size.bit_length() - 1) // 2
        self._columns, self._hop = size // self._rows, size - taps + 1
        self.block_length = 2 * self._hop
        self._twiddles = _twiddles(self._rows, self._columns)
        self._spectra = [self._spectrum(side[None] / size) for side in response]

    def convolve(self, block: Array, gains: Array) -> Array:
        """(1 or 2, block_length) becomes (samples, 2) at two `gains`. Its tail overlaps the next block."""
        dry = [self._spectrum(side.reshape(2, -1)) for side in block]
        if len(dry) == 1:
            dry.append(_matrix(self._columns, self._rows))
            dry[1][:] = dry[0]
        left, right = map(self._filtered, dry, self._spectra)
        out = np.zeros((self._hop + self._rows * self._columns, 2), np.float32)
        for part in range(2):
            _add_interleaved(left[part], right[part], gains, out[part * self._hop :].ravel())
        return out

    def _spectrum(self, parts: Array) -> Array:
        """Of a real part, and perhaps an imaginary one, padded with silence."""
        matrix, (whole, rest) = _matrix(self._rows, self._columns), divmod(parts.shape[1], self._columns)
        matrix[len(parts) :] = matrix[:, whole:] = 0
        own = matrix[: len(parts), :, : self._columns]
        own[:, :whole] = parts[:, : whole * self._columns].reshape(len(parts), whole, self._columns)
        own[:, whole : whole + 1, :rest] = parts[:, None, whole * self._columns :]
        _transform_columns(matrix, _roots(self._rows))
        _multiply(matrix, self._twiddles, 1.0)
        matrix = _transposed(matrix)
        _transform_columns(matrix, _roots(self._columns))
        return matrix

    def _filtered(self, spectrum: Array, response: Array) -> Array:
        """The signal whose spectrum is their product. `spectrum` is used up."""
        _multiply(spectrum, response, 1.0)
        _restore_columns(spectrum, _roots(self._columns))
        matrix = _transposed(spectrum)
        _multiply(matrix, self._twiddles, -1.0)
        _restore_columns(matrix, _roots(self._rows))
        return matrix


def _matrix(rows: int, columns: int) -> Array:
    return aligned(2, rows, columns + PADDING)


def _transposed(matrix: Array) -> Array:
    transposed = _matrix(matrix.shape[2] - PADDING, matrix.shape[1])
    transposed[:, :, :-PADDING] = matrix[:, :, :-PADDING].transpose(0, 2, 1)
    return transposed


@cache
def _roots(count: int) -> Array:
    return np.exp(-2j * np.pi * np.arange(count // 2) / count).astype(np.complex64)


def _twiddles(rows: int, columns: int) -> Array:
    bit_reversed = np.arange(rows).reshape([2] * (rows.bit_length() - 1)).T.ravel()
    turns = np.outer(bit_reversed, np.arange(columns)) / (rows * columns)
    angles, matrix = (-2 * np.pi * (turns - np.rint(turns))).astype(np.float32), _matrix(rows, columns)
    matrix[0, :, :columns], matrix[1, :, :columns] = np.cos(angles), np.sin(angles)
    return matrix


@precompiled
def _transform_columns(matrix: Array, roots: Array) -> None:
    """By decimation in frequency. It goes depth first, so that most passes stay in the cache."""
    rows = matrix.shape[1]
    for first in range(0, rows, 2):
        half = (first & -first or rows) // 2
        while half:
            for row in range(first, first + half):
                root, other = roots[(row - first) * (rows // (2 * half))], row + half
                r0, i0, r1, i1 = matrix[0, row], matrix[1, row], matrix[0, other], matrix[1, other]
                for k in range(len(r0) - PADDING):
                    a, b, c, d = r0[k], i0[k], r1[k], i1[k]
                    r0[k], i0[k] = a + c, b + d
                    r1[k], i1[k] = _times(a - c, b - d, root.real, root.imag)
            half //= 2


@precompiled
def _restore_columns(matrix: Array, roots: Array) -> None:
    """The way back, by decimation in time, and with no scaling."""
    rows = matrix.shape[1]
    for stop in range(2, rows + 1, 2):
        half = 1
        while stop % (2 * half) == 0:
            first = stop - 2 * half
            for row in range(first, first + half):
                root, other = roots[(row - first) * (rows // (2 * half))], row + half
                r0, i0, r1, i1 = matrix[0, row], matrix[1, row], matrix[0, other], matrix[1, other]
                for k in range(len(r0) - PADDING):
                    a, b = r0[k], i0[k]
                    c, d = _times(r1[k], i1[k], root.real, -root.imag)
                    r0[k], i0[k], r1[k], i1[k] = a + c, b + d, a - c, b - d
            half *= 2


@precompiled
def _multiply(matrix: Array, factors: Array, sign: float) -> None:
    """In place. With a `sign` of -1, by the factors' conjugates."""
    for row in range(matrix.shape[1]):
        real, imag, by_real, by_imag = matrix[0, row], matrix[1, row], factors[0, row], factors[1, row]
        for k in range(len(real) - PADDING):
            real[k], imag[k] = _times(real[k], imag[k], by_real[k], np.float32(sign) * by_imag[k])


@precompiled
def _times(a: float, b: float, c: float, d: float) -> tuple[float, float]:
    return a * c - b * d, a * d + b * c


@precompiled
def _add_interleaved(left: Array, right: Array, gains: Array, out: Array) -> None:
    columns, left_gain, right_gain = left.shape[1] - PADDING, gains[0], gains[1]
    for row in range(len(left)):
        own_left, own_right, target = left[row], right[row], out[2 * row * columns :]
        for k in range(columns):
            target[2 * k] += left_gain * own_left[k]
            target[2 * k + 1] += right_gain * own_right[k]
