"""Works out when each epoch of a table starts, and how long it is.

A file may give a time column; a start and an epoch length in its title block (the lines above the
column names); numbered days; or only each epoch's `seconds`. What is missing is derived.
"""

import re
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Any

import numpy as np
import pandas as pd

from joulebelt.readers.text import dates as _dates
from joulebelt.readers.text.cells import parse_number
from joulebelt.readers.text.clock import ROW_STEPS_S, UNITS_S, Clock, find_clocks
from joulebelt.readers.text.table import Table
from joulebelt.readers.text.title import title_origin, title_start
from joulebelt.readers.traces.actilife import ActiLife
from joulebelt.units import DAY_S

_TIME_NAMES = "time|timestamp|datetime|start(time)?"
_LENGTH_LABELS = r"epoch(length|period|size|duration)?|(sampling|sample|storage)?interval"
_USUAL_LENGTHS_S = (1, 2, 5, 10, 15, 30, 60)
# The UK Biobank's series has no time column. Its first header gives the start and the epoch length:
# "acceleration (mg) - START - END - sampleRate = 5 seconds".
_BIOBANK = re.compile(r" - (.+?) - .+ - sampleRate = (\d+) seconds")


@dataclass(frozen=True)
class _Stated:
    """The start and epoch length that the title block or header gives; None where it does not."""

    start: datetime | None
    epoch_s: float | None


def add_times(
    table: Table,
    values: dict[str, Any],
    used: set[int],
    actilife: ActiLife | None,
    epoch_s: float | None,
) -> None:
    """Adds `time`, `utc_offset_min`, `elapsed_s`, `epoch_s` and `seconds` to `values`.

    `values` is the epoch table so far, by column, and `actilife` the file's ActiLife header, if it
    has one. The indices of the columns that gave the time are added to `used`. `epoch_s` is the
    user's epoch length, which counts only if the file gives none.
    """
    stated = _Stated(actilife.start, actilife.epoch_s or None) if actilife else _stated(table)
    clock = _clock(table, used, actilife)
    unix_s, offset_s = np.full((2, len(table)), np.nan)
    zone, origin = table.zone, stated.start
    if clock and (clock.dated or not origin):
        seconds, offset_s = clock.read(table)
        used |= {column.index for column in clock.columns}
        first_s = np.nanmin(seconds, initial=np.inf)
        values.setdefault("elapsed_s", np.round(seconds - (first_s if clock.dated else 0), 3))
        if clock.dated:
            unix_s, zone = seconds, zone if actilife else clock.wearers_zone(table)
        elif not actilife and (clock_origin := title_origin(table, first_s, clock.is_text)):
            unix_s = clock_origin.timestamp() + seconds
    elif not origin and not actilife:
        origin = title_start(table)
    used |= {column.index for column in table.matches("time")}
    epoch_s = stated.epoch_s or epoch_s
    if "elapsed_s" not in values and (by_day := _by_day(table, values, epoch_s)) is not None:
        values["elapsed_s"] = by_day
    _add_lengths(table, values, epoch_s)
    if origin and np.isnan(unix_s).all():
        unix_s = origin.timestamp() + values["elapsed_s"].to_numpy()
    if "utc_offset_min" in values:
        # Parquet has times in UTC, and the wearer's offset in a column. That column is kept, unless
        # the times have other offsets written after them.
        is_utc = np.isnan(offset_s[offset_s != 0]).all()
        stated_offsets = {"utc_offset_min": values["utc_offset_min"]} if is_utc else {}
        values |= time_columns(unix_s, zone, offset_s) | stated_offsets
    elif table.hints.zone:
        values |= time_columns(unix_s, table.hints.local_zone)
    else:
        values |= time_columns(unix_s, zone, offset_s)


def _stated(table: Table) -> _Stated:
    if biobank := _BIOBANK.search(table.names[0]):
        start = _dates.parse_start(biobank[1], table.zone, table.hints.date_order)
        return _Stated(start, float(biobank[2]))
    if not (found := table.layout.labelled(_LENGTH_LABELS)):
        return _Stated(None, None)
    # The length is a number with a unit ("60 s"; seconds by default), or a time ("00:01:00").
    number, stamp = parse_number(found[0], "."), _dates.parse_stamp(found[0], "dmy")
    if number and (unit := number[1] or found[1] or "s") in UNITS_S and number[0] > 0:
        return _Stated(None, number[0] * UNITS_S[unit])
    if stamp and found[0].count(":") == 2 and not stamp.dated:
        return _Stated(None, stamp.wall_s)
    table.source.warn("cannot read the epoch length %r in its title", found[0])
    return _Stated(None, None)


