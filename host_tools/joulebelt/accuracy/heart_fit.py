"""Fits the default model's heart-rate line: watts per kg for each beat a minute above sleep.

The data are two studies with heart rate and calorimetry together: weee (Gashi et al. 2022: sitting,
standing, cycling and running) and slade-outdoor (outdoor walks that end in standing).
"""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from belt.energy.generalized import effective_kg
from belt.energy.resting import J_PER_ML_O2, resting_j_per_min
from belt.energy.wearer import Wearer
from joulebelt.accuracy.datasets import data_dir

# How far seated heart rate lies above sleeping. Assumed: nobody in either set was measured asleep.
SEATED_OVER_SLEEP_BPM = 10
EXERCISE = ("cycling", "running", "walking")

_IMPLAUSIBLE = ("P06", "P08")  # weee people whose oxygen uptake is far too low for the work
# weee's column for the time at which each stage of its test began, and that stage's activity.
_WEEE_STAGES = {
    "Start_Sit": "sitting",
    "Start_Stand": "standing",
    "Start_Cycle1": "cycling",
    "Start_Cycle2": "cycling",
    "Start_Run1": "running",
    "Start_Run2": "running",
}
_STEADY_S = (120, 300)  # the seconds of a five-minute stage that are used
_OUTDOOR_STANDS_S = 180  # the standing at the end of each walk


def _weee_person(person: pd.Series) -> pd.DataFrame:
    """One weee person's steady minutes that have 30 readings or more."""
    table = pd.read_csv(data_dir() / "energy" / "weee" / f"{person.name}_DataAverage.csv")
    table = table[(table["VO2[mL/min]"] > 0) & (table["HR[bpm]"] > 0)]
    time = pd.to_datetime(table["Time"])
    starts = pd.to_datetime(person[list(_WEEE_STAGES)])
    stage = np.searchsorted(starts, time, side="right") - 1
    into_s = (time - starts.to_numpy()[stage]).dt.total_seconds()
    steady = pd.DataFrame(
        {
            "stage": stage,
            "minute": into_s // 60,
            "hr_bpm": table["HR[bpm]"],
            "watts": table["VO2[mL/min]"] * J_PER_ML_O2 / 60,
        }
    )[into_s.between(*_STEADY_S, inclusive="left")].groupby(["stage", "minute"])
    means = steady.mean()[steady.size() >= 30].reset_index()
    return means[["hr_bpm", "watts"]].assign(
        activity=np.array(list(_WEEE_STAGES.values()))[means["stage"]],
        subject=person.name,
        wearer=Wearer(person["Gender"].lower(), person["Age"], person["Height"], person["Weight"]),
    )


def _outdoor_person(folder: Path) -> pd.DataFrame:
    """One slade-outdoor person's minutes; `watch_w` is a smartwatch's estimate."""
    files = {"watts": "respirometry_met", "hr_bpm": "hr_data", "watch_w": "smartwatch_est"}
    series = {name: pd.read_csv(folder / f"{file}.csv").to_numpy() for name, file in files.items()}
    breaths_s = series["watts"][:, 0]
    time_s = np.arange(breaths_s[0], breaths_s[-1])
    time_s = time_s[len(time_s) % 60 :]  # whole minutes, counted back from the end
    means = {
        name: np.interp(time_s, *values.T).reshape(-1, 60).mean(axis=1)
        for name, values in series.items()
    }
    about = pd.read_csv(folder / "subject_spec_info.csv").iloc[0]
    _, standing_w, age, sex, mass_kg, height_m = about
    return pd.DataFrame(means).assign(
        activity=np.where(time_s[::60] > time_s[-1] - _OUTDOOR_STANDS_S, "standing", "walking"),
        subject=folder.name,
        wearer=Wearer(sex.lower(), age, 100 * height_m, mass_kg),
        measured_rest_w=standing_w,
    )


@cache
def minutes() -> pd.DataFrame:
    """Each minute's `hr_bpm` and gross `watts`, with its wearer and their `sleeping_bpm`."""
    folder = data_dir() / "energy"
    about = [
        pd.read_csv(folder / "weee" / f"{name}.csv", index_col=0)
        for name in ("Study_Information", "Demographics")
    ]
    people = pd.concat(about, axis=1).drop(list(_IMPLAUSIBLE))
    weee = pd.concat([_weee_person(person) for _, person in people.iterrows()], ignore_index=True)
    lowest = weee.pivot_table("hr_bpm", "subject", "activity", "min")
    weee["seated_bpm"] = weee["subject"].map(lowest["sitting"])
    # A pulse that is lower in exercise than at rest is a strap that has lost contact.
    lost = weee["activity"].isin(EXERCISE) & (weee["hr_bpm"] < weee["seated_bpm"])
    weee = weee[weee["seated_bpm"].notna() & ~lost]
    weee = weee[weee["activity"].isin(EXERCISE).groupby(weee["subject"]).transform("any")]

    walkers = sorted((folder / "slade-outdoor").iterdir())
    outdoor = pd.concat([_outdoor_person(path) for path in walkers], ignore_index=True)
    # The walkers never sat: their seated rate is their lowest, less what standing adds in weee.
    standing_adds_bpm = (lowest["standing"] - lowest["sitting"]).mean()
    outdoor["seated_bpm"] = (
        outdoor.groupby("subject")["hr_bpm"].transform("min") - standing_adds_bpm
    )

    table = pd.concat([weee.assign(set="weee"), outdoor.assign(set="slade-outdoor")])
    return table.reset_index(drop=True).assign(
        sleeping_bpm=lambda t: t["seated_bpm"] - SEATED_OVER_SLEEP_BPM,
        mass_kg=[wearer.mass_kg for wearer in table["wearer"]],
        resting_w=[resting_j_per_min(wearer) / 60 for wearer in table["wearer"]],
    )


def fit_heart(table: pd.DataFrame, mass_exponent: float) -> dict[str, Any]:
    """Fits `w_per_kg_beat` and `usual_resting_hr` to rows of `minutes()`.

    They are the line's slope, and the people's mean sleeping rate. Like Brage's, the line gives no
    activity energy at the sleeping rate. Each person has the same weight, however many minutes they
    have. Energy is taken to grow as body mass to the power `mass_exponent`.
    """
    exercise = table[table["activity"].isin(EXERCISE)]
    kg = [effective_kg(mass_kg, mass_exponent) for mass_kg in exercise["mass_kg"]]
    net = (exercise["watts"] - exercise["resting_w"]) / kg
    beats = exercise["hr_bpm"] - exercise["sleeping_bpm"]
    weight = 1 / exercise.groupby("subject")["watts"].transform("size")
    return {
        "w_per_kg_beat": round(float((weight * net).sum() / (weight * beats).sum()), 4),
        "usual_resting_hr": round(table.groupby("subject")["sleeping_bpm"].first().mean()),
    }
