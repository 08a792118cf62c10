"""Reads a wear diary: a table of when each wearer put the device on and took it off.

A diary lists either periods of wear (on, then off) or removals (off, then on), but not both.
"""

import math
import re
import unicodedata
from dataclasses import dataclass

from joulebelt.readers.text import dates
from joulebelt.readers.text.cells import MISSING
from joulebelt.readers.text.layout import Column
from joulebelt.readers.text.source import FilePath
from joulebelt.readers.text.table import Table
from joulebelt.readers.text.tables import read_table
from joulebelt.readers.wearers import person_column
from joulebelt.units import DAY_S

# Patterns for the two columns' keys, the likeliest first: "on", "put on at", "wear start", "from".
_ON = ("(time|put)?on(time|at)?", "(wear)?(start|from)(time)?")
_OFF = ("(time|taken|took)?off(time|at)?", "(wear)?(end|stop|to|until)(time)?")


@dataclass(frozen=True)
class DiaryEntry:
    """One row of a diary: a period of wear if `is_worn`, or else a removal."""

    start: dates.Stamp  # if not `dated`, it counts from the midnight that begins day 1
    stop: dates.Stamp
    is_worn: bool


Diary = dict[str, list[DiaryEntry]]  # by wearer; "" is everyone


def read_diary(path: FilePath) -> Diary:
    """Reads the columns `on` and `off`, and any column that names the wearer.

    A time either includes its date, or has a column `date`, or `day` (numbered from 1), beside it.
    """
    table = read_table(path)
    on, off, day = (next(iter(table.matches(n)), None) for n in (_ON, _OFF, ("date", "day")))
    if not (on and off):
        raise table.missing("columns on and off", "add them, as in wearer,date,on,off")
    person = person_column(table) or next(iter(table.matches("file|source|device")), None)
    names, days = (table.texts(c) if c else [""] * len(table) for c in (person, day))
    ons, offs = table.texts(on), table.texts(off)
    order = _date_order(table, [*days, *ons, *offs])
    left_to_right = sorted((on, off), key=lambda column: column.index)
    diary: Diary = {}
    for row, name in enumerate(names):
        if MISSING.fullmatch(ons[row]) and MISSING.fullmatch(offs[row]):
            continue
        if person and not name:
            raise table.source.error(f"line {table.lines[row]} has no wearer: fill it in")
        times = {c: _stamp(table, c, row, days[row], order) for c in left_to_right}
        (first, start), (_, stop) = times.items()
        if stop.wall_s < start.wall_s and dates.shape(offs[row]) == "time":
            stop = stop._replace(wall_s=stop.wall_s + DAY_S)  # after midnight
        # The row is a period of wear if its earlier time is the one under `on`.
        is_worn = (first is on) == (start.wall_s <= stop.wall_s)
        entry = DiaryEntry(min(start, stop), max(start, stop), is_worn)
        diary.setdefault(" ".join(unicodedata.normalize("NFC", name).split()), []).append(entry)
    if len({entry.is_worn for entries in diary.values() for entry in entries}) > 1:
        raise table.source.error(
            "has 'off' after 'on' in some rows and before it in others: check the dates, "
            "and list either times of wear or removals"
        )
    return diary


def _date_order(table: Table, texts: list[str]) -> str:
    """The order, "dmy" or "mdy", that fits the dates in `texts`; InputError if both do."""
    orders = dates.possible_orders(texts)
    if len(orders) > 1:
        raise table.source.error("has dates that can be read two ways: write them like 2026-05-31")
    return orders[0]


def _stamp(table: Table, column: Column, row: int, day: str, order: str) -> dates.Stamp:
    """The time in a cell. If it has no date, that comes from `day`: a date, "3" or "day 3"."""
    text = table.cells[column.index][row].as_py()
    stamp = dates.parse_stamp(text, order) if "time" in dates.shape(text) else None
    if stamp and stamp.dated:
        return stamp
    if number := re.fullmatch(r"(?:day *)?([1-9]\d{0,2})", day.lower()):
        midnight: dates.Stamp | None = dates.Stamp((int(number[1]) - 1) * DAY_S, math.nan, False)
    else:
        midnight = dates.parse_stamp(day, order) if "date" in dates.shape(day) else None
    if not (stamp and midnight):
        raise table.source.error(
            f"{table.where(column, row)}: write it like 2026-05-31 07:30, or 07:30 beside a date"
        )
    return stamp._replace(wall_s=midnight.wall_s + stamp.wall_s, dated=midnight.dated)
