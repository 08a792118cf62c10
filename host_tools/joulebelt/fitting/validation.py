"""A model against calorimetry: as it stands, or fitted again without each person in turn."""

import logging
import zlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from belt.energy.estimator import Estimator
from belt.energy.resting import resting_method
from belt.energy.wearer import Wearer
from joulebelt.energy import model_file
from joulebelt.energy.model_file import Model
from joulebelt.errors import InputError
from joulebelt.fitting import heart, methods
from joulebelt.fitting.align import lag_for, paired
from joulebelt.fitting.options import Options
from joulebelt.fitting.person import W_PER_KG_PER_MET, MeasuredPerson, Pairs
from joulebelt.fitting.statistics import agreement
from joulebelt.outcomes.intensity import BANDS, band
from joulebelt.table import J_PER_KCAL

log = logging.getLogger(__name__)

# Watts in one of each unit, and whether it is per kg.
UNITS = {
    "MET": (W_PER_KG_PER_MET, True),
    "W/kg": (1, True),
    "W": (1, False),
    "kcal/min": (J_PER_KCAL / 60, False),
    "kJ/min": (1000 / 60, False),
}
OVERALL, WITHIN, BETWEEN = "overall", "within people", "between people"
_FOOD_SHARE = 0.1
_LEAST_PEOPLE = 3
_OTHER_BODY = {"sex": ("sex", "m"), "age": ("age_years", 61), "height": ("height_cm", 188)}


@dataclass(frozen=True)
class Validation:
    name: str
    how: str  # what the model knew of the people that it is judged on
    epochs: pd.DataFrame  # person, elapsed_s, seconds, mass_kg, band, measured_w, estimated_w
    notes: list[str]

    def in_unit(self, unit: str) -> pd.DataFrame:
        """`epochs` with the columns `measured` and `estimated`."""
        watts, per_kg = UNITS[unit]
        size = watts * (self.epochs["mass_kg"] if per_kg else 1)
        return self.epochs.assign(
            measured=self.epochs["measured_w"] / size, estimated=self.epochs["estimated_w"] / size
        )

    def statistics(self, unit: str = "MET") -> pd.DataFrame:
        """A row for all epochs and each band; for a group, also within, between and each person."""

        def row(part: pd.DataFrame) -> dict[str, float]:
            return asdict(agreement(part["measured"], part["estimated"]))

        epochs = self.in_unit(unit)
        rows = {OVERALL: row(epochs)}
        rows |= {name: row(epochs[epochs["band"] == name]) for name in BANDS}
        people = epochs.groupby("person", sort=False)
        if people.ngroups > 1:
            each = {f"person {name}": row(part) for name, part in people}
            rows[WITHIN] = {**pd.DataFrame(each.values()).mean().to_dict(), "n": len(each)}
            rows[BETWEEN] = row(people[["measured", "estimated"]].mean())
            rows |= each
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("scope")
        return table[table["n"] > 0]


def fingerprint(person: MeasuredPerson) -> str:
    """Lets a model file recognise the calorimetry that it was fitted to."""
    watts = person.calorimetry["watts"].to_numpy(float)
    return f"{zlib.crc32(np.round(watts).astype('<i8').tobytes()):08x}"


def _pair_all(people: Sequence[MeasuredPerson], options: Options, trails: bool) -> list[Pairs]:
    return [paired(person, lag_for(person, options, trails), options) for person in people]


def pair_for_fit(name: str, people: Sequence[MeasuredPerson], options: Options) -> list[Pairs]:
    method = methods.METHODS[name]
    people = [replace(p, resting=resting_method(p.wearer, p.resting, name)) for p in people]
    if method.pulse:
        people = [heart.with_resting_hr(person) for person in people]
    return _pair_all(people, options, method.trails)


def _lag_note(group: Sequence[Pairs]) -> str:
    used, found = [p.lag_s for p in group], [p.person.lag_s for p in group]

    def span(lags_s: Sequence[float]) -> str:
        low, high = min(lags_s), max(lags_s)
        return f"{low:g} s" if low == high else f"{low:g} to {high:g} s"

    return f"lag {span(used)}" + (
        f" (found: {span(found)})" if any(found) and used != found else ""
    )


