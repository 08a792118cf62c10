"""The base class of the barometer drivers. Only a board with a barometer loads this.

The chip sleeps, except for one measurement a second. Each second's reading starts the next
measurement, so nothing waits for one.
"""

from belt.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_STUCK_S = const(30)  # a working chip's noise never lets a reading repeat this often


class Barometer:
    """Call `read` every second."""

    # Each driver has these. A write is a register and its value, then more such pairs.
    _SET_UP: bytes
    _MEASURE: bytes  # sets all that a loss of power resets
    _CALIBRATION: tuple  # the first register, and the number of bytes
    _DATA: int  # the first of six registers
    _NO_DATA: bytes  # what those hold before the first measurement
    _calibrate: "Callable[..., None]"  # takes the calibration's bytes
    _pascals: "Callable[..., float]"  # takes the six bytes

    def __init__(self, i2c: "Any", address: int, name: str) -> None:
        self.name = name
        self.address = address
        self.pressure_dpa: "int | None" = None  # in tenths of a pascal; 0 if the reading failed
        self.i2c = i2c
        self._data, self._last_data = bytearray(6), bytearray(6)
        self._repeats = 0
        self._is_measuring = False
        self._write(self._SET_UP)
        self._calibrate(i2c.readfrom_mem(address, *self._CALIBRATION))

    def read(self, is_wanted: bool) -> "int | None":
        """Updates and returns `pressure_dpa`. It is None unless wanted now and a second ago."""
        if not is_wanted:
            self.pressure_dpa = None
        else:
            try:
                if self._is_measuring:
                    self.pressure_dpa = self._read_dpa()
                self._write(self._MEASURE)
            except OSError:
                self.pressure_dpa = 0
        self._is_measuring = is_wanted
        return self.pressure_dpa

    def status(self, is_faulty: bool) -> dict:
        """`pressure_pa` is None while there is no reading."""
        return {
            "name": self.name,
            "address": self.address,
            "pressure_pa": self.pressure_dpa / 10 if self.pressure_dpa else None,
            "faulty": is_faulty,
        }

    def _read_dpa(self) -> int:
        data, last_data = self._last_data, self._data
        self._data, self._last_data = data, last_data
        self.i2c.readfrom_mem_into(self.address, self._DATA, data)
        self._repeats = min(self._repeats + 1, _STUCK_S) if data == last_data else 0
        if self._repeats == _STUCK_S or data == self._NO_DATA:
            return 0
        return int(10 * self._pascals(data) + 0.5)

    def _write(self, pairs: bytes) -> None:
        self.i2c.writeto_mem(self.address, pairs[0], pairs[1:])
