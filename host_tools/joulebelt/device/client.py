"""The PC's end of the USB protocol: sends requests to a board, and reads replies and events.

Each message is a line of JSON with a checksum (docs/protocol.md). A reply repeats its request's
number. An event, which the board sends unasked, has the number 0.
"""

import contextlib
import json
import os
import secrets
import time
from collections import deque
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any, NamedTuple

import serial

from belt.link.frames import (
    EVENT_WINDOW_BYTES,
    MAX_REQUEST_BYTES,
    PROTOCOL,
    TO_BOARD,
    TO_HOST,
    frame,
    unframe,
)
from joulebelt.device.ports import find_port, open_port
from joulebelt.errors import DeviceError, InputError
from joulebelt.units import parse_zone

_TIMEOUT_S = 2.0
_TRIES = 5
# An ESP32 keeps 260 bytes of input and drops the rest, so long requests are spread out.
_WRITE_BYTES = 128
_WRITE_PAUSE_S = 0.02
_MAX_LINE_BYTES = 1 << 16
_MAX_EVENTS = 10_000


class NotRunning(DeviceError):
    """The port opens, but the firmware does not answer."""


class Refused(DeviceError):
    """The board answered a request with an error."""


class ClockMark(NamedTuple):
    """One instant, as the board's uptime in the boot with the ID `boot`, and as Unix time."""

    boot: str
    uptime_ms: int
    utc_ms: int


def local_zone_name() -> str:
    """This PC's zone, in a form that `parse_zone` reads."""
    zone = parse_zone(None)
    name = getattr(zone, "key", None)
    with contextlib.suppress(InputError):
        if name and parse_zone(name):
            return name
    return datetime.now(zone).strftime("%z")


def patience_s(usual_s: float) -> float:
    """How long to wait for a board. $JOULEBELT_TIMEOUT_S lengthens it, as for an emulated one."""
    text = os.environ.get("JOULEBELT_TIMEOUT_S") or "0"
    try:
        return max(usual_s, float(text))
    except ValueError:
        raise InputError(f"JOULEBELT_TIMEOUT_S is {text!r}: set it to a number") from None


