"""The two tables that a study reports: one row per day, and one row per person and visit."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from joulebelt.outcomes.calendar import UNDATED
from joulebelt.outcomes.export_metadata import WHOLE_NUMBERS, food_included
from joulebelt.outcomes.grouping import in_recorded_order, people
from joulebelt.outcomes.person import LAST_OWN_COLUMN, Person
from joulebelt.outcomes.rules import Rules
from joulebelt.outcomes.totals import COMPLETE_SHARE
from joulebelt.table import Recording

# The names from other modules are public here too.
__all__ = [
    "COMPLETE_SHARE",
    "UNDATED",
    "Person",
    "day_table",
    "food_included",
    "in_recorded_order",
    "people",
    "people_table",
]

_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,14})(\.\d*[1-9])?")  # not a code such as 007 or 1.10


def day_table(recordings: Sequence[Recording], rules: Rules | None = None) -> pd.DataFrame:
    """One row per wearer and local day."""
    return pd.concat((person.days for person in people(recordings, rules)), ignore_index=True)


def people_table(rows: Sequence[dict[str, Any]]) -> pd.DataFrame:
    """The table of people, from each `Person.row`.

    A column copied from the study's table of wearers becomes numeric if every value in it is a
    plain number.
    """
    days = dict.fromkeys(("weekday_valid_days", "weekend_valid_days"), "Int64")
    table = pd.DataFrame(rows).astype({"meets_who_guideline": "boolean", **days, **WHOLE_NUMBERS})
    from_table_of_wearers = table.columns[table.columns.get_loc(LAST_OWN_COLUMN) + 1 :]
    for name in from_table_of_wearers:
        texts = table[name] = table[name].fillna("")
        if texts.any() and all(map(_PLAIN_NUMBER.fullmatch, filter(None, texts))):
            table[name] = pd.to_numeric(texts, errors="coerce")
    return table
