"""Finds a diary's or a sleep log's columns of times, and the columns that date them.

Times come in pairs of a "start" and a "stop". In a wear diary those are `on` and `off`, even if it
lists removals. Patterns match a column's key: its name in lower case, without punctuation.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from joulebelt.readers.text.layout import Column
from joulebelt.readers.text.table import Table


class Names(NamedTuple):
    """Patterns for the columns of starts and of stops, best first, and their names in messages."""

    starts: tuple[str, ...]
    stops: tuple[str, ...]
    asked: tuple[str, str]


_ON, _OFF = "(put|device|monitor|belt)?on|attached", "(taken|took|take|device|monitor|belt)?off"
_REPLACED, _REMOVED = "(put)?back(on)?|replaced", "removed|removal"
WEAR_NAMES = Names((f"{_ON}|{_REPLACED}",), (f"{_OFF}|{_REMOVED}",), ("on", "off"))
# A diary may have both pairs: the day's wear, and the removals within it.
DAY_NAMES = Names((_ON,), (_OFF,), ("on", "off"))
REMOVAL_NAMES = Names((_REPLACED,), (_REMOVED,), ("replaced", "removed"))
BED_NAMES = Names(
    ("(got|went)?(in|into|to)bed|bed|bedin", "lights(out|off)"),
    ("(got)?out(of)?bed|bedout|(get|got)up|up|rise|arise", "lightson", "wake(up)?|woke(up)?"),
    ("in_bed", "out_of_bed"),
)
# Names that say nothing of what starts, unless a word for it is added: "start", "nonwear_end".
_SUBJECT = "(wear)?(non|no|not)?(wear|worn)|period|removal|off|sleep|night|bed"
_NEUTRAL_NAMES = tuple(
    f"({_SUBJECT})?({words})({_SUBJECT})?" for words in ("start|begin|from", "end|stop|to|until")
)
_FILLER = re.compile(r"date|time(stamp)?|\d+(st|nd|rd|th)?|first|second|third|at$")
_DATE_NAMES = r"(d\d+)?(date|datum|(night|evening)(of|date)?)\d*", r"(study)?day(no|number)?\d*"


class TimeColumn(NamedTuple):
    time: Column
    own_date: Column | None  # such as `off date` beside `off time`
    shared_date: Column | None  # such as `date`


class Found(NamedTuple):
    starts: list[TimeColumn]  # from left to right
    stops: list[TimeColumn]
    says_on_and_off: bool  # false for names such as `start` and `end`


def _named(table: Table, pattern: str) -> list[Column]:
    """The columns that match, without numbers and words such as "time", unless they hold words."""

    def holds_words(column: Column) -> bool:
        cells = table.sample(column)
        return bool(cells) and all(re.fullmatch(r"[^\W\d]+|[01]", cell) for cell in cells)

    found = (c for c in table.columns if re.fullmatch(pattern, _FILLER.sub("", c.key)))
    return [column for column in found if not holds_words(column)]


def _number_in(column: Column) -> str:
    return "".join(re.findall(r"\d+", column.key))


def _side(table: Table, patterns: Sequence[str]) -> list[TimeColumn]:
    """The columns of times for the first of `patterns` that has any, each with its dates."""
    by_pattern = [_named(table, pattern) for pattern in patterns]
    dated = [c for found in by_pattern for c in found if "date" in c.key and "time" not in c.key]
    times = next(filter(None, ([c for c in found if c not in dated] for found in by_pattern)), [])
    if not times:  # a column such as `start date` may hold times too
        times, dated = dated, []
    shared = table.matches(_DATE_NAMES[0]) or table.matches(_DATE_NAMES[1])
    side = []
    for time in times:
        own = [column for column in dated if _number_in(column) == _number_in(time)]
        own.sort(key=lambda column: abs(column.index - time.index))
        to_the_left = [column for column in shared if column.index < time.index]
        side.append(
            TimeColumn(time, next(iter(own), None), next(iter(to_the_left[-1:] or shared), None))
        )
    return side


def has_columns(table: Table, names: Names) -> bool:
    return bool(_side(table, names.starts) and _side(table, names.stops))


def find_columns(table: Table, names: Names) -> Found:
    """The columns of `names`, or else of neutral names; InputError if there are none."""
    named = _side(table, names.starts), _side(table, names.stops)
    starts, stops = (
        side or _side(table, [n]) for side, n in zip(named, _NEUTRAL_NAMES, strict=True)
    )
    if not (starts and stops):
        first, second = names.asked
        raise table.missing(
            f"columns {first} and {second}", f"add them, as in wearer,date,{first},{second}"
        )
    if len(starts) != len(stops):
        listed = ", ".join(column.time.name for column in (*starts, *stops))
        raise table.source.error(f"its columns {listed} do not make pairs: delete or rename one")
    return Found(starts, stops, any(named))
