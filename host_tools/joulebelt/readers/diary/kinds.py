"""Works out whether a diary lists wear or removals: from a column, a heading, or its times.

The order of the columns says nothing. Where these signs do not settle it, the user is asked.
"""

import re
from collections import Counter

from joulebelt.errors import InputError
from joulebelt.readers.diary.entries import SMALL_HOURS_S, entries_of
from joulebelt.readers.diary.rows import ColumnPair, Row
from joulebelt.readers.text.cells import key_of
from joulebelt.readers.text.layout import Column
from joulebelt.units import DAY_S

WEAR, REMOVALS, NIGHT, NAP = "wear", "removals", "night", "nap"
DIARY_KINDS = (WEAR, REMOVALS)
_NOT_WORN = "(non|no|not|un)(wear|worn|wearing)|offwrist"
_WORN = "wear|worn|wearing"
# For each kind, a pattern for the key of a cell that says so.
_WORDS = {
    REMOVALS: f"({_NOT_WORN}|removal)(time|period)?|nw|off|removed",
    WEAR: f"({_WORN})(time|period)?|w|on",
    NIGHT: "night|sleep|bed|inbed|mainsleep",
    NAP: "naps?",
}
_KIND_NAMES = "(event|period|entry)?(type|kind|status|state|category|label|event)|wear(or)?nonwear"
_YES, _NO = "1|y|yes|true", "0|n|no|false"
_LONGEST_REMOVAL_S = 8 * 3600  # a longer time from `off` to `on` may be the day between two nights
_EVENING_S = 20 * 3600
_LEAST_NIGHT_OFF_S = 2 * 3600
_LEAST_WEAR_S = 6 * 3600  # of a listed day, for bare starts and ends to be taken as wear


def _kind_in(cell: str, column: Column) -> str | None:
    """The kind that a cell names, or that its yes or no gives under `worn` or `nonwear`."""
    key = key_of(cell)
    if re.fullmatch(f"{_WORN}|{_NOT_WORN}", column.key) and re.fullmatch(f"{_YES}|{_NO}", key):
        is_worn = bool(re.fullmatch(_YES, key)) == bool(re.fullmatch(_WORN, column.key))
        return WEAR if is_worn else REMOVALS
    return next((kind for kind, words in _WORDS.items() if re.fullmatch(words, key)), None)


def stated_kinds(pair: ColumnPair) -> dict[int, str]:
    """By line, the kind that a column such as `type` gives to it."""
    table = pair.table
    named = table.matches((_KIND_NAMES, _WORN, _NOT_WORN))
    for column in (c for c in named if c.index not in {used.index for used in pair.used}):
        cells = dict(zip(table.lines.tolist(), table.texts(column), strict=True))
        kinds = {row.line: _kind_in(cells[row.line], column) for row in pair.rows}
        unknown = next((line for line, kind in kinds.items() if not kind), None)
        if any(kinds.values()) and unknown and not pair.says_on_and_off:
            raise pair.error(
                f"line {unknown} has {cells[unknown]!r} in column {column.name}: write wear, "
                "nonwear, night or nap"
            )
        # Beside `on` and `off`, a word such as "sleep" is the reason for a removal.
        is_reason = pair.says_on_and_off and (unknown or {NIGHT, NAP} & set(kinds.values()))
        if any(kinds.values()) and not is_reason:
            return {line: kind for line, kind in kinds.items() if kind}
    return {}


def kind_by_heading(pair: ColumnPair) -> str | None:
    """The kind that the names of the columns, or the title above them, give; None for neither."""
    names = " ".join(column.key for column in pair.used)
    if re.search(
        f"{_NOT_WORN}|removal(start|begin|from)|off(start|begin|from)|replaced|back", names
    ):
        return None if "wearnonwear" in names else REMOVALS
    if re.search(_WORN, names):
        return WEAR
    # A title counts only if it speaks of non-wear alone.
    title = key_of(" ".join(pair.table.layout.title[:-1]))
    rest, count = re.subn(f"{_NOT_WORN}|removals", "", title)
    return REMOVALS if count and not re.search(_WORN, rest) else None


def _kind_of(row: Row) -> str | None:
    """What a row's first `on` and `off` suggest; None if they could well be either."""
    on, off = row.starts[0], row.stops[0]
    off_to_on_s = on.stamp.wall_s - off.stamp.wall_s
    if off_to_on_s <= 0:
        return WEAR
    if on.has_own_date and off.has_own_date:
        return REMOVALS
    if off.stamp.wall_s % DAY_S < SMALL_HOURS_S and off_to_on_s >= _LEAST_NIGHT_OFF_S:
        return WEAR  # worn until after midnight
    return REMOVALS if off_to_on_s <= _LONGEST_REMOVAL_S else None


def _question(pair: ColumnPair, doubt: str) -> InputError:
    return pair.error(f"{doubt}: give --diary-lists wear or --diary-lists removals")


def kind_by_times(pair: ColumnPair, rows: list[Row]) -> str:
    """The kind that the times of `rows` show; InputError if they show neither, or both."""
    if not pair.says_on_and_off:
        listed_s: Counter[tuple[str, float]] = Counter()
        for row in rows:
            for entry in entries_of(pair, row, is_worn=True):
                length_s = round(entry.stop.wall_s - entry.start.wall_s)
                listed_s[row.wearer, entry.start.wall_s // DAY_S] += length_s
        if 2 * sum(s >= _LEAST_WEAR_S for s in listed_s.values()) <= len(listed_s):
            raise _question(pair, "does not say whether its short periods are wear or removals")
        if 2 * sum(row.starts[0].stamp.wall_s % DAY_S >= _EVENING_S for row in rows) >= len(rows):
            raise _question(pair, "does not say whether its nights are wear or removals")
        return WEAR
    lines = {_kind_of(row): row.line for row in reversed(rows)}  # the first of each kind
    if WEAR in lines and REMOVALS in lines:
        raise _question(
            pair,
            f"has 'off' after 'on' on line {lines[WEAR]}, and before it on line {lines[REMOVALS]}; "
            "check their times and dates, or if they are right",
        )
    if found := next(filter(None, lines), None):
        return found
    raise _question(pair, "its times could be nights of wear, or days without it")
