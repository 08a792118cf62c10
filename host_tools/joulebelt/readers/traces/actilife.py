"""Parses the ten-line header of ActiLife's CSV exports, and finds idle sleep in their samples.

ActiLife is ActiGraph's software. Idle sleep is a mode in which a device that lies still stops
sampling; the export fills that time by repeating the last sample.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from joulebelt.readers.text import dates as _dates
from joulebelt.readers.text.clock import Clock, find_clocks
from joulebelt.readers.text.table import Table
from joulebelt.readers.traces.grid import runs
from joulebelt.trace import Block

# From ActiGraph's description of the .gt3x format: devices whose serial numbers begin so have a
# range of 6 g and 341 steps per g. The rest have 8 g and 256.
SIX_G_SERIALS = ("NEO", "CLE", "MRA")
_IDLE_S = 5  # a sample repeated this long is idle sleep: noise would change it sooner


@dataclass(frozen=True)
class ActiLife:
    """What the header says. None means that it does not say."""

    rate_hz: float | None
    epoch_s: float  # 0 for raw samples
    mode: int  # in a file of epochs, bits that say which channels were recorded
    range_g: float
    date_order: str | None  # of day, month and year, such as "mdy"
    start: datetime | None
    is_raw: bool = False

    def clocks(self, table: Table, steps_s: tuple[float, float]) -> list[Clock]:
        """The table's time columns, read at the UTC offset that applied at the start.

        The device ignores summer time, and ActiLife writes a Z (for UTC) after local times.
        `steps_s` is the shortest and longest plausible time between rows.
        """
        zone = _dates.fixed_zone(self.start) if self.start else table.zone
        hints = replace(table.hints, date_order=self.date_order)
        clocks = find_clocks(replace(table, hints=hints), "time", steps_s)
        return [
            replace(clock, zone=zone, is_wall=clock.is_wall or clock.is_text) for clock in clocks
        ]


def actilife_header(table: Table) -> ActiLife | None:
    """The header's facts; None if the table is not ActiLife's."""
    title = "\n".join(table.layout.title)
    if not re.search(r"Created By .*ActiGraph|(Epoch|Cycle) Period \(hh", title, re.I):
        return None

    def field(pattern: str) -> str:
        match = re.search(pattern, title, re.I)
        return match[1].strip() if match else ""

    days = [field(rf"{which} Date:? *(.*)") for which in ("Start", "Download")]
    # Such as "date format M/d/yyyy at 30 Hz". Its letters, without repeats, are the order: "mdy".
    declared = field(r"date format (.+?)(?: at \d| +Filter| -{3}|\n)").lower()
    order = table.hints.date_order or _date_order(
        table, "".join(dict.fromkeys(re.findall("[dmy]", declared))), days
    )
    text = f"{days[0]} {field(r'Start Time:? *(.*)')}".strip()
    stamp = _dates.parse_stamp(text, order) if order else None
    if text and not stamp:
        table.source.warn("cannot read the start %r in its header: give --start to date it", text)
    # "Epoch Period (hh:mm:ss) 00:01:00" is 60 s.
    period = re.findall(r"\d+", field(r"(?:Epoch|Cycle) Period(?: ?\([^)]*\))?:?(.*)"))
    epoch_s = sum(int(n) * 60**place for place, n in enumerate(reversed(period[:3])))
    rate_hz = float(field(r" at (\d+) ?Hz") or 0) or None
    return ActiLife(
        rate_hz=rate_hz,
        epoch_s=epoch_s,
        mode=int(field(r"Mode *[=:] *(\d+)") or 0),
        range_g=6 if field(r"Serial Number: *(\w+)").startswith(SIX_G_SERIALS) else 8,
        date_order=order,
        start=_dates.from_wall(stamp.wall_s, table.zone) if stamp else None,
        is_raw=not epoch_s and bool(period or rate_hz),
    )


def _date_order(table: Table, declared: str, days: list[str]) -> str | None:
    """The order of day, month and year; None if there are no dates.

    A spreadsheet may have rewritten the dates, so the declared order counts only if they fit it.
    """
    days = [day for day in days if _dates.shape(day)]
    if len(declared) == 3 and all(_dates.parse_stamp(day, declared) for day in days):
        return declared
    orders = _dates.possible_orders(days)
    if len(orders) > 1:
        raise table.source.error(
            f"its start date {days[0]} may be day or month first: "
            "give --date-order dmy or --date-order mdy"
        )
    return orders[0] if days else None


def mark_idle(blocks: Iterable[Block], rate_hz: float) -> Iterator[Block]:
    """The blocks, split so that each long repeat of one sample is a block marked `idle`.

    ActiLife and the oldest devices fill idle sleep with such repeats.
    """
    held_g = np.empty(0)
    for block in blocks:
        xyz_g, offset = block.xyz_g, round(block.start_s * rate_hz)
        same = xyz_g[1:] == xyz_g[:-1]
        repeats = np.append(np.array_equal(xyz_g[0], held_g), same[:, 0] & same[:, 1] & same[:, 2])
        done = 0
        for first, end in runs(repeats):
            # A repeat at the very start continues the idle sleep that ended the previous block.
            if first == 0 or end - first >= _IDLE_S * rate_hz:
                if first > done:
                    yield Block((offset + done) / rate_hz, xyz_g[done:first])
                yield Block((offset + first) / rate_hz, xyz_g[first:end], idle=True)
                done = end
        held_g = xyz_g[-1] if done == len(xyz_g) else np.empty(0)
        if done < len(xyz_g):
            yield Block((offset + done) / rate_hz, xyz_g[done:])
