"""The energy models Freedson 1998 and Freedson VM3: a straight line in counts and body mass.

Below each model's cut point, Williams's work-energy line is used. As in ActiLife, the result is
taken to be activity energy: resting energy is not subtracted.
"""

from belt.compat import TYPE_CHECKING
from belt.energy.minute import PerMinute
from belt.energy.resting import J_PER_KCAL

if TYPE_CHECKING:
    from belt.energy.wearer import Wearer

# `line` gives kcal/min: per count/min, per kg, and a constant. It applies from `cut` counts/min.
PUBLISHED = {
    "freedson": {"signal": "counts_v", "cut": 1952, "line": (0.00094, 0.1346, -7.37418)},
    "freedson-vm3": {"signal": "counts_vm", "cut": 2454, "line": (0.001064, 0.087512, -5.500229)},
}
_WILLIAMS = 0.0000191  # kcal per vertical count and kg


class Model(PerMinute):
    def __init__(self, spec: dict, wearer: "Wearer", resting_j_per_min: float) -> None:
        super().__init__(spec["signal"], "counts_v")
        self._cut = spec["cut"]
        self._slope, per_kg, constant = spec["line"]
        self._intercept = per_kg * wearer.mass_kg + constant
        self._williams = _WILLIAMS * wearer.mass_kg

    def j_per_min(self, means: list, hr_bpm: float) -> float:
        counts, vertical = means
        if counts >= self._cut:
            return J_PER_KCAL * (self._slope * counts + self._intercept)
        return J_PER_KCAL * self._williams * vertical
