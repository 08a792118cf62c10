"""Opens a board's Python prompt (REPL) through `mpremote`, which stops the firmware."""

import contextlib
import errno
from collections.abc import Iterator
from typing import Any

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport
from serial import SerialException

from joulebelt.device.client import patience_s
from joulebelt.device.ports import is_on_usb, open_port, wait_for_return
from joulebelt.errors import DeviceError

_TIMEOUT_S = 10
# A board that is restarting misses the first interrupt, as does an ESP32 whose port is opened.
_FIRST_TRY_S = 1
_SOFT_RESET = b"\x04"  # Ctrl-D
_UNPLUGGED = (errno.EIO, errno.ENXIO, errno.ENODEV)


class _Transport(SerialTransport):
    wait_s: float = _TIMEOUT_S

    def read_until(self, min_num_bytes: int, ending: bytes, **options: Any) -> bytes:
        """Waits as long as the rest of our tools do, and never for ever."""
        options["timeout"] = options["timeout_overall"] = patience_s(self.wait_s)
        if self.serial.timeout != options["timeout"]:  # on a pty, mpremote waits in `serial.read`
            self.serial.timeout = options["timeout"]
        data = super().read_until(min_num_bytes, ending, **options)
        if not (self.in_raw_repl or data.endswith(ending)):
            # mpremote would print the data first. Redirecting that would silence other threads too.
            raise TransportError("no prompt")
        return data


@contextlib.contextmanager
def raw_repl(port: str) -> Iterator[SerialTransport]:
    """The board with a fresh interpreter, ready for `exec` and `fs_*`. Leaving runs main.py."""
    try:
        board = _Transport(port, timeout=patience_s(_TIMEOUT_S))
    except (TransportError, ValueError):
        with open_port(port):  # mpremote hides the cause; `open_port` raises an error that has it
            raise DeviceError(f"cannot open {port}: try again") from None
    on_usb = is_on_usb(port)
    hard = False
    try:
        _enter(board, port)
        # After a soft reset an nRF board cannot detect its USB cable, so it gets a hard reset.
        hard = b"nrf" in board.exec("print(__import__('sys').platform)")
        yield board
    except TransportExecError as error:
        cause = error.error_output.strip().splitlines()[-1]
        raise DeviceError(f"the board reported {cause}: reset it and try again") from None
    except (TransportError, OSError) as error:
        is_cable = isinstance(error, TransportError | SerialException) or error.errno in _UNPLUGGED
        if not is_cable:
            raise
        raise DeviceError(f"lost the board on {port}: check the cable and try again") from None
    finally:
        with contextlib.suppress(OSError):
            board.exit_raw_repl()
            board.serial.write(b"__import__('machine').reset()\r" if hard else _SOFT_RESET)
        try:
            board.close()
        except OSError:  # from dropping the control lines of a port that has gone
            board.serial.close()
        if hard and on_usb:
            wait_for_return(port)


def _enter(board: _Transport, port: str) -> None:
    for wait_s in (_FIRST_TRY_S, _TIMEOUT_S, _TIMEOUT_S):
        board.wait_s = wait_s
        with contextlib.suppress(TransportError):
            board.enter_raw_repl()
            board.wait_s = _TIMEOUT_S
            return
    raise DeviceError(f"MicroPython does not answer on {port}: put MicroPython on it first")
