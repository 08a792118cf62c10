"""Loads five papers' group means: for each activity, a waist signal and the energy measured.

They come from energy/activities.csv among the public recordings.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from belt.energy.resting import J_PER_KG_MET_MIN, J_PER_ML_O2
from belt.energy.wearer import Wearer
from joulebelt.accuracy.datasets import data_dir

OHKAWARA = "Ohkawara 2011"


@dataclass(frozen=True)
class Group:
    """A paper's people, as its mean man and its mean woman."""

    men: int
    man: Wearer
    women: int
    woman: Wearer
    before: str  # what the paper says of eating before the test

    @property
    def wearers(self) -> tuple[Wearer, Wearer]:
        return self.man, self.woman

    def mean(self, of_each: "list[float]") -> float:
        """The group's mean, from a value for the man and a value for the woman."""
        return float(np.average(of_each, weights=(self.men, self.women)))

    @property
    def mass_kg(self) -> float:
        return self.mean([wearer.mass_kg for wearer in self.wearers])


def _group(men: tuple, women: tuple, before: str) -> Group:
    """`men` and `women` are each a count, then the mean years, cm and kg."""
    return Group(men[0], Wearer("m", *men[1:]), women[0], Wearer("f", *women[1:]), before)


# From each paper's table of participants. Sanders gives the sexes only together.
GROUPS = {
    OHKAWARA: _group((21, 42.2, 170.2, 68.3), (23, 43, 159.3, 55.6), "fasted"),
    "Hildebrand 2014 adults": _group((13, 34.2, 182, 78.1), (17, 34.2, 168.3, 69.6), "2 h fast"),
    "Hildebrand 2014 children": _group((16, 8.9, 137, 31.2), (14, 8.9, 136.9, 31.1), "2 h fast"),
    "Sanders 2019": _group((10, 69.6, 164.3, 71.7), (24, 69.6, 164.3, 71.7), "not stated"),
    "Esliger 2011": _group(
        (23, 48.9, 176.2, 80.6), (37, 49.6, 162.8, 62.9), "no large meal for 2 h"
    ),
    "Crouter 2006": _group((24, 36, 180.1, 83.9), (24, 35, 165.4, 62.3), "not stated"),
}
# For each signal in the file: its column in a table of minute epochs, and the factor to that unit.
_SIGNALS = {
    "mg_highpass_0.7hz": ("f_g", 0.001),
    "mg_unfiltered": ("u_g", 0.001),
    "enmo_mg": ("enmo_g", 0.001),
    "counts_v_per_min": ("counts_v", 1),
}
# The first pattern that an activity's name matches gives its kind.
_KINDS = {
    "lying": "lying",
    "sitting": "sitting|computer",
    "standing": "standing",
    "stairs": "stairs|step",
    "walking": "walk",
    "running": "run|jog",
    "sport": "ball",
    "chores": "",
}


@cache
def activities() -> pd.DataFrame:
    """A row for each `paper` and `activity`, with its `kind`, signals and gross `watts`.

    `lying_w` is what the same group spent lying. A signal that the paper does not give is NaN.
    """
    rows = pd.read_csv(data_dir() / "energy" / "activities.csv")
    mass_kg = rows["paper"].map({paper: group.mass_kg for paper, group in GROUPS.items()})
    j_per_unit = (
        rows["reference"].map({"mL/kg/min": J_PER_ML_O2, "MET": J_PER_KG_MET_MIN}) * mass_kg
    )
    rows["watts"] = rows["measured"] * j_per_unit.mask(rows["reference"] == "kJ/min", 1000) / 60
    for signal, (column, unit) in _SIGNALS.items():
        rows[column] = unit * rows["value"].where(rows["signal"] == signal)
    columns = ["watts", *(column for column, _ in _SIGNALS.values())]
    table = rows.groupby(["paper", "activity"], sort=False)[columns].first().reset_index()
    matches = [table["activity"].str.contains(pattern) for pattern in _KINDS.values()]
    table["kind"] = np.select(matches, list(_KINDS), "")
    lying_w = table[table["kind"] == "lying"].set_index("paper")["watts"]
    return table.assign(lying_w=table["paper"].map(lying_w))
