"""Formats numbers, durations and dates for the summary and the report."""

import re
from datetime import date
from typing import Any

import pandas as pd


def number(value: Any, decimals: int | None = None) -> str:
    """A number with thousands separators, or "-" for a missing value.

    Unless `decimals` is given, a value under 100 other than zero has one decimal, and the rest have
    none.
    """
    if pd.isna(value):
        return "-"
    if decimals is None:
        decimals = 1 if 0 < abs(value) < 100 else 0
    return f"{value:,.{decimals}f}"


def duration(minutes: float) -> str:
    """As in "30 s", "45 min" and "2 h 05 min"; "-" for a missing value."""
    if pd.isna(minutes):
        return "-"
    if 0 < minutes * 60 < 59.5:
        return f"{minutes * 60:.0f} s"
    hours, rest = divmod(round(minutes), 60)
    return f"{hours} h {rest:02} min" if hours else f"{rest} min"


def day_name(day: str) -> str:
    """A day table's `date` as a heading: "Sun 31 May 2026", "Day 1" or "Undated"."""
    if re.fullmatch(r"\d{4}-\d\d-\d\d", day):
        when = date.fromisoformat(day)
        return f"{when:%a} {when.day} {when:%b %Y}"
    return day.capitalize()
