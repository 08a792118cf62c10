"""Simulated heart-rate straps, and as much of `aioble` and `bluetooth` as the firmware uses.

Names, arguments and failures follow aioble's source. As on a Pico W, an attempt to connect never
times out by itself. As in aioble, a search for services never ends if the strap leaves during it.
"""

import asyncio
import sys

from belt.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_ANSWER_MS = 60
_SUPERVISION_MS = 2000  # how long the radio takes to notice that a strap has gone
_EALREADY = 114
_RECORD_BYTES = 16  # the memory that a Pico W leaks at each cancelled attempt to connect


class GattError(Exception):
    pass


class DeviceDisconnectedError(Exception):
    pass


class _Strap:
    """One strap. `bpm` lists [from_s, value]: None is out of range, and 0 is no skin contact."""

    def __init__(
        self, address: str, bpm: list, name: str = "", public: bool = False, rssi: int = -60
    ) -> None:
        self.address = address
        self.address_type = 0 if public else 1
        self.rssi = rssi
        self.is_taken = False  # connected, and so no longer advertising
        self._name = name
        self._schedule = bpm
        self.device = self  # it is its own scan result

    def bpm(self, at_ms: int) -> "int | None":
        value = None
        for from_s, bpm in self._schedule:
            if from_s * 1000 <= at_ms:
                value = bpm
        return value

    def is_advertising(self, at_ms: int) -> bool:
        return self.bpm(at_ms) is not None and not self.is_taken

    def name(self) -> "str | None":
        return self._name or None

    def services(self) -> list:
        return [0x180D, 0x180F]  # heart rate, and battery

    def addr_hex(self) -> str:
        return self.address


class _Connection:
    """A connection to a strap. It also acts as the heart-rate service and its characteristic."""

    def __init__(self, radio: "Radio", strap: _Strap) -> None:
        self._radio = radio
        self._strap = strap
        self._heard_ms = radio.now_ms()
        self._sent_s: "int | None" = None

    def _in_range(self) -> bool:
        now_ms = self._radio.now_ms()
        if self._strap.is_taken and self._strap.bpm(now_ms) is not None:
            self._heard_ms = now_ms
        elif now_ms - self._heard_ms >= _SUPERVISION_MS:
            self._strap.is_taken = False
        return self._heard_ms == now_ms

    async def _answer(self) -> None:
        due_ms = self._radio.now_ms() + _ANSWER_MS
        while not self._in_range() or self._radio.now_ms() < due_ms:
            await asyncio.sleep(0)

    async def service(self, uuid: int) -> "Any":
        await self._answer()
        return self if uuid == 0x180D else None

    async def characteristic(self, uuid: int) -> "Any":
        await self._answer()
        return self if uuid == 0x2A37 else None  # Heart Rate Measurement

    async def subscribe(self, notify: bool = True) -> None:
        await self._answer()
        self._sent_s = self._radio.now_ms() // 1000 if notify else None

    async def notified(self) -> bytes:
        """The next measurement. A strap sends one a second, and only the newest is kept."""
        while True:
            now_ms = self._radio.now_ms()
            if self._in_range() and self._sent_s not in (None, now_ms // 1000):
                self._sent_s = now_ms // 1000
                bpm = self._strap.bpm(now_ms)
                # With contact, a beat interval follows. Without, straps send a stale rate.
                return bytes((0x16, bpm, 0x00, 0x04) if bpm else (0x04, 99))
            if not self._strap.is_taken:
                raise DeviceDisconnectedError
            await asyncio.sleep(0)

    async def __aenter__(self) -> "_Connection":
        return self

    async def __aexit__(self, *error: "Any") -> None:
        self._strap.is_taken = False


class _Device:
    def __init__(self, radio: "Radio", address_type: int, address: str) -> None:
        self._radio = radio
        self._address = address_type, address

    async def connect(self, timeout_ms: "int | None" = 10000) -> _Connection:
        if timeout_ms is not None:
            raise NotImplementedError("asyncio's timers do not follow simulated time")
        radio = self._radio
        radio.occupy()
        while True:
            await asyncio.sleep(0)
            for strap in radio.straps:
                is_wanted = (strap.address_type, strap.address) == self._address
                if is_wanted and strap.is_advertising(radio.now_ms()):
                    radio.is_busy = False
                    strap.is_taken = True
                    return _Connection(radio, strap)


class _Scan:
    def __init__(self, radio: "Radio", duration_ms: int) -> None:
        self._radio = radio
        self._end_ms = radio.now_ms() + duration_ms
        self._unheard = list(radio.straps)

    async def __aenter__(self) -> "_Scan":
        self._radio.occupy()
        return self

    async def __aexit__(self, *error: "Any") -> None:
        self._radio.is_busy = False

    def __aiter__(self) -> "_Scan":
        return self

    async def __anext__(self) -> _Strap:
        while self._radio.now_ms() < self._end_ms:
            for strap in self._unheard:
                if strap.is_advertising(self._radio.now_ms()):
                    self._unheard.remove(strap)
                    return strap
            await asyncio.sleep(0)
        raise StopAsyncIteration


class Radio:
    """Acts as both the `bluetooth` and the `aioble` module."""

    ADDR_PUBLIC = 0
    ADDR_RANDOM = 1
    UUID = int
    GattError = GattError
    DeviceDisconnectedError = DeviceDisconnectedError

    def __init__(self, now_ms: "Callable[[], int]", straps: list) -> None:
        self.now_ms = now_ms
        self.straps = [_Strap(**strap) for strap in straps]
        self.is_on = False
        self.is_busy = False  # connecting or scanning
        self.leaked_bytes = 0

    def occupy(self) -> None:
        if self.is_busy:
            raise OSError(_EALREADY)
        self.is_on = self.is_busy = True

    def BLE(self) -> "Radio":
        return self

    def gap_connect(self, cancel: None) -> None:
        self.leaked_bytes += _RECORD_BYTES
        self.is_busy = False

    def config(self, name: str) -> tuple:
        self.is_on = True
        return self.ADDR_PUBLIC, bytes(6)

    def stop(self) -> None:
        self.is_on = self.is_busy = False
        self.leaked_bytes = 0
        for strap in self.straps:
            strap.is_taken = False

    def Device(self, address_type: int, address: str) -> _Device:
        return _Device(self, address_type, address)

    def scan(self, duration_ms: int, interval_us: int, window_us: int, active: bool) -> _Scan:
        return _Scan(self, duration_ms)


def install(now_ms: "Callable[[], int]", straps: list) -> Radio:
    """Gives the board Bluetooth. Each of `straps` is a dict of `_Strap`'s arguments."""
    radio: "Any" = Radio(now_ms, straps)
    sys.modules["bluetooth"] = sys.modules["aioble"] = radio
    return radio
