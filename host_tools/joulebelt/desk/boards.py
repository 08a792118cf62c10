"""The boards on the desk, and the one job that each may be doing.

A job runs in a thread of its own, so that it goes on when its tab is closed. A port is open only
within a job.
"""

import logging
import os
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from joulebelt.archive.wear_ids import wear_id
from joulebelt.device.battery import status_with_days
from joulebelt.device.client import NotRunning, connect
from joulebelt.device.install import has_firmware
from joulebelt.device.ports import list_boards
from joulebelt.errors import DeviceError, InputError, one_line
from joulebelt.notices import held_warnings

log = logging.getLogger(__name__)

_SCAN_S = 1
_RETRY_S = 10  # for a board that could not be read
_FRESH_S = 15
_STOP_WAIT_S = 5


class Stopped(Exception):
    """Raised within a job that has been asked to stop."""


@dataclass
class Job:
    kind: str
    gives_way: bool = False  # to the next job, as watching does and a sync does not
    given: dict[str, str] = field(default_factory=dict)  # the form that began it
    step: str = "Starting"
    share: float | None = None  # of the step, if that is known
    result: Any = None
    error: str = ""
    warnings: list[str] = field(default_factory=list)
    is_stopping: bool = False
    done: threading.Event = field(default_factory=threading.Event)

    def begin(self, step: str) -> None:
        self.step, self.share = step, None

    def check(self) -> None:
        if self.is_stopping:
            raise Stopped

    def progress(self, done: int, total: int) -> None:
        self.check()
        self.share = done / total if total else None


@dataclass(frozen=True)
class Reading:
    """What was last learnt of a board. With nothing set, it has not been read yet."""

    status: dict[str, Any] | None = None
    is_blank: bool = False
    trouble: str = ""
    at_s: float = field(default_factory=time.monotonic)

    @property
    def wear(self) -> str:
        """The ID of the wear that it is set to, so that an old page cannot act on a new one."""
        return wear_id(self.status["device"], self.status["settings"]) if self.status else ""


def _read(port: str) -> Reading:
    try:
        try:
            with connect(port) as client:
                return Reading(status_with_days(client))
        except NotRunning:
            if not has_firmware(port):
                return Reading(is_blank=True)
        with connect(port) as client:
            return Reading(status_with_days(client))
    except (DeviceError, InputError) as error:
        return Reading(trouble=one_line(error))


@dataclass
class Board:
    number: int
    port: str
    product: str = ""
    # A virtual board has no hands to turn it: this lays it in its nth position, or lets it go.
    pose: Callable[[int | None], object] = lambda _: None
    is_plugged: bool = False
    reading: Reading = field(default_factory=Reading)
    job: Job | None = None
    taken_back: str = ""  # the wear that was last synced here
    _choosing: threading.Lock = field(default_factory=threading.Lock)
    _using_port: threading.Lock = field(default_factory=threading.Lock)

    @property
    def is_busy(self) -> bool:
        return bool(self.job and not self.job.done.is_set())

    def start(self, job: Job, work: Callable[["Board", Job], object]) -> None:
        """Does nothing during another job, as after a second click, unless that one gives way."""
        with self._choosing:
            if self.job and self.is_busy:
                if not self.job.gives_way:
                    return
                self.job.is_stopping = True
            self.job = job
        threading.Thread(target=self._run, args=(job, work), daemon=True).start()

    def _run(self, job: Job, work: Callable[["Board", Job], object]) -> None:
        with self._using_port:
            try:
                with held_warnings() as job.warnings:
                    job.check()
                    work(self, job)
            except Stopped:
                pass
            except (InputError, OSError, MemoryError) as error:
                job.error = one_line(error)
            except Exception as error:
                log.exception("the job %s failed", job.kind)
                job.error = f"something unforeseen went wrong ({one_line(error)})"
            try:
                self.pose(None)
                self.reading = _read(self.port)
            finally:
                job.done.set()

    def look(self, older_than_s: float = 0) -> None:
        """Reads the board again in the background, unless it is in use."""
        is_due = time.monotonic() - self.reading.at_s >= older_than_s
        if is_due and self.is_plugged and not self.is_busy and self._using_port.acquire(False):
            threading.Thread(target=self._look, daemon=True).start()

    def _look(self) -> None:
        try:
            before, self.reading = self.reading, _read(self.port)
            with self._choosing:
                if self.reading.wear not in ("", before.wear) and not self.is_busy:
                    self.job = None  # its result is about another device or wearer
        finally:
            self._using_port.release()


class Boards:
    """A context manager that watches for boards: on `ports` alone, or if that is None, on USB."""

    def __init__(self, ports: Sequence[str] | None) -> None:
        self._is_fixed = ports is not None
        self._by_port: dict[str, Board] = {}
        self._closing = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        for port in ports or ():
            self.at(port)

    def __enter__(self) -> "Boards":
        self._scan()
        self._watcher.start()
        return self

    def __exit__(self, *_: object) -> None:
        """Any job is safe to break off, but one that stops by itself leaves its board running."""
        self._closing.set()
        self._watcher.join()
        jobs = [board.job for board in self._by_port.values() if board.job]
        for job in jobs:
            job.is_stopping = True
        for job in jobs:
            job.done.wait(_STOP_WAIT_S)

    def at(self, port: str) -> Board:
        return self._by_port.setdefault(port, Board(len(self._by_port) + 1, port))

    def numbered(self, number: int) -> Board | None:
        return next((b for b in list(self._by_port.values()) if b.number == number), None)

    def shown(self) -> list[Board]:
        boards = list(self._by_port.values())
        return [board for board in boards if self._is_fixed or board.is_plugged or board.is_busy]

    def refresh(self) -> None:
        """A command may have changed a board. Asking all the time would keep its port from it."""
        for board in self.shown():
            board.look(_FRESH_S)

    def _watch(self) -> None:
        while not self._closing.wait(_SCAN_S):
            self._scan()

    def _scan(self) -> None:
        if self._is_fixed:  # Windows has no file for a port
            present = {port for port in self._by_port if os.name == "nt" or os.path.exists(port)}
        else:
            found = list_boards()
            present = {plugged.port for plugged in found}
            for plugged in found:
                self.at(plugged.port).product = plugged.product
        for board in self._by_port.values():
            is_new = board.port in present and not board.is_plugged
            board.is_plugged = board.port in present
            if is_new and not board.is_busy:
                board.reading = Reading()
                board.job = board.job if board.job and board.job.error else None
            if is_new or board.reading.trouble:
                board.look(0 if is_new else _RETRY_S)
