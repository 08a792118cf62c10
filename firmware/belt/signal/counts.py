"""Computes ActiGraph's activity counts: resample to 30 Hz, band-pass, rectify and sum."""

from collections import namedtuple

from belt.compat import TYPE_CHECKING, const
from belt.signal import tables
from belt.signal.kernels import PHASE_ONE, add_counts, cascade, to_30_hz
from belt.signal.state import clear, new_filter, restart_filter, words
from belt.signal.vector import divide

if TYPE_CHECKING:
    from array import array

# Indexes into the resampler's state; see `to_30_hz`.
_STEP = const(0)
_DECIMATION = const(1)
_BEHIND = const(2)  # the words from here on remember past samples, and are cleared after a gap
_RESAMPLER_WORDS = const(13)

# Indexes into the sums; see `add_counts`. Words 0-2 are the counts of x, y and z.
_GROUPS = const(7)  # how many groups of three 30 Hz samples have been summed
_GAIN = const(8)
_SUM_WORDS = const(9)

Counter = namedtuple("Counter", ("resampler", "band", "sums"))


def new_counter(rate_hz: int) -> Counter:
    counter = Counter(words(_RESAMPLER_WORDS), new_filter(tables.COUNTS), words(_SUM_WORDS))
    counter.resampler[_STEP] = max(rate_hz, PHASE_ONE)
    counter.resampler[_DECIMATION] = min(rate_hz, 100) // 10
    counter.sums[_GAIN] = tables.COUNTS_GAIN
    return counter


def restart_counter(counter: Counter) -> None:
    restart_filter(counter.band)
    clear(counter.resampler, _BEHIND)


def add_second_to_counts(counter: Counter, samples: "array", count: int, scratch: "array") -> None:
    """Adds `count` samples in qmg to the sums. `scratch` is overwritten."""
    band = counter.band
    count_30_hz = to_30_hz(samples, count, scratch, counter.resampler)
    cascade(scratch, count_30_hz, band.table, band.state)
    add_counts(scratch, count_30_hz, counter.sums)


def take_counts(counter: Counter, seconds: int) -> list:
    """The counts of x, y and z since the last call."""
    sums = counter.sums
    # Counts are sums, so a fast or slow sensor is scaled to its nominal ten groups a second.
    axes = [divide(total * 10 * seconds, sums[_GROUPS]) for total in sums[:3]]
    sums[0] = sums[1] = sums[2] = sums[_GROUPS] = 0
    return axes
