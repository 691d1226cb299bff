"""Rooms: impulse responses built from decay times, or the user's own."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import soxr

from agogic.models.audio import Audio
from agogic.models.errors import AgogicError
from agogic.models.units import Array, db_to_power
from agogic.synth.convolution import Convolver

#: Reverberation time by octave, over that at 1 kHz. Measured on OpenAIR's response of the Jack Lyons
#: Concert Hall (Audiolab, University of York; Alex Duffell, Aishwarya Sridhar, Zhong Li; CC BY 4.0).
OCTAVES_HZ = (125, 250, 500, 1000, 2000, 4000, 8000, 16000)
DECAY_SHARES = (1.11, 0.98, 1.0, 1.0, 0.96, 0.70, 0.53, 0.27)
TAIL_DB = 54.0  # where a response is cut off
SLICE = 512  # samples shaped at a time
REFLECTIONS = 14  # in each channel
EARLY_SPAN = 4.0  # the last comes this many times as late as the first
WALL_HZ = 5000.0  # walls and seats absorb more above this
TAIL_HZ = 6000.0  # and the air and the audience take the top off what is diffuse
LONGEST_RESPONSE_S = 20.0
SIZE_STEP = 1 << 15  # its small multiples are quick to transform


@dataclass(frozen=True)
class Design:
    decay_s: float  # to -60 dB at 1 kHz
    delay_s: float  # from the direct sound to the first reflection
    early_db: float  # the separate reflections, from the direct sound
    late_db: float  # and the diffuse reverberation


#: As heard from near the player. In the hall, as much rings between the partials as in Garner's takes.
DESIGNS = {
    "studio": Design(0.45, 0.005, -13.0, -13.0),
    "chamber": Design(1.0, 0.009, -12.0, -9.5),
    "hall": Design(1.5, 0.016, -11.0, -7.0),
    "church": Design(3.4, 0.02, -11.0, -3.0),
}


@dataclass(frozen=True, eq=False)
class Room:
    response: Array  # (2, samples) float32, direct sound included, of unit energy in each channel

    @cached_property
    def convolver(self) -> Convolver:
        """For a whole piece, block after block."""
        return Convolver(self.response)

    def reverberate_within(self, dry: Array) -> Array:
        """(2, samples) without its first `len(response) - 1`, which serve only to ring on into the rest."""
        size = -(-dry.shape[1] // SIZE_STEP) * SIZE_STEP
        # With any other norm, NumPy transforms in double precision, at a third of the speed.
        wet = np.fft.irfft(np.fft.rfft(dry, size, norm="ortho") * _spectrum_of(self, size), norm="ortho")
        return wet[:, self.response.shape[1] - 1 : dry.shape[1]]


@lru_cache(maxsize=4)
def _spectrum_of(room: Room, size: int) -> Array:
    return np.fft.rfft(room.response, size)


@lru_cache(maxsize=4)
def build_room(name: str, sample_rate: int) -> Room:
    """The direct sound, early reflections and a diffuse tail. The last two differ between the channels."""
    design, rng = DESIGNS[name], np.random.default_rng(0)
    early, late = _reflections(design, sample_rate, rng), _tail(design, sample_rate, rng)
    response = np.pad(late, [(0, 0), (early.shape[1] // 2, 0)])
    response[:, : early.shape[1]] += early
    response[:, 0] = 1
    total = 1 + db_to_power(design.early_db) + db_to_power(design.late_db)
    return Room((response / np.sqrt(total)).astype(np.float32))


def _reflections(design: Design, sample_rate: int, rng: np.random.Generator) -> Array:
    """They come ever closer together, and weaker with the distance that they have gone."""
    steps = (np.arange(REFLECTIONS) + rng.random((2, REFLECTIONS))) / REFLECTIONS
    times_s = design.delay_s * (1 + (EARLY_SPAN - 1) * steps**0.7)
    gains = rng.choice([-1, 1], times_s.shape) / (times_s + design.delay_s)
    gains *= np.sqrt(db_to_power(design.early_db) / np.sum(gains**2, axis=1, keepdims=True))
    smear = np.exp(-2 * np.pi * WALL_HZ * np.arange(sample_rate // 2000) / sample_rate)
    pulses = np.zeros((2, round(EARLY_SPAN * design.delay_s * sample_rate) + 1))
    for channel, own_s, own_gains in zip(pulses, times_s, gains, strict=True):
        np.add.at(channel, np.round(own_s * sample_rate).astype(int), own_gains)
    return np.array([np.convolve(channel, smear / smear.sum()) for channel in pulses])


def _tail(design: Design, sample_rate: int, rng: np.random.Generator) -> Array:
    """Noise that fades faster at the top."""
    slices = round(design.decay_s * TAIL_DB / 60 * sample_rate / SLICE)
    times_s = np.arange(slices) * SLICE / sample_rate
    hz = np.fft.rfftfreq(2 * SLICE, 1 / sample_rate)
    decay_s = design.decay_s * np.interp(np.log(np.maximum(hz, 1)), np.log(OCTAVES_HZ), DECAY_SHARES)
    gains = 10 ** (-3 * times_s[:, None] / decay_s) / np.sqrt(1 + (hz / TAIL_HZ) ** 2)
    spectra = gains * np.exp(2j * np.pi * rng.random((2, *gains.shape)))
    pieces = np.fft.irfft(spectra) * np.sin(np.pi * (np.arange(2 * SLICE) + 0.5) / (2 * SLICE))
    pieces[:, 1:, :SLICE] += pieces[:, :-1, SLICE:]
    tail = pieces[:, :, :SLICE].reshape(2, -1)
    # So that the power at 1 kHz, where the instruments are, is as designed whatever the sample rate.
    return tail * np.sqrt(2 * db_to_power(design.late_db) / np.sum(10 ** (-6 * times_s / design.decay_s)))


def room_from_response(audio: Audio, sample_rate: int) -> Room:
    """The first two channels, from their direct sound on."""
    if audio.duration_s > LONGEST_RESPONSE_S:
        raise AgogicError(f"{audio.name}: an impulse response may last {LONGEST_RESPONSE_S:g} s at most")
    samples = audio.samples[:, [0, min(audio.samples.shape[1] - 1, 1)]]
    height = np.abs(samples).max(axis=1)
    if not height.any():
        raise AgogicError(f"{audio.name}: the impulse response is silent")
    lead = max(int(np.argmax(height > 0.05 * height.max())) - round(0.001 * audio.sample_rate), 0)
    response = soxr.resample(
        np.pad(samples[lead:] / height.max(), [(0, 64), (0, 0)]), audio.sample_rate, sample_rate
    ).T
    size = max(response.shape[1], 4096)
    hz, power = np.fft.rfftfreq(size, 1 / sample_rate), np.abs(np.fft.rfft(response, size)) ** 2
    # Level is matched where the instruments are, so that a dull room does not come out louder.
    return Room((response / np.sqrt(power[:, (hz > 200) & (hz < 3000)].mean() + 1e-12)).astype(np.float32))
