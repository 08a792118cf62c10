"""Finds a board's serial port, and opens it without resetting the board."""

import contextlib
import os
import time
from collections.abc import Iterator
from typing import NamedTuple

import serial
from serial.tools import list_ports

from joulebelt.errors import DeviceError, InputError

BAUD = 115200  # never 1200, which sends a XIAO into its bootloader
_READ_WAIT_S = 0.05
_WRITE_WAIT_S = 5
_BUSY_WAIT_S = 2  # the desk opens each port briefly to poll it, so a busy port is retried
_BUSY = "another program is using it; close that and try again"
_LEAVES_S, _RETURNS_S = 2, 20  # the longest waits for a reset board's port to go, and come back
_SETTLES_S = 0.5  # a new port gets its permissions a moment later

# The name of each kind of board, by its USB vendor and product ID.
_BOARD_IDS = {
    (0x2E8A, 0x0005): "Raspberry Pi Pico",
    (0x2341, 0x025E): "Nano RP2040 Connect",
    (0x2886, 0x0045): "XIAO nRF52840 Sense",
    (0x303A, 0x1001): "ESP32-C3 or -S3",
    (0x303A, 0x4001): "ESP32-S3",
}


class Plugged(NamedTuple):
    port: str
    product: str


def _usb_ports() -> list:
    return sorted((p for p in list_ports.comports() if p.vid), key=lambda p: p.device)


def list_boards() -> list[Plugged]:
    """Every port whose USB ID is that of a supported board. It opens nothing."""
    known = (p for p in _usb_ports() if (p.vid, p.pid) in _BOARD_IDS)
    return [Plugged(p.device, _BOARD_IDS[p.vid, p.pid]) for p in known]


def find_port(port: str | None = None) -> str:
    """The given port, else $JOULEBELT_PORT, else that of the one board. It opens nothing."""
    if chosen := port or os.environ.get("JOULEBELT_PORT"):
        return chosen
    boards = list_boards()
    if len(boards) == 1:
        return boards[0].port
    if boards:
        found = ", ".join(f"{board.port} ({board.product})" for board in boards)
        raise InputError(f"there are {len(boards)} boards: choose with --port from {found}")
    # Some ESP32 boards sit behind a USB-serial chip, but so do devices that must be left alone.
    usb = _usb_ports()
    others = f" (other USB ports: {', '.join(p.device for p in usb)})" if usb else ""
    raise DeviceError(
        "no board found: plug in one that runs MicroPython, with a cable that carries data, "
        f"or name its port with --port{others}"
    )


def is_on_usb(port: str) -> bool:
    return os.path.realpath(port) in (os.path.realpath(p.device) for p in _usb_ports())


def wait_for_return(port: str) -> None:
    """Waits while a hard reset takes the board off USB, for a second or two, and brings it back."""
    for present, most_s in (False, _LEAVES_S), (True, _RETURNS_S):
        deadline = time.monotonic() + most_s
        while is_on_usb(port) != present and time.monotonic() < deadline:
            time.sleep(_READ_WAIT_S)
    time.sleep(_SETTLES_S)


@contextlib.contextmanager
def open_port(port: str) -> Iterator[serial.Serial]:
    """Opens the port. An ESP32 resets if RTS is on without DTR, so DTR is on first, off last."""
    line = serial.Serial(
        baudrate=BAUD, timeout=_READ_WAIT_S, write_timeout=_WRITE_WAIT_S, exclusive=True
    )
    line.port = port
    if os.name == "nt":  # elsewhere, opening raises both at once
        line.dtr = line.rts = False
    deadline = time.monotonic() + _BUSY_WAIT_S
    while not line.is_open:
        try:
            line.open()
        except (OSError, ValueError) as error:
            if _remedy(error) != _BUSY or time.monotonic() > deadline:
                raise DeviceError(f"cannot open {port}: {_remedy(error)}") from None
            time.sleep(_READ_WAIT_S)
    try:
        _set_lines(line, ("dtr", "rts"), True)
        yield line
    finally:
        _set_lines(line, ("rts", "dtr"), False)
        line.close()


def _set_lines(line: serial.Serial, names: tuple[str, str], state: bool) -> None:
    with contextlib.suppress(OSError):  # a virtual board's port has no such lines
        for name in names:
            setattr(line, name, state)


def _remedy(error: Exception) -> str:
    text = str(error)
    if "Permission denied" in text:
        return "permission denied; on Linux, join the dialout group and log in again"
    if "lock" in text or "busy" in text or "PermissionError" in text:
        return _BUSY
    return "check the name and the cable"
