"""Decides whether recording is paused, and why: the schedule, or a low battery.

A pause is named by a string: "waiting" before the scheduled start, "ended" after the stop, "idle"
once `finish` has cleared the wearer, or "low battery". None means recording. recorder.py acts on
the decision.

The start and stop are Unix times, and the board knows only its uptime. The PC that sets them also
*places the span*: its time fixes `clock.zero_utc_s`, the Unix time at uptime 0. A power loss
erases that, and the board then goes by an *unsure* time: that of the latest PC whose clock lay
between the start and the stop. See "Recording only a span" in docs/firmware.md.
"""

from belt import schedule
from belt.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from belt.battery import Battery
    from belt.clock import Clock

_LOW_BATTERY = "low battery"


class Pauses:
    def __init__(self, clock: "Clock", battery: "Battery") -> None:
        self.places_span = False  # whether the next clock mark is from the PC that set the span
        self._clock = clock
        self._battery = battery
        self._unsure_zero_utc_s: "int | None" = None

    def clock_set(self, settings: dict, uptime_ms: int, utc_ms: int) -> None:
        """Takes a clock mark: at `uptime_ms`, a PC's Unix time was `utc_ms`."""
        zero_utc_s = (utc_ms - uptime_ms + 500) // 1000
        # Only the PC that sets a span places it, so that another's wrong clock cannot end a wear.
        if self.places_span:
            self._clock.zero_utc_s, self.places_span = zero_utc_s, False
        elif schedule.is_within(settings, utc_ms // 1000):
            self._unsure_zero_utc_s = zero_utc_s

    def plan(self, settings: dict) -> "tuple[str | None, int]":
        """The pause that is due now, or None; and the uptime in s of the schedule's next change."""
        zero_utc_s = self._clock.zero_utc_s or self._unsure_zero_utc_s
        pause, change_s = schedule.plan(settings, zero_utc_s, self._clock.uptime_s)
        if not pause and self._battery.is_low:  # stop before a flash write can cause a brown-out
            pause = _LOW_BATTERY
        return pause, change_s

    def is_final(self, pause: "str | None") -> bool:
        """Whether the wear has ended for good. A stop reached by the unsure time may be undone."""
        return pause == "ended" and self._clock.zero_utc_s is not None and not self.places_span


def event(old: "str | None", new: "str | None") -> "str | None":
    """The log's word for a change from one pause to another. None: the change is not logged."""
    if new == "idle":
        return None
    return new or ("charged" if old == _LOW_BATTERY else "started")
