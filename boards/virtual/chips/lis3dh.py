"""A simulated ST LIS3DH accelerometer, from its data sheet (DocID17530) and ST's registers."""

from .chip import Chip
from .converter import Format

WHO_AM_I = 0x0F
CTRL_REG1 = 0x20
CTRL_REG4 = 0x23
CTRL_REG5 = 0x24
OUT_X_L = 0x28
FIFO_CTRL_REG = 0x2E
FIFO_SRC_REG = 0x2F

_RATES_HZ = {1: 1, 2: 10, 3: 25, 4: 50, 5: 100, 6: 200, 7: 400}  # by CTRL_REG1's top four bits
_MG_PER_10_BIT_STEP = (4, 8, 16, 48)  # at ±2, 4, 8 and 16 g
_NOISE_MG = 0.220 * 50**0.5  # 220 µg/√Hz


class Simulated(Chip):
    ADDRESSES = (0x18, 0x19)
    POWER_ON = {WHO_AM_I: 0x33, 0x1E: 0x10, CTRL_REG1: 0x07}
    READ_ONLY = (WHO_AM_I, FIFO_SRC_REG)
    FIFO_BYTES = 32 * 6
    PORT = OUT_X_L

    def _sampling(self) -> "Format | None":
        control1, control4 = self._registers[CTRL_REG1], self._registers[CTRL_REG4]
        streaming = self._registers[CTRL_REG5] & 0x40 and self._registers[FIFO_CTRL_REG] >> 6 == 2
        if not (control1 >> 4 and streaming):
            return None
        per_g = 64_000 / _MG_PER_10_BIT_STEP[control4 >> 4 & 3]
        return Format(
            _RATES_HZ.get(control1 >> 4),
            tuple(per_g if control1 >> axis & 1 else 0 for axis in range(3)),  # enabled axes
            (_NOISE_MG,) * 3,
            step_lsb=256 if control1 & 0x08 else 64,  # the FIFO keeps 10 bits at most
            big_endian=control4 & 0x48 == 0x48,  # only at high resolution
        )

    def _written(self, register: int, value: int) -> None:
        if register == FIFO_CTRL_REG and not value >> 6:  # bypass mode
            self._empty_fifo()

    def _value(self, register: int) -> int:
        if register != FIFO_SRC_REG:
            return self._registers[register]
        unread = self._level // 6
        watermark = unread > self._registers[FIFO_CTRL_REG] & 0x1F
        # From the top: watermark, overrun, empty, and five bits of count.
        return watermark << 7 | (unread == 32) << 6 | (unread == 0) << 5 | min(unread, 31)

    def _advances(self) -> bool:
        return self._top_bit == 1
