"""Finds the height gained and lost on foot, from a barometer's pressure once a second.

Only a board with a barometer loads this. A change of height counts only in seconds of walking or
running, so lifts, escalators and vehicles add none. It must also add up to a *flight*, at more than
a least speed, so doors, gusts and the weather add none either. docs/climbing.md has the reasons.
"""

from belt.compat import TYPE_CHECKING, const
from belt.epoch import BAROMETER_FAULT, RUNNING, WALKING
from belt.signal.vector import divide

if TYPE_CHECKING:
    from belt.epoch import Epoch

# Pressure is in tenths of a pascal (dpa), and height in mm.
_LEAST_DPA, _MOST_DPA = 300_000, 1_100_000  # what the chips measure
_SCALE_HEIGHT_MM = const(8_500_000)  # the air's, at 17 °C: height is this times the share lost
_SMOOTH_S = const(4)  # the mean of this many seconds' changes is used
_LAG_S = const(4)  # after the last step, in which that mean and the median before it catch up
_JUMP_MM = const(1700)  # in one second, before the mean: a door, and far beyond noise
_FASTEST_MM = const(900)  # a second: more than anyone climbs on foot
# Two seconds at this speed without steps are a lift. Steps count again under half of it.
_LIFT_MM = const(600)  # a second
_FLIGHT_MM = const(2300)  # under a storey, and over a door's or a gust's change of pressure
_ONWARD_MM = const(100)  # once a climb has begun, it is counted in steps of this
_FALLEN_BACK_MM = const(1000)  # a climb ends when it is this far behind the least speed
_LEAST_MM = const(8)  # a second. That is 3.4 hPa an hour, which only a storm's front reaches
# A second on foot whose height changes too fast adds two seconds of doubt, and any other takes one
# away. A barometer is faulty from this much doubt.
_FAULT_S = const(16)
_MOST_DOUBT_S = const(60)  # so that it is trusted again after a minute of sound readings


class _Way:
    """Counts the metres in one direction, up or down."""

    def __init__(self) -> None:
        self.counted_mm = 0  # and not yet taken
        self.forget()

    def forget(self) -> None:
        self._pending_mm = 0  # gained, and not yet counted
        self._ahead_mm = 0  # the same, less what the least speed would have gained
        self._is_climbing = False

    def add(self, gained_mm: int) -> None:
        pending_mm = self._pending_mm + gained_mm
        ahead_mm = self._ahead_mm + gained_mm - _LEAST_MM
        if ahead_mm >= (_ONWARD_MM if self._is_climbing else _FLIGHT_MM):
            self.counted_mm += pending_mm
            self._is_climbing = True
            pending_mm = ahead_mm = 0
        elif ahead_mm < (-_FALLEN_BACK_MM if self._is_climbing else 0):
            self._is_climbing = False
            pending_mm = ahead_mm = 0
        self._pending_mm, self._ahead_mm = pending_mm, ahead_mm

    def take_dm(self) -> int:
        dm, self.counted_mm = divmod(self.counted_mm, 100)
        return dm


class Climb:
    """Call `add_second` every second, and `fill` for every epoch."""

    def __init__(self) -> None:
        self._up, self._down = _Way(), _Way()
        self._readings: "list[int]" = []  # the last two
        self._median_dpa = 0  # of the last three; 0 if there is none
        self._changes_mm = [0] * _SMOOTH_S  # of that median's height, in the last seconds
        self._on_foot_s = 0  # how many more seconds count as on foot
        self._in_lift = False
        self._doubt_s = 0
        self.is_faulty = False  # at the last reading
        self._had_reading = self._had_fault = False  # in this epoch

    def add_second(self, pressure_dpa: "int | None", activity: int) -> None:
        """`activity` is the second's class. A pressure of 0 failed, and None was not read."""
        if WALKING <= activity <= RUNNING:
            self._on_foot_s = _LAG_S
        elif self._on_foot_s:
            self._on_foot_s -= 1
        if pressure_dpa is None or not _LEAST_DPA <= pressure_dpa <= _MOST_DPA:
            self._readings.clear()
            self._median_dpa = 0
            if pressure_dpa is not None:
                self.is_faulty = self._had_fault = True
            return
        self._had_reading = True
        gained_mm = self._on_foot_mm(self._gained_mm(pressure_dpa))
        if abs(gained_mm) > _FASTEST_MM:
            self._doubt_s = min(self._doubt_s + 2, _MOST_DOUBT_S)
            gained_mm = 0
        elif self._doubt_s:
            self._doubt_s -= 1
        self.is_faulty = self._doubt_s >= (1 if self.is_faulty else _FAULT_S)
        if self.is_faulty:
            self._had_fault = True
            self._up.forget()
            self._down.forget()
        else:
            self._up.add(gained_mm)
            self._down.add(-gained_mm)

    def _on_foot_mm(self, gained_mm: int) -> int:
        """The second's change of height if the wearer's steps may have made it, or else 0."""
        size_mm, changes_mm = abs(gained_mm), self._changes_mm
        if self._on_foot_s < _LAG_S - 1 and abs(changes_mm[-1] + changes_mm[-2]) > 2 * _LIFT_MM:
            self._in_lift = True
        elif size_mm <= _LIFT_MM // 2:
            self._in_lift = False
        is_carried = self._in_lift and size_mm <= _FASTEST_MM  # anything faster must raise doubt
        return gained_mm if self._on_foot_s and not is_carried else 0

    def _gained_mm(self, pressure_dpa: int) -> int:
        """The second's change of height, after a median of three readings and a running mean.

        A jump is returned whole, and kept out of the mean.
        """
        readings, changes_mm = self._readings, self._changes_mm
        readings.append(pressure_dpa)
        if len(readings) < 3:
            return 0
        median_dpa = sum(readings) - min(readings) - max(readings)
        readings.pop(0)
        lost_dpa, self._median_dpa = (self._median_dpa or median_dpa) - median_dpa, median_dpa
        change_mm = divide(lost_dpa * (_SCALE_HEIGHT_MM // 100), pressure_dpa // 100)
        if abs(change_mm) > _JUMP_MM:
            return change_mm
        changes_mm.append(change_mm)
        changes_mm.pop(0)
        return divide(sum(changes_mm), _SMOOTH_S)

    def fill(self, epoch: "Epoch") -> None:
        """Gives the epoch its metres; or after a fault the flag, and none."""
        ascent_dm, descent_dm = self._up.take_dm(), self._down.take_dm()
        if self._had_fault:
            epoch.flags |= BAROMETER_FAULT
        elif self._had_reading:
            epoch.ascent_dm, epoch.descent_dm = ascent_dm, descent_dm
        self._had_reading = self._had_fault = False
