import numpy as np
import pytest
from scipy import signal

from agogic.synth.convolution import Convolver


# One tap fills the transform with signal; others give square and oblong matrices, or a hop of whole rows.
@pytest.mark.parametrize("taps", [1, 257, 21_845, 21_846, 61_000, 200_000])
@pytest.mark.parametrize("channels", [1, 2])
def test_a_block_is_convolved_as_scipy_does_it(taps, channels):
    rng, gains = np.random.default_rng(taps), np.array([0.5, -2.0], np.float32)
    response = rng.normal(size=(2, taps)).astype(np.float32)
    convolver = Convolver(response)
    block = rng.normal(size=(channels, convolver.block_length)).astype(np.float32)
    wanted = gains * signal.fftconvolve(block.astype(float), response.astype(float), axes=1).T
    kept = block.copy()
    assert np.abs(convolver.convolve(block, gains) - wanted).max() < 1e-5 * wanted.std()
    assert np.array_equal(block, kept)
    assert taps <= convolver.block_length  # or a tail would outlast the next block


def test_silence_stays_silent_whatever_was_in_memory():
    convolver, gains = Convolver(np.ones((2, 100), np.float32)), np.ones(2, np.float32)
    convolver.convolve(np.full((1, convolver.block_length), np.nan, np.float32), gains)
    assert not convolver.convolve(np.zeros((1, convolver.block_length), np.float32), gains).any()
