"""The virtual board's Python prompt (REPL): the friendly one for people, the raw for tools.

They are written again here because those of the PC's MicroPython do not survive a soft reset.
"""

import io
import sys

from belt.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any

    from .fake_runtime import Stdio
    from .world import World

_RAW, _FRIENDLY, _CANCEL, _END = b"\x01", b"\x02", b"\x03", b"\x04"  # Ctrl-A to Ctrl-D
_RAW_PASTE = b"\x05A"
_PASTE_WINDOW_BYTES = 256
_print_exception = sys.print_exception  # type: ignore[attr-defined]


class Repl:
    """`serve` answers on the console until a soft reset, which raises SystemExit."""

    def __init__(self, world: "World", console: "Stdio", raw: bool) -> None:
        self._world = world
        self._console = console
        self._write = world.usb.write
        self._names: "dict[str, Any]" = {"__name__": "__main__"}
        self.raw = raw

    def execute(self, source: "str | bytes", name: str, mode: str = "exec") -> None:
        """Runs code that Ctrl-C can interrupt. In the raw REPL, each of its outputs ends in EOT."""
        world = self._world
        world.usb.interrupt_char = _CANCEL[0]
        world.at_repl = False
        error = None
        try:
            exec(compile(source, name, mode), self._names)
        except (Exception, KeyboardInterrupt) as raised:  # noqa: BLE001
            error = raised
        world.usb.interrupt_char = -1
        world.usb.interrupted = False
        end = _END if self.raw and name == "<stdin>" else b""
        self._write(end)
        if error:
            text = io.StringIO()
            _print_exception(error, text)
            lines = text.getvalue().split("\n")
            self._console.write("\n".join(line for line in lines if "/virtual/" not in line))
        self._write(end)

    def serve(self) -> None:
        self._world.usb.interrupt_char = -1
        while True:
            if self.raw:
                self._serve_raw()
            else:
                self._serve_friendly()
            self.raw = not self.raw

    def _read(self) -> bytes:
        self._world.at_repl = True
        return self._console.buffer.read(1)  # type: ignore[union-attr]

    def _serve_raw(self) -> None:
        self._write(b"raw REPL; CTRL-B to exit\r\n>")
        line = bytearray()
        while (char := self._read()) != _FRIENDLY:
            if char == _RAW and line == _RAW_PASTE:
                self.execute(self._paste(), "<stdin>")
                self._write(b">")
            elif char == _RAW:
                self._write(b"raw REPL; CTRL-B to exit\r\n>")
            elif char == _END:
                self._write(b"OK" if line else b"OK\r\n")
                if not line:
                    raise SystemExit
                self.execute(bytes(line), "<stdin>")
                self._write(b">")
            elif char != _CANCEL:
                line += char
                continue
            line = bytearray()
        self._write(b"\r\n")

    def _paste(self) -> bytes:
        """Receives source in raw-paste mode, granting the sender one window of bytes at a time."""
        self._write(b"R\x01" + _PASTE_WINDOW_BYTES.to_bytes(2, "little") + b"\x01")
        source = bytearray()
        while (char := self._read()) not in (_END, _CANCEL):
            source += char
            if len(source) % _PASTE_WINDOW_BYTES == 0:
                self._write(b"\x01")
        self._write(_END)
        return bytes(source) if char == _END else b"raise KeyboardInterrupt"

    def _serve_friendly(self) -> None:
        banner = "%s; %s\r\n" % (sys.version.split("; ")[1], self._world.spec["machine"])
        self._write(banner.encode() + b">>> ")
        line = b""
        while (char := self._read()) != _RAW or line:
            if char == _END and not line:
                self._write(b"\r\n")
                raise SystemExit
            if char in (b"\r", _CANCEL, _FRIENDLY):
                self._write(b"\r\n" + (banner.encode() if char == _FRIENDLY else b""))
                if char == b"\r" and line.strip():
                    self.execute(line + b"\n", "<stdin>", "single")
                line = b""
                self._write(b">>> ")
            elif char in (b"\x08", b"\x7f"):
                self._write(b"\x08 \x08" if line else b"")
                line = line[:-1]
            elif b" " <= char < b"\x7f":
                line += char
                self._write(char)
        self._write(b"\r\n")
