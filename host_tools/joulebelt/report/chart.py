"""The report's chart of each day, with one bar per minute: its SVG paths, y axis and legend."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from belt.epoch import ACTIVITIES
from joulebelt.outcomes.cut_points import LEVELS
from joulebelt.outcomes.person import Person
from joulebelt.table import CYCLING, NOT_WORN
from joulebelt.units import DAY_S

WIDTH, HEIGHT = 1440, 100  # one unit across is a minute
LEVEL_NAMES = dict(zip(LEVELS, ("sedentary", "light", "moderate", "vigorous"), strict=True))
_CLASSES = (*ACTIVITIES[:-1], CYCLING, ACTIVITIES[-1])  # in the legend's order: "other" last
_LEAST_TOP_MET = 6  # the y axis always reaches vigorous activity


@dataclass(frozen=True)
class Chart:
    unit: str  # of the bars' height
    top: float  # the value at the top of the y axis
    ticks: list[float]
    legend: dict[str, str]  # a label for each CSS class
    days: dict[str, dict[str, str]]  # by day: an SVG path for each CSS class, back to front


def _bars(minutes: np.ndarray, heights: np.ndarray) -> str:
    """An SVG path with a bar at each of `minutes`. Adjacent bars of equal height are merged."""
    firsts = np.flatnonzero(np.r_[True, (np.diff(minutes) != 1) | (np.diff(heights) != 0)])
    widths = np.diff(np.r_[firsts, len(minutes)])
    return "".join(
        f"M{minutes[i]} {HEIGHT}v-{heights[i]}h{width}v{heights[i]}z"
        for i, width in zip(firsts, widths, strict=True)
    )


def _paths(day: pd.DataFrame) -> dict[str, str]:
    """One day's paths by CSS class: first the full-height backgrounds, then the bars.

    `day` has a row for each bar: its `minute` of the day, `kind` (the CSS class) and `height`.
    """
    minutes, kinds, heights = (day[name].to_numpy() for name in ("minute", "kind", "height"))
    full = np.full(len(minutes), HEIGHT)
    backdrops = {"recorded": full > 0, "night": kinds == "sleep", NOT_WORN: kinds == NOT_WORN}
    paths = {
        kind: _bars(minutes[mask], full[mask]) for kind, mask in backdrops.items() if mask.any()
    }
    for kind in pd.unique(kinds[kinds != NOT_WORN]):
        paths[kind] = _bars(minutes[kinds == kind], heights[kinds == kind])
    return paths


def _tick_step(highest: float, is_met: bool) -> float:
    """A round spacing for the y axis that reaches `highest` in at most four steps.

    For MET it is a multiple of 3, the start of moderate activity.
    """
    if is_met:
        return 3 * np.ceil(highest / 12)
    decade = 10 ** np.floor(np.log10(highest / 4))
    return next(n * decade for n in (1, 2, 5, 10) if 4 * n * decade >= highest)


def chart(person: Person) -> Chart:
    """The chart of all the person's days.

    A bar's height is energy in MET or, without energy, the cut points' signal. Its colour is the
    activity class or, without reliable classes, the level of intensity.
    """
    minutes, points = person.minutes.dropna(subset="day_s"), person.applied_rules.cut_points
    is_met = points is None or minutes["met"].notna().any()
    values = minutes["met" if is_met else "signal"].fillna(0)
    least = points.vigorous if points and not is_met else _LEAST_TOP_MET
    highest = max(least, values.to_numpy().max(initial=0))
    step = _tick_step(highest, is_met)
    ticks = list(np.arange(0, highest + step, step))

    has_classes = minutes["activity"].isin(_CLASSES).any() and person.applied_rules.trusts_classes
    names = {name: name for name in _CLASSES} if has_classes else LEVEL_NAMES
    kind = minutes["activity" if has_classes else "intensity"]
    kind = kind.where(kind.isin(names), "other").mask(minutes["asleep"], "sleep")
    bars = pd.DataFrame(
        {
            "day": minutes["day"],
            "minute": ((minutes["day_s"] - person.calendar.day_start_s) % DAY_S // 60).astype(int),
            "kind": kind.where(minutes["worn"], NOT_WORN),
            "height": np.ceil(values / ticks[-1] * HEIGHT).clip(1, HEIGHT).astype(int),
        }
    )
    # When the clocks go back, two minutes have the same time of day: draw the higher bar.
    bars = bars.sort_values(["minute", "height"]).drop_duplicates(["day", "minute"], keep="last")
    shown = set(bars["kind"])
    legend = {"sleep": "asleep", **names, NOT_WORN: "not worn"}
    return Chart(
        unit=points.unit if points and not is_met else "MET",
        top=ticks[-1],
        ticks=ticks,
        legend={kind: name for kind, name in legend.items() if kind in shown},
        days={day: _paths(days_bars) for day, days_bars in bars.groupby("day")},
    )
