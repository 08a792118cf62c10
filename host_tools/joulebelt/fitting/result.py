"""Runs a fit and validates it, giving a model ready for its file, with its limits and error."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass

from belt.energy.resting import resting_method
from joulebelt.errors import InputError
from joulebelt.fitting import methods, validation
from joulebelt.fitting.options import Options
from joulebelt.fitting.person import MeasuredPerson, Pairs, Spec
from joulebelt.fitting.validation import BETWEEN, OVERALL, Validation
from joulebelt.outcomes.chen_bands import BANDS

_LEAST_SEDENTARY_S = 180
_ROOM_ON_BOARD_BYTES = 1400  # the settings' room, after a wearer and a sensor calibration
# How far a person's years, cm and kg may change before a model fitted to them alone warns.
_ONE_PERSON_MARGIN = {"male": 0, "age": 5, "height": 5, "mass": 8}


@dataclass(frozen=True)
class Result:
    """A fitted model, as its file holds it, and two measures of its error."""

    model: Spec
    own: Validation  # on the data that it was fitted to
    left_out: Validation | None  # on each person left out of the fit; None if that is impossible


def _studied(people: Sequence[MeasuredPerson]) -> dict[str, list[float]]:
    """The [lowest, highest] of each trait. The model warns for a wearer outside these."""
    ranges = {}
    for trait, known in methods.known_traits(people).items():
        margin = _ONE_PERSON_MARGIN[trait] if len(people) == 1 else 0
        ranges[trait] = [math.floor(known.min() - margin), math.ceil(known.max() + margin)]
    return ranges


def _about(
    name: str, group: Sequence[Pairs], on_fit_data: Validation, left_out: Validation | None
) -> str:
    """The model file's description of the fit and its error."""
    whom = "one person" if len(group) == 1 else f"{len(group)} people"
    minutes = sum(pairs.minutes for pairs in group)
    table = (left_out or on_fit_data).statistics()
    error = f"the error of an epoch was {table.loc[OVERALL, 'rmse']:.2f} MET (RMSE)"
    if left_out:
        judged = (
            f"On people left out, {error} and of a person's total "
            f"{table.loc[BETWEEN, 'mape_pct']:.1f}%."
        )
    else:
        judged = f"On that same data {error}; expect more on other days."
    return f"The form {name}, fitted to {minutes:.0f} minutes of calorimetry of {whom}. {judged}"


def fitted(name: str, people: Sequence[MeasuredPerson], options: Options) -> Result:
    """Fits the model `name` of `methods.METHODS` to these people, and validates it."""
    group = validation.pair_for_fit(name, people, options)
    model = methods.fit(name, group, options)
    notes = model.pop("fit")["notes"]
    on_fit_data = validation.score(
        name, "on the data of the fit", [(p, model) for p in group], options
    )
    left_out = None
    if len(group) > 1:
        try:
            left_out = validation.left_out(name, group, options)
        except InputError as error:
            notes.append(f"the error on new people is unknown: {error}")
    sedentary_s = (on_fit_data.epochs["band"] == BANDS[0]).sum() * group[0].person.epoch_s
    if sedentary_s < _LEAST_SEDENTARY_S:
        notes.append(
            "the data has almost no sedentary activity, which fills most of a day: there the "
            "model is extrapolated"
        )
    first = group[0].person
    if len(group) == 1 and methods.METHODS[name].pulse:
        model["resting_hr"] = first.wearer.resting_hr_bpm
    if "column" in model:
        notes.append(
            f"{model['column']} is not a signal of joulebelt's, so this model is for tables with "
            "that column, and no board will take it"
        )
    elif len(json.dumps(model, separators=(",", ":"))) > _ROOM_ON_BOARD_BYTES:
        notes.append(
            "the model may be too large for a board's settings: for that, use fewer --subgroups "
            "or --regress stepwise"
        )
    resting = first.resting if isinstance(first.resting, str) else round(first.resting)
    if len(group) == 1 and first.resting != resting_method(first.wearer, model=name):
        notes.append(f"it was fitted above --resting {resting}, so use it with the same")
    model["studied"] = _studied(people)
    model["about"] = _about(name, group, on_fit_data, left_out)
    model["fit"] = {
        "method": name,
        "resting": resting if len(group) == 1 else "each person's own",
        "trails": methods.METHODS[name].trails,
        "recordings": " ".join(map(validation.fingerprint, people)),
        "notes": notes + on_fit_data.notes,
    }
    return Result(model, on_fit_data, left_out)
