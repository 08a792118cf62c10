"""Reads what wearers write down: a wear diary, and a sleep log (docs/diaries.md).

A wear diary lists either periods of wear or removals. A sleep log lists times in and out of bed.
"""

from itertools import pairwise
from typing import Any

from joulebelt.plural import lines_text
from joulebelt.readers.diary import kinds
from joulebelt.readers.diary.entries import SMALL_HOURS_S, Diary, DiaryEntry, entries_of
from joulebelt.readers.diary.kinds import DIARY_KINDS, NIGHT, REMOVALS, WEAR
from joulebelt.readers.diary.rows import BED_NAMES, WEAR_NAMES, Sheet
from joulebelt.readers.text.source import FilePath
from joulebelt.readers.text.tables import read_table

__all__ = [
    "DIARY_KINDS",
    "SMALL_HOURS_S",
    "Diary",
    "DiaryEntry",
    "read_diary",
    "read_sleep_log",
]

_LONGEST_NIGHT_S = 20 * 3600


def read_diary(path: FilePath, kind: str | None = None, **keywords: Any) -> Diary:
    """Each wearer's periods of wear, or removals.

    `kind` is "wear" or "removals", for rows that do not say which they are; None works it out from
    the headings or the times. `keywords` are the fields of `Hints`.
    """
    sheet = Sheet(read_table(path, **keywords), WEAR_NAMES)
    stated = kinds.stated_kinds(sheet)
    unstated = [row for row in sheet.rows if row.line not in stated]
    if unstated:
        kind = kind or kinds.kind_by_heading(sheet) or kinds.kind_by_times(sheet, unstated)
    diary: Diary = {}
    for row in sheet.rows:
        row_kind = stated.get(row.line, kind)
        if row_kind in (WEAR, REMOVALS):
            # Beside `on` and `off`, a removal begins with `off`; beside `start` and `end`, it does
            # with `start`, as all else.
            is_reversed = row_kind == REMOVALS and sheet.says_on_and_off
            found = entries_of(sheet, row.reversed() if is_reversed else row, row_kind == WEAR)
            diary.setdefault(row.wearer, []).extend(found)
    if not diary:
        raise sheet.error(
            "lists no wear and no removals: if it lists sleep, give it as --sleep-log"
        )
    return diary


def read_sleep_log(path: FilePath, **keywords: Any) -> Diary:
    """Each wearer's times in bed. `keywords` are the fields of `Hints`.

    A row's date is that of the evening, so a bedtime in the small hours is on the date after it.
    """
    sheet = Sheet(read_table(path, **keywords), BED_NAMES)
    stated = kinds.stated_kinds(sheet)
    log: Diary = {}
    for row in sheet.rows:
        if stated.get(row.line, NIGHT) == NIGHT:
            nights = entries_of(sheet, row, is_worn=True, is_from_evening=True)
            log.setdefault(row.wearer, []).extend(nights)
    if not log:
        raise sheet.error("lists no nights: if it lists wear or removals, give it as --diary")
    for nights in log.values():
        nights.sort(key=lambda night: night.start)
        for night in nights:
            if (in_bed_s := night.stop.wall_s - night.start.wall_s) > _LONGEST_NIGHT_S:
                raise sheet.error(
                    f"line {night.line} gives {in_bed_s / 3600:.0f} h in bed: write times on the "
                    "24-hour clock, and check the dates"
                )
        for night, following in pairwise(nights):
            if following.start.wall_s < night.stop.wall_s:
                raise sheet.error(
                    f"the nights on {lines_text([night.line, following.line])} overlap: give each "
                    "night the date of its evening, even if it began after midnight"
                )
    return log
