"""Finds the times in a diary or a sleep log, and reads them row by row.

A row holds one or more periods, each with a "start" and a "stop". In a wear diary those are the
columns `on` and `off`, even if it lists removals. Patterns match a column's key: its name in lower
case, without punctuation.
"""

import math
import re
import unicodedata
from datetime import datetime, timedelta
from typing import NamedTuple

from joulebelt.errors import InputError
from joulebelt.readers.text import dates
from joulebelt.readers.text.cells import MISSING
from joulebelt.readers.text.layout import Column
from joulebelt.readers.text.table import Table
from joulebelt.readers.wearers import person_column
from joulebelt.units import DAY_S


class Names(NamedTuple):
    """Patterns for the columns of starts and stops, and the words to ask for them in."""

    starts: str
    stops: str
    asked: tuple[str, str]


WEAR_NAMES = Names(
    "(put|puton|putback|back|device|monitor|belt)?on|replaced|putback|attached",
    "(taken|took|take|device|monitor|belt)?off|removed|removal",
    ("on", "off"),
)
BED_NAMES = Names(
    "(got|went)?(in|into|to)bed|bed|bedin|lights(out|off)",
    "(got)?out(of)?bed|bedout|(get|got)up|up|rise|arise|lightson|wake(up)?|woke(up)?",
    ("in_bed", "out_of_bed"),
)
# Names that say nothing of what starts, unless a word for it is added: "start", "nonwear_end".
_SUBJECT = "(non|no|not)?(wear|worn)|removal|off|sleep|night|bed"
_NEUTRAL_NAMES = tuple(
    f"({_SUBJECT})?({words})({_SUBJECT})?" for words in ("start|begin|from", "end|stop|to|until")
)
_FILLER = re.compile(r"date|time(stamp)?|day|\d+(st|nd|rd|th)?|first|second|third|at$")
_DAY_NAMES = r"(d\d+)?(date|datum|(night|evening)(of|date)?)\d*", r"(study)?day(no|number)?\d*"
_DAY_NUMBER = re.compile(r"(?:(?:day|night) *)?([1-9]\d{0,2})")
_BARE_TIME = re.compile(r"([012]?\d)[.h]?([0-5]\d)")  # "7.30", "7h30" and "0730"
# A spreadsheet's date that lost its format: days from 1899-12-30, in the years 1982 to 2091.
_SERIAL_DATE, _SPREADSHEET_ZERO = re.compile(r"[3-6]\d{4}([.,]\d+)?"), datetime(1899, 12, 30)
_HOUR_ONLY = re.compile(r"(1?\d) ?([ap])\.?m\.?")  # "7 am"


class Moment(NamedTuple):
    """A time in a row. `has_own_date` is false if it shares its date with the row's other times."""

    stamp: dates.Stamp
    has_own_date: bool
    shared_day: int  # the index of the column with that shared date; -1 if it is not shared


class Row(NamedTuple):
    line: int
    wearer: str
    starts: list[Moment]  # from left to right
    stops: list[Moment]

    def reversed(self) -> "Row":
        return self._replace(starts=self.stops, stops=self.starts)


class _TimeColumn(NamedTuple):
    time: Column
    own_date: Column | None  # such as `off date` beside `off time`
    shared_date: Column | None


def _number_in(column: Column) -> str:
    return "".join(re.findall(r"\d+", column.key))


