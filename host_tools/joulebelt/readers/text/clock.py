"""Finds a table's time column, works out its notation and unit, and reads it as seconds.

Times may be text (a date and time, or a time of day) or numbers (Unix time, a spreadsheet's days,
or a count from the start). A `Clock` records which. "Wall" time is what a local clock showed,
before any UTC offset is applied.
"""

import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo

import numpy as np
import pyarrow.compute as pc

from joulebelt.readers.text import dates as _dates
from joulebelt.readers.text.cells import MISSING, parse_number
from joulebelt.readers.text.layout import Column
from joulebelt.readers.text.table import Table
from joulebelt.readers.text.title import is_time_of_day, title_origin
from joulebelt.readers.text.title import title_start as title_start
from joulebelt.readers.text.zones import column_zone
from joulebelt.units import DAY_S

# By the key of a unit of time (its name in lower case, without punctuation), its length in seconds.
UNITS_S = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "usec", "micros", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanos", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hours"), 3600.0),
    **dict.fromkeys(("d", "days"), float(DAY_S)),
}
# Column keys that always mean time, in several languages.
_SURE_NAMES = r"t|ts|time|timestamp|zeit|temps|tiempo|tempo|tid|tijd|czas|время|时间|時間"
# Keys such as "sampletime", "elapsed", "epochms" or a bare unit ("millis"). Such a column may hold
# durations instead, so it counts as time only if its values mostly rise or mostly fall.
_LIKELY_NAMES = (
    r".*?(times??|stamps??|elapsed)(since.*|utc|gmt|local|unix|epoch)?|date|unix|timenum|epoch(?=[mun]s$)",
    r".*timestamp.*",
    r"(?=millis|micros|nanos|[mun]s$|secs?$|seconds?$|mins?$|minutes?$)",
)
_UNIX_S = (1e9, 4e9)  # 2001 to 2096; smaller numbers count from a logger's start
_DAY_ZEROS = (25569, 719529)  # 1970 as spreadsheets and MATLAB number it

# The shortest and longest plausible time from one row to the next.
SAMPLE_STEPS_S = (1 / 3300, 1 / 4)  # in a trace
ROW_STEPS_S = (0.2, 900.0)  # in a table of epochs, breaths or heartbeats


