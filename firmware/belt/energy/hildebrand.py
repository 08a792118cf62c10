"""The energy models of Hildebrand 2014 for adults: a straight line in ENMO, at the hip or wrist.

The line gives total oxygen uptake, so resting energy is subtracted. It reads about 2 MET without
any movement, so a minute up to the sedentary cut point of Hildebrand 2017 counts as rest.
"""

from belt.compat import TYPE_CHECKING
from belt.energy.minute import PerMinute
from belt.energy.resting import J_PER_ML_O2

if TYPE_CHECKING:
    from belt.energy.wearer import Wearer

# `line` gives mL of oxygen per kg and minute: per mg of ENMO, and a constant.
PUBLISHED: dict = {
    "hildebrand": {"line": (0.0554, 6.67), "rest_mg": 47.4},
    "hildebrand-wrist": {"line": (0.0320, 7.28), "rest_mg": 44.8},
}


class Model(PerMinute):
    def __init__(self, spec: dict, wearer: "Wearer", resting_j_per_min: float) -> None:
        super().__init__("enmo_g")
        self._slope, self._intercept = spec["line"]
        self._rest_mg = spec["rest_mg"]
        self._mass_kg = wearer.mass_kg
        self._resting = resting_j_per_min

    def j_per_min(self, means: list, hr_bpm: float) -> float:
        enmo_mg = 1000 * means[0]
        if enmo_mg <= self._rest_mg:
            return 0
        ml_per_kg_min = self._slope * enmo_mg + self._intercept
        return ml_per_kg_min * J_PER_ML_O2 * self._mass_kg - self._resting
