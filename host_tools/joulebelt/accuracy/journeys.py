"""Replays journeys in vehicles, and walks in which the sensor turned, for the accuracy page."""

from functools import cache

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

from belt.energy.resting import J_PER_KG_MET_MIN
from belt.epoch import QMG_PER_G
from joulebelt.accuracy.activity_accuracy import DAILY_STUDIES, left_out_seconds, never_seen
from joulebelt.accuracy.classifier_examples import VEHICLES
from joulebelt.accuracy.datasets import travel_index
from joulebelt.accuracy.scoring import REFERENCE_MAN, as_epochs, gross_watts, markdown_table
from joulebelt.engine.features import features
from joulebelt.trace import Trace

POCKET = "pocket"
_SEATED_DEGREES = 25  # from upright: a usual lean of a seated waist
_ON_FOOT = ("walking", "running", "standing", "shuffling")


def _seated(xyz_g: np.ndarray) -> np.ndarray:
    """The samples turned so that their mean is gravity at a seated waist, with +y upright."""
    lean = np.radians(_SEATED_DEGREES)
    turn = Rotation.align_vectors([[0, np.cos(lean), np.sin(lean)]], [xyz_g.mean(axis=0)])[0]
    return turn.apply(xyz_g)


def _place(site: str) -> str:
    return POCKET if POCKET in site else "hand" if "hand" in site else "not stated"


@cache
def travel_minutes() -> pd.DataFrame:
    """The minutes of travel/vehicles, each classed by a network that never saw its source.

    They gain the `file`, its `label`, the phone's `place`, and the `watts` of REFERENCE_MAN.
    """
    parts = []
    for row in travel_index("vehicles").itertuples():
        xyz_g = _seated(pd.read_csv(row.path)[["x", "y", "z"]].to_numpy())
        with never_seen(row.source):
            table = features(Trace.from_array(xyz_g, row.rate_hz), up_qmg=(0, QMG_PER_G, 0))
        watts = gross_watts(as_epochs(table), REFERENCE_MAN, "generalized")
        parts.append(
            table.assign(file=row.file, label=row.label, place=_place(row.site), watts=watts)
        )
    return pd.concat(parts, ignore_index=True)


def summary(minutes: pd.DataFrame) -> pd.Series:
    """The length, steps a minute, shares of two classes, and mean MET of some `travel_minutes`."""
    seconds = minutes["seconds"].sum()
    j_per_kg_min = (
        60 * np.average(minutes["watts"], weights=minutes["seconds"]) / REFERENCE_MAN.mass_kg
    )
    return pd.Series(
        {
            "minutes": seconds / 60,
            "steps": minutes["steps"].sum() * 60 / seconds,
            "vehicle": minutes["vehicle_s"].sum() / seconds,
            "cycling": minutes["cycling_s"].sum() / seconds,
            "met": j_per_kg_min / J_PER_KG_MET_MIN,
        }
    )


def from_pockets() -> pd.DataFrame:
    return travel_minutes()[
        travel_minutes()["label"].isin(VEHICLES) & (travel_minutes()["place"] == POCKET)
    ]


def on_foot_called_vehicle() -> pd.Series:
    """For harth and har70, the share of labelled seconds on foot that are called a vehicle."""
    table = left_out_seconds(*DAILY_STUDIES)
    on_foot = table[table["truth"].isin(_ON_FOOT)]
    return on_foot.groupby("study")["vehicle_s"].mean()


@cache
def turned_steps() -> pd.DataFrame:
    """For each file of travel/turned, its steps when replayed `whole` and `by_minute`."""
    rows = {}
    for row in travel_index("turned").itertuples():
        xyz_g, size = pd.read_csv(row.path)[["x", "y", "z"]].to_numpy(), 60 * row.rate_hz
        xyz_g = xyz_g[xyz_g.any(axis=1)]  # the files end in zeros
        minutes = [xyz_g[at : at + size] for at in range(0, len(xyz_g) - row.rate_hz, size)]
        steps = [
            features(Trace.from_array(g, row.rate_hz))["steps"].sum() for g in (xyz_g, *minutes)
        ]
        rows[row.file] = {"whole": steps[0], "by_minute": sum(steps[1:])}
    return pd.DataFrame(rows).T


def figures() -> dict[str, object]:
    """The values for this module's placeholders in page.md."""
    table, rows = travel_minutes(), []
    table = table.assign(is_control=~table["label"].isin(VEHICLES))
    for (_, label, place), minutes in table.groupby(["is_control", "label", "place"]):
        found = summary(minutes)
        shares = (f"{found[name]:.0%}" for name in ("vehicle", "cycling"))
        sizes = f"{found['minutes']:.0f}", f"{found['steps']:.1f}"
        rows.append([label, place, *sizes, *shares, f"{found['met']:.2f}"])
    header = [
        "Travel by",
        "Phone",
        "Minutes",
        "Steps a minute",
        "Called vehicle",
        "Called cycling",
        "MET",
    ]
    kept = turned_steps()["whole"] / turned_steps()["by_minute"]
    daily = left_out_seconds(*DAILY_STUDIES)
    return {
        "rides": markdown_table(header, rows),
        "pocket": summary(from_pockets()).to_dict(),
        "hand": summary(table[~table["is_control"] & (table["place"] == "hand")]).to_dict(),
        "seated_degrees": _SEATED_DEGREES,
        "foot_as_vehicle": on_foot_called_vehicle().to_dict(),
        "cycling_as_vehicle": daily.loc[daily["truth"] == "cycling", "vehicle_s"].mean(),
        "turned": f"{kept.min():.1%} to {kept.max():.1%}",
    }
