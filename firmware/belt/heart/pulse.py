"""Decodes a strap's heart-rate messages, drops false values, and averages the rest per epoch.

The messages are Bluetooth's standard Heart Rate Measurement (characteristic 0x2A37).
"""

from belt.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

MIN_BPM = const(25)
MAX_BPM = const(230)
_MAX_JUMP_BPM = const(30)  # a larger change between two values is a missed or doubled beat
_RECENT_MS = const(2500)  # an older value is stale
_ENOUGH_VALUES = const(10)  # for an epoch's mean; a short epoch needs one value for every 3 s

# Bits of a message's first byte.
_WIDE_VALUE = const(0x01)  # the heart rate has 16 bits, not 8
_CONTACT_BITS = const(0x06)
_NO_CONTACT = const(0x04)  # the strap can sense contact, and senses none


def measured_bpm(measurement: bytes) -> int:
    """The heart rate in a message; 0 without skin contact, or if it is cut off or impossible.

    Energy and beat intervals follow the value if their flags are set, and are not used.
    """
    if len(measurement) < 2 or measurement[0] & _CONTACT_BITS == _NO_CONTACT:
        return 0
    bpm = measurement[1]
    if measurement[0] & _WIDE_VALUE:
        bpm = bpm | measurement[2] << 8 if len(measurement) > 2 else 0
    return bpm if MIN_BPM <= bpm <= MAX_BPM else 0


class Pulse:
    def __init__(self, clock: "Any") -> None:
        self._clock = clock
        self._sum_bpm = self._count = 0
        self._heard_bpm = self._kept_bpm = 0  # the latest value; the same, or 0 if it jumped
        self._heard_ms = self._taken_ms = clock.ticks_ms()

    def add(self, measurement: bytes) -> bool:
        """Takes a message, and says if it held a heart rate. A value that jumps is left out."""
        bpm = measured_bpm(measurement)
        jumped = self._is_fresh() and self._heard_bpm and abs(bpm - self._heard_bpm) > _MAX_JUMP_BPM
        self._heard_bpm, self._heard_ms = bpm, self._clock.ticks_ms()
        self._kept_bpm = 0 if jumped else bpm
        if self._kept_bpm:
            self._sum_bpm += bpm
            self._count += 1
        return bpm > 0

    def take_bpm(self) -> int:
        """The mean since the last call, or 0 if too few values came."""
        if not self._is_fresh():
            # Clear the stale value: once the ticks wrap, it would seem fresh again.
            self._heard_bpm = self._kept_bpm = 0
        total, count = self._sum_bpm, self._count
        self._sum_bpm = self._count = 0
        began_ms, self._taken_ms = self._taken_ms, self._clock.ticks_ms()
        if count < min(self._clock.ticks_diff(self._taken_ms, began_ms) // 3000, _ENOUGH_VALUES):
            return 0
        # Straps send about once a second, so an epoch of 1 s can fall between two values.
        return (total + count // 2) // count if count else self._kept_bpm

    def recent_bpm(self) -> int:
        """The latest value, or 0 if there is none from the last seconds."""
        return self._kept_bpm if self._is_fresh() else 0

    def _is_fresh(self) -> bool:
        return self._clock.ticks_diff(self._clock.ticks_ms(), self._heard_ms) <= _RECENT_MS
