"""Time that two devices recorded at once, as when one replaces the other. It counts once."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from joulebelt.outcomes.timeline import column, unix_s
from joulebelt.outcomes.wear import mark_not_worn
from joulebelt.table import NOT_WORN, Recording

_SLACK_S = 2  # by which two devices' clocks may differ


def counted_epochs(recordings: Sequence[Recording]) -> list[np.ndarray]:
    """For each recording, which of its epochs count.

    Of two at one time, a worn one wins, then a whole one, then that of the device that began later.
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
    taken = [np.zeros_like(is_counted) for is_counted in counted]
    for rank in range(5):
        for own in latest_first:
            rows = np.flatnonzero((ranks[own] == rank) & ~np.isnan(starts_s[own]))
            start_s, end_s = starts_s[own][rows], ends_s[own][rows]
            shared_s = sum(
                _shared_s(start_s, end_s, starts_s[other][is_taken], ends_s[other][is_taken])
                for other, is_taken in enumerate(taken)
                if sources[other] != sources[own]
            )
            is_free = shared_s <= np.minimum(_SLACK_S, (end_s - start_s) / 2)
            taken[own][rows] = counted[own][rows] = is_free
    return counted


def _length_s(epochs: pd.DataFrame) -> np.ndarray:
    return np.fmax(column(epochs, "epoch_s"), column(epochs, "seconds"))


def _ranks(epochs: pd.DataFrame) -> np.ndarray:
    """0 worn and whole, 1 worn, 2 and 3 the same for time not worn, and 4 a gap."""
    seconds = np.nan_to_num(column(epochs, "seconds"))
    is_off = np.zeros(len(epochs), bool)
    if "activity" in epochs:
        marked = mark_not_worn(epochs) if "mi_g" in epochs else epochs
        is_off = (marked["activity"] == NOT_WORN).to_numpy(bool)
    else:  # a file of counts, in which a device on a table has none
        is_off = column(epochs, "counts_v") == 0
    is_partial = seconds < seconds.max(initial=0)
    return np.select([seconds == 0, is_off & is_partial, is_off, is_partial], [4, 3, 2, 1], 0)


def _shared_s(
    start_s: np.ndarray, end_s: np.ndarray, other_start_s: np.ndarray, other_end_s: np.ndarray
) -> np.ndarray:
    """How much of each of the first epochs the others cover."""
    if not len(other_start_s):
        return np.zeros(len(start_s))
    order = np.argsort(other_start_s)
    edges_s = np.maximum.accumulate(np.column_stack([other_start_s, other_end_s])[order].ravel())
    is_epoch = np.arange(len(edges_s) - 1) % 2 == 0
    covered_s = np.r_[0, np.cumsum(np.where(is_epoch, np.diff(edges_s), 0))]
    return np.interp(end_s, edges_s, covered_s) - np.interp(start_s, edges_s, covered_s)
