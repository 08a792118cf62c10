"""A fit as it goes into a model file: the coefficients, whom they suit, and their error."""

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
from joulebelt.outcomes.intensity import BANDS

_LEAST_SEDENTARY_S = 180
_ROOM_ON_BOARD_BYTES = 1400  # what a wearer and a calibration leave of the settings
# How far one wearer may change before their own model warns.
_ONE_PERSON_MARGIN = {"male": 0, "age": 5, "height": 5, "mass": 8}


@dataclass(frozen=True)
class Result:
    model: Spec
    own: Validation  # on the data that it was fitted to
    left_out: Validation | None


def _studied(people: Sequence[MeasuredPerson]) -> dict[str, list[float]]:
    ranges = {}
    for trait, known in methods.known_traits(people).items():
        margin = _ONE_PERSON_MARGIN[trait] if len(people) == 1 else 0
        ranges[trait] = [math.floor(known.min() - margin), math.ceil(known.max() + margin)]
    return ranges


def _about(name: str, group: Sequence[Pairs], own: Validation, left_out: Validation | None) -> str:
    whom = "one person" if len(group) == 1 else f"{len(group)} people"
    minutes = sum(pairs.minutes for pairs in group)
    table = (left_out or own).statistics()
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
    group = validation.pair_for_fit(name, people, options)
    model = methods.fit(name, group, options)
    notes = model.pop("fit")["notes"]
    own = validation.score(name, "on the data of the fit", [(p, model) for p in group], options)
    left_out = None
    if len(group) > 1:
        try:
            left_out = validation.left_out(name, group, options)
        except InputError as error:
            notes.append(f"the error on new people is unknown: {error}")
    if (own.epochs["band"] == BANDS[0]).sum() * group[0].person.epoch_s < _LEAST_SEDENTARY_S:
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
    model["about"] = _about(name, group, own, left_out)
    model["fit"] = {
        "method": name,
        "resting": resting if len(group) == 1 else "each person's own",
        "trails": methods.METHODS[name].trails,
        "recordings": " ".join(map(validation.fingerprint, people)),
        "notes": notes + own.notes,
    }
    return Result(model, own, left_out)
