"""Converts a table of text cells into the epoch table, and refuses one that holds raw samples."""

from typing import Any

import numpy as np
import pandas as pd

from belt.epoch import GAP
from joulebelt.errors import InputError
from joulebelt.plural import counted
from joulebelt.readers.epochs import columns as _columns
from joulebelt.readers.epochs.actigraph import with_actigraph_names
from joulebelt.readers.epochs.other_tools import imputed, marks_and_deviations
from joulebelt.readers.epochs.times import add_times
from joulebelt.readers.text.clock import ROW_STEPS_S, find_clocks
from joulebelt.readers.text.source import Source
from joulebelt.readers.text.table import Table
from joulebelt.readers.traces.actilife import actilife_header
from joulebelt.table import LABEL_COLUMNS, flag_text, wear_columns

_MOVEMENT = ("mi_g", "v_g", "h_g", "enmo_g", "mad_g", "counts_v", "counts_vm")
_RULE_COLUMNS = ("wear_rule", "sleep_rule", "cut_points")  # whose "none" is no missing value
_AXES = "(acc.*|a|gf)?[xyz]"  # keys of raw acceleration: x, ax, acc_x, gFx


def refuse_raw(source: Source) -> InputError:
    """The error to raise for a trace that was given as epochs."""
    return source.error("holds raw samples, not epochs: use 'joulebelt replay TRACE --report FILE'")


def epochs_from(table: Table, epoch_s: float | None = None) -> pd.DataFrame:
    """The columns that `read_epochs` returns, with the table's rows neither sorted nor dropped.

    `epoch_s` is the epochs' length, for a table that does not give it.
    """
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
    if "steps" in found and "mi_g" not in found:  # another program's, whose name may mislead
        _columns.drop_impossible_steps(table, values, found["steps"])
    if "counts_v" in found and "mi_g" not in found:
        _columns.warn_of_stuck_counts(table, values, found["counts_v"])
    _columns.add_magnitude(values)
    _mark_gaps(table, values)
    others: dict[str, Any] = {}
    wear_labels = wear_columns([column.key for column in table.columns])
    for column in table.columns:
        if column.index not in used and column.key in (*LABEL_COLUMNS, *wear_labels, "site"):
            others[column.key] = table.person_names(column)
        elif column.name in _RULE_COLUMNS:
            others[column.name] = table.texts(column)
        elif column.index not in used and column.key and table.hints.column(column.name) != "none":
            others[column.name] = table.values(column)
    return _columns.epoch_frame(others | values | marks_and_deviations(table, values["epoch_s"]))


def _may_be_raw(table: Table) -> bool:
    """Whether the rows could be samples: true unless dates show them over 0.5 s apart."""
    try:
        clocks = [clock for clock in find_clocks(table, "time", ROW_STEPS_S) if clock.dated]
    except InputError:
        return True
    time_s = pd.Series(clocks[0].read(table)[0] if clocks else [0])
    return not time_s.max() - time_s.min() > 0.5 * len(table)


def _refuse_axes(table: Table, has_movement: bool) -> None:
    """Raises InputError if a table's x, y and z are raw samples, or its only movement columns."""
    if not (has_movement and table.matches("seconds")) and _may_be_raw(table):
        raise refuse_raw(table.source)
    if not has_movement:
        raise table.source.error(
            "has x, y and z, but its rows are too far apart to be raw samples: if they are "
            "ActiGraph's counts, give --columns counts_x=x,counts_y=y,counts_z=z,counts_v=y"
        )


def _mark_gaps(table: Table, values: dict[str, Any]) -> None:
    """Turns epochs that lack a value, or were imputed, into gaps, lest they be read as rest.

    A gap has 0 `seconds` of data. `values`, the epoch table's columns by name, is changed in place.
    """
    has_data = values["seconds"] > 0
    empty = [np.isnan(values[name]) & has_data for name in _MOVEMENT if name in values]
    # A column that is mostly empty was not measured. Its empty cells make a gap only where every
    # other movement column is empty too.
    lacking = [rows for rows in empty if 2 * rows.sum() < has_data.sum()]
    is_lost = np.any([*lacking, np.all(empty, axis=0)], axis=0) if empty else np.False_
    if is_lost.any():
        table.source.warn("line %d lacks a value; such epochs are gaps", table.lines[is_lost][0])
    if (is_imputed := imputed(table)).any():
        table.source.warn(
            "imputed values are not measurements, so the data of %s is left out",
            counted(is_imputed.sum(), "epoch"),
        )
        is_lost = is_lost | is_imputed
    values["seconds"] = np.where(is_lost, 0, values["seconds"])
    flags = values.get("flags", pd.Series("", range(len(table))))
    values["flags"] = flags.mask((values["seconds"] == 0) & (flags == ""), flag_text(GAP))
