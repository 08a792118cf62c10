"""Picks each day's night from the sleep periods, and gives the day table's columns for it."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from joulebelt.outcomes.calendar import clock_text, is_dead_of_night, is_night

LONGEST_UP_MIN = 180  # between two periods of one night


class SleepPeriod(NamedTuple):
    date: str  # the day of its last minute
    is_main: bool  # whether it is the longest that ends on that day; a logged night comes first
    start_s: float  # on the wearer's clock, from 1970 or from the start of day 1
    end_s: float
    length_min: int
    asleep_min: int
    wakings: int  # the number of streaks of recorded minutes within it that are not asleep
    awake_min: int = 0  # the minutes in those streaks
    is_whole: bool = True  # false if the start or end of the wear, or lost time, may have cut it
    # From the sleep log; NaN for a period that is not in it.
    in_bed_s: float = np.nan
    out_of_bed_s: float = np.nan
    in_bed_min: float = np.nan
    latency_min: float = np.nan


def _is_logged(period: SleepPeriod) -> bool:
    return not np.isnan(period.in_bed_s)


def _are_one_night(first: SleepPeriod, second: SleepPeriod, has_clock: bool) -> bool:
    """Whether two periods are parted by a short time up, in the dead of night or by the log."""
    is_close = 0 <= second.start_s - first.end_s <= LONGEST_UP_MIN * 60
    if _is_logged(first) or _is_logged(second):
        return is_close and _is_logged(first) and _is_logged(second)
    return is_close and has_clock and bool(is_dead_of_night((first.end_s + second.start_s) / 2))


def _joined(first: SleepPeriod, second: SleepPeriod) -> SleepPeriod:
    up_min = round((second.start_s - first.end_s) / 60)
    length_min = first.length_min + up_min + second.length_min
    after_waking_min = second.in_bed_min - second.latency_min - second.length_min
    return first._replace(
        date=second.date,
        end_s=second.end_s,
        length_min=length_min,
        asleep_min=first.asleep_min + second.asleep_min,
        wakings=first.wakings + 1 + second.wakings,
        awake_min=first.awake_min + up_min + second.awake_min,
        is_whole=first.is_whole and second.is_whole,
        out_of_bed_s=second.out_of_bed_s,
        in_bed_min=first.latency_min + length_min + after_waking_min,
    )


def whole_nights(
    periods: list[SleepPeriod], complete_dates: list[str], has_clock: bool
) -> list[SleepPeriod]:
    """Each day's main sleep, where it is known to be a whole night's. `periods` are in order.

    On a day that is not complete, sleep in the daytime may be a nap beside a night that was missed.
    So there it must be in the sleep log, or have its middle between 21:00 and 09:00.
    """
    joined: list[SleepPeriod] = []
    for period in periods:
        if joined and _are_one_night(joined[-1], period, has_clock):
            joined[-1] = _joined(joined[-1], period)
        else:
            joined.append(period)
    # Sorted, so that each date is left with its logged night, or else its longest.
    by_date = {p.date: p for p in sorted(joined, key=lambda p: (_is_logged(p), p.length_min))}

    def is_the_night(period: SleepPeriod) -> bool:
        may_be_nap = has_clock and not is_night((period.start_s + period.end_s) / 2)
        return _is_logged(period) or period.date in complete_dates or not may_be_nap

    return [p._replace(is_main=True) for p in by_date.values() if p.is_whole and is_the_night(p)]


def main_sleep(periods: list[SleepPeriod], dates: list[str]) -> dict[str, Any]:
    """The columns for the main sleep period, among `periods`, that ends on each of `dates`."""
    by_date = {period.date: period for period in periods if period.is_main}

    def values(field: str) -> np.ndarray:
        return np.array([getattr(by_date.get(date), field, np.nan) for date in dates], float)

    def clock(field: str) -> Any:
        return pd.array(list(map(clock_text, values(field))), "string")

    return {
        "sleep_start": clock("start_s"),
        "sleep_end": clock("end_s"),
        "sleep_period_min": values("length_min"),
        "wakings": values("wakings"),
        "tst_min": values("asleep_min"),
        "waso_min": values("awake_min"),
        "in_bed": clock("in_bed_s"),
        "out_of_bed": clock("out_of_bed_s"),
        "in_bed_min": values("in_bed_min"),
        "sleep_latency_min": values("latency_min"),
        "sleep_efficiency_pct": (100 * values("asleep_min") / values("in_bed_min")).round(1),
    }
