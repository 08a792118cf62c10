"""Summarises a person's days for the table of people: means, the WHO guideline, missing time."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from belt.energy.resting import ADULT_YEARS
from joulebelt.outcomes.calendar import UNDATED, Calendar, clock_text
from joulebelt.outcomes.timeline import column
from joulebelt.units import DAY_S

WHO_ADULT_WEEK_MIN = 150  # WHO 2020; a vigorous minute counts twice
WHO_CHILD_DAY_MIN = 60  # of MVPA on average, from 5 to 17 years
_WHO_LEAST_YEARS = 5
_SATURDAY = 5  # as `date.weekday` numbers it
# The columns that also get separate means for weekdays and for weekends. The levels of intensity
# are sb (sedentary behaviour), and lpa, mpa and vpa (light, moderate and vigorous activity).
BY_KIND_OF_DAY = (
    *("worn_min", "sleep_min", "sb_min", "lpa_min", "mpa_min", "vpa_min", "mvpa_min"),
    *("steps", "active_kcal", "total_kcal"),
)
# The columns of a day's main sleep period. They are empty unless it was a whole night's sleep.
NIGHT_COLUMNS = (
    *("sleep_start", "sleep_end", "sleep_period_min", "wakings", "tst_min", "waso_min"),
    *("in_bed", "out_of_bed", "in_bed_min", "sleep_latency_min", "sleep_efficiency_pct"),
)
_CLOCK_COLUMNS = ("sleep_start", "sleep_end", "in_bed", "out_of_bed")
_ENERGY_COLUMNS = (
    *("resting_kcal", "active_kcal", "food_kcal", "total_kcal", "not_worn_kcal"),
    "activity_level",
)


def days_for(name: str) -> str | None:
    """The day table's column that chooses the days in the mean of `name`; None for all days."""
    if name in NIGHT_COLUMNS:
        return None
    if name.endswith("sleep_min") and name != "idle_sleep_min":  # a window's too
        return "whole_sleep"
    return "whole" if name in _ENERGY_COLUMNS else "valid"


def _mean(values: np.ndarray, name: str) -> float:
    """The mean of the values that are not NaN, rounded as suits the column `name`."""
    known = values[~np.isnan(values)]
    return round(known.mean(), 3 if name == "activity_level" else 2) if len(known) else np.nan


def _mean_clock(texts: pd.Series) -> str | None:
    """The circular mean of "HH:MM" times, so that 23:30 and 00:30 give 00:00; None if empty."""
    day_s = np.array([int(text[:2]) * 3600 + int(text[3:]) * 60 for text in texts.dropna()])
    if not len(day_s):
        return None
    centre_s = np.angle(np.exp(2j * np.pi * day_s / DAY_S).sum()) / (2 * np.pi) * DAY_S
    from_centre_s = (day_s - centre_s + DAY_S / 2) % DAY_S - DAY_S / 2
    return clock_text(centre_s + from_centre_s.mean() + 30)  # to the nearest minute


def over_valid_days(days: pd.DataFrame) -> dict[str, Any]:
    """The means of a day table's columns, each over the days that `days_for` names.

    Those in BY_KIND_OF_DAY are also given as `weekday_NAME` and `weekend_NAME`.
    """
    is_day = {name: days[name].to_numpy() for name in ("valid", "whole", "whole_sleep")}
    numbers = days.select_dtypes("number")
    values = {}
    for name, by_day in zip(numbers, numbers.to_numpy(float, na_value=np.nan).T, strict=True):
        chosen = days_for(str(name))
        values[str(name)] = np.where(is_day[chosen], by_day, np.nan) if chosen else by_day
    row: dict[str, Any] = {name: _mean(values[name], name) for name in values}
    row |= {name: _mean_clock(days[name]) for name in _CLOCK_COLUMNS}
    weekdays = [date.fromisoformat(d).weekday() if d[0].isdigit() else np.nan for d in days["date"]]
    kinds = {
        "weekday": np.less(weekdays, _SATURDAY),
        "weekend": np.greater_equal(weekdays, _SATURDAY),
    }
    for kind, is_kind in kinds.items():
        valid_days = (is_day["valid"] & is_kind).sum()
        row[f"{kind}_valid_days"] = np.nan if np.isnan(weekdays[0]) else valid_days
        row |= {f"{kind}_{name}": _mean(values[name][is_kind], name) for name in BY_KIND_OF_DAY}
    return row


def day_counts(days: pd.DataFrame) -> dict[str, int]:
    """How many days and nights lie behind the means, and how many days were in the post."""
    return {
        "whole_days": int(days["whole"].sum()),
        "whole_sleep_days": int(days["whole_sleep"].sum()),
        "nights": int(days["sleep_period_min"].count()),
        "logged_nights": int(days["in_bed_min"].count()),
        "post_days": int(days["in_post"].sum()),
    }


def guideline(means: dict[str, Any], age_years: float, is_valid: bool) -> dict[str, Any]:
    """The columns for the WHO's aerobic activity guideline, from a person's daily `means`.

    An age of NaN is treated as adult. `meets_who_guideline` is None with too few valid days
    (`is_valid` is false), without intensity, or for a child under 5.
    """
    week_min = round(7 * (means["mpa_min"] + 2 * means["vpa_min"]), 2)
    is_met: bool | None = bool(week_min >= WHO_ADULT_WEEK_MIN)
    if not is_valid or np.isnan(week_min) or age_years < _WHO_LEAST_YEARS:
        is_met = None
    elif age_years < ADULT_YEARS:
        is_met = bool(means["mvpa_min"] >= WHO_CHILD_DAY_MIN)
    return {"who_week_min": week_min, "meets_who_guideline": is_met}


def lost_time(
    days: pd.DataFrame, epochs: pd.DataFrame, calendar: Calendar, is_chosen: np.ndarray
) -> dict[str, float]:
    """Minutes that the means leave out: undated time, and gaps between epochs that have data.

    `days` is the day table. `is_chosen` is true for each epoch between --from and --to.
    """
    undated = days[days["date"] == UNDATED]
    start_s = calendar.unix_s if calendar.has_dates else calendar.wall_s
    has_data = is_chosen & (column(epochs, "seconds") > 0) & ~np.isnan(start_s)
    order = np.flatnonzero(has_data)[np.argsort(start_s[has_data], kind="stable")]
    end_s = np.maximum.accumulate((start_s + column(epochs, "epoch_s"))[order])
    gaps_min = (start_s[order][1:] - end_s[:-1]) / 60
    gaps_min = gaps_min[gaps_min > 1 / 60]  # correcting clock drift leaves gaps of up to 1 s
    return {
        "undated_min": round(undated["worn_min"].sum() + undated["not_worn_min"].sum(), 2),
        "gap_min": round(gaps_min.sum(), 2),
        "longest_gap_min": round(gaps_min.max(initial=0), 2),
    }