def _clock(table: Table, used: set[int], actilife: ActiLife | None) -> Clock | None:
    """The table's time column, among those not yet `used`; None if it has none."""
    if actilife:
        clocks = actilife.clocks(table, ROW_STEPS_S)
    else:
        free = [c for c in table.columns if c.index not in used]
        named = {c.index for c in table.matches(_TIME_NAMES)}
        among = [c for c in free if c.index in named] or free
        clocks = find_clocks(table, "time", ROW_STEPS_S, among)
    return clocks[0] if clocks else None


def _by_day(table: Table, values: dict[str, Any], epoch_s: float | None) -> np.ndarray | None:
    """Seconds from the first midnight, for a table that only numbers its days, as NHANES does.

    None unless there is such a column, and the longest day's rows fill exactly 24 hours.
    """
    found = table.matches("day|daynumber|paxday")
    if not found or isinstance(days := table.values(found[0]), list) or np.isnan(days).any():
        return None
    first_rows = np.flatnonzero(np.diff(days, prepend=np.nan))
    rows_per_day = np.diff(first_rows, append=len(days))
    epoch_s = epoch_s or np.nanmax(values.get("seconds", 0)) or DAY_S / rows_per_day.max()
    if epoch_s not in _USUAL_LENGTHS_S or rows_per_day.max() * epoch_s != DAY_S:
        return None
    # Days of the week go from 7 back to 1, so every change of day counts as at least one day.
    midnights_s = np.append(0, np.cumsum(np.maximum(np.diff(days[first_rows]), 1))) * DAY_S
    midnights_s[0] += DAY_S - rows_per_day[0] * epoch_s  # a first day that is short began late
    return (
        np.repeat(midnights_s - first_rows * epoch_s, rows_per_day) + np.arange(len(days)) * epoch_s
    )


def time_columns(
    unix_s: np.ndarray, zone: tzinfo, offset_s: np.ndarray | float = np.nan
) -> dict[str, pd.Series]:
    """The columns `time` (in UTC) and `utc_offset_min`: `offset_s`, or where NaN, the zone's."""
    time = _dates.utc_times(unix_s)
    in_zone = time.dt.tz_convert(zone).dt.tz_localize(None) - time.dt.tz_localize(None)
    offset_s = np.where(np.isnan(offset_s), in_zone.dt.total_seconds(), offset_s)
    return {"time": time, "utc_offset_min": pd.Series(offset_s // 60)}


def _add_lengths(table: Table, values: dict[str, Any], epoch_s: float | None) -> None:
    """Completes `epoch_s`, `seconds` and `elapsed_s` from one another."""
    steps_s = np.abs(np.diff(values.get("elapsed_s", [])))
    steps_s = np.sort(steps_s[steps_s > 0])
    # The lower median, so that it is a step that really occurs.
    step_s = float(steps_s[(len(steps_s) - 1) // 2]) if len(steps_s) else None
    if step_s and abs(step_s - round(step_s)) < 0.05 * step_s:
        step_s = round(step_s)
    seconds = values.get("seconds")
    # Values that change by the same amount in every row are a time, not a length.
    if seconds is not None and len(seconds) > 3 and np.ptp(np.diff(seconds)) == 0 < np.ptp(seconds):
        raise table.source.error(
            "its column seconds counts up, but should hold each epoch's length: name it elapsed_s"
        )
    if seconds is not None and (seconds > 0).any():
        longest_s = np.nanmax(seconds)
        if step_s:  # rows that are far apart are separate epochs, not long ones with gaps
            epoch_s = step_s if longest_s <= step_s <= 60 else longest_s
        else:
            epoch_s = np.where(seconds > 0, seconds, longest_s)
    elif step_s:
        epoch_s = step_s
    length_s = np.full(len(table), np.nan if epoch_s is None else epoch_s, float)
    if "epoch_s" in values:
        length_s = np.where(values["epoch_s"] > 0, values["epoch_s"], length_s)
    if np.isnan(length_s).any():
        raise table.missing("length of its epochs", "add a column seconds, or one with the time")
    values["epoch_s"] = length_s
    values["seconds"] = length_s if seconds is None else np.nan_to_num(seconds)
    values.setdefault("elapsed_s", np.cumsum(length_s) - length_s)
    values["elapsed_s"] = pd.Series(values["elapsed_s"]).interpolate(limit_direction="both")
