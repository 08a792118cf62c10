"""Finds a table's separator, header and first row of data, from the look of its first rows.

An export may have a title block, a header of several rows (names, then units), the data, and a
footer. The columns that hold numbers or times are found first, from rows well inside the data. The
data begins where those columns turn to values, and the header is the words above that. A "rule" is
a line of dashes or the like. A "cart" is a metabolic cart: a laboratory's analyser of breath.
"""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from joulebelt.readers.text.cells import MISSING, decimal_mark, key_of, split_name, tidy
from joulebelt.readers.text.lines import split_line

HEAD_ROWS = 600  # the first rows, from which the layout is found; a title block may take up half
_SEPARATORS = "\t;|, "
# A cell that is exactly one number or time: "(0.09)", "-1,5e3", "2026-03-14 09:00:00".
_CLEAN_VALUE = re.compile(
    r"\([\d.,]+\)|[-+−]?[\d.,]*\d(e[-+]?\d+|-)?|\d[\d/.T -]*:\d[\d:.,+Z-]*", re.I
)
# The start of a cell that is a value, not a word: a digit, or a date such as "Mar 14, 2026".
_VALUE = re.compile(r"[-+(]?[.,]?\d|([a-z]{3,9},? )?[a-z]{3,9}[.,]? +\d\d?\b.*\b\d{4}\b", re.I)
# The key (see `key_of`) of a cell in a row of units: "mlmin", "hhmmss", "bpm", or an empty cell.
_UNIT = re.compile(
    r"(m?g|ms2|mss|[mun]?s|sec|min|h|h+mm(ss[a-z]*)?|mmss[a-z]*|minsec|yyyy.*|iso8601|utc|[bs]pm"
    r"|[1b]min|m?l(min|kg)*|k(cal|j)(min|h|d|day|kg)*|w(atts?)?(kg)?|mets?|kg|lbs?|[cmk]?m|in|years?"
    r"|y|hz|[kh]?pa|mmhg|vol|mmoll|gh|deg.*|rads|dps|ut|c|lux|counts?|steps|stpd|btps|cal|raw"
    r"|units?|nounits?|text|yrs?|ft|n|(count|step)s?(min|epoch)|cpm|millig|gforce"
    r"|seconds?|minutes?|local|datetime|)"
)
# A date and time that splitting at spaces would break: "Mar 14, 2026 9:00", "14.3.2026 9.00.00".
_SPACED_DATE = re.compile(
    r"[^\W\d]{3}\.?,? (\d\d?\w*,? )?\d\d(\d\d)?,? (at )?\d\d?:\d\d|\.\d{4} \d\d?\.\d\d\.\d"
)
# The key of a label for the person's details in a cart's export, in English or German.
_BODY_LABEL = re.compile(
    r"(age|alter|sex|gender|geschlecht)$|height|weight|gewicht|(last|first)name"
)


@dataclass(frozen=True)
class Column:
    """One column of a table. Readers look for columns by `key`, not by `name`."""

    index: int  # from 0
    name: str  # as the file has it; its number where there is no header
    key: str  # letters and digits of the name, in lower case, without the unit
    unit: str  # likewise; empty if the file gives none


@dataclass(frozen=True)
class Layout:
    """The structure of a table: its columns, where its data begins, and its title block."""

    columns: list[Column]
    has_header: bool
    first_row: int  # of data, counting from 0
    top: list[list[str]]  # title block, header and first data rows, which may have notes beside
    decimal: str | None  # the decimal mark; None if the data does not show it
    numeric: tuple[int, ...] = ()  # the columns that hold numbers or times
    side: int = 0  # the columns before this one are a title block beside the table

    @property
    def title(self) -> list[str]:
        """The rows above the data, each joined into a line of text."""
        return [" ".join(filter(None, row)) for row in self.top[: self.first_row]]

    def labelled(self, label: str) -> tuple[str, str] | None:
        """The value and unit after a label in the title block; None if there is none.

        `label` is a pattern for the label's key. The value may be in the same cell ("Height: 170"),
        in a cell to the right, or in the cell below. The unit is "" if none is given.
        """
        title_rows = self.first_row - 1 if self.has_header else self.first_row
        for r, row in enumerate(self.top):
            is_title = r < title_rows
            for c, cell in enumerate(row):
                name, *inline = re.split("[:=]", cell, maxsplit=1)
                key, unit = split_name(name)
                is_note = is_title or cell.endswith(":") or c < self.side
                if is_note and re.fullmatch(label, key):
                    value, typed_unit = "".join(inline).strip(), ""
                    if not value:
                        value, typed_unit = self._value_of(r, c)
                    if value:
                        return value, unit or typed_unit
        return None

    def _value_of(self, r: int, c: int) -> tuple[str, str]:
        """The value and unit for the label in row `r`, column `c` of `top`.

        The value is within two cells to the right, unless the row is all labels: then it is below.
        """
        row = self.top[r][: self.side] if c < self.side else self.top[r]
        at = next((i for i in range(c + 1, min(c + 3, len(row))) if row[i]), len(row))
        beside, after = (*row[at:], "", "")[:2]
        is_header = sum(map(bool, row)) > 4 and ":" not in row[c] and not any(map(is_value, row))
        if beside.endswith(":") or (is_header and c >= self.side):
            # The value is in the cell below, unless that row is the table's own header.
            return "".join(self.top[r + 1][c : c + 1] if r + 2 < self.first_row else []), ""
        return beside, key_of(after) if _UNIT.fullmatch(key_of(after)) else ""


