"""Lists the models that can be fitted, and fits one of them to a person or a group.

A group is either pooled, with one fit to everyone's epochs, or regressed: each person is fitted
alone, and each coefficient is then made a function of the traits sex, age, height and mass.
"""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd

from belt.energy.coefficient import traits
from belt.epoch import ACTIVITIES
from joulebelt.errors import InputError
from joulebelt.fitting import brage, chen, curve, lines
from joulebelt.fitting.options import Options
from joulebelt.fitting.person import MeasuredPerson, Pairs, Spec
from joulebelt.fitting.regression import on_body, people_needed

_LEAST_MINUTES = 10
_LEAST_STEADY_MINUTES = 4
_LEAST_IN_SUBGROUP = 3
# Each trait's name in flags, and in a model file.
_TRAITS = {"sex": "male", "age": "age", "height": "height", "mass": "mass"}
_REGRESSED = ("a", "b", "p1", "p2", *ACTIVITIES)  # the model keys that may depend on traits
# For each choice of --subgroups: every subgroup's label, and its traits' [lowest, highest].
_SUBGROUPS: dict[str, list[tuple[str, dict]]] = {  # Choi's Table 6; the first match counts
    "sex": [("men", {"male": [1, 1]}), ("women", {"male": [0, 0]})],
    "age": [
        ("under 20", {"age": [0, 19.999]}),
        ("20 to 39", {"age": [20, 39.999]}),
        ("40 and over", {"age": [40, 120]}),
    ],
    "bmi": [("BMI under 30", {"bmi": [0, 29.999]}), ("BMI 30 and over", {"bmi": [30, 999]})],
}


@dataclass(frozen=True)
class Method:
    """How one kind of model is fitted."""

    pooled: Callable[[Sequence[Pairs], Options], Spec]  # one fit to all these people's epochs
    takes: tuple[str, ...] = ()  # the options that it accepts beyond the common ones
    regress: str = "none"  # a group's default: pooled ("none"), or on "all" or "stepwise" traits
    pulse: bool = False  # it needs heart rate
    per_minute: bool = True  # it cannot be fitted to epochs shorter than a minute
    trails: bool = False  # the model itself allows for the delay of oxygen uptake


_CHEN_OPTIONS, _SEARCH_OPTIONS = ("regress", "smooth", "see"), ("total", "trim")
METHODS = {
    "movement": Method(curve.fit_movement, trails=True),
    "linear": Method(curve.fit_linear),
    "heart-rate": Method(curve.fit_heart_rate, pulse=True, trails=True),
    "branched": Method(curve.fit_branched, _SEARCH_OPTIONS, pulse=True, trails=True),
    "chen-linear": Method(partial(chen.fit, nonlinear=False), _CHEN_OPTIONS, "stepwise"),
    "chen-nonlinear": Method(partial(chen.fit, nonlinear=True), _CHEN_OPTIONS, "stepwise"),
    "choi": Method(lines.fit_choi, ("regress",), "all", per_minute=False),
    "van-hees": Method(lines.fit_van_hees, ("regress", "mass_exponent"), per_minute=False),
    "van-hees-sqrt": Method(lines.fit_van_hees, ("regress",), per_minute=False),
    "brage": Method(brage.fit_post_hoc, (*_SEARCH_OPTIONS, "tree", "calibration"), pulse=True),
    "brage-a-priori": Method(brage.fit_a_priori, pulse=True),
    "brage-counts": Method(brage.fit_counts),
    "brage-flex-hr": Method(brage.fit_flex_hr, pulse=True),
    "brage-unbranched": Method(brage.fit_unbranched, pulse=True),
}


def known_traits(people: Sequence[MeasuredPerson]) -> pd.DataFrame:
    """A row for each person, of the traits that are known for all."""
    unknown = {name for person in people for name in person.unknown}
    names = [trait for name, trait in _TRAITS.items() if name not in unknown]
    return pd.DataFrame([traits(person.wearer) for person in people])[names]


def _pooled(name: str, group: Sequence[Pairs], options: Options) -> Spec:
    minutes = sum(pairs.minutes for pairs in group)
    needed = _LEAST_STEADY_MINUTES if options.steady else _LEAST_MINUTES
    if minutes < needed:
        unit = "steady minutes" if options.steady else "minutes"
        raise InputError(
            f"a fit needs {needed} {unit} of epochs with calorimetry, and there are "
            f"{minutes:.3g}: record for longer"
        )
    return METHODS[name].pooled(group, options)


@lru_cache(maxsize=1024)  # leave-one-out validation asks for each person's fit many times
def _individual(name: str, pairs: Pairs, options: Options) -> Spec:
    try:
        return _pooled(name, [pairs], options)
    except InputError as error:
        raise InputError(f"{pairs.person.name}: {error}") from None


