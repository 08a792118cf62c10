"""Finds a table's rows that are not data: a footer of totals or events, and repeated headers."""

import re

import numpy as np
import pyarrow.compute as pc

from joulebelt.readers.text.cells import MISSING, key_of
from joulebelt.readers.text.layout import is_value
from joulebelt.readers.text.table import Table

# The key of the first cell in a row of statistics: "Total", "Mean", "SD", "VO2 max".
_TOTALS = re.compile(
    r"(grand|sub)?totals?|sum|summe|gesamt|mean|average|avg|mittelwert|median|s(t?d|tdev)"
    r"|min(imum)?|max(imum|vo2.*)?|peak(vo2.*)?|vo2(max|peak)"
)
# The key of a heading, alone in its row, that begins a section: "Events", "Test summary".
_SECTIONS = re.compile(r"(test)?(events?|summary|markers?|results?)(list|table)?|notes|comments")
_MAX_FOOTER_ROWS = 300  # only this many of the last rows are searched


def is_totals(cells: list[str]) -> bool:
    """Whether a row's first filled cell is a label such as "Total" or "Mean"."""
    return bool(_TOTALS.fullmatch(key_of(next(filter(None, cells), ""))))


def repeats_header(table: Table) -> np.ndarray:
    """A mask of the rows that repeat the header, as in files that were joined end to end."""
    named = [column for column in table.columns if column.name][1:4] or table.columns[:1]
    same = [np.asarray(pc.equal(table.cells[c.index], c.name)) for c in named]
    return np.all(same, axis=0) & table.layout.has_header


def footer_start(table: Table) -> int:
    """The index of the footer's first row; the number of rows if there is no footer.

    The search goes upwards from the last row. A section's heading begins a footer wherever it is.
    Totals and rows of text do so only if no data lies between them and the end, or the next
    section. Text with no heading or totals to explain it is left out with a warning.
    """
    numeric = [c for c in table.layout.numeric if c in table.cells]
    if not numeric:
        return len(table)
    first = max(len(table) - _MAX_FOOTER_ROWS, 1)
    tail = table.take(np.arange(first, len(table)))
    start, is_explained = len(table), True
    below_data = True
    rows = list(zip(*map(tail.texts, table.columns), strict=True))
    for row, cells in reversed(list(enumerate(rows, first))):
        filled = [cell for cell in cells[table.layout.side :] if not MISSING.fullmatch(cell)]
        if not filled:
            continue
        is_data = 2 * sum(is_value(cells[c]) for c in numeric) > len(numeric)
        is_section = len(filled) == 1 and bool(_SECTIONS.fullmatch(key_of(filled[0])))
        if is_section or (below_data and is_totals(filled)):
            start, is_explained, below_data = row, True, True
        elif is_data:
            below_data = False
        elif below_data and not is_value(filled[0]) and not is_value(cells[numeric[0]]):
            start, is_explained = row, is_explained and start < len(table)
    if not is_explained:
        table.source.warn(
            "line %d and any lines below it are not data, so they are left out", table.lines[start]
        )
    return start
