"""Tables that were joined end to end, in whatever order and with whatever overlap."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from joulebelt.readers.text.dates import unix_seconds
from joulebelt.table import LABEL_COLUMNS


def in_order(frame: pd.DataFrame, warn_of_repeat: Callable[[int], object]) -> pd.DataFrame:
    """Each wearer's rows by time, with each time once. Data wins over a gap.

    `warn_of_repeat` gets the place of each wearer's first row that is dropped.
    """
    labels = list(frame.columns.intersection([*LABEL_COLUMNS[:2], "visit"]))
    groups = [frame.index]
    if labels:
        groups = frame.groupby(labels, sort=False, dropna=False).indices.values()
    unix_s = unix_seconds(frame["time"])
    length_s = frame["epoch_s"].to_numpy(float)
    tangled = [np.asarray(rows) for rows in groups if _is_tangled(unix_s[rows], length_s[rows])]
    if not tangled:
        return frame
    # Each wearer's rows take the places that they had, so that those of the others stay put.
    order = np.arange(len(frame))
    elapsed_s = frame["elapsed_s"].to_numpy(copy=True)
    for rows in tangled:
        kept = rows[_kept(frame.iloc[rows], unix_s[rows])]
        repeats = np.setdiff1d(rows, kept)
        if len(repeats := repeats[frame["seconds"].to_numpy()[repeats] > 0]):
            warn_of_repeat(repeats[0])
        order[rows] = np.pad(kept, (0, len(rows) - len(kept)), constant_values=-1)
        if not np.isnan(unix_s[kept]).all() and not (np.diff(elapsed_s[kept]) > 0).all():
            steps_s = np.diff(unix_s[kept])  # each table counted from its own start
            steps_s = np.where(np.isnan(steps_s), length_s[kept][:-1], steps_s)
            elapsed_s[kept] = np.rint(np.append(0, np.cumsum(steps_s)))
    return frame.assign(elapsed_s=elapsed_s).iloc[order[order >= 0]].reset_index(drop=True)


def _is_tangled(unix_s: np.ndarray, length_s: np.ndarray) -> bool:
    return not (np.diff(unix_s) >= 0.5 * length_s[:-1]).all()


def _kept(rows: pd.DataFrame, unix_s: np.ndarray) -> np.ndarray:
    """The places of the rows to keep, in order of time. An undated row follows its neighbour."""
    seconds, length_s = (rows[name].to_numpy(float) for name in ("seconds", "epoch_s"))
    place_s = pd.Series(unix_s).ffill().fillna(-np.inf).to_numpy()
    dated = np.flatnonzero(~np.isnan(unix_s))
    dated = dated[np.argsort(unix_s[dated], kind="stable")]
    # Two archives date one epoch from different clock marks, so its times may differ a little.
    slack_s = 0.5 * np.minimum(length_s[dated][1:], length_s[dated][:-1]) * ("source" in rows)
    moment = np.cumsum(np.append(True, np.diff(unix_s[dated]) >= np.maximum(slack_s, 1e-4)))
    doubts = rows["flags"].str.len().to_numpy()[dated]
    ranked = np.lexsort((doubts, -seconds[dated], moment[: len(dated)]))
    dated = dated[ranked[np.unique(moment[ranked], return_index=True)[1]]]
    data, gaps = dated[seconds[dated] > 0], dated[seconds[dated] == 0]
    if len(data):
        ends_s = unix_s[data] + length_s[data]
        middles_s = unix_s[gaps] + length_s[gaps] / 2
        before = np.searchsorted(unix_s[data], middles_s, side="right") - 1
        gaps = gaps[(before < 0) | (middles_s >= ends_s[before])]
    undated = np.flatnonzero(np.isnan(unix_s) & ~rows.duplicated().to_numpy())
    kept = np.concatenate([data, gaps, undated])
    return kept[np.lexsort((kept, np.isnan(unix_s[kept]), place_s[kept]))]
