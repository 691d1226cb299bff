"""Integrated loudness by ITU-R BS.1770-4, for one or two channels, measured block by block."""

import math

import numpy as np

from agogic.models.units import Array, db_to_power
from agogic.synth.precompiled import precompiled

_HOP_S = 0.1
_HOPS_PER_BLOCK = 4  # gating blocks of 400 ms overlap by three quarters
_OFFSET_DB = -0.691  # cancels the K-weighting's gain at 997 Hz
_ABSOLUTE_GATE_LUFS = -70.0
_RELATIVE_GATE_DB = -10.0

# The analogue filters that give the standard's coefficients at 48 kHz, as Brecht De Man derived them.
_SHELF_HZ, _SHELF_Q, _SHELF_DB, _SHELF_MIDDLE = (
    1681.974450955533,
    0.7071752369554196,
    3.99984385397,
    0.49966677,
)
_HIGH_PASS_HZ, _HIGH_PASS_Q = 38.13547087602444, 0.5003270373238773
_BIAS = 1e-20  # keeps the filters out of slow subnormal numbers during silence


class LoudnessMeter:
    def __init__(self, sample_rate: int, channels: int = 2) -> None:
        self._filters = _k_weighting(sample_rate)
        self._states = np.zeros((channels, len(self._filters), 2))
        self._hop_frames = round(_HOP_S * sample_rate)
        self._hop_powers: list[float] = []
        self._pending = np.empty(0)

    def add(self, block: Array) -> None:
        """Take the next (frames, channels)."""
        power = np.empty(len(block))
        _weigh(np.ascontiguousarray(block, np.float32), self._filters, self._states, power)
        power = np.concatenate([self._pending, power])
        whole = len(power) - len(power) % self._hop_frames
        self._hop_powers += power[:whole].reshape(-1, self._hop_frames).mean(axis=1).tolist()
        self._pending = power[whole:]

    def lufs(self, gain_db: float = 0.0) -> float:
        """The loudness that the audio would have after a gain; minus infinity if all is below the gate."""
        powers = self._block_powers() * db_to_power(gain_db + _OFFSET_DB)
        powers = powers[powers > db_to_power(_ABSOLUTE_GATE_LUFS)]
        if not len(powers):
            return -math.inf
        return 10 * math.log10(powers[powers > powers.mean() * db_to_power(_RELATIVE_GATE_DB)].mean())

    def gain_to_db(self, target_lufs: float) -> float | None:
        """The gain that reaches a loudness, or None for silence."""
        loudest = self._block_powers().max()
        if loudest < _BIAS:
            return None
        gain_db = -10 * math.log10(loudest)
        for _ in range(3):  # the absolute gate does not move with the gain, so one step may fall short
            gain_db += target_lufs - self.lufs(gain_db)
        return gain_db

    def _block_powers(self) -> Array:
        if len(self._hop_powers) >= _HOPS_PER_BLOCK:
            return np.convolve(self._hop_powers, np.ones(_HOPS_PER_BLOCK) / _HOPS_PER_BLOCK, "valid")
        # The standard is silent on audio shorter than one block: take it whole.
        energy = sum(self._hop_powers) * self._hop_frames + self._pending.sum()
        return np.array([energy / max(len(self._hop_powers) * self._hop_frames + len(self._pending), 1)])


def _k_weighting(sample_rate: int) -> Array:
    """Two biquads, each b0, b1, b2, a1, a2: the head's high shelf, then the high-pass."""
    k = math.tan(math.pi * _SHELF_HZ / sample_rate)
    high = 10 ** (_SHELF_DB / 20)
    middle = high**_SHELF_MIDDLE * k / _SHELF_Q
    scale, feedback = _poles(k, _SHELF_Q)
    shelf = np.array([high + middle + k * k, 2 * (k * k - high), high - middle + k * k]) / scale
    _, high_pass_feedback = _poles(math.tan(math.pi * _HIGH_PASS_HZ / sample_rate), _HIGH_PASS_Q)
    return np.array([[*shelf, *feedback], [1.0, -2.0, 1.0, *high_pass_feedback]])


def _poles(k: float, q: float) -> tuple[float, tuple[float, float]]:
    scale = 1 + k / q + k * k
    return scale, (2 * (k * k - 1) / scale, (1 - k / q + k * k) / scale)


@precompiled
def _weigh(block: Array, filters: Array, states: Array, power: Array) -> None:
    for frame in range(len(block)):
        total = 0.0
        for channel in range(block.shape[1]):
            x = block[frame, channel] + _BIAS
            for stage in range(2):
                y = filters[stage, 0] * x + states[channel, stage, 0]
                carried = filters[stage, 1] * x + states[channel, stage, 1]
                states[channel, stage, 0] = carried - filters[stage, 3] * y
                states[channel, stage, 1] = filters[stage, 2] * x - filters[stage, 4] * y
                x = y + _BIAS
            total += x * x
        power[frame] = total
