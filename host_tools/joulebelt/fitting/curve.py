"""Fits the project's four forms of model: `linear`, `movement`, `heart-rate` and `branched`.

All give activity energy per kg. `branched` weighs `movement` against `heart-rate` with the search
of branches.py. Each `fit_*` takes people's epochs paired with calorimetry, and returns a model as a
model file holds it.
"""

from collections.abc import Sequence

import numpy as np

from belt.energy.brage import PUBLISHED
from joulebelt.fitting import branches, heart
from joulebelt.fitting.options import Options
from joulebelt.fitting.person import Pairs, Spec
from joulebelt.fitting.regression import check_informative, least_squares


def _fit_terms(group: Sequence[Pairs], terms: Sequence[str], from_rest: bool = False) -> Spec:
    """Fits a constant and the named `terms` of the firmware's `curve` form.

    The terms are `linear`, `sqrt` and `previous_sqrt` (the root of the previous minute's movement).
    No term but the constant may be negative, so energy never falls as movement rises. With
    `from_rest`, a positive constant is dropped, unless the movement is another device's.
    """
    base = {"form": "curve", **heart.signal_keys(group[0].person.movement)}
    measured = np.concatenate([pairs.active_j_per_kg_min for pairs in group])
    levels = np.concatenate([heart.signal(pairs, base) for pairs in group])
    check_informative(levels, measured, str(group[0].person.movement))
    names = ["const", *terms]
    columns = [
        np.concatenate([pairs.response_per_kg({**base, name: 1}) for pairs in group])
        for name in names
    ]
    gains = least_squares(columns, measured, signed=[0])
    # Our features are zero at rest, so a positive constant would be added for the least movement.
    if from_rest and gains[0] > 0 and "column" not in base:
        gains = [0, *least_squares(columns[1:], measured)]
    return base | dict(zip(names, gains, strict=True))


def fit_linear(group: Sequence[Pairs], options: Options) -> Spec:
    return _fit_terms(group, ["linear"])


def fit_movement(group: Sequence[Pairs], options: Options) -> Spec:
    """Fits movement, its square root, and the square root of the previous minute's movement."""
    # In steady state the minute before equals the current minute, and adds no information.
    before = [] if options.steady else ["previous_sqrt"]
    return _fit_terms(group, ["linear", "sqrt", *before], from_rest=True)


def _fit_pulse(group: Sequence[Pairs]) -> Spec:
    """Fits a parabola in heart rate above resting; returns the keys `hr` and `hr_const`."""
    group = heart.with_pulse(group)
    beats = np.concatenate([heart.beats(pairs) for pairs in group])
    known = np.isfinite(beats)
    beats, measured = beats[known], np.concatenate([p.active_j_per_kg_min for p in group])[known]
    check_informative(beats, measured, "heart rate")
    *line, const = least_squares([beats**2, beats, np.ones(len(beats))], measured, signed=[0, 2])
    return {"hr": line, "hr_const": const}


def fit_heart_rate(group: Sequence[Pairs], options: Options) -> Spec:
    # Brage's counts line is used only for the epochs that have no heart rate.
    return {"form": "brage", **PUBLISHED["brage-counts"], **_fit_pulse(group), **heart.PULSE_ALONE}


def fit_branched(group: Sequence[Pairs], options: Options) -> Spec:
    lines = _fit_pulse(group) | fit_movement(group, options)
    minutes = [heart.minutes(pairs, lines) for pairs in heart.with_pulse(group)]
    levels = np.concatenate([person.signal for person in minutes])
    xs = np.unique(np.quantile(levels, np.arange(6) / 10))  # the deciles up to the median
    return lines | branches.search(minutes, xs.tolist(), options)[0]
