"""A few seconds of one stretch of the keyboard become samples."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from agogic.models.features import FRAME_S, NOISE_BANDS, NoteFeatures
from agogic.models.performance import PlayedNote
from agogic.models.timbre.keyboard import DECAY_TIMES_S, NOISE_TIMES_S, RISE_S, Keyboard
from agogic.models.timbre.ratios import hats
from agogic.models.units import Array
from agogic.rendering.keyboard.dampers import Sounding, damp
from agogic.rendering.keyboard.strings import Key, partial_hz, strike
from agogic.rendering.timbre.frames import MEZZO_FORTE_DB, to_power
from agogic.synth.mixing import small_calls
from agogic.synth.modes import BLOCK, Modes, add_blow
from agogic.synth.tone import Tone, synthesize_noises

PASSAGE_S = 6.0  # of blows are synthesized at a time
ZONE_KEYS = 8  # neighbouring keys share a place between the loudspeakers
PAN_PITCHES, PANS = (33, 93), (-0.45, 0.45)  # as the pianist hears it
INAUDIBLE_DB = -72.0  # from a note's opening
SHORTEST_S = 0.05
NOISE_FRAMES = round(NOISE_TIMES_S[-1] / FRAME_S)
# Rules.
SOFT_TOUCH_DB, SOFT_LEVEL_DB = -6.0, -2.5  # una corda meets the strings with softer felt
#: With the dampers up, partials 2, 3, 4 and 6 wake the strings that are tuned to them.
SYMPATHETIC_PARTIALS, SYMPATHETIC_SEMITONES = (1, 2, 3, 5), (12, 19, 24, 31)
SYMPATHY_DB, SYMPATHY_RISE_S, SYMPATHY_DB_PER_S = -20.0, 0.15, 7.0
_SYMPATHY_COURSE_DB = (
    SYMPATHY_DB
    + 20 * np.log10(1.001 - np.exp(-DECAY_TIMES_S / SYMPATHY_RISE_S))
    - SYMPATHY_DB_PER_S * DECAY_TIMES_S
).astype(np.float32)


class _Blow(NamedTuple):
    """All that one note's samples are made from."""

    start: int  # its first sample
    modes: Modes
    noise: Array  # power, (frames, bands)


class KeyboardPassage:
    def __init__(self, soundings: Sequence[Sounding], table: Keyboard, seed: tuple[int, ...]) -> None:
        self._soundings, self._table, self._seed = soundings, table, seed

    @property
    def start_s(self) -> float:
        return min(sounding.note.onset_s for sounding in self._soundings)

    def notes(self) -> Iterator[NoteFeatures]:
        """For plots: each note's whole power as one partial, while its key is down."""
        for sounding in self._soundings:
            note, key = sounding.note, self._key(sounding.note)
            times_s = np.arange(0, max(note.length_s, 2 * FRAME_S), FRAME_S)
            power = np.interp(times_s, DECAY_TIMES_S, to_power(key.partial_db + _level_db(note)).sum(axis=0))
            no_noise = np.zeros((0, NOISE_BANDS))
            yield NoteFeatures(note.onset_s, np.full(len(power), key.partial_hz[0]), power[:, None], no_noise)

    def sound(self, sample_rate: int) -> Tone:
        variants = np.random.default_rng(self._seed).integers(0, 2**31, len(self._soundings))
        with small_calls:
            blows = [self._blow(each, sample_rate) for each in self._soundings]
        noises = synthesize_noises([blow.noise for blow in blows], sample_rate, variants)
        first = min(blow.start for blow in blows)
        samples = np.zeros(max(blow.start + blow.modes.length for blow in blows) - first, np.float32)
        for blow, noise in zip(blows, noises, strict=True):
            add_blow(samples[blow.start - first :], blow.modes, noise, round(RISE_S * sample_rate))
        return Tone(first, samples)

    def _key(self, note: PlayedNote, length_s: float = np.inf) -> Key:
        touch_db = (note.level_db or 0.0) + note.accent_db / 2 + SOFT_TOUCH_DB * note.soft_pedal
        return strike(self._table, note.pitch + (note.tuning_cents or 0.0) / 100, touch_db, length_s)

    def _blow(self, sounding: Sounding, sample_rate: int) -> _Blow:
        note, key = sounding.note, self._key(sounding.note, max(sounding.length_s, SHORTEST_S))
        hz, turns, partial_db = _with_sympathy(key, note, self._table)
        loudest_db = partial_db.max(axis=0)
        quietest_db = loudest_db.max() + INAUDIBLE_DB
        audible = min(np.flatnonzero(loudest_db > quietest_db)[-1] + 1, len(loudest_db) - 1)
        length_s = max(min(sounding.length_s, DECAY_TIMES_S[audible]), SHORTEST_S)
        times_s = np.arange(np.ceil(length_s * sample_rate / BLOCK) + 1) * BLOCK / sample_rate
        gains = np.sqrt(2 * to_power(sounding.gain_db(times_s) + _level_db(note)))
        quietest, gains[-1] = gains[0] * 10 ** (quietest_db / 20), 0
        places = np.interp(times_s, DECAY_TIMES_S[: len(loudest_db)], np.arange(len(loudest_db)))
        amplitudes = to_power(partial_db / 2)
        modes = Modes(hz / sample_rate, turns.astype(float), amplitudes, places, gains, quietest)
        return _Blow(round(note.onset_s * sample_rate), modes, _noise(key, sounding, length_s))


