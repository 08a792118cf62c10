"""The board's uptime, counted from `ticks_ms`.

No MicroPython port has a calendar clock that survives both sleep and reset, so none is used.
"""

from belt.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any


class Clock:
    """Counts seconds itself, so that the ticks may wrap and no number grows large."""

    def __init__(self, time: "Any") -> None:
        self.ticks_ms = time.ticks_ms
        self.ticks_us = time.ticks_us
        self.ticks_diff = time.ticks_diff
        self.ticks_add = time.ticks_add
        self.uptime_s = 0
        self.minute_at_s = 0  # an uptime at which a UTC minute begins, once a PC has said
        # The Unix time at uptime 0, by which recording starts and stops on time; None if unknown.
        self.zero_utc_s: "int | None" = None
        self._second_began = time.ticks_ms()

    def now_ms(self) -> int:
        """Milliseconds into the current second. It passes 1000 until `next_second` is called."""
        return self.ticks_diff(self.ticks_ms(), self._second_began)

    def next_second(self) -> None:
        self._second_began = self.ticks_add(self._second_began, 1000)
        self.uptime_s += 1

    def go_on(self, uptime_ms: int) -> None:
        """Sets the uptime, to continue a boot after a reset."""
        self.uptime_s = uptime_ms // 1000
        self._second_began = self.ticks_add(self.ticks_ms(), -(uptime_ms % 1000))

    def uptime_ms(self) -> int:
        return self.uptime_s * 1000 + self.now_ms()
