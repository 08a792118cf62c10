"""The base class of the simulated barometers: registers, and one measurement at a time.

Only forced mode is simulated, in which the chip measures once and goes back to sleep.
"""

import math

from belt.compat import TYPE_CHECKING

from .chip import put_byte

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_SEA_LEVEL_PA = 101_325


class Barometer:
    """`air(second)` is the true pressure in Pa in that second since `now_us()` was 0.

    Where it is 0, measurements never finish. Readings have the data sheet's noise, unless
    `noise_pa` gives another RMS. The chip's temperature wanders a little even without noise.
    """

    ADDRESSES = (0x76, 0x77)
    IDS: dict  # by part number
    ID: int  # the register that holds it
    POWER_ON: dict  # the first register of each run that does not start at 0, and its bytes
    WRITABLE: tuple
    RAW_BITS: int
    RAW_TEMPERATURE: int  # near 25 °C

    def __init__(
        self,
        name: str,
        now_us: "Callable[[], int]",
        air: "Callable[[int], float] | None" = None,
        address: int = 0x76,
        noise_pa: "float | None" = None,
        seed: int = 1,
    ) -> None:
        self.name, self.address = name, address
        self.measurements = 0
        self._now_us, self._air = now_us, air or (lambda _: _SEA_LEVEL_PA)
        self._noise_pa, self._random = noise_pa, seed
        self.power_cycle()

    # Each chip defines these.

    def _measurement(self, register: int) -> "tuple[int, float] | None":
        """The µs and RMS noise in Pa of the measurement that a write here starts, if it does."""
        raise NotImplementedError

    def _pascals(self, raw_pressure: int, raw_temperature: int) -> float:
        """The data sheet's compensation."""
        raise NotImplementedError

    def _store(self, raw_pressure: int, raw_temperature: int) -> None:
        """Fills the data registers, and returns to sleep."""
        raise NotImplementedError

    def power_cycle(self) -> None:
        self._registers = bytearray(256)
        self._registers[self.ID] = self.IDS[self.name]
        for first, data in self.POWER_ON.items():
            self._registers[first : first + len(data)] = data
        self._register = 0
        self._addressing = False
        self._result: "tuple[int, int, int] | None" = None  # when it is due, and the raw values

    # The chip's side of the I2C bus. Reads advance the register; writes name each register.

    def begin(self, reading: bool) -> None:
        self._addressing = not reading

    def point_at(self, register: int) -> None:
        if self._result and self._now_us() >= self._result[0]:
            self._store(*self._result[1:])
            self._result = None
        self._register, self._addressing = register, False

    def write_byte(self, value: int) -> None:
        if self._addressing:
            self.point_at(value)
            return
        self._addressing = True
        if self._register in self.WRITABLE:
            self._registers[self._register] = value
            started = self._measurement(self._register)
            if started and not self._result:
                self._measure(*started)

    def read_byte(self) -> int:
        value = self._registers[self._register]
        self._register = self._register + 1 & 0xFF
        return value

    def read_into(self, buffer: "Any", size: int) -> None:
        for at in range(size):
            put_byte(buffer, at, self.read_byte())

    def _measure(self, duration_us: int, noise_pa: float) -> None:
        now_us = self._now_us()
        true_pa = self._air(now_us // 1_000_000)
        if true_pa:
            self.measurements += 1
            temperature = self.RAW_TEMPERATURE + self.measurements % 7
            noise_pa = noise_pa if self._noise_pa is None else self._noise_pa
            pressure = self._raw(true_pa + noise_pa * self._normal(), temperature)
            self._result = now_us + duration_us, pressure, temperature

    def _raw(self, pascals: float, temperature: int) -> int:
        """The raw pressure that the compensation turns into `pascals`, by Newton's method."""
        most = (1 << self.RAW_BITS) - 1
        raw = most // 2
        for _ in range(5):
            at = self._pascals(raw, temperature)
            slope = self._pascals(raw + 1, temperature) - at
            raw = max(0, min(raw + round((pascals - at) / slope), most))
        return raw

    def _normal(self) -> float:
        """A seeded normal deviate, by Box and Muller's method."""
        first, second = (self._uniform() for _ in range(2))
        return math.sqrt(-2 * math.log(first)) * math.cos(2 * math.pi * second)

    def _uniform(self) -> float:
        self._random = self._random * 48271 % 0x7FFFFFFF
        return self._random / 0x7FFFFFFF
