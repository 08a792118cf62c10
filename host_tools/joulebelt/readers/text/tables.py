"""`read_table`: reads a table from a path, in any supported format."""

from typing import Any

from joulebelt.readers.text.hints import Hints
from joulebelt.readers.text.layout import Column
from joulebelt.readers.text.source import MAX_TABLE_BYTES, FilePath, Source
from joulebelt.readers.text.table import Table
from joulebelt.readers.text.table_file import read_whole

__all__ = ["Column", "Table", "read_table"]


def read_table(path: FilePath, **keywords: Any) -> Table:
    """The data rows of a text file, workbook, Parquet or JSON file.

    `keywords` are the fields of `Hints`, such as `encoding`.
    """
    return read_whole(Source(path, MAX_TABLE_BYTES), Hints(**keywords))
