"""A recording in memory."""

import os
from dataclasses import dataclass
from itertools import chain
from numbers import Real

import numpy as np
import soxr
from numpy.typing import ArrayLike

from agogic.models.errors import AgogicError
from agogic.models.files import PathLike, check_outputs
from agogic.models.spooling import LONG_SAMPLES, blocks
from agogic.models.units import Array
from agogic.models.wording import counted

MAX_CHANNELS = 1024  # libsndfile's limit, so an array with more columns has its channels in rows
BLOCK_FRAMES = 2**18


@dataclass(frozen=True, eq=False)
class Audio:
    """Samples and their rate.

    Args:
        samples: (frames, channels), or (frames,) for mono; (channels, frames), as librosa has it, is turned.
            Floats have full scale at 1, and integers at their type's limit. They are kept as float32.
        sample_rate: In Hz.

    Example:
        >>> import numpy as np
        >>> audio = agogic.Audio(np.full(8000, 16384, np.int16), 16000)
        >>> audio, float(audio.samples[0, 0])
        (<Audio: 0.5 s, 1 channel, 16000 Hz>, 0.5)
        >>> audio.write("half.flac")
    """

    samples: Array  # float32, (frames, channels), full scale at 1
    sample_rate: int
    name: str = "audio"  # for messages: the path it was read from
    subtype: str | None = None  # libsndfile's name for how it was stored, such as "PCM_24"

    def __post_init__(self) -> None:
        rate = self.sample_rate
        if not isinstance(rate, Real) or not (float(rate) > 0 and float(rate).is_integer()):
            shown = rate if isinstance(rate, Real) else f"a {type(rate).__name__}"
            raise AgogicError(f"{self.name}: the sample rate is {shown}, not a whole number of Hz above 0")
        object.__setattr__(self, "sample_rate", int(float(rate)))
        object.__setattr__(self, "samples", _as_frames(self.samples, self.name))

    def __repr__(self) -> str:
        channels = counted(self.samples.shape[1], "channel")
        return f"<Audio: {self.duration_s:.1f} s, {channels}, {self.sample_rate} Hz>"

    def _repr_html_(self) -> str:
        from agogic.models.notebook import audio_player  # this and the formats are built on this type

        return audio_player(self)

    def write(self, path: PathLike, *, bit_depth: int | str | None = None) -> None:
        """Write WAV, FLAC, AIFF, OGG, Opus or MP3, by the name's suffix.

        Args:
            path: The file, which is replaced only once it is whole.
            bit_depth: 16, 24 or "float". By default 24, or that of the file that the audio came from.
        """
        from agogic.models.formats.audio import parse_bit_depth, without_damage, write_audio

        if not isinstance(path, str | os.PathLike):
            raise AgogicError(f"path cannot be a {type(path).__name__}; it takes a file's name")
        check_outputs([path], [])
        write_audio(without_damage(self), path, parse_bit_depth(bit_depth))

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.sample_rate

    def mono(self, sample_rate: int) -> Array:
        """The channels' mean at another rate, with no DC offset: what analysis listens to."""
        if self.samples.size <= LONG_SAMPLES:
            mixed = self._mixed(self.samples)
            mixed -= mixed.mean()
            return (
                mixed
                if sample_rate == self.sample_rate
                else soxr.resample(mixed, self.sample_rate, sample_rate)
            )
        offset = sum(self._mixed(block).sum(dtype=float) for block in blocks(self.samples, BLOCK_FRAMES))
        stream = soxr.ResampleStream(self.sample_rate, sample_rate, 1)
        mono, done = np.empty(int(self.duration_s * sample_rate) + 2, np.float32), 0
        for block in chain(blocks(self.samples, BLOCK_FRAMES), [self.samples[:0]]):
            mixed = self._mixed(block) - np.float32(offset / len(self.samples))
            piece = stream.resample_chunk(mixed, last=not len(block))
            mono[done : done + len(piece)] = piece
            done += len(piece)
        return mono[:done]

    def _mixed(self, block: Array) -> Array:
        if block.shape[1] == 2:  # the same samples, ten times sooner than a mean along so short an axis
            return (block[:, 0] + block[:, 1]) / np.float32(2)
        return block.mean(axis=1, dtype=np.float32)


def _as_frames(samples: ArrayLike, name: str) -> Array:
    try:
        array = np.asarray(samples)
    except ValueError:
        raise AgogicError(f"{name}: the samples' rows differ in length") from None
    if array.dtype.kind not in "fiu" or array.ndim not in (1, 2):
        found = f"{array.dtype.name} shaped {array.shape}" if array.ndim else f"a {type(samples).__name__}"
        raise AgogicError(f"{name}: the samples must be real numbers shaped (frames, channels), not {found}")
    if array.ndim == 1:
        array = array[:, None]
    elif array.shape[1] > max(MAX_CHANNELS, len(array)):
        array = np.ascontiguousarray(array.T)
    return array.astype(np.float32, copy=False) if array.dtype.kind == "f" else _from_integers(array)


def _from_integers(array: Array) -> Array:
    bits = 8 * array.dtype.itemsize
    if bits == 64:  # no audio has 64 bits: these are Python's integers, of the least depth that holds them
        peak = max(int(array.max(initial=0)), -1 - int(array.min(initial=0)))
        bits = next((depth for depth in (16, 24, 32) if peak < 2 ** (depth - 1)), bits)
    return array.astype(np.float32) / np.float32(2 ** (bits - 1)) - np.float32(array.dtype.kind == "u")
