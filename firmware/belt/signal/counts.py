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
_STEP = const(0)  # the time between the points taken from the input; PHASE_ONE is one sample
_DECIMATION = const(1)  # one in this many is kept, once the rate has been tripled
_BEHIND = const(2)  # the words from here on remember past samples, and are cleared after a gap
_RESAMPLER_WORDS = const(13)

# Indexes into the sums; see `add_counts`. Words 0-2 are the counts of x, y and z.
_GROUPS = const(7)  # how many groups of three 30 Hz samples have been summed
_GAIN = const(8)  # from filtered qmg to counts, in fixed point
_SUM_WORDS = const(9)

# The state of the three stages: the resampler's words, the band-pass Filter, and the sums' words.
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
    """The counts of x, y and z since the last call, which was `seconds` of data ago."""
    sums = counter.sums
    # Counts are sums, so a fast or slow sensor is scaled to its nominal ten groups a second.
    axes = [divide(total * 10 * seconds, sums[_GROUPS]) for total in sums[:3]]
    sums[0] = sums[1] = sums[2] = sums[_GROUPS] = 0
    return axes
