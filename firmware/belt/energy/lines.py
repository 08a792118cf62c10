"""The energy models of van Hees 2009 and Choi 2006: one straight line in MI for each class.

A wearer of 70 kg who walks at MI = 0.25 g: 19,652.5 J/min by van Hees's Eq. 4, 19,563.2 by Eq. 8,
and for a man 0.4345 kcal per 10 s by Choi.
"""

from belt.compat import TYPE_CHECKING
from belt.energy.coefficient import value, values
from belt.energy.resting import J_PER_KCAL
from belt.epoch import ACTIVITIES, QMG_PER_G

if TYPE_CHECKING:
    from belt.energy.wearer import Wearer
    from belt.epoch import Epoch


def _by_sex(men: float, women: float) -> dict:
    """A coefficient (see coefficient.py) with one value for men and another for women."""
    return {"const": women, "male": men - women}


# Each class has a (slope, intercept) for MI in g; a class without one uses walking's. The result is
# multiplied by body mass in kg to the power `mass_exponent`, except in Choi's model.
PUBLISHED = {
    "van-hees": {  # Eqs. 1-4: J/min/kg = slope x MI + intercept
        "mass_exponent": 1,
        "lying": (1085, 0),
        "sitting": (263, 14),
        "standing": (405, 13),
        "walking": (987, 34),
    },
    "van-hees-sqrt": {  # Eqs. 5-8
        "mass_exponent": 0.5,
        "lying": (9000, -1),
        "sitting": (2242, 115),
        "standing": (3424, 103),
        "walking": (8229, 281),
    },
    "choi": {  # Table 3: kcal per 10 s = a x VM + b, where VM = 10 x MI (our derivation)
        "unit": "choi",
        "walking": (_by_sex(0.169, 0.131), _by_sex(0.012, 0.028)),
        "running": (_by_sex(0.164, 0.056), _by_sex(-0.226, -0.071)),
    },
}


class Model:
    uses_hr = needs_hr = False
    signals = ("mi_g", "activity")

    def __init__(self, spec: dict, wearer: "Wearer", resting_j_per_min: float) -> None:
        choi = spec.get("unit") == "choi"
        watts = wearer.mass_kg ** value(spec.get("mass_exponent", 0 if choi else 1), wearer)
        watts *= J_PER_KCAL / 10 if choi else 1 / 60  # from kcal per 10 s, or from J/min
        self._lines = []  # for each class: watts per qmg of MI, and watts
        for name in ACTIVITIES:
            slope, intercept = values(spec.get(name) or spec["walking"], wearer)
            self._lines.append((watts * slope * (10 if choi else 1) / QMG_PER_G, watts * intercept))

    def joules(self, epoch: "Epoch") -> float:
        total = 0
        for activity, (slope, intercept) in enumerate(self._lines):
            total += epoch.moving_s(activity) * max(
                0, slope * epoch.class_mi_qmg[activity] + intercept
            )
        return total
