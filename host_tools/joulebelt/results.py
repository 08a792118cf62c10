"""One pass over a stream of people feeds every output, so only one person is in memory."""

import logging
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NoReturn

import pandas as pd

from joulebelt.errors import InputError
from joulebelt.notices import Notices
from joulebelt.outcomes.days import Person, in_recorded_order, people_table
from joulebelt.outcomes.rules import Rules
from joulebelt.report.tables import FORMATS, open_table, person_epochs
from joulebelt.table import Recording

log = logging.getLogger(__name__)

Rows = Literal["epochs", "days", "people"]
Groups = Iterable[Sequence[Recording]]  # each holds all the recordings of the people in it
Taker = Callable[[Person], object]


@dataclass(frozen=True)
class Outputs:
    """Where results go; `-` is standard output. `rows` is what the three tables hold."""

    csv: str | Path | None = None
    json: str | Path | None = None
    parquet: str | Path | None = None
    rows: Rows = "epochs"
    xlsx: str | Path | None = None
    actilife: str | Path | None = None
    report: str | Path | None = None


def _persons(groups: Groups, rules: Rules, notices: Notices) -> Iterator[Person]:
    for group in groups:
        persons = in_recorded_order(group, rules)
        for name, count in Counter(p.title for p in persons if p.recordings[-1].name).items():
            if count > 1:
                text = "has recordings without a clock, or from two sites, so each has its own rows"
                notices.add(name, text)
        for person in persons:
            if overlap_min := round(person.overlap_s / 60):
                text = f"{overlap_min} min were recorded by two devices at once, and count once"
                notices.add(person.title, text)
        yield from persons


def feed(groups: Groups, rules: Rules, takers: Sequence[Taker]) -> None:
    """Gives each person to every taker. A warning about several people is given once."""
    is_empty = True
    with Notices() as notices:
        for person in _persons(groups, rules, notices):
            with notices.about(person.title):
                if person.is_empty:
                    log.warning("left out: nothing dated lies between --from and --to")
                    continue
                is_empty = False
                for take in takers:
                    take(person)
    if is_empty:
        raise InputError("there are no epochs to write")


class Collector:
    """Keeps people's rows. Time before a board had a wearer comes last, and is nobody's row."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self._somebody: list = []
        self._nobody: list = []

    def add(self, person: Person) -> None:
        if self._rows == "epochs":
            self._somebody.append(person_epochs(person))
        else:
            kept = self._nobody if person.is_nobody else self._somebody
            kept.append(person.row if self._rows == "people" else person.days)

    def table(self) -> pd.DataFrame:
        if self._rows == "people":
            return people_table(self._somebody or self._nobody)
        return pd.concat(self._somebody + self._nobody, ignore_index=True)


def table_of(groups: Groups, rules: Rules, rows: Rows) -> pd.DataFrame:
    collector = Collector(rows)
    feed(groups, rules, [collector.add])
    return collector.table()


class _OneWearer:
    def __init__(self) -> None:
        self.person: Person | None = None
        self._nobodies = 0

    def add(self, person: Person) -> None:
        self._nobodies += person.is_nobody
        if self.person is None or (self.person.is_nobody and not person.is_nobody):
            self.person = person
        elif not person.is_nobody:
            self._refuse()

    def write(self, path: str | Path) -> None:
        from joulebelt.report.actilife import write_actilife

        if self.person is None or (self.person.is_nobody and self._nobodies > 1):
            self._refuse()
        write_actilife(self.person, path)

    def _refuse(self) -> NoReturn:
        raise InputError(
            "ActiLife's layout holds one wearer at one visit: export one at a time, with "
            "--wearer NAME, or --wearer and a wear's ID"
        )


def write_outputs(groups: Groups, outputs: Outputs, rules: Rules, *also: Taker) -> None:
    """`also` get each person too. A file is replaced only once every person is in it."""
    takers = list(also)
    with ExitStack() as stack:
        paths = {format: getattr(outputs, format) for format in FORMATS}
        tables = [stack.enter_context(open_table(p, f)) for f, p in paths.items() if p]

        def write(table: pd.DataFrame) -> None:
            for writer in tables:
                writer.add(table)

        collector, one = Collector(outputs.rows), _OneWearer()
        if tables and outputs.rows == "epochs":
            takers.append(lambda person: write(person_epochs(person)))
        elif tables:
            takers.append(collector.add)
        if outputs.actilife:
            takers.append(one.add)
        if outputs.report:
            from joulebelt.report.page import Report

            takers.append(stack.enter_context(Report(outputs.report, rules)).add)
        if outputs.xlsx:
            from joulebelt.report.workbook import Workbook

            takers.append(stack.enter_context(Workbook(outputs.xlsx, rules)).add)
        feed(groups, rules, takers)
        if tables and outputs.rows != "epochs":
            write(collector.table())
        if outputs.actilife:
            one.write(outputs.actilife)
