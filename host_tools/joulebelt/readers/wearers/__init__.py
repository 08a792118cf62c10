"""Reads a table of wearers: each person's body, and which file holds their data."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from belt.energy.wearer import Wearer
from joulebelt import units
from joulebelt.errors import InputError
from joulebelt.readers.text.cells import MISSING, tidy
from joulebelt.readers.text.footer import is_totals
from joulebelt.readers.text.hints import Hints
from joulebelt.readers.text.layout import Column
from joulebelt.readers.text.source import MAX_TABLE_BYTES, FilePath, Source
from joulebelt.readers.text.table import Table
from joulebelt.readers.text.table_file import TableFile
from joulebelt.readers.wearers.body import SHEET_NAMES, BodyColumns, lacking
from joulebelt.readers.wearers.body import bodies_from as bodies_from
from joulebelt.readers.wearers.body import title_body as title_body

_SENTENCE = re.compile(r"[*#].*|.+ .+ .+")  # a footnote, or three words or more
# Patterns for column keys (lower case, no punctuation), best first.
_SITE_NAMES = ("(wear|body|device|sensor)(site|location|position)|placement|limb", "site")
_FILE_NAMES = ("(trace|raw|acc|data)?(file(name|path)?|path)", "trace|recording")
_HR_FILE_NAMES = ("(hr|heartrate)(file|path)", "hr|heartrate")
_VISIT_NAMES = ("visit(name|label|number|no)?",)
_GROUP_NAMES = ("(study|treatment)?group",)
_PERSON_NAMES = (
    "(person|participant|subject|wearer)(id|code)?|id|pid|code|seqn",
    "(person|participant|subject|wearer|patient|ppt)(id|no|nr|number|name)|(record|study|user)id",
)


@dataclass(frozen=True)
class WearerRow:
    """One usable row of the table. `line` is its line number in the file."""

    wearer: Wearer
    file: Path | None  # the file with this wearer's data, if the row names one
    name: str
    note: str
    hr_file: Path | None  # a separate file with their heart rate, if the row names one
    extra: dict[str, str]  # the other columns, by their headers
    line: int
    site: str = ""  # where the sensor was worn, if the table says
    visit: str = ""
    group: str = ""
    columns: dict[str, str] = field(default_factory=dict)  # `extra` without site, visit and group


@dataclass(frozen=True)
class BadRow:
    """A row that cannot be used, and why."""

    error: str  # names the table and the line
    file: Path | None
    name: str
    line: int


def read_wearers(path: FilePath, **keywords: Any) -> list[WearerRow]:
    """The table's rows; InputError if any cannot be used.

    Paths in the table are relative to its folder. `keywords` are the fields of `Hints`.
    """
    rows, bad = read_wearer_rows(path, **keywords)
    if bad:
        raise InputError(bad[0].error)
    return rows


def read_wearer_rows(path: FilePath, **keywords: Any) -> tuple[list[WearerRow], list[BadRow]]:
    """The rows that can be used, and those that cannot."""
    source = Source(path, MAX_TABLE_BYTES)
    table = TableFile(source, Hints(**keywords), SHEET_NAMES).filled_rows()
    body = BodyColumns(table)
    if absent := lacking(body.columns):
        raise table.missing(absent, "add a column with that name")
    named = [
        _first_match(table, names) for names in (_FILE_NAMES, _HR_FILE_NAMES, "notes?|comments?")
    ]
    named.append(_first_match(table, ("name", *_PERSON_NAMES)))
    files, hr_files, notes, names = (
        table.person_names(c) if c else [""] * len(table) for c in named
    )
    used = {column.index for column in (*named, *body.columns.values()) if column}
    extras = {c.name: table.texts(c) for c in table.columns if c.name and c.index not in used}
    sites = _sites(table)
    labelled = [_first_match(table, names) for names in (_VISIT_NAMES, _GROUP_NAMES)]
    visits, groups = (table.person_names(c) if c else [""] * len(table) for c in labelled)
    labelled += [_first_match(table, _SITE_NAMES)] if any(sites) else []
    understood = {column.name for column in labelled if column}
    rows, bad = [], []
    for row, cells in enumerate(zip(*map(table.texts, table.columns), strict=True)):
        line, file = int(table.lines[row]), table.path_in(files[row])
        name = " ".join(names[row].split())
        if line not in table.too_wide and _is_remark(cells, file):
            continue
        try:
            wearer, site = _wearer(table, body, row), _site(table, sites[row], line)
        except InputError as error:
            bad.append(BadRow(str(error), file, name, line))
            continue
        extra = {header: texts[row] for header, texts in extras.items()}
        hr_file = table.path_in(hr_files[row])
        visit, group = (" ".join(texts[row].split()) for texts in (visits, groups))
        columns = {header: text for header, text in extra.items() if header not in understood}
        rows.append(
            WearerRow(
                wearer, file, name, notes[row], hr_file, extra, line, site, visit, group, columns
            )
        )
    if not rows and not bad:
        raise source.error("has no wearers: add a row for each")
    return rows, bad


def _is_remark(cells: Sequence[str], file: Path | None) -> bool:
    """Whether a row is not a wearer, but a row of means or a sentence below the table."""
    filled = list(filter(None, cells))
    is_sentence = len(filled) == 1 and bool(_SENTENCE.fullmatch(filled[0]))
    is_mean = is_totals(filled) and not any(map(units.is_sex, cells))  # Max may be a wearer
    return (is_sentence or is_mean) and not (file and os.path.isfile(file))


def _sites(table: Table) -> list[str]:
    """Each row's text for the sensor's site on the body; empty where there is none.

    In a study with several centres, a column `site` may name the centre. It is ignored, with a
    warning, if none of its cells is a place on the body.
    """
    column = _first_match(table, _SITE_NAMES)
    texts = [""] * len(table)
    if column:
        texts = ["" if MISSING.fullmatch(text) else text for text in table.texts(column)]
    if column and column.key == "site" and any(texts) and not any(map(units.site_in, texts)):
        first = next(filter(None, texts))
        table.source.warn(
            "its column site has %r, not a place on the body, so it is not used", first
        )
        return [""] * len(table)
    return texts


def _site(table: Table, text: str, line: int) -> str:
    try:
        return units.parse_site(text) if text else ""
    except InputError as error:
        raise table.source.error(f"line {line}: {error}") from None


def find_wearer(rows: Sequence[WearerRow], trace: FilePath) -> WearerRow:
    """The row for a trace; InputError unless there is exactly one."""
    found = wearers_of(rows, trace)
    if not found:
        raise InputError(f"{trace} is not in the table of wearers: add a row with its file name")
    if len(found) > 1:
        lines = " and ".join(str(row.line) for row in found[:2])
        raise InputError(f"{trace} is on lines {lines} of the table of wearers: keep one")
    return found[0]


def wearers_of(rows: Sequence[WearerRow], trace: FilePath) -> list[WearerRow]:
    """The rows for a trace, by the first of three tests that any row passes.

    The row has the trace's path; or its file name; or a file (failing that, a wearer's name) that
    is the trace's name without extensions, as `p01` is for `p01.csv.gz`.
    """
    path = Path(trace)
    name = tidy(path.name).casefold()
    # A row that names an existing file does not match another file of the same name.
    rows = [row for row in rows if not (path.exists() and _is_another_file(row.file, path))]
    tests: tuple[Callable[[WearerRow], bool], ...] = (
        lambda row: row.file is not None and row.file.resolve() == path.resolve(),
        lambda row: row.file is not None and tidy(row.file.name).casefold() == name,
        lambda row: name.startswith(tidy(row.file.name if row.file else row.name).casefold() + "."),
    )
    return next(filter(None, (list(filter(test, rows)) for test in tests)), [])


def _is_another_file(file: Path | None, path: Path) -> bool:
    return file is not None and file.is_file() and file.resolve() != path.resolve()


def person_column(table: Table) -> Column | None:
    """The column with each row's wearer, as an ID or else a name; None if there is none."""
    column = _first_match(table, (*_PERSON_NAMES, "name"))
    if column:
        table.person_names(column)  # warns if the names' encoding had to be guessed
    return column


def _first_match(table: Table, names: str | Sequence[str]) -> Column | None:
    return next(iter(table.matches(names)), None)


def _wearer(table: Table, columns: BodyColumns, row: int) -> Wearer:
    line = int(table.lines[row])
    if line in table.too_wide:
        raise table.too_wide_error(line)
    body = columns.body(row)
    if absent := lacking(body):
        raise table.source.error(f"line {line} has no {absent}: fill it in")
    try:
        return Wearer(**body)
    except ValueError as error:
        raise table.source.error(f"line {line}: {error}") from None
