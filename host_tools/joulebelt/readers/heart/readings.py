"""`Readings`: heart rate in the form that the reader of every format returns."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from belt.heart.pulse import MAX_BPM, MIN_BPM


@dataclass(frozen=True)
class Readings:
    unix_s: np.ndarray  # NaN if undated
    elapsed_s: np.ndarray  # from the first reading, or from the zero of the file's own clock
    bpm: np.ndarray
    is_time_of_day: bool = False  # then `elapsed_s` counts from midnight

    @classmethod
    def at(cls, time_s: np.ndarray, bpm: np.ndarray, is_dated: bool = True) -> Self:
        """Readings at the times `time_s`, which are Unix time if `is_dated`."""
        elapsed_s = time_s - np.nanmin(time_s, initial=np.inf)
        return cls(time_s if is_dated else np.full(len(time_s), np.nan), elapsed_s, bpm)


def possible_bpm(bpm: np.ndarray) -> np.ndarray:
    """The rates, with NaN for dropouts (which devices write as 0 or 255) and impossible values."""
    return np.where((bpm >= MIN_BPM) & (bpm <= MAX_BPM), bpm, np.nan)
