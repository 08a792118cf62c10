"""A simulated I2C bus with `machine.I2C`'s register methods, which can be made to fail."""

from errno import EIO
from io import BytesIO

from belt.compat import TYPE_CHECKING

from .chip import as_bytes

if TYPE_CHECKING:
    from typing import Any

    from .barometer import Barometer
    from .chip import Chip


class Bus:
    def __init__(self, *chips: "Chip | Barometer") -> None:
        self.transfers = 0
        self.bytes = 0  # of data, without addresses
        self._chips = {chip.address: chip for chip in chips}
        self._zeros = BytesIO(bytes(4096))  # the largest FIFO
        self._plugged = True
        self._fail_after = self._fail_until = 0

    def fail(self, count: int = 1, after: int = 0) -> None:
        """Lets `after` transfers pass, then breaks off `count` half-way through their data."""
        self._fail_after = self.transfers + after
        self._fail_until = self._fail_after + count

    def unplug(self) -> None:
        self._plugged = False

    def replug(self) -> None:
        self._plugged = True
        self.power_cycle()

    def power_cycle(self) -> None:
        for chip in self._chips.values():
            chip.power_cycle()

    def scan(self) -> list:
        return sorted(self._chips) if self._plugged else []

    def readfrom_mem(self, address: int, register: int, size: int) -> bytes:
        data = bytearray(size)
        self.readfrom_mem_into(address, register, data)
        return bytes(data)

    def readfrom_mem_into(self, address: int, register: int, buffer: "Any") -> None:
        # MicroPython tells a buffer's size in bytes, without copying it, only by filling it.
        self._zeros.seek(0)
        size = self._zeros.readinto(buffer)
        chip = self._select(address, register, size)
        failing = self._fail_after < self.transfers <= self._fail_until
        chip.read_into(as_bytes(buffer), size // 2 if failing else size)
        if failing:
            raise OSError(EIO)

    def writeto_mem(self, address: int, register: int, data: "Any") -> None:
        chip = self._select(address, register, len(data))
        failing = self._fail_after < self.transfers <= self._fail_until
        for value in data[: len(data) // 2] if failing else data:
            chip.write_byte(value)
        if failing:
            raise OSError(EIO)

    def _select(self, address: int, register: int, size: int) -> "Chip | Barometer":
        self.transfers += 1
        chip = self._chips.get(address)
        if not (chip and self._plugged):
            raise OSError(EIO)
        self.bytes += size
        chip.point_at(register)
        return chip
