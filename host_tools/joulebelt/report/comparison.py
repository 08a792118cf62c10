"""A trial's outcomes for each group and visit, and their change from the first visit."""

from typing import NamedTuple

import pandas as pd


class Figure(NamedTuple):
    mean: float
    sd: float
    n: int


class Cell(NamedTuple):
    """One group at one visit."""

    group: str
    visit: str
    n: int  # the people with enough valid days; for a change, at both visits
    figures: dict[str, Figure]  # by outcome


class Comparison(NamedTuple):
    outcomes: list[str]  # those that anyone has
    first_visit: str
    means: list[Cell]  # empty if there is only one group and one visit
    changes: list[Cell]


def compare(rows: pd.DataFrame, outcomes: list[str]) -> Comparison:
    """`rows` has each visit's name, group, visit, first_day, valid and outcomes."""
    if (rows["visit"] == "1").any():  # someone whose wears make one visit has no number
        rows = rows.assign(visit=rows["visit"].replace("", "1"))
    visits = _in_order(rows)
    cells = [(group, visit) for group in sorted(set(rows["group"])) for visit in visits]
    cells = [cell for cell in cells if cell in set(zip(rows["group"], rows["visit"], strict=True))]
    valid = rows[rows["valid"]].drop_duplicates(["name", "visit"]).set_index("name")
    outcomes = [name for name in outcomes if valid[name].notna().any()]
    values = valid[outcomes].astype(float)
    at_first = values[valid["visit"] == visits[0]]
    means, changes = [], []
    for group, visit in cells if len(cells) > 1 else ():
        own = values[(valid["group"] == group) & (valid["visit"] == visit)]
        means.append(_cell(group, visit, own))
        if visit != visits[0]:
            paired = own.index.intersection(at_first.index)
            changes.append(_cell(group, visit, own.loc[paired] - at_first.loc[paired]))
    return Comparison(outcomes, visits[0], means, changes)


def _in_order(rows: pd.DataFrame) -> list[str]:
    """The visits, by their mean place among each person's, and then by their earliest day."""
    by_day = rows.sort_values("first_day", kind="stable")
    by_day["place"] = by_day.groupby("name").cumcount()
    order = by_day.groupby("visit").agg(place=("place", "mean"), day=("first_day", "min"))
    # Wears that were given no visit are no baseline for those that were.
    order["is_unnamed"] = order.index == ""
    return list(order.sort_values(["is_unnamed", "place", "day"]).index)


def _cell(group: str, visit: str, values: pd.DataFrame) -> Cell:
    figures = {name: Figure(own.mean(), own.std(), own.count()) for name, own in values.items()}
    return Cell(group, visit, len(values), figures)
