"""Finds the resting heart rate in a recording: a night's tenth lowest minute (Brage 2004)."""

import numpy as np
import pandas as pd

from joulebelt.table import local_time
from joulebelt.units import DAY_S

_NIGHT_ENDS_S = 7 * 3600  # the paper's night runs from midnight
_SHORTEST_NIGHT_S = 3600
_RANK_S = 600  # the tenth lowest minute


def _clock_s(epochs: pd.DataFrame) -> pd.Series | None:
    """Each epoch's start in seconds since 1970 on the wearer's clock; None if undated."""
    if "time" not in epochs or not pd.api.types.is_datetime64_any_dtype(epochs["time"]):
        return None
    has_offset = "utc_offset_min" in epochs
    local = local_time(epochs) if has_offset else epochs["time"].dt.tz_localize(None)
    return (local - pd.Timestamp(0)).dt.total_seconds() if local.notna().any() else None


def _tenth_lowest(epochs: pd.DataFrame, start_s: pd.Series, asleep: pd.Series) -> list[float]:
    """The tenth lowest minute's bpm for each night, noon to noon, with enough heart rate."""
    asleep = asleep & (epochs["hr_bpm"] > 0) & (epochs["seconds"] > 0)
    seconds, minute = epochs["seconds"][asleep], start_s[asleep] // 60
    minute_s = seconds.groupby(minute).sum()
    bpm = ((epochs["hr_bpm"][asleep] * seconds).groupby(minute).sum() / minute_s).sort_values()
    found = []
    for _, night in bpm.groupby((bpm.index * 60 + DAY_S // 2) // DAY_S):
        so_far_s = minute_s[night.index].cumsum()
        if so_far_s.iloc[-1] >= _SHORTEST_NIGHT_S:
            found.append(night[so_far_s >= _RANK_S].iloc[0])
    return found


def night_resting_hr(epochs: pd.DataFrame) -> float | None:
    """The median over nights, or None without an hour of sleep with heart rate.

    Sleep is time spent lying; failing that, midnight to 07:00 when not on the move.
    """
    if "hr_bpm" not in epochs:
        return None
    epochs = epochs.reset_index(drop=True)
    activity = epochs.get("activity", pd.Series("", epochs.index))
    clock_s = _clock_s(epochs)
    start_s = epochs["seconds"].cumsum() - epochs["seconds"] if clock_s is None else clock_s
    nights = _tenth_lowest(epochs, start_s, activity == "lying")
    if not nights and clock_s is not None:
        on_the_move = activity.isin(["walking", "running", "cycling", "other"])
        nights = _tenth_lowest(epochs, clock_s, (clock_s % DAY_S < _NIGHT_ENDS_S) & ~on_the_move)
    return float(np.median(nights)) if nights else None
