"""Measures every model's error at rest and at each treadmill speed, for the accuracy page.

No recording has both raw acceleration and calorimetry, so the comparison is speed-matched: the
waist features of one study's people (John) go into a model, against the watts measured in another
study's people at that speed (Slade). The default model is refitted without the people and the speed
being judged.
"""

from functools import cache

import numpy as np
import pandas as pd

from joulebelt.accuracy import free_living, gait
from joulebelt.accuracy.heart_fit import minutes
from joulebelt.accuracy.movement_fit import Cost, fit_movement, intensities, log_cost_design
from joulebelt.accuracy.scoring import (
    MOVEMENT_MODELS,
    as_epochs,
    gross_watts,
    markdown_table,
    minute_epochs,
    percent,
    span_of,
    traces_of,
)

_REST = 0.0  # the speed, in m/s, under which standing at rest is listed


def _away_from(table: pd.DataFrame, speed_m_s: float) -> pd.DataFrame:
    """Leaves out the rows that are nearer to this treadmill speed than to any other."""
    speeds = gait.stages()["speed_m_s"].unique()
    nearest = speeds[np.abs(table["speed_m_s"].to_numpy()[:, None] - speeds).argmin(axis=1)]
    return table[nearest != speed_m_s]


def _stage_watts() -> list[dict]:
    """Gross watts, measured and by each model, for each treadmill stage and each waist wearer.

    A stage is one of Slade's people at one speed, and a waist wearer is one of John's people.
    """
    stages, rows = gait.stages(), []
    for speed_m_s, at_speed in stages.groupby("speed_m_s"):
        signals = gait.minutes_at(gait.traces(), speed_m_s)
        epochs = as_epochs(signals)
        moving = _away_from(intensities(gait.traces()), speed_m_s)
        others = [moving[moving["subject"] != subject] for subject in signals.index]
        other_speeds = stages[stages["speed_m_s"] != speed_m_s]
        for stage in at_speed.itertuples():
            cost = Cost(other_speeds[other_speeds["subject"] != stage.subject])
            watts = {name: gross_watts(epochs, stage.wearer, name) for name in MOVEMENT_MODELS}
            for row, epoch in enumerate(epochs):
                refit = fit_movement(cost, others[row])
                watts["generalized"][row] = gross_watts(
                    [epoch], stage.wearer, "generalized", refit
                )[0]
            known = {"speed_m_s": speed_m_s, "measured": stage.gross_watts, "kg": stage.mass_kg}
            rows += [known | pair for pair in pd.DataFrame(watts).to_dict("records")]
    return rows


def _group_error(watts: list[float], measured_w: pd.Series, mass_kg: pd.Series) -> float:
    """The relative error of the group's mean W/kg."""
    return (watts / mass_kg).mean() / (measured_w / mass_kg).mean() - 1


def _errors_from_enmo() -> list[float]:
    """The default model's error at each speed, on the waist wearers of whom we have only ENMO."""
    known, waist = gait.traces(), gait.waist()
    waist = waist[~waist["subject"].isin(known["subject"])]
    bridged = {name: gait.from_enmo(known, name, waist["enmo_g"]) for name in gait.BRIDGED}
    found = []
    for speed_m_s, stages in gait.stages().groupby("speed_m_s"):
        epochs = as_epochs(gait.minutes_at(waist.assign(**bridged), speed_m_s))
        watts = [gross_watts(epochs, wearer, "generalized").mean() for wearer in stages["wearer"]]
        found.append(_group_error(watts, stages["gross_watts"], stages["mass_kg"]))
    return found


@cache
def _standing_people() -> pd.DataFrame:
    """A row for each person whose energy was measured standing at rest."""
    return minutes().dropna(subset="measured_rest_w").groupby("subject").first()


