"""Fits the cost of climbing to Lankford et al. 2020, and measures its error, for the accuracy page.

That study has oxygen uptake and pulse at many speeds and grades, but no acceleration or pressure.
So the movement is that of other people (John et al. 2019) on the level at the same speed, and the
pressure is synthetic. A *stage* is one person at one speed and grade.
"""

import copy
from functools import cache
from unittest import mock

import numpy as np
import pandas as pd

from belt.activity.climb import Climb
from belt.energy import generalized
from belt.energy.resting import J_PER_ML_O2
from belt.energy.wearer import Wearer
from belt.epoch import WALKING, Epoch
from joulebelt.accuracy import gait
from joulebelt.accuracy.datasets import data_dir
from joulebelt.accuracy.scoring import as_epochs, gross_watts, markdown_table, percent

WAYS = ("downhill", "level", "uphill")
_MOST_RER = 1  # beyond this respiratory exchange ratio, oxygen understates the energy
_NOISE_PA = 3  # RMS: more than either chip's data sheet gives
_WEATHER_PA_PER_S = 100 / 3600  # the most, up or down
_SCALE_HEIGHT_M = 8434  # the standard atmosphere's at sea level


@cache
def stages() -> pd.DataFrame:
    """A row for each stage, with its `wearer`, measured `watts`, `way`, and `rise_m_s`."""
    table = pd.read_csv(data_dir() / "energy" / "lankford-slopes.csv")
    table = table[table["rer"] <= _MOST_RER].dropna(subset="mass")
    return table.assign(
        wearer=[Wearer(r.sex, r.age, r.height, r.mass) for r in table.itertuples()],
        watts=table["vo2_ml_kg_min"] * J_PER_ML_O2 / 60 * table["mass"],
        way=np.take(WAYS, np.sign(table["grade_pct"]).astype(int) + 1),
        rise_m_s=table["speed_m_s"] * np.sin(np.arctan(table["grade_pct"] / 100)),
    )


@cache
def _level_minutes(speed_m_s: float) -> list[Epoch]:
    """A minute of level walking at this speed, for each waist wearer."""
    return as_epochs(gait.minutes_at(gait.traces(), speed_m_s).assign(activity="walking"))


def fit_climb(table: pd.DataFrame, movement: dict | None = None) -> tuple[float, ...]:
    """The coefficients of `generalized.climb_terms`, fitted to rows of `stages()`.

    They minimise the squared relative error. `movement` replaces the model's other coefficients.
    """
    terms, lacking_w = [], []
    for stage in table.itertuples():
        level = _level_minutes(stage.speed_m_s)
        lacking_w.append(
            stage.watts - gross_watts(level, stage.wearer, "generalized", movement).mean()
        )
        up_m, down_m = max(stage.rise_m_s, 0), max(-stage.rise_m_s, 0)
        terms.append(np.multiply(generalized.climb_terms(up_m, down_m, 1), stage.mass))
    watts = table["watts"].to_numpy()
    fitted = np.linalg.lstsq(terms / watts[:, None], lacking_w / watts, rcond=None)[0]
    return tuple(round(float(coefficient), 2) for coefficient in fitted)


def _with_barometer(minutes: list[Epoch], rise_m_s: float, seed: int) -> list[Epoch]:
    """Copies of `minutes` with the metres that the firmware finds, after a first minute's climb."""
    random = np.random.default_rng(seed)
    seconds = np.arange(60 * (1 + len(minutes)))
    pascals = 95_000 * np.exp(-rise_m_s * seconds / _SCALE_HEIGHT_M)
    pascals += random.uniform(-1, 1) * _WEATHER_PA_PER_S * seconds
    pascals += random.normal(0, _NOISE_PA, len(seconds))
    climb, epochs = Climb(), [Epoch(), *map(copy.copy, minutes)]
    for epoch, readings in zip(epochs, (10 * pascals).astype(int).reshape(-1, 60), strict=True):
        for pressure_dpa in readings.tolist():
            climb.add_second(pressure_dpa, WALKING)
        climb.fill(epoch)
    return epochs[1:]


def _with_pulse(minutes: list[Epoch], hr_bpm: float) -> list[Epoch]:
    epochs = list(map(copy.copy, minutes))
    for epoch in epochs:
        epoch.hr_bpm = 0 if np.isnan(hr_bpm) else round(hr_bpm)
    return epochs


@cache
def errors() -> pd.DataFrame:
    """Each stage's relative error with each set of sensors, fitted without the stage's person."""
    table, rows = stages(), {}
    for person, own in table.groupby("person"):
        refit = {"climb": fit_climb(table[table["person"] != person])}
        for stage in own.itertuples():
            level = _level_minutes(stage.speed_m_s)
            sloped = _with_barometer(level, stage.rise_m_s, stage.Index)
            both = _with_pulse(sloped, stage.hr_bpm)
            inputs = {
                "movement alone": level,
                "with heart rate": _with_pulse(level, stage.hr_bpm),
                "with a barometer": sloped,
                "with both": both,
            }
            watts = {
                n: gross_watts(e, stage.wearer, "generalized", refit) for n, e in inputs.items()
            }
            with mock.patch.object(generalized, "KNOWN_SLOPE_WEIGHT", 1):
                unlimited = gross_watts(both, stage.wearer, "generalized", refit)
            watts["with both, if heart rate kept its full weight"] = unlimited
            rows[stage.Index] = {name: w.mean() / stage.watts - 1 for name, w in watts.items()}
    return pd.DataFrame(rows).T


def mean_absolute_errors() -> pd.DataFrame:
    """A row for each of WAYS, and a column for each set of sensors."""
    return errors().abs().groupby(stages()["way"]).mean()


def figures() -> dict[str, object]:
    """The values for this module's placeholders in page.md."""
    table, sizes = stages(), mean_absolute_errors()
    biases = errors().groupby(table["way"]).mean()
    rows = [["stages", *table["way"].value_counts()[list(WAYS)]]]
    rows += [
        [name, *(f"{sizes[name][way]:.1%} ({percent(biases[name][way])})" for way in WAYS)]
        for name in sizes
    ]
    return {
        "slopes": markdown_table(["", *map(str.capitalize, WAYS)], rows),
        "slope_error": sizes["with a barometer"].to_dict(),
        "slope_blind": percent(biases["movement alone"]["uphill"]),
        "slope_people": table["person"].nunique(),
        "slope_noise_pa": _NOISE_PA,
    }
