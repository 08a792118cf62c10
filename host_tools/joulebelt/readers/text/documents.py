"""Reads tables that are not plain text (.xlsx, Parquet and JSON) into cells of text.

The same code can then find columns and parse values, whatever the format.
"""

import datetime
import json
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa

from joulebelt.readers.text import lines as _text
from joulebelt.readers.text.layout import HEAD_ROWS, find_layout, is_value
from joulebelt.readers.text.source import MAX_DOCUMENT_BYTES, MAX_TABLE_BYTES, Source

_MAX_SHEET_CELLS = 50_000_000
_JSON = re.compile(r'\s*(\{\s*"|\[\s*[{\]])')  # begins with {" or [{ or []


def is_parquet(source: Source) -> bool:
    return source.head.startswith(b"PAR1")


def is_json(source: Source, encoding: str | None) -> bool:
    return bool(_JSON.match(_text.opening(source, encoding)))


def _cell_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, float):
        # A fourth decimal keeps 1.234 from being taken for a thousand beside decimal commas.
        return re.sub(r"\.\d{3}$", r"\g<0>0", repr(value))
    return str(value).strip()


def best_sheet(sheets: Sequence[Sequence[Sequence[Any]]], wanted: Sequence[str]) -> list[list[str]]:
    """The rows of the sheet with most of the `wanted` columns; in a tie, with most numbers.

    `wanted` are patterns for the start of a column's key. Rows are padded to one width.
    """

    def merit(rows: list[list[str]]) -> tuple[int, int]:
        keys = [column.key for column in find_layout(rows[:HEAD_ROWS]).columns]
        found = sum(any(re.match(pattern, key) for key in keys) for pattern in wanted)
        return found, sum(is_value(cell) for row in rows for cell in row[:20])

    texts = [[[_cell_text(value) for value in row] for row in sheet] for sheet in sheets]
    best = max(texts, default=[], key=merit) if len(texts) != 1 else texts[0]
    width = max(map(len, best), default=0)
    return [row + [""] * (width - len(row)) for row in best]


def workbook_rows(source: Source, wanted: Sequence[str] = ()) -> list[list[str]]:
    """The rows of an .xlsx workbook's `best_sheet`."""
    import openpyxl

    source.limit(MAX_DOCUMENT_BYTES)
    sheets = []
    cells = 0
    try:
        with source.path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                # Read every row, whatever size the file declares for the sheet.
                sheet.reset_dimensions()
                rows = []
                for row in sheet.iter_rows(values_only=True):
                    cells += len(row) + 1
                    if cells > _MAX_SHEET_CELLS:
                        raise OverflowError(f"more than {_MAX_SHEET_CELLS:,} cells")
                    rows.append(row)
                sheets.append(rows)
    except (
        *(zipfile.BadZipFile, zlib.error, EOFError, OSError, SyntaxError),
        *(LookupError, TypeError, ValueError, OverflowError, NotImplementedError),
    ) as error:
        raise source.error(f"cannot read the workbook ({error}): save it again as CSV") from None
    return best_sheet(sheets, wanted)


def parquet_columns(source: Source) -> dict[str, pa.Array]:
    """Each column as text, by name. Columns of lists or structures are left out."""
    import pyarrow.parquet

    try:
        with pyarrow.parquet.ParquetFile(pa.py_buffer(b"".join(source.pieces()))) as file:
            if file.metadata.num_rows * file.metadata.num_columns * 8 > MAX_TABLE_BYTES:
                raise source.error(f"unpacks to over {MAX_TABLE_BYTES >> 20:,} MiB: split it")
            table = file.read()
        return {
            name: column.cast(pa.string()).fill_null("").combine_chunks()
            for name, column in zip(table.column_names, table.columns, strict=True)
            if not pa.types.is_nested(column.type)
        }
    except (pa.ArrowException, OSError, UnicodeError):
        raise source.error("the Parquet file is damaged or truncated: export it again") from None


def json_columns(source: Source, encoding: str | None) -> dict[str, pa.Array]:
    """Each field of the file's records as a column of text, by name.

    The file may be a list of records, one record a line, or an object, whose longest list is used.
    """
    source.limit(MAX_DOCUMENT_BYTES)
    text = "".join(_text.decoded(source, encoding))
    try:
        try:
            records = json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            records = [json.loads(line) for line in text.splitlines() if line.strip()]
    except (ValueError, RecursionError) as error:
        raise source.error(f"is damaged or truncated JSON ({error}): export it again") from None
    if '"ArrayAcc"' in text:
        records = list(_movesense_samples(records))
    if isinstance(records, dict):
        records = max(
            (v for v in records.values() if isinstance(v, list)), key=len, default=[records]
        )
    if not all(isinstance(record, dict) for record in records):
        raise source.error("is JSON, but not a list of records: export it as CSV")
    records = [_flat(record) for record in records]
    names = dict.fromkeys(name for record in records for name in record)
    return {
        name: pa.array(
            [_cell_text(r.get(name)).encode(errors="replace") for r in records], "string"
        )
        for name in names
    }


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """A record with one level of nesting removed: {"acc": {"x": 1}} becomes {"acc.x": 1}."""
    flat = {name: value for name, value in record.items() if not isinstance(value, dict)}
    for name in [name for name in record if name not in flat]:
        flat |= {f"{name}.{inner}": value for inner, value in record[name].items()}
    return flat


def _movesense_samples(node: Any) -> Iterator[dict[str, Any]]:
    """A record for each sample in a Movesense log, with the time stamp of its packet.

    Movesense's apps nest the packets in several ways, so the whole document is searched.
    """
    if isinstance(node, dict) and isinstance(node.get("ArrayAcc"), list):
        for sample in node["ArrayAcc"]:
            if isinstance(sample, dict):
                yield {"time (ms)": node.get("Timestamp"), **sample}
    elif isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _movesense_samples(child)
