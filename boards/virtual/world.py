"""The virtual board's clock, and the hardware that outlasts a reset: flash, sensor and USB.

Time passes only where a board would wait: in a sleep, a flash operation or a blocked write. So a
simulation is repeatable, and as fast as the PC can run the code in between.
"""

import select
import sys
import time as _time

from belt.compat import TYPE_CHECKING

from .chips import make_barometer, make_chip
from .chips.bus import Bus
from .flash import Flash
from .hardware import BOARDS
from .usb import Usb

if TYPE_CHECKING:
    from typing import Any, BinaryIO, Protocol

    class Control(Protocol):
        commands: BinaryIO

        def serve(self) -> None: ...
        def reply(self, result: Any) -> None: ...
        def connect_sensor(self, connected: bool) -> None: ...


time: "Any" = _time

FOREVER_MS = 1 << 40
_IDLE_REAL_MS = 20  # the longest real wait, so that firmware under a stopped clock still loops
_SLEEPS_PER_POLL = 32  # at full speed, asking the PC's kernel at every sleep would dominate


class Reset(BaseException):
    """Unwinds the firmware when the chip resets."""


class _Motion:
    """The file of samples, started again at its end if `repeat`."""

    def __init__(self, path: str, first_byte: int, repeat: bool) -> None:
        self._file = open(path, "rb")
        self._file.seek(first_byte)
        self._repeat = repeat

    def readinto(self, buffer: bytearray) -> int:
        count = self._file.readinto(buffer)
        if not count and self._repeat:
            self._file.seek(0)
            count = self._file.readinto(buffer)
        return count


class _Air:
    """The file of air pressures: for each second, tenths of a pascal in four bytes. It repeats."""

    def __init__(self, path: str, first_s: int) -> None:
        self._file = open(path, "rb")
        self._first_s, self._seconds = first_s, self._file.seek(0, 2) // 4

    def pascals(self, second: int) -> float:
        self._file.seek((self._first_s + second) % self._seconds * 4)
        return int.from_bytes(self._file.read(4), "little") / 10