def is_value(cell: str) -> bool:
    """Whether a cell begins like a number, a date or a time."""
    return bool(_VALUE.match(tidy(cell)))


def _framed_title_lines(texts: list[str]) -> int:
    """The number of lines in a title framed by dashes, as ActiLife's is; 0 if there is none."""
    if not any(re.match(r"\W*-{5} .*[a-z]", text) for text in texts[:3]):
        return 0
    rules = (i for i, text in enumerate(texts[:20]) if re.fullmatch(r"\W*-{9}\W*", text))
    return next(rules, -1) + 1


def find_separator(lines: list[str]) -> str:
    """The separator that splits the lines into the most cells that are exactly a number or time.

    Excel's first line "sep=;" settles it. Otherwise up to 30 lines from the middle are tried, to
    stay clear of the title block. In a tie, a separator that splits anything wins.
    """
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0].rstrip(" ")) if lines else None
    if declared and declared[1] in _SEPARATORS:
        return declared[1]
    tried = [line for line in lines[_framed_title_lines(lines) :] if line.strip()]
    tried = tried[len(tried) // 2 :][:30]

    def score(separator: str) -> tuple[int, bool]:
        rows = [split_line(line, separator) for line in tried]
        values = sum(bool(_CLEAN_VALUE.fullmatch(cell)) for row in rows for cell in row)
        # Spaces also occur inside notes, dates and numbers. They are not the separator if that
        # leaves another separator in a cell (a single decimal comma is allowed), or splits a date.
        if separator == " " and any(re.search(r"[;|]|\D,|,\D|,$|,.*,", c) for r in rows for c in r):
            return -1, False
        if separator == " " and any(map(_SPACED_DATE.search, tried)):
            return -1, False
        return values, any(len(row) > 1 for row in rows)

    return max(_SEPARATORS[:-1] if "\t" in "".join(tried) else _SEPARATORS, key=score)


def find_layout(rows: list[list[str]]) -> Layout:
    """The layout of a table, from its first rows."""
    title_end = _framed_title_lines([" ".join(row) for row in rows[:20]])
    filled = [i for i, row in enumerate(rows) if any(row) and i >= title_end]
    typical = _typical_rows([rows[i] for i in filled])
    # A column is numeric if it has at least half as many values as the column with the most.
    tally = Counter(c for row in typical for c, cell in enumerate(row) if is_value(cell))
    numeric = sorted(c for c, count in tally.items() if 2 * count >= max(tally.values()))
    # In a table of only words, the fullest row is taken as the header.
    if not numeric:
        widest = max(filled, key=lambda i: sum(map(bool, rows[i])), default=0)
        return _build_layout(rows, [widest] if filled else [], widest + 1, typical, [])

    def numeric_cells(i: int) -> list[str]:
        """Row `i`'s cells in the numeric columns."""
        return [rows[i][c] for c in numeric if c < len(rows[i])]

    def is_data(i: int) -> bool:
        return 2 * sum(map(is_value, numeric_cells(i))) > len(numeric)

    def is_mostly_words(i: int) -> bool:
        """Whether words fill half of the numeric columns, and 3/4 of those that are not empty."""
        given = [cell for cell in numeric_cells(i) if not MISSING.fullmatch(cell)]
        words = sum(not is_value(cell) for cell in given)
        return 2 * words >= len(numeric) and 4 * words >= 3 * len(given)

    def is_header(i: int) -> bool:
        """Whether a row is mostly words, and too wide to be a line of the title.

        A line of the title has one or two cells. A header has three or more, or else reaches the
        middle one of the numeric columns.
        """
        return is_mostly_words(i) and len(rows[i]) > min(numeric[len(numeric) // 2], 2)

    def is_summary(n: int) -> bool:
        """Whether the `n`th filled row only looks like data, because a new header follows it.

        The header must come within a few rows, or within 60 if this row has words among its values.
        """
        has_label = any(
            not is_value(c) and not MISSING.fullmatch(c) for c in numeric_cells(filled[n])
        )
        below = [i for i in filled[n + 1 : n + (60 if has_label else 4)] if not _is_rule(rows[i])]
        earlier = [rows[i] for i in filled[:n]]  # joined files repeat their header
        return any(
            is_header(i) and is_data(j) and rows[i] not in earlier for i, j in pairwise(below)
        )

    first = next((i for n, i in enumerate(filled) if is_data(i) and not is_summary(n)), filled[-1])
    above = [i for i in filled if i < first]
    headings = [i for i in above[-20:] if is_header(i)]
    if not headings:
        if rows[first] == [str(c) for c in range(max(len(rows[first]), 3))]:
            first += 1  # skip "0,1,2", which pandas writes for columns without names
        return _build_layout(rows, [], first, typical, numeric)
    header = [headings[-1]]
    # While the header's top row is units, look above it for the names. A row that is mostly empty
    # is a title, not names.
    for n in reversed(range(len(headings) - 1)):
        if not _is_units(numeric_cells(headings[n + 1])) or headings[n + 1] - headings[n] > 2:
            break
        if 2 * sum(map(bool, numeric_cells(headings[n]))) > len(numeric):
            header = headings[n:]
    # The header also takes in a rule below it, or a row with units for only a few columns.
    header += [i for i in above if i > header[-1] and (_is_rule(rows[i]) or _has_units(rows[i]))]
    return _build_layout(rows, header, header[-1] + 1, typical, numeric)


def _is_rule(row: list[str]) -> bool:
    return bool(re.fullmatch(r"[-–—=:\[\]]+", "".join(row)))


def _has_units(row: list[str]) -> bool:
    """Whether a row has at least one unit, little else, and no values."""
    has_unit = any(_UNIT.fullmatch(key) for key in map(key_of, row) if key)
    return has_unit and _is_units(row) and not any(map(is_value, row))


def _typical_rows(rows: list[list[str]]) -> list[list[str]]:
    """Up to 40 rows that are typical of the data: late rows, but above any footer."""
    counts = [sum(map(is_value, row)) for row in rows]
    # The number of values per row that accounts for the most values in all.
    usual = max(counts, key=lambda count: count * counts.count(count), default=0)
    end = max((i + 1 for i, count in enumerate(counts) if 2 * count > usual), default=len(rows))
    return rows[end // 2 : end][-40:]


def _is_units(cells: list[str]) -> bool:
    """Whether two thirds of the cells are units or empty, or two are units such as "ml/min"."""
    units = [cell for cell in cells if _UNIT.fullmatch(key_of(cell))]
    return 3 * len(units) >= 2 * len(cells) or sum("/" in cell for cell in units) >= 2


def _build_layout(
    rows: list[list[str]],
    header: list[int],
    first: int,
    typical: list[list[str]],
    numeric: list[int],
) -> Layout:
    """The layout of `rows`, once its header and data have been found.

    `header` has the indices of the header's rows, and `first` that of the first data row.
    `typical` has rows of data, and `numeric` the indices of the columns of numbers or times.
    """
    columns = []
    if header:
        for c, name in enumerate(rows[header[0]]):
            name = name.lstrip("#;%/ ") if c == 0 else name  # a comment's mark
            below = [rows[i][c] for i in header[1:] if c < len(rows[i])]
            columns.append(Column(c, name, *split_name(name, below)))
    else:
        width = Counter(map(len, typical)).most_common(1)[0][0] if typical else 0
        columns = [Column(c, str(c + 1), "", "") for c in range(width)]
    decimal = decimal_mark(cell for row in typical for cell in row)
    top = rows[: first + 20]
    side = _side_block_width(top[header[0] :], len(columns)) if header else 0
    return Layout(
        columns, bool(header), first, top, decimal, tuple(c for c in numeric if c >= side), side
    )


def _side_block_width(rows: list[list[str]], width: int) -> int:
    """The number of columns that a title block takes to the left of the table; 0 if none.

    Some carts list labels such as "Age" and "Height" down the left side, with their values in the
    next column. The block ends after those two, or at the last empty column beyond them.
    """
    cells = {pair for row in rows[1:] for pair in enumerate(row)}
    labels = Counter(c for c, cell in cells if _BODY_LABEL.match(key_of(cell)))
    first = min((c for c, count in labels.items() if count > 1), default=width) + 2
    empty = [c for c in range(first, width - 2) if not any("".join(r[c : c + 1]) for r in rows)]
    return max(empty, default=first if first <= width - 2 else 0)
