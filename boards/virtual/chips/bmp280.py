"""A simulated Bosch BMP280 or BME280 barometer, written from their data sheets. No humidity."""

import struct

from .barometer import Barometer

CALIBRATION = 0x88
CTRL_MEAS = 0xF4
CONFIG = 0xF5
PRESS_MSB = 0xF7

# The calibration of the data sheet's worked example.
T1, T2, T3 = 27504, 26435, -1000
P1, P2, P3, P4, P5, P6, P7, P8, P9 = 36477, -10685, 3024, 2855, 140, -7, 15500, -14600, 6000
_NOISE_PA = (3.3, 2.6, 2.1, 1.6, 1.3)  # for 1, 2, 4, 8 and 16 samples


class Simulated(Barometer):
    IDS = {"BMP280": 0x58, "BME280": 0x60}
    ID = 0xD0
    POWER_ON = {
        CALIBRATION: struct.pack("<HhhHhhhhhhhh", T1, T2, T3, P1, P2, P3, P4, P5, P6, P7, P8, P9),
        PRESS_MSB: b"\x80\x00\x00\x80\x00\x00",
    }
    WRITABLE = (CTRL_MEAS, CONFIG)
    RAW_BITS = 20
    RAW_TEMPERATURE = 519888

    def _measurement(self, register: int) -> "tuple[int, float] | None":
        control = self._registers[CTRL_MEAS]
        osrs_t, osrs_p = min(control >> 5, 5), min(control >> 2 & 7, 5)  # 0 skips it
        if register != CTRL_MEAS or control & 3 not in (1, 2) or not (osrs_t and osrs_p):
            return None
        samples = (1 << osrs_t - 1) + (1 << osrs_p - 1)
        return 1825 + 2300 * samples, _NOISE_PA[osrs_p - 1]

    def _pascals(self, raw_pressure: int, raw_temperature: int) -> float:
        t_fine = (raw_temperature / 16384 - T1 / 1024) * T2
        t_fine += (raw_temperature / 131072 - T1 / 8192) ** 2 * T3
        half = t_fine / 2 - 64000
        offset = (half * half * P6 / 32768 + half * P5 * 2) / 4 + P4 * 65536
        divisor = (1 + (P3 * half * half / 524288 + P2 * half) / 524288 / 32768) * P1
        rough = (1048576 - raw_pressure - offset / 4096) * 6250 / divisor
        return rough + (P9 * rough * rough / 2147483648 + rough * P8 / 32768 + P7) / 16

    def _store(self, raw_pressure: int, raw_temperature: int) -> None:
        data = b"".join((raw << 4).to_bytes(3, "big") for raw in (raw_pressure, raw_temperature))
        self._registers[PRESS_MSB : PRESS_MSB + 6] = data
        self._registers[CTRL_MEAS] &= 0xFC
