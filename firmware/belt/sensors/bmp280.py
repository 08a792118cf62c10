"""Driver for the Bosch BMP280 and BME280 barometers. barometer.py explains the methods."""

import struct

from belt.sensors.barometer import Barometer

# The data sheet's words dig_T1 to dig_P9 are divided by 2 to these powers, once, so that its
# formula becomes the polynomials in `_pascals`.
_SHIFTS = (-4, 14, 34, 0, 35, 55, -4, 14, 31, 4, 19, 35)


class Driver(Barometer):
    _SET_UP = b"\xf4\x00\xf5\x00"  # ctrl_meas: sleep; config: no filter
    _MEASURE = b"\xf4\x31"  # ctrl_meas: temperature once, pressure 8 times, then sleep
    _CALIBRATION = 0x88, 24
    _DATA = 0xF7
    _NO_DATA = b"\x80\x00\x00\x80\x00\x00"

    def _calibrate(self, data: bytes) -> None:
        words = struct.unpack("<HhhHhhhhhhhh", data)
        self._words = [word / 2.0**shift for word, shift in zip(words, _SHIFTS)]

    def _pascals(self, data: bytearray) -> float:
        t1, t2, t3, p1, p2, p3, p4, p5, p6, p7, p8, p9 = self._words
        raw = data[0] << 12 | data[1] << 4 | data[2] >> 4
        warmth = (data[3] << 12 | data[4] << 4 | data[5] >> 4) - t1
        warmth = warmth * (t2 + warmth * t3) - 128000  # over 25 °C, in 5120ths of a degree
        divisor = p1 * (1 + warmth * (p2 + warmth * p3))
        if not divisor:  # the calibration is blank
            return 0
        pascals = (0x100000 - raw - p4 - warmth * (p5 + warmth * p6)) * 6250 / divisor
        return pascals + p7 + pascals * (p8 + pascals * p9)
