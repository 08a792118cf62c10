"""Fits the default model's curves for gait and chores, and their dependence on body mass.

Each curve gives W/kg above rest from F, the mean acceleration after a 0.7 Hz high-pass. The points
are Ohkawara's group means and, for gait, treadmill energy and F matched by speed (gait.py).
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from belt.energy.generalized import chore_terms, effective_kg, gait_terms
from joulebelt.accuracy import gait, papers

FASTEST_M_S = 3.36  # the waist set goes on to 5.5 m/s, but nobody's energy was measured there
# Ohkawara's points count double: his signal and energy are of the same people.
_SIMULTANEOUS_WEIGHT = 2


def log_cost_design(stages: pd.DataFrame, *traits: ArrayLike) -> np.ndarray:
    """A regression's design matrix: a column for each trait, and an indicator for each speed.

    The indicators make the regression compare people at equal speed.
    """
    speed_m_s = stages["speed_m_s"].to_numpy()
    return np.column_stack([*traits, speed_m_s[:, None] == np.unique(speed_m_s)]).astype(float)


class Cost:
    """The energy cost of each speed, and its power of body mass, from rows of `gait.stages()`."""

    def __init__(self, stages: pd.DataFrame) -> None:
        mass_kg, net_w, m_s = (stages[c].to_numpy() for c in ("mass_kg", "net_w", "speed_m_s"))
        design = log_cost_design(stages, np.log(mass_kg))
        self.mass_exponent = float(np.linalg.lstsq(design, np.log(net_w), rcond=None)[0][0])
        self.resting_w_per_kg = (stages["resting_w"] / mass_kg).mean()
        cost = net_w / [effective_kg(kg, self.mass_exponent) for kg in mass_kg]
        ran = m_s >= gait.RUNS_FROM_M_S
        self._walking = np.polyfit(m_s[~ran] ** 2, cost[~ran], 1)
        self._running = np.polyfit(m_s[ran], cost[ran], 1)

    def net_w_per_kg(self, m_s: np.ndarray) -> np.ndarray:
        """W/kg above rest at 70 kg: linear in speed² for walking, and in speed for running."""
        walking, running = np.polyval(self._walking, m_s**2), np.polyval(self._running, m_s)
        return np.where(m_s >= gait.RUNS_FROM_M_S, running, walking)


def intensities(traces: pd.DataFrame) -> pd.DataFrame:
    """F by wearer and speed, from rows of `gait.traces()`, up to FASTEST_M_S.

    Walks recorded at the chest are added. Without that gentler signal in the fit, slow walking
    reads low on other people.
    """
    rows = pd.concat([traces, gait.chest_walks()], ignore_index=True)
    return rows.loc[rows["speed_m_s"] <= FASTEST_M_S, ["subject", "speed_m_s", "f_g"]]


class Published:
    """The fit's inputs from the papers. `without` names one of Ohkawara's activities to omit.

    `gait` and `chores` each hold three arrays: F in g, gross watts, and watts lying.
    `sitting_share` is what sitting adds to lying, as a share of lying.
    """

    def __init__(self, without: str = "") -> None:
        rows = papers.activities()
        is_ohkawara = rows["paper"] == papers.OHKAWARA
        rows = rows[~(is_ohkawara & (rows["activity"] == without))]
        adults = rows[~rows["paper"].str.contains("children")]
        seated = adults[adults["kind"] == "sitting"]
        self.sitting_share = (seated["watts"] / seated["lying_w"]).mean() - 1
        rows = rows[rows["f_g"].notna()]
        level = rows["kind"].isin(["walking", "running"])
        self.gait, self.chores = (
            rows.loc[chosen, ["f_g", "watts", "lying_w"]].to_numpy().T
            for chosen in (level, rows["kind"] == "chores")
        )


def _curve(terms: Callable[[float], tuple], f_g: Any, net: Any, weight: Any) -> tuple:
    """The coefficients of `terms(f_g)` that fit `net` W/kg, by weighted least squares."""
    design = np.array([terms(g) for g in f_g]) * weight[:, None]
    return tuple(np.linalg.lstsq(design, net * weight, rcond=None)[0].round(2).tolist())


def fit_movement(
    cost: Cost, moving: pd.DataFrame, published: Published | None = None
) -> dict[str, Any]:
    """Fits every coefficient but heart rate's, for the least relative error in gross energy.

    `moving` holds rows of `intensities()`. If `published` is None, no activity is left out.

    The result has the coefficients of the "gait" and "chores" curves, the share of lying energy
    that "sitting" adds, and the "mass_exponent", the power of body mass to which energy is
    proportional.
    """
    published = published or _all_published()
    group = papers.GROUPS[papers.OHKAWARA]
    kg = group.mean([effective_kg(wearer.mass_kg, cost.mass_exponent) for wearer in group.wearers])

    def points(f_g: np.ndarray, watts: np.ndarray, lying_w: np.ndarray) -> np.ndarray:
        """Ohkawara's rows as `_curve` takes them: F, net W/kg and weight."""
        return np.array([f_g, (watts - lying_w) / kg, _SIMULTANEOUS_WEIGHT**0.5 * kg / watts])

    # People at one speed differ so much in F that a fit to individuals would come out too flat,
    # so the fit is to each speed's mean. Ohkawara's rows are means as well.
    m_s, stage = np.unique(moving["speed_m_s"], return_inverse=True)
    f_g = np.bincount(stage, moving["f_g"]) / np.bincount(stage)
    net = cost.net_w_per_kg(m_s)
    treadmill = np.array([f_g, net, 1 / (net + cost.resting_w_per_kg)])
    return {
        "gait": _curve(gait_terms, *np.hstack([treadmill, points(*published.gait)])),
        "chores": _curve(chore_terms, *points(*published.chores)),
        "sitting": round(float(published.sitting_share), 3),
        "mass_exponent": round(cost.mass_exponent, 2),
    }


_all_published = cache(Published)


@cache
def fit_without(subject: str) -> dict:
    """The default model's coefficients, fitted without this person's signals."""
    moving = intensities(gait.traces())
    return fit_movement(Cost(gait.stages()), moving[moving["subject"] != subject])
