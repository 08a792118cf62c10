"""Numbers, times and days as people read them."""

import re
from datetime import date
from typing import Any

import pandas as pd


def number(value: Any, decimals: int | None = None) -> str:
    """With a decimal only where the value is small; a dash for none."""
    if pd.isna(value):
        return "-"
    if decimals is None:
        decimals = 1 if 0 < abs(value) < 100 else 0
    return f"{value:,.{decimals}f}"


def duration(minutes: float) -> str:
    if pd.isna(minutes):
        return "-"
    if 0 < minutes < 1:
        return f"{minutes * 60:.0f} s"
    hours, rest = divmod(round(minutes), 60)
    return f"{hours} h {rest:02} min" if hours else f"{rest} min"


def day_name(day: str) -> str:
    if re.fullmatch(r"\d{4}-\d\d-\d\d", day):
        when = date.fromisoformat(day)
        return f"{when:%a} {when.day} {when:%b %Y}"
    return day.capitalize()
