"""Builds the exported epoch table, and writes any table as CSV, JSON or Parquet."""

import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from joulebelt.errors import InputError
from joulebelt.outcomes.export_metadata import (
    BODY,
    OPTIONS,
    WHOLE_NUMBERS,
    body_of,
    food_included,
    options_of,
)
from joulebelt.outcomes.grouping import in_recorded_order
from joulebelt.outcomes.person import Person
from joulebelt.outcomes.rules import Rules
from joulebelt.output import open_output
from joulebelt.plural import listed
from joulebelt.table import LABEL_COLUMNS, Recording, local_time

log = logging.getLogger(__name__)

FORMATS = ("csv", "json", "parquet")
# Columns that the rules work out for each epoch. `scored_asleep` is the sleep rule's verdict on the
# minute, and `asleep` says whether the epoch finally counts as sleep.
_JUDGED_COLUMNS = ("intensity", "asleep", "scored_asleep")
_DECIMALS = 6
_ROWS_AT_ONCE = 50_000
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")  # how text that a spreadsheet may run begins


def person_epochs(person: Person) -> pd.DataFrame:
    """One person's epoch table, with columns for the wearer, the model's options and the rules.

    Epochs that do not count, because another device recorded the same time, come last and have 1 in
    `overlap`.
    """
    others = [Person([recording], person.rules) for recording in person.overlaps]
    tables = [_labelled_epochs(other, 1) for other in others if not other.is_empty]
    counting = _labelled_epochs(person, 0)
    return pd.concat([counting, *tables], ignore_index=True) if tables else counting


def _labelled_epochs(person: Person, overlap: int) -> pd.DataFrame:
    """The person's epochs with the export's added columns. `overlap`, 0 or 1, fills its column."""
    marked, asked = person.marked, person.applied_rules.asked
    recording_index = person.per_epoch(range(len(person.recordings)))[marked.index]
    labels = pd.DataFrame(
        {"wearer": r.name, "source": r.source, "model": r.model, **body_of(r), **options_of(r)}
        for r in person.recordings
    ).astype(WHOLE_NUMBERS)
    labels = labels.take(recording_index).set_index(marked.index)
    is_included = person.per_epoch([food_included(r) for r in person.recordings])
    labels.insert(len(LABEL_COLUMNS), "includes_food", is_included[marked.index])
    labels = labels.assign(
        **{name: marked[name] for name in _JUDGED_COLUMNS},
        wear_rule=person.applied_rules.wear_text,
        sleep_rule=asked.sleep,
        cut_points=asked.cut_points,
        visit=person.visit,
        group=person.group,
        wear=person.per_epoch([r.wear for r in person.recordings])[marked.index],
        overlap=overlap,
    )
    # If the input has a column with one of these names, keep it unless there is a value to write.
    optional = (name for name in (*BODY, *OPTIONS, "wear", "overlap") if name in marked)
    keep_from_input = [name for name in optional if not labels[name].dropna().astype(bool).any()]
    labels = labels.drop(columns=keep_from_input)
    return pd.concat([marked.drop(columns=list(labels), errors="ignore"), labels], axis=1)


def epoch_table(recordings: Sequence[Recording], rules: Rules | None = None) -> pd.DataFrame:
    """All the recordings' epochs, each with its wearer, source and model."""
    return pd.concat(map(person_epochs, in_recorded_order(recordings, rules)), ignore_index=True)


def _iso_times(table: pd.DataFrame) -> pd.Series:
    """The `time` column as ISO 8601 local times with their UTC offset; missing if undated."""
    offset_min = table.get("utc_offset_min", pd.Series(0, table.index)).fillna(0).astype(int)
    local = local_time(table.assign(utc_offset_min=offset_min))
    unit = "ms" if local.dt.microsecond.gt(0).any() else "s"
    suffixes = {
        minutes: f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"
        for minutes in offset_min.unique()
    }
    text = pd.Series(np.datetime_as_string(local.to_numpy(), unit), table.index)  # type: ignore[call-overload]
    return text.str.cat(offset_min.map(suffixes).astype(str)).where(local.notna())


def _escape_formula(text: object) -> object:
    """Puts an apostrophe before text that a spreadsheet would run as a formula.

    Signed numbers, and values that are not text, are returned unchanged.
    """
    if not isinstance(text, str) or not _FORMULA.match(text):
        return text
    return text if re.fullmatch(r"[+-][\d.]+", text) else f"'{text}"


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    """The table ready for CSV or JSON: floats rounded, and times as text."""
    floats = table.select_dtypes("float")
    table = table.assign(**{name: floats[name].round(_DECIMALS) for name in floats})
    if "time" in table and isinstance(table["time"].dtype, pd.DatetimeTZDtype):
        table["time"] = _iso_times(table)
    return table


def _csv(table: pd.DataFrame, header: bool) -> str:
    changed = {}
    for name in table:
        if pd.api.types.is_string_dtype(table[name].dtype):
            escaped = {text: _escape_formula(text) for text in table[name].unique()}
            if any(before is not after for before, after in escaped.items()):
                changed[name] = table[name].map(escaped)
    table = _as_text(table).assign(**changed)
    return table.rename(columns=_escape_formula).to_csv(
        index=False, header=header, lineterminator="\n", float_format="%.12g"
    )


class TableWriter:
    """Writes a table in chunks, each given to `add`. The first chunk decides the columns."""

    def __init__(self, file: BinaryIO, format: str) -> None:
        self._file, self._format = file, format
        self._columns: list[str] | None = None
        self._parquet: pq.ParquetWriter | None = None
        self._rows = 0

    def add(self, table: pd.DataFrame) -> None:
        is_first = self._columns is None
        self._columns = self._columns or list(table.columns)
        if lost := [name for name in table if name not in self._columns and table[name].count()]:
            log.warning("the first person's table has no %s, so that is left out", listed(lost))
        table = table if is_first else table.reindex(columns=self._columns)
        if self._format == "parquet":
            chunk = pa.Table.from_pandas(table, preserve_index=False)
            self._parquet = self._parquet or pq.ParquetWriter(self._file, chunk.schema)
            try:
                chunk = chunk.cast(self._parquet.schema)
            except pa.ArrowException:
                raise InputError(
                    "people's columns differ in type, which Parquet does not allow: write CSV"
                ) from None
            self._parquet.write_table(chunk)
        elif self._format == "json":
            rows = _as_text(table).to_json(orient="records", force_ascii=False)[1:-1]
            if is_first:
                self._file.write(b"[")
            elif self._rows and rows:
                self._file.write(b",")
            self._file.write(rows.encode())
        else:
            for first in range(0, max(len(table), 1), _ROWS_AT_ONCE):
                chunk = table[first : first + _ROWS_AT_ONCE]
                self._file.write(_csv(chunk, is_first and not first).encode())
        self._rows += len(table)

    def close(self) -> None:
        if self._parquet:
            self._parquet.close()
        elif self._format == "json" and self._columns is not None:
            self._file.write(b"]\n")


@contextmanager
def open_table(path: str | Path, format: str | None = None) -> Iterator[TableWriter]:
    """A writer to a file, or to standard output for `-`.

    With no `format`, the file's ending decides, and an unknown ending means CSV.
    """
    ending = Path(path).suffix.lower().lstrip(".")
    format = format or (ending if ending in FORMATS else "csv")
    with open_output(path) as file, closing(TableWriter(file, format)) as writer:
        yield writer


def write_table(table: pd.DataFrame, path: str | Path, format: str | None = None) -> None:
    with open_table(path, format) as writer:
        writer.add(table)
