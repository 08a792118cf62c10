"""Parses dates and times written as text, in many notations, and converts them to Unix time.

`wall_s` is what a local clock showed, as seconds from 1970 with no zone applied. Unix time is
`wall_s - offset_s`, the UTC offset. An `order` is that of day, month and year, such as "dmy".
"""

import math
import re
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from joulebelt.errors import InputError
from joulebelt.readers.text.cells import tidy
from joulebelt.readers.text.zones import ABBREVIATIONS
from joulebelt.units import DAY_S

_DAY_ZERO = date(1970, 1, 1)
_DOTNET_ZERO_S = 62_135_596_800  # from the year 1, where .NET's time starts, to 1970
# How each month starts in English, German, French, Spanish, Italian, Dutch and similar languages.
_MONTHS = (
    *("jan|jän|ene|gen", "f[eé][bv]", "m[aä]r|mrz|mrt|maa", "a[pbv]r", "ma[yijg]|mei"),
    *("jun|juin|giu", "jul|juil|lug", "aug|ao[uû]|ago", "se[pt]", "o[cktu]t", "nov", "d[eéi][csz]"),
)
_WORD = r"[^\W\d_]{3,10}"
# A date, a time or both, in lower case: "14 mar 2026 9:00:00.5 pm +01:00". The groups a, b and c
# are the date's fields as written, and `mark` is their separator; Russian and Polish put "г." or
# "r." after the year. Then come h, m, s, a fraction, am or pm, and the zone.
_STAMP = re.compile(
    rf"(?:(?P<a>\d{{1,4}}|{_WORD})(?P<mark>[-/. ]) ?(?P<b>\d\d?|{_WORD})\.?,?[-/. ] ?"
    r"(?P<c>\d{1,4})(?: ?[гr]?\.)?(?:$|[t_, ]+))?"
    r"(?:(?P<h>\d{1,3}):(?P<m>[0-5]?\d)(?::(?P<s>[0-6]?\d))?(?:[.,:](?P<fraction>\d+))?"
    r" ?(?P<am_pm>[ap]m)? ?(?P<zone>z|utc|gmt)? ?(?P<offset>[-+][01]?\d(?::?[0-5]\d)?)?)?"
)
_DOTTED_TIME = r"(\d\.?[Tt ]\d\d?)\.(\d\d)\.(\d\d)"  # 09.00.00 after a date
# Substitutions, applied in order, that turn other notations into one that _STAMP matches.
_REWRITES: tuple[tuple[str, Any], ...] = (
    (r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", ""),  # a leading day of the week
    # Ordinal endings, filler words ("14th of March at 9:00"), extra spaces, and the sign for "day".
    (r"(?<=\d)(st|nd|rd|th)\b|\b(at|de|of|um|kl\.?) |(?<= ) +|[日일]", ""),
    (r"[年月년월] ?", "-"),  # "year" and "month" in Chinese, Japanese and Korean
    (r"([ap])\. ?m\.?", r"\1m"),  # "a.m." and "p. m."
    (r"(z|[-+]\d\d:?\d\d) ?[\[(][\w/ +-]+[\])]$", r"\1"),  # the zone's name after its offset
    (r"^([a-z]{3} \d\d?) ([\d:.]+(?: [a-z]+)?) (\d{4})$", r"\1 \3 \2"),  # "mar 14 09:00 2026"
    # ISO 8601 without separators: 20260314T090000.
    (r"^(\d{4})(\d\d)(\d\d)[t_ ](\d\d):?(\d\d):?(\d\d)", r"\1-\2-\3 \4:\5:\6"),
    (r"^(\d\d)([a-z]{3})(\d\d(?:\d\d)?)[: ]", r"\1 \2 \3 "),  # SAS and Stata: 14mar2026:09:00
    (_DOTTED_TIME, r"\1:\2:\3"),
    # A zone's abbreviation becomes its offset: "cest" is +02.
    (rf" ({'|'.join(ABBREVIATIONS)})$", lambda match: f"{ABBREVIATIONS[match[1]]:+03}"),
)
_JUMP_S = 1500  # a step this long may be a change of summer time, which is at least 30 minutes
_BUDDHIST_YEARS = 543  # a Thai PC writes 2026 as 2569


class Stamp(NamedTuple):
    """A parsed date, time of day, or both."""

    wall_s: float  # what the clock showed, counted from 1970, or from midnight if not `dated`
    offset_s: float  # NaN if no zone is given
    dated: bool


def _match(text: str) -> re.Match[str] | None:
    """The match of `_STAMP` for a date or time; None if the text is neither."""
    text = tidy(text).lower()
    match = _STAMP.fullmatch(text)
    # Rewriting is slow, so it needs a sign of a date or time: three numbers, 8 digits, or "9 a.m.".
    if not match and re.search(r"\d\D+\d+\D+\d|\d{8}\D\d|\d ?[ap]\.", text):
        for pattern, replacement in _REWRITES:
            text = re.sub(pattern, replacement, text)
        match = _STAMP.fullmatch(text)
    return match if match and (match["a"] or match["h"]) else None


def shape(text: str) -> str:
    """One of "date", "time" and "datetime", or "" for anything else."""
    match = _match(text)
    if not match:
        return ""
    return ("date" if match["a"] else "") + ("time" if match["h"] else "")


def _day(match: re.Match[str], order: str) -> date:
    """The matched date; ValueError if it is impossible.

    A leading year of four digits, or a month's name, overrules `order`.
    """
    fields = [match["a"], match["b"], match["c"]]
    if len(fields[0]) == 4 and fields[0].isdigit():
        order = "ymd"
    elif fields[0].isalpha():
        order = "mdy"
    elif fields[1].isalpha() and (order == "mdy" or len(fields[2]) == 4):
        order = "dmy"
    year, month, day = (fields[order.index(letter)] for letter in "ymd")
    full_year = int(year)
    if len(year) == 2:
        full_year += 2000 if year < "70" else 1900
    if 2500 < full_year < 2650:
        full_year -= _BUDDHIST_YEARS
    if not 1900 <= full_year <= 2200:
        raise ValueError(year)
    named = [number for number, start in enumerate(_MONTHS, 1) if re.match(start, month)]
    return date(full_year, named[0] if named else int(month), int(day))


def parse_stamp(text: str, order: str) -> Stamp | None:
    """The date or time in `text`; None if there is none, or the date is impossible."""
    match = _match(text)
    if not match:
        return None
    hours = int(match["h"] or 0)
    if match["am_pm"]:
        hours = hours % 12 + (12 if match["am_pm"] == "pm" else 0)
    wall_s = hours * 3600 + int(match["m"] or 0) * 60.0 + int(match["s"] or 0)
    # Without seconds, as in 08:39.7, the fraction belongs to the last field.
    wall_s += float(f"0.{match['fraction'] or 0}") * (1 if match["s"] else 60)
    try:
        wall_s += (_day(match, order) - _DAY_ZERO).days * DAY_S if match["a"] else 0
    except ValueError:
        return None
    offset_s = parse_offset_s(match["offset"] or ("+0" if match["zone"] else ""))
    return Stamp(wall_s, offset_s, bool(match["a"]))


def parse_offset_s(text: str) -> float:
    """The UTC offset, in seconds, in text such as -05:00 or GMT +01; NaN if it holds none."""
    match = re.search(r"(?<![\d:])([-+]?) ?([01]?\d)(?::?([0-5]\d))?(?!\d)", text)
    if not match:
        return math.nan
    return (-1 if match[1] == "-" else 1) * (int(match[2]) * 3600 + int(match[3] or 0) * 60)


def possible_orders(texts: list[str]) -> list[str]:
    """The orders, of "dmy" and "mdy", that fit one file's dates. Both mean that it is ambiguous.

    Dates with dots are always day first. Otherwise the order in which more dates are valid wins,
    and then the order in which they span a much shorter time.
    """
    dates = [match for text in texts if (match := _match(text)) and match["a"]]
    if not dates or dates[0]["mark"] == ".":
        return ["dmy"]
    readings = {}
    for order in ("dmy", "mdy"):
        stamps = [parse_stamp(match.string, order) for match in dates]
        readings[order] = [stamp.wall_s for stamp in stamps if stamp]
    day_first, month_first = readings.values()
    if day_first == month_first:
        return ["dmy"]
    if len(day_first) != len(month_first):
        return ["dmy" if len(day_first) > len(month_first) else "mdy"]
    # The next day, read the wrong way round, is a month later.
    spans = {order: max(times) - min(times) for order, times in readings.items()}
    return [order for order in spans if spans[order] < min(spans.values()) + 20 * DAY_S]


def parse_stamps(cells: pa.Array, order: str) -> tuple[np.ndarray, np.ndarray]:
    """The `wall_s` and `offset_s` of each cell in a column of text; NaN where there is none."""
    if len(cells) and ":" not in cells[0].as_py():
        cells = pc.replace_substring_regex(cells, _DOTTED_TIME, r"\1:\2:\3")
    try:
        # For speed, Arrow cuts out and converts the minutes and seconds. What remains (the date,
        # hour and zone) has few distinct values, and only those are parsed in Python.
        fields = pc.split_pattern(cells, ":", max_splits=2)
        hour, minute, rest = (pc.list_element(fields, i) for i in range(3))
        suffix = pc.utf8_ltrim(rest, "0123456789.,:")
        if pc.any(pc.not_equal(suffix, "")).as_py():
            rest = pc.replace_substring_regex(rest, r"[^\d.,:].*", "")
        rest = pc.replace_substring(pc.replace_substring(rest, ",", "."), ":", ".")
        past_hour_s = minute.cast(pa.uint8()).to_numpy() * 60.0 + rest.cast(pa.float64()).to_numpy()
        cells = pc.binary_join_element_wise(hour, suffix, ":00:00")
    except pa.ArrowInvalid:
        past_hour_s = np.zeros(len(cells))
    encoded = cells.dictionary_encode()
    stamps = [parse_stamp(text, order) for text in encoded.dictionary.to_pylist()]
    values = np.array([stamp[:2] if stamp else (np.nan, np.nan) for stamp in stamps])
    values = values.reshape(-1, 2)[encoded.indices.to_numpy()]
    return values[:, 0] + past_hour_s, values[:, 1]


def dotnet_wall_s(ticks: Any) -> Any:
    """Wall seconds from .NET ticks (100 ns since the year 1), which ActiGraph's files use."""
    return ticks // 10_000_000 - _DOTNET_ZERO_S


def from_wall(wall_s: float, zone: tzinfo, offset_s: float = math.nan) -> datetime:
    """The datetime at which a clock in `zone`, or at `offset_s` if not NaN, showed `wall_s`."""
    if not math.isnan(offset_s):
        zone = timezone(timedelta(seconds=offset_s))
    return datetime.fromtimestamp(0, UTC).replace(tzinfo=zone) + timedelta(seconds=round(wall_s, 6))


def fixed_zone(start: datetime) -> tzinfo:
    """The zone of a logger's clock, which keeps the offset that it started with."""
    return timezone(start.utcoffset() or timedelta())


class Timeline:
    """Turns a wall clock's readings, given in order, into seconds that do not jump or wrap.

    Loggers often ignore summer time, so a dated clock keeps its UTC offset until its readings jump,
    and only then is the offset looked up in `zone` again. A clock without dates wraps round after
    `period_s`, such as a day; None means that the clock is dated.
    """

    def __init__(self, zone: tzinfo, period_s: float | None = None) -> None:
        self._zone, self._period_s = zone, period_s
        self._last_s, self._shift_s = math.nan, 0.0

    def seconds(self, wall_s: np.ndarray, offset_s: np.ndarray) -> np.ndarray:
        """Unix time if the clock is dated; else its readings, with a period added at each wrap."""
        seconds = wall_s - offset_s
        needs_shift = ~np.isnan(wall_s) & (np.isnan(offset_s) | bool(self._period_s))
        if needs_shift.any():
            now_s = wall_s[needs_shift]
            last_s = np.append(self._last_s, now_s[:-1])
            jumps = np.flatnonzero(~(np.abs(now_s - last_s) < _JUMP_S))
            shifts_s = [self._shift_s, *map(self._shift_after_jump, last_s[jumps], now_s[jumps])]
            seconds[needs_shift] = now_s + np.repeat(shifts_s, np.diff([0, *jumps, len(now_s)]))
            self._last_s = now_s[-1]
        return seconds

    def _shift_after_jump(self, last_s: float, now_s: float) -> float:
        """The seconds to add to readings from `now_s` on, after a jump from `last_s`."""
        if self._period_s is None:
            local = from_wall(now_s, self._zone)
            # When summer time ends, an hour occurs twice. It is the second occurrence if the first
            # would take time back by over a minute.
            earlier_s, later_s = (local.replace(fold=fold).timestamp() for fold in (0, 1))
            is_repeat = earlier_s < last_s + self._shift_s - 60 and earlier_s < later_s
            self._shift_s = round((later_s if is_repeat else earlier_s) - now_s)
        elif last_s - now_s > self._period_s / 2:
            self._shift_s += self._period_s
        return self._shift_s


def parse_start(start: datetime | str, zone: tzinfo, order: str | None) -> datetime:
    """The start time that a user typed, in `zone` unless it has a UTC offset."""
    if isinstance(start, datetime):
        return start if start.tzinfo else start.replace(tzinfo=zone)
    orders = [order] if order else possible_orders([start])
    stamp = parse_stamp(start, orders[0])
    if not stamp or not stamp.dated or len(orders) > 1:
        raise InputError(f"cannot read the start {start!r}: write it like 2024-05-31T08:30:00")
    return from_wall(stamp.wall_s, zone, stamp.offset_s)


def unix_seconds(times: pd.Series) -> np.ndarray:
    """Times that have a zone, as seconds since 1970 UTC; NaN for NaT."""
    return (times - pd.Timestamp(0, tz=UTC)).dt.total_seconds().to_numpy(float)


def utc_times(unix_s: np.ndarray) -> pd.Series:
    """Seconds since 1970 as UTC times, rounded to the millisecond; NaT for NaN."""
    return pd.Series(pd.to_datetime(np.round(unix_s * 1000), unit="ms", utc=True))
