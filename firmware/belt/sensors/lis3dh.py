"""Driver for the ST LIS3DH accelerometer. sensor.py explains the methods."""

from belt.compat import const
from belt.sensors.sensor import Sensor

_OUT_X_L_BURST = const(0xA8)  # the top bit makes the address advance, and wrap after Z
_FIFO_SRC_REG = const(0x2F)
_OVRN_FIFO = const(0x40)
_FSS = const(0x1F)  # the bits of FIFO_SRC_REG that count the samples


class Driver(Sensor):
    name = "LIS3DH"
    fifo_samples = 32
    lsb_per_g = (4000, 4000, 4000)

    # Normal mode, not high resolution: the FIFO keeps 10 bits of either, and high resolution
    # narrows the bandwidth to 11 Hz, which would weaken the signal of every step.
    _START = (
        b"\x20\x57"  # CTRL_REG1: 100 Hz, three axes
        b"\x21\x00"  # CTRL_REG2: no high-pass
        b"\x23\xa0"  # CTRL_REG4: block update, little-endian, ±8 g
        b"\x24\x40"  # CTRL_REG5: FIFO on
        b"\x2e\x00"  # FIFO_CTRL_REG: bypass, which empties it
        b"\x2e\x80"  # then stream
    )
    _STOP = b"\x20\x07"

    def _waiting(self) -> int:
        self._i2c.readfrom_mem_into(self.address, _FIFO_SRC_REG, self._status)
        source = self._status[0]
        # The flag means full. Nothing tells whether a sample has been overwritten since.
        self.overran = source & _OVRN_FIFO != 0
        return 32 if self.overran else source & _FSS

    def _fetch(self, target: memoryview, count: int) -> None:
        self._i2c.readfrom_mem_into(self.address, _OUT_X_L_BURST, target)
