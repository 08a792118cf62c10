"""Fits Choi's and van Hees's models: for each class, a straight line from MI to energy.

A line is (slope, intercept). Van Hees's lines give J/min per kg^n of body mass, and
`search_exponent` finds n. Choi's give kcal per 10 s, and are for walking and running only. Each
`fit_*` takes people's epochs paired with calorimetry, and returns a model as a model file holds it.
"""

from collections.abc import Sequence

import numpy as np

from belt.energy.lines import PUBLISHED
from belt.epoch import ACTIVITIES
from joulebelt.errors import InputError
from joulebelt.fitting.options import Options
from joulebelt.fitting.person import Pairs, Spec
from joulebelt.fitting.regression import check_informative, least_squares, varies
from joulebelt.fitting.statistics import agreement

_POSTURES = ("lying", "sitting", "standing")
_LEAST_MINUTES = 2  # of movement in a class, for it to get a fitted line
_EXPONENTS = np.arange(28) / 20  # 0 to 1.35, as in the paper
# What a search for the mass exponent needs: people, and the heaviest's mass over the lightest's.
_LEAST_PEOPLE = 5
_LEAST_MASS_RATIO = 1.2


def _column(group: Sequence[Pairs], base: Spec, name: str, line: Sequence[float]) -> np.ndarray:
    """Each used epoch's J/min if the class `name` has `line` and every other class costs 0."""
    model = {**base, "mass_exponent": 0, **dict.fromkeys(ACTIVITIES, (0, 0)), name: tuple(line)}
    return np.concatenate([pairs.response(model) for pairs in group])


def _each_epoch(group: Sequence[Pairs], values: Sequence[float]) -> np.ndarray:
    """Repeats each person's value once for each of their used epochs."""
    return np.repeat(values, [pairs.used.sum() for pairs in group])


def _fit(group: Sequence[Pairs], base: Spec, wanted: Sequence[str], rows: np.ndarray) -> Spec:
    """Fits the lines of the `wanted` classes to the epochs in the mask `rows`.

    It returns `base`, a model without lines, with the lines and notes for the user added.
    All lines are in one regression, so that epochs which mix classes count too. A wanted posture
    with too little data keeps its published line; any other class without a line shares walking's.
    """
    exponent = base.get("mass_exponent", 0)
    mass_kg = _each_epoch(group, [pairs.person.wearer.mass_kg for pairs in group])[rows]
    target = np.concatenate([pairs.active_j_per_min for pairs in group])[rows] / mass_kg**exponent
    epoch_min = _each_epoch(group, [pairs.person.epoch_s / 60 for pairs in group])[rows]
    model, notes = dict(base), []
    columns: dict[str, list[np.ndarray]] = {}
    for name in ("walking", *(name for name in ACTIVITIES if name != "walking")):
        slope, intercept = (_column(group, base, name, line)[rows] for line in ((1, 0), (0, 1)))
        share = _column(group, {"form": "lines"}, name, (0, 1))[rows]
        minutes = share @ epoch_min
        if name in wanted and minutes >= _LEAST_MINUTES:
            columns[name] = [slope, intercept]
            mostly = share >= min(0.5, share.max() / 2)
            if not varies(slope[mostly] / intercept[mostly]):
                if name == "walking":
                    raise InputError("there is only one walking speed: record at least two")
                columns[name].pop()  # the intercept
                notes.append(f"{name} has one intensity only, so its line goes through the origin")
        elif name == "walking":
            raise InputError(
                f"the lines need {_LEAST_MINUTES} minutes of walking, at two speeds or more, and "
                f"there are {minutes:.1f}: record more, or check the column 'activity'"
            )
        elif name in wanted and name in _POSTURES:
            per_kg = np.array(PUBLISHED["van-hees"][name])  # type: ignore[index]
            model[name] = (per_kg * mass_kg.mean() ** (1 - exponent)).tolist()
            target = target - np.dot(model[name], [slope, intercept])
            notes.append(f"too little movement while {name}: that line stays as published")
        else:
            columns["walking"] = [columns["walking"][0] + slope, columns["walking"][1] + intercept]
            if name in wanted:
                notes.append(f"too little {name}: it is charged by the walking line")
    check_informative(np.sum([pair[0] for pair in columns.values()], axis=0), target, "mi_g")
    # Term 0 of a line is its slope, and term 1 its intercept, which may be negative.
    keys = [(name, term) for name, pair in columns.items() for term in range(len(pair))]
    intercepts = [index for index, (_, term) in enumerate(keys) if term]
    gains = least_squares([columns[name][term] for name, term in keys], target, intercepts)
    for (name, term), gain in zip(keys, gains, strict=True):
        model.setdefault(name, [0.0, 0.0])[term] = gain
    return {**model, "fit": {"notes": notes}}


def fit_choi(group: Sequence[Pairs], options: Options) -> Spec:
    gaits = ("walking", "running")
    on_foot = np.sum([_column(group, {"form": "lines"}, name, (0, 1)) for name in gaits], axis=0)
    return _fit(group, {"form": "lines", "unit": "choi"}, gaits, on_foot > 0.5)


def fit_van_hees(group: Sequence[Pairs], options: Options) -> Spec:
    base = {"form": "lines", "mass_exponent": options.mass_exponent}
    rows = np.ones(sum(pairs.used.sum() for pairs in group), bool)
    return _fit(group, base, (*_POSTURES, "walking", "running"), rows)


def search_exponent(group: Sequence[Pairs]) -> tuple[float, str]:
    """Returns the best n for J/min/kg^n, and a note on it; n is 1 if the group is too alike.

    The best n has the least SEE (standard deviation of the errors) between people, relative to
    their mean. A group that is too small also gets 1.
    """
    masses_kg = np.array([pairs.person.wearer.mass_kg for pairs in group])
    if len(group) < _LEAST_PEOPLE or masses_kg.max() < _LEAST_MASS_RATIO * masses_kg.min():
        return 1.0, (
            f"the mass exponent is left at 1: a search needs {_LEAST_PEOPLE} people, the heaviest "
            f"{_LEAST_MASS_RATIO - 1:.0%} heavier than the lightest"
        )
    measured = np.array([pairs.active_j_per_min.mean() for pairs in group])
    # Each person's mean response to each unit coefficient: a model's mean is a sum of these.
    units = {
        name: np.array(
            [
                [_column([pairs], {"form": "lines"}, name, line).mean() for pairs in group]
                for line in ((1, 0), (0, 1))
            ]
        )
        for name in ACTIVITIES
    }
    see_pct = {}
    for exponent in _EXPONENTS.tolist():
        model = fit_van_hees(group, Options(mass_exponent=exponent))
        estimated = sum(model[n if n in model else "walking"] @ unit for n, unit in units.items())
        between = agreement(measured / masses_kg**exponent, estimated)
        see_pct[exponent] = 100 * between.see / abs(between.measured)
    best = min(see_pct, key=see_pct.__getitem__)
    return best, (
        f"the best mass exponent is {best:g}: SEE between people {see_pct[best]:.1f}%, against "
        f"{see_pct[1]:.1f}% per kg and {see_pct[0]:.1f}% without mass"
    )
