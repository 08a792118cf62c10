"""Turns a table from any source into the firmware epochs that an energy model reads.

The table need only have the model's columns. Values are checked, lengths are rounded to whole
seconds, and the per-class columns are derived if they are missing. Those hold each class's seconds
and mean MI, and the seconds of each posture that were still, with MI too low to count as movement.
"""

import logging
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from belt.epoch import ACTIVITIES, DEAD_BAND_QMG, POSTURES, QMG_PER_G, Epoch
from joulebelt.errors import InputError
from joulebelt.plural import counted
from joulebelt.table import (
    CLASS_MI_COLUMNS,
    CLASS_S_COLUMNS,
    CLIMB_COLUMNS,
    CYCLING,
    MEAN_COLUMNS,
    NOT_WORN,
    STILL_S_COLUMNS,
    to_epochs,
)

log = logging.getLogger(__name__)

_CLASS_COLUMNS = [*CLASS_S_COLUMNS, *STILL_S_COLUMNS, *CLASS_MI_COLUMNS]
SWAY_COLUMNS = ["f_g", "u_g"]
_CYCLING_COLUMNS = ["cycling_s", "cycling_mi_g"]
_IN_G = {*MEAN_COLUMNS, *CLASS_MI_COLUMNS, *SWAY_COLUMNS, "cycling_mi_g"}
_SUM_COLUMNS = ["counts_v", "counts_vm", "steps", *CLIMB_COLUMNS]
_MOST_G = 16
_MOST_OTHER = 1e9
_HR_RANGE_BPM = (25, 250)


def numbers(table: pd.DataFrame, name: str) -> pd.Series:
    """A column as floats, NaN where empty. Raises InputError for a value out of range."""
    values = pd.to_numeric(table[name], errors="coerce").astype(float)
    in_g = name in _IN_G
    bad = table[name].notna() & ~values.between(0, _MOST_G if in_g else _MOST_OTHER)
    if bad.any():
        row = int(bad.to_numpy().argmax())
        wanted = f"g (not mg), from 0 to {_MOST_G}" if in_g else "numbers from 0 up"
        raise InputError(
            f"epoch {row + 1} has {name} = {table[name].iloc[row]}: that column takes {wanted}"
        )
    return values


def heart_rate(table: pd.DataFrame) -> pd.Series:
    """`hr_bpm`, NaN where there is none or it is impossible."""
    if "hr_bpm" not in table:
        return pd.Series(np.nan, table.index)
    bpm = pd.to_numeric(table["hr_bpm"], errors="coerce").astype(float)
    return bpm.where(bpm.between(*_HR_RANGE_BPM))


def activities(table: pd.DataFrame) -> pd.Series:
    """`activity` in lower case, and empty where it is not known."""
    if "activity" not in table:
        return pd.Series("", table.index)
    names = table["activity"].astype(object).fillna("")
    return names.map({name: str(name).strip().lower() for name in names.unique()})


def has_classes(table: pd.DataFrame) -> bool:
    return all(name in table for name in _CLASS_COLUMNS)


def _classes(frame: pd.DataFrame, activity: pd.Series) -> dict[str, np.ndarray]:
    """The per-class columns of a table that has only one activity and one MI an epoch."""
    dead_band_g = DEAD_BAND_QMG / QMG_PER_G
    if "mi_g" in frame:
        mi_g = frame["mi_g"].to_numpy()
    elif "h_g" in frame and "v_g" in frame:
        mi_g = np.hypot(frame["h_g"], frame["v_g"]).to_numpy()
    else:
        mi_g = np.full(len(frame), np.nan)
    still = mi_g < dead_band_g  # a still epoch that has no posture is counted as sitting
    class_index = activity.map({name: index for index, name in enumerate(ACTIVITIES)})
    class_index = class_index.fillna(ACTIVITIES.index("other")).to_numpy()
    cycling = (activity == CYCLING).to_numpy()
    still &= ~cycling
    class_index = np.where(
        still & (class_index >= POSTURES), ACTIVITIES.index("sitting"), class_index
    )
    seconds = frame["seconds"].to_numpy()
    columns = {"mi_g": mi_g, "cycling_s": seconds * cycling, "cycling_mi_g": mi_g * cycling}
    for index in range(len(ACTIVITIES)):
        columns[CLASS_S_COLUMNS[index]] = seconds * (class_index == index)
        columns[CLASS_MI_COLUMNS[index]] = np.where((class_index == index) & ~still, mi_g, 0)
        if index < POSTURES:
            columns[STILL_S_COLUMNS[index]] = seconds * (still & (class_index == index))
    return columns


