"""Describes a trial: mean outcomes by group and visit, and mean changes from the first visit."""

from typing import NamedTuple

import pandas as pd


class Figure(NamedTuple):
    """One outcome's mean and standard deviation over the `n` people who have a value for it."""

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
    outcomes: list[str]  # the outcomes for which at least one person has a value
    first_visit: str
    means: list[Cell]  # empty if there is only one group and one visit
    changes: list[Cell]  # for each later visit: each person's value minus their first visit's


def compare(rows: pd.DataFrame, outcomes: list[str]) -> Comparison:
    """Compares `outcomes` over the people who have enough valid days.

    `rows` has a row for each visit of each person, with the columns name, group, visit, first_day
    and valid, and a column for each outcome.
    """
    if (rows["visit"] == "1").any():  # visits are numbered, so a person's only visit is visit 1
        rows = rows.assign(visit=rows["visit"].replace("", "1"))
    visits = _in_order(rows)
    cells = [(group, visit) for group in sorted(set(rows["group"])) for visit in visits]
    cells = [cell for cell in cells if cell in set(zip(rows["group"], rows["visit"], strict=True))]
    valid = rows[rows["valid"]].drop_duplicates(["name", "visit"]).set_index("name")
    outcomes = [name for name in outcomes if valid[name].notna().any()]
    values = valid[outcomes].astype(float)
    at_first = values[valid["visit"] == visits[0]]
    if len(cells) < 2:
        return Comparison(outcomes, visits[0], means=[], changes=[])
    means, changes = [], []
    for group, visit in cells:
        in_cell = values[(valid["group"] == group) & (valid["visit"] == visit)]
        means.append(_cell(group, visit, in_cell))
        if visit != visits[0]:
            paired = in_cell.index.intersection(at_first.index)
            changes.append(_cell(group, visit, in_cell.loc[paired] - at_first.loc[paired]))
    return Comparison(outcomes, visits[0], means, changes)


def _in_order(rows: pd.DataFrame) -> list[str]:
    """The visits in the order in which people usually had them; ties go by the earliest day."""
    by_day = rows.sort_values("first_day", kind="stable")
    by_day["place"] = by_day.groupby("name").cumcount()
    order = by_day.groupby("visit").agg(place=("place", "mean"), day=("first_day", "min"))
    # The unnamed visit goes last, so that it is never taken as the baseline.
    order["is_unnamed"] = order.index == ""
    return list(order.sort_values(["is_unnamed", "place", "day"]).index)


def _cell(group: str, visit: str, values: pd.DataFrame) -> Cell:
    figures = {name: Figure(v.mean(), v.std(), v.count()) for name, v in values.items()}
    return Cell(group, visit, len(values), figures)
