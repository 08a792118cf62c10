"""Opens a table in any supported format, and reads its rows whole or in chunks."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from joulebelt.readers.text import documents as _documents
from joulebelt.readers.text import lines as _text
from joulebelt.readers.text.cells import split_name
from joulebelt.readers.text.footer import footer_start, repeats_header
from joulebelt.readers.text.foreign import refuse_foreign
from joulebelt.readers.text.hints import Hints
from joulebelt.readers.text.layout import HEAD_ROWS, Column, Layout, find_layout, find_separator
from joulebelt.readers.text.source import MAX_TABLE_BYTES, Source
from joulebelt.readers.text.table import MAX_UNREADABLE, Table
from joulebelt.readers.text.xml_workbook import is_xml, xml_sheets


class TableFile:
    """A file that holds a table. It can be read any number of times.

    Text is read from disk in chunks; other formats are held in memory. `wanted` are patterns of
    column keys, which choose among a workbook's sheets. `rows`, if given, are used in place of the
    file's content, for a format that another reader has already split into cells.
    """

    def __init__(
        self,
        source: Source,
        hints: Hints,
        wanted: Sequence[str] = (),
        rows: list[list[str]] | None = None,
    ) -> None:
        self._source, self._hints = source, hints
        self._whole: Table | None = None
        refuse_foreign(source)
        if rows is not None:
            self._hold_rows(rows)
        elif source.is_workbook:
            self._hold_rows(_documents.workbook_rows(source, wanted))
        elif _documents.is_parquet(source):
            source.limit(MAX_TABLE_BYTES)
            self._hold_columns(_documents.parquet_columns(source))
        elif _documents.is_json(source, hints.encoding):
            self._hold_columns(_documents.json_columns(source, hints.encoding))
        elif is_xml(source, hints.encoding):
            self._hold_rows(_documents.best_sheet(xml_sheets(source, hints.encoding), wanted))
        else:
            self._find_text_layout()

    def _hold_rows(self, rows: list[list[str]]) -> None:
        self.layout = find_layout(rows[:HEAD_ROWS])
        first = self.layout.first_row
        cells = _text.columns_of(rows[first:], [c.index for c in self.layout.columns])
        self._whole = self._table(cells, np.arange(first, len(rows)) + 1)

    def _hold_columns(self, named: dict[str, pa.Array]) -> None:
        columns = [Column(i, name, *split_name(name)) for i, name in enumerate(named)]
        self.layout = Layout(columns, True, 0, [], ".")
        count = max(map(len, named.values()), default=0)
        self._whole = self._table(dict(enumerate(named.values())), np.arange(count) + 1)

    def _find_text_layout(self) -> None:
        chunks = _text.chunks(self._source, self._hints.encoding)
        lines: list[str] = []
        while len(lines) < HEAD_ROWS and (chunk := next(chunks, "")):
            lines += chunk.split("\n", HEAD_ROWS)[:-1]
        if not "".join(lines).strip():
            raise self._source.error("is empty: export it again")
        # NumPy and many loggers write the header as a comment, so remove a leading # or //. Keep
        # the # of a spreadsheet's error value, such as #DIV/0! or #N/A.
        lines = [re.sub(r"^(#|//) *(?![A-Z/0]+[!?]|N/A)", "", line) for line in lines]
        lines = _text.join_quoted(lines)
        self._separator = find_separator(lines)
        self.layout = find_layout([_text.split_line(line, self._separator) for line in lines])
        # Rejoin title lines such as "Time zone: UTC", whose labels the spaces have split.
        if self._separator == " ":
            for row, line in enumerate(lines[: self.layout.first_row]):
                if re.match(r"[a-zA-Z ()]+: ", line):
                    self.layout.top[row] = [line.strip()]

    def _table(self, cells: dict[int, pa.Array], lines: np.ndarray) -> Table:
        return Table(self._source, self._hints, self.layout, cells, lines)

    def parts(self, columns: Sequence[Column], strict: bool = False) -> Iterator[Table]:
        """The data rows in chunks, each with at least the cells of `columns`.

        Lines with too many cells lose their values, with a warning, or an error if they are many.
        With `strict` they are only listed in `too_wide`, for the caller to judge.
        """
        if self._whole is not None:
            yield self._whole
            return
        wanted, width = sorted({c.index for c in columns}), len(self.layout.columns)
        line = 1
        for text in _text.chunks(self._source, self._hints.encoding):
            if (skip := self.layout.first_row + 1 - line) > 0:
                *skipped, text = text.split("\n", skip)
                line += len(skipped)
            if not text:
                continue
            cells, lines, too_wide = _text.split_chunk(
                self._source, text, line, self._separator, width, wanted
            )
            line += text.count("\n")
            batch = replace(self._table(cells, lines), too_wide=tuple(too_wide.tolist()))
            if len(too_wide) and not strict:
                if len(too_wide) > max(MAX_UNREADABLE * len(lines), 2):
                    raise batch.too_wide_error(too_wide[0])
                self._source.warn(
                    "line %d has too many cells; such lines are not used", too_wide[0]
                )
            if len(lines):
                yield batch

    def read(self, max_rows: float = math.inf) -> Table:
        """Every column of the whole table, or of at least its first `max_rows`."""
        batches = []
        for batch in self.parts(self.layout.columns, strict=max_rows == math.inf):
            batches.append(batch)
            if sum(map(len, batches)) >= max_rows:
                break
        if not sum(map(len, batches)) or not self.layout.columns:
            raise self._source.error("has no rows of data: give a table of numbers")
        cells = {i: pa.concat_arrays([b.cells[i] for b in batches]) for i in batches[0].cells}
        table = self._table(cells, np.concatenate([batch.lines for batch in batches]))
        return replace(table, too_wide=tuple(line for batch in batches for line in batch.too_wide))

    def filled_rows(self) -> Table:
        """The whole table without empty rows and repeated headers, but with any footer."""
        table = self.read()
        keep = np.isin(table.lines, table.too_wide)
        for cells in table.cells.values():
            keep |= np.asarray(pc.not_equal(pc.utf8_trim_whitespace(cells), ""))
        keep &= ~repeats_header(table)
        if not keep.any():
            raise self._source.error("has no rows of data: give a table of numbers")
        return table if keep.all() else table.take(keep)

    def data_rows(self) -> Table:
        """The whole table without empty rows, repeated headers or a footer."""
        table = self.filled_rows()
        if (end := footer_start(table)) < len(table):
            table = table.take(np.arange(end))
        if table.too_wide and table.too_wide[0] <= table.lines[-1]:
            raise table.too_wide_error(table.too_wide[0])
        return table


def read_whole(source: Source, hints: Hints, wanted: Sequence[str] = ()) -> Table:
    """A file's data rows. `wanted` chooses among a workbook's sheets, as in `TableFile`."""
    return TableFile(source, hints, wanted).data_rows()
