"""The energy models of Chen and Sun 1997: kJ/min = a H^p1 + b V^p2.

H and V are the horizontal and vertical movement, as 60 times their mean in g (a scale that this
project derived). The coefficients depend on the wearer's body.

A man of 70 kg, 175 cm and 30 years at H = 0.15 g and V = 0.20 g: 15.514 kJ/min by the linear model,
19.131 by the nonlinear one.
"""

from belt.compat import TYPE_CHECKING
from belt.energy.coefficient import values
from belt.energy.minute import PerMinute

if TYPE_CHECKING:
    from belt.energy.wearer import Wearer

# Each coefficient is `const` plus multiples of mass in kg, height in cm, age in years and `male`,
# which is 1 or 0.
PUBLISHED = {
    "chen-linear": {  # Eqs. 7-8
        "a": {"mass": 0.00578, "height": 0.01195, "age": 0.00689, "const": -2.001},
        "b": {"mass": 0.00596, "const": 0.3495},
    },
    "chen-nonlinear": {  # Eqs. 9-12, where gender is 2 - male
        "p1": {"mass": 0.00266, "const": 0.14672},
        "p2": {"mass": -0.00385, "const": 0.96828},
        "a": {"mass": 0.01281, "const": 0.84322},
        "b": {"mass": 0.0389, "male": 0.68244, "const": 0.6925 - 2 * 0.68244},
    },
}


def kj_per_min(h_g: float, v_g: float, a: float, b: float, p1: float, p2: float) -> float:
    """Eq. 4, and Eq. 3 when both powers are 1. Plain arithmetic, so that it takes arrays too."""
    # The masks keep no movement at no energy where a power is 0, since 0 ** 0 is 1.
    return a * (h_g > 0) * (60 * h_g) ** p1 + b * (v_g > 0) * (60 * v_g) ** p2


class Model(PerMinute):
    def __init__(self, spec: dict, wearer: "Wearer", resting_j_per_min: float) -> None:
        super().__init__("h_g", "v_g")
        self._smooth = spec.get("smooth")
        # Far outside the studied bodies a gain or a power turns negative, and energy would fall
        # as movement rises.
        given = (spec["a"], spec["b"], spec.get("p1", 1), spec.get("p2", 1))
        self._coefficients = [max(0, number) for number in values(given, wearer)]

    def j_per_min(self, means: list, hr_bpm: float) -> float:
        minutes = self.earlier + [means] if self._smooth else [means]
        h_g, v_g = [sum(axis) / len(minutes) for axis in zip(*minutes)]
        return 1000 * kj_per_min(h_g, v_g, *self._coefficients)
