"""Measures the default model against 334 adults' activities (Freedson et al. 2011).

The study gives each activity's mean hip counts and METs, and no bodies. So each is judged on
stand_ins.py, for REFERENCE_MAN with his predicted rest. None of it is in any fit.
"""

from functools import cache

import numpy as np
import pandas as pd

from belt.energy.generalized import FITTED, climb_terms
from belt.energy.resting import J_PER_KG_MET_MIN
from joulebelt.accuracy import journeys, stand_ins
from joulebelt.accuracy.datasets import data_dir
from joulebelt.accuracy.scoring import REFERENCE_MAN, markdown_table, percent

# The first pattern that an activity's name matches gives its kind.
_KINDS = {
    "driving": "Driving",
    "sitting": "Reading|Television",
    "stairs": "ascend|descend",
    "running": "run|fast",
    "walking": "[Ww]alk|slow|med",
    "sport": "Aerobics|Frisbee|[Tt]ennis|bball",
    "chores": "",
}


def _met(w_per_kg: float) -> float:
    return 60 * w_per_kg / J_PER_KG_MET_MIN


@cache
def activities() -> pd.DataFrame:
    """The study's rows with their `kind`, the stand-ins' `site` and counts, and relative errors.

    `error` is from movement alone. `with_climb` adds the true rise, for the rows on a slope.
    """
    table = pd.read_csv(data_dir() / "energy" / "freedson-2011-activities.csv")
    matches = [table["activity"].str.contains(pattern) for pattern in _KINDS.values()]
    table["kind"], rows = np.select(matches, list(_KINDS), ""), []
    for row in table.itertuples():
        if row.kind == "driving":
            found = journeys.from_pockets().assign(site=journeys.POCKET)
            met = journeys.summary(found)["met"]
        else:
            found = stand_ins.nearest(row.kind, "counts_v", row.counts_per_min)
            watts = stand_ins.mean_watts(found, REFERENCE_MAN, "generalized")
            met = _met(watts / REFERENCE_MAN.mass_kg)
        rise_m_s = row.speed_m_s * row.grade_pct / 100 or np.nan
        climb_met = _met(np.dot(FITTED["climb"], climb_terms(rise_m_s, 0, 1)))
        errors = met / row.met - 1, (met + climb_met) / row.met - 1
        rows.append((found["site"].iloc[0], found["counts_v"].mean(), *errors))
    return table.join(pd.DataFrame(rows, columns=["site", "our_counts", "error", "with_climb"]))


def figures() -> dict[str, object]:
    """The values for this module's placeholders in page.md."""
    table = activities().sort_values(["kind", "met"])
    by_kind = [
        [*key, len(errors), percent(errors.mean()), f"{errors.abs().mean():.0%}"]
        for key, errors in table.groupby(["kind", "site"])["error"]
    ]
    rows = [
        [
            *(row.kind, f"{row.activity} ({row.lab})", row.people),
            f"{row.counts_per_min:,.0f} ({row.our_counts:,.0f})",
            f"{row.met:.2f}",
            percent(row.error)
            + ("" if np.isnan(row.with_climb) else f" ({percent(row.with_climb)})"),
        ]
        for row in table.itertuples()
    ]
    header = [
        "Kind",
        "Activity (laboratory)",
        "People",
        "Counts (of the stand-ins)",
        "Measured MET",
    ]
    return {
        "freedson_by_kind": markdown_table(
            ["Kind", "Stand-ins", "Rows", "Mean error", "Mean absolute error"], by_kind
        ),
        "freedson": markdown_table([*header, "Error (with a barometer)"], rows),
    }