def _regressed(name: str, group: Sequence[Pairs], options: Options, stepwise: bool) -> Spec:
    """Fits each person alone, then each coefficient as a function of the body.

    With `stepwise`, a coefficient depends only on the traits that a stepwise regression selects.
    """
    bodies = known_traits([pairs.person for pairs in group])
    needed = people_needed(1 if stepwise else max(1, (bodies.nunique() > 1).sum()))
    if len(group) < needed:
        raise InputError(
            f"regressing coefficients on the body needs {needed} people, and there are "
            f"{len(group)}: add people, or pool them with --regress none"
        )
    models = [_individual(name, pairs, options) for pairs in group]
    model = {key: item for key, item in models[0].items() if key not in _REGRESSED}
    for key in _REGRESSED:
        having_key = [index for index, individual in enumerate(models) if key in individual]
        if having_key:
            coefficients = np.array([models[index][key] for index in having_key]).reshape(
                len(having_key), -1
            )
            regressed = [
                on_body(bodies.iloc[having_key], column, stepwise) for column in coefficients.T
            ]
            model[key] = regressed if key in ACTIVITIES else regressed[0]
    notes = pd.Series([note for individual in models for note in _notes(individual)]).value_counts(
        sort=False
    )
    counted = [f"for {count} of {len(models)} people, {note}" for note, count in notes.items()]
    return {**model, "fit": {"notes": counted}}


def _notes(model: Spec) -> list[str]:
    return list(model.get("fit", {}).get("notes", ()))


def _for_group(name: str, group: Sequence[Pairs], options: Options) -> Spec:
    method = METHODS[name]
    regress = (options.regress or method.regress) if "regress" in method.takes else "none"
    if regress == "none":
        return _pooled(name, group, options)
    return _regressed(name, group, options, regress == "stepwise")


def _by_subgroup(
    name: str, group: Sequence[Pairs], options: Options, notes: list[str]
) -> list[Spec]:
    """Fits each subgroup alone, and returns a list of their coefficients and `when` each applies.

    Those that could not be fitted are explained in lines appended to `notes`.
    """
    needs = {"height" if split == "bmi" else split for split in options.subgroups}
    lacking = needs & {trait for pairs in group for trait in pairs.person.unknown}
    if lacking:
        raise InputError(f"--subgroups needs everyone's {min(lacking)}: add that column")
    subgroups, unfitted = [], {}
    for choice in itertools.product(*(_SUBGROUPS[split] for split in options.subgroups)):
        label = ", ".join(words for words, _ in choice)
        when = {trait: limits for _, condition in choice for trait, limits in condition.items()}
        members = [
            pairs
            for pairs in group
            if all(low <= traits(pairs.person.wearer)[t] <= high for t, (low, high) in when.items())
        ]
        if len(members) >= _LEAST_IN_SUBGROUP:
            try:
                model = _for_group(name, members, options)
            except InputError as error:
                unfitted[label] = str(error)
            else:
                shared = ("form", "fit", "signal", "column", "unit", "smooth")
                subgroups.append(
                    {"when": when} | {k: v for k, v in model.items() if k not in shared}
                )
        elif members:
            unfitted[label] = f"it needs {_LEAST_IN_SUBGROUP} people, and has {len(members)}"
    if not subgroups:
        raise InputError("no subgroup can be fitted; for '{}', {}".format(*unfitted.popitem()))
    notes += [f"'{label}' gets the whole group's model: {why}" for label, why in unfitted.items()]
    return subgroups


def _rounded(item: Any) -> Any:
    """Rounds every float in a model to the six digits that a board's floats hold."""
    if isinstance(item, dict):
        return {key: _rounded(inner) for key, inner in item.items()}
    if isinstance(item, list | tuple):
        return [_rounded(inner) for inner in item]
    return float(f"{item:.6g}") if isinstance(item, float) else item


def fit(name: str, group: Sequence[Pairs], options: Options) -> Spec:
    """Fits the model `name` of METHODS. Remarks for the user are under ["fit"]["notes"]."""
    notes = []
    if name == "van-hees-sqrt":
        options = replace(options, mass_exponent=0.5)
    elif name == "van-hees" and options.mass_exponent is None:
        exponent, note = lines.search_exponent(group)
        options = replace(options, mass_exponent=exponent)
        if len(group) > 1:
            notes.append(note)
    if len(group) == 1:
        if options.regress not in (None, "none") or options.subgroups:
            raise InputError("--regress and --subgroups need a group: give a study table")
        model = dict(_individual(name, group[0], options))
    else:
        model = _for_group(name, group, options)
    notes += _notes(model)
    if options.subgroups:
        model["subgroups"] = _by_subgroup(name, group, options, notes)
    return _rounded({**model, "includes_food": options.fed, "fit": {"notes": notes}})
