"""Runs the default model on recordings of daily life, for the accuracy page.

Nobody's energy was measured in these studies (harth and har70), so the results show only whether
the levels are believable. Their minutes also serve as sample movement for by_activity.py and
by_speed.py.
"""

from functools import cache

import numpy as np
import pandas as pd

from belt.energy.resting import resting_j_per_min
from joulebelt.accuracy.activity_accuracy import DAILY_STUDIES, left_out_seconds
from joulebelt.accuracy.datasets import data_dir
from joulebelt.accuracy.scoring import (
    REFERENCE_MAN,
    as_epochs,
    gross_watts,
    markdown_table,
    span_of,
)
from joulebelt.fitting.pooling import pooled
from joulebelt.table import ADDED_COLUMNS

_LEAST_SHARE = 0.9  # of a minute's labels that must match a kind
_RIDER_S = 300  # a person with more cycling than this counts as a cyclist
# Each kind of minute, and the pattern of its labels. The first match counts.
_KINDS = {
    "lying": "lying",
    "sitting": "sitting",
    "standing": "standing",
    "walking": "walking|stairs",
    "running": "running",
    "cycling": "cycling",
    "on foot": "standing|shuffling|walking|stairs",  # a mixture, as in housework
}


def _minutes_of(seconds: pd.DataFrame) -> pd.DataFrame:
    """Pools one person's seconds into minutes, each with its `kind`, or "" if none fits."""
    seconds = seconds[: len(seconds) // 60 * 60]
    is_kind = [
        seconds["label"].str.match(pattern).to_numpy().reshape(-1, 60).mean(axis=1) >= _LEAST_SHARE
        for pattern in _KINDS.values()
    ]
    identity = seconds.iloc[0][["study", "person"]]
    return pooled(seconds, 60).assign(kind=np.select(is_kind, list(_KINDS), ""), **identity)


def _well_calibrated(study: str) -> list[str]:
    """The people whose sensor's median reading is within 5 mg of 1 g."""
    index = pd.read_csv(data_dir() / "daily-life" / study / "index.csv")
    return [f"{study}-{who}" for who in index["person"][abs(index["median_norm_g"] - 1) < 0.005]]


@cache
def minutes() -> pd.DataFrame:
    """The whole minutes of harth and har70, each with its firmware `epoch` and its `kind`.

    ENMO is NaN for poorly calibrated sensors, except in running, where that error matters little.
    """
    people = left_out_seconds(*DAILY_STUDIES).groupby("person")
    table = pd.concat([_minutes_of(seconds) for _, seconds in people], ignore_index=True)
    calibrated = [person for study in DAILY_STUDIES for person in _well_calibrated(study)]
    enmo_is_reliable = table["person"].isin(calibrated) | (table["kind"] == "running")
    return table.assign(epoch=as_epochs(table), enmo_g=table["enmo_g"].where(enmo_is_reliable))


@cache
def w_per_kg() -> pd.DataFrame:
    """`minutes()` with gross W/kg under `generalized`, `ohkawara` and "version 1".

    The first is the default model. The last is that model without what a version 1 archive lacks:
    the features F and U, each axis's counts, and cycling. The body is always REFERENCE_MAN.
    """
    table = minutes()
    old = as_epochs(table.drop(columns=[*ADDED_COLUMNS, "enmo_g"], errors="ignore"))
    watts = {m: gross_watts(table["epoch"], REFERENCE_MAN, m) for m in ("generalized", "ohkawara")}
    watts["version 1"] = gross_watts(old, REFERENCE_MAN, "generalized")
    return table.assign(**{name: w / REFERENCE_MAN.mass_kg for name, w in watts.items()})


def figures() -> dict[str, object]:
    """The values for this module's placeholders in page.md."""
    table = w_per_kg()
    resting = resting_j_per_min(REFERENCE_MAN) / 60 / REFERENCE_MAN.mass_kg
    rows = []
    for study in DAILY_STUDIES:
        for kind in _KINDS:
            of_kind = table[(table["study"] == study) & (table["kind"] == kind)]
            if len(of_kind):
                people = of_kind.groupby("person")["generalized"].mean()
                ours, theirs = of_kind["generalized"].mean(), of_kind["ohkawara"].mean()
                spread = f"{people.min():.1f}-{people.max():.1f}"
                rates = [f"{ours:.1f}", spread, f"{ours / resting:.1f}", f"{theirs:.1f}"]
                rows.append([study, kind, len(of_kind), *rates])
    header = ["Set", "Label", "Minutes", "W/kg", "Lowest and highest person", "Times resting"]
    totals = table.groupby("person")[["generalized", "version 1", "cycling_s"]].sum()
    change = totals["version 1"] / totals["generalized"] - 1
    rode = totals["cycling_s"] > _RIDER_S
    return {
        "free_living": markdown_table([*header, "`ohkawara`, W/kg"], rows),
        "version_1": span_of(change[~rode]),
    }
