"""The virtual board's USB console, on a pseudo-terminal: the cable, Ctrl-C and blocked writes.

The port works only after enumeration, in which the PC (the host) sets up a newly attached board. A
board that sleeps through that is ignored until it attaches again.
"""

import select

from belt.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any, Protocol

    class World(Protocol):
        spec: dict
        now_ms: int
        asleep: bool

        def is_down(self) -> bool: ...
        def block(self, ms: int) -> None: ...


_FRAMES_AFTER_MS = 120  # a host debounces for 100 ms, then resets the bus
_ENUMERATION_MS = 400  # the board must stay awake this long
_HOST_TIMEOUT_MS = 600  # after which the host ignores the board until it attaches again
_WRITE_TIMEOUT_MS = 500
_STDIN_BYTES = 512


class Usb:
    def __init__(self, world: "World", pty: "Any", plugged: bool) -> None:
        self._world = world
        self.pty = pty
        self._write_poll: "Any" = select.poll()
        self._write_poll.register(pty, select.POLLOUT)
        self.plugged = plugged
        self._host_stalled = False
        self._frame = 0
        self.reset()

    def reset(self) -> None:
        self.attached = True  # the board's pull-up resistor is on, so a host can see it
        self.softdevice = True  # Nordic's Bluetooth stack, without which an nrf misses its cable
        self._missed_cable = False
        self._enumerated = self.plugged
        self._attached_ms = self._awake_ms = self._world.now_ms
        self.received = b""
        self.interrupt_char = 3  # the byte that raises KeyboardInterrupt: Ctrl-C, or -1 for none
        self.interrupted = False  # that byte has come, and the exception is yet to be raised

    def connect(self, plugged: bool, attached: bool) -> None:
        """Sets whether the cable is `plugged` in, and whether the board has `attached` itself."""
        if (plugged, attached) != (self.plugged, self.attached):
            if self.is_up():
                # One last frame, so that the number moves even while the clock is stopped.
                self._frame = self._world.now_ms + 1 & 0x7FF
            self._missed_cable = not self.softdevice
            # A board that is awake when its cable goes in needs no help, and no time: tests with
            # a stopped clock can then use the port at once.
            was_awake = self.attached and not self._world.asleep and not self._missed_cable
            self._enumerated = plugged and attached and was_awake
            self._attached_ms = self._awake_ms = self._world.now_ms
        self.plugged, self.attached = plugged, attached

    def _answered_for(self, ms: int) -> bool:
        """Whether the board woke in time for the host, and has been awake for `ms` since."""
        in_time = self._awake_ms - self._attached_ms < _HOST_TIMEOUT_MS
        awake = not self._world.asleep and self._world.now_ms - self._awake_ms >= ms
        return self.plugged and self.attached and in_time and awake and not self._missed_cable

    def is_up(self) -> bool:
        """Whether the host has enumerated the board, so that the port works."""
        if not self._enumerated:
            self._enumerated = self._answered_for(_ENUMERATION_MS)
        return self._enumerated

    def frame(self) -> int:
        """The number of the host's last start-of-frame packet."""
        if self.is_up() or self._answered_for(_FRAMES_AFTER_MS):
            self._frame = self._world.now_ms & 0x7FF
        return self._frame

    def fall_asleep(self) -> None:
        """Called as lightsleep begins. An ESP32 then loses its port until it attaches again."""
        if self.is_up() and self._world.spec["platform"] == "esp32":
            self._enumerated = False
            self._attached_ms = self._world.now_ms - _HOST_TIMEOUT_MS

    def wake(self) -> None:
        self._awake_ms = self._world.now_ms

    def has_room(self) -> bool:
        return len(self.received) < _STDIN_BYTES

    def receive(self) -> None:
        data = self.pty.read(_STDIN_BYTES - len(self.received))
        if not data or not self.is_up():
            return
        at = data.rfind(bytes([self.interrupt_char])) if self.interrupt_char >= 0 else -1
        if at >= 0:
            self.interrupted = True
            self.received = b""  # as TinyUSB's handler does
        self.received += data[at + 1 :]

    def take(self, count: int) -> bytes:
        data, self.received = self.received[:count], self.received[count:]
        return data

    def writable(self) -> bool:
        return not self.is_up() or bool(self._write_poll.poll(0))

    def write(self, data: bytes) -> None:
        while data and self.is_up() and not self._world.is_down():
            # Real time is spent once on a host that has stopped reading; board time, every time.
            self._host_stalled = not self._write_poll.poll(0 if self._host_stalled else 5000)
            if self._host_stalled:
                self._world.block(_WRITE_TIMEOUT_MS)
                return
            data = data[self.pty.write(data) or 0 :]
