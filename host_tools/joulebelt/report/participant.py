"""The participant's sheet: one page about their week, in everyday words and fit to print."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Self

import numpy as np
from markupsafe import Markup

from belt import VERSION
from belt.energy.resting import ADULT_YEARS
from joulebelt.errors import InputError
from joulebelt.outcomes.calendar import UNDATED, clock_text
from joulebelt.outcomes.person import Person
from joulebelt.output import open_output
from joulebelt.report.page import render_template
from joulebelt.report.quality import guideline_minutes

log = logging.getLogger(__name__)

MOST_DAYS = 15  # that fit on the page: a fortnight, from midday to midday
# The day table's columns on the sheet, each with the least that a full bar stands for.
_FULL_BAR = {"steps": 10_000, "mvpa_min": 60, "tst_min": 600}


def _roughly(clock: str | None) -> str:
    """A time such as "22:36" to the nearest ten minutes."""
    if not clock:
        return ""
    return str(clock_text(round((int(clock[:2]) * 60 + int(clock[3:])) / 10) * 600))


def sheet(person: Person) -> Markup:
    """One visit's sheet, as an HTML section. It shows only what was measured for this wearer."""
    row, days = person.row, person.days
    days = days[days["date"] != UNDATED]
    if not person.applied_rules.trusts_classes:
        days, row = days.assign(steps=np.nan), row | {"steps": np.nan}
    worn = np.flatnonzero((days["worn_min"] > 0) & ~days["in_post"])
    days = days.iloc[worn[0] : worn[-1] + 1] if len(worn) else days.iloc[:0]
    # A day without wear has no figures, not zeros.
    figures = days[list(_FULL_BAR)].astype(float)
    figures = figures.where((days["worn_min"] > 0) & ~days["in_post"], axis=0)
    active_min, guideline_min = guideline_minutes(person)
    return render_template(
        "sheet.html",
        person=person,
        row=row,
        days=days.assign(**figures).to_dict("records"),
        most_days=MOST_DAYS,
        highest={
            name: max(most, _FULL_BAR[str(name)]) for name, most in figures.max().dropna().items()
        },
        is_child=row["age_years"] < ADULT_YEARS,
        active_min=active_min,
        guideline_min=guideline_min,
        sleep_times=[_roughly(row["sleep_start"]), _roughly(row["sleep_end"])],
    )


def sheets_page(sheets: Sequence[Markup], back: str = "") -> str:
    """An HTML document that prints a page for each sheet. `back` is an address for a link."""
    return str(render_template("sheets.html", sheets=sheets, back=back, version=VERSION))


class Sheets:
    """A context manager: `add` each person, and the file is written on leaving without an error."""

    def __init__(self, path: str | Path) -> None:
        self._path = path
        self._sheets: list[Markup] = []
        self._names: set[str] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure:
            return
        if not self._sheets:
            raise InputError("nothing was recorded with a wearer, so there is no sheet to write")
        with open_output(self._path) as file:
            file.write(sheets_page(self._sheets).encode(errors="replace"))
        if len(self._names) > 1:
            text = "%s has a page for each of %d people, to print: to send one, write theirs alone"
            log.warning(f"{text} with --wearer NAME", self._path, len(self._names))

    def add(self, person: Person) -> None:
        if not (person.is_nobody and person.recordings[-1].is_from_device):
            self._sheets.append(sheet(person))
            self._names.add(person.name)