def prepare(table: pd.DataFrame, needed: Sequence[str]) -> tuple[pd.DataFrame, np.ndarray]:
    """The table for `feed`, and each epoch's true length divided by its rounded length.

    The firmware counts whole seconds, so the caller multiplies its energy by that ratio. An epoch
    that lacks a value in a `needed` column gets 0 seconds, and NaN for the ratio.
    """
    wanted = {"seconds", "epoch_s", "mi_g", *SWAY_COLUMNS, *CLIMB_COLUMNS, *needed} - {"hr_bpm"}
    if has_classes(table):
        wanted.update(_CLASS_COLUMNS, _CYCLING_COLUMNS, ["vehicle_s"])
    frame = pd.DataFrame({name: numbers(table, name) for name in table if name in wanted})
    frame["hr_bpm"] = heart_rate(table)
    real_s = frame["seconds"].fillna(0)
    lacking = frame[list(needed)].isna().any(axis=1) & (real_s > 0)
    if lacking.any():
        epochs, columns = counted(lacking.sum(), "epoch"), " or ".join(needed)
        log.warning("no energy is given for %s without a value for %s", epochs, columns)
    whole_s = real_s.round().clip(lower=1).where(real_s > 0, 0)
    frame["epoch_s"] = np.fmax(frame.get("epoch_s", 0), whole_s)
    frame["seconds"] = whole_s.mask(lacking, 0)
    length_ratio = (real_s / whole_s).mask(lacking)
    for name in frame.columns.intersection(_SUM_COLUMNS):
        frame[name] /= length_ratio
    if not has_classes(table):
        frame = frame.assign(**_classes(frame, activities(table)))
    return frame, length_ratio.to_numpy()


def check_activities(table: pd.DataFrame) -> None:
    """Warns if a table has no `activity`, and raises InputError for an unknown one."""
    if has_classes(table):
        return
    if "activity" not in table:
        log.warning("the table has no activity column, so all movement is counted as walking")
    unknown = set(activities(table)) - {*ACTIVITIES, CYCLING, NOT_WORN, ""}
    if unknown:
        known = ", ".join([*ACTIVITIES, CYCLING])
        raise InputError(f"unknown activity {min(unknown)!r}: use one of {known}")


def warn_without_sway(table: pd.DataFrame) -> None:
    """Warns if epochs lack the features F and U, as those of log format 1 do.

    The default model compares the two to tell chores, in which the trunk sways, from walking.
    """
    has_data = numbers(table, "seconds") > 0
    lacking = table.reindex(columns=SWAY_COLUMNS).isna().any(axis=1) & has_data
    activity = activities(table)[lacking]
    only_gait = not has_classes(table) and activity.isin(["walking", "running", ""]).all()
    if lacking.any() and not only_gait:
        knew_cycling = (activity == CYCLING).any()
        log.warning(
            "%s epochs lack f_g or u_g, the columns that tell chores from walking (the first "
            "firmware did not record them): the energy of chores is only rough%s",
            "the" if lacking.equals(has_data) else "some",
            ""
            if knew_cycling
            else ", and any cycling was not recognised and its energy is too low",
        )


def feed(frame: pd.DataFrame, foreign: str | None = None) -> Iterator[Epoch]:
    """Yields a firmware epoch for each row of a table from `prepare`.

    `foreign` names a column with another device's measure of movement, which each epoch then gets.
    """
    if foreign is None:
        yield from to_epochs(frame)
        return
    for epoch, mean in zip(to_epochs(frame), frame[foreign].fillna(0).tolist(), strict=True):
        epoch.__dict__["foreign"] = mean * epoch.seconds / 60  # read as a sum per minute
        yield epoch
