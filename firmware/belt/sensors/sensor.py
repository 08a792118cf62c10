"""The base class of the accelerometer drivers.

Every chip runs at ±8 g, and queues its samples in a FIFO (first in, first out) until they are read.
A driver gives the register writes that start and stop its chip, and two methods to read the FIFO.
"""

from belt.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable
    from typing import Any

_MOST_TARGETS = const(4)  # cached at once; steady reading brings only three different counts


class Sensor:
    """No method sleeps. After an OSError the FIFO's state is unknown: call `start` again."""

    name: str
    fifo_samples: int  # how many the FIFO holds
    rate_hz = 100  # nominal; a chip's own clock can be 5% off
    lsb_per_g = (4096, 4096, 4096)  # the raw value of 1 g, on each axis
    clip_lsb = 32000  # a raw value this large counts as clipped

    # Register and value pairs. `_START` sets all that matters instead of resetting the chip, which
    # would need a wait. Its first value is one that the chip does not have after a power cycle.
    _START: bytes
    _STOP: bytes
    _STATUS_BYTES = 1  # how many bytes `_read` returns
    _SETTLING_SAMPLES = 0  # discarded after a start

    # Each driver has these two methods.
    _waiting: "Callable[..., int]"  # sets `overran`, and counts the samples in the FIFO
    _fetch: "Callable[..., None]"  # moves `count` of them to a `_target`

    def __init__(self, i2c: "Any", address: int) -> None:
        self.address = address
        self.overran = False  # whether the last read found that the FIFO had filled up
        self._i2c = i2c
        self._status = bytearray(self._STATUS_BYTES)
        self._unsettled = 0  # samples still to be discarded after a start
        self._samples: "Any" = None  # as last given to `read_into`
        self._targets: "dict[int, Any]" = {}  # `_target(count)` by count, as making one is slow

    def start(self) -> None:
        """Configures the chip, whatever its state, and empties the FIFO."""
        self._write(self._START)
        self._unsettled = self._SETTLING_SAMPLES

    def stop(self) -> None:
        self._write(self._STOP)

    def read_into(self, samples: "array[int]") -> int:
        """Moves waiting samples into an array('h') as x, y, z, and returns how many.

        `overran` then tells whether samples were lost before these.
        """
        if samples is not self._samples:
            self._samples, self._targets = samples, {}
        count = self._waiting()
        while self._unsettled and count:
            self._fetch(self._target(1), 1)
            self._unsettled -= 1
            count -= 1
        if count:
            if count not in self._targets:
                count = min(count, len(samples) // 3)
                if len(self._targets) == _MOST_TARGETS:
                    self._targets = {}
                self._targets[count] = self._target(count)
            self._fetch(self._targets[count], count)
        elif self._read(self._START[0])[0] != self._START[1]:
            # A chip that lost power for a moment answers as before, but its FIFO stays empty.
            raise OSError("the accelerometer has reset")
        return count

    def _target(self, count: int) -> "Any":
        """Where the bus writes `count` samples."""
        return memoryview(self._samples)[: 3 * count]

    def _restart_if(self, overran: int) -> bool:
        """Restarts the chip after an overrun, and returns whether it did.

        For deep FIFOs, whose contents are then seconds old and may be misaligned.
        """
        self.overran = bool(overran)
        if overran:
            self.start()
        return self.overran

    def _read(self, register: int) -> bytearray:
        self._i2c.readfrom_mem_into(self.address, register, self._status)
        return self._status

    def _write(self, pairs: bytes) -> None:
        for at in range(0, len(pairs), 2):
            self._i2c.writeto_mem(self.address, pairs[at], pairs[at + 1 : at + 2])
