"""Tones become a stream of stereo blocks, on several threads and in constant memory.

Work is handed out and gathered in a fixed order, so the samples never depend on the number of threads.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from agogic.models.units import Array
from agogic.synth.room import Room
from agogic.synth.tone import Tone

T = TypeVar("T")

DRY_BLOCK = 1 << 17
MAX_THREADS = 4  # beyond this the interpreter's lock is the limit, and more only take memory
SILENCE = 1e-5  # -100 dB: the last tail is cut where it falls below this


@dataclass(frozen=True)
class Channel:
    """A place between the loudspeakers."""

    pan: float = 0.0  # from -1, left, to 1
    gain_db: float = 0.0
    stem: int = 0


@dataclass(frozen=True, eq=False)
class Cue:
    """A tone yet to be made, which will not start before `start`."""

    start: int
    channel: int
    make: Callable[[], Tone]


def thread_count() -> int:
    """The cores that this process may use, unless AGOGIC_THREADS says otherwise."""
    wanted = os.environ.get("AGOGIC_THREADS", "")
    if wanted.isdecimal() and int(wanted):
        return min(int(wanted), 64)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MAX_THREADS)


def block_length(room: Room | None) -> int:
    return room.block_length() if room else DRY_BLOCK


def mix(cues: Sequence[Cue], channels: Sequence[Channel], room: Room | None) -> Iterator[Array]:
    """Blocks (stems, frames, 2). `cues` are by start, and every stem up to the last has a channel."""
    threads = thread_count()
    length = block_length(room)
    with ThreadPoolExecutor(threads) as pool:
        tones = _in_order(pool, (cue.make for cue in cues), 2 * threads)
        dry = _dry_blocks(cues, tones, len(channels), length)
        placed = _in_order(pool, (partial(_place, block, channels, room) for block in dry), threads)
        yield from _overlap(placed, length)


def _in_order(pool: Executor, jobs: Iterable[Callable[[], T]], ahead: int) -> Iterator[T]:
    running: deque[Future[T]] = deque()
    for job in jobs:
        running.append(pool.submit(job))
        if len(running) > ahead:
            yield running.popleft().result()
    while running:
        yield running.popleft().result()


def _dry_blocks(cues: Sequence[Cue], tones: Iterator[Tone], channels: int, length: int) -> Iterator[Array]:
    """(channels, length) at a time, until every tone has ended."""
    waiting = deque(cues)
    sounding: list[tuple[int, Tone]] = []
    start = 0
    while waiting or sounding:
        while waiting and waiting[0].start < start + length:
            sounding.append((waiting.popleft().channel, next(tones)))
        block = np.zeros((channels, length), np.float32)
        for channel, tone in sounding:
            tone.add_to(block[channel], start)
        start += length
        sounding = [(channel, tone) for channel, tone in sounding if tone.start + len(tone.samples) > start]
        yield block


def stereo_gains(pans: Array, gains_db: Array) -> Array:
    """(channels, 2), at constant power."""
    angles = (np.clip(pans, -1, 1) + 1) * np.pi / 4
    return (np.array([np.cos(angles), np.sin(angles)]) * 10 ** (gains_db / 20)).T.astype(np.float32)


def _place(dry: Array, channels: Sequence[Channel], room: Room | None) -> Array:
    """(stems, samples, 2), with the room's tail."""
    pans, gains_db, stems = np.array([(each.pan, each.gain_db, each.stem) for each in channels]).T
    gains = stereo_gains(pans, gains_db)

    def sounded(own: Array) -> Array:
        block, gain = dry if own.all() else dry[own], gains[own][0]
        if len(block) > 1:  # a lone channel goes through the room once, and not once a side
            block, gain = np.einsum("pc,pt->ct", gains[own], block), np.ones(2, np.float32)
        return room.reverberate(block, gain) if room else np.ascontiguousarray((gain[:, None] * block).T)

    placed = [sounded(stems == stem) for stem in np.unique(stems)]
    return np.stack(placed) if len(placed) > 1 else placed[0][None]


def _overlap(placed: Iterator[Array], length: int) -> Iterator[Array]:
    previous = next(placed)
    for block in placed:
        block[:, : previous.shape[1] - length] += previous[:, length:]
        yield previous[:, :length]
        previous = block
    audible = np.flatnonzero(np.abs(previous.sum(axis=0)).ravel() > SILENCE)
    yield previous[:, : audible[-1] // 2 + 1 if len(audible) else 1]
