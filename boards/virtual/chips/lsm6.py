"""The base class of the simulated LSM6DS3TR-C and LSM6DSOX, two similar ST accelerometers."""

from .chip import Chip

FIFO_MODE = 0x0A  # FIFO_CTRL5 on the LSM6DS3TR-C, FIFO_CTRL4 on the LSM6DSOX
WHO_AM_I = 0x0F
CTRL1_XL = 0x10
CTRL3_C = 0x12
FIFO_STATUS1 = 0x3A
FIFO_STATUS2 = 0x3B

_RATES_HZ = {1: 12.5, 2: 26, 3: 52, 4: 104, 5: 208, 6: 416}  # by a register's 4-bit rate code
_MG_PER_LSB = (0.061, 0.488, 0.122, 0.244)  # the ranges run 2, 16, 4, 8 g


class Lsm6(Chip):
    ADDRESSES = (0x6A, 0x6B)
    READ_ONLY = (WHO_AM_I, FIFO_STATUS1, FIFO_STATUS2)
    SETTLING_SAMPLES = 2

    def _streaming(self) -> bool:
        """Whether the accelerometer is on, with the FIFO in continuous mode."""
        return self._registers[CTRL1_XL] >> 4 != 0 and self._registers[FIFO_MODE] & 7 == 6

    def _fifo_rate_hz(self, fifo_rate_code: int) -> "float | None":
        return _RATES_HZ.get(min(fifo_rate_code, self._registers[CTRL1_XL] >> 4))

    def _lsb_per_g(self) -> tuple:
        return (1000 / _MG_PER_LSB[self._registers[CTRL1_XL] >> 2 & 3],) * 3

    def _written(self, register: int, value: int) -> None:
        if register == FIFO_MODE and not value & 7:  # bypass mode
            self._empty_fifo()
        elif register == CTRL3_C and value & 0x01:  # SW_RESET
            self._reset()

    def _advances(self) -> bool:
        return bool(self._registers[CTRL3_C] & 0x04)  # IF_INC
