"""Exports counts and steps in the layout of ActiLife's epoch CSV, for software that expects it.

ActiLife is ActiGraph's program. Its layout has ten header lines and evenly spaced rows, with the
vertical axis as Axis1 and the horizontal axes as Axis2 and Axis3.
"""

import logging
from pathlib import Path

import numpy as np
import pandas as pd

from joulebelt.errors import InputError
from joulebelt.outcomes.person import Person
from joulebelt.output import open_output
from joulebelt.plural import counted
from joulebelt.table import AXIS_COLUMNS

log = logging.getLogger(__name__)

_OTHER_TWO = np.array([(1, 2), (0, 2), (0, 1)])  # the other two axes, for each of x, y and z
# Other programs look for "ActiGraph", "ActiLife" and the date format in the first line.
# "Mode = 13" is a set of bits which says that Axis2, Axis3 and steps were recorded.
_HEADER = """\
------------ Data Table File Created By joulebelt as ActiGraph ActiLife v6 \
date format M/d/yyyy Filter Normal -----------
Serial Number: {serial}
Start Time {start:%H:%M:%S}
Start Date {start.month}/{start.day}/{start.year}
Epoch Period (hh:mm:ss) 00:{minutes:02}:{seconds:02}
Download Time {end:%H:%M:%S}
Download Date {end.month}/{end.day}/{end.year}
Current Memory Address: 0
Current Battery Voltage: 0.00     Mode = 13
--------------------------------------------------
"""


def _horizontal(epochs: pd.DataFrame) -> np.ndarray:
    """Axis2 and Axis3 for each epoch: the counts of the two axes that are not vertical.

    When y is up these are x and z, as in ActiLife. An epoch without counts for each axis gets the
    combined horizontal counts in Axis2, and 0 in Axis3.
    """
    axes = epochs[AXIS_COLUMNS].to_numpy(float, na_value=np.nan)
    vertical, magnitude = epochs[["counts_v", "counts_vm"]].to_numpy(float, na_value=np.nan).T
    matches = axes == vertical[:, None]
    # Where two axes have the same count, the one that is more often upright is the vertical.
    up = (matches * matches.sum(axis=0)).argmax(axis=1)
    horizontal = np.take_along_axis(axes, _OTHER_TWO[up], axis=1)
    lacks_axes = ~matches.any(axis=1) & ~np.isnan(magnitude)
    if lacks_axes.any():
        log.warning(
            "counts for each axis are missing in %s, so there Axis2 holds both horizontal axes "
            "combined and Axis3 is 0",
            counted(lacks_axes.sum(), "epoch"),
        )
        both = np.sqrt((magnitude**2 - vertical**2).clip(min=0))
        horizontal[lacks_axes] = np.column_stack([both, np.zeros_like(both)])[lacks_axes]
    return horizontal


def _on_a_grid(epochs: pd.DataFrame, epoch_s: int) -> pd.DataFrame:
    """ActiLife's columns in evenly spaced rows, all at the first epoch's UTC offset.

    Gaps become empty rows.
    """
    offset = pd.Timedelta(minutes=int(epochs["utc_offset_min"].iloc[0]))
    clock = epochs["time"].dt.tz_localize(None) + offset
    axis2, axis3 = _horizontal(epochs).T
    columns = {
        "Axis1": epochs["counts_v"],
        "Axis2": axis2,
        "Axis3": axis3,
        "Steps": epochs["steps"],
        "Vector Magnitude": epochs["counts_vm"],
    }
    values = pd.DataFrame(columns).astype(float).set_index(clock)
    first_whole = clock[epochs["epoch_s"] == epoch_s].iloc[0].floor("s")
    return values.resample(f"{epoch_s}s", origin=first_whole).sum(min_count=1)


def write_actilife(person: Person, path: str | Path) -> None:
    """Writes the person's dated epochs. Axis1 is whichever sensor axis was nearest to upright."""
    epochs = person.epochs.dropna(subset="time").sort_values("time")
    if epochs.empty or "counts_v" not in epochs:
        raise InputError(
            "ActiLife's layout needs counts with dates and times: if the recording has no clock, "
            "replay it with --start TIME"
        )
    if len(epochs) < len(person.epochs):
        undated = counted(len(person.epochs) - len(epochs), "epoch")
        log.warning("the ActiLife file leaves out %s without a date", undated)
    epoch_s = int(epochs["epoch_s"].max())
    grid = _on_a_grid(epochs, epoch_s)
    clock = grid.index
    table = grid.round().astype("Int64")
    table.insert(0, "Time", clock.strftime("%H:%M:%S"))
    table.insert(0, "Date", [f"{time.month}/{time.day}/{time.year}" for time in clock])
    header = _HEADER.format(
        serial="".join(filter(str.isalnum, person.recordings[0].source)),
        start=clock[0],
        end=clock[-1],
        minutes=epoch_s // 60,
        seconds=epoch_s % 60,
    )
    text = header + table.to_csv(index=False, lineterminator="\n")
    with open_output(path) as file:
        file.write(text.replace("\n", "\r\n").encode())
