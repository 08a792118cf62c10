"""Streaks of consecutive minutes, of which wear, sleep and bouts are all made."""

from typing import NamedTuple

import numpy as np


class Streak(NamedTuple):
    start: int
    stop: int  # the first minute after it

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
    """The first minute of each streak."""
    return mask & ~np.r_[False, mask[:-1]]


def at_least(mask: np.ndarray, length: int) -> np.ndarray:
    """Only the streaks of that length or more."""
    starts, stops = _edges(mask)
    kept = mask.copy()
    kept[mask] = np.repeat(stops - starts >= length, stops - starts)
    return kept


def bridged(mask: np.ndarray, longest: int) -> np.ndarray:
    """With every pause between two streaks filled in, if it is no longer than `longest`."""
    is_between = np.maximum.accumulate(mask) & np.maximum.accumulate(mask[::-1])[::-1]
    return is_between & ~at_least(~mask, longest + 1)
