"""Reads the times of a diary or a sleep log, row by row, and gives each its date."""

import math
import re
import unicodedata
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from joulebelt.errors import InputError
from joulebelt.plural import lines_text, listed
from joulebelt.readers.diary.columns import Names, TimeColumn, find_columns
from joulebelt.readers.text import dates
from joulebelt.readers.text.cells import MISSING
from joulebelt.readers.text.layout import Column
from joulebelt.readers.text.table import Table
from joulebelt.readers.wearers import person_column
from joulebelt.units import DAY_S

_DAY_NUMBER = re.compile(r"(?:(?:day|night) *)?([1-9]\d{0,2})")
_BARE_TIME = re.compile(r"([012]?\d)[.h]?([0-5]\d)( ?[ap]\.?m\.?)?")  # "7.30 pm", "7h30", "0730"
_AM_OR_PM = re.compile(r"[ap]\.?m\.?", re.I)
_MAY_BE_AFTERNOON = re.compile(r"([1-9]|1[0-2])[:.h][0-5]\d")  # neither "07:30" nor "19:30"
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


def _texts_with_am_or_pm(table: Table, column: Column) -> list[str]:
    """A column's cells, joined to those of the next column if it holds only am and pm."""
    texts = table.texts(column)
    for following in (c for c in table.columns if c.index == column.index + 1):
        if (cells := table.sample(following)) and all(map(_AM_OR_PM.fullmatch, cells)):
            return [
                f"{a} {b}".strip() if a else ""
                for a, b in zip(texts, table.texts(following), strict=True)
            ]
    return texts


def warn_of_unused(pairs: Sequence["ColumnPair"]) -> None:
    """Warns of the columns of times, and the rows, that none of one table's `pairs` used."""
    table = pairs[0].table
    used = {column.index for pair in pairs for column in pair.used}
    unused = [c for c in table.columns if c.index not in used and table.sample(c)]
    if names := [c.name for c in unused if all(map(dates.shape, table.sample(c)))]:
        read = listed(c.name for c in table.columns if c.index in used)
        table.source.warn("the times under %s are not used, only %s", listed(names), read)
    if lines := set(table.lines.tolist()) - {row.line for pair in pairs for row in pair.rows}:
        table.source.warn("times are missing on %s, so the rule decides there", lines_text(lines))


class ColumnPair:
    """A table's columns of starts and stops, and the `rows` that have times in them.

    Raises InputError for a cell that cannot be read. With `skips_halves`, a row that lacks one of
    its times is left out instead.
    """

    def __init__(self, table: Table, names: Names, skips_halves: bool = False) -> None:
        self.table, self.error, self._skips_halves = table, table.source.error, skips_halves
        self._starts, self._stops, self.says_on_and_off = find_columns(table, names)
        self.used = [c for found in (*self._starts, *self._stops) for c in found if c]
        self._texts = {column.index: _texts_with_am_or_pm(table, column) for column in self.used}
        self._order = self._date_order()
        self._warn_of_twelve_hours()
        files = table.matches("file|source|device|filename")
        self.person = person_column(table) or next(iter(files), None)
        in_title, _ = table.layout.labelled("(subject|participant|wearer)(id|name)?") or ("", "")
        wearers = table.person_names(self.person) if self.person else [in_title] * len(table)
        self.rows = [row for at, name in enumerate(wearers) if (row := self._row(at, name))]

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

    def _warn_of_twelve_hours(self) -> None:
        sides = (*self._starts, *self._stops)
        texts = [text for column in sides for text in self._texts[column.time.index] if text]
        if all(map(_MAY_BE_AFTERNOON.fullmatch, texts)) and any(t[1] in ":.h" for t in texts):
            self.table.source.warn(
                "all its times are before 13:00: if some are pm, add that or use the 24-hour clock"
            )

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
        if not (starts or stops) or (self._skips_halves and len(starts) != len(stops)):
            return None
        if len(starts) != len(stops):
            lacking = self._stops if len(starts) > len(stops) else self._starts
            name = next(column.time.name for column in lacking if not self._text(column.time, at))
            raise self.error(
                f"line {line} has no time under {name}: fill it in, or delete its pair"
            )
        if self.person and not wearer:
            raise self.error(f"line {line} has no wearer: fill it in")
        moments = [self._moments(pair, at) for pair in zip(starts, stops, strict=True)]
        wearer = " ".join(unicodedata.normalize("NFC", wearer).split())
        return Row(line, wearer, [start for start, _ in moments], [stop for _, stop in moments])

    def _moments(self, pair: tuple[TimeColumn, TimeColumn], at: int) -> list[Moment]:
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
            text = f"{bare[1]}:{bare[2]}{bare[3] or ''}"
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
