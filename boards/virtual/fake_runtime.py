"""Replaces MicroPython's `time`, `select`, `sys`, `os` and `micropython` with a board's.

The replacements use simulated time and the simulated USB console, and are made anew at each boot.
"""

import builtins
import io
import os
import select
import sys
from collections import namedtuple

from belt.compat import TYPE_CHECKING, micropython

from .fake_machine import Machine
from .world import FOREVER_MS

if TYPE_CHECKING:
    from typing import Any

    from .world import World

_TICKS_MASK = (1 << 30) - 1
_TICKS_HALF = 1 << 29
_RP2_BOOT_TIME = 1609459200  # 2021-01-01
_print = print
_real_sys: "Any" = sys

_Uname = namedtuple("_Uname", ("sysname", "nodename", "release", "version", "machine"))


class _Overlay:
    """A module with some of its names replaced."""

    def __init__(self, module: "Any", **names: "Any") -> None:
        self._module = module
        for name, value in names.items():
            setattr(self, name, value)

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._module, name)


class _Time:
    """The `time` module, on the simulated clock. Ticks wrap at 2**30, as on a board."""

    def __init__(self, world: "World", ticks_origin_ms: int) -> None:
        self._world = world
        self._origin_ms = ticks_origin_ms
        self.sleep_ms: "Any" = world.sleep
        if world.spec["platform"] == "nrf" and world.version < (1, 24):
            self.sleep_ms = self._sleep_without_usb
        began_ms, slept_ms = world.now_ms, world.asleep_ms
        if world.spec["platform"] == "esp32":  # counts from 2000
            self.time = lambda: (world.now_ms - began_ms) // 1000
        elif world.spec["platform"] == "rp2":  # stands still in lightsleep; nrf has no time()
            self.time = lambda: (
                _RP2_BOOT_TIME + (world.now_ms - began_ms - world.asleep_ms + slept_ms) // 1000
            )

    def _sleep_without_usb(self, ms: int) -> None:
        world = self._world
        world.asleep = True
        try:
            world.sleep(ms)
        finally:
            world.asleep = False
            world.usb.wake()

    def ticks_ms(self) -> int:
        return (self._world.now_ms - self._origin_ms) & _TICKS_MASK

    def ticks_us(self) -> int:
        return self.ticks_ms() * 1000 & _TICKS_MASK

    def ticks_add(self, ticks: int, delta: int) -> int:
        return (ticks + delta) & _TICKS_MASK

    def ticks_diff(self, end: int, start: int) -> int:
        return ((end - start + _TICKS_HALF) & _TICKS_MASK) - _TICKS_HALF

    def sleep(self, seconds: float) -> None:
        self.sleep_ms(int(seconds * 1000))

    def sleep_us(self, us: int) -> None:
        self._world.block(us // 1000)


class Stdio(io.IOBase):
    """The USB console as a stream: of bytes, or of text if `buffer` is the stream of bytes."""

    def __init__(self, world: "World", buffer: "Stdio | None" = None) -> None:
        self._world = world
        self.buffer = buffer

    def read(self, count: int = 1) -> "Any":
        world = self._world
        data = b""
        while len(data) < count:
            world.sleep(FOREVER_MS, True)
            data += world.usb.take(count - len(data))
        return data.decode() if self.buffer else data

    def readinto(self, buffer: bytearray, count: int = 0) -> int:
        count = count or len(buffer)
        buffer[:count] = Stdio.read(self.buffer or self, count)
        return count

    def write(self, data: "Any", *window: int) -> int:
        """MicroPython's streams also take a size, or an offset and a size."""
        raw = data.encode() if isinstance(data, str) else bytes(data)
        if window:
            raw = raw[window[0] if len(window) == 2 else 0 :][: window[-1]]
        self._world.usb.write(raw.replace(b"\n", b"\r\n") if self.buffer else raw)
        return len(raw)


class _Poll:
    """Polls the console, which is all that a board has to poll."""

    def __init__(self, world: "World") -> None:
        self._world = world
        self._streams: "list[tuple[Stdio, int]]" = []
        self._events = 0

    def register(self, stream: Stdio, events: int = select.POLLIN | select.POLLOUT) -> None:
        self._streams.append((stream, events))
        self._events |= events

    def poll(self, timeout_ms: int = -1) -> "Any":
        world, usb = self._world, self._world.usb
        ready = select.POLLOUT if self._events & select.POLLOUT and usb.writable() else 0
        if timeout_ms and not ready:
            world.sleep(timeout_ms if timeout_ms > 0 else FOREVER_MS, True)
        if usb.received:
            ready |= select.POLLIN
        if not ready & self._events:
            return ()
        return [(stream, events & ready) for stream, events in self._streams if events & ready]

    ipoll = poll


def install(world: "World", ticks_origin_ms: int) -> Stdio:
    """Puts the board's modules in the place of the PC's, and returns its console.

    `ticks_origin_ms` is the value of `world.now_ms` at which `time.ticks_ms()` reads 0.
    """
    spec = world.spec
    console = Stdio(world, Stdio(world))

    def board_print(*values: "Any", **options: "Any") -> None:
        options.setdefault("file", console)
        _print(*values, **options)

    def print_result(value: "Any") -> None:
        if value is not None:
            board_print(repr(value))

    def kbd_intr(char: int) -> None:
        world.usb.interrupt_char = char

    release = "%d.%d.%d" % world.version
    uname = _Uname(spec["platform"], spec["platform"], release, sys.version, spec["machine"])
    modules: "dict[str, Any]" = sys.modules
    modules["machine"] = Machine(world)
    modules["time"] = _Time(world, ticks_origin_ms)
    modules["select"] = _Overlay(select, poll=lambda: _Poll(world))
    modules["micropython"] = _Overlay(
        micropython, kbd_intr=kbd_intr, schedule=lambda f, arg: f(arg)
    )
    if spec["platform"] == "nrf":
        modules["ble"] = _Overlay(None, enabled=lambda: world.usb.softdevice)
    modules["os"] = _Overlay(os, uname=lambda: uname, sync=lambda: None)
    modules["sys"] = _Overlay(
        sys,
        platform=spec["platform"],
        implementation=_Overlay(
            sys.implementation, _machine=spec["machine"], version=world.version
        ),
        stdin=console,
        stdout=console,
        stderr=console,
        print_exception=lambda error, file=console: _real_sys.print_exception(error, file),
    )
    setattr(builtins, "print", board_print)  # noqa: B010
    setattr(builtins, "__repl_print__", print_result)  # noqa: B010
    return console
