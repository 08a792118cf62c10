"""The battery: whether it is too low to record, and its voltage over the last ten days.

The history is a file with one byte for each *step* of two hours: the mean voltage in that time.
"""

from belt.compat import const

EVERY_S = const(20)  # between readings
STEP_S = const(7200)  # of the history
_LOW_READINGS = const(3)  # in a row, since the radio or a flash erase can cause a single dip
_RECOVERED_MV = const(250)  # above the limit, to resume: a resting cell rises a little uncharged
_VERSION = b"\x01"
_MOST_STEPS = const(120)  # littlefs keeps so short a file inside its folder, without using a block
_FLOOR_MV = const(2000)  # a step is a byte: tens of millivolts above this, or 0 for no reading


class Battery:
    def __init__(self, folder: str) -> None:
        self.is_low = False
        self.last_mv: "int | None" = None  # a Pico cannot see its cell while on USB
        self._path = folder + "/battery"
        self._low_readings = self._readings = self._sum_mv = self._count = 0
        try:
            with open(self._path, "rb") as file:
                self._steps = file.read(_MOST_STEPS) if file.read(1) == _VERSION else b""
        except OSError:
            self._steps = b""

    def take(self, mv: "int | None", low_mv: int) -> None:
        """Updates `is_low` and the history with a reading. Call it every EVERY_S seconds.

        `mv` is None if the voltage is unknown, as on USB. A reading under `low_mv` is low.
        """
        if self.is_low:
            self.is_low = bool(mv and mv <= low_mv + _RECOVERED_MV)
            self._low_readings = 0
            return  # no history is kept now: a flash write could cause a brown-out
        self._low_readings = self._low_readings + 1 if mv and mv < low_mv else 0
        self.is_low = self._low_readings >= _LOW_READINGS
        if mv:
            self.last_mv = mv
            self._sum_mv += mv
            self._count += 1
        self._readings += 1
        if self._readings == STEP_S // EVERY_S:
            self._end_step()

    def history(self) -> dict:
        """The mean mV of each step, oldest first. None for a step without a reading."""
        return {"step_s": STEP_S, "mv": [_FLOOR_MV + 10 * n if n else None for n in self._steps]}

    def _end_step(self) -> None:
        step = 0
        if self._count:
            mean_mv = self._sum_mv // self._count
            step = min(max((mean_mv + 5 - _FLOOR_MV) // 10, 1), 255)
        self._readings = self._sum_mv = self._count = 0
        # Consecutive steps without a reading are stored as a single 0.
        if step or (self._steps and self._steps[-1]):
            self._steps = self._steps[1 - _MOST_STEPS :] + bytes([step])
            try:
                with open(self._path, "wb") as file:
                    file.write(_VERSION + self._steps)
            except OSError:
                pass  # the flash is full
