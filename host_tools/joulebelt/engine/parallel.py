"""Runs replay jobs in parallel processes. A job that fails or crashes does not stop the rest."""

import multiprocessing
import os
from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, field

from joulebelt.errors import one_line
from joulebelt.notices import held_warnings
from joulebelt.table import Recording

Job = Callable[[], Recording]

DIED = "the process that replayed it died: the file may be damaged or too large"


@dataclass
class Outcome:
    """How a job ended: with a recording, or with an error message."""

    recording: Recording | None = None
    error: str = ""
    warnings: list[str] = field(default_factory=list)


def attempt(job: Job) -> Outcome:
    """Runs a job, and returns its error and warnings instead of raising and logging them."""
    with held_warnings() as warnings:
        try:
            return Outcome(job(), warnings=warnings)
        except Exception as error:  # noqa: BLE001 - whatever one file does, the rest must go on
            return Outcome(error=one_line(error), warnings=warnings)


def _run_pool(
    jobs: Mapping[str, Job], waiting: deque[str], workers: int
) -> Generator[tuple[str, Outcome], None, list[str]]:
    """Yields outcomes until a process dies, then returns the names of the jobs that were lost."""
    running: dict[Future[Outcome], str] = {}
    lost: list[str] = []
    # Forking a process that has threads, as pyarrow's reader does, can deadlock.
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        while running or (waiting and not lost):
            while waiting and not lost and len(running) < workers:
                name = waiting.popleft()
                try:
                    running[pool.submit(attempt, jobs[name])] = name
                except BrokenProcessPool:
                    lost.append(name)
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                name = running.pop(future)
                if isinstance(future.exception(), BrokenProcessPool):
                    lost.append(name)
                else:
                    yield name, future.result()
    return lost


def run_each(jobs: Mapping[str, Job], workers: int | None = None) -> Iterator[tuple[str, Outcome]]:
    """Each job's name and outcome, as it ends. Jobs must be picklable."""
    waiting = deque(jobs)
    while waiting:
        count = max(min(workers or os.cpu_count() or 1, len(waiting)), 1)
        for name in (yield from _run_pool(jobs, waiting, count)):
            # One crash loses every running job. Each is run again alone, to find the cause.
            if (yield from _run_pool(jobs, deque([name]), 1)):
                yield name, Outcome(error=DIED)


def run_all(jobs: Mapping[str, Job], workers: int | None = None) -> dict[str, Outcome]:
    """Each job's outcome, in the order given.

    Nothing in joulebelt calls this. It stays because it was released, so users' scripts may.
    """
    outcomes = dict(run_each(jobs, workers))
    return {name: outcomes[name] for name in jobs}
