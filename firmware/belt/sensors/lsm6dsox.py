"""Driver for the ST LSM6DSOX, with its gyroscope off. sensor.py explains the methods.

Each entry of this chip's FIFO has seven bytes: a tag that says what was measured, then x, y and z.
"""

from belt.compat import const, micropython, ptr8, ptr16
from belt.sensors.sensor import Sensor

_FIFO_STATUS1 = const(0x3A)
_FIFO_DATA_OUT_TAG = const(0x78)
_FULL_OR_OVERRUN = const(0x68)
_ACCELERATION_TAG = const(2)


@micropython.viper
def _untag(entries: ptr8, samples: ptr16, count: int) -> bool:
    """Copies `count` entries to `samples` without their tags. False if one is no acceleration."""
    at = 0
    to = 0
    while to < 3 * count:
        if entries[at] >> 3 != _ACCELERATION_TAG:
            return False
        at += 1
        end = to + 3
        while to < end:
            samples[to] = ((entries[at] | entries[at + 1] << 8) ^ 0x8000) - 0x8000
            at += 2
            to += 1
    return True


class Driver(Sensor):
    name = "LSM6DSOX"
    fifo_samples = 512
    rate_hz = 104
    lsb_per_g = (4098, 4098, 4098)  # 0.244 mg

    _START = (
        b"\x12\x44"  # CTRL3_C: block update, the address advances
        b"\x0a\x00"  # FIFO_CTRL4: bypass, which empties it
        b"\x10\x00\x11\x00"  # CTRL1_XL, CTRL2_G: both off, as a change of power mode requires
        b"\x14\x00"  # CTRL5_C: no self-test, not ultra-low power
        b"\x15\x10"  # CTRL6_C: normal mode
        b"\x16\x00\x17\x00"  # CTRL7_G, CTRL8_XL: no offsets, no further filters
        b"\x10\x4c"  # CTRL1_XL: 104 Hz, ±8 g
        b"\x08\x00\x09\x04"  # FIFO_CTRL2-3: every acceleration, uncompressed
        b"\x0a\x06"  # FIFO_CTRL4: continuous, without time or temperature
    )
    _STOP = b"\x0a\x00\x10\x00"
    _STATUS_BYTES = 2
    _SETTLING_SAMPLES = 3
    _entries = memoryview(b"")

    def _waiting(self) -> int:
        status = self._read(_FIFO_STATUS1)
        if self._restart_if(status[1] & _FULL_OR_OVERRUN):
            return 0
        return status[0] | (status[1] & 0x03) << 8

    def _target(self, count: int) -> memoryview:
        if len(self._entries) < 7 * count:
            self._entries = memoryview(bytearray(len(self._samples) // 3 * 7))
        return self._entries[: 7 * count]

    def _fetch(self, target: memoryview, count: int) -> None:
        self._i2c.readfrom_mem_into(self.address, _FIFO_DATA_OUT_TAG, target)
        if not _untag(target, self._samples, count):
            raise OSError("the accelerometer sent other data")
