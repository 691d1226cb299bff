"""Running many independent jobs on every core, or on a Dask cluster."""

import logging
import os
import signal
import threading
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

import joblib

from agogic.models.errors import AgogicError
from agogic.models.progress import notices, track

R = TypeVar("R")

_CONNECT_TIMEOUT_S = 10


@dataclass(frozen=True)
class _Outcome:
    index: int
    result: Any  # or an AgogicError
    said: Sequence[tuple[int, str]] = ()  # notices, each with its level


@dataclass(frozen=True)
class _Job:
    index: int
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    notice_level: int


def run_jobs(
    function: Callable[..., R],
    arguments: Sequence[tuple[Any, ...]],
    *,
    description: str,
    jobs: int | None = None,
    scheduler: str | None = None,
    names: Sequence[str] | None = None,
) -> Generator[tuple[int, R | AgogicError], None, None]:
    """Call `function(*arguments[i])` for each i, yielding i and the result or error as each finishes.

    `jobs` is the number of processes (default: one a core), and `scheduler` a Dask scheduler's address.
    Workers have their own working folders, so paths must be absolute. `names` go before each job's
    notices and error, unless they begin with it already.
    """
    check_workers(jobs, scheduler)
    notice_level = notices.getEffectiveLevel()
    work = [_Job(index, function, values, notice_level) for index, values in enumerate(arguments)]
    with closing(_on_cluster(work, scheduler) if scheduler else _on_cores(work, jobs)) as outcomes:
        for outcome in track(outcomes, description, len(work)):
            name = names[outcome.index] if names else ""
            for level, message in outcome.said:
                notices.log(level, _named(message, name))
            if isinstance(outcome.result, AgogicError):
                yield outcome.index, AgogicError(_named(str(outcome.result), name))
            else:
                yield outcome.index, outcome.result


def check_workers(jobs: int | None, scheduler: str | None) -> None:
    if jobs is not None and not (isinstance(jobs, int) and jobs >= 1):
        raise AgogicError(f"the number of jobs must be 1 or more, not {jobs}")
    if jobs is not None and scheduler:
        raise AgogicError("give a number of jobs or a scheduler, not both: a cluster has its own workers")


def _named(message: str, name: str) -> str:
    if not name or message.startswith(f"{name}: "):
        return message
    return f"{name}: {message.removeprefix(f'{os.path.realpath(name)}: ')}"  # workers know absolute paths


def _run(job: _Job) -> _Outcome:
    """Do one job wherever it has been sent, holding its notices back for the user's process."""
    said: list[tuple[int, str]] = []
    thread = threading.get_ident()

    def hold(record: logging.LogRecord) -> bool:
        if record.thread == thread:  # a Dask worker runs several jobs at once
            said.append((record.levelno, record.getMessage()))
        return record.thread != thread

    if notices.getEffectiveLevel() != job.notice_level:
        notices.setLevel(job.notice_level)
    notices.addFilter(hold)
    try:
        result = job.function(*job.arguments)
    except AgogicError as error:
        result = error
    except Exception as error:  # even a fault of ours in one job must not cost the others
        result = _unexpected(error)
    finally:
        notices.removeFilter(hold)
    return _Outcome(job.index, result, said)


def _unexpected(error: BaseException) -> AgogicError:
    return AgogicError(f"failed with {type(error).__name__}: {' '.join(str(error).split())}")


def _on_cores(work: Sequence[_Job], jobs: int | None) -> Generator[_Outcome, None, None]:
    processes = min(jobs or joblib.cpu_count(), len(work))
    if processes <= 1:
        yield from map(_run, work)
        return
    left = {job.index: job for job in work}
    for outcome in _until_a_worker_dies(work, processes):
        del left[outcome.index]
        yield outcome
    # One death takes down the pool. Going on one job at a time finds the culprit, and needs less memory.
    for job in left.values():
        alone = list(_until_a_worker_dies([job], processes))
        yield alone[0] if alone else _Outcome(job.index, AgogicError("its process died; out of memory?"))


def _until_a_worker_dies(work: Sequence[_Job], processes: int) -> Iterator[_Outcome]:
    parallel = joblib.Parallel(
        processes, return_as="generator_unordered", batch_size=1, max_nbytes=None, initializer=_ignore_ctrl_c
    )
    with _ctrl_c_ignored():  # workers inherit that, so they print no traceback while they start
        outcomes = parallel(joblib.delayed(_run)(job) for job in work)
    try:
        for outcome in outcomes:  # noqa: UP028 (`yield from` would close it outside the filter below)
            yield outcome
    except BrokenProcessPool:
        return
    finally:
        with warnings.catch_warnings(action="ignore"):  # that jobs were cancelled
            outcomes.close()


@contextmanager
def _ctrl_c_ignored() -> Iterator[None]:
    handler = signal.getsignal(signal.SIGINT)
    if handler is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    _ignore_ctrl_c()
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _ignore_ctrl_c() -> None:
    """The terminal interrupts workers too. The main process stops them, and says so once."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _on_cluster(work: Sequence[_Job], scheduler: str) -> Generator[_Outcome, None, None]:
    try:
        import distributed
    except ImportError:
        raise AgogicError("a scheduler needs Dask: install Agogic with its extra, agogic[dask]") from None
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise AgogicError(f"{scheduler}: no Dask scheduler answers there ({error})") from error
    with client:
        if not client.nthreads():
            notices.warning(f"{scheduler}: waiting for the cluster to have a worker")
        futures = {client.submit(_run, job, pure=False): job.index for job in work}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except Exception as error:  # its worker died, or lacks Agogic
                outcome = _Outcome(futures[future], _unexpected(error))
            yield outcome
