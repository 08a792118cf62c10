"""Compares a model's estimates with calorimetry, for `joulebelt validate`.

`as_it_stands` judges fixed coefficients. `left_out` is leave-one-out cross-validation: each person
is judged under a fit to all the others. Energy is gross, which includes rest. A lag is how far
the calorimetry trails movement, and a `band` is one of Chen's bands, by the measured energy.
"""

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
from joulebelt.outcomes.chen_bands import BANDS, band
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
_FOOD_SHARE = 0.1  # the thermic effect of food, as a share of total energy
_LEAST_PEOPLE = 3
# For each trait that may be unknown: Wearer's argument, and a value unlike the placeholder.
_OTHER_BODY = {"sex": ("sex", "m"), "age": ("age_years", 61), "height": ("height_cm", 188)}


@dataclass(frozen=True)
class Validation:
    """One model's estimate beside the measurement, for every epoch that was compared."""

    name: str
    how: str  # in words, whether the model was fitted to the people that it is judged on
    epochs: pd.DataFrame  # person, elapsed_s, seconds, mass_kg, band, measured_w, estimated_w
    notes: list[str]

    def in_unit(self, unit: str) -> pd.DataFrame:
        """`epochs` with the columns `measured` and `estimated`, in one of UNITS."""
        watts, per_kg = UNITS[unit]
        size = watts * (self.epochs["mass_kg"] if per_kg else 1)
        return self.epochs.assign(
            measured=self.epochs["measured_w"] / size, estimated=self.epochs["estimated_w"] / size
        )

    def statistics(self, unit: str = "MET") -> pd.DataFrame:
        """A table of `Agreement` statistics: a row for all epochs, and one for each intensity band.

        A group also gets a row for each person, the mean of those rows (WITHIN), and a row that
        compares people's means (BETWEEN).
        """

        def row(subset: pd.DataFrame) -> dict[str, float]:
            return asdict(agreement(subset["measured"], subset["estimated"]))

        epochs = self.in_unit(unit)
        rows = {OVERALL: row(epochs)}
        rows |= {name: row(epochs[epochs["band"] == name]) for name in BANDS}
        people = epochs.groupby("person", sort=False)
        if people.ngroups > 1:
            by_person = {f"person {name}": row(subset) for name, subset in people}
            rows[WITHIN] = {
                **pd.DataFrame(by_person.values()).mean().to_dict(),
                "n": len(by_person),
            }
            rows[BETWEEN] = row(people[["measured", "estimated"]].mean())
            rows |= by_person
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("scope")
        return table[table["n"] > 0]


def fingerprint(person: MeasuredPerson) -> str:
    """A checksum by which a model file recognises the calorimetry that it was fitted to."""
    watts = person.calorimetry["watts"].to_numpy(float)
    return f"{zlib.crc32(np.round(watts).astype('<i8').tobytes()):08x}"


def _pair_all(people: Sequence[MeasuredPerson], options: Options, trails: bool) -> list[Pairs]:
    return [paired(person, lag_for(person, options, trails), options) for person in people]


def pair_for_fit(name: str, people: Sequence[MeasuredPerson], options: Options) -> list[Pairs]:
    """Pairs everyone's epochs with calorimetry, at the resting energy and lag that suit `name`."""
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
    """Compares each person's calorimetry with the estimates of the model beside them in `scored`.

    `name` and `how` only label the result.
    """
    tables, without_hr = [], 0
    for pairs, model in scored:
        person = pairs.person
        smooth = options.smooth and "h_g" in _loaded(person, model).signals
        estimated_w = person.estimated_w(model, smooth)
        if options.fed and not model_file.includes_food(model):
            estimated_w = estimated_w / (1 - _FOOD_SHARE)
        table = person.epochs[["elapsed_s", "seconds"]].assign(
            mass_kg=person.wearer.mass_kg,
            band=band(pairs.measured_w / np.nanmax(person.resting_w)),
            measured_w=pairs.measured_w,
            estimated_w=estimated_w,
        )
        table.insert(0, "person", person.name)
        tables.append(table.dropna())
        if _loaded(person, model).needs_hr:
            without_hr += person.epochs["hr_bpm"][tables[-1].index].isna().sum()
    epochs = pd.concat(tables, ignore_index=True)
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
    """The firmware's object for this model and wearer."""
    try:
        return Estimator(person.wearer, model_file.resolve(model)).model
    except ValueError as error:
        raise InputError(str(error)) from None


def _check_body(person: MeasuredPerson, model: Model) -> None:
    """Refuses a model whose estimate depends on a trait that is not known for this person."""
    for name in person.unknown:
        attribute, other = _OTHER_BODY[name]
        changed = replace(person, wearer=Wearer(**{**person.wearer.as_dict(), attribute: other}))
        if not np.allclose(person.estimated_w(model), changed.estimated_w(model), equal_nan=True):
            raise InputError(
                f"{model_file.name_of(model)} needs the {name} of {person.name}: add that column, "
                f"or give --{name}"
            )


def as_it_stands(model: Model, people: Sequence[MeasuredPerson], options: Options) -> Validation:
    """Validates a built-in model or a model file without refitting it."""
    name, facts = model_file.name_of(model), model_file.facts(model)
    if _loaded(people[0], model).needs_hr:
        if all(person.epochs["hr_bpm"].isna().all() for person in people):
            raise InputError(f"{name} needs heart rate: add --hr FILE, or a column hr_bpm")
        people = [heart.with_resting_hr(person, facts.get("resting_hr")) for person in people]
    for person in people:
        _check_body(person, model)
    if len(people) == 1 and not people[0].unknown:
        # Only to log the model's warnings, which a group would repeat for each person.
        people[0].estimated_w(model, warn=True)
    origin = facts["fit"] if isinstance(facts.get("fit"), dict) else {}
    fitted_count = sum(fingerprint(person) in str(origin.get("recordings")) for person in people)
    how = "as it stands"
    if fitted_count:
        how = "on recordings that it was fitted to"
        log.warning(
            "%s was fitted to %s, so the agreement flatters it: validate on another test, or "
            "give --fit with the model's name (such as --model movement) to refit it without each "
            "person in turn",
            *(name, f"{fitted_count} of these recordings" if len(people) > 1 else "this recording"),
        )
    group = _pair_all(people, options, trails=origin.get("trails") is True)
    return score(name, how, [(pairs, model) for pairs in group], options)


def left_out(name: str, group: Sequence[Pairs], options: Options) -> Validation:
    """Validates each person under a fit to all the others, at the others' median lag."""
    if len(group) < _LEAST_PEOPLE:
        raise InputError(
            f"leaving one person out needs {_LEAST_PEOPLE} people, and there "
            f"{'is one' if len(group) == 1 else 'are two'}: give a study table, or fit one test "
            "and validate the model file on another"
        )
    scored: list[tuple[Pairs, Model]] = []
    for held_out in tqdm(group, "leaving out", unit="person", delay=3, leave=False, disable=None):
        others = [pairs for pairs in group if pairs is not held_out]
        try:
            model = methods.fit(name, others, options)
        except InputError as error:
            raise InputError(f"with {held_out.person.name} left out, {error}") from None
        if name == "brage" and held_out.person.calibration:
            model |= held_out.person.calibration
        # The upper median, never a mean of two lags, so that it is a whole number of readings.
        lag_s = sorted(pairs.lag_s for pairs in others)[len(others) // 2]
        scored.append((paired(held_out.person, lag_s, options), model))
    return score(name, "fitted without the person judged", scored, options)
