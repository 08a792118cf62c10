"""Sorts epochs by time and removes repeats, for tables that were joined end to end.

A "gap" is an epoch without data: its `seconds` is 0.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from joulebelt.readers.text.dates import unix_seconds

REPEATED_LINE = "line %d repeats the time of another line; only one row for each time is kept"


def sorted_by_time(frame: pd.DataFrame, warn_of_repeat: Callable[[int], object]) -> pd.DataFrame:
    """Each wearer's rows in order of time, with each time once. Data wins over a gap.

    Rows with a different `source` or `visit` are sorted separately. `warn_of_repeat` is called with
    the position of each wearer's first dropped row that had data.
    """
    labels = list(frame.columns.intersection(["wearer", "source", "visit"]))
    groups = [frame.index]
    if labels:
        groups = frame.groupby(labels, sort=False, dropna=False).indices.values()
    unix_s = unix_seconds(frame["time"])
    length_s = frame["epoch_s"].to_numpy(float)
    unsorted = [np.asarray(rows) for rows in groups if _needs_sorting(unix_s[rows], length_s[rows])]
    if not unsorted:
        return frame
    # Each wearer's rows are sorted among the positions that they already had, so that other
    # wearers' rows do not move. -1 marks a position that is dropped.
    order = np.arange(len(frame))
    elapsed_s = frame["elapsed_s"].to_numpy(copy=True)
    for rows in unsorted:
        kept = rows[_rows_to_keep(frame.iloc[rows], unix_s[rows])]
        repeats = np.setdiff1d(rows, kept)
        if len(repeats := repeats[frame["seconds"].to_numpy()[repeats] > 0]):
            warn_of_repeat(repeats[0])
        order[rows] = np.pad(kept, (0, len(rows) - len(kept)), constant_values=-1)
        if not np.isnan(unix_s[kept]).all() and not (np.diff(elapsed_s[kept]) > 0).all():
            # Each joined table counted `elapsed_s` from its own start, so count it again.
            steps_s = np.diff(unix_s[kept])
            steps_s = np.where(np.isnan(steps_s), length_s[kept][:-1], steps_s)
            elapsed_s[kept] = np.rint(np.append(0, np.cumsum(steps_s)))
    return frame.assign(elapsed_s=elapsed_s).iloc[order[order >= 0]].reset_index(drop=True)


def _needs_sorting(unix_s: np.ndarray, length_s: np.ndarray) -> bool:
    """Whether any epoch is undated, or starts less than half an epoch after the one before."""
    return not (np.diff(unix_s) >= 0.5 * length_s[:-1]).all()


def _rows_to_keep(rows: pd.DataFrame, unix_s: np.ndarray) -> np.ndarray:
    """The positions of the rows to keep, in order of time.

    An undated row stays after the dated row above it, unless it is an exact duplicate.
    """
    seconds, length_s = (rows[name].to_numpy(float) for name in ("seconds", "epoch_s"))
    sort_key_s = pd.Series(unix_s).ffill().fillna(-np.inf).to_numpy()
    dated = np.flatnonzero(~np.isnan(unix_s))
    dated = dated[np.argsort(unix_s[dated], kind="stable")]
    # Two archives may date the same epoch from different clock marks. So in a table with a `source`
    # column, rows less than half an epoch apart have the same time.
    slack_epochs = 0.5 if "source" in rows else 0.0
    slack_s = slack_epochs * np.minimum(length_s[dated][1:], length_s[dated][:-1])
    time_group = np.cumsum(np.append(True, np.diff(unix_s[dated]) >= np.maximum(slack_s, 1e-4)))
    # Of rows with the same time, keep the one with most seconds of data, then the shortest flags.
    flags_length = rows["flags"].str.len().to_numpy()[dated]
    ranked = np.lexsort((flags_length, -seconds[dated], time_group[: len(dated)]))
    dated = dated[ranked[np.unique(time_group[ranked], return_index=True)[1]]]
    data, gaps = dated[seconds[dated] > 0], dated[seconds[dated] == 0]
    # Drop a gap whose middle falls inside an epoch with data.
    if len(data):
        ends_s = unix_s[data] + length_s[data]
        middles_s = unix_s[gaps] + length_s[gaps] / 2
        before = np.searchsorted(unix_s[data], middles_s, side="right") - 1
        gaps = gaps[(before < 0) | (middles_s >= ends_s[before])]
    undated = np.flatnonzero(np.isnan(unix_s) & ~rows.duplicated().to_numpy())
    kept = np.concatenate([data, gaps, undated])
    return kept[np.lexsort((kept, np.isnan(unix_s[kept]), sort_key_s[kept]))]
