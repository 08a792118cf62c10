"""The data for the overview page of a report on several people.

It keeps one line for each visit of each person and no epochs, so a large study fits in memory.
"""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from joulebelt.outcomes.calendar import UNDATED
from joulebelt.outcomes.person import Person
from joulebelt.outcomes.rules import Rules
from joulebelt.outcomes.visits import title
from joulebelt.report.comparison import Comparison, compare
from joulebelt.report.methods import Methods

OUTCOMES = {  # the columns that the overview shows, and their headings
    "mvpa_min": "MVPA, min",
    "lpa_min": "Light, min",
    "sb_min": "Sedentary, min",
    "sleep_min": "Sleep, min",
    "steps": "Steps",
    "active_kcal": "Active kcal",
    "total_kcal": "Total kcal",
    "worn_min": "Worn, min",
}
_LINE_COLUMNS = (
    *OUTCOMES,
    "valid",
    "valid_days",
    "meets_who_guideline",
    "undated_min",
    "first_day",
    "post_days",
)


@dataclass(frozen=True)
class Line:
    """One visit of one person. `link` is the address of their page."""

    name: str
    link: str
    row: dict[str, Any]  # the _LINE_COLUMNS of this visit's row in the table of people
    days: list[dict[str, Any]]  # each day's date, worn_min and valid
    visit: str = ""
    group: str = ""
    has_doubts: bool = False  # whether the archive doubts that the data is this person's

    @property
    def title(self) -> str:
        return title(self.name, self.visit)


@dataclass
class _Lines:
    """Some lines of the overview, and the methods that were applied to those people."""

    methods: Methods
    lines: list[Line] = field(default_factory=list)


class Overview:
    """Collects people one at a time with `add`, for the template cohort.html.

    Time recorded while a device had no wearer is listed apart, unless there is nothing else.
    """

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.somebody = _Lines(Methods(rules))  # recorded with a wearer
        self._nobody = _Lines(Methods(rules))  # recorded without a wearer

    def add(self, person: Person, link: str) -> None:
        days = person.days.loc[person.days["date"] != UNDATED, ["date", "worn_min", "valid"]]
        row = {name: person.row[name] for name in _LINE_COLUMNS}
        has_doubts = any("Wearer" in recording.quality for recording in person.recordings)
        labels = person.visit, person.group, has_doubts
        line = Line(person.name, link, row, days.to_dict("records"), *labels)
        section = self._nobody if person.is_nobody else self.somebody
        section.lines.append(line)
        section.methods.add(person)

    @property
    def people(self) -> list[Line]:
        return self.somebody.lines or self._nobody.lines

    @property
    def has_visits(self) -> bool:
        """Whether anyone has several visits, and would count twice in figures over all lines."""
        visits = {(line.name, line.visit) for line in self.people}
        return len(visits) > len({name for name, _ in visits})

    def comparison(self) -> Comparison:
        rows = [
            line.row | {"name": line.name, "visit": line.visit, "group": line.group}
            for line in self.people
        ]
        return compare(pd.DataFrame(rows), list(OUTCOMES))

    @staticmethod
    def labels(outcomes: list[str]) -> list[str]:
        return [OUTCOMES[name] for name in outcomes]

    @property
    def unassigned(self) -> list[Line]:
        """The lines for time that devices recorded while they had no wearer."""
        return self._nobody.lines if self.somebody.lines else []

    @property
    def methods(self) -> Methods:
        return (self.somebody if self.somebody.lines else self._nobody).methods

    @property
    def valid(self) -> pd.DataFrame:
        """The rows of the people who have enough valid days."""
        return pd.DataFrame(
            [line.row for line in self.people if line.row["valid"]], columns=_LINE_COLUMNS
        )

    def spread(self) -> dict[str, list[float]]:
        """By heading, each outcome's n, mean, SD, minimum, quartiles and maximum over `valid`."""
        figures = self.valid[list(OUTCOMES)].astype(float).describe()
        return {OUTCOMES[name]: list(row) for name, row in figures.items() if row["count"]}
