"""Syncs a board whose firmware is stopped or broken, through MicroPython's prompt (REPL).

`sync_port` is where every sync begins: it tries the firmware first.
"""

import base64
import binascii
import contextlib
import logging
import time
from collections.abc import Callable
from pathlib import Path

from mpremote.transport_serial import SerialTransport

from belt.link.commands import CORRUPT
from belt.store.log import FOLDER, SUFFIX
from belt.store.record import CLOCK, pack_json
from joulebelt.archive.database import open_archive
from joulebelt.archive.segment import parse_segment
from joulebelt.device.client import ClockMark, NotRunning, connect
from joulebelt.device.ports import find_port
from joulebelt.device.repl import raw_repl
from joulebelt.device.sync import Progress, Synced, copy_log, register_sync, sync
from joulebelt.errors import DeviceError

log = logging.getLogger(__name__)

_CHUNK_BYTES = 2560  # holds the longest run record
_DAY_MS = 86_400_000
_TRIES = 3

# Run on the board, in the folder where littlefs is mounted. The REPL has no checksums, so `send`
# adds one. A block that littlefs cannot read comes as zeros, which the PC files as damage.
_HELPERS = f"""
import binascii, machine, os, time
def clocks():  # only a virtual board has a world of its own
    return b'%d %d' % (time.ticks_ms(), getattr(machine, 'world_ms', int)())
def send(data):
    print(binascii.crc32(data), binascii.b2a_base64(data).decode())
def read(name, offset):
    with open('{FOLDER}/' + name, 'rb') as file:
        try:
            file.seek(offset)
            return file.read({_CHUNK_BYTES})
        except OSError as error:
            if error.errno != {CORRUPT}:
                raise
            return bytes({_CHUNK_BYTES})
def listing():
    names = os.listdir('{FOLDER}') if '{FOLDER}' in os.listdir() else []
    return ''.join('%s/%d\\n' % (n, os.stat('{FOLDER}/' + n)[6]) for n in sorted(names)).encode()
"""


class _Stopped:
    """The log of a board at its REPL, as a `sync.Source`."""

    def __init__(self, board: SerialTransport, now: Callable[[], float]) -> None:
        self._board = board
        self._now = now
        board.exec(_HELPERS)
        entries = (line.split("/") for line in self._fetch("listing()").decode().splitlines())
        self._sizes = {name: int(size) for name, size in entries}

    def _fetch(self, expression: str) -> bytes:
        for _ in range(_TRIES):
            crc, _, text = self._board.exec(f"send({expression})").partition(b" ")
            try:
                data = base64.b64decode(text)
            except ValueError:
                continue
            if crc == b"%d" % binascii.crc32(data):
                return data
        raise DeviceError("the board's answers arrive garbled: try another cable")

    def identify(self) -> tuple[str, ClockMark | None]:
        """The device's ID, read from its log, and a clock mark for now if one can be made."""
        if not self._sizes:
            raise DeviceError("the board has no log and no firmware: run 'joulebelt install'")
        starts = (parse_segment(self.read(name, 0)) for name, _ in reversed(self.segments()))
        devices = (run.about["device"] for start in starts for run in start.runs if run.about)
        return next(devices, "unknown"), self.mark()

    def mark(self, only_if_undated: bool = False) -> ClockMark | None:
        """A clock mark for the boot that was stopped; None if its uptime cannot be known.

        Stopped firmware notes its uptime and MicroPython's tick count in the file `boot`. The ticks
        run on, so they give the uptime now, for up to a day.
        """
        try:
            note = self.read("boot", 0) if "boot" in self._sizes else b""
            boot, uptime_ms, ticks_ms, dated = note.decode().split()
            now_ticks_ms, world_ms = map(int, self._fetch("clocks()").split())
            since_ms = now_ticks_ms - int(ticks_ms)
            mark = ClockMark(boot, int(uptime_ms) + since_ms, world_ms or round(self._now() * 1000))
        except ValueError:
            return None
        return mark if 0 <= since_ms < _DAY_MS and not (only_if_undated and dated == "1") else None

    def segments(self) -> list[tuple[str, int]]:
        return [(name, size) for name, size in self._sizes.items() if name.endswith(SUFFIX)]

    def read(self, name: str, offset: int) -> bytes:
        return self._fetch(f"read({name!r}, {offset})")

    def drop(self, name: str, size: int) -> None:
        self._board.exec(f"os.remove({f'{FOLDER}/{name}'!r})")


def date_stopped_boot(board: SerialTransport) -> None:
    """Adds a clock mark for a stopped boot that has none, since a restart would end the chance."""
    if mark := _Stopped(board, time.time).mark(only_if_undated=True):
        record = pack_json(CLOCK, 0, mark._asdict())
        with contextlib.suppress(OSError):  # a full flash: the epochs stay, undated
            board.fs_writefile(f"{FOLDER}/{mark.boot}-00000{SUFFIX}", record + record)


def rescue(
    port: str,
    archive_path: str | Path,
    keep: bool = False,
    now: Callable[[], float] = time.time,
    progress: Progress | None = None,
    trust_clock: bool = False,
) -> Synced:
    """Moves the log into the archive through the REPL, then restarts any firmware on the board.

    `keep` and `trust_clock` are as for `sync_port`. `now` gives the Unix time.
    """
    with raw_repl(port) as board:
        return copy_log(_Stopped(board, now), archive_path, keep, progress, trust_clock)


def sync_port(
    port: str | None,
    archive_path: str | Path,
    keep: bool = False,
    progress: Progress | None = None,
    trust_clock: bool = False,
) -> Synced:
    """Syncs the board on `port`, through its firmware or, if that does not answer, the REPL.

    With `keep` the board keeps its copy. With `trust_clock` this PC's time wins over any that
    contradicts it.
    """
    port = find_port(port)
    try:
        with connect(port) as client:
            return sync(client, archive_path, keep, progress, trust_clock)
    except NotRunning:
        log.warning("the firmware is not running: rescuing its log")
    synced = rescue(port, archive_path, keep, progress=progress, trust_clock=trust_clock)
    try:
        with connect(port) as client, open_archive(archive_path) as db:
            register_sync(client, client.status(), db, synced, keep)
        log.info("The board is running again.")
    except DeviceError:
        synced.warn("the board is still not recording: run 'joulebelt install'")
    return synced
