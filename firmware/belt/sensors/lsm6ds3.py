"""Driver for the ST LSM6DS3TR-C, with its gyroscope off. sensor.py explains the methods."""

from belt.compat import const
from belt.sensors.sensor import Sensor

_FIFO_STATUS1 = const(0x3A)
_FIFO_DATA_OUT_L = const(0x3E)
_FULL_OR_OVERRUN = const(0x60)


class Driver(Sensor):
    name = "LSM6DS3TR-C"
    fifo_samples = 682
    rate_hz = 104
    lsb_per_g = (4098, 4098, 4098)  # 0.244 mg

    _START = (
        b"\x12\x44"  # CTRL3_C: block update, the address advances, little-endian
        b"\x0a\x00"  # FIFO_CTRL5: bypass, which empties it
        b"\x11\x00"  # CTRL2_G: gyroscope off
        b"\x14\x00"  # CTRL5_C: no self-test
        b"\x15\x10"  # CTRL6_C: normal mode, under a third of high performance's current
        b"\x17\x00"  # CTRL8_XL: no further filters
        b"\x10\x4c"  # CTRL1_XL: 104 Hz, ±8 g
        b"\x07\x00\x08\x01\x09\x00"  # FIFO_CTRL2-4: every acceleration, and nothing else
        b"\x0a\x26"  # FIFO_CTRL5: 104 Hz, continuous
    )
    _STOP = b"\x0a\x00\x10\x00"
    _STATUS_BYTES = 4
    _SETTLING_SAMPLES = 3

    def _waiting(self) -> int:
        status = self._read(_FIFO_STATUS1)
        words = status[0] | (status[1] & 0x07) << 8
        # A word in the FIFO does not name its axis. FIFO_STATUS3 gives the next's, which must be X.
        if self._restart_if(status[1] & _FULL_OR_OVERRUN or (words and status[2])):
            return 0
        return words // 3

    def _fetch(self, target: memoryview, count: int) -> None:
        self._i2c.readfrom_mem_into(self.address, _FIFO_DATA_OUT_L, target)
