"""A simulated ST LSM6DS3TR-C accelerometer, written from ST's register definitions."""

from .converter import Format
from .lsm6 import CTRL3_C, FIFO_MODE, FIFO_STATUS1, FIFO_STATUS2, WHO_AM_I, Lsm6

FIFO_CTRL3 = 0x08
FIFO_STATUS3 = 0x3C
FIFO_DATA_OUT_L = 0x3E

_NOISE_MG = 2.7  # assumed for normal mode at ±8 g: a little above the LSM6DSO's


class Simulated(Lsm6):
    POWER_ON = {WHO_AM_I: 0x6A, CTRL3_C: 0x04}
    FIFO_BYTES = 4096
    PORT = FIFO_DATA_OUT_L
    PORT_BYTES = 2

    def _sampling(self) -> "Format | None":
        rate_code, decimation = self._registers[FIFO_MODE] >> 3 & 0x0F, self._registers[FIFO_CTRL3]
        if not (self._streaming() and rate_code and decimation & 7):
            return None
        return Format(
            self._fifo_rate_hz(rate_code) if decimation == 1 else None,
            self._lsb_per_g(),
            (_NOISE_MG,) * 3,
            big_endian=bool(self._registers[CTRL3_C] & 0x02),
        )

    def _value(self, register: int) -> int:
        words = self._level // 2
        if register == FIFO_STATUS1:
            return words & 0xFF
        if register == FIFO_STATUS2:
            # The count has 11 bits, so a full FIFO reads 0.
            full_next = words + 3 >= 2048
            return self._overwritten << 6 | full_next << 5 | (words == 0) << 4 | words >> 8 & 7
        if register == FIFO_STATUS3:
            return -words % 3  # the next word's axis
        return self._registers[register]
