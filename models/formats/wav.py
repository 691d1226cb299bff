"""Streaming WAV, which turns into RF64 (EBU Tech 3306) if it passes 4 GB.

libsndfile must be told beforehand which of the two to write, and stamps float files with the time.
"""

import os
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import numpy as np

from agogic.models.units import Array

MAX_RIFF_BYTES = 2**32 - 1
_SEE_DS64 = 0xFFFFFFFF  # what RF64 leaves in the fields that it outgrows
_PCM, _IEEE_FLOAT = 1, 3
_THREE_BYTES = np.dtype([("low", "<u2"), ("high", "i1")])


class WavWriter:
    """Takes (frames, channels) blocks: whole numbers for 16 and 24 bits, floats for 32."""

    def __init__(self, file: IO[bytes], sample_rate: int, channels: int, bit_depth: int) -> None:
        self._file = file
        self._sample_rate = sample_rate
        self._channels = channels
        self._bit_depth = bit_depth
        self._frame_bytes = channels * bit_depth // 8
        self.frames = 0
        file.write(self._header())

    def write(self, block: Array) -> None:
        if self._bit_depth == 24:
            packed = np.empty(block.shape, _THREE_BYTES)
            packed["low"], packed["high"] = block, block >> 16
        else:
            packed = np.ascontiguousarray(block, "<i2" if self._bit_depth == 16 else "<f4")
        self.write_packed(packed.ravel().view(np.uint8))

    def write_packed(self, packed: Array) -> None:
        """Whole frames, as the bytes that are stored."""
        self._file.write(packed.data)
        self.frames += len(packed) // self._frame_bytes

    @contextmanager
    def editing(self, first_frame: int, frames: int) -> Iterator[Array]:
        """The bytes of frames that are already written, to be changed in place."""
        start = len(self._header()) + first_frame * self._frame_bytes
        self._file.seek(start)
        packed = np.frombuffer(bytearray(self._file.read(frames * self._frame_bytes)), np.uint8)
        yield packed
        self._file.seek(start)
        self._file.write(packed.data)
        self._file.seek(0, os.SEEK_END)

    def finish(self) -> None:
        self._file.write(bytes(self._file.tell() % 2))  # chunks end on even bytes
        self._file.seek(0)
        self._file.write(self._header())

    def _header(self) -> bytes:
        frame_bytes = self._frame_bytes
        data_bytes = self.frames * frame_bytes
        layout = (self._channels, self._sample_rate, self._sample_rate * frame_bytes, frame_bytes)
        if self._bit_depth == 32:
            form = _chunk(b"fmt ", "HHIIHHH", _IEEE_FLOAT, *layout, 32, 0)
            form += _chunk(b"fact", "I", min(self.frames, _SEE_DS64))
        else:
            form = _chunk(b"fmt ", "HHIIHH", _PCM, *layout, self._bit_depth)
        identifier, sizes = b"RIFF", _chunk(b"JUNK", "28x")  # keeps a place for RF64's sizes
        riff_bytes = len(b"WAVE" + sizes + form) + 8 + data_bytes + data_bytes % 2
        if riff_bytes > MAX_RIFF_BYTES:
            identifier, sizes = b"RF64", _chunk(b"ds64", "QQQ4x", riff_bytes, data_bytes, self.frames)
            riff_bytes = data_bytes = _SEE_DS64
        opening = struct.pack("<4sI4s", identifier, riff_bytes, b"WAVE")
        return opening + sizes + form + struct.pack("<4sI", b"data", data_bytes)


def _chunk(name: bytes, layout: str, *values: int) -> bytes:
    body = struct.pack("<" + layout, *values)
    return name + struct.pack("<I", len(body)) + body