class Sheet:
    """A diary's table, and the `rows` of it that have times. Raises InputError for a bad one."""

    def __init__(self, table: Table, names: Names) -> None:
        self.table, self.error, self._asked = table, table.source.error, names.asked
        sides = [self._named(pattern) for pattern in (names.starts, names.stops)]
        self.says_on_and_off = all(sides)
        if not self.says_on_and_off:
            sides = [self._named(pattern) for pattern in _NEUTRAL_NAMES]
        self._days = table.matches(_DAY_NAMES[0]) or table.matches(_DAY_NAMES[1])
        self._starts, self._stops = map(self._time_columns, sides)
        if not (self._starts and self._stops):
            first, second = names.asked
            raise table.missing(
                f"columns {first} and {second}", f"add them, as in wearer,date,{first},{second}"
            )
        self.used = [*sides[0], *sides[1], *self._days]
        self._texts = {column.index: table.texts(column) for column in self.used}
        self._order = self._date_order()
        self.person = person_column(table) or next(iter(table.matches("file|source|device")), None)
        self.person = self.person or next(iter(table.matches("(subject|file)name")), None)
        self._warn_of_unused_times()
        wearers = table.person_names(self.person) if self.person else [""] * len(table)
        self.rows = [row for at, name in enumerate(wearers) if (row := self._row(at, name))]

    def _named(self, pattern: str) -> list[Column]:
        """The columns that match, once words such as "time" and numbers are taken out."""
        stems = ((column, _FILLER.sub("", column.key)) for column in self.table.columns)
        return [column for column, stem in stems if re.fullmatch(pattern, stem)]

    def _time_columns(self, side: list[Column]) -> list[_TimeColumn]:
        """One side's columns of times, each with the columns that may give it a date."""
        dated = [c for c in side if re.search("date|day", c.key) and "time" not in c.key]
        if dated == side:  # a column such as `start date` may hold times too
            dated = []
        found = []
        for time in (column for column in side if column not in dated):
            own = [column for column in dated if _number_in(column) == _number_in(time)]
            own.sort(key=lambda column: abs(column.index - time.index))
            before = [column for column in self._days if column.index < time.index]
            shared = next(iter(before[-1:] or self._days), None)
            found.append(_TimeColumn(time, own[0] if own else None, shared))
        return found

    def _date_order(self) -> str:
        """The order, "dmy" or "mdy", that fits the dates; if both do, the user's."""
        orders = dates.possible_orders([text for texts in self._texts.values() for text in texts])
        given = self.table.hints.date_order
        if len(orders) > 1 and not given:
            raise self.error(
                "has dates that can be read two ways: give --date-order dmy or --date-order mdy"
            )
        return given if given and (len(orders) > 1 or self._all_dates_fit(given)) else orders[0]

    def _all_dates_fit(self, order: str) -> bool:
        texts = (text for texts in self._texts.values() for text in texts)
        return all(dates.parse_stamp(text, order) for text in texts if "date" in dates.shape(text))

    def _warn_of_unused_times(self) -> None:
        for column in self.table.columns:
            cells = self.table.sample(column)
            if column not in self.used and cells and all(map(dates.shape, cells)):
                text = "its column %s holds times or dates, but is not used: only %s and %s are"
                self.table.source.warn(text, column.name, *self._asked)

    def _text(self, column: Column | None, at: int) -> str:
        text = self._texts[column.index][at] if column else ""
        if _SERIAL_DATE.fullmatch(text):
            since_zero = timedelta(seconds=round(float(text.replace(",", ".")) * DAY_S))
            return str(_SPREADSHEET_ZERO + since_zero)
        return "" if MISSING.fullmatch(text) else text

    def _row(self, at: int, wearer: str) -> Row | None:
        """The table's row with the index `at`; None if it has no times."""
        line = int(self.table.lines[at])
        starts, stops = (
            [column for column in side if self._text(column.time, at)]
            for side in (self._starts, self._stops)
        )
        if not (starts or stops):
            return None
        if len(starts) != len(stops):
            lacking = self._stops if len(starts) > len(stops) else self._starts
            name = next((c.time.name for c in lacking if not self._text(c.time, at)), "one column")
            raise self.error(
                f"line {line} has no time under {name}: fill it in, or delete its pair"
            )
        if self.person and not wearer:
            raise self.error(f"line {line} has no wearer: fill it in")
        moments = [self._moments(pair, at) for pair in zip(starts, stops, strict=True)]
        wearer = " ".join(unicodedata.normalize("NFC", wearer).split())
        return Row(line, wearer, [start for start, _ in moments], [stop for _, stop in moments])

    def _moments(self, pair: tuple[_TimeColumn, _TimeColumn], at: int) -> list[Moment]:
        """A start and a stop. One that has no date takes the row's, or else the other's."""
        times = [self._time(column.time, at) for column in pair]
        own = [
            time._replace(wall_s=time.wall_s // DAY_S * DAY_S)
            if time.dated
            else self._midnight(column.own_date, at)
            for time, column in zip(times, pair, strict=True)
        ]
        moments = []
        for time, column, own_day, others_day in zip(times, pair, own, own[::-1], strict=True):
            shared = None if own_day else self._midnight(column.shared_date, at)
            day = own_day or shared or others_day
            if day is None:
                raise self._unreadable(column.time, at)
            wall_s = time.wall_s if time.dated else day.wall_s + time.wall_s
            index = column.shared_date.index if shared and column.shared_date else -1
            moments.append(
                Moment(time._replace(wall_s=wall_s, dated=day.dated), bool(own_day), index)
            )
        return moments

    def _time(self, column: Column, at: int) -> dates.Stamp:
        text = self._text(column, at).lower()
        if bare := _BARE_TIME.fullmatch(text):
            text = f"{bare[1]}:{bare[2]}"
        elif hour := _HOUR_ONLY.fullmatch(text):
            text = f"{hour[1]}:00 {hour[2]}m"
        stamp = dates.parse_stamp(text, self._order) if "time" in dates.shape(text) else None
        if not stamp or (not stamp.dated and stamp.wall_s > 2 * DAY_S):
            raise self._unreadable(column, at)
        return stamp

    def _midnight(self, column: Column | None, at: int) -> dates.Stamp | None:
        """The start of the day in a cell: a date, "3" or "day 3". None if the cell is empty."""
        if not (column and (text := self._text(column, at))):
            return None
        if number := _DAY_NUMBER.fullmatch(text.lower()):
            return dates.Stamp((int(number[1]) - 1) * DAY_S, math.nan, False)
        stamp = dates.parse_stamp(text, self._order) if "date" in dates.shape(text) else None
        if not stamp:
            where = self.table.where(column, at)
            raise self.error(f"{where}: write a date like 2026-05-31, or the day's number from 1")
        return stamp._replace(wall_s=stamp.wall_s // DAY_S * DAY_S)

    def _unreadable(self, column: Column, at: int) -> InputError:
        where = self.table.where(column, at)
        return self.error(f"{where}: write it like 2026-05-31 07:30, or 07:30 beside a date")
