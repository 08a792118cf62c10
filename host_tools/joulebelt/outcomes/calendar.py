"""Places epochs on the wearer's local clock, to find their day and apply windows and diaries."""

from datetime import datetime

import numpy as np
import pandas as pd

from joulebelt.errors import InputError
from joulebelt.outcomes.rules import Rules, Window
from joulebelt.outcomes.timeline import column, unix_s
from joulebelt.readers.diary import SMALL_HOURS_S, DiaryEntry
from joulebelt.readers.text.dates import Stamp
from joulebelt.units import DAY_S

UNDATED = "undated"
EVENING_S, MORNING_S = 21 * 3600, 9 * 3600  # where a rule needs the night, it lies between these
_YEAR_1970 = datetime(1970, 1, 1)


def is_night(wall_s: np.ndarray | float) -> np.ndarray:
    """Whether times on the wearer's clock are between 21:00 and 09:00."""
    day_s = np.mod(wall_s, DAY_S)
    return (day_s >= EVENING_S) | (day_s < MORNING_S)


def is_dead_of_night(wall_s: np.ndarray | float) -> np.ndarray:
    """Whether times are between 01:00 and 05:00, when most people who are up go back to bed."""
    day_s = np.mod(wall_s, DAY_S)
    return (day_s >= 1 * 3600) & (day_s < 5 * 3600)


class Calendar:
    """The local day and time of each epoch.

    `wall_s` is the local clock time in seconds, `day` the number of the day, and `day_s` the
    seconds since midnight. If no epoch has a date, days count from the first epoch. If only some
    have, these are NaN for the undated epochs. A day begins `day_start_s` after midnight, and has
    the date on which it begins.
    """

    def __init__(self, epochs: pd.DataFrame, day_start_s: int = 0) -> None:
        self.unix_s = unix_s(epochs)
        self.offset_s = column(epochs, "utc_offset_min") * 60
        self.has_dates = not np.isnan(self.unix_s + self.offset_s).all()
        # What the wearer's clock showed, counted from 1970 or from the start of day 1.
        self.wall_s = self.unix_s + self.offset_s if self.has_dates else column(epochs, "elapsed_s")
        self.day_start_s = day_start_s if self.has_dates else 0
        self.day, self.day_s = self.day_of(self.wall_s), self.wall_s % DAY_S
        self.first_day = np.nanmin(self.day) if self.has_dates else 0
        self._first_midnight_s = np.nanmin(self.wall_s) // DAY_S * DAY_S if self.has_dates else 0

    def day_of(self, wall_s: np.ndarray) -> np.ndarray:
        return (wall_s - self.day_start_s) // DAY_S

    def name(self, day: float) -> str:
        """A day's number as text: "2026-05-31", "day 1" without dates, or "undated" for NaN."""
        if np.isnan(day):
            return UNDATED
        return str(np.datetime64(int(day), "D")) if self.has_dates else f"day {int(day) + 1}"

    def names(self, days: np.ndarray) -> np.ndarray:
        distinct, index = np.unique(days, return_inverse=True)
        return np.array(list(map(self.name, distinct)), object)[index]

    def lengths_min(self, days: np.ndarray) -> np.ndarray:
        """The length of each day, given by its number: 1,440 min, unless the clocks changed."""
        if not self.has_dates:
            return np.full(len(days), DAY_S / 60)
        return (self._starts_unix_s(days + 1) - self._starts_unix_s(days)) / 60

    def _starts_unix_s(self, days: np.ndarray) -> np.ndarray:
        """The moment at which each day begins, by the UTC offset of the epoch before it.

        Within a gap, the offset is that of the epoch after it, if that is nearer by over an hour.
        """
        dated = np.flatnonzero(~np.isnan(self.wall_s))
        dated = dated[np.argsort(self.unix_s[dated], kind="stable")]
        start_wall_s = days * DAY_S + self.day_start_s
        first = np.searchsorted(np.maximum.accumulate(self.wall_s[dated]), start_wall_s)
        before, after = dated[np.maximum(first - 1, 0)], dated[np.minimum(first, len(dated) - 1)]
        nearer_by_s = 2 * start_wall_s - self.wall_s[before] - self.wall_s[after]
        by_offset_s = start_wall_s - self.offset_s[np.where(nearer_by_s > 3600, after, before)]
        # If the clocks skip the time at which the day starts, it begins with its first epoch.
        return np.minimum(by_offset_s, np.append(self.unix_s[dated], np.inf)[first])

    def length_min(self, is_in_day: np.ndarray) -> float:
        """The length of the day that holds these epochs; 1,440 min if there are none."""
        return self.lengths_min(self.day[is_in_day][:1])[0] if is_in_day.any() else DAY_S / 60

    def _limit_wall_s(self, limit: datetime | int, days_later: int = 0) -> float:
        """A --from or --to, which is a local time or a day's number from 1, as a `wall_s`."""
        if isinstance(limit, int):
            return (self.first_day + limit - 1 + days_later) * DAY_S + self.day_start_s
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
            return self._first_midnight_s + stamp.wall_s
        if not self.has_dates:
            raise InputError(
                "the diary or sleep log has dates, and the epochs have none: give --start, or "
                "number its days from 1"
            )
        if np.isnan(stamp.offset_s):
            return stamp.wall_s
        # Convert to UTC, then to the wearer's zone at the nearest epoch.
        moment_s = stamp.wall_s - stamp.offset_s
        return moment_s + self.offset_s[np.nanargmin(np.abs(self.unix_s - moment_s))]

    def span_s(self, entry: DiaryEntry) -> tuple[float, float]:
        """The start and stop of an entry in a diary or a sleep log, each as a `wall_s`."""
        return self._diary_wall_s(entry.start), self._diary_wall_s(entry.stop)

    def within_recording(self, entries: list[DiaryEntry]) -> list[DiaryEntry]:
        """The entries that touch a date from the first epoch's to the last epoch's."""
        end_s = (np.nanmax(self.wall_s) // DAY_S + 1) * DAY_S
        spans_s = zip(entries, map(self.span_s, entries), strict=True)
        return [
            e for e, (start, stop) in spans_s if start < end_s and stop > self._first_midnight_s
        ]

    def by_diary(self, entries: list[DiaryEntry]) -> np.ndarray:
        """For each epoch: 1 worn, 0 not worn, or NaN where the diary does not say.

        An entry for time worn also marks the unlisted time on its dates as not worn, but for a date
        that it reaches only in the small hours. A removal marks only its own time, and wins.
        """
        worn = np.full(len(self.wall_s), np.nan)
        date = self.wall_s // DAY_S
        for entry in sorted(entries, key=lambda entry: not entry.is_worn):
            start_s, stop_s = self.span_s(entry)
            if entry.is_worn:
                last_date = max(start_s, stop_s - SMALL_HOURS_S) // DAY_S
                worn[(date >= start_s // DAY_S) & (date <= last_date) & np.isnan(worn)] = 0
            worn[(self.wall_s >= start_s) & (self.wall_s < stop_s)] = entry.is_worn
        return worn


def clock_text(day_s: float) -> str | None:
    """Seconds since midnight as "23:05"; None for NaN."""
    if np.isnan(day_s):
        return None
    return "{:02}:{:02}".format(*divmod(int(day_s % DAY_S // 60), 60))