@dataclass(frozen=True)
class Clock:
    """How to read a time column."""

    column: Column
    zone: tzinfo
    dated: bool  # whether it includes the date, so that `read` gives Unix time
    is_text: bool = False  # written like 09:00:00, not as a number
    is_wall: bool = False  # local time in `zone`, whatever offset is written after it
    scale_s: float = 1.0  # seconds per unit of the column
    zero_s: float = 0.0  # the scaled value at the start of 1970
    date_column: Column | None = None  # if the date is in a separate column
    order: str = "dmy"  # of day, month and year

    @property
    def columns(self) -> list[Column]:
        return [self.column] + ([self.date_column] if self.date_column else [])

    def timeline(self) -> _dates.Timeline:
        """A new `Timeline`, to pass to every `read` of a table that is read in chunks."""
        # A time of day wraps round after a day, and minutes:seconds after an hour.
        period_s = DAY_S if self.scale_s == 1 else 3600
        return _dates.Timeline(self.zone, None if self.dated else period_s)

    def read(
        self, table: Table, timeline: _dates.Timeline | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each row's time in seconds, and the UTC offset in seconds that is written after it.

        Either is NaN where the row has none.
        """
        offset_s = np.full(len(table), np.nan)
        if self.is_text:
            cells = pc.utf8_trim_whitespace(table.cells[self.column.index])
            if self.date_column:
                cells = pc.binary_join_element_wise(table.cells[self.date_column.index], cells, " ")
            wall_s, offset_s = _dates.parse_stamps(cells, self.order)
            # A time without a date, among others that have one, would land in 1970.
            unread = np.isnan(wall_s) | (self.dated & (np.abs(wall_s) < 50 * DAY_S))
            wall_s[unread] = np.nan
            texts = cells.filter(unread).to_pylist()
            unread[unread] = [not MISSING.fullmatch(text.strip()) for text in texts]
            table.report_unreadable(self.column, unread, "time")
        else:
            wall_s = table.numbers(self.column)
        seconds = wall_s * self.scale_s - self.zero_s
        if self.dated:
            seconds[~(np.abs(seconds) < 2 * _UNIX_S[1])] = np.nan
        if self.is_wall:
            offset_s[:] = np.nan
        elif not self.is_text:
            return seconds, offset_s
        return (timeline or self.timeline()).seconds(seconds, offset_s), offset_s

    def wearers_zone(self, table: Table) -> tzinfo:
        """The wearer's time zone: the column's, or the user's if the column is in UTC."""
        return table.hints.local_zone if self.zone is UTC else self.zone

    def moment(self, unix_s: float, offset_s: float, zone: tzinfo | None = None) -> datetime:
        """A Unix time as a datetime at `offset_s`; in `zone` if that offset is NaN or 0."""
        if math.isnan(offset_s) or not offset_s:
            return datetime.fromtimestamp(unix_s, zone or self.zone)
        return _dates.from_wall(unix_s + offset_s, self.zone, offset_s)


def shape_of(table: Table, column: Column) -> str:
    """What most of a column's cells are: "date", "time", "datetime", "number" or ""."""
    cells = [cell for cell in table.sample(column) if not MISSING.fullmatch(cell)]
    cells = cells[:: len(cells) // 20 + 1]
    shapes = [_dates.shape(cell) or ("number" if parse_number(cell, ".") else "") for cell in cells]
    return max(shapes, key=shapes.count, default="")


def find_clocks(
    table: Table, role: str, steps_s: tuple[float, float], among: list[Column] | None = None
) -> list[Clock]:
    """A `Clock` for each column that holds the time, those with dates first.

    `role` is the column's role in --columns, and `steps_s` the range of plausible seconds between
    rows. `among` limits the search; None means all columns. A column of numbers counts only if its
    name means time or, in a table without a header, if it is in `among`.
    """
    given = table.hints.column(role)
    if given == "none":
        return []
    columns = table.columns if among is None else among
    shapes = {c.index: shape_of(table, c) for c in table.columns}
    if given:
        columns = named = [table.column(given)]
    elif table.layout.has_header:
        named = _named_as_times(table, {c.index: shapes[c.index] for c in columns})
    else:
        named = among or []
    columns = named + [c for c in columns if c.index not in {c.index for c in named}]
    day = next((c for c in table.columns if shapes[c.index] == "date"), None)
    clocks = [
        # Text such as 01:30 may be a duration, so it counts only in the first two candidates.
        _text_clock(table, role, c, day if shapes[c.index] == "time" else None)
        for place, c in enumerate(columns)
        if shapes[c.index] == "datetime" or (shapes[c.index] == "time" and place < 2)
    ]
    numbered = [c for c in named if shapes[c.index] == "number"]
    clocks += filter(None, (_number_clock(table, c, steps_s) for c in numbered))
    if not clocks and (unclear := [c for c in named if table.sample(c)]):
        column = unclear[0]
        where = table.where(column, min(1, len(table) - 1))
        raise table.source.error(
            f"{where}, and how that counts time is unclear: give its unit, as in "
            f"--columns '{role}={column.name}:s' (or ms, us, ns, min), or --columns {role}=none"
        )
    return sorted(clocks, key=lambda clock: not clock.dated)


def _named_as_times(table: Table, shapes: dict[int, str]) -> list[Column]:
    """The columns whose name means time. `shapes` gives each candidate's `shape_of`, by index."""

    def is_monotonic(column: Column) -> bool:
        if shapes[column.index] != "number":
            return "time" in shapes[column.index]
        values = table.numbers(column)
        # Over 90% of the steps between about 100 evenly spaced rows must go the same way.
        steps = np.sign(np.diff(values[~np.isnan(values)][:: len(values) // 100 + 1]))
        return bool(abs(steps.sum()) > 0.8 * np.abs(steps).sum())

    likely = table.matches(_LIKELY_NAMES, UNITS_S)
    likely += [c for c in table.matches("epoch?") if c.unit == "ms"]
    sure = [c for c in table.matches(_SURE_NAMES, UNITS_S) if c.index in shapes]
    return sure + [c for c in likely if c.index in shapes and c not in sure and is_monotonic(c)]


def _text_clock(table: Table, role: str, column: Column, day: Column | None) -> Clock:
    """The clock for a column of text. `day` is the column with its dates, if that is separate."""
    cells = table.sample(day or column)
    dated = any(_dates.shape(cell).startswith("date") for cell in cells[:9])
    orders = [table.hints.date_order] if table.hints.date_order else _dates.possible_orders(cells)
    if len(orders) > 1:
        raise table.source.error(
            f"{table.where(day or column, 0)}, which may be day or month first: "
            "give --date-order dmy or --date-order mdy"
        )
    has_two_fields = not dated and cells[len(cells) // 2].count(":") == 1
    scale_s = 1 / 60 if has_two_fields and _is_minutes(table, role, column) else 1
    zone = _header_zone(column) or table.zone
    return Clock(column, zone, dated, True, scale_s=scale_s, date_column=day, order=orders[0])


def _header_zone(column: Column) -> tzinfo | None:
    return column_zone(column.name) or (UTC if column.unit in ("utc", "gmt") else None)


def _is_minutes(table: Table, role: str, column: Column) -> bool:
    """Whether a time such as 08:39 is minutes and seconds, not hours and minutes.

    It is if the header's unit says so, if it has decimals (08:39.7), if it reaches 24:00, or if it
    starts under 01:00 and usually moves by more than 00:01 a row. If nothing settles it, an error
    asks the user.
    """
    if column.unit in ("hhmm", "hmm", "hm"):
        return False
    stamps = [_dates.parse_stamp(cell, "dmy") for cell in table.texts(column)[:5000]]
    last_field = np.array([stamp.wall_s / 60 for stamp in stamps if stamp] or [0])
    if (
        re.fullmatch(r"(h*m+s+.?|minsec|s|sec|min)", column.unit)
        or (last_field % 1).any()
        or last_field.max() >= 24 * 60
        or (last_field[0] < 60 and np.median(np.diff(last_field, prepend=0)) > 1)
    ):
        return True
    raise table.source.error(
        f"{table.where(column, 0)}, which may be hours or minutes: give "
        f"--columns '{role}={column.name}:hh:mm' or '{role}={column.name}:mm:ss'"
    )


def _number_clock(table: Table, column: Column, steps_s: tuple[float, float]) -> Clock | None:
    """The clock for a column of numbers; None if its unit cannot be worked out.

    Without a unit in the header, the size of the values may show one (1.7e12 is Unix time in ms),
    or else the step between rows, which must come to a time within `steps_s`.
    """
    values = table.numbers(column)
    values = values[~np.isnan(values)]
    if not len(values):
        return None
    # The step is measured across many rows, since neighbouring rows may share a time stamp.
    lag = max(min(len(values) // 10, 1000), 1)
    step = abs(np.median(values[lag:] - values[:-lag])) / lag if len(values) > 1 else math.nan
    size = float(np.median(values))
    low_s, high_s = steps_s
    zone = table.zone

    def is_unix(scale_s: float) -> bool:
        return _UNIX_S[0] < size * scale_s < _UNIX_S[1]

    scale_s = UNITS_S.get(table.unit(column))
    # Days as a spreadsheet or MATLAB counts them: 45000.375 is 09:00 on a day in 2023.
    if scale_s in (None, DAY_S) and 0 < step * DAY_S <= high_s and (scale_s or step < low_s):
        for day_zero in _DAY_ZEROS:
            if _UNIX_S[0] < (size - day_zero) * DAY_S < _UNIX_S[1]:
                zero_s = day_zero * DAY_S
                zone = _header_zone(column) or zone
                return Clock(column, zone, True, is_wall=True, scale_s=DAY_S, zero_s=zero_s)
    if scale_s is None:
        scales = (1.0, 1e-3, 1e-6, 1e-9)
        if steps_s == SAMPLE_STEPS_S:
            # Steps of exactly 1 are more often a count of samples than milliseconds.
            fits = [s for s in scales if low_s <= step * s <= high_s and (step != 1 or is_unix(s))]
        else:
            # Rows come at any pace, so only a date shows a unit other than seconds.
            fits = [s for s in scales if is_unix(s)]
            if not (step < low_s or step > high_s):  # also for a single row, whose step is NaN
                fits.append(1.0)
        if not fits:
            return None
        scale_s = fits[0]
    return Clock(column, zone, is_unix(scale_s), scale_s=scale_s)


def row_times(table: Table, role: str) -> tuple[np.ndarray, np.ndarray, bool] | None:
    """The times of a table of heartbeats or breaths; None if it has no time column.

    Returns each row's Unix seconds (NaN if undated), its elapsed seconds, and whether the elapsed
    seconds are the time of day, counted from midnight.
    """
    among = None
    if not table.layout.has_header:
        among = table.columns[:1] + [c for c in table.columns[1:2] if shape_of(table, c) == "time"]
    clocks = find_clocks(table, role, ROW_STEPS_S, among)
    if not clocks:
        return None
    seconds = clocks[0].read(table)[0]
    if np.isnan(seconds).all():
        raise table.missing("times", f"name their column with --columns {role}=NAME")
    first_s = np.nanmin(seconds)
    if clocks[0].dated:
        return seconds, seconds - first_s, False
    origin = title_origin(table, first_s, clocks[0].is_text)
    unix_s = seconds + (origin.timestamp() if origin else np.nan)
    return unix_s, seconds, clocks[0].is_text and is_time_of_day(first_s)
