"""Driver for the Bosch BMP388 and BMP390 barometers. barometer.py explains the methods."""

import struct

from belt.sensors.barometer import Barometer

# The data sheet's words T1 to P11 are divided by 2 to these powers.
_SHIFTS = (-8, 30, 48, 20, 29, 32, 37, -3, 6, 8, 15, 48, 48, 65)


class Driver(Barometer):
    _SET_UP = b"\x1b\x00\x1f\x00"  # PWR_CTRL: sleep; CONFIG: no filter
    # OSR: temperature once, pressure 8 times; PWR_CTRL: measure both, then sleep.
    _MEASURE = b"\x1c\x03\x1b\x13"
    _CALIBRATION = 0x31, 21
    _DATA = 0x04
    _NO_DATA = b"\x00\x00\x80\x00\x00\x80"

    def _calibrate(self, data: bytes) -> None:
        words = list(struct.unpack("<HHbhhbbHHbbhbb", data))
        words[3] -= 1 << 14
        words[4] -= 1 << 14
        self._words = [word / 2.0**shift for word, shift in zip(words, _SHIFTS)]

    def _pascals(self, data: bytearray) -> float:
        t1, t2, t3, p1, p2, p3, p4, p5, p6, p7, p8, p9, p10, p11 = self._words
        raw = data[0] | data[1] << 8 | data[2] << 16
        celsius = (data[3] | data[4] << 8 | data[5] << 16) - t1
        celsius *= t2 + celsius * t3
        offset = p5 + celsius * (p6 + celsius * (p7 + celsius * p8))
        slope = p1 + celsius * (p2 + celsius * (p3 + celsius * p4))
        return offset + raw * (slope + raw * (p9 + celsius * p10 + raw * p11))
