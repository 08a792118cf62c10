"""Runs every model on real traces through the firmware's pipeline, for the accuracy page.

The traces have no calorimetry. Where their speed is known, they are compared with the energy that
other people spent at that speed on a treadmill. datasets.py describes the studies.
"""

from functools import cache

import numpy as np
import pandas as pd

from belt.energy.resting import resting_j_per_min
from belt.energy.wearer import Wearer
from belt.epoch import Epoch
from joulebelt.accuracy import choi_reference, gait
from joulebelt.accuracy.activity_accuracy import seconds_of
from joulebelt.accuracy.movement_fit import FASTEST_M_S, Cost, fit_without
from joulebelt.accuracy.scoring import (
    MOVEMENT_MODELS,
    REFERENCE_MAN,
    as_epochs,
    gross_watts,
    markdown_table,
    minute_epochs,
    percent,
    span_of,
    traces_of,
)

_RUNNER = Wearer("f", 30, 180, 67)  # the runner in the data set "adept"; her age is not known
# Each column of the page's table, and the activities of its traces.
_AT_SPEED = {
    "Lower back": ("walking", "daily-tasks"),
    "Chest, walking": ("treadmill-4kmh",),
    "Chest, running": ("treadmill-8kmh",),
    "Hip, running": ("running",),
}
_QUIET = ("lying-back", "lying-side", "sitting", "standing")
# A level walk, then activities whose effort a waist accelerometer cannot measure.
_BLIND = (
    *("treadmill-4kmh", "treadmill-4kmh-incline", "stairs-up", "stairs-down"),
    *("cycling-upright", "cycling-recumbent"),
)


def _w_per_kg(epochs: list[Epoch], subject: str, model: str) -> float:
    """The model's mean gross W/kg over these epochs, with `subject` left out of the fit."""
    wearer = _RUNNER if subject.startswith("adept") else REFERENCE_MAN
    return float(gross_watts(epochs, wearer, model, fit_without(subject)).mean()) / wearer.mass_kg


def _at_known_speed(activities: tuple[str, ...]) -> pd.DataFrame:
    """The 1 s epochs of these activities whose speed is known, with `subject` and `speed_m_s`."""
    parts = []
    for trace in traces_of(*activities).itertuples():
        table = seconds_of(trace.file)
        in_bouts = np.isnan(trace.speed_m_s)
        speed = gait.in_bouts(trace.file, table["elapsed_s"]) if in_bouts else trace.speed_m_s
        parts.append(table.assign(subject=trace.subject, speed_m_s=speed))
    return pd.concat(parts, ignore_index=True).dropna(subset="speed_m_s")


@cache
def at_speed() -> pd.DataFrame:
    """Gross W/kg by each model for each set of recordings, and what others spent at its speed.

    There is a column for each set. The rows are the models, "speed_m_s", the number of "people",
    and "measured", the treadmill's W/kg at that speed.
    """
    stages = gait.stages()
    cost = (stages["gross_watts"] / stages["mass_kg"]).groupby(stages["speed_m_s"]).mean()
    columns = {}
    for title, activities in _AT_SPEED.items():
        people = []
        for subject, table in _at_known_speed(activities).groupby("subject"):
            epochs = as_epochs(table)
            results = {name: _w_per_kg(epochs, subject, name) for name in MOVEMENT_MODELS}
            people.append(results | {"speed_m_s": table["speed_m_s"].mean()})
        column = pd.DataFrame(people).mean()
        column["people"] = len(people)
        column["measured"] = np.interp(column["speed_m_s"], cost.index, cost)
        columns[title] = column
    return pd.DataFrame(columns)


def _each_person(activity: str) -> list[float]:
    """The default model's gross W/kg for each trace of an activity."""
    return [
        _w_per_kg(minute_epochs(trace), trace.subject, "generalized")
        for trace in traces_of(activity).itertuples()
    ]


def most_times_resting() -> float:
    """The default model's highest multiple of rest in quiet lying, sitting or standing."""
    most_w_per_kg = max(max(_each_person(activity)) for activity in _QUIET)
    return most_w_per_kg * REFERENCE_MAN.mass_kg / (resting_j_per_min(REFERENCE_MAN) / 60)


def _running_seconds_w_per_kg() -> float:
    table = seconds_of(traces_of("running")["file"].iloc[0])
    return _w_per_kg(as_epochs(table[table["activity"] == "running"]), "adept-1", "generalized")


def _fastest_waist() -> str:
    """The default model's range of errors above FASTEST_M_S, against running cost extrapolated."""
    fast = gait.traces()[gait.traces()["speed_m_s"] > FASTEST_M_S]
    epochs = as_epochs(fast.assign(seconds=60, activity="running"))
    watts = pd.Series(gross_watts(epochs, REFERENCE_MAN, "generalized"), fast["speed_m_s"])
    ours, cost = watts.groupby(level=0).mean() / REFERENCE_MAN.mass_kg, Cost(gait.stages())
    return span_of(ours / (cost.net_w_per_kg(ours.index.to_numpy()) + cost.resting_w_per_kg) - 1)


def choi_filter_changes() -> dict[str, float]:
    """The relative excess of 10 x MI over Choi's vector magnitude, in each set of recordings."""
    changes = {}
    for title, activities in _AT_SPEED.items():
        ours = theirs = 0.0
        for trace in traces_of(*activities).itertuples():
            xyz_g = gait.samples(trace.file, trace.rate_hz, choi_reference.RATE_HZ)
            windows = choi_reference.vector_magnitude(xyz_g)
            theirs += windows.sum()
            ours += seconds_of(trace.file)["mi_g"][: 10 * len(windows)].sum()
        changes[title] = ours / theirs - 1
    return changes


def figures() -> dict[str, object]:
    """The values for this module's placeholders in page.md."""
    table, choi = at_speed(), choi_filter_changes()
    rows = [
        ["people", *(f"{n:.0f}" for n in table.loc["people"])],
        ["m/s", *(f"{n:.2f}" for n in table.loc["speed_m_s"])],
        ["measured in others, W/kg", *(f"{n:.2f}" for n in table.loc["measured"])],
    ]
    for name in MOVEMENT_MODELS:
        rows.append([f"`{name}`", *map(percent, table.loc[name] / table.loc["measured"] - 1)])
    blind = [f"{np.mean(_each_person(activity)):.1f}" for activity in _BLIND]
    changes = ["10 x MI against VM", *(f"{change:+.1%}" for change in choi.values())]
    return {
        "raw": markdown_table(["", *table.columns], rows),
        "quiet": most_times_resting(),
        "running_w_per_kg": _running_seconds_w_per_kg(),
        "fastest": _fastest_waist(),
        "choi": markdown_table(["", *choi], [changes]),
        "blind": markdown_table(_BLIND, [blind]),
    }
