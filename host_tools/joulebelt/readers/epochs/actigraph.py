"""Names the columns of ActiGraph's count files, from the 7164 and GT1M to ActiLife 6.

Older files have other column names, or none. Without names, the number `Mode` in the title block
says which channels were recorded, and they always come in the same order.
"""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from joulebelt.plural import counted, listed
from joulebelt.readers.text.clock import shape_of
from joulebelt.readers.text.layout import Column
from joulebelt.readers.text.table import Table
from joulebelt.readers.traces.actilife import actilife_header

# The channels after axis 1, in order, with the bit of the header's `Mode` that says each is there.
_MODE_BITS = {"axis2": 4, "axis3": 8, "steps": 1, "hr": 2, "lux": 16, "incline": 32}
# ActiLife 6's name for each axis: a pattern for the keys of its older names.
_OLD_NAMES = {
    "axis1": r"activity(counts|vertical)?",
    "axis2": r"activity(horizontal|2.*)|2ndaxis|horizontal",
    "axis3": r"(activity)?3rdaxis|activity3|perpendicular",
}
# A table may have this many more columns than channels: the inclinometer may take four columns, and
# the vector magnitude another.
_MAX_EXTRA_COLUMNS = 4


def with_actigraph_names(table: Table) -> Table:
    """A count file with one row per epoch and ActiLife 6's names; any other table unchanged."""
    actilife = actilife_header(table)
    numeric = [c for c in table.columns if shape_of(table, c) == "number"]
    if table.layout.has_header:
        names = {c.index: name for c in numeric if (name := _new_name(c))}
        return _renamed(table, names) if actilife or len(names) > 1 else table
    if not actilife or actilife.is_raw:
        return table
    channels = ["axis1", *(name for name, bit in _MODE_BITS.items() if actilife.mode & bit)]
    if len(numeric) == len(table.columns) and _is_stream(table, channels):
        table = _one_epoch_per_row(table, len(channels))
        numeric = table.columns
    needed = [name for name in channels if name not in ("lux", "incline")]
    # ActiLife lets its user choose the columns, so the magnitude may follow any of them.
    magnitude = _magnitude_column(table, numeric) if "axis3" in channels else None
    rest = [column for column in numeric if column != magnitude]
    # The inclinometer takes one column, or four.
    widths = (len(channels), len(channels) + 3 * ("incline" in channels))
    lacks_some = len(rest) < max(widths) and len(rest) not in widths
    if lacks_some and len(rest) > len(needed):  # which ones is unknown, but the axes come first
        needed = [name for name in needed if name.startswith("axis")]
    names = {column.index: name for column, name in zip(rest, needed, strict=False)}
    if lacks_some and not table.hints.columns:
        table.source.warn(
            "its header (Mode %d) lists %s, but it has only %s of numbers; they are read as %s, "
            "and if that is wrong, give --columns, as in --columns steps=NUMBER or steps=none",
            *(actilife.mode, ", ".join(channels), counted(len(numeric), "column")),
            listed([*names.values(), *(["vm"] if magnitude else [])]),
        )
    return _renamed(table, names | ({magnitude.index: "vm"} if magnitude else {}))


def _magnitude_column(table: Table, numeric: list[Column]) -> Column | None:
    """The column after the first three whose every value is their length, if there is one."""
    if len(numeric) < 4:
        return None
    length = np.linalg.norm([table.numbers(column) for column in numeric[:3]], axis=0)
    if not np.nansum(length):
        return None
    return next((c for c in numeric[3:] if not (abs(table.numbers(c) - length) > 1).any()), None)


def _new_name(column: Column) -> str:
    """ActiLife 6's name for an axis that has an older name; empty for any other column."""
    whole = column.key + ("" if column.unit.startswith("count") else column.unit)
    return next((new for new, old in _OLD_NAMES.items() if re.fullmatch(old, whole)), "")


def _renamed(table: Table, names: dict[int, str]) -> Table:
    columns = [
        Column(c.index, names[c.index], names[c.index], "") if c.index in names else c
        for c in table.columns
    ]
    return replace(table, layout=replace(table.layout, columns=columns, has_header=True))


def _is_stream(table: Table, channels: list[str]) -> bool:
    """Whether the lines are not epochs, but a stream of values wrapped at any width, as in a .dat.

    The signs are more columns than the channels explain, or a short last line among lines that are
    separated by spaces.
    """
    extra_columns = len(table.columns) - len(channels)
    has_spaces = len(list(filter(None, table.layout.top[0]))) > 4  # spaces split the title too
    if not has_spaces:
        return extra_columns > _MAX_EXTRA_COLUMNS
    is_ragged = not table.texts(table.columns[-1])[-1]
    return is_ragged or extra_columns not in ((0, 3, 4) if "incline" in channels else (0,))


def _one_epoch_per_row(table: Table, width: int) -> Table:
    """A stream of values, cut into rows of `width` channels."""
    cells = np.array([table.texts(column) for column in table.columns], object).T.ravel()
    lines = np.repeat(table.lines, len(table.columns))[cells != ""]
    cells = cells[cells != ""]
    if len(cells) % width:
        table.source.warn("its last epoch is incomplete, and left out")
    end = len(cells) // width * width
    return replace(
        table,
        layout=replace(table.layout, columns=[Column(i, str(i + 1), "", "") for i in range(width)]),
        cells={i: pa.array(cells[i:end:width], pa.string()) for i in range(width)},
        lines=lines[:end:width],
    )
