"""Installs the firmware on a board (docs/install.md).

Of the files that are there already, it changes main.py and boot.py, and keeps the log and the
settings.
"""

import argparse
import contextlib
import hashlib
import logging
from collections.abc import Iterator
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
from joulebelt.device.sync import Progress
from joulebelt.errors import DeviceError

log = logging.getLogger(__name__)

_OLDEST = (1, 23)  # the oldest MicroPython release that can run the firmware
_INCOMING = "belt.new"  # each file's name until its copy has been verified
_STOP_NOTE = f"{FOLDER}/stop"  # a stopped firmware's note: useless after a restart
_ANSWER_S = 3
_BOOT_S = 20
_SPARE_BLOCKS = 2  # littlefs moves a worn directory to a fresh pair of blocks


def install(
    port: str,
    mip_index: str | None = None,
    source: bool = False,
    progress: Progress | None = None,
) -> None:
    """Copies the firmware and restarts the board. A file is replaced only by a verified copy.

    `mip_index` is where to fetch the Bluetooth library aioble, if not from micropython-lib. With
    `source` the modules are not compiled. `progress` is told the bytes copied, and their total.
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
    """Connects after `install`, once the firmware has started, and sets its clock."""
    try:
        with connect(port, _BOOT_S) as client:
            client.configure()
            yield client
    except NotRunning:
        raise DeviceError(
            f"the firmware did not start: run 'mpremote connect {port}' and press Ctrl-D to see why"
        ) from None


def has_firmware(port: str) -> bool:
    """Whether a board that does not answer has joulebelt or its log.

    It also gives the stopped boot a clock mark if it can, and restarts the board.
    """
    with raw_repl(port) as board:
        date_stopped_boot(board)
        return board.fs_exists(bundle.PACK) or board.fs_exists(FOLDER)


def _date_the_log(port: str) -> None:
    """Gives a running firmware a clock mark, since its uptime is lost when it is stopped."""
    # However broken the old firmware is, it must not stand in the way of the new.
    with contextlib.suppress(DeviceError), connect(port, _ANSWER_S) as client:
        client.set_clock()


def _files_for(board: SerialTransport, source: bool) -> dict[str, bytes]:
    """The firmware's files for this board. Raises DeviceError if it cannot run them."""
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
    """Deletes the old belt.pack, the file of the firmware's modules, if there is no room beside it.

    Raises DeviceError if the new files do not fit even then.
    """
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
    """Renames a main.py that is not joulebelt's to main.old1, or the next free number."""
    if board.eval(f"b'from belt.' not in open({bundle.MAIN!r}, 'rb').read()"):
        kept = next(n for i in range(1, len(names) + 2) if (n := f"main.old{i}") not in names)
        board.exec(f"os.rename({bundle.MAIN!r}, {kept!r})")
        log.info("the board's earlier main.py is now %s", kept)


def _copy(board: SerialTransport, files: dict[str, bytes], progress: Progress) -> None:
    copied, total = 0, sum(map(len, files.values()))

    def report(done: int, _: int) -> None:
        progress(copied + done, total)

    for name, data in files.items():
        board.fs_writefile(_INCOMING, data, progress_callback=report)
        if not _holds(board, _INCOMING, data):
            board.fs_rmfile(_INCOMING)
            raise DeviceError(f"{name} arrived damaged: try another cable, and install again")
        board.exec(f"os.rename({_INCOMING!r}, {name!r})")
        copied += len(data)


def _add_aioble(board: SerialTransport, index: str | None) -> None:
    """Fetches the missing Bluetooth library. Only a strap needs it, so failure only warns."""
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
        log.warning(
            "the board has no aioble, the Bluetooth library (%s): to use a chest strap, install "
            "again when online",
            error,
        )