class World:
    """The state of the simulation. `config` is from joulebelt.sim.board.

    The clock runs flat out until `run_until_ms`, if that is set. Otherwise it runs at `speed` times
    real time, and stands still at 0.
    """

    def __init__(self, config: dict) -> None:
        self.config = config
        # The board's entry in hardware.py, with this simulation's changes to it.
        self.spec = dict(BOARDS[config["profile"]], **config["wiring"])
        self.version = tuple(self.spec.get("version") or sys.implementation.version[:3])
        self.now_ms = 0  # by the board's oscillator, since the simulation began
        self._true_us_per_ms = 1000 / (1 + config["clock_error"])
        self.asleep = False
        self.asleep_ms = 0  # the total time spent in lightsleep
        self.reset_cause: "str | None" = None  # set while the chip is going down
        self.last_reset = "power"
        self.resets: "dict[str, int]" = {}  # how many there have been, by cause
        self.watchdog_due_ms: "int | None" = None
        self.timer: "Any" = None
        self.sleep_hangs = False  # the next lightsleep never ends by itself
        self.battery_mv = 4000
        self.led_flashes = 0
        self.stuck_bits = 0  # clock pulses until the sensor lets go of SDA
        self.at_repl = False
        self.flash = Flash(open(config["image"], "r+b"), self._wait_for_flash)
        self.flash.erase_ms = 0 if config["chip"]["ideal"] else self.spec["erase_ms"]
        motion = _Motion(**config["motion"])
        self.chip = make_chip(motion=motion, now_us=self.true_us, **config["chip"])
        chips: list = [self.chip]
        if config.get("barometer"):
            air = _Air(**config["air"]).pascals if config["air"] else None
            chips.append(make_barometer(now_us=self.true_us, air=air, **config["barometer"]))
        self.bus = Bus(*chips)
        self.usb = Usb(self, open(config["pty"], "r+b"), config["plugged"])
        self._inputs: "Any" = select.poll()
        self._inputs.register(self.usb.pty, select.POLLIN)
        self._sleeps = 0
        # When the trace's holes (stretches without samples) begin and end, last first. The sensor
        # is off the bus during each.
        self._edges_ms = config["hole_edges_ms"][::-1]
        self.run_until_ms: "int | None" = None
        self.set_speed(config["speed"])

    def attach_control(self, control: "Control") -> None:
        self.control = control
        self._inputs.register(control.commands, select.POLLIN)

    def true_us(self) -> int:
        """The true time since the simulation began, without the drift of the board's clock."""
        return int(self.now_ms * self._true_us_per_ms)

    def set_speed(self, speed: float) -> None:
        self.speed = speed
        self._paced_from = self.now_ms, time.ticks_ms()

    def is_down(self) -> bool:
        """Whether the board has lost power or begun a reset, and has not yet booted again."""
        return self.flash.device is None

    def go_down(self, cause: str) -> None:
        """Begins a reset. `cause` is "power", "hard", "soft", "watchdog" or "fault"."""
        if not self.is_down():
            self.reset_cause = cause
            self.flash.power_off()

    def block(self, ms: int) -> None:
        """Lets time pass while the CPU is blocked. The watchdog may fire."""
        self.now_ms += max(ms, 0)
        if self.watchdog_due_ms is not None and self.now_ms >= self.watchdog_due_ms:
            self.go_down("watchdog")

    def _wait_for_flash(self, ms: int) -> None:
        if self.speed or self.run_until_ms is not None:
            self.block(ms)

    def raise_pending(self) -> None:
        """Raises Reset or KeyboardInterrupt, if either happened since the firmware last waited."""
        if self.flash.device is None:
            raise Reset
        if self.usb.interrupted:
            self.usb.interrupted = False
            raise KeyboardInterrupt

    def sleep(self, ms: int, until_input: bool = False) -> None:
        """Waits on the board's clock; with `until_input`, bytes on the console end the wait.

        It may return early: at the edge of a hole in the trace, or when the clock is stopped.
        """
        self.raise_pending()
        if until_input and self.usb.received:
            return
        due_ms = self.now_ms + ms
        while self.timer and self.timer.due_ms < due_ms:
            self.sleep(self.timer.due_ms - self.now_ms, until_input)
            if self.now_ms < self.timer.due_ms:
                return
            self.timer.fire()
        if self._edges_ms:
            # The firmware is woken on both sides of an edge, so a hole costs no other sample.
            if self.now_ms >= self._edges_ms[-1]:
                self._edges_ms.pop()
                self.control.connect_sensor(len(self._edges_ms) % 2 == 0)
                return
            due_ms = min(due_ms, self._edges_ms[-1])
        if self.watchdog_due_ms is not None and self.watchdog_due_ms < due_ms:
            due_ms = self.watchdog_due_ms
        if self.run_until_ms is not None and self.now_ms >= self.run_until_ms:
            self.run_until_ms = None
            self.set_speed(self.speed)
            self.control.reply(None)
        if self.run_until_ms is not None:
            self.block(min(due_ms, self.run_until_ms) - self.now_ms)
            self._sleeps += 1
            if self._sleeps % _SLEEPS_PER_POLL == 0:
                self.poll_pc(0)
        elif self.speed:
            self._sleep_paced(due_ms, until_input)
        else:
            self.poll_pc(max(0, min(ms, _IDLE_REAL_MS)))
        self.raise_pending()

    def _paced_ms(self) -> int:
        """Where the board's clock should be by now, at `speed` times real time."""
        board_ms, real_ms = self._paced_from
        return board_ms + int(time.ticks_diff(time.ticks_ms(), real_ms) * self.speed)

    def _sleep_paced(self, due_ms: int, until_input: bool) -> None:
        while self.speed and self.run_until_ms is None:
            real_ms = -(min(0, self._paced_ms() - due_ms) // self.speed)
            self.poll_pc(int(min(real_ms, _IDLE_REAL_MS)))
            self.block(max(0, min(due_ms, self._paced_ms()) - self.now_ms))
            woken = self.usb.interrupted or (until_input and self.usb.received)
            if woken or self.now_ms >= due_ms or self.is_down():
                return

    def poll_pc(self, real_ms: int) -> None:
        """Takes in what the PC has sent, waiting at most `real_ms` for it."""
        self._inputs.modify(self.usb.pty, select.POLLIN if self.usb.has_room() else 0)
        ready = [stream for stream, _ in self._inputs.poll(real_ms)]
        if self.usb.pty in ready:  # first: bytes sent before a command must not be overtaken
            self.usb.receive()
        if self.control.commands in ready:
            self.control.serve()
