"""Fits the models of Chen and Sun 1997: kJ/min = a H^p1 + b V^p2.

H and V are horizontal and vertical acceleration. The linear model has both powers at 1; the
nonlinear one finds them by a Nelder-Mead (simplex) search.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import optimize

from belt.energy.chen import kj_per_min
from joulebelt.fitting.options import Options
from joulebelt.fitting.person import Pairs, Spec
from joulebelt.fitting.regression import check_informative, check_separable, least_squares

_POWER_RANGE = (0.05, 3)
# The (p1, p2) from which the search starts. The first pair is the paper's, for about 70 kg.
_FIRST_POWERS = ((0.35, 0.7), (1, 1), (1.5, 0.4))


def _mean_g(group: Sequence[Pairs], a: int, b: int, smooth: bool) -> Any:
    """Each used epoch's H (for a=1, b=0) or V (for a=0, b=1) in g, as the model reads it.

    That is without the still seconds, and smoothed over three minutes if asked.
    """
    model = {"form": "chen", "a": a, "b": b, "smooth": smooth}
    j_per_min = np.concatenate([pairs.response(model) for pairs in group])
    return j_per_min / 1000 / kj_per_min(1, 1, a, b, 1, 1)


def fit(group: Sequence[Pairs], options: Options, nonlinear: bool) -> Spec:
    """Returns the model with a and b fitted to the group, and p1 and p2 too if `nonlinear`."""
    h_g, v_g = _mean_g(group, 1, 0, options.smooth), _mean_g(group, 0, 1, options.smooth)
    measured = np.concatenate([pairs.active_j_per_min for pairs in group]) / 1000
    check_informative(np.hypot(h_g, v_g), measured, "movement")
    check_separable(
        [h_g, v_g], "h_g and v_g", "add another kind of activity, or use --model movement"
    )

    def best_gains(powers: Sequence[float]) -> tuple[list[float], float]:
        """Returns [a, b] by least squares at these powers, and the error that remains."""
        columns: list[Any] = [kj_per_min(h_g, v_g, *gains, *powers) for gains in ((1, 0), (0, 1))]
        target = measured
        if options.criterion == "see":  # a standard deviation is blind to a constant error
            columns, target = [column - column.mean() for column in columns], target - target.mean()
        gains = least_squares(columns, target)
        return gains, float(np.sqrt(np.mean((np.dot(gains, columns) - target) ** 2)))

    model: Spec = {"form": "chen", "smooth": options.smooth}
    powers = [1.0, 1.0]
    if nonlinear:
        searches = [
            optimize.minimize(
                lambda powers: best_gains(powers)[1],
                first,
                method="Nelder-Mead",
                bounds=[_POWER_RANGE] * 2,
            )
            for first in _FIRST_POWERS
        ]
        powers = min(searches, key=lambda search: search.fun).x.tolist()
    model["a"], model["b"] = best_gains(powers)[0]
    notes = []
    for axis, gain, name, power in zip("HV", "ab", ("p1", "p2"), powers, strict=True):
        if not model[gain]:  # its power then means nothing, and must not enter a group's mean
            notes.append(f"{axis} gets no weight: more kinds of activity would show its part")
        elif nonlinear:
            model[name] = power
            if not 1.1 * _POWER_RANGE[0] < power < _POWER_RANGE[1] / 1.1:
                notes.append(f"{name} ended at its limit: add more intensities, or fit chen-linear")
    return {**model, "fit": {"notes": notes}}
