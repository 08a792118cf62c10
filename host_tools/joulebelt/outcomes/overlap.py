"""Makes time that two devices both recorded count only once, as when one replaces the other."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from joulebelt.outcomes.timeline import column, unix_s
from joulebelt.outcomes.wear import mark_not_worn
from joulebelt.table import NOT_WORN, Recording

_SLACK_S = 2  # an overlap this short is put down to a difference between the devices' clocks
_RANKS = 5  # see `_ranks`


def counted_epochs(recordings: Sequence[Recording]) -> list[np.ndarray]:
    """For each recording, a mask of the epochs that count.

    Where epochs of two devices overlap, a worn epoch is preferred, then an epoch with no missing
    seconds, then the epoch of the device that began recording later.
    """
    counted = [np.ones(len(recording.epochs), bool) for recording in recordings]
    sources = [recording.source for recording in recordings]
    if len(set(sources)) < 2:
        return counted
    starts_s = [unix_s(recording.epochs) for recording in recordings]
    ends_s = [
        s + np.nan_to_num(_length_s(r.epochs)) for s, r in zip(starts_s, recordings, strict=True)
    ]
    ranks = [_ranks(recording.epochs) for recording in recordings]
    began_s = [np.nanmin(start_s, initial=np.inf) for start_s in starts_s]
    latest_first = np.argsort(np.negative(began_s), kind="stable")
    accepted = [np.zeros_like(is_counted) for is_counted in counted]
    # Accept epochs from the best rank down, unless another device's accepted epochs cover them.
    for rank in range(_RANKS):
        for this in latest_first:
            rows = np.flatnonzero((ranks[this] == rank) & ~np.isnan(starts_s[this]))
            start_s, end_s = starts_s[this][rows], ends_s[this][rows]
            shared_s = sum(
                _shared_s(start_s, end_s, starts_s[other][is_accepted], ends_s[other][is_accepted])
                for other, is_accepted in enumerate(accepted)
                if sources[other] != sources[this]
            )
            is_free = shared_s <= np.minimum(_SLACK_S, (end_s - start_s) / 2)
            accepted[this][rows] = counted[this][rows] = is_free
    return counted


def _length_s(epochs: pd.DataFrame) -> np.ndarray:
    return np.fmax(column(epochs, "epoch_s"), column(epochs, "seconds"))


def _ranks(epochs: pd.DataFrame) -> np.ndarray:
    """Each epoch's rank, where the lowest is preferred.

    0 is worn and whole, 1 worn with seconds missing, 2 not worn and whole, 3 not worn with seconds
    missing, and 4 without data.
    """
    seconds = np.nan_to_num(column(epochs, "seconds"))
    if "activity" in epochs:
        marked = mark_not_worn(epochs) if "mi_g" in epochs else epochs
        is_off = (marked["activity"] == NOT_WORN).to_numpy(bool)
    else:  # a file of counts, where zero is taken to mean not worn
        is_off = column(epochs, "counts_v") == 0
    is_partial = seconds < seconds.max(initial=0)
    return np.select([seconds == 0, is_off & is_partial, is_off, is_partial], [4, 3, 2, 1], 0)


def _shared_s(
    start_s: np.ndarray, end_s: np.ndarray, other_start_s: np.ndarray, other_end_s: np.ndarray
) -> np.ndarray:
    """For each epoch from `start_s` to `end_s`, the seconds that the other epochs cover."""
    if not len(other_start_s):
        return np.zeros(len(start_s))
    order = np.argsort(other_start_s)
    edges_s = np.maximum.accumulate(np.column_stack([other_start_s, other_end_s])[order].ravel())
    # Between the edges, epochs and gaps alternate. `covered_s` is the running total of the epochs.
    is_epoch = np.arange(len(edges_s) - 1) % 2 == 0
    covered_s = np.r_[0, np.cumsum(np.where(is_epoch, np.diff(edges_s), 0))]
    return np.interp(end_s, edges_s, covered_s) - np.interp(start_s, edges_s, covered_s)
