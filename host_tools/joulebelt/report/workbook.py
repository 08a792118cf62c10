"""Writes the Excel workbook, with the sheets people, days, dictionary and settings."""

import io
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Self

import numpy as np
import openpyxl
import pandas as pd
from openpyxl.cell import WriteOnlyCell
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from joulebelt.errors import InputError
from joulebelt.outcomes.days import people_table
from joulebelt.outcomes.person import Person
from joulebelt.outcomes.rules import Rules
from joulebelt.output import open_output
from joulebelt.report.dictionary import BAND_WARNINGS, ColumnMeaning, entries
from joulebelt.report.methods import Methods

_MOST_ROWS = 1 << 20  # Excel's limit
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_COLUMN_WIDTHS = {"meaning": 110, "value": 110, "column": 26, "setting": 20, "wearer": 16}
_GREY = PatternFill("solid", fgColor="D9D9D9")


class _Sheet:
    """A worksheet that streams rows to a temporary file. Its header is the first row's keys."""

    def __init__(self, book: openpyxl.Workbook, name: str) -> None:
        self._sheet = book.create_sheet(name)
        self._rows = 0
        self.columns: list[str] = []

    def add(self, rows: Iterable[dict[str, Any]]) -> None:
        for row in rows:
            if not self.columns:
                self._write_header(list(row))
            self._rows += 1
            if self._rows >= _MOST_ROWS:
                raise InputError("the table has too many rows for Excel: write CSV or Parquet")
            self._sheet.append([self._cell(row[name], name) for name in self.columns])

    def _write_header(self, columns: list[str]) -> None:
        self.columns = columns
        self._sheet.freeze_panes = "B2"
        head = [WriteOnlyCell(self._sheet, name) for name in columns]
        for number, cell in enumerate(head, 1):
            cell.font = Font(bold=True)
            if warning := BAND_WARNINGS.get(cell.value):
                cell.font, cell.fill = Font(italic=True, color="595959"), _GREY
                text = f"{warning}. This column is one of Chen's bands of energy."
                cell.comment = Comment(text, "joulebelt", height=100, width=300)
            width = _COLUMN_WIDTHS.get(cell.value, max(len(cell.value) + 3, 12))
            self._sheet.column_dimensions[get_column_letter(number)].width = width
        self._sheet.append(head)

    def _cell(self, value: Any, column: str) -> Any:
        """What to append for a value: None if it is missing, and text always as a text cell."""
        if not isinstance(value, str):
            value = value.item() if isinstance(value, np.generic) else value
            return None if pd.isna(value) or abs(value) == np.inf else value
        if not value:
            return None
        cell = WriteOnlyCell(self._sheet, _NOT_IN_XML.sub("\ufffd", value))
        cell.data_type = "s"  # never a formula or an error, whatever it begins with
        if value[0] in "=+-@":
            cell.quotePrefix = True  # keeps it text even after the cell is edited in Excel
        if column == "value":
            cell.alignment = Alignment(wrap_text=True, vertical="top")
        return cell


class Workbook:
    """A context manager: `add` each person, and the file is written on leaving without an error."""

    def __init__(self, path: str | Path, rules: Rules | None = None) -> None:
        self._path, self._rules = path, rules or Rules()
        self._methods = Methods(self._rules)
        self._rows: list[dict[str, Any]] = []  # held until the end: people's columns may differ
        self._nobody: list[Person] = []  # time recorded without a wearer, which is written last
        self._book = openpyxl.Workbook(write_only=True)
        self._book.properties.creator = "joulebelt"
        self._sheets = {
            name: _Sheet(self._book, name) for name in ("people", "days", "dictionary", "settings")
        }

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if not failure:
            self._finish_sheets()
        # Save even after a failure, because only saving removes openpyxl's temporary files.
        # Save to memory first, because openpyxl does not clean up when the disk is full.
        self._book.save(packed := io.BytesIO())
        if not failure:
            with open_output(self._path) as file:
                file.write(packed.getbuffer())

    def add(self, person: Person) -> None:
        if person.is_nobody:
            self._nobody.append(person)
        else:
            self._write(person)

    def _write(self, person: Person, in_people_sheet: bool = True) -> None:
        self._sheets["days"].add(person.days.to_dict("records"))
        if in_people_sheet:
            self._rows.append(person.row)
            self._methods.add(person)

    def _finish_sheets(self) -> None:
        has_somebody = bool(self._rows)
        for person in self._nobody:
            self._write(person, in_people_sheet=not has_somebody)
        if self._rows:
            self._sheets["people"].add(people_table(self._rows).to_dict("records"))
        for name in ("people", "days"):
            found = entries(name, self._sheets[name].columns, self._rules)
            self._sheets["dictionary"].add(map(ColumnMeaning._asdict, found))
        settings = self._methods.settings().items()
        self._sheets["settings"].add({"setting": name, "value": value} for name, value in settings)
