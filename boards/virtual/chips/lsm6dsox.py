"""A simulated ST LSM6DSOX accelerometer, from ST's registers and the LSM6DSO's sheet (DS12140)."""

from .converter import Format
from .lsm6 import CTRL3_C, FIFO_STATUS1, FIFO_STATUS2, WHO_AM_I, Lsm6

FIFO_CTRL3 = 0x09
CTRL5_C = 0x14
FIFO_DATA_OUT_TAG = 0x78

_NOISE_MG = 2.4  # in normal mode at ±8 g
_ULTRA_LOW_POWER_NOISE_MG = 5.5
_TAG = 2 << 3 | 0b011  # uncompressed acceleration; the counter and parity bits never change here


class Simulated(Lsm6):
    POWER_ON = {WHO_AM_I: 0x6C, CTRL3_C: 0x04}
    FIFO_BYTES = 512 * 7
    PORT = FIFO_DATA_OUT_TAG
    PORT_BYTES = SAMPLE_BYTES = 7

    def _sampling(self) -> "Format | None":
        batching = self._registers[FIFO_CTRL3]
        if not (self._streaming() and batching & 0x0F):
            return None
        return Format(
            None if batching >> 4 else self._fifo_rate_hz(batching),
            self._lsb_per_g(),
            (_ULTRA_LOW_POWER_NOISE_MG if self._registers[CTRL5_C] & 0x80 else _NOISE_MG,) * 3,
            tag=_TAG,
        )

    def _value(self, register: int) -> int:
        entries = self._level // 7
        if register == FIFO_STATUS1:
            return entries & 0xFF
        if register == FIFO_STATUS2:
            overrun = 0x48 if self._overwritten else 0  # the flag, and its latched copy
            return overrun | (entries >= 511) << 5 | entries >> 8
        return self._registers[register]
