"""Sends and receives the USB protocol's requests, replies and events, without ever blocking.

A frame is a checksummed line of text, so it holds no Ctrl-C, survives tracebacks and noise on the
same line, and is a comment to the REPL. docs/protocol.md specifies it.

Its body is the JSON list [id, name, value]. A reply has the id of its request. An *event* is a
message that the board sends of its own accord, such as live samples, and has the id 0.
"""

import json
from binascii import crc32

from belt.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Protocol

    class Console(Protocol):
        def read_byte(self) -> int: ...  # -1: none has come
        def writable(self) -> bool: ...
        def write(self, data: memoryview) -> object: ...


PROTOCOL = const(1)
TO_BOARD = b"#>"
TO_HOST = b"#<"
MAX_REQUEST_BYTES = const(2560)
# The bytes of events that may follow each request. It is less than a PC buffers, so events cannot
# block even a console that always claims to be writable.
EVENT_WINDOW_BYTES = const(3072)
# "Writable" promises room for one byte only. But USB empties its FIFO 64 bytes at a time, so if
# every write is of 32, there is room for either none or all of it.
_WRITE_BYTES = const(32)
_READS_PER_POLL = const(256)
_WRITES_PER_POLL = const(16)  # 45 ms where the console is a UART
_MAX_QUEUED = const(6)


def frame(marker: bytes, body: bytes) -> bytes:
    """A line of marker, CRC-32 and body, padded to a whole number of writes.

    The leading newline ends any unfinished text before it.
    """
    padding = b" " * (-(len(body) + 13) % _WRITE_BYTES)  # 13: marker, checksum, space, newlines
    return b"".join((b"\n", marker, ("%08x " % crc32(body)).encode(), body, padding, b"\n"))


def unframe(marker: bytes, line: bytes) -> "list | None":
    """The [id, name, value] in a line; None if it is noise or damaged."""
    at = line.find(marker)
    body = line[at + 11 :].rstrip()
    if at < 0 or line[at + 2 : at + 11] != ("%08x " % crc32(body)).encode():
        return None
    try:
        message = json.loads(body)
    except (ValueError, RuntimeError):  # the latter: nested too deeply
        return None
    return message if isinstance(message, list) and len(message) == 3 else None


class Link:
    """Answers each request from `commands`, a dictionary of functions by name."""

    def __init__(self, console: "Console") -> None:
        self.commands: "dict[str, Callable]" = {"ping": lambda: None}
        self._console = console
        self._line = bytearray()
        self._queue: "list[bytes]" = []
        self._sent = 0  # bytes of the first frame in the queue
        self._window = 0  # bytes of events that may be sent before the next request

    def poll(self) -> bool:
        """Serves at most one request. True if any byte moved, so more may follow soon."""
        received = self._receive()
        return (self._transmit() or received) if self._queue else received

    def send(self, name: str, value: "Any") -> bool:
        """Queues an event. False: it was dropped, because the host has gone or is behind."""
        if self._window <= 0 or len(self._queue) >= _MAX_QUEUED:
            return False
        self._window -= self._enqueue(0, name, value)
        return True

    def _enqueue(self, number: int, name: str, value: "Any") -> int:
        """Queues a frame with the id `number`, and returns its size in bytes."""
        data = frame(TO_HOST, json.dumps([number, name, value], separators=(",", ":")).encode())
        self._queue.append(data)
        return len(data)

    def _receive(self) -> bool:
        """Reads up to the end of a line, and serves a request in it. True if any byte came."""
        for count in range(_READS_PER_POLL):
            byte = self._console.read_byte()
            if byte < 0:
                return count > 0
            if byte != 10 and byte != 13:  # not the end of a line
                if len(self._line) < MAX_REQUEST_BYTES:
                    self._line.append(byte)
            elif self._line:
                request = unframe(TO_BOARD, bytes(self._line))
                self._line = bytearray()
                if request:
                    self._serve(*request)
                break
        return True

    def _serve(self, number: int, name: str, arguments: dict) -> None:
        self._window = EVENT_WINDOW_BYTES
        if len(self._queue) > _MAX_QUEUED:
            return  # the host asks without reading; it will ask again
        try:
            if name not in self.commands:
                raise ValueError("unknown command %s: run 'joulebelt install'" % (name,))
            self._enqueue(number, "ok", self.commands[name](**arguments))
        except Exception as error:  # noqa: BLE001  no request may stop the recording
            self._enqueue(number, "error", str(error) or repr(error))

    def _transmit(self) -> bool:
        """Writes what the console has room for. True if any byte went."""
        for count in range(_WRITES_PER_POLL):
            if not self._queue or not self._console.writable():
                return count > 0
            data = self._queue[0]
            self._console.write(memoryview(data)[self._sent : self._sent + _WRITE_BYTES])
            self._sent += _WRITE_BYTES
            if self._sent >= len(data):
                self._queue.pop(0)
                self._sent = 0
        return True