class Client:
    """A connection to a board's firmware. `now` gives the Unix time to set its clock by."""

    def __init__(self, line: serial.Serial, now: Callable[[], float] = time.time) -> None:
        self.port = line.port
        self._line = line
        self._now = now
        self._input = b""
        self._last_sent = b""
        self._events: deque[tuple[str, Any]] = deque(maxlen=_MAX_EVENTS)
        self._unacknowledged_bytes = 0
        # Replies to an earlier program may still be on their way.
        self._number = secrets.randbelow(1 << 28)

    def request(self, command: str, /, timeout_s: float = _TIMEOUT_S, **arguments: Any) -> Any:
        """The board's answer. The request is repeated if it or the answer gets lost."""
        self._number += 1
        for _ in range(_TRIES):
            self._send(self._number, command, arguments)
            for number, outcome, value in self._messages(timeout_s, until_damage=True):
                if number == self._number and outcome == "ok":
                    return value
                if number == self._number:
                    raise Refused(f"the board refused '{command}': {value}")
        raise self._not_running()

    def events(self, timeout_s: float = 10) -> Iterator[tuple[str, Any]]:
        """Yields each event's name and value. DeviceError if none comes for `timeout_s`."""
        while True:
            for _ in range(_TRIES):
                if self._events:
                    break
                # The board stops sending events EVENT_WINDOW_BYTES after the last request.
                if self._unacknowledged_bytes > EVENT_WINDOW_BYTES // 6:
                    self._send(-1, "ping", {})
                if not any(message[0] == 0 for message in self._messages(timeout_s / _TRIES)):
                    self._send(-1, "ping", {})  # in case the last one was lost
            if not self._events:
                raise DeviceError(f"the board on {self.port} has gone quiet: check the cable")
            yield self._events.popleft()

    def status(self, timeout_s: float = _TIMEOUT_S) -> dict[str, Any]:
        """The board's state, settings, free flash and battery. docs/protocol.md lists the keys."""
        status = self.request("status", timeout_s)
        if status["protocol"] > PROTOCOL:
            raise DeviceError(
                f"the board's firmware {status['firmware']} is newer than these tools: "
                "upgrade joulebelt"
            )
        return status

    def world_s(self, status: dict[str, Any]) -> float:
        """The Unix time: this PC's, or a virtual board's simulated time, which may run faster."""
        return status["world_ms"] / 1000 if status.get("world_ms") else self._now()

    def set_clock(self, places_span: bool = False) -> ClockMark:
        """Tells the board the time, which also moves its finished epochs from RAM to flash.

        Returns the clock mark that was sent. With `places_span`, the board also uses this mark to
        work out the uptimes at which its scheduled start and stop fall.
        """
        status = self.status()
        mark = ClockMark(status["boot"], status["uptime_ms"], round(self.world_s(status) * 1000))
        is_understood = status["settings"]["version"] >= 3
        placing = {"places_span": True} if places_span and is_understood else {}
        self.request("clock", **mark._asdict(), **placing)
        return mark

    def configure(self, **changes: Any) -> dict[str, Any]:
        """Changes the named settings, sets the clock and returns all the settings."""
        old = self.status()["settings"]
        if "timezone" not in changes and not old["timezone"]:
            changes["timezone"] = local_zone_name()
            if "timezone_from_pc" in old:
                changes["timezone_from_pc"] = True
        if old.get("wear") and changes.get("name", old["name"]) != old["name"]:
            changes.setdefault("wear", None)  # firmware 0.2 would keep the last wearer's
        settings = self.request("configure", **changes)
        self.set_clock(places_span="start_s" in changes or "stop_s" in changes)
        return settings

    def _send(self, number: int, command: str, arguments: dict[str, Any]) -> None:
        # Not escaped to ASCII, because MicroPython does not join surrogate pairs.
        text = json.dumps([number, command, arguments], ensure_ascii=False, separators=(",", ":"))
        data = frame(TO_BOARD, text.replace("\x7f", r"\u007f").encode(errors="replace"))
        if len(data) > MAX_REQUEST_BYTES:
            raise InputError(
                f"the '{command}' request is too long for the board: shorten the note or model"
            )
        self._last_sent, self._unacknowledged_bytes = data.strip(), 0
        with self._cable():
            for first in range(0, len(data), _WRITE_BYTES):
                time.sleep(_WRITE_PAUSE_S if first else 0)
                self._line.write(data[first : first + _WRITE_BYTES])

    def _messages(self, timeout_s: float, until_damage: bool = False) -> Iterator[list]:
        """Yields each intact message until `timeout_s` is up, and queues events for `events`.

        A message is [number, "ok" or "error", value] for a reply, or [0, name, value] for an event.
        With `until_damage` a damaged message shortens the wait, since it was probably the reply.
        """
        deadline = time.monotonic() + patience_s(timeout_s)
        while True:
            if self._last_sent and self._last_sent in self._input:
                raise self._not_running()  # MicroPython's prompt echoes; the firmware does not
            line, newline, rest = self._input.partition(b"\n")
            if not newline:
                if time.monotonic() > deadline:
                    return
                with self._cable():
                    more = self._line.read(max(self._line.in_waiting, 1))
                self._input = line[-_MAX_LINE_BYTES:] + more
                continue
            self._input = rest
            self._unacknowledged_bytes += len(line) + 1
            if message := unframe(TO_HOST, line):
                if message[0] == 0:
                    self._events.append((message[1], message[2]))
                yield message
            elif until_damage and TO_HOST in line:
                deadline = min(deadline, time.monotonic() + patience_s(timeout_s) / 10)

    def _not_running(self) -> NotRunning:
        return NotRunning(
            f"the firmware on {self.port} does not answer: run 'joulebelt sync', which rescues "
            "its log and restarts it, or 'joulebelt install' on a new board"
        )

    @contextlib.contextmanager
    def _cable(self) -> Iterator[None]:
        """Reports an error of the port as a lost connection."""
        try:
            yield
        except OSError:
            raise DeviceError(
                f"lost the board on {self.port}: check the cable and try again; no data is lost"
            ) from None


@contextlib.contextmanager
def connect(
    port: str | None = None, wait_s: float = 10, now: Callable[[], float] = time.time
) -> Iterator[Client]:
    """Connects to a board's firmware; NotRunning if that does not answer within `wait_s`.

    Without `port` it uses $JOULEBELT_PORT, or the only board plugged in. `now` gives the Unix time.
    """
    with open_port(find_port(port)) as line:
        client = Client(line, now)
        # Any contact may be the last before the battery dies, so never leave a boot undated.
        if not client.status(wait_s / _TRIES)["dated"]:
            client.set_clock()
        yield client
