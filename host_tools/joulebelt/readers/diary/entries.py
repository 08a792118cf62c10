"""Turns a row's starts and stops into periods, placing times past midnight on the next date."""

from dataclasses import dataclass
from datetime import date, timedelta

from joulebelt.readers.diary.rows import ColumnPair, Moment, Row
from joulebelt.readers.text.dates import Stamp
from joulebelt.units import DAY_S

SMALL_HOURS_S = 6 * 3600  # a time before 06:00 may belong to the evening before


@dataclass(frozen=True)
class DiaryEntry:
    """A period of wear if `is_worn`, or else a removal. In a sleep log, a time in bed."""

    start: Stamp  # if not `dated`, it counts from the midnight that begins day 1
    stop: Stamp
    is_worn: bool
    line: int = 0  # in the file

    @property
    def day_text(self) -> str:
        """The day on which it starts, as "2026-05-31" or "day 3"."""
        days = int(self.start.wall_s // DAY_S)
        return str(date(1970, 1, 1) + timedelta(days)) if self.start.dated else f"day {days + 1}"


Diary = dict[str, list[DiaryEntry]]  # by wearer; "" is everyone


def _days_later(stamp: Stamp, days: int) -> Stamp:
    return stamp._replace(wall_s=stamp.wall_s + days * DAY_S)


def _placed_starts(starts: list[Moment], is_from_evening: bool) -> list[Stamp]:
    """The starts, with those in the small hours of their row's night moved to the next date."""
    placed = []
    for number, start in enumerate(starts):
        # Such a start follows one that is later on the clock, under the same date.
        earlier = (other for other in starts[:number] if other.shared_day == start.shared_day)
        follows = any(other.stamp.wall_s > start.stamp.wall_s for other in earlier)
        is_small_hours = not start.has_own_date and start.stamp.wall_s % DAY_S < SMALL_HOURS_S
        is_evenings_date = follows or (is_from_evening and start.shared_day >= 0)
        placed.append(_days_later(start.stamp, is_small_hours and is_evenings_date))
    return placed


def _period(start: Stamp, starts_own_date: bool, stop: Moment) -> tuple[Stamp, Stamp]:
    """A start and its stop. One without a date of its own lies within a day of the other."""
    days_apart = (start.wall_s - stop.stamp.wall_s) // DAY_S + 1
    if not stop.has_own_date:
        return start, _days_later(stop.stamp, int(days_apart))
    if not starts_own_date and start.wall_s >= stop.stamp.wall_s:
        return _days_later(start, -int(days_apart)), stop.stamp
    return start, stop.stamp


def entries_of(
    pair: ColumnPair, row: Row, is_worn: bool, is_from_evening: bool = False
) -> list[DiaryEntry]:
    """A row's periods; InputError if one ends before it begins, or two overlap.

    `is_from_evening` says that the row's date is that of the evening, as in a sleep log.
    """
    entries: list[DiaryEntry] = []
    starts = _placed_starts(row.starts, is_from_evening)
    for placed, moment, stop_moment in zip(starts, row.starts, row.stops, strict=True):
        if moment.stamp.wall_s == stop_moment.stamp.wall_s:
            raise pair.error(f"line {row.line} ends when it begins: a whole day is 00:00 to 24:00")
        start, stop = _period(placed, moment.has_own_date, stop_moment)
        if stop.wall_s < start.wall_s:
            raise pair.error(f"line {row.line} ends before it begins: check its dates")
        if any(start.wall_s < e.stop.wall_s and e.start.wall_s < stop.wall_s for e in entries):
            raise pair.error(f"line {row.line} has periods that overlap: check its times")
        entries.append(DiaryEntry(start, stop, is_worn, row.line))
    return entries
