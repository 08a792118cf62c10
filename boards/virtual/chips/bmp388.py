"""A simulated Bosch BMP388 or BMP390 barometer, written from their data sheets. No FIFO."""

import struct

from .barometer import Barometer

DATA_0 = 0x04
PWR_CTRL = 0x1B
OSR = 0x1C
CONFIG = 0x1F
CALIBRATION = 0x31

# The data sheet has no worked example. This calibration is invented, with words of the usual size.
_T = (27800, 19100, -7)
_P = (-300, -2800, 35, 1, 25100, 30400, 3, -6, 16100, 8, -60)
_NOISE_PA = (6.6, 4.3, 3.2, 2.3, 1.6, 1.2)  # the BMP388's, for 1, 2, 4, 8, 16 and 32 samples


class Simulated(Barometer):
    IDS = {"BMP388": 0x50, "BMP390": 0x60}
    ID = 0x00
    POWER_ON = {
        DATA_0: b"\x00\x00\x80\x00\x00\x80",
        OSR: b"\x02",
        CALIBRATION: struct.pack("<HHbhhbbHHbbhbb", *(_T + _P)),
    }
    WRITABLE = (PWR_CTRL, OSR, CONFIG)
    RAW_BITS = 24
    RAW_TEMPERATURE = 8_525_000

    def _measurement(self, register: int) -> "tuple[int, float] | None":
        control, osr = self._registers[PWR_CTRL], self._registers[OSR]
        if register != PWR_CTRL or control >> 4 & 3 not in (1, 2) or control & 3 != 3:
            return None
        samples = (1 << (osr & 7)) + (1 << (osr >> 3 & 7))
        return 939 + 2020 * samples, _NOISE_PA[osr & 7]

    def _pascals(self, raw_pressure: int, raw_temperature: int) -> float:
        p1, p2, p3, p4, p5, p6, p7, p8, p9, p10, p11 = _P
        above = raw_temperature - _T[0] * 2**8
        t = above * _T[1] / 2**30 + above**2 * _T[2] / 2**48
        out1 = p5 * 2**3 + p6 / 2**6 * t + p7 / 2**8 * t**2 + p8 / 2**15 * t**3
        out2 = (p1 - 2**14) / 2**20 + (p2 - 2**14) / 2**29 * t + p3 / 2**32 * t**2
        out2 += p4 / 2**37 * t**3
        raw = float(raw_pressure)
        return out1 + raw * out2 + raw**2 * (p9 + p10 * t) / 2**48 + raw**3 * p11 / 2.0**65

    def _store(self, raw_pressure: int, raw_temperature: int) -> None:
        data = b"".join(raw.to_bytes(3, "little") for raw in (raw_pressure, raw_temperature))
        self._registers[DATA_0 : DATA_0 + 6] = data
        self._registers[PWR_CTRL] &= 0x0F
