"""A table of text as the epoch table."""

from typing import Any

import numpy as np
import pandas as pd

from belt.epoch import GAP
from joulebelt.errors import InputError
from joulebelt.readers.epochs import columns as _columns
from joulebelt.readers.epochs.actigraph import with_actigraph_names
from joulebelt.readers.epochs.times import add_times
from joulebelt.readers.text.clock import ROW_STEPS_S, find_clocks
from joulebelt.readers.text.source import Source
from joulebelt.readers.text.table import Table
from joulebelt.readers.traces.actilife import actilife_header
from joulebelt.table import LABEL_COLUMNS, flag_text, wear_columns

_MOVEMENT = ("mi_g", "v_g", "h_g", "enmo_g", "mad_g", "counts_v", "counts_vm")
_AXES = "(acc.*|a|gf)?[xyz]"
_MADE_UP = "imputed|invalidepoch"  # the UK Biobank's tools and GGIR fill in time not worn


def refuse_raw(source: Source) -> InputError:
    return source.error("holds raw samples, not epochs: use 'joulebelt replay TRACE --report FILE'")


def epochs_from(table: Table, epoch_s: float | None = None) -> pd.DataFrame:
    """What `read_epochs` returns, with a row for each of the table's."""
    table = with_actigraph_names(table)
    actilife = actilife_header(table)
    if actilife and actilife.is_raw:
        raise refuse_raw(table.source)
    found, used = _columns.known_columns(table)
    if len(table.matches(_AXES)) >= 3 and not any(map(table.hints.column, found)):
        _refuse_axes(table, has_movement=bool(found.keys() & set(_MOVEMENT)))
    if not table.layout.has_header and not found:
        or_replay = "; or, if it is raw, use 'joulebelt replay'" if _may_be_raw(table) else ""
        raise table.missing("epochs", f"add a header such as seconds,mi_g{or_replay}")
    values = {name: _columns.column_values(table, name, column) for name, column in found.items()}
    add_times(table, values, used, actilife, epoch_s)
    for name, column in found.items():
        if _columns.is_per_minute(name, column):
            values[name] = values[name] * values["seconds"] / 60
    _columns.add_magnitude(values)
    _mark_gaps(table, values)
    others: dict[str, Any] = {}
    of_wear = wear_columns([column.key for column in table.columns])
    for column in table.columns:
        if column.index not in used and column.key in (*LABEL_COLUMNS, *of_wear, "site"):
            others[column.key] = table.person_names(column)
        elif column.index not in used and column.key:
            others[column.name] = table.values(column)
    return _columns.epoch_frame(others | values)


def _may_be_raw(table: Table) -> bool:
    """Unless dates show that its rows are too far apart for `replay`."""
    try:
        clocks = [clock for clock in find_clocks(table, "time", ROW_STEPS_S) if clock.dated]
    except InputError:
        return True
    time_s = pd.Series(clocks[0].read(table)[0] if clocks else [0])
    return not time_s.max() - time_s.min() > 0.5 * len(table)


def _refuse_axes(table: Table, has_movement: bool) -> None:
    """For a table with columns x, y and z."""
    if not (has_movement and table.matches("seconds")) and _may_be_raw(table):
        raise refuse_raw(table.source)
    if not has_movement:
        raise table.source.error(
            "has x, y and z, but too seldom for raw samples: if they are ActiGraph's counts, give "
            "--columns counts_x=x,counts_y=y,counts_z=z,counts_v=y"
        )


def _mark_gaps(table: Table, values: dict[str, Any]) -> None:
    """An empty cell would otherwise be read as rest."""
    has_data = values["seconds"] > 0
    empty = [np.isnan(values[name]) & has_data for name in _MOVEMENT if name in values]
    # A column that is mostly empty was not measured, and spoils no epoch that has another.
    lacking = [rows for rows in empty if 2 * rows.sum() < has_data.sum()]
    is_lost = np.any([*lacking, np.all(empty, axis=0)], axis=0) & bool(empty)
    if is_lost.any():
        table.source.warn("line %d lacks a value; such epochs are gaps", table.lines[is_lost][0])
    for column in table.matches(_MADE_UP):
        if (is_made_up := table.numbers(column) > 0).any():
            table.source.warn(
                "%d epochs were imputed, not measured; they are gaps", is_made_up.sum()
            )
            is_lost = is_lost | is_made_up
    values["seconds"] = np.where(is_lost, 0, values["seconds"])
    flags = values.get("flags", pd.Series("", range(len(table))))
    values["flags"] = flags.mask((values["seconds"] == 0) & (flags == ""), flag_text(GAP))
