"""Pools the rows of an epoch table, of any length, into evenly spaced epochs for a fit."""

import numpy as np
import pandas as pd

from belt.epoch import ACTIVITIES, POSTURES
from joulebelt.energy import model_input
from joulebelt.errors import InputError
from joulebelt.table import (
    CLASS_MI_COLUMNS,
    CLASS_S_COLUMNS,
    CYCLING,
    MEAN_COLUMNS,
    NOT_WORN,
    STILL_S_COLUMNS,
)

_SUM_COLUMNS = ("counts_v", "counts_vm", "steps", "ascent_m", "descent_m")
_MOST_EPOCHS = 5_000_000


def _class_columns(rows: pd.DataFrame, worn: pd.Series, slot: np.ndarray) -> dict[str, pd.Series]:
    """Each epoch's seconds and MI by class. `slot` numbers the epoch that each row falls in."""
    classes = model_input.prepare(rows, [])[0].mul(worn, axis=0)
    columns = {n: classes[n].groupby(slot).sum() for n in CLASS_S_COLUMNS + STILL_S_COLUMNS}
    for kind, name in enumerate(CLASS_MI_COLUMNS):
        moving_s = classes[CLASS_S_COLUMNS[kind]]
        if kind < POSTURES:
            moving_s = moving_s - classes[STILL_S_COLUMNS[kind]]
        columns[name] = _weighted_mean(classes[name], moving_s, slot).fillna(0)
    if "vehicle_s" in classes:
        columns["vehicle_s"] = classes["vehicle_s"].groupby(slot).sum(min_count=1)
    if "cycling_s" in classes:
        cycling_s = classes["cycling_s"].fillna(0)
        columns["cycling_s"] = cycling_s.groupby(slot).sum()
        columns["cycling_mi_g"] = _weighted_mean(classes["cycling_mi_g"], cycling_s, slot).fillna(0)
    return columns


def _weighted_mean(values: pd.Series, weights: pd.Series, slot: np.ndarray) -> pd.Series:
    return (values * weights).groupby(slot).sum() / (weights * values.notna()).groupby(slot).sum()


def pooled(rows: pd.DataFrame, length_s: float, foreign: str | None = None) -> pd.DataFrame:
    """Returns the features in epochs of `length_s`, rounded to a whole number of rows.

    Gaps and time not worn become epochs with 0 `seconds`. `foreign` names one more column to
    average, such as another device's movement.
    """
    row_s = float(rows["epoch_s"].median())
    length_s = row_s * max(1, round(length_s / row_s))
    first_s = rows["elapsed_s"].min()
    # Rows are placed by their middle, so a time stamp that is a little early does no harm.
    slot = ((rows["elapsed_s"] - first_s + row_s / 2) // length_s).to_numpy(int)
    if slot.max() > _MOST_EPOCHS:
        raise InputError(
            "the epochs span years: check their times, or keep only the rows of the test"
        )
    activity = model_input.activities(rows)
    worn = activity != NOT_WORN
    seconds = model_input.numbers(rows, "seconds").fillna(0) * worn
    total_s = seconds.groupby(slot).sum()
    if total_s.max() > 1.5 * max(length_s, rows["epoch_s"].max()):
        raise InputError("the rows overlap in time: keep one recording, or add a column 'person'")
    columns = {"hr_bpm": _weighted_mean(model_input.heart_rate(rows), seconds, slot)}
    for name in (*MEAN_COLUMNS, *model_input.SWAY_COLUMNS, *_SUM_COLUMNS, foreign):
        if name and name in rows:
            values = model_input.numbers(rows, name)
            if name in _SUM_COLUMNS:
                columns[name] = _weighted_mean(values / seconds, seconds, slot) * total_s
            else:
                columns[name] = _weighted_mean(values, seconds, slot)
    if "activity" in rows:
        columns["activity"] = seconds.groupby([slot, activity]).sum().unstack().idxmax(axis=1)
    has_known_classes = (
        "activity" in rows and activity.isin([*ACTIVITIES, CYCLING, NOT_WORN, ""]).all()
    )
    if model_input.has_classes(rows) or (has_known_classes and "mi_g" in rows and row_s >= 1):
        columns |= _class_columns(rows, worn, slot)
    epochs = pd.DataFrame(columns).reindex(range(slot.max() + 1))
    return epochs.assign(
        seconds=total_s.reindex(epochs.index, fill_value=0),
        epoch_s=length_s,
        elapsed_s=first_s + length_s * epochs.index.to_numpy(),
    )
