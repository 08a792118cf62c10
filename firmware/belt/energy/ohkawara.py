"""The energy model of Ohkawara 2011: a line each for sedentary time, housework and gait.

The line is chosen every 10 s, by F, the acceleration above 0.7 Hz, and by the ratio U / F, where U
is all acceleration but gravity (see sway.py). The paper's MET is the wearer's seated resting
energy. Vacuuming at F = 82.8 mg and U = 153.2 mg is 2.97 such MET.
"""

from belt.compat import TYPE_CHECKING
from belt.energy.minute import PerMinute
from belt.energy.sway import HOUSEHOLD_RATIO, SEDENTARY_G, sign_of_life

if TYPE_CHECKING:
    from belt.energy.wearer import Wearer

PUBLISHED: dict = {"ohkawara": {}}
_SEATED_OVER_LYING = 4.142 / 3.765  # resting energy, from the paper's Table 2


def met(f_g: float, u_g: float) -> float:
    if f_g < SEDENTARY_G:
        return 0.8823 + 35.1 * f_g
    if u_g >= HOUSEHOLD_RATIO * f_g:
        return 1.3435 + 19.6 * f_g
    return 1.1128 + 8.6 * f_g


class Model(PerMinute):
    pool_s = 10
    dead_band = False  # the sedentary line needs the small movement of still seconds

    def __init__(self, spec: dict, wearer: "Wearer", resting_j_per_min: float) -> None:
        super().__init__("f_g", "u_g")
        self._resting = resting_j_per_min

    def j_per_min(self, means: list, hr_bpm: float) -> float:
        f_g, u_g = means
        if f_g < SEDENTARY_G and not sign_of_life(f_g, u_g):
            return 0
        return (met(f_g, u_g) * _SEATED_OVER_LYING - 1) * self._resting
