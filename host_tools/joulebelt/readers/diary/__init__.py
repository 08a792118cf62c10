"""Reads what wearers write down: a wear diary, and a sleep log (docs/diaries.md).

A wear diary lists either periods of wear or removals. A sleep log lists times in and out of bed.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from joulebelt.plural import lines_text
from joulebelt.readers.diary import kinds
from joulebelt.readers.diary.columns import (
    BED_NAMES,
    DAY_NAMES,
    REMOVAL_NAMES,
    WEAR_NAMES,
    has_columns,
)
from joulebelt.readers.diary.entries import SMALL_HOURS_S, Diary, DiaryEntry, entries_of
from joulebelt.readers.diary.kinds import DIARY_KINDS, NIGHT, REMOVALS, WEAR
from joulebelt.readers.diary.rows import ColumnPair, warn_of_unused
from joulebelt.readers.text.lines import is_code_page
from joulebelt.readers.text.source import MAX_TABLE_BYTES, FilePath, Source
from joulebelt.readers.text.table import Table
from joulebelt.readers.text.tables import read_table

__all__ = [
    "DIARY_KINDS",
    "SMALL_HOURS_S",
    "Diary",
    "DiaryEntry",
    "read_diary",
    "read_sleep_log",
]

_LONGEST_NIGHT_S = 16 * 3600


def _read(path: FilePath, encoding: str | None = None, **keywords: Any) -> Table:
    """`encoding` may be meant for a command's other files, so one in Unicode ignores it."""
    is_unicode = not is_code_page(Source(path, MAX_TABLE_BYTES).head, None)
    return read_table(path, encoding=None if is_unicode else encoding, **keywords)


def read_diary(path: FilePath, kind: str | None = None, **keywords: Any) -> Diary:
    """Each wearer's periods of wear, or removals.

    `kind` is "wear" or "removals", for rows that do not say which they are; None works it out from
    the headings or the times. `keywords` are the fields of `Hints`.
    """
    table = _read(path, **keywords)
    kind_of_pair: dict[ColumnPair, str | None]
    if has_columns(table, DAY_NAMES) and has_columns(table, REMOVAL_NAMES):
        kind_of_pair = {
            ColumnPair(table, DAY_NAMES): WEAR,
            ColumnPair(table, REMOVAL_NAMES): REMOVALS,
        }
    else:
        kind_of_pair = {ColumnPair(table, WEAR_NAMES): kind}
    warn_of_unused(list(kind_of_pair))
    diary: Diary = {}
    for pair, its_kind in kind_of_pair.items():
        for wearer, entries in _rows_entries(pair, its_kind):
            diary.setdefault(wearer, []).extend(entries)
    if not diary:
        raise table.source.error(
            "lists no wear and no removals: if it lists sleep, give it as --sleep-log"
        )
    return diary


def _rows_entries(pair: ColumnPair, kind: str | None) -> Iterator[tuple[str, list[DiaryEntry]]]:
    """The wearer and the entries of each row that lists wear or removals."""
    stated = kinds.stated_kinds(pair)
    if unstated := [row for row in pair.rows if row.line not in stated]:
        kind = kind or kinds.kind_by_heading(pair) or kinds.kind_by_times(pair, unstated)
    for row in pair.rows:
        row_kind = stated.get(row.line, kind)
        if row_kind in (WEAR, REMOVALS):
            # A removal runs from `off` to `on`, but from `start` to `end`.
            is_reversed = row_kind == REMOVALS and pair.says_on_and_off
            in_order = row.reversed() if is_reversed else row
            yield row.wearer, entries_of(pair, in_order, is_worn=row_kind == WEAR)


def read_sleep_log(path: FilePath, **keywords: Any) -> Diary:
    """Each wearer's times in bed. `keywords` are the fields of `Hints`.

    A row's date is that of the evening, so a bedtime in the small hours is on the date after it.
    """
    pair = ColumnPair(_read(path, **keywords), BED_NAMES, skips_halves=True)
    warn_of_unused([pair])
    stated = {} if pair.says_on_and_off else kinds.stated_kinds(pair)
    log: Diary = {}
    for row in pair.rows:
        if stated.get(row.line, NIGHT) == NIGHT:
            nights = entries_of(pair, row, is_worn=True, is_from_evening=True)
            log.setdefault(row.wearer, []).extend(nights)
    if not log:
        raise pair.error("lists no nights: if it lists wear or removals, give it as --diary")
    for nights in log.values():
        nights.sort(key=lambda night: night.start)
        for night in nights:
            if (in_bed_s := night.stop.wall_s - night.start.wall_s) > _LONGEST_NIGHT_S:
                raise pair.error(
                    f"line {night.line} gives {in_bed_s / 3600:.0f} h in bed: write times on the "
                    "24-hour clock, and check the dates"
                )
        for night, following in pairwise(nights):
            if following.start.wall_s < night.stop.wall_s:
                raise pair.error(
                    f"the nights on {lines_text([night.line, following.line])} overlap: give each "
                    "night the date of its evening, even if it began after midnight"
                )
    return log
