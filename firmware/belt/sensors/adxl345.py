"""Driver for the Analog Devices ADXL345 accelerometer. sensor.py explains the methods."""

from belt.compat import const
from belt.sensors.sensor import Sensor

_DATAX0 = const(0x32)
_FIFO_STATUS = const(0x39)
_ENTRIES = const(0x3F)  # the bits of FIFO_STATUS that count the samples


class Driver(Sensor):
    name = "ADXL345"
    fifo_samples = 33
    lsb_per_g = (265 * 16, 265 * 16, 256 * 16)  # on 3.3 V; the supply raises X's and Y's gain

    _START = (
        b"\x31\x0e"  # DATA_FORMAT: full resolution, left-justified, ±8 g
        b"\x2d\x00"  # POWER_CTL: stand by
        b"\x1e\x00\x1f\x00\x20\x00"  # OFSX, OFSY, OFSZ
        b"\x2c\x0a"  # BW_RATE: 100 Hz, normal power
        b"\x38\x00"  # FIFO_CTL: bypass, which empties it
        b"\x38\x80"  # then stream
        b"\x2d\x08"  # POWER_CTL: measure
    )
    _STOP = b"\x2d\x00"

    def _waiting(self) -> int:
        entries = self._read(_FIFO_STATUS)[0] & _ENTRIES
        self.overran = entries >= 32  # full; the chip's overrun flag would tell no more
        return entries

    def _target(self, count: int) -> list:
        """A view per sample: the register address does not wrap after Z, so each is read alone."""
        samples = memoryview(self._samples)
        return [samples[at : at + 3] for at in range(0, 3 * count, 3)]

    def _fetch(self, target: list, count: int) -> None:
        read, address = self._i2c.readfrom_mem_into, self.address
        for sample in target:
            read(address, _DATAX0, sample)
