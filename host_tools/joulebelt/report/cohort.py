"""A cohort's overview. It keeps a line for each person's visit, and none of their epochs."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from joulebelt.outcomes.calendar import UNDATED
from joulebelt.outcomes.person import Person
from joulebelt.outcomes.rules import NONE, Rules
from joulebelt.outcomes.visits import title
from joulebelt.report.comparison import Comparison, compare
from joulebelt.report.methods import Methods

OUTCOMES = {
    "mvpa_min": "MVPA, min",
    "lpa_min": "Light, min",
    "sb_min": "Sedentary, min",
    "sleep_min": "Sleep, min",
    "steps": "Steps",
    "active_kcal": "Active kcal",
    "total_kcal": "Total kcal",
    "worn_min": "Worn, min",
}
_KEPT = (*OUTCOMES, "valid", "valid_days", "meets_who_guideline", "undated_min", "first_day")


@dataclass(frozen=True)
class Line:
    name: str
    link: str
    row: dict[str, Any]
    days: list[dict[str, Any]]  # each one's date, worn_min and valid
    visit: str = ""
    group: str = ""
    has_doubts: bool = False  # about whose data it is

    @property
    def title(self) -> str:
        return title(self.name, self.visit)


@dataclass
class _Lines:
    methods: Methods
    lines: list[Line] = field(default_factory=list)


class Overview:
    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.somebody = _Lines(Methods(rules))
        self._nobody = _Lines(Methods(rules))  # without a name, a body or energy

    def add(self, person: Person, link: str) -> None:
        days = person.days.loc[person.days["date"] != UNDATED, ["date", "worn_min", "valid"]]
        row = {name: person.row[name] for name in _KEPT}
        if person.method.sleep == NONE:
            row["sleep_min"] = None
        has_doubts = any("Wearer" in recording.quality for recording in person.recordings)
        labels = person.visit, person.group, has_doubts
        line = Line(person.name, link, row, days.to_dict("records"), *labels)
        kept = self._nobody if person.is_nobody else self.somebody
        kept.lines.append(line)
        kept.methods.add(person)

    @property
    def people(self) -> list[Line]:
        return self.somebody.lines or self._nobody.lines

    @property
    def has_visits(self) -> bool:
        """Whether anyone has several. Figures over all lines would then count them twice."""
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
        """What boards recorded before they had a wearer."""
        return self._nobody.lines if self.somebody.lines else []

    @property
    def methods(self) -> Methods:
        return (self.somebody if self.somebody.lines else self._nobody).methods

    @property
    def valid(self) -> pd.DataFrame:
        """The rows of the people who have enough valid days."""
        return pd.DataFrame([line.row for line in self.people if line.row["valid"]], columns=_KEPT)

    def spread(self) -> dict[str, list[float]]:
        """For each outcome, over those people: their number, mean, SD, and lowest to highest."""
        figures = self.valid[list(OUTCOMES)].astype(float).describe()
        return {OUTCOMES[name]: list(row) for name, row in figures.items() if row["count"]}
