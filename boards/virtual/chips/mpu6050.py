"""A simulated InvenSense MPU-6050 accelerometer, from its register map (RM-MPU-6000A-00, 4.2)."""

from .chip import Chip
from .converter import Format

SMPLRT_DIV = 0x19
CONFIG = 0x1A
ACCEL_CONFIG = 0x1C
FIFO_EN = 0x23
INT_STATUS = 0x3A
USER_CTRL = 0x6A
PWR_MGMT_1 = 0x6B
PWR_MGMT_2 = 0x6C
FIFO_COUNTH = 0x72
FIFO_COUNTL = 0x73
FIFO_R_W = 0x74
WHO_AM_I = 0x75

_BANDWIDTHS_HZ = (260, 184, 94, 44, 21, 10, 5, 260)  # by the low-pass setting in CONFIG
_NOISE_MG_PER_ROOT_HZ = 0.4
_WAKING_US = 10_000  # the longest that Linux's driver waits before it writes again
_TRANSFER_US = 90  # the shortest, at 400 kHz: the simulated clock stands still for the bus


class Simulated(Chip):
    ADDRESSES = (0x68, 0x69)
    POWER_ON = {PWR_MGMT_1: 0x40, WHO_AM_I: 0x68}
    READ_ONLY = (INT_STATUS, WHO_AM_I)
    FIFO_BYTES = 1024
    PORT = FIFO_R_W
    PORT_BYTES = 1
    SETTLING_SAMPLES = 3
    _awake_at_us = 0

    def point_at(self, register: int) -> None:
        super().point_at(register)
        self._awake_at_us -= _TRANSFER_US

    def _takes(self, register: int, value: int) -> bool:
        """What is written while the chip wakes is lost."""
        if register != PWR_MGMT_1:
            return super()._takes(register, value) and self._now_us() >= self._awake_at_us
        if self._registers[PWR_MGMT_1] & ~value & 0x40:  # SLEEP is being cleared
            self._awake_at_us = self._now_us() + _WAKING_US
        return True

    def _sampling(self) -> "Format | None":
        registers = self._registers
        asleep = registers[PWR_MGMT_1] & 0x40
        if asleep or not (registers[USER_CTRL] & 0x40 and registers[FIFO_EN] & 0x08):
            return None
        low_pass = registers[CONFIG] & 7
        rate_hz = (1000 if 0 < low_pass < 7 else 8000) / (1 + registers[SMPLRT_DIV])
        per_g = 16384 >> (registers[ACCEL_CONFIG] >> 3 & 3)
        return Format(
            rate_hz if registers[FIFO_EN] == 0x08 else None,
            tuple(0 if registers[PWR_MGMT_2] & 0x20 >> axis else per_g for axis in range(3)),
            (_NOISE_MG_PER_ROOT_HZ * _BANDWIDTHS_HZ[low_pass] ** 0.5,) * 3,
            big_endian=True,
        )

    def _written(self, register: int, value: int) -> None:
        if register == USER_CTRL and value & 0x04:  # FIFO_RESET
            self._registers[USER_CTRL] &= ~0x04
            if not value & 0x40:
                self._empty_fifo()
        elif register == PWR_MGMT_1 and value & 0x80:  # DEVICE_RESET
            self._reset()

    def _value(self, register: int) -> int:
        if register == FIFO_COUNTH:
            return self._level >> 8
        if register == FIFO_COUNTL:
            return self._level & 0xFF
        if register == INT_STATUS:
            overflowed, self._overwritten = self._overwritten, False
            return overflowed << 4
        return self._registers[register]
