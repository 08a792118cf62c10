"""Reads the start time and the sensor's site from the title block above a table's header.

A start that is there but cannot be read gives a warning, and the table counts as undated.
"""

import re
from datetime import datetime

from joulebelt.readers.text import dates as _dates
from joulebelt.readers.text.cells import key_of
from joulebelt.readers.text.table import Table
from joulebelt.units import DAY_S, site_in

# Patterns for the keys of labels. These always mean the place on the body: "Device Location Code".
_SITE = r"limb|placement|(device|sensor|body|wear|monitor)(location|site|position|placement)(code)?"
# These may mean the study's centre instead, so an unknown value gets no warning.
_SITE_OR_TOWN = r"site|location|position|worn(at|on)?"
_DAY = r"(test|start|recording|measurement)?(date|datum)(oftest)?"
_TIME = r"(test|start|recording)(start|date)?(time|zeit)|(recording)?start(ed)?(at)?|beginn?"
# ParvoMedics writes the start with no label, a field to a cell: "2026 / 3 / 14 9 : 05 : 00".
_IN_CELLS = re.compile(r"\b(\d{4}) / (\d\d?) / (\d\d?) (\d\d?) : (\d\d?)(?: :)? (\d\d?)\b")
# Times that begin under 00:10:00 are taken as elapsed time, and later ones as the time of day.
_ELAPSED_S = 600


def title_site(table: Table) -> str:
    """The sensor's site on the body; empty if the title block gives none."""
    if found := table.layout.labelled(_SITE):
        return table.source.site(found[0])
    found = table.layout.labelled(_SITE_OR_TOWN)
    return site_in(found[0]) if found else ""


def title_start(table: Table) -> datetime | None:
    """The start that the title block gives; None unless it has both a date and a time."""
    text = _start_text(table)
    if _dates.shape(text) == "date":
        table.source.warn("its title gives the day %s but no time, so it counts as undated", text)
        return None
    return _parse_start(table, text)


def is_time_of_day(first_s: float) -> bool:
    """Whether an undated time column that begins at `first_s` counts from midnight."""
    return first_s >= _ELAPSED_S


def title_midnight(table: Table) -> datetime | None:
    """The midnight that begins the title block's date; None if it gives no date."""
    start = _parse_start(table, _start_text(table))
    if start is None:
        return None
    # Keep the start's UTC offset, so that the day on which summer time begins has 24 hours too.
    start = start.astimezone(_dates.fixed_zone(start))
    return start.replace(hour=0, minute=0, second=0, microsecond=0)


def title_origin(table: Table, first_s: float, is_text: bool) -> datetime | None:
    """The moment from which an undated time column counts; None if that is unknown.

    It is midnight for times of day, and the title block's start for elapsed times. `first_s` is the
    column's first value, and `is_text` says that it is written like 09:00:00.
    """
    if is_text and is_time_of_day(first_s) and first_s < DAY_S:
        return title_midnight(table)
    return title_start(table) if not is_time_of_day(first_s) else None


def _start_text(table: Table) -> str:
    """The start's date and any time as one text, joined from separate labels; else empty."""
    if fields := next(filter(None, map(_IN_CELLS.search, table.layout.title)), None):
        return "{}-{}-{} {}:{}:{}".format(*fields.groups())
    day, time = (table.layout.labelled(label) for label in (_DAY, _TIME))
    if day and not time and (bare := table.layout.labelled("time|uhrzeit")):
        time = bare if _dates.shape(bare[0]) == "time" else None
    text = time[0] if time else ""
    if day and _dates.shape(text) != "datetime":
        # A workbook's cell with only a date arrives with the time 00:00:00.
        text = f"{re.sub(r'[T ]00:00:00$', '', day[0])} {text}".strip()
    return text if re.search(r"\d", text) and _dates.shape(text) != "time" else ""


def _parse_start(table: Table, text: str) -> datetime | None:
    """The start in `text`; None if it is empty or, with a warning, ambiguous or unreadable."""
    if not text:
        return None
    orders = [table.hints.date_order] if table.hints.date_order else _dates.possible_orders([text])
    if "samplerate" in map(key_of, table.names):
        orders = orders[:1]  # Polar Flow, which always puts the day first
    if len(orders) > 1:
        table.source.warn("%r may be day or month first; give --date-order to use it", text)
    elif stamp := _dates.parse_stamp(text, orders[0]):
        return _dates.from_wall(stamp.wall_s, table.zone, stamp.offset_s)
    else:
        table.source.warn("cannot read the start %r in its title, so it counts as undated", text)
    return None