def _level_db(note: PlayedNote) -> float:
    return MEZZO_FORTE_DB + (note.level_db or 0.0) + note.accent_db / 2 + SOFT_LEVEL_DB * note.soft_pedal


def _noise(key: Key, sounding: Sounding, length_s: float) -> Array:
    frames = min(int(length_s / FRAME_S) - 1, NOISE_FRAMES)
    gain_db = sounding.gain_db(FRAME_S * np.arange(frames)) + _level_db(sounding.note)
    return to_power(_noise_hats()[:frames] @ key.noise_db + gain_db.astype(np.float32)[:, None])


@cache
def _noise_hats() -> Array:
    return hats(FRAME_S * np.arange(NOISE_FRAMES), NOISE_TIMES_S).astype(np.float32)


def _with_sympathy(key: Key, note: PlayedNote, table: Keyboard) -> tuple[Array, Array, Array]:
    """Frequencies, phases and levels. The other strings lie a little apart, and beat with the note."""
    woken = [
        (partial, note.pitch + step)
        for partial, step in zip(SYMPATHETIC_PARTIALS, SYMPATHETIC_SEMITONES, strict=True)
        if note.pedal_s > 0 and partial < len(key.partial_hz) and note.pitch + step <= table.pitch.max()
    ]
    if not woken:
        return key.partial_hz, key.turns, key.partial_db
    partials = [partial for partial, _ in woken]
    course_db = _SYMPATHY_COURSE_DB[: key.partial_db.shape[1]]
    return (
        np.append(key.partial_hz, [partial_hz(table, pitch)[0] for _, pitch in woken]),
        np.append(key.turns, key.turns[partials] + 0.25),
        np.vstack([key.partial_db, key.partial_db[partials, :1] + course_db]),
    )


def key_pan(pitch: float) -> float:
    return float(np.interp((pitch // ZONE_KEYS + 0.5) * ZONE_KEYS, PAN_PITCHES, PANS))


def divide_keyboard(
    notes: Sequence[PlayedNote], table: Keyboard, seed: Sequence[int]
) -> list[tuple[float, list[KeyboardPassage]]]:
    """One part's notes, in time order, as the pan and the passages of each stretch of keys."""
    zones: dict[int, dict[int, list[Sounding]]] = defaultdict(lambda: defaultdict(list))
    for sounding in damp(notes):
        zones[int(sounding.note.pitch // ZONE_KEYS)][int(sounding.note.onset_s // PASSAGE_S)].append(sounding)
    return [
        (
            key_pan(zone * ZONE_KEYS),
            [KeyboardPassage(own, table, (*seed, zone, abs(period))) for period, own in periods.items()],
        )
        for zone, periods in sorted(zones.items())
    ]
