"""Tracks the boards that are plugged in, and runs at most one job on each.

A job, such as a sync, runs in a background thread, so that it continues when its browser tab is
closed. A board's port is open only during a job or a brief reading of its status, so that the
commands can use it at other times.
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

_SCAN_S = 1  # between checks for boards plugged in or pulled out
_RETRY_S = 10  # between attempts to read a board that could not be read
_FRESH_S = 15  # `refresh` does not repeat a reading younger than this
_STOP_WAIT_S = 5  # how long closing the desk waits for each job to stop


class Stopped(Exception):
    """Raised within a job that has been asked to stop."""


@dataclass
class Job:
    """The state of one task on a board: its thread writes it, and the pages show it."""

    kind: str  # such as "hand-out" or "take-back"
    is_interruptible: bool = False  # a new job may stop it: true of the live view, but not a sync
    given: dict[str, str] = field(default_factory=dict)  # the fields of the form that started it
    step: str = "Starting"  # what it is doing now, in words for the page
    share: float | None = None  # how much of the step is done, from 0 to 1; None if unknown
    result: Any = None  # what the page shows of the outcome; its type depends on `kind`
    error: str = ""
    warnings: list[str] = field(default_factory=list)
    is_stopping: bool = False
    done: threading.Event = field(default_factory=threading.Event)

    def begin(self, step: str) -> None:
        self.step, self.share = step, None

    def check(self) -> None:
        """Raises Stopped if the job has been asked to stop."""
        if self.is_stopping:
            raise Stopped

    def progress(self, done: int, total: int) -> None:
        self.check()
        self.share = done / total if total else None


@dataclass(frozen=True)
class Reading:
    """The result of asking a board for its status. With no field set, it has not been asked yet."""

    status: dict[str, Any] | None = None
    is_blank: bool = False  # it has MicroPython, but not the firmware
    trouble: str = ""  # why it could not be read
    at_s: float = field(default_factory=time.monotonic)  # when it was taken

    @property
    def wear(self) -> str:
        """The ID of the board's current wear, or "" without a status.

        Forms send it back, so that a page left open cannot act on a later wear.
        """
        return wear_id(self.status["device"], self.status["settings"]) if self.status else ""


def _read(port: str) -> Reading:
    try:
        try:
            with connect(port) as client:
                return Reading(status_with_days(client))
        except NotRunning:
            if not has_firmware(port):
                return Reading(is_blank=True)
        # The firmware is installed but was not running. Try once more.
        with connect(port) as client:
            return Reading(status_with_days(client))
    except (DeviceError, InputError) as error:
        return Reading(trouble=one_line(error))


@dataclass
class Board:
    """One serial port, with the latest reading of its board and the current or last job."""

    number: int  # from 1; it identifies the board in the pages' addresses
    port: str
    product: str = ""  # the USB product name
    # Turns a virtual board to its nth calibration position, or for None releases it.
    # It does nothing for a physical board.
    pose: Callable[[int | None], object] = lambda _: None
    is_plugged: bool = False
    reading: Reading = field(default_factory=Reading)
    job: Job | None = None
    taken_back: str = ""  # the ID of the wear last taken back (synced) at this port
    _job_lock: threading.Lock = field(default_factory=threading.Lock)
    _port_lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def is_busy(self) -> bool:
        return bool(self.job and not self.job.done.is_set())

    def start(self, job: Job, work: Callable[["Board", Job], object]) -> None:
        """Runs `work(board, job)` in a new thread, and then reads the board's status again.

        If another job is running, it is stopped if it is interruptible. Otherwise the new job is
        dropped, so that a second click does not repeat a sync.
        """
        with self._job_lock:
            if self.job and self.is_busy:
                if not self.job.is_interruptible:
                    return
                self.job.is_stopping = True
            self.job = job
        threading.Thread(target=self._run, args=(job, work), daemon=True).start()

    def _run(self, job: Job, work: Callable[["Board", Job], object]) -> None:
        with self._port_lock:
            try:
                with held_warnings(job.warnings):
                    job.check()
                    work(self, job)
            except Stopped:
                pass
            except (InputError, OSError, MemoryError) as error:
                job.error = one_line(error)
            except Exception as error:
                log.exception("the job %s failed", job.kind)
                job.error = f"an unexpected error occurred ({one_line(error)})"
            try:
                self.pose(None)
                self.reading = _read(self.port)
            finally:
                job.done.set()

    def reread(self, older_than_s: float = 0) -> None:
        """Reads the status in the background, unless the board is busy or the reading is recent."""
        is_due = time.monotonic() - self.reading.at_s >= older_than_s
        if is_due and self.is_plugged and not self.is_busy and self._port_lock.acquire(False):
            threading.Thread(target=self._reread, daemon=True).start()

    def _reread(self) -> None:
        try:
            before, self.reading = self.reading, _read(self.port)
            with self._job_lock:
                if self.reading.wear not in ("", before.wear) and not self.is_busy:
                    self.job = None  # its result is about another device or wearer
        finally:
            self._port_lock.release()


class Boards:
    """A context manager that watches for boards on `ports`, or on all of USB if that is None."""

    def __init__(self, ports: Sequence[str] | None) -> None:
        self._has_fixed_ports = ports is not None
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
        """Asks every job to stop, and waits briefly for each.

        Cutting a job off is safe too, but a job that stops by itself leaves its board running.
        """
        self._closing.set()
        self._watcher.join()
        jobs = [board.job for board in self._by_port.values() if board.job]
        for job in jobs:
            job.is_stopping = True
        for job in jobs:
            job.done.wait(_STOP_WAIT_S)

    def at(self, port: str) -> Board:
        """The board at this port, which is added if it is new."""
        return self._by_port.setdefault(port, Board(len(self._by_port) + 1, port))

    def numbered(self, number: int) -> Board | None:
        return next((b for b in list(self._by_port.values()) if b.number == number), None)

    def shown(self) -> list[Board]:
        boards = list(self._by_port.values())
        return [
            board for board in boards if self._has_fixed_ports or board.is_plugged or board.is_busy
        ]

    def refresh(self) -> None:
        """Rereads the boards, since a command may have changed them.

        Pages call this when they are opened. Constant polling would keep the ports from the
        commands.
        """
        for board in self.shown():
            board.reread(_FRESH_S)

    def _watch(self) -> None:
        while not self._closing.wait(_SCAN_S):
            self._scan()

    def _scan(self) -> None:
        """Notes which boards are plugged in, and reads any that are new or could not be read."""
        if self._has_fixed_ports:  # on Windows a port is not a file, so assume it is present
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
                board.reread(0 if is_new else _RETRY_S)
