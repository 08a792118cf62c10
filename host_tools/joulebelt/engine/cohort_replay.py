"""Replays trace files: one (`FileReplay`), or many in parallel (`CohortReplay`).

A cohort's finished files are cached on disk, so an interrupted replay goes on where it stopped.
"""

import hashlib
import logging
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta, tzinfo
from functools import cache
from pathlib import Path
from typing import Any

from tqdm import tqdm

import belt
from belt.energy.wearer import Wearer
from joulebelt.engine.parallel import run_each
from joulebelt.engine.replay import Options, heart_rate_adder, replay_trace
from joulebelt.engine.replay_cache import ReplayCache
from joulebelt.engine.site import estimate_as_suits
from joulebelt.errors import InputError
from joulebelt.notices import Notices
from joulebelt.plural import counted
from joulebelt.readers.text.hints import without_heart_rate
from joulebelt.readers.text.source import HoldsEpochs
from joulebelt.readers.traces import read_trace
from joulebelt.sources import read_recordings
from joulebelt.table import Recording
from joulebelt.units import parse_zone

log = logging.getLogger(__name__)

_FOR_TRACES_ONLY = ("rate_hz", "units", "range_g")  # among the keywords of `read_trace`


@cache
def _zone_digest(zone: tzinfo) -> str:
    """A hash of the zone's offset on each day from 1990 to 2050. Its name may be just "local"."""
    days = (datetime(1990, 1, 1, 12) + timedelta(days=n) for n in range(60 * 365))
    return hashlib.sha256(repr([zone.utcoffset(day) for day in days]).encode()).hexdigest()


@cache
def _code_digest() -> str:
    """A hash of the firmware's and the PC's source, which may change within one version."""
    digest = hashlib.sha256(belt.VERSION.encode())
    for package in (Path(belt.__file__).parent, Path(__file__).parents[1]):
        for path in sorted(package.rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


@dataclass(frozen=True)
class FileReplay:
    """One file and all that its result depends on. Calling it gives the recording."""

    path: Path
    wearer: Wearer
    options: Options
    reading: dict[str, Any] = field(default_factory=dict)  # the keywords of `read_trace`
    name: str = ""  # the wearer's; files with the same name are one person's
    note: str = ""
    hr_path: Path | None = None  # a file of heart rate to add to the epochs
    hr_reading: dict[str, Any] = field(default_factory=dict)  # the keywords of `read_heart_rate`
    hr_offset_s: float = 0
    labels: dict[str, Any] = field(default_factory=dict)  # the recording's visit, group and columns
    may_hold_epochs: bool = False  # a file of counts or other epochs is then read, not refused

    def __call__(self, progress: Callable[[float], object] | None = None) -> Recording:
        add_heart_rate = heart_rate_adder(self.hr_path, self.hr_offset_s, **self.hr_reading)
        try:
            trace = read_trace(self.path, **self.reading)
        except HoldsEpochs:
            if not self.may_hold_epochs:
                raise
            recording = self._from_epochs(add_heart_rate)
        else:
            recording = replay_trace(trace, self.wearer, self.options, add_heart_rate, progress)
        labels: dict[str, Any] = {"name": self.name, "note": self.note} | self.labels
        return replace(recording, source=self.path.name, **labels)

    def _from_epochs(self, add_heart_rate: Callable[[Any], Any] | None) -> Recording:
        keywords = {k: v for k, v in self.reading.items() if k not in _FOR_TRACES_ONLY}
        found = read_recordings(
            self.path, **without_heart_rate(keywords) if self.hr_path else keywords
        )
        if len(found) > 1:
            raise InputError(f"{self.path} holds several recordings: use 'joulebelt estimate'")
        recording, options = found[0], self.options
        if add_heart_rate:
            recording = replace(recording, epochs=add_heart_rate(recording.epochs))
        return estimate_as_suits(
            recording, self.wearer, options.model, options.site, options.model_named
        )

    def with_absolute_paths(self) -> "FileReplay":
        """A copy that also works in a process with another working folder."""
        hr_path = self.hr_path and self.hr_path.absolute()
        return replace(self, path=self.path.absolute(), hr_path=hr_path)

    def key(self) -> str:
        """The result's name in the cache: a hash of all that the result depends on."""
        stats = [path.stat() for path in (self.path, self.hr_path) if path and path.exists()]
        facts = vars(self.with_absolute_paths()) | {
            "wearer": self.wearer.as_dict(),
            # A copy may keep a file's size and `st_mtime`, but not its `st_ctime`.
            "files": [(stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns) for stat in stats],
            "zone": _zone_digest(self.options.zone or parse_zone(None)),
            "code": _code_digest(),
        }
        return hashlib.sha256(repr(facts).encode()).hexdigest()[:32]


class CohortReplay:
    """Replays many files. Each result is saved in `folder`, and read back only when iterated."""

    def __init__(self, tasks: Sequence[FileReplay], folder: Path) -> None:
        self._tasks = {task.key(): task for task in tasks}
        self._cache = ReplayCache(folder)
        self._name_counts = Counter(task.path.name for task in tasks)
        self.errors: dict[str, str] = {}  # each failed file's message, by its `FileReplay.key`

    def _source(self, key: str) -> str:
        """The file's name, or its path if several files have that name."""
        path = self._tasks[key].path
        return path.name if self._name_counts[path.name] == 1 else path.as_posix()

    def _label(self, key: str) -> str:
        task, source = self._tasks[key], self._source(key)
        return source if task.name in ("", task.path.as_posix()) else f"{task.name} ({source})"

    def run(self, workers: int | None = None, cluster: str | None = None) -> None:
        """Replays the files that are not cached yet. Failures go into `errors`.

        `workers` is the number of processes, None for one a core. `cluster` is the address of a
        Dask scheduler to use instead.
        """
        warnings = {key: self._cache.warnings(key) for key in self._tasks}
        jobs = {key: task for key, task in self._tasks.items() if warnings[key] is None}
        if done := len(warnings) - len(jobs):
            text = "resuming: %s already has the results for %d of %s"
            log.info(text, self._cache.folder, done, counted(len(warnings), "file"))
        if cluster and jobs:
            from joulebelt.engine.cluster import run_on_cluster

            needs_zone = any(task.options.zone is None for task in jobs.values())
            ended = run_on_cluster(
                {k: t.with_absolute_paths() for k, t in jobs.items()}, cluster, needs_zone
            )
        else:
            ended = run_each(jobs, workers)
        for key, outcome in tqdm(ended, "replaying", len(warnings), initial=done, unit="file"):
            warnings[key] = outcome.warnings
            if outcome.recording:
                self._cache.add(key, outcome)
            else:
                self.errors[key] = outcome.error
        self._log_warnings(warnings)

    def _log_warnings(self, warnings: dict[str, list[str] | None]) -> None:
        with Notices() as notices:
            for key, task in self._tasks.items():
                error = [f"{self.errors[key]} (left out)"] if key in self.errors else []
                for message in (*(warnings[key] or ()), *error):
                    # The label names the file, so the message need not begin with it.
                    for path in (task.path.absolute(), task.path, task.path.name):
                        message = message.removeprefix(f"{path}: ").removeprefix(f"{path} ")
                    notices.add(self._label(key), message)

    def __len__(self) -> int:
        """The number of files that were replayed without error."""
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
        """Deletes these files' cached results."""
        self._cache.clear(list(self._tasks))
