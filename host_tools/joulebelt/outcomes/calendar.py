"""Places epochs on the wearer's local clock, to find their day and apply windows and diaries."""

from datetime import datetime

import numpy as np
import pandas as pd

from joulebelt.errors import InputError
from joulebelt.outcomes.rules import Rules, Window
from joulebelt.outcomes.timeline import column, unix_s
from joulebelt.readers.diary import DiaryEntry
from joulebelt.readers.text.dates import Stamp
from joulebelt.units import DAY_S

UNDATED = "undated"
_YEAR_1970 = datetime(1970, 1, 1)


class Calendar:
    """The local day and time of each epoch.

    `wall_s` is the local clock time in seconds, `day` the number of the day, and `day_s` the
    seconds since its midnight. If no epoch has a date, days count from the first epoch. If only
    some have, these are NaN for the undated epochs.
    """

    def __init__(self, epochs: pd.DataFrame) -> None:
        self.unix_s = unix_s(epochs)
        self.offset_s = column(epochs, "utc_offset_min") * 60
        self.has_dates = not np.isnan(self.unix_s + self.offset_s).all()
        # What the wearer's clock showed, counted from 1970 or from the start of day 1.
        self.wall_s = self.unix_s + self.offset_s if self.has_dates else column(epochs, "elapsed_s")
        self.day, self.day_s = np.divmod(self.wall_s, DAY_S)
        self.first_day = np.nanmin(self.day) if self.has_dates else 0

    def name(self, day: float) -> str:
        """A day's number as text: "2026-05-31", "day 1" without dates, or "undated" for NaN."""
        if np.isnan(day):
            return UNDATED
        return str(np.datetime64(int(day), "D")) if self.has_dates else f"day {int(day) + 1}"

    def names(self, days: np.ndarray) -> np.ndarray:
        distinct, index = np.unique(days, return_inverse=True)
        return np.array(list(map(self.name, distinct)), object)[index]

    def length_min(self, is_in_day: np.ndarray) -> float:
        """The length of the day that holds these epochs: 1,440 min, unless the clocks changed."""
        if not (self.has_dates and is_in_day.any()):
            return DAY_S / 60
        offset_s = self.offset_s[is_in_day][np.argsort(self.unix_s[is_in_day])]
        return (DAY_S + offset_s[0] - offset_s[-1]) / 60

    def _limit_wall_s(self, limit: datetime | int, days_later: int = 0) -> float:
        """A --from or --to, which is a local time or a day's number from 1, as a `wall_s`."""
        if isinstance(limit, int):
            return (self.first_day + limit - 1 + days_later) * DAY_S
        return (limit - _YEAR_1970).total_seconds() if self.has_dates else np.nan

    def is_chosen(self, rules: Rules) -> np.ndarray:
        """True for epochs between --from and --to. Either limit leaves undated epochs out."""
        is_chosen = np.ones(len(self.wall_s), bool)
        if rules.start:
            is_chosen &= self.wall_s >= self._limit_wall_s(rules.start)
        if rules.stop:
            is_chosen &= self.wall_s < self._limit_wall_s(rules.stop, days_later=1)
        return is_chosen

    def is_within(self, window: Window) -> np.ndarray:
        """True for epochs that start within this daily window, which may run past midnight."""
        has_begun, has_not_ended = self.day_s >= window.start_s, self.day_s < window.stop_s
        if window.start_s < window.stop_s:
            return has_begun & has_not_ended
        return has_begun | has_not_ended

    def _diary_wall_s(self, stamp: Stamp) -> float:
        """A time from the diary, which may lack a date or have a UTC offset, as a `wall_s`."""
        if not stamp.dated:
            return self.first_day * DAY_S + stamp.wall_s
        if not self.has_dates:
            raise InputError("the diary has dates and the epochs have none: number its days from 1")
        if np.isnan(stamp.offset_s):
            return stamp.wall_s
        # Convert to UTC, then to the wearer's zone at the nearest epoch.
        moment_s = stamp.wall_s - stamp.offset_s
        return moment_s + self.offset_s[np.nanargmin(np.abs(self.unix_s - moment_s))]

    def by_diary(self, entries: list[DiaryEntry]) -> np.ndarray:
        """For each epoch: 1 worn, 0 not worn, or NaN where the diary does not say.

        An entry for time worn also marks the unlisted time on its days as not worn. An entry for a
        removal marks only the time of the removal.
        """
        worn = np.full(len(self.wall_s), np.nan)
        for entry in entries:
            start_s, stop_s = self._diary_wall_s(entry.start), self._diary_wall_s(entry.stop)
            if entry.is_worn:
                is_that_day = (self.day >= start_s // DAY_S) & (self.day * DAY_S < stop_s)
                worn[is_that_day & np.isnan(worn)] = 0
            worn[(self.wall_s >= start_s) & (self.wall_s < stop_s)] = entry.is_worn
        return worn


def clock_text(day_s: float) -> str | None:
    """Seconds since midnight as "23:05"; None for NaN."""
    if np.isnan(day_s):
        return None
    return "{:02}:{:02}".format(*divmod(int(day_s % DAY_S // 60), 60))
