"""Writes a command's results: tables, the workbook, the report and ActiLife's CSV.

People are read one at a time and handed to every output in turn, so only one person's epochs are in
memory. A `Person` is one wearer at one visit, with their outcomes.
"""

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
from joulebelt.outcomes.diary_use import DiaryUse
from joulebelt.outcomes.rules import Rules
from joulebelt.report.tables import FORMATS, open_table, person_epochs
from joulebelt.table import Recording

log = logging.getLogger(__name__)

Rows = Literal["epochs", "days", "people"]
Groups = Iterable[Sequence[Recording]]  # a person's recordings are all in one group
Consumer = Callable[[Person], object]  # an output, which is called with each person


@dataclass(frozen=True)
class Outputs:
    """The path of each output: None to skip it, and `-` for standard output.

    `rows` says whether a row of the CSV, JSON and Parquet tables is an epoch, a day or a person.
    """

    csv: str | Path | None = None
    json: str | Path | None = None
    parquet: str | Path | None = None
    rows: Rows = "epochs"
    xlsx: str | Path | None = None
    actilife: str | Path | None = None
    report: str | Path | None = None
    participant: str | Path | None = None  # the sheet in everyday words, a page for each person


def _persons(groups: Groups, rules: Rules, notices: Notices) -> Iterator[Person]:
    """A `Person` for each visit, with notices of recordings that overlap or cannot be joined."""
    for group in groups:
        persons = in_recorded_order(group, rules)
        for name, count in Counter(p.title for p in persons if p.recordings[-1].name).items():
            if count > 1:
                text = (
                    "has recordings without a clock, or from two places on the body; these cannot "
                    "be joined, so each recording has its own rows"
                )
                notices.add(name, text)
        for person in persons:
            if overlap_min := round(person.overlap_s / 60):
                text = f"{overlap_min} min were recorded by two devices at once, and count once"
                notices.add(person.title, text)
        yield from persons


def feed(
    groups: Groups, rules: Rules, consumers: Sequence[Consumer], *, is_everyone: bool = True
) -> None:
    """Gives each person to every consumer. A warning about several people is given once.

    `is_everyone` is false if `groups` are a part of the study, whose diary may name others too.
    """
    is_empty = True
    diary_use = DiaryUse(rules.diary, rules.diary_entries)
    log_use = DiaryUse(rules.sleep_log, rules.sleep_log_entries)
    with Notices() as notices:
        for person in _persons(groups, rules, notices):
            with notices.about(person.title):
                diary_use.add(person, person.applied_rules.diary_entries)
                log_use.add(person, person.applied_rules.log_entries)
                if person.is_empty:
                    log.warning("left out: no epoch has a date between --from and --to")
                    continue
                is_empty = False
                for consume in consumers:
                    consume(person)
    if is_empty:
        raise InputError("there are no epochs to write")
    diary_use.warn(is_everyone)
    log_use.warn(is_everyone)


class Collector:
    """Gathers people's rows into one table.

    Days that a board recorded without a wearer come last. The table of people has a row for them
    only if there is nobody else.
    """

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self._wearers_rows: list = []
        self._rows_without_wearer: list = []

    def add(self, person: Person) -> None:
        if self._rows == "epochs":
            self._wearers_rows.append(person_epochs(person))
        else:
            kept = self._rows_without_wearer if person.is_nobody else self._wearers_rows
            kept.append(person.row if self._rows == "people" else person.days)

    def table(self) -> pd.DataFrame:
        if self._rows == "people":
            return people_table(self._wearers_rows or self._rows_without_wearer)
        return pd.concat(self._wearers_rows + self._rows_without_wearer, ignore_index=True)


def table_of(groups: Groups, rules: Rules, rows: Rows, is_everyone: bool = True) -> pd.DataFrame:
    collector = Collector(rows)
    feed(groups, rules, [collector.add], is_everyone=is_everyone)
    return collector.table()


class _ActiLifeExport:
    """Picks the one person for ActiLife's CSV, and refuses if there are several.

    Time recorded without a wearer is exported only if it is all that there is.
    """

    def __init__(self) -> None:
        self.person: Person | None = None
        self._count_without_wearer = 0

    def add(self, person: Person) -> None:
        if person.is_nobody:
            self._count_without_wearer += 1
        if self.person is None or (self.person.is_nobody and not person.is_nobody):
            self.person = person
        elif not person.is_nobody:
            self._refuse()

    def write(self, path: str | Path) -> None:
        from joulebelt.report.actilife import write_actilife

        if self.person is None or (self.person.is_nobody and self._count_without_wearer > 1):
            self._refuse()
        write_actilife(self.person, path)

    def _refuse(self) -> NoReturn:
        raise InputError(
            "ActiLife's layout holds one wearer at one visit: export one at a time, with "
            "--wearer NAME, or --wearer and a wear's ID"
        )


def write_outputs(
    groups: Groups, outputs: Outputs, rules: Rules, *also: Consumer, is_everyone: bool = True
) -> None:
    """Writes every output, and calls each of `also` with each person too.

    An existing file is replaced only once every person is in the new one. `is_everyone` is as in
    `feed`.
    """
    consumers = list(also)
    with ExitStack() as stack:
        paths = {format: getattr(outputs, format) for format in FORMATS}
        tables = [stack.enter_context(open_table(p, f)) for f, p in paths.items() if p]

        def write(table: pd.DataFrame) -> None:
            for writer in tables:
                writer.add(table)

        collector, actilife = Collector(outputs.rows), _ActiLifeExport()
        if tables and outputs.rows == "epochs":
            consumers.append(lambda person: write(person_epochs(person)))
        elif tables:
            consumers.append(collector.add)
        if outputs.actilife:
            consumers.append(actilife.add)
        if outputs.report:
            from joulebelt.report.page import Report

            consumers.append(stack.enter_context(Report(outputs.report, rules)).add)
        if outputs.participant:
            from joulebelt.report.participant import Sheets

            consumers.append(stack.enter_context(Sheets(outputs.participant)).add)
        if outputs.xlsx:
            from joulebelt.report.workbook import Workbook

            consumers.append(stack.enter_context(Workbook(outputs.xlsx, rules)).add)
        feed(groups, rules, consumers, is_everyone=is_everyone)
        if tables and outputs.rows != "epochs":
            write(collector.table())
        if outputs.actilife:
            actilife.write(outputs.actilife)
