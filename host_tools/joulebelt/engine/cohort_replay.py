"""Replaying files: one, or a cohort that resumes where it was interrupted."""

import hashlib
import logging
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from belt import VERSION
from belt.energy.wearer import Wearer
from joulebelt.engine.parallel import run_each
from joulebelt.engine.replay import Options, heart_rate_adder, replay_trace
from joulebelt.engine.replay_cache import ReplayCache
from joulebelt.notices import Notices
from joulebelt.readers.traces import read_trace
from joulebelt.table import Recording

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class FileReplay:
    """One file and all that its result depends on. Calling it gives the recording."""

    path: Path
    wearer: Wearer
    options: Options
    reading: dict[str, Any] = field(default_factory=dict)  # the keywords of `read_trace`
    name: str = ""
    note: str = ""
    hr_path: Path | None = None
    hr_reading: dict[str, Any] = field(default_factory=dict)
    hr_offset_s: float = 0
    labels: dict[str, Any] = field(default_factory=dict)  # the recording's visit, group and columns

    def __call__(self, progress: Callable[[float], object] | None = None) -> Recording:
        add_heart_rate = heart_rate_adder(self.hr_path, self.hr_offset_s, **self.hr_reading)
        trace = read_trace(self.path, **self.reading)
        recording = replay_trace(trace, self.wearer, self.options, add_heart_rate, progress)
        whose: dict[str, Any] = {"name": self.name, "note": self.note} | self.labels
        return replace(recording, source=self.path.name, **whose)

    def anywhere(self) -> "FileReplay":
        """The same, for a process that has another working folder."""
        hr_path = self.hr_path and self.hr_path.absolute()
        return replace(self, path=self.path.absolute(), hr_path=hr_path)

    def key(self) -> str:
        stats = [path.stat() for path in (self.path, self.hr_path) if path and path.exists()]
        facts = vars(self.anywhere()) | {
            "wearer": self.wearer.as_dict(),
            "files": [(stat.st_size, stat.st_mtime_ns) for stat in stats],
            "version": VERSION,
        }
        return hashlib.sha256(repr(facts).encode()).hexdigest()[:32]


class CohortReplay:
    """Each finished person goes to `folder` at once, and is read back only when wanted."""

    def __init__(self, tasks: Sequence[FileReplay], folder: Path) -> None:
        self._tasks = {task.key(): task for task in tasks}
        self._cache = ReplayCache(folder)
        self._uses = Counter(task.path.name for task in tasks)
        self.errors: dict[str, str] = {}  # by key

    def _source(self, key: str) -> str:
        path = self._tasks[key].path
        return path.name if self._uses[path.name] == 1 else path.as_posix()

    def _label(self, key: str) -> str:
        task, source = self._tasks[key], self._source(key)
        return source if task.name in ("", task.path.as_posix()) else f"{task.name} ({source})"

    def run(self, workers: int | None = None, cluster: str | None = None) -> None:
        told = {key: self._cache.warnings(key) for key in self._tasks}
        jobs = {key: task for key, task in self._tasks.items() if told[key] is None}
        if done := len(told) - len(jobs):
            log.info("resuming: %d of %d are already in %s", done, len(told), self._cache.folder)
        if cluster and jobs:
            from joulebelt.engine.cluster import run_on_cluster

            needs_zone = any(task.options.zone is None for task in jobs.values())
            ended = run_on_cluster({k: t.anywhere() for k, t in jobs.items()}, cluster, needs_zone)
        else:
            ended = run_each(jobs, workers)
        for key, outcome in tqdm(ended, "replaying", len(told), initial=done, unit="file"):
            told[key] = outcome.warnings
            if outcome.recording:
                self._cache.add(key, outcome)
            else:
                self.errors[key] = outcome.error
        self._tell(told)

    def _tell(self, told: dict[str, list[str] | None]) -> None:
        with Notices() as notices:
            for key, task in self._tasks.items():
                error = [f"{self.errors[key]} (left out)"] if key in self.errors else []
                for message in (*(told[key] or ()), *error):
                    for path in (task.path.absolute(), task.path, task.path.name):
                        message = message.removeprefix(f"{path}: ").removeprefix(f"{path} ")
                    notices.add(self._label(key), message)

    def __len__(self) -> int:
        """The files that were replayed."""
        return len(self._tasks) - len(self.errors)

    def __iter__(self) -> Iterator[list[Recording]]:
        """One person's recordings at a time."""
        people: dict[str, list[str]] = {}
        for key, task in self._tasks.items():
            if key not in self.errors:
                people.setdefault(task.name or key, []).append(key)
        for keys in people.values():
            yield [replace(self._cache.recording(key), source=self._source(key)) for key in keys]

    def clear(self) -> None:
        self._cache.clear(list(self._tasks))
