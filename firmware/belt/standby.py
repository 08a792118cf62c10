"""Restarts firmware that Ctrl-C stopped, once the USB cable is pulled and the REPL is out of use.

A timer watches USB's frame counter, which advances while a PC is attached. The watch begins at
Ctrl-C. `mpremote` and Thonny then soft-reset the board, which ends timers and skips main.py, so
boot.py starts the watch too. The restart is a hard reset, and the *note*, a file `log/stop`,
carries the uptime across it so that the boot and its dates continue.
"""

import json
import os
import sys
import time as _time

import machine

import boards
from belt.compat import TYPE_CHECKING, const, micropython

if TYPE_CHECKING:
    from typing import Any

    from belt.clock import Clock

time: "Any" = _time

_NOTE_VERSION = const(1)
_PERIOD_MS = const(3000)  # between checks of the frame counter
_QUIET_PERIODS = const(3)  # this many checks without a frame mean that the cable is out
_BOOTED_MS = const(5000)  # ticks beyond this mean that the last reset was a soft one

_ROOT = os.getcwd().rstrip("/")  # read now: the user may change folder at the REPL
_NOTE = _ROOT + "/log/stop"
_timer: "Any" = None
_address = _frame = 0  # the frame counter's address, and its last value
_quiet_periods = -1  # -1 until a PC has been seen; behind a UART bridge, always


def watch() -> None:
    """Starts the timer that checks for a pulled cable."""
    global _timer, _address, _frame
    profile = boards.load(boards.this_board())
    _address = profile["usb_frame"]
    _frame = machine.mem32[_address]
    if hasattr(machine.Timer, "start"):  # nrf
        _timer = machine.Timer(profile["timer"], period=_PERIOD_MS * 1000, callback=_interrupt)
        _timer.start()
    else:
        _timer = machine.Timer(profile["timer"])
        _timer.init(period=_PERIOD_MS, callback=_interrupt)


def stopped(clock: "Clock", place: list) -> None:
    """Starts the watch, and saves the clock and the log's `place` in the note.

    `place` is the boot's ID, the run's tag and the count of segments: what the log resumes from.
    """
    watch()
    _write_note(
        {
            "version": _NOTE_VERSION,
            "place": place,
            "minute_at_s": clock.minute_at_s,
            "zero_utc_s": clock.zero_utc_s,
            "uptime_ms": clock.uptime_ms(),
            "ticks_ms": clock.ticks_ms(),  # `_restart` adds the time since then to the uptime
        }
    )


def resume(clock: "Clock") -> "list | None":
    """Ends the watch. After a restart by this module, restores the clock.

    Returns the `Log.place()` to continue from, or None if this is a new boot.
    """
    if _timer:
        _timer.deinit()
    if _lost_softdevice():
        _restart()
    note = _take_note()
    # After any other reset, nothing says how long the board was away.
    if not note or "ticks_ms" in note or machine.reset_cause() == machine.PWRON_RESET:
        return None
    clock.go_on(note["uptime_ms"] + clock.ticks_ms())
    clock.minute_at_s, clock.zero_utc_s = note["minute_at_s"], note["zero_utc_s"]
    return note["place"]


def _interrupt(timer: "Any") -> None:
    # On nrf this is a hard interrupt. It must not allocate, nor branch, which lets Ctrl-C in.
    micropython.schedule(_check_usb, timer)


def _check_usb(timer: "Any") -> None:
    global _frame, _quiet_periods
    last, _frame = _frame, machine.mem32[_address]
    if _frame != last:
        _quiet_periods = 0
    elif _quiet_periods >= 0:
        _quiet_periods += 1
    if _quiet_periods == _QUIET_PERIODS and not _has_other_program():
        _restart()


def _restart() -> None:
    """Brings the note's uptime up to date, and hard-resets the board."""
    note = _take_note()
    if note and "ticks_ms" in note:
        since_ms = time.ticks_diff(time.ticks_ms(), note.pop("ticks_ms"))
        note["uptime_ms"] += since_ms
        if since_ms >= 0:  # negative: the ticks have wrapped, and the time is lost
            _write_note(note)
    machine.reset()


def _lost_softdevice() -> bool:
    """Whether a soft reset has ended an nRF's SoftDevice: Nordic's code that detects the cable."""
    if not sys.platform.startswith("nrf"):
        return False
    # A SoftDevice that never starts must not keep the board resetting.
    return time.ticks_ms() > _BOOTED_MS and not __import__("ble").enabled()


def _has_other_program() -> bool:
    """Whether the user has replaced main.py."""
    try:
        with open(_ROOT + "/main.py", "rb") as file:
            return b"belt.app" not in file.read(256)
    except OSError:
        return False


def _write_note(note: dict) -> None:
    try:
        with open(_NOTE, "w") as file:
            json.dump(note, file)
    except OSError:
        pass  # the board still restarts, as a new boot


def _take_note() -> "dict | None":
    """Reads and removes the note. None if it is missing, damaged or of another version."""
    try:
        with open(_NOTE) as file:
            text = file.read()
        os.remove(_NOTE)
        note = json.loads(text)
    except (OSError, ValueError):
        return None
    return note if note.get("version") == _NOTE_VERSION else None
