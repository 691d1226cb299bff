"""Tones become a stream of stereo blocks, on several threads and in constant memory.

Work is handed out and gathered in a fixed order, so the samples never depend on the number of threads.
"""

import os
import threading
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
Route = list[tuple[int, float]]  # the rows of a dry block that a channel goes to, and its gain in each

DRY_BLOCK = 1 << 17
MAX_THREADS = 4  # beyond this the interpreter's lock is the limit, and more only take memory
REUSED_BYTES = 31 * 2**20  # just under the most that glibc adapts to
SILENCE = 1e-5  # -100 dB: the last tail is cut where it falls below this

#: Held by a cue while it makes many small NumPy calls. Two threads that do so at once pass Python's own
#: lock to and fro at every call, and together are slower than one. The others meanwhile run kernels.
small_calls = threading.Lock()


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


@dataclass(frozen=True, eq=False)
class _Stem:
    rows: slice  # of a dry block: one, or left and right
    gains: Array  # still to be applied to each side


def thread_count() -> int:
    """The cores that this process may use, unless AGOGIC_THREADS says otherwise."""
    wanted = os.environ.get("AGOGIC_THREADS", "")
    if wanted.isdecimal() and int(wanted):
        return min(int(wanted), 64)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MAX_THREADS)


def block_length(room: Room | None) -> int:
    return room.convolver.block_length if room else DRY_BLOCK


def mix(cues: Sequence[Cue], channels: Sequence[Channel], room: Room | None) -> Iterator[Array]:
    """Blocks (stems, frames, 2). `cues` are by start, and every stem up to the last has a channel."""
    _keep_freed_memory()
    threads = thread_count()
    length = block_length(room)
    routes, stems = _route(channels)
    with ThreadPoolExecutor(threads) as pool:
        tones = _in_order(pool, (cue.make for cue in cues), 2 * threads)
        dry = _dry_blocks(cues, tones, routes, (stems[-1].rows.stop, length))
        placed = _in_order(pool, (partial(_place, block, stems, room) for block in dry), threads - 1)
        yield from _overlap(placed, length)


def _keep_freed_memory() -> None:
    """Once it has freed a block so large, glibc reuses smaller ones. Fresh pages took a fifth of the time."""
    np.empty(REUSED_BYTES, np.uint8)


def _in_order(pool: Executor, jobs: Iterable[Callable[[], T]], ahead: int) -> Iterator[T]:
    running: deque[Future[T]] = deque()
    for job in jobs:
        running.append(pool.submit(job))
        if len(running) > ahead:
            yield running.popleft().result()
    while running:
        yield running.popleft().result()


def _route(channels: Sequence[Channel]) -> tuple[list[Route], list[_Stem]]:
    """A stem of one channel stays mono, to go through the room once and not once a side."""
    pans, gains_db, numbers = np.array([(each.pan, each.gain_db, each.stem) for each in channels]).T
    gains, stems, row = stereo_gains(pans, gains_db), [], 0
    routes: dict[int, Route] = {}
    for own in (np.flatnonzero(numbers == number) for number in np.unique(numbers)):
        alone = len(own) == 1
        routes |= {
            k: [(row, 1.0)] if alone else list(enumerate(gains[k].tolist(), row)) for k in own.tolist()
        }
        stems.append(_Stem(slice(row, row + 2 - alone), gains[own[0]] if alone else np.ones(2, np.float32)))
        row = stems[-1].rows.stop
    return [routes[k] for k in range(len(channels))], stems


def _dry_blocks(
    cues: Sequence[Cue], tones: Iterator[Tone], routes: Sequence[Route], shape: tuple[int, int]
) -> Iterator[Array]:
    """A block at a time, until every tone has ended. Each tone is added as it comes, and then let go."""
    blocks, start, length = deque([np.zeros(shape, np.float32)]), 0, shape[1]
    for cue, tone in zip(cues, tones, strict=True):
        while cue.start >= start + length:
            yield blocks.popleft() if blocks else np.zeros(shape, np.float32)
            start += length
        while start + len(blocks) * length < tone.start + len(tone.samples):
            blocks.append(np.zeros(shape, np.float32))
        for index, block in enumerate(blocks):
            for row, gain in routes[cue.channel]:
                tone.add_to(block[row], start + index * length, gain)
    yield from blocks


def stereo_gains(pans: Array, gains_db: Array) -> Array:
    """(channels, 2), at constant power."""
    angles = (np.clip(pans, -1, 1) + 1) * np.pi / 4
    return (np.array([np.cos(angles), np.sin(angles)]) * 10 ** (gains_db / 20)).T.astype(np.float32)


def _place(dry: Array, stems: Sequence[_Stem], room: Room | None) -> Array:
    """(stems, samples, 2), with the room's tail."""
    placed = [
        room.convolver.convolve(dry[stem.rows], stem.gains)
        if room
        else np.ascontiguousarray((stem.gains[:, None] * dry[stem.rows]).T)
        for stem in stems
    ]
    return np.stack(placed) if len(placed) > 1 else placed[0][None]


def _overlap(placed: Iterator[Array], length: int) -> Iterator[Array]:
    previous = next(placed)
    for block in placed:
        block[:, : previous.shape[1] - length] += previous[:, length:]
        yield previous[:, :length]
        previous = block
    audible = np.flatnonzero(np.abs(previous.sum(axis=0)).ravel() > SILENCE)
    yield previous[:, : audible[-1] // 2 + 1 if len(audible) else 1]
