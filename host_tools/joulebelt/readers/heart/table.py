"""Reads heart rate from a table of beats per minute, or of intervals between beats."""

import numpy as np

from belt.heart.pulse import MAX_BPM, MIN_BPM
from joulebelt.readers.heart.readings import Readings
from joulebelt.readers.text.clock import row_times, shape_of
from joulebelt.readers.text.layout import Column
from joulebelt.readers.text.table import Table

# Patterns for column keys (lower case, no punctuation), best first: "HR", "Pulse", "bpm", the
# German "HF", the French "FC"; then averages such as "Avg HR".
_RATE_NAMES = (
    r"(value)?(hr|heartrate|pulse|pulserate|puls|hf|fc|herzfrequenz)(data|value)?(bpm)?|(value)?bpm",
    r"(avg|average|mean)(hr|heartrate)(bpm)?|(hr|heartrate)(avg|average|mean)|beatsminute",
)
# Names for the time between beats: RR, IBI (inter-beat interval), PP and NN.
_INTERVAL_NAMES = r"(rr|ibi|pp|nn)i?(intervals?)?"
# Column keys that pick out the right sheet of a workbook.
SHEET_NAMES = (*_RATE_NAMES, _INTERVAL_NAMES)


def heart_rate_column(table: Table) -> Column | None:
    if table.hints.column("hr"):
        return table.find("hr", _RATE_NAMES)
    found = [column for column in table.matches(_RATE_NAMES) if "%" not in column.name]
    return next((column for column in found if table.sample(column)), next(iter(found), None))


def _refuse_several_people(table: Table) -> None:
    for column in table.matches("id|(person|participant|subject|wearer)(id)?"):
        if 1 < len(names := set(table.texts(column))) <= len(table) / 2:  # or it numbers the rows
            raise table.source.error(
                f"its column {column.name} has {len(names)} people: keep only this wearer's rows"
            )


def _is_split_at_decimal_commas(table: Table) -> bool:
    """Whether the lines are intervals such as "0,750", which were taken for two columns."""
    is_two_bare = len(table.columns) == 2 and not table.layout.has_header
    return is_two_bare and len(table) > 3 and set(table.texts(table.columns[0])) <= {"0", "1", "2"}


def table_readings(table: Table) -> Readings:
    """The table's readings. Intervals need no time column, since they add up to the time."""
    _refuse_several_people(table)
    if _is_split_at_decimal_commas(table):
        pairs = zip(*map(table.texts, table.columns), strict=True)
        beats_s = np.array([float(".".join(pair)) if pair[1].isdecimal() else 0 for pair in pairs])
        bpm = 60 / np.where(beats_s > 0, beats_s, np.nan)
        return Readings(np.full(len(table), np.nan), np.cumsum(beats_s), bpm)
    column = heart_rate_column(table) or next(
        iter(table.matches(_INTERVAL_NAMES, ["ms", "s"])), None
    )
    numeric = [c for c in table.columns[1:] or table.columns if shape_of(table, c) == "number"]
    # Failing a known name: the only numbers that are not the time, if unnamed or in bpm.
    if column is None and len(numeric) == 1 and (not numeric[0].key or numeric[0].unit == "bpm"):
        column = numeric[0]
    if column is None:
        raise table.missing("heart rate", "name its column with --columns hr=NAME")
    values = table.numbers(column)
    typical = np.median(values[values > 0]) if (values > 0).any() else 0
    is_intervals = column.unit in ("ms", "s") or column in table.matches(_INTERVAL_NAMES)
    # No heart has such a rate, so the values are the seconds or milliseconds between its beats.
    is_intervals |= any(60 / MAX_BPM <= typical / per_s <= 60 / MIN_BPM for per_s in (1, 1000))
    # Intervals over 10 are in milliseconds.
    intervals_s = np.where(values > 0, values / (1000 if typical > 10 else 1), np.nan)
    times = row_times(table, "hr_time") if len(table.columns) > 1 else None
    if times is None and is_intervals:
        times = np.full(len(table), np.nan), np.nancumsum(intervals_s), False
    if times is None:
        raise table.missing("time", "add a column of times, or name it: --columns hr_time=NAME")
    unix_s, elapsed_s, is_time_of_day = times
    return Readings(unix_s, elapsed_s, 60 / intervals_s if is_intervals else values, is_time_of_day)