def _resting_watts() -> list[dict]:
    """Gross watts, measured and by each model, for each person measured standing at rest.

    The models are given other people's minutes of standing in daily life with no vertical counts.
    """
    quiet = list(free_living.minutes().query("kind == 'standing' and counts_v == 0")["epoch"])
    return [
        {"speed_m_s": _REST, "measured": person.measured_rest_w, "kg": person.mass_kg}
        | {name: gross_watts(quiet, person.wearer, name).mean() for name in MOVEMENT_MODELS}
        for person in _standing_people().itertuples()
    ]


def _chest_standing() -> float:
    """The default model's relative error at rest, on standing recorded at the chest (dsads)."""
    quiet = [e for trace in traces_of("standing").itertuples() for e in minute_epochs(trace)]
    people = _standing_people()
    watts = [gross_watts(quiet, wearer, "generalized").mean() for wearer in people["wearer"]]
    return _group_error(watts, people["measured_rest_w"], people["mass_kg"])


@cache
def pairs() -> pd.DataFrame:
    """Gross W/kg, measured and by each model, for every pairing of a body with a signal."""
    table = pd.DataFrame(_resting_watts() + _stage_watts()).set_index("speed_m_s")
    return table.div(table.pop("kg"), axis=0)


def errors() -> pd.DataFrame:
    """Each model's relative error in the group mean at each speed, 0 being rest."""
    means = pairs().groupby("speed_m_s").mean()
    return means[MOVEMENT_MODELS].div(means["measured"], axis=0) - 1


def pair_errors() -> pd.Series:
    """Each model's mean absolute error for one body with one stranger's signal, in gait."""
    moving = pairs().drop(_REST)
    return (moving[MOVEMENT_MODELS].div(moving["measured"], axis=0) - 1).abs().mean()


def _traits_table() -> str:
    """A table of how well each set of traits predicts the cost of a speed in a person left out."""
    stages = gait.stages()
    cost = np.log(stages["net_w"] / stages["mass_kg"]).to_numpy()
    mass = np.log(stages["mass_kg"])
    choices = {
        "in proportion to mass": [],
        "a power of mass": [mass],
        "that, and sex": [mass, stages["sex"] == "m"],
        "that, and height": [mass, stages["height_cm"]],
        "that, and age": [mass, stages["age"]],
    }
    cells = []
    for columns in choices.values():
        design = log_cost_design(stages, *columns)
        residuals = []
        for subject in stages["subject"].unique():
            left_out = (stages["subject"] == subject).to_numpy()
            fitted = np.linalg.lstsq(design[~left_out], cost[~left_out], rcond=None)[0]
            residuals += list(design[left_out] @ fitted - cost[left_out])
        cells.append(f"{np.std(residuals):.1%}")
    return markdown_table(["Net cost of a speed", *choices], [["SD of the error", *cells]])


def figures() -> dict[str, object]:
    """The values for this module's placeholders in page.md."""
    by_speed, one_person, standing = errors(), pair_errors(), _standing_people()
    mean = by_speed.abs().mean().sort_values()
    measured = pairs()["measured"].groupby("speed_m_s").mean()
    rows = [["measured, W/kg", *(f"{w:.2f}" for w in measured), "", ""]]
    rows += [
        [
            f"`{name}`",
            *map(percent, by_speed[name]),
            f"**{mean[name]:.1%}**",
            f"{one_person[name]:.0%}",
        ]
        for name in mean.index
    ]
    header = ["m/s", "rest", *(f"{s:g}" for s in by_speed.index[1:]), "Mean", "One person"]
    return {
        "speeds": markdown_table(header, rows),
        "treadmill_mean": mean["generalized"],
        "treadmill_worst": by_speed["generalized"].drop(_REST).abs().max(),
        "treadmill_one_person": one_person["generalized"],
        "treadmill_ages": f"{gait.stages()['age'].min():.0f} to {gait.stages()['age'].max():.0f}",
        "standing_times": (standing["measured_rest_w"] / standing["resting_w"]).mean(),
        "chest_standing": percent(_chest_standing()),
        "traits": _traits_table(),
        "treadmill_people": gait.stages()["subject"].nunique(),
        "waist_people": gait.traces()["subject"].nunique(),
        "bridged": span_of(_errors_from_enmo()),
    }
