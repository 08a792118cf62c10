"""Measures the error of energy from heart rate, alone and with movement, for the accuracy page.

A *line* is an equation from heart rate alone to energy: the default model's, or Brage's published
one. It starts from the person's sleeping heart rate, which a Wearer holds as `resting_hr_bpm`.
Each person is judged by a line that was fitted to everyone else. The two studies, weee and
slade-outdoor (see heart_fit.py), have no acceleration, so movement is borrowed from other people.
"""

import copy
from functools import cache

import pandas as pd

from belt.energy import brage, generalized
from belt.energy.wearer import Wearer
from belt.epoch import Epoch
from joulebelt.accuracy.heart_fit import SEATED_OVER_SLEEP_BPM, fit_heart, minutes
from joulebelt.accuracy.scoring import (
    NEED_HEART_RATE,
    gross_watts,
    markdown_table,
    minute_epochs,
    percent,
    traces_of,
)
from joulebelt.fitting.statistics import agreement

# The estimates from heart rate alone: each one's column, and its title on the page.
_LINES = {
    "ours": "our line",
    "assumed": "our line, resting rate not known",
    "brage": "Brage's line",
    "watch_w": "the smartwatch",
}
# For each activity of weee, the activities of the traces that supply its movement.
_BORROWED = {
    "sitting": ("sitting",),
    "standing": ("standing",),
    "cycling": ("cycling-upright", "cycling-recumbent", "cycling"),
}


def _people() -> list[tuple[pd.DataFrame, Wearer, dict]]:
    """Each person's minutes, their body with its sleeping rate, and the fit to everyone else."""
    table, people = minutes(), []
    for subject, person_minutes in table.groupby("subject"):
        body = person_minutes["wearer"].iloc[0].as_dict() | {
            "resting_hr_bpm": person_minutes["sleeping_bpm"].iloc[0]
        }
        refit = fit_heart(table[table["subject"] != subject], generalized.FITTED["mass_exponent"])
        people.append((person_minutes, Wearer(**body), refit))
    return people


@cache
def line_watts() -> pd.DataFrame:
    """`minutes()`, with the gross watts from heart rate alone by each of _LINES."""
    parts = []
    for person_minutes, wearer, refit in _people():
        ours, assumed = (
            generalized.Model(generalized.FITTED | refit, body, resting_j_per_min=0)
            for body in (wearer, person_minutes["wearer"].iloc[0])
        )
        published = brage.Model(brage.PUBLISHED["brage"], wearer, resting_j_per_min=0)
        beats = person_minutes["hr_bpm"] - person_minutes["sleeping_bpm"]
        net_w = {
            "ours": person_minutes["hr_bpm"].map(ours.pulse_w),
            "assumed": person_minutes["hr_bpm"].map(assumed.pulse_w),
            "brage": beats.map(published.pulse) * wearer.mass_kg / 60,
        }
        parts.append(
            person_minutes.assign(
                **{name: person_minutes["resting_w"] + w for name, w in net_w.items()}
            )
        )
    return pd.concat(parts)


def _line_rows() -> list[list[str]]:
    """The table's row for each study and line: a minute's RMSE, and errors of people's totals."""
    rows = []
    for name, table in line_watts().groupby("set"):
        totals = table.groupby("subject")[["watts", *_LINES]].sum()
        for line, title in _LINES.items():
            if table[line].notna().any():
                minute = agreement(*(table[c] / table["mass_kg"] for c in ("watts", line)))
                person = agreement(totals["watts"], totals[line])
                errors = percent(person.ard_pct / 100), f"{person.mape_pct:.0f}%"
                rows.append([f"{name} ({person.n})", title, f"{minute.rmse:.2f}", *errors])
    return rows


def _borrowed(activity: str) -> list[Epoch]:
    """The middle minute of each raw trace of an activity, done by other people."""
    traces = map(minute_epochs, traces_of(*_BORROWED[activity]).itertuples())
    return [epochs[len(epochs) // 2] for epochs in traces]


def _with_pulse(epochs: list[Epoch], hr_bpm: float) -> list[Epoch]:
    copies = [copy.copy(epoch) for epoch in epochs]
    for epoch in copies:
        epoch.hr_bpm = round(hr_bpm)
    return copies


@cache
def combined_errors() -> pd.DataFrame:
    """Each model's relative error in weee's mean watts, by activity, with borrowed movement."""
    movement = {activity: _borrowed(activity) for activity in _BORROWED}
    rows = []
    for person_minutes, wearer, refit in _people():
        for minute in person_minutes[
            (person_minutes["set"] == "weee") & person_minutes["activity"].isin(movement)
        ].itertuples():
            epochs = movement[minute.activity]
            pulsed = _with_pulse(epochs, minute.hr_bpm)
            row = {"activity": minute.activity, "measured": minute.watts}
            row["`generalized`, movement alone"] = gross_watts(epochs, wearer, "generalized").mean()
            for name in ("generalized", "brage-counts", *NEED_HEART_RATE):
                row[f"`{name}`"] = gross_watts(pulsed, wearer, name, refit).mean()
            rows.append(row)
    means = pd.DataFrame(rows).groupby("activity").mean().loc[list(_BORROWED)]
    return (means.div(means.pop("measured"), axis=0) - 1).T


def figures() -> dict[str, object]:
    """The values for this module's placeholders in page.md."""
    combined = combined_errors()
    header = ["Set (people)", "From heart rate alone", "Minute RMSE, W/kg"]
    header += ["Bias of a person's total", "Its mean absolute error"]
    rows = [[name, *map(percent, errors)] for name, errors in combined.iterrows()]
    return {
        "lines": markdown_table(header, _line_rows()),
        "j_per_kg_beat": 60 * generalized.FITTED["w_per_kg_beat"],
        "seated_over_sleep": SEATED_OVER_SLEEP_BPM,
        "combined": markdown_table(["", *combined.columns], rows),
    }
