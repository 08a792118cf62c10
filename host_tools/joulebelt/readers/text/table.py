"""`Table`: a file's cells as text, with methods to find columns and read them as numbers.

A "key" is a name or unit in lower case, without punctuation: `VO2 (ml/min)` has the key "vo2" and
the unit "mlmin". A "role" is what a column is used for: the ROLE of --columns ROLE=NAME.
"""

import math
import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import cached_property
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from joulebelt.errors import InputError
from joulebelt.readers.text.cells import decimal_mark, key_of, parse_number
from joulebelt.readers.text.hints import Hints
from joulebelt.readers.text.layout import Column, Layout
from joulebelt.readers.text.lines import is_code_page
from joulebelt.readers.text.source import Source
from joulebelt.readers.text.zones import stated_zone

MAX_UNREADABLE = 0.1  # the share of unreadable cells or rows above which a file is refused


@dataclass(frozen=True)
class Table:
    """The data rows of a file, or a chunk of them, stored as columns of text."""

    source: Source
    hints: Hints
    layout: Layout
    cells: dict[int, pa.Array]  # by column index
    lines: np.ndarray  # where each row is in the file, counting from 1
    too_wide: tuple[int, ...] = ()  # the lines that had more cells than there are columns

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def columns(self) -> list[Column]:
        return self.layout.columns

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @cached_property
    def zone(self) -> tzinfo:
        """The time zone of the table's times: the title block's, or else the user's."""
        stated = self.layout.labelled(
            r"(local|device)?timezone(offset)?|tz|(utc|gmt)offset|zeitzone"
        )
        return stated_zone(self.source, stated[0] if stated else "", self.hints.local_zone)

    @property
    def title_unit(self) -> str:
        """The key of the unit that the title block gives ("Units: mg"); empty if it gives none."""
        stated = self.layout.labelled(r"(acc[a-z]*|data|value)?units?")
        return key_of(stated[0]) if stated else ""

    def too_wide_error(self, line: int) -> InputError:
        return self.source.error(
            f"line {line} has more cells than the table's {len(self.columns)} columns: name "
            "every column, and put quotes around cells that hold the separator"
        )

    def take(self, rows: np.ndarray) -> "Table":
        """The rows with these indices, or where this mask is true."""
        rows = np.arange(len(self))[rows]
        cells = {index: cells.take(rows) for index, cells in self.cells.items()}
        return replace(self, cells=cells, lines=self.lines[rows])

    def missing(self, what: str, remedy: str) -> InputError:
        """The error for a table that lacks `what`. It lists the columns that the table has."""
        shown = ", ".join([name for name in self.names if name][:12])[:200]
        has = f"its columns are {shown}" if self.layout.has_header else "it has no header"
        return self.source.error(f"found no {what} ({has}): {remedy}")

    def where(self, column: Column, row: int) -> str:
        """Words that locate a cell in a message: "line 7 has 'abc' in column x"."""
        text = self.cells[column.index][int(row)].as_py()
        return f"line {self.lines[row]} has {text[:40]!r} in column {column.name}"

    def column(self, name: str) -> Column:
        """The column that a user calls NAME, NUMBER or NAME:UNIT; InputError if there is none."""
        stem, _, unit = name.partition(":")
        # A header may itself contain a colon, so the whole text is tried as a name first.
        for wanted, given_unit in ((name, ""), (stem, key_of(unit))):
            found = (
                [c for c in self.columns if c.name == wanted]
                or [c for c in self.columns if c.key and key_of(wanted) in (key_of(c.name), c.key)]
                or [c for c in self.columns if str(c.index + 1) == wanted]
            )
            if found and (given_unit or not unit or key_of(name) != found[0].key):
                return replace(found[0], unit=given_unit or found[0].unit)
        raise self.missing(f"column {name!r}", "give a name or a number from 1")

    def matches(self, patterns: str | Sequence[str], units: Collection[str] = ()) -> list[Column]:
        """The columns whose whole key matches a pattern, in the order of the patterns.

        The key may end in one of `units`, which becomes the column's unit: with "ms" among them,
        the pattern "time" matches `time_ms` and `Time in ms`.
        """
        suffix = "|".join(sorted(filter(None, units), key=len, reverse=True))
        found: dict[int, Column] = {}
        for pattern in [patterns] if isinstance(patterns, str) else patterns:
            regex = re.compile(rf"(?:{pattern})(?:(?:in)??(?P<unit>{suffix or '(?!)'}))?")
            for column in self.columns:
                if match := regex.fullmatch(column.key):
                    unit = (match["unit"] or "") if column.unit not in units else ""
                    if unit == "s" and re.search(r"[a-z]s$|[A-Z]S$", column.name):
                        unit = ""  # the s of "ts" or "timestamps", unlike "t_s", is not a unit
                    found.setdefault(column.index, replace(column, unit=unit or column.unit))
        return list(found.values())

    def find(
        self, role: str, patterns: str | Sequence[str], units: Collection[str] = ()
    ) -> Column | None:
        """The column that the user gave for `role`, or else the first match, preferably not empty.

        None if nothing matches, or if the user gave "none".
        """
        if name := self.hints.column(role):
            return None if name == "none" else self.column(name)
        found = self.matches(patterns, units)
        return next((c for c in found if self.sample(c)), found[0] if found else None)

    def sample(self, column: Column) -> list[str]:
        """Up to 200 of a column's cells that are not empty, evenly spread over its rows."""
        cells = self.cells[column.index]
        cells = cells.filter(pc.not_equal(cells, ""))
        rows = np.unique(np.linspace(0, len(cells) - 1, min(len(cells), 200)).astype(int))
        return [cell.strip() for cell in cells.take(rows).to_pylist() if cell.strip()]

    def texts(self, column: Column) -> list[str]:
        """A column's cells, trimmed, without the apostrophe that escapes a formula ('=1+1)."""
        cells = pc.utf8_trim_whitespace(self.cells[column.index])
        return pc.replace_substring_regex(cells, r"^'(\s*[-=+@])", r"\1").to_pylist()

    def person_names(self, column: Column) -> list[str]:
        """Like `texts`, for labels that must compare equal, such as people's names.

        Accents are normalised, and there is a warning if the encoding of a name had to be guessed.
        """
        texts = self.texts(column)
        names = {text: unicodedata.normalize("NFC", text) for text in dict.fromkeys(texts)}
        non_ascii = next((text for text in names if not text.isascii()), None)
        if non_ascii and self.layout.top and is_code_page(self.source.head, self.hints.encoding):
            self.source.warn(
                "is not UTF-8, so %r is read as Western European: give --encoding if it is not",
                non_ascii,
            )
        return [names[text] for text in texts]

    def values(self, column: Column) -> np.ndarray | list[str]:
        """A column as numbers if it holds only those; else as text, which keeps codes like 007."""
        cells = filter(None, map(str.strip, self.cells[column.index].unique()[:2000].to_pylist()))
        numbers = [None if re.match(r"0\d", cell) else parse_number(cell, ".") for cell in cells]
        is_numeric = all(number and not number[1] for number in numbers)
        return self.numbers(column) if is_numeric else self.texts(column)

    def path_in(self, cell: str) -> Path | None:
        """The file that a cell names, relative to the table."""
        return self.source.path.parent / cell.replace("\\", "/") if cell else None

    def unit(self, column: Column) -> str:
        """The unit in the header, or else the one typed after the numbers."""
        numbers = (parse_number(cell, ".") for cell in self.sample(column)[:5])
        return column.unit or next((number[1] for number in numbers if number), "")

    def numbers(self, column: Column, is_count: bool = False) -> np.ndarray:
        """A column as floats, with NaN for a missing or unreadable cell.

        `is_count` says that whole numbers are expected, so that "1.200" may mean 1200.
        """
        cells = self.cells[column.index]
        if not self.hints.decimal:
            self._refuse_thousands_dots(column, is_count)
        values = self._plain_numbers(cells)
        if values is None:
            cells = pc.utf8_trim_whitespace(cells)
            values = self._plain_numbers(pc.if_else(pc.equal(cells, ""), "nan", cells))
        if values is None:
            values = self._formatted_numbers(column, cells)
        return np.where(np.isfinite(values), values, np.nan)

    def report_unreadable(self, column: Column, unreadable: np.ndarray, what: str) -> None:
        """Warns of the cells in the mask `unreadable`, or raises InputError if they are many.

        `what` is what they should have held: "number" or "time".
        """
        if unreadable.any():
            where = self.where(column, int(unreadable.argmax()))
            if unreadable.sum() > max(MAX_UNREADABLE * len(self), 2):
                raise self.source.error(
                    f"{where}, which is not a {what}: correct it, "
                    "or choose another column with --columns"
                )
            self.source.warn("%s, which is not a %s; such cells count as missing", where, what)

    def _refuse_thousands_dots(self, column: Column, is_count: bool) -> None:
        """Raises InputError if the dot in a cell such as 1.200 may be a thousands separator.

        That is so in a column of counts, or beside whole numbers of three digits, such as 450.
        """
        cells = self.sample(column)
        dotted = [cell for cell in cells if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cell)]
        small = [int(cell) for cell in cells if re.fullmatch(r"\d{1,3}", cell)]
        expects_whole = is_count or max(small, default=0) >= 100
        if dotted and len(dotted) + len(small) == len(cells) and expects_whole:
            beside = f" beside {max(small)}" if small else ""
            raise self.source.error(
                f"its column {column.name} has {dotted[0]}{beside}, so the dot may "
                "mark decimals or thousands: give --decimal . or --decimal ,"
            )

    def _plain_numbers(self, cells: pa.Array) -> np.ndarray | None:
        """The fast conversion; None unless every cell is a bare number."""
        if (self.hints.decimal or self.layout.decimal) == ",":
            if pc.any(pc.match_substring(cells, ".")).as_py():
                return None
            cells = pc.replace_substring(cells, ",", ".")
        try:
            return cells.cast(pa.float64()).to_numpy(zero_copy_only=False)
        except pa.ArrowInvalid:
            return None

    def _formatted_numbers(self, column: Column, cells: pa.Array) -> np.ndarray:
        """The slow conversion, for cells with thousands separators, units or words."""
        encoded = cells.dictionary_encode()
        texts, rows = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
        mark = self.hints.decimal or decimal_mark(texts) or self.layout.decimal
        if mark is None:
            for i, text in enumerate(texts):
                if "," in text and parse_number(text, ".") != parse_number(text, ","):
                    where = self.where(column, int((rows == i).argmax()))
                    raise self.source.error(
                        f"{where}, where the comma may mark decimals or thousands: "
                        "give --decimal , or --decimal ."
                    )
        numbers = [parse_number(text, mark or ".") for text in texts]
        unit = self.unit(column)
        # A cell whose unit differs from its column's counts as unreadable.
        values = [n[0] if n and n[1] in ("", unit) else None for n in numbers]
        self.report_unreadable(column, np.array([v is None for v in values])[rows], "number")
        return np.array([math.nan if value is None else value for value in values])[rows]
