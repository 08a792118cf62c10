"""The energy models of Brage 2004, from counts, heart rate, or both.

The *branched* model is a weighted mean of an estimate from movement and one from heart rate. Three
thresholds sort a minute into one of four *boxes*, and `p` gives heart rate's weight in each: `x` is
in counts/min, and `y` and `z` are in beats above resting. `y` applies when counts exceed `x`, and
`z` otherwise. Below the *flex* point, in counts/min, the movement line is replaced by one through
the origin.

At 3,000 counts/min and 90 bpm, resting 50: 206.88 J/kg/min from counts, 250.40 from heart rate,
207.30 unbranched, and 216.02 from box 2 of the post hoc model.
"""

from belt.compat import TYPE_CHECKING
from belt.energy.coefficient import value, values
from belt.energy.minute import PerMinute

if TYPE_CHECKING:
    from belt.energy.wearer import Wearer

# The paper prints no a priori thresholds for the group, so Table 2's post hoc ones stand in.
# Each is linear in the wearer's resting heart rate (see coefficient.py).
_Y = {"resting_hr": 0.4, "const": 50}
_Z = {"resting_hr": -1, "const": 60}
_HR = (0.011, 5.82)  # J/kg/min for the square of the beats above resting, and for each beat


def _group(**more: object) -> dict:
    """The paper's group calibration for counts, with a variant's further keys."""
    more.update({"line": (0.053, 47.88), "flex": 497, "low_slope": 0.15})
    return more


# `line` is the slope and intercept of J/kg/min against counts/min, and `low_slope` the slope up to
# `flex`. `hr_alone` leaves movement out of the weighted mean. `unbranched` replaces the boxes with
# one equation: J/kg/min for each count/min, for each beat above resting, and a constant.
PUBLISHED = {
    "brage": _group(hr=_HR, x=35, y=_Y, z=_Z, p=(1, 0.21, 0.21, 0.1)),
    "brage-a-priori": _group(hr=_HR, x=5, y=_Y, z=_Z, p=(1, 0.5, 0.5, 0)),
    "brage-counts": _group(),
    "brage-flex-hr": _group(hr=_HR, x=0, y=_Z, z=_Z, p=(1, 0, 1, 0), hr_alone=True),
    "brage-unbranched": _group(unbranched=(0.028, 4.04, -38.3)),
}


class Branched(PerMinute):
    """Weighs a subclass's `movement` against heart rate, when the model has a line for that."""

    def __init__(self, spec: dict, wearer: "Wearer", default_signal: str) -> None:
        super().__init__(spec.get("signal", default_signal))
        self._mass_kg = wearer.mass_kg
        self._resting_hr = wearer.resting_hr_bpm or 0
        self.hr_alone = spec.get("hr_alone", False)
        self._unbranched = values(spec.get("unbranched", ()), wearer)
        if "hr" in spec:
            self._square, self._linear = values(spec["hr"], wearer)
            self._offset = value(spec.get("hr_const", 0), wearer)
            self._x, self._y, self._z = values([spec[name] for name in "xyz"], wearer)
            self._p = values(spec["p"], wearer)
        self.needs_hr = "hr" in spec or "unbranched" in spec
        self.uses_hr = self.needs_hr and self._resting_hr > 0

    def movement(self, signal: float) -> float:
        """J/kg/min from movement alone. `signal` is counts/min, or the model's other signal."""
        raise NotImplementedError

    def pulse(self, beats: float) -> float:
        """J/kg/min at a heart rate of `beats` above resting."""
        if self._square < 0 < self._linear:  # a fitted parabola must not turn down
            beats = min(beats, -self._linear / self._square / 2)
        return (self._square * beats + self._linear) * beats + self._offset

    def box(self, signal: float, beats: float) -> int:
        """The box of the paper's Fig. 2, from 1 to 4."""
        if signal > self._x:
            return 1 if beats > self._y else 2
        return 3 if beats > self._z else 4

    def j_per_kg_min(self, signal: float, hr_bpm: float) -> float:
        """Activity energy. With `hr_bpm` 0, or no resting heart rate, it is from movement alone."""
        if not (hr_bpm and self.uses_hr):
            return self.movement(signal)
        beats = max(0, hr_bpm - self._resting_hr)
        if self._unbranched:
            per_signal, per_beat, intercept = self._unbranched
            return per_signal * signal + per_beat * beats + intercept
        p = self._p[self.box(signal, beats) - 1]
        return p * self.pulse(beats) + (0 if self.hr_alone else (1 - p) * self.movement(signal))

    def j_per_min(self, means: list, hr_bpm: float) -> float:
        return self._mass_kg * self.j_per_kg_min(means[0], hr_bpm)


class Model(Branched):
    def __init__(self, spec: dict, wearer: "Wearer", resting_j_per_min: float) -> None:
        super().__init__(spec, wearer, "counts_v")
        self._slope, self._intercept = values(spec["line"], wearer)
        self._flex = value(spec["flex"], wearer)
        to_origin = self._slope + self._intercept / self._flex if self._flex > 0 else 0
        self._low_slope = value(spec.get("low_slope", to_origin), wearer)

    def movement(self, signal: float) -> float:
        if signal > self._flex:
            return self._slope * signal + self._intercept
        return self._low_slope * signal
