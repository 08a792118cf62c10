"""Driver for the InvenSense MPU-6050, with its gyroscope off. sensor.py explains the methods."""

from belt.compat import const, micropython, ptr16
from belt.sensors.sensor import Sensor

_FIFO_COUNTH = const(0x72)
_FIFO_R_W = const(0x74)
# The FIFO's 1024 bytes are no whole number of samples, so an overflow shifts the axes. Restarting a
# little early also covers an overflow between reading the count and reading the data.
_NEARLY_FULL_BYTES = const(1008)
_WAKING_READS = const(120)  # 13 ms at 400 kHz, the chip's fastest

_WAKE = b"\x6b\x08"  # PWR_MGMT_1: awake, thermometer off, internal clock
_SETTINGS = (
    b"\x1a\x03"  # CONFIG: 44 Hz low-pass, which makes the base rate 1 kHz
    b"\x19\x09"  # SMPLRT_DIV: a tenth of that
    b"\x1c\x10"  # ACCEL_CONFIG: ±8 g
    b"\x23\x08"  # FIFO_EN: acceleration only
)


@micropython.viper
def _swap_bytes(words: ptr16, count: int) -> int:
    """Converts the chip's big-endian signed 16-bit words to little-endian, in place."""
    while count:
        count -= 1
        word = words[count]
        words[count] = (((word & 0xFF) << 8 | (word >> 8) & 0xFF) ^ 0x8000) - 0x8000
    return 0


class Driver(Sensor):
    name = "MPU-6050"
    fifo_samples = 170

    _START = (
        _WAKE
        + b"\x6c\x07"  # PWR_MGMT_2: gyroscope off
        + b"\x6a\x00"  # USER_CTRL: FIFO off, since only then can it be reset
        + _SETTINGS
        + b"\x6a\x04"  # USER_CTRL: reset the FIFO
        + b"\x6a\x40"  # then turn it on
    )
    _STOP = b"\x6b\x48"
    _STATUS_BYTES = 2
    _SETTLING_SAMPLES = 5

    def start(self) -> None:
        """Wakes the chip, waits by reading, configures it, and reads the settings back.

        A write can be lost for 10 ms after waking, and a lost range would scale samples fourfold.
        """
        self._write(_WAKE)
        for _ in range(_WAKING_READS):
            self._read(_FIFO_COUNTH)
        super().start()
        for at in range(0, len(_SETTINGS), 2):
            if self._read(_SETTINGS[at])[0] != _SETTINGS[at + 1]:
                raise OSError("the accelerometer did not take its settings")

    def _waiting(self) -> int:
        status = self._read(_FIFO_COUNTH)
        size = status[0] << 8 | status[1]
        return 0 if self._restart_if(size >= _NEARLY_FULL_BYTES) else size // 6

    def _fetch(self, target: memoryview, count: int) -> None:
        self._i2c.readfrom_mem_into(self.address, _FIFO_R_W, target)
        _swap_bytes(target, 3 * count)
