"""The peak of the waveform between its samples (ITU-R BS.1770-4, annex 2)."""

import numpy as np

from agogic.models.units import Array
from agogic.synth.precompiled import precompiled

REACH_FRAMES = 16  # of the interpolating filter, to each side
_OVERSAMPLING = 8  # twice the standard's least: a tone at 20 kHz reads at most 0.14 dB low
_KAISER_BETA = 5.0

# Only a contrived signal rises to twice its neighbouring samples. Looking no further than that
# passes over nearly all of a piece of music.
_NEAR = 0.5


def _interpolating_filters() -> Array:
    fractions = np.arange(1, _OVERSAMPLING)[:, None] / _OVERSAMPLING
    distance = np.arange(1 - REACH_FRAMES, REACH_FRAMES + 1) - fractions
    taps = np.sinc(distance) * np.i0(_KAISER_BETA * np.sqrt(1 - (distance / REACH_FRAMES) ** 2))
    return (taps / taps.sum(axis=1, keepdims=True)).astype(np.float32)


_FILTERS = _interpolating_filters()


def peaks_above(samples: Array, floor: float) -> Array:
    """The true peak from each frame to the next over all channels, or `floor` if that is more.

    The first and last REACH_FRAMES serve only as context.
    """
    peaks = np.full(len(samples), floor, np.float32)
    for channel in samples.T:
        _raise_to_peaks(np.array(channel, np.float32), _FILTERS, peaks)
    return peaks


class PeakMeter:
    """The true peak of a stream of (frames, channels) blocks. A peak below `floor` reads as `floor`."""

    def __init__(self, channels: int = 2, floor: float = 0.0) -> None:
        self.highest = floor
        self._context = np.zeros((2 * REACH_FRAMES, channels), np.float32)

    def add(self, block: Array) -> None:
        window = np.concatenate([self._context, block])
        self.highest = self._highest_with(window)
        self._context = window[-2 * REACH_FRAMES :]

    def peak(self) -> float:
        """As a share of full scale, if the stream ended here. NaN or infinite if any sample was."""
        return self._highest_with(np.concatenate([self._context, np.zeros_like(self._context)]))

    def _highest_with(self, window: Array) -> float:
        sample_peak = max(window.max(), -window.min())
        highest = float(np.maximum(self.highest, sample_peak))
        return float(peaks_above(window, highest).max()) if sample_peak > _NEAR * highest else highest


@precompiled
def _raise_to_peaks(samples: Array, filters: Array, peaks: Array) -> None:
    for frame in range(REACH_FRAMES, len(samples) - REACH_FRAMES):
        if max(abs(samples[frame]), abs(samples[frame + 1])) > _NEAR * peaks[frame]:
            peak = max(peaks[frame], abs(samples[frame]))
            around = samples[frame + 1 - REACH_FRAMES :]
            for phase in range(_OVERSAMPLING - 1):
                value = np.float32(0)
                for tap in range(2 * REACH_FRAMES):
                    value += filters[phase, tap] * around[tap]
                peak = max(peak, abs(value))
            peaks[frame] = peak