def score(
    name: str, how: str, scored: Sequence[tuple[Pairs, Model]], options: Options
) -> Validation:
    """Each person's calorimetry against the model beside them."""
    parts, without_hr = [], 0
    for pairs, model in scored:
        person = pairs.person
        smooth = options.smooth and "h_g" in _loaded(person, model).signals
        estimated_w = person.estimated_w(model, smooth)
        if options.fed and not model_file.includes_food(model):
            estimated_w = estimated_w / (1 - _FOOD_SHARE)
        part = person.epochs[["elapsed_s", "seconds"]].assign(
            mass_kg=person.wearer.mass_kg,
            band=band(pairs.measured_w / np.nanmax(person.resting_w)),
            measured_w=pairs.measured_w,
            estimated_w=estimated_w,
        )
        part.insert(0, "person", person.name)
        parts.append(part.dropna())
        if _loaded(person, model).needs_hr:
            without_hr += person.epochs["hr_bpm"][parts[-1].index].isna().sum()
    epochs = pd.concat(parts, ignore_index=True)
    if epochs.empty:
        raise InputError(f"no epoch with calorimetry has the values that {name} needs")
    notes = [_lag_note([pairs for pairs, _ in scored]), heart.box_usage(scored)]
    if any(pairs.person.awake_resting_hr for pairs, _ in scored):
        notes.append(
            "resting heart rate is the recording's lowest minute, which is above the sleeping one "
            "that these models expect elsewhere; give --resting-hr if it is known"
        )
    if without_hr:
        notes.append(f"epochs without heart rate, estimated from movement alone: {without_hr}")
    return Validation(name, how, epochs, [note for note in notes if note])


def _loaded(person: MeasuredPerson, model: Model) -> Any:
    try:
        return Estimator(person.wearer, model_file.resolve(model)).model
    except ValueError as error:
        raise InputError(str(error)) from None


def _check_body(person: MeasuredPerson, model: Model) -> None:
    """Refuses a model whose estimate would depend on a stand-in."""
    for name in person.unknown:
        attribute, other = _OTHER_BODY[name]
        changed = replace(person, wearer=Wearer(**{**person.wearer.as_dict(), attribute: other}))
        if not np.allclose(person.estimated_w(model), changed.estimated_w(model), equal_nan=True):
            raise InputError(
                f"{model_file.name_of(model)} needs the {name} of {person.name}: add that column, "
                f"or give --{name}"
            )


def as_it_stands(model: Model, people: Sequence[MeasuredPerson], options: Options) -> Validation:
    """A built-in model or a model file."""
    name, facts = model_file.name_of(model), model_file.facts(model)
    if _loaded(people[0], model).needs_hr:
        if all(person.epochs["hr_bpm"].isna().all() for person in people):
            raise InputError(f"{name} needs heart rate: add --hr FILE, or a column hr_bpm")
        people = [heart.with_resting_hr(person, facts.get("resting_hr")) for person in people]
    for person in people:
        _check_body(person, model)
    if len(people) == 1 and not people[0].unknown:  # a group would repeat them for everyone
        people[0].estimated_w(model, warn=True)
    origin = facts["fit"] if isinstance(facts.get("fit"), dict) else {}
    seen = sum(fingerprint(person) in str(origin.get("recordings")) for person in people)
    how = "as it stands"
    if seen:
        how = "on recordings that it was fitted to"
        log.warning(
            "%s was fitted to %s, so the agreement flatters it: validate on another test, or "
            "validate its form with --fit",
            *(name, f"{seen} of these recordings" if len(people) > 1 else "this recording"),
        )
    group = _pair_all(people, options, trails=origin.get("trails") is True)
    return score(name, how, [(pairs, model) for pairs in group], options)


def left_out(name: str, group: Sequence[Pairs], options: Options) -> Validation:
    """Each person under the coefficients, and at the lag, that the others give."""
    if len(group) < _LEAST_PEOPLE:
        raise InputError(
            f"leaving one person out needs {_LEAST_PEOPLE} people, and there "
            f"{'is one' if len(group) == 1 else 'are two'}: give a study table, or fit one test "
            "and validate the model file on another"
        )
    scored: list[tuple[Pairs, Model]] = []
    for held in tqdm(group, "leaving out", unit="person", delay=3, leave=False, disable=None):
        others = [pairs for pairs in group if pairs is not held]
        try:
            model = methods.fit(name, others, options)
        except InputError as error:
            raise InputError(f"with {held.person.name} left out, {error}") from None
        if name == "brage" and held.person.calibration:
            model |= held.person.calibration
        # A lag that one of them has, so that it is a whole number of readings.
        lag_s = sorted(pairs.lag_s for pairs in others)[len(others) // 2]
        scored.append((paired(held.person, lag_s, options), model))
    return score(name, "fitted without the person judged", scored, options)
