"""The study as an Excel workbook: people, days, a dictionary of the columns, and the settings."""

import io
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Self

import numpy as np
import openpyxl
import pandas as pd
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from joulebelt.errors import InputError
from joulebelt.outcomes.days import people_table
from joulebelt.outcomes.person import Person
from joulebelt.outcomes.rules import Rules
from joulebelt.output import open_output
from joulebelt.report.dictionary import ColumnMeaning, entries
from joulebelt.report.methods import Methods

_MOST_ROWS = 1 << 20  # Excel's limit
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_WIDE = {"meaning": 110, "value": 110, "column": 26, "setting": 20, "wearer": 16}


class _Sheet:
    """Its rows go to a temporary file as they come. The first names the columns."""

    def __init__(self, book: openpyxl.Workbook, name: str) -> None:
        self._sheet = book.create_sheet(name)
        self._rows = 0
        self.columns: list[str] = []

    def add(self, rows: Iterable[dict[str, Any]]) -> None:
        for row in rows:
            if not self.columns:
                self._begin(list(row))
            self._rows += 1
            if self._rows >= _MOST_ROWS:
                raise InputError("that is more rows than Excel takes: write CSV or Parquet instead")
            self._sheet.append([self._cell(row[name], name) for name in self.columns])

    def _begin(self, columns: list[str]) -> None:
        self.columns = columns
        self._sheet.freeze_panes = "B2"
        head = [WriteOnlyCell(self._sheet, name) for name in columns]
        for number, cell in enumerate(head, 1):
            cell.font = Font(bold=True)
            width = _WIDE.get(cell.value, max(len(cell.value) + 3, 12))
            self._sheet.column_dimensions[get_column_letter(number)].width = width
        self._sheet.append(head)

    def _cell(self, value: Any, column: str) -> Any:
        if not isinstance(value, str):
            value = value.item() if isinstance(value, np.generic) else value
            return None if pd.isna(value) or abs(value) == np.inf else value
        if not value:
            return None
        cell = WriteOnlyCell(self._sheet, _NOT_IN_XML.sub("\ufffd", value))
        cell.data_type = "s"  # never a formula or an error, whatever it begins with
        if value[0] in "=+-@":
            cell.quotePrefix = True  # nor once the cell has been edited
        if column == "value":
            cell.alignment = Alignment(wrap_text=True, vertical="top")
        return cell


class Workbook:
    """A context manager that takes people one by one, and writes if left without an error."""

    def __init__(self, path: str | Path, rules: Rules | None = None) -> None:
        self._path, self._rules = path, rules or Rules()
        self._methods = Methods(self._rules)
        self._rows: list[dict[str, Any]] = []  # of people, whose columns may differ
        self._nobody: list[Person] = []  # time before a board had a wearer comes last
        self._book = openpyxl.Workbook(write_only=True)
        self._book.properties.creator = "joulebelt"
        self._sheets = {
            name: _Sheet(self._book, name) for name in ("people", "days", "dictionary", "settings")
        }

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if not failure:
            self._complete()
        # Even after a failure, for only saving removes its temporary files. To memory first,
        # since openpyxl cannot leave off cleanly when a disk is full.
        self._book.save(packed := io.BytesIO())
        if not failure:
            with open_output(self._path) as file:
                file.write(packed.getbuffer())

    def add(self, person: Person) -> None:
        if person.is_nobody:
            self._nobody.append(person)
        else:
            self._write(person)

    def _write(self, person: Person, has_row: bool = True) -> None:
        self._sheets["days"].add(person.days.to_dict("records"))
        if has_row:
            self._rows.append(person.row)
            self._methods.add(person)

    def _complete(self) -> None:
        has_somebody = bool(self._rows)
        for person in self._nobody:
            self._write(person, has_row=not has_somebody)
        if self._rows:
            self._sheets["people"].add(people_table(self._rows).to_dict("records"))
        for name in ("people", "days"):
            found = entries(name, self._sheets[name].columns, self._rules)
            self._sheets["dictionary"].add(map(ColumnMeaning._asdict, found))
        settings = self._methods.settings().items()
        self._sheets["settings"].add({"setting": name, "value": value} for name, value in settings)
