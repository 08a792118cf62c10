"""Resamples a person's epochs into minutes, so that outcomes do not depend on the epoch length."""

import numpy as np
import pandas as pd

MINUTE_S = 60
# A longer gap between epochs is shortened to this, to save memory. No rule looks further across.
_LONGEST_GAP_S = 4 * 3600


def column(epochs: pd.DataFrame, name: str) -> np.ndarray:
    """A column as floats, with NaN where the table lacks a value or the whole column."""
    if name not in epochs:
        return np.full(len(epochs), np.nan)
    return epochs[name].to_numpy(float, na_value=np.nan)


def unix_s(epochs: pd.DataFrame) -> np.ndarray:
    """Each epoch's start in seconds since 1970 UTC; NaN if it is undated."""
    since_1970 = epochs["time"].to_numpy("datetime64[ms]") - np.datetime64(0, "s")
    return since_1970 / np.timedelta64(1, "s")


def _starts_s(epochs: pd.DataFrame, length_s: np.ndarray) -> np.ndarray:
    """Each epoch's start in seconds from the first, with long gaps shortened.

    Dated epochs are placed in order of time, and undated epochs after them.
    """
    dated_s = unix_s(epochs)
    order = np.argsort(dated_s, kind="stable")
    is_undated, length_s = np.isnan(dated_s)[order], length_s[order][:-1]
    step_s = np.diff(np.where(is_undated, column(epochs, "elapsed_s")[order], dated_s[order]))
    # Correcting a clock's drift moves a start by a second now and then.
    step_s = np.where(np.abs(step_s - length_s) <= np.minimum(1, length_s / 2), length_s, step_s)
    # Where time runs backwards or the undated epochs begin, leave a gap that no rule crosses.
    is_unrelated = (step_s < 0) | np.diff(is_undated)
    gap_s = np.where(is_unrelated, _LONGEST_GAP_S, step_s - length_s)
    # Shorten by whole minutes, so that later epochs keep their place within a minute.
    gap_s = np.where(gap_s > _LONGEST_GAP_S, _LONGEST_GAP_S + gap_s % MINUTE_S, gap_s)
    starts_s = np.empty(len(order))
    starts_s[order] = np.r_[0, np.cumsum(length_s + gap_s)].round(3)
    return starts_s


class Timeline:
    """Equal intervals of `interval_s`, a minute by default, counted from the first epoch.

    An epoch belongs to the interval in which it starts, and `of_epoch` gives that interval's index.
    An epoch longer than an interval is shared evenly among several. `seconds` is the data in each
    interval; an interval with none has NaN for every total and mean.
    """

    def __init__(self, epochs: pd.DataFrame, interval_s: int = MINUTE_S) -> None:
        self.epochs = epochs
        seconds = np.nan_to_num(column(epochs, "seconds"))
        length_s = np.fmax(column(epochs, "epoch_s"), seconds)
        self.of_epoch = (_starts_s(epochs, length_s) // interval_s).astype(int)
        # Cut each epoch into slices, one per interval. The next four arrays have a value per slice.
        slices = np.maximum(1, np.ceil(length_s / interval_s)).astype(int)
        self._epoch = np.repeat(np.arange(len(epochs)), slices)
        nth = np.arange(len(self._epoch)) - (np.cumsum(slices) - slices)[self._epoch]
        self._interval = self.of_epoch[self._epoch] + nth
        self._share = 1 / slices[self._epoch]
        self._epoch_s = seconds
        self.seconds = self._sum_by_interval(seconds)
        # The epoch in which each interval begins, or -1, and how far into that epoch.
        # Assigning in reverse order leaves each interval with the value of its first slice.
        self._first_epoch = np.full(len(self.seconds), -1)
        self._first_epoch[self._interval[::-1]] = self._epoch[::-1]
        self.into_epoch_s = np.zeros(len(self.seconds))
        self.into_epoch_s[self._interval[::-1]] = nth[::-1] * interval_s

    def _sum_by_interval(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self._interval, values[self._epoch] * self._share)

    def _values(self, values: str | np.ndarray) -> np.ndarray:
        return column(self.epochs, values) if isinstance(values, str) else values * 1.0

    def at_start(self, values: np.ndarray) -> np.ndarray:
        """From a value per epoch, each interval's value in its first epoch; NaN without one."""
        return np.append(values, np.nan)[self._first_epoch]

    def total(self, values: str | np.ndarray) -> np.ndarray:
        """Each interval's sum of a named column, or of an array with a value per epoch."""
        values = self._values(values)
        is_known = ~np.isnan(values) & (self._epoch_s > 0)
        sums = self._sum_by_interval(np.where(is_known, values, 0))
        return np.where(self._sum_by_interval(is_known) > 0, sums, np.nan)

    def mean(self, values: str | np.ndarray) -> np.ndarray:
        """Each interval's mean over the seconds that have a value."""
        values = self._values(values)
        known_s = np.where(np.isnan(values), np.nan, self._epoch_s)
        return self.total(values * self._epoch_s) / self.total(known_s)

    def per_minute(self, values: str | np.ndarray) -> np.ndarray:
        """Each interval's sum, scaled to a whole minute of data."""
        return self.total(values) * MINUTE_S / self.seconds
