"""Simulated NOR flash, kept in an image file: a MicroPython block device that can lose power."""

from array import array

from belt.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import BinaryIO

BLOCK_BYTES = 4096
_PAGE_BYTES = 256
_ERASED = b"\xff" * BLOCK_BYTES
_BLOCK_COUNT, _BLOCK_SIZE, _ERASE = 4, 5, 6  # the operations of `ioctl`
_EIO = -5


class Flash:
    """The flash chip. The power fails part-way through the operation numbered `cut_at`.

    `wait` is called with the milliseconds that each write or erase takes.
    """

    def __init__(self, image: "BinaryIO", wait: "Callable[[int], None] | None" = None) -> None:
        self._image = image
        self._wait = wait
        self.blocks = image.seek(0, 2) // BLOCK_BYTES
        self.erase_ms = 0  # 0: programming takes no time either
        self.operations = 0  # programs and erases
        self.erases = array("I", bytes(4 * self.blocks))  # how often each block was erased
        self.cut_at = -1
        self.device: "BlockDevice | None" = None

    def power_on(self) -> "BlockDevice":
        """A device for one boot, so that a file left open by an earlier boot cannot write."""
        self.device = BlockDevice(self)
        return self.device

    def power_off(self) -> None:
        self.device = None

    def read(self, address: int, buffer: bytearray) -> None:
        self._image.seek(address)
        self._image.readinto(buffer)  # type: ignore[attr-defined]

    def program(self, address: int, data: bytes) -> None:
        self._store(address, data, len(data) // _PAGE_BYTES)

    def erase(self, block: int) -> None:
        self.erases[block] += 1
        self._store(block * BLOCK_BYTES, _ERASED, self.erase_ms)

    def _store(self, address: int, data: bytes, takes_ms: int) -> None:
        self.operations += 1
        if self.operations == self.cut_at:
            # Keep an arbitrary but repeatable part, from none of it to all. 7919 is a prime.
            data = data[: self.operations * 7919 % (len(data) + 1)]
            self.power_off()
        self._image.seek(address)
        self._image.write(data)
        if self._wait and self.erase_ms:
            self._wait(takes_ms)


class BlockDevice:
    """The flash as littlefs sees it during one boot.

    Without power it returns error codes, because an exception would unwind through littlefs's C
    code.
    """

    def __init__(self, flash: Flash) -> None:
        self._flash = flash

    def _status(self) -> int:
        return 0 if self._flash.device is self else _EIO

    def readblocks(self, block: int, buffer: bytearray, offset: int = 0) -> int:
        self._flash.read(block * BLOCK_BYTES + offset, buffer)
        return self._status()

    def writeblocks(self, block: int, data: bytes, offset: int = 0) -> int:
        if self._flash.device is self:
            self._flash.program(block * BLOCK_BYTES + offset, data)
        return self._status()

    def ioctl(self, operation: int, argument: int) -> int:
        if operation == _BLOCK_COUNT:
            return self._flash.blocks
        if operation == _BLOCK_SIZE:
            return BLOCK_BYTES
        if operation == _ERASE and self._flash.device is self:
            self._flash.erase(argument)
        return self._status()
