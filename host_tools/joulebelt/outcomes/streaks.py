"""Finds and filters streaks of consecutive True values in a mask with one value per minute.

The rules for wear time, sleep and bouts are built from these functions.
"""

from typing import NamedTuple

import numpy as np


class Streak(NamedTuple):
    start: int  # the index of the first minute
    stop: int  # the index after the last minute

    @property
    def length(self) -> int:
        return self.stop - self.start

    @property
    def span(self) -> slice:
        return slice(self.start, self.stop)


def _edges(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def streaks(mask: np.ndarray) -> list[Streak]:
    starts, stops = _edges(mask)
    return list(map(Streak, starts.tolist(), stops.tolist()))


def firsts(mask: np.ndarray) -> np.ndarray:
    """A mask of the first minute of each streak."""
    return mask & ~np.r_[False, mask[:-1]]


def at_least(mask: np.ndarray, length: int) -> np.ndarray:
    """The mask with only its streaks of `length` minutes or more."""
    starts, stops = _edges(mask)
    kept = mask.copy()
    kept[mask] = np.repeat(stops - starts >= length, stops - starts)
    return kept


def bridged(mask: np.ndarray, longest: int) -> np.ndarray:
    """The mask with each gap between two streaks filled, if it is at most `longest` minutes."""
    is_between = np.maximum.accumulate(mask) & np.maximum.accumulate(mask[::-1])[::-1]
    return is_between & ~at_least(~mask, longest + 1)
