"""Makes and clears the signal code's state: arrays of 32-bit words, held in named tuples.

That form suits both MicroPython's viper on the board and the numba compiler on the PC.
"""

from array import array
from collections import namedtuple

# A digital filter's coefficients and its memory of past samples. filters.py's `cascade` runs it.
Filter = namedtuple("Filter", ("table", "state"))

_STARTED = 0  # the word of a filter's state that says it has seen a sample


def words(count: int) -> array:
    """Zeros. Copying them from `bytes` would need twice the room, which a small heap may lack."""
    zeros = array("i", range(count))
    for i in range(count):
        zeros[i] = 0
    return zeros


def clear(state: array, first: int = 0) -> None:
    for i in range(first, len(state)):
        state[i] = 0


def new_filter(table: tuple) -> Filter:
    """A filter with empty state, for one of the coefficient tables in tables.py."""
    channels, sections = table[:2]
    return Filter(array("i", table), words(1 + 2 * channels * sections))


def restart_filter(stage: Filter) -> None:
    """Makes the filter start afresh in steady state, so that a gap causes no ringing."""
    stage.state[_STARTED] = 0
