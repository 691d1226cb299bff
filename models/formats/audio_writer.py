"""Writing audio block by block. The same samples give the same bytes, however they are cut into blocks."""

import os
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from agogic.models.errors import AgogicError
from agogic.models.files import PathLike, atomic_path
from agogic.models.formats.ogg import set_serial_number
from agogic.models.formats.wav import MAX_RIFF_BYTES, WavWriter
from agogic.models.units import Array

Write = Callable[[Array], None]

DEFAULT_BIT_DEPTH = 24
FLOAT_BIT_DEPTH = 32
LOWEST_RATE, HIGHEST_RATE = 8_000, 384_000
_ENCODER_FRAMES = 8192  # Vorbis's output depends on the size of its input, and huge ones overflow its stack
_LOSSY_COMPRESSION = 0.2  # 0 is the largest file: Vorbis at quality 8, LAME at -V2
_PROBE_BYTES = 2**16


@dataclass(frozen=True)
class Format:
    container: str  # libsndfile's names
    codec: str | None = None  # where it is lossy, and so has no bit depth
    bit_depths: tuple[int, ...] = (16, 24, FLOAT_BIT_DEPTH)
    max_channels: int = 255
    rates: tuple[int, ...] = ()  # empty: any up to highest_rate
    highest_rate: int = HIGHEST_RATE


_OPUS_RATES = (8000, 12000, 16000, 24000, 48000)
_MP3_RATES = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)
FORMATS = {
    ".wav": Format("WAV"),
    ".flac": Format("FLAC", bit_depths=(16, 24), max_channels=8),
    ".aiff": Format("AIFF", bit_depths=(16, 24)),
    ".aif": Format("AIFF", bit_depths=(16, 24)),
    ".ogg": Format("OGG", "VORBIS", highest_rate=192_000),
    ".opus": Format("OGG", "OPUS", rates=_OPUS_RATES),
    ".mp3": Format("MP3", "MPEG_LAYER_III", max_channels=2, rates=_MP3_RATES),
}


def check_audio_output(
    path: PathLike, sample_rate: int, channels: int, bit_depth: int | None = None
) -> Format:
    """The format that a name asks for, unless it cannot hold such audio."""
    suffix = Path(path).suffix.lower()
    if suffix not in FORMATS:
        raise AgogicError(f"{path}: the name of an audio file must end in one of {', '.join(FORMATS)}")
    form = FORMATS[suffix]
    if sample_rate not in (form.rates or range(LOWEST_RATE, form.highest_rate + 1)):
        allowed = ", ".join(map(str, form.rates)) or f"{LOWEST_RATE} to {form.highest_rate}"
        raise AgogicError(f"{path}: the sample rate is {sample_rate} Hz, but {suffix} takes {allowed}")
    if bit_depth is not None and bit_depth not in form.bit_depths:
        allowed = ", ".join(map(str, form.bit_depths))
        raise AgogicError(f"{path}: the bit depth is {bit_depth}, but {suffix} takes {allowed}")
    if channels > form.max_channels:
        raise AgogicError(f"{path}: {channels} channels, but {suffix} takes at most {form.max_channels}")
    return form


@contextmanager
def audio_writer(
    path: PathLike, sample_rate: int, channels: int, bit_depth: int | None = None
) -> Iterator[Write]:
    """A function that appends (frames, channels) floats. The file appears only if the block succeeds.

    A depth of 32 is floating point, 16 is dithered, and lossy formats have none.
    """
    form = check_audio_output(path, sample_rate, channels, bit_depth)
    depth = FLOAT_BIT_DEPTH if form.codec else int(bit_depth or DEFAULT_BIT_DEPTH)
    dither = np.random.default_rng(0)
    open_file = _wav_file if form.container == "WAV" else _encoded_file
    with (
        atomic_path(path) as temporary,
        open_file(temporary, form, int(sample_rate), channels, depth) as write,
    ):
        yield lambda block: write(quantize(block, depth, dither))


def quantize(block: Array, bit_depth: int, dither: np.random.Generator) -> Array:
    """Floats as the whole numbers that a file of this depth stores."""
    if bit_depth == FLOAT_BIT_DEPTH:
        return np.asarray(block, np.float32)
    steps = np.multiply(block, 2 ** (bit_depth - 1), dtype=np.float32)
    if bit_depth == 16:
        # Triangular dither, but not on samples that need no rounding: silence and copies stay exact.
        pairs = dither.random((*steps.shape, 2), np.float32)
        steps += (pairs[..., 0] - pairs[..., 1]) * (steps != np.rint(steps))
    full_scale = 2 ** (bit_depth - 1)
    np.clip(steps, -full_scale, full_scale - 1, out=steps)
    return np.rint(steps, out=steps).astype(np.int32)


@contextmanager
def _wav_file(path: Path, form: Format, sample_rate: int, channels: int, bit_depth: int) -> Iterator[Write]:
    with path.open("wb") as file:
        writer = WavWriter(file, sample_rate, channels, bit_depth)
        yield writer.write
        writer.finish()


@contextmanager
def _encoded_file(
    path: Path, form: Format, sample_rate: int, channels: int, bit_depth: int
) -> Iterator[Write]:
    pending: Array = np.empty((0, channels), np.float32 if form.codec else np.int32)
    checksum = 0

    def write(block: Array) -> None:
        nonlocal pending, checksum
        pending = np.concatenate([pending, block if form.codec else block << (32 - bit_depth)])
        while len(pending) > _ENCODER_FRAMES:
            checksum = zlib.crc32(pending[0].tobytes(), checksum)
            with _write_errors(path):
                file.write(pending[:_ENCODER_FRAMES])
            pending = pending[_ENCODER_FRAMES:]

    with _write_errors(path):
        file = soundfile.SoundFile(
            os.fsencode(path) if os.name == "posix" else path,  # bytes, since a name may not be UTF-8
            "w",
            sample_rate,
            channels,
            form.codec or f"PCM_{bit_depth}",
            format=form.container,
            compression_level=_LOSSY_COMPRESSION if form.codec else None,
        )
    with file:
        yield write
        with _write_errors(path):
            file.write(pending)
    _require_room(path)
    if form.container == "AIFF" and path.stat().st_size > MAX_RIFF_BYTES:  # its sizes have 32 bits too
        raise OSError("an AIFF file cannot pass 4 GB; use WAV or FLAC")
    if form.container == "OGG":
        set_serial_number(path, checksum)  # by content, so that different files can still be chained


@contextmanager
def _write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except (soundfile.LibsndfileError, AssertionError) as error:  # soundfile asserts on a short write
        _require_room(path)
        raise OSError("the encoder failed") from error


def _require_room(path: Path) -> None:
    """Raise the system's error if the file cannot grow. libsndfile hides it, and on closing ignores it."""
    with path.open("ab") as file:
        size = file.tell()
        file.write(bytes(_PROBE_BYTES))
        file.truncate(size)
