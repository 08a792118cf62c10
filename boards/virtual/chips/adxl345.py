"""A simulated Analog Devices ADXL345 accelerometer on 3.3 V, written from its data sheet."""

from .chip import Chip
from .converter import Format

DEVID = 0x00
BW_RATE = 0x2C
POWER_CTL = 0x2D
INT_SOURCE = 0x30
DATA_FORMAT = 0x31
DATAX0 = 0x32
FIFO_CTL = 0x38
FIFO_STATUS = 0x39

_STEPS_PER_G = (265, 265, 256)  # for x, y and z, at ±2 g or at full resolution
_NOISE_MG = (2.9, 2.9, 4.3)  # 0.75, 0.75 and 1.1 steps
_LOW_POWER_NOISE_MG = (7.0, 7.0, 10.1)


class Simulated(Chip):
    ADDRESSES = (0x53, 0x1D)
    POWER_ON = {DEVID: 0xE5, BW_RATE: 0x0A}
    READ_ONLY = (DEVID, INT_SOURCE, FIFO_STATUS)
    FIFO_BYTES = 33 * 6  # the output registers hold one more than the FIFO's 32
    PORT = DATAX0
    PORT_WRAPS = False

    def _sampling(self) -> "Format | None":
        rate, form = self._registers[BW_RATE], self._registers[DATA_FORMAT]
        # It samples when measuring and not asleep, with the FIFO in stream mode.
        if self._registers[POWER_CTL] & 0x0C != 0x08 or self._registers[FIFO_CTL] >> 6 != 2:
            return None
        doublings = form & 3  # of the range, from ±2 g
        bits = 10 + doublings if form & 0x08 else 10  # FULL_RES
        step = 1 << 16 - bits if form & 0x04 else 1  # left-justified
        return Format(
            3200 / (1 << 15 - (rate & 0x0F)),
            tuple(step * (per_g << bits - 10) / (1 << doublings) for per_g in _STEPS_PER_G),
            _LOW_POWER_NOISE_MG if rate & 0x10 else _NOISE_MG,
            step_lsb=step,
            limit_lsb=step << bits - 1,
        )

    def _written(self, register: int, value: int) -> None:
        if register == FIFO_CTL and not value >> 6:  # bypass mode
            self._empty_fifo()

    def _value(self, register: int) -> int:
        entries = self._level // 6
        if register == FIFO_STATUS:
            return entries
        if register == INT_SOURCE:
            watermark = entries >= self._registers[FIFO_CTL] & 0x1F
            return (entries > 0) << 7 | watermark << 1 | (entries >= 32)  # bit 0 is overrun
        return self._registers[register]
