"""Copies the firmware to a board. Of the board's own files it changes main.py and boot.py."""

import argparse
import contextlib
import hashlib
import logging
from collections.abc import Callable, Iterator
from http.client import HTTPException

from mpremote import mip
from mpremote.commands import CommandError, do_resume
from mpremote.main import State
from mpremote.transport import TransportExecError
from mpremote.transport_serial import SerialTransport

from belt import VERSION
from belt.store.log import FOLDER
from joulebelt.device import bundle
from joulebelt.device.client import Client, NotRunning, connect
from joulebelt.device.profiles import PROFILES, find_profile, known_fault
from joulebelt.device.repl import raw_repl
from joulebelt.device.rescue import date_stopped_boot
from joulebelt.errors import DeviceError

log = logging.getLogger(__name__)

_OLDEST = (1, 23)
_INCOMING = "belt.new"
_STOP_NOTE = f"{FOLDER}/stop"  # of no use once we restart the board, and it takes a block
_ANSWER_S = 3
_BOOT_S = 20
_SPARE_BLOCKS = 2  # littlefs moves a worn directory to a fresh pair of blocks


def install(
    port: str,
    mip_index: str | None = None,
    source: bool = False,
    progress: Callable[[int, int], object] | None = None,
) -> None:
    """Leaves the firmware starting. A file is replaced only by a whole, verified copy.

    `progress` is told the bytes copied so far, and their total.
    """
    _date_the_log(port)
    with raw_repl(port) as board:
        files = _files_for(board, source)
        date_stopped_boot(board)
        names = [entry.name for entry in board.fs_listdir()]
        for leftover in _INCOMING, _STOP_NOTE:
            if board.fs_exists(leftover):
                board.fs_rmfile(leftover)
        if bundle.BOOT in names:
            theirs, ours = bytes(board.fs_readfile(bundle.BOOT)), files[bundle.BOOT]
            files = files | {bundle.BOOT: theirs if ours in theirs else theirs + ours}
        stale = {n: d for n, d in files.items() if n not in names or not _holds(board, n, d)}
        _make_room(board, stale, names)
        if bundle.MAIN in stale and bundle.MAIN in names:
            _keep_other_main(board, names)
        _copy(board, stale, progress or (lambda *_: None))
        _add_aioble(board, mip_index)
        if board.fs_exists(bundle.PACK.upper()):  # only FAT ignores case
            log.warning(
                "this board's filesystem is FAT, not littlefs: a power cut or a PC writing to its "
                "drive can damage the log, so sync daily, or use another board for a study"
            )
    log.info("joulebelt %s is installed and verified", VERSION)


@contextlib.contextmanager
def started(port: str) -> Iterator[Client]:
    """The firmware that `install` left starting, told the time and ready for its self-test."""
    try:
        with connect(port, _BOOT_S) as client:
            client.configure()
            yield client
    except NotRunning:
        raise DeviceError(
            f"the firmware did not start: run 'mpremote connect {port}' and press Ctrl-D to see why"
        ) from None


def has_firmware(port: str) -> bool:
    """Tells a stopped firmware from a blank board, and starts it again with its log dated."""
    with raw_repl(port) as board:
        date_stopped_boot(board)
        return board.fs_exists(bundle.PACK) or board.fs_exists(FOLDER)


def _date_the_log(port: str) -> None:
    """A running firmware's clock ends with it, and must first be compared with ours."""
    # However broken the old firmware is, it must not stand in the way of the new.
    with contextlib.suppress(DeviceError), connect(port, _ANSWER_S) as client:
        client.set_clock()


def _files_for(board: SerialTransport, source: bool) -> dict[str, bytes]:
    """Raises DeviceError if the board cannot run them."""
    board.exec("import os, sys\ni = sys.implementation")
    version, name, mpy = board.eval(
        "(tuple(i.version[:3]), getattr(i, '_machine', sys.platform), getattr(i, '_mpy', 0))"
    )
    release = ".".join(map(str, version))
    if version < _OLDEST:
        raise DeviceError(f"the board has MicroPython {release}: update it to 1.23 or newer")
    if not (profile := find_profile(name)):
        raise DeviceError(f"no profile for '{name}': use one of {', '.join(PROFILES)}")
    if not _runs(board, "@micropython.viper\ndef f(): pass"):
        raise DeviceError(
            f"MicroPython {release} cannot make machine code on this board: update it "
            "(an ESP32-C3 needs 1.24 or newer)"
        )
    if fault := known_fault(profile, version):
        log.warning("MicroPython %s %s", release, fault)
    architecture = None if source else bundle.architecture_for(mpy)
    how = f"compiling for {architecture}" if architecture else "copying source"
    log.info("%s, MicroPython %s: %s", name, release, how)
    return bundle.build(architecture, profile)


def _runs(board: SerialTransport, code: str) -> bool:
    try:
        board.exec(code)
    except TransportExecError:
        return False
    return True


def _holds(board: SerialTransport, name: str, data: bytes) -> bool:
    return board.fs_hashfile(name, "sha256") == hashlib.sha256(data).digest()


def _make_room(board: SerialTransport, files: dict[str, bytes], names: list[str]) -> None:
    """The old pack stays until the new one is whole, unless the two do not fit together."""
    block_bytes, _, _, free = board.eval("os.statvfs(os.getcwd())[:4]")
    lacking = _SPARE_BLOCKS - free
    lacking += sum(bundle.blocks(len(data), block_bytes) for data in files.values())
    if not files or lacking <= 0:
        return
    if bundle.PACK in files and bundle.PACK in names:
        lacking -= bundle.blocks(board.fs_stat(bundle.PACK).st_size, block_bytes)
        if lacking <= 0:
            board.fs_rmfile(bundle.PACK)
            return
    raise DeviceError(
        f"the board's flash is {lacking * block_bytes // 1024} KiB too full, so nothing was "
        "changed: run 'joulebelt sync' to empty the log, or remove other files, and install again"
    )


def _keep_other_main(board: SerialTransport, names: list[str]) -> None:
    if board.eval(f"b'from belt.' not in open({bundle.MAIN!r}, 'rb').read()"):
        kept = next(n for i in range(1, len(names) + 2) if (n := f"main.old{i}") not in names)
        board.exec(f"os.rename({bundle.MAIN!r}, {kept!r})")
        log.info("the board's earlier main.py is now %s", kept)


def _copy(
    board: SerialTransport, files: dict[str, bytes], progress: Callable[[int, int], object]
) -> None:
    copied, total = 0, sum(map(len, files.values()))

    def tell(done: int, _: int) -> None:
        progress(copied + done, total)

    for name, data in files.items():
        board.fs_writefile(_INCOMING, data, progress_callback=tell)
        if not _holds(board, _INCOMING, data):
            board.fs_rmfile(_INCOMING)
            raise DeviceError(f"{name} arrived damaged: try another cable, and install again")
        board.exec(f"os.rename({_INCOMING!r}, {name!r})")
        copied += len(data)


def _add_aioble(board: SerialTransport, index: str | None) -> None:
    """Only a chest strap needs it, so being offline does not fail the install."""
    if not _runs(board, "import bluetooth") or _runs(board, "import aioble.central, aioble.client"):
        return
    state = State()
    state.transport = board
    do_resume(state)
    request = argparse.Namespace(
        command=["install"], packages=["aioble"], index=index, target=None, mpy=None
    )
    log.info("fetching aioble, for a chest strap")
    try:
        mip.do_mip(state, request)
    except (CommandError, HTTPException, OSError, ValueError) as error:
        log.warning("no aioble (%s): to use a chest strap, install again when online", error)
