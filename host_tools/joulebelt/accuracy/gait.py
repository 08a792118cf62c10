"""Loads the public data on walking and running: its energy cost, and its acceleration.

No study has both for the same person, so they are matched by speed. The energy is from Slade et al.
2021, and the waist acceleration from John et al. 2019. datasets.py lists the other studies.
"""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal
from scipy.interpolate import interp1d

from belt.energy.resting import resting_j_per_min
from belt.energy.wearer import Wearer
from joulebelt.accuracy import reference
from joulebelt.accuracy.datasets import data_dir, load_trace, trace_index

RATE_HZ = 100
RUNS_FROM_M_S = 2.1  # in both treadmill sets, between the fastest walk and the slowest run
# The features that are estimated from ENMO for those of John's people who have no raw trace.
BRIDGED = ("mi_g", "v_g", "h_g", "f_g", "u_g")
SLOWEST_M_S = 0.75  # the lowest speed at which anyone's energy was measured
_TREADMILL = "../daily-life/john-treadmill/"  # from the folder of traces


@cache
def stages() -> pd.DataFrame:
    """A row for each of Slade's people and speeds, with `wearer`, `resting_w` and `net_w`.

    Each row is a *stage*. `resting_w` is predicted rest, and `net_w` the measured watts above it.
    """
    table = pd.read_csv(data_dir() / "energy" / "slade-treadmill.csv")
    table["wearer"] = [Wearer(r.sex, r.age, r.height_cm, r.mass_kg) for r in table.itertuples()]
    table["resting_w"] = [resting_j_per_min(wearer) / 60 for wearer in table["wearer"]]
    return table.assign(net_w=table["gross_watts"] - table["resting_w"])


@cache
def waist() -> pd.DataFrame:
    """John's waist ENMO and counts for each wearer and treadmill speed."""
    table = pd.read_csv(data_dir() / "energy" / "mims-waist-by-speed.csv")
    return table.assign(subject="mims-" + table["subject"].astype(str))


def samples(file: str, rate_hz: int, to_hz: int = RATE_HZ) -> np.ndarray:
    """A trace's samples in g, resampled from `rate_hz` to `to_hz`."""
    return signal.resample_poly(load_trace(file)[0], to_hz, rate_hz, axis=0, padtype="edge")


def reference_seconds(file: str, rate_hz: int, up: str) -> pd.DataFrame:
    """A trace's features each second, by reference.py. Counts are scaled to a minute.

    `up` is the vertical axis with its sign, such as "+y".
    """
    xyz_g = samples(file, rate_hz)
    counts = 60 * reference.counts(xyz_g, RATE_HZ, 1)
    return reference.second_features(xyz_g, RATE_HZ).assign(
        counts_v=pd.Series(counts[:, "xyz".index(up[1])]),
        counts_vm=pd.Series(np.linalg.norm(counts, axis=1)),
    )


@cache
def bouts() -> pd.DataFrame:
    """mobgap's walking bouts that are fast enough to have a measured cost."""
    table = pd.read_csv(data_dir() / "traces" / "mobgap" / "walking-bouts.csv")
    return table[table["speed_m_s"] >= SLOWEST_M_S]


def in_bouts(file: str, start_s: pd.Series) -> pd.Series:
    """The speed of the bout that holds the whole of each second; NaN outside them."""
    speed = pd.Series(np.nan, start_s.index)
    for bout in bouts()[bouts()["file"] == file].itertuples():
        speed[start_s.between(bout.start_s, bout.end_s - 1)] = bout.speed_m_s
    return speed


def treadmill_index() -> pd.DataFrame:
    """A row for each of John's raw waist traces, with its `file` (from traces/) and `subject`."""
    index = pd.read_csv(data_dir() / "traces" / _TREADMILL / "index.csv")
    return index.assign(
        file=_TREADMILL + index["file"], subject="mims-" + index["person"].astype(str)
    )


@cache
def treadmill_speeds(file: str, rate_hz: int) -> pd.Series:
    """The speed of each second that lies wholly in a stage; NaN for the others."""
    speed = pd.read_csv(data_dir() / "traces" / file, usecols=["speed_m_s"])["speed_m_s"]
    seconds = speed.groupby(speed.index // rate_hz)
    return seconds.first().where(seconds.count() == rate_hz)


@cache
def traces() -> pd.DataFrame:
    """Mean features of level gait at the waist, one row for each raw trace's wearer and speed."""
    parts = []
    for trace in treadmill_index().itertuples():
        gravity = load_trace(trace.file)[0].mean(axis=0)
        table = reference_seconds(trace.file, trace.rate_hz, "+" + "xyz"[abs(gravity).argmax()])
        speed = treadmill_speeds(trace.file, trace.rate_hz)
        parts.append(table.assign(subject=trace.subject, speed_m_s=speed).dropna())
    return pd.concat(parts).groupby(["subject", "speed_m_s"]).mean().reset_index()


def _features_at(rows: pd.DataFrame, speed_m_s: float) -> pd.Series:
    """One wearer's features at a speed that they did not use, interpolated in the logarithm."""
    logs = np.log(rows.set_index("speed_m_s").select_dtypes("number"))
    line = interp1d(logs.index, logs, axis=0, fill_value="extrapolate")
    return pd.Series(np.exp(line(speed_m_s)), logs.columns)


def minutes_at(known: pd.DataFrame, speed_m_s: float) -> pd.DataFrame:
    """A row of a minute's features for each wearer at this speed.

    `known` has a row of mean features for each `subject` and each `speed_m_s` that they used.
    """
    table = pd.DataFrame(
        {who: _features_at(rows, speed_m_s) for who, rows in known.groupby("subject")}
    ).T
    activity = "running" if speed_m_s >= RUNS_FROM_M_S else "walking"
    return table.assign(activity=activity, seconds=60)


@cache
def chest_walks() -> pd.DataFrame:
    """Mean features at the chest, one row for each of dsads's five walkers at 4 km/h."""
    index = trace_index().query("activity == 'treadmill-4kmh'")
    means = [reference_seconds(t.file, t.rate_hz, t.up).mean() for t in index.itertuples()]
    return index[["subject", "speed_m_s"]].join(pd.DataFrame(means, index.index))


def from_enmo(known: pd.DataFrame, feature: str, enmo_g: Any) -> Any:
    """Estimates `feature` from ENMO, for people without a raw trace.

    It uses a straight line fitted to `known`, which holds rows of `traces()`.
    """
    line = np.polyfit(known["enmo_g"], known[feature], 1, w=1 / known[feature])
    return np.polyval(line, enmo_g)
