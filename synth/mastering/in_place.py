"""The usual output, one 24-bit WAV at its own level, written as it is synthesized and with no spool.

Each block is stored at the gain that the peaks so far allow. If a higher peak comes later, the blocks
before it are turned down where they lie, which costs them one more rounding, at -144 dB.
"""

from collections.abc import Iterable
from typing import IO

import numpy as np

from agogic.models.files import start_saving
from agogic.models.formats.wav import WavWriter
from agogic.models.progress import track
from agogic.models.units import Array, db_to_gain, power_to_db
from agogic.synth.mastering.master import BLOCK_FRAMES, HEADROOM_DB, check_peak, mix, report_lowering
from agogic.synth.mastering.spool import CHANNELS
from agogic.synth.mastering.true_peak import PeakMeter
from agogic.synth.precompiled import precompiled

BIT_DEPTH = 24
FULL_SCALE = 2 ** (BIT_DEPTH - 1)


def write_in_place(blocks: Iterable[Array], file: IO[bytes], sample_rate: int, ceiling_dbtp: float) -> None:
    """Write the sum of (stems, frames, 2) blocks to a file that is open for reading too."""
    ceiling = float(np.float32(db_to_gain(ceiling_dbtp - HEADROOM_DB)))  # as the meter rounds it
    meter, writer = PeakMeter(floor=ceiling), WavWriter(file, sample_rate, CHANNELS, BIT_DEPTH)
    stored: list[tuple[int, int, float]] = []  # first frame, frames, gain
    saved_bytes = 0
    for block in map(mix, blocks):
        for start in range(0, len(block), BLOCK_FRAMES):
            piece = block[start : start + BLOCK_FRAMES]
            meter.add(piece)
            gain = ceiling / check_peak(meter.highest)
            stored.append((writer.frames, len(piece), gain))
            packed = np.empty(3 * piece.size, np.uint8)
            _pack(piece.ravel(), gain * FULL_SCALE, packed)
            writer.write_packed(packed)
        start_saving(file, saved_bytes)
        saved_bytes = file.tell()
    final_gain = ceiling / check_peak(meter.peak())
    for first, frames, gain in track([each for each in stored if each[2] != final_gain], "lowering"):
        with writer.editing(first, frames) as packed:
            _scale(packed, final_gain / gain)
    writer.finish()
    report_lowering(float(power_to_db(final_gain**2)), ceiling_dbtp)


@precompiled
def _pack(samples: Array, gain: float, packed: Array) -> None:
    for k in range(len(samples)):
        _store(samples[k] * np.float32(gain), packed, k)


@precompiled
def _scale(packed: Array, gain: float) -> None:
    for k in range(len(packed) // 3):
        step = np.int32(packed[3 * k] + 2**8 * packed[3 * k + 1] + 2**16 * np.int8(packed[3 * k + 2]))
        _store(np.float32(step) * np.float32(gain), packed, k)


@precompiled
def _store(value: np.float32, packed: Array, k: int) -> None:
    """As the three bytes of sample k, lowest first."""
    step = min(max(int(np.rint(value)), -FULL_SCALE), FULL_SCALE - 1)
    packed[3 * k], packed[3 * k + 1], packed[3 * k + 2] = step & 255, step >> 8 & 255, step >> 16 & 255
