"""Computes one second's features from its calibrated samples. docs/signal.md defines them.

A sample's *length* is the magnitude of its x, y and z. A line of bytecode costs a board as much as
a hundred of viper, so the arithmetic between the kernels is viper too. See filters.py for viper and
`pad`; `(total + half) // count` is the rounded mean.
"""

from array import array
from collections import namedtuple

from belt.compat import const, micropython, ptr32
from belt.signal import tables
from belt.signal.counts import add_second_to_counts, new_counter, restart_counter
from belt.signal.kernels import (
    ROOT_COUNT,
    ROOT_FIRST,
    ROOT_STEP_BITS,
    cascade,
    magnitudes,
    subtract,
    sum_along,
)
from belt.signal.state import clear, new_filter, restart_filter, words
from belt.signal.vector import length, root

MOST_SAMPLES = const(120)  # in a second: room for a sensor 15% fast
_ONE_G_QMG = const(4000)
_UNIT = const(4096)  # the length of a unit vector, as in vector.py

# Indexes into a second's features.
MI_QMG = const(0)  # the mean length after a band-pass of 0.2-10 Hz
V_QMG = const(1)  # vertical: the mean absolute band-passed acceleration along gravity
H_QMG = const(2)  # horizontal: the root sum of squares of that mean on two axes across gravity
ENMO_QMG = const(3)  # the mean of max(length - 1 g, 0)
MAD_QMG = const(4)  # the mean absolute distance of the lengths from their mean
F_QMG = const(5)  # "filtered": the mean length after a high-pass of 0.7 Hz
U_QMG = const(6)  # "unfiltered": the mean length after subtracting each axis's moving mean
GRAVITY = const(7)  # three words: the mean sample's direction, as a unit vector
MEAN_QMG = const(10)  # the mean of the samples' lengths
MOMENT_QMG_S2 = const(11)  # their first moment in time
SAMPLES = const(12)  # how many the second has
_FEATURE_WORDS = const(13)

# Indexes into the level: the moving mean that is subtracted for U. Words 0-2 are the means of x, y
# and z over the last _LEVEL_S seconds.
_LEVEL_S = const(10)
_NEWEST = const(3)  # x, y and z: their means over the last second
_SUMS = const(6)  # of those means, over _LEVEL_S
_HELD_S = const(9)  # seconds in the ring: fewer than _LEVEL_S after a gap
_OLDEST = const(10)  # the ring's slot to overwrite next
_RING = const(11)  # each second's mean x, y and z
_LEVEL_WORDS = const(_RING + 3 * _LEVEL_S)

# Indexes into the axes for `sum_along`. Each axis is a direction's x, y and z, and then its sum.
_VERTICAL = const(0)
_HORIZONTAL_1 = const(4)
_HORIZONTAL_2 = const(8)
_SUM = const(3)
_AXES_WORDS = const(12)

# `raw` and `moving` (band-passed) are x, y, z in qmg, interleaved; `lengths` are those of `raw`.
Second = namedtuple("Second", ("features", "raw", "moving", "lengths"))
# All of this module's state. `band` and `high` are the filters for MI and for F; `roots` is the
# table of square roots for `magnitudes`.
Signal = namedtuple(
    "Signal", ("second", "band", "high", "counter", "level", "origin", "axes", "scratch", "roots")
)


def new_signal(rate_hz: int) -> Signal:
    samples = 3 * MOST_SAMPLES
    return Signal(
        second=Second(words(_FEATURE_WORDS), words(samples), words(samples), words(MOST_SAMPLES)),
        band=new_filter(tables.BAND_PASS[rate_hz]),
        high=new_filter(tables.HIGH_PASS[rate_hz]),
        counter=new_counter(rate_hz),
        level=words(_LEVEL_WORDS),
        origin=words(3),  # zeros, so that `subtract` with it makes a copy
        axes=words(_AXES_WORDS),
        scratch=words(MOST_SAMPLES),
        roots=array("i", (root(ROOT_FIRST + i << ROOT_STEP_BITS) for i in range(ROOT_COUNT))),
    )


def restart_signal(signal: Signal) -> None:
    """Forgets past samples, after a gap."""
    restart_filter(signal.band)
    restart_filter(signal.high)
    restart_counter(signal.counter)
    clear(signal.level)


@micropython.viper
def _measure_lengths(lengths: ptr32, count: int, total: int, features: ptr32) -> int:
    """Writes the mean, ENMO, MAD and moment to `features`, from the lengths and their total."""
    features[SAMPLES] = samples = count
    half = count >> 1
    features[MEAN_QMG] = mean = (total + half) // count
    above_g = above_mean = moment = 0
    weight = 1 - count  # the half samples by which a length comes before the middle
    while count > 0:
        count -= 1
        total = lengths[count]  # an argument lives in a register
        if total > _ONE_G_QMG:
            above_g += total - _ONE_G_QMG
        if total > mean:
            above_mean += total - mean
        moment += total * weight
        weight += 2
    features[ENMO_QMG] = (above_g + half) // samples
    # Deviations above and below a mean are equal, so twice the upper ones is all of them.
    features[MAD_QMG] = (2 * above_mean + half) // samples
    features[MOMENT_QMG_S2] = (moment + samples * samples) // (2 * samples * samples)
    return 0


@micropython.viper
def _follow_level(raw: ptr32, count: int, level: ptr32) -> int:
    """Adds this second's mean sample to the ring in `level`, and updates the moving mean."""
    pad = 0x10000
    pad = (pad * pad) >> 27
    x = y = z = 0
    end = 3 * count
    i = 0
    while i < end:
        x += raw[i]
        y += raw[i + 1]
        z += raw[i + 2]
        i += 3
    if level[_HELD_S] < _LEVEL_S:
        level[_HELD_S] += 1
    held_s = level[_HELD_S]
    axis = 0
    while axis < 3:
        total = x if axis == 0 else y if axis == 1 else z
        mean = (((total << pad) >> pad) + (count >> 1)) // count
        at = _RING + 3 * level[_OLDEST] + axis
        total = ((level[_SUMS + axis] + mean - level[at]) << pad) >> pad
        level[at] = level[_NEWEST + axis] = mean
        level[_SUMS + axis] = total
        level[axis] = (total + (held_s >> 1)) // held_s
        axis += 1
    level[_OLDEST] = (level[_OLDEST] + 1) % _LEVEL_S
    return 0


@micropython.viper
def _lay_axes(level: ptr32, size: int, features: ptr32, axes: ptr32) -> int:
    """Writes gravity's direction and two horizontal directions to `axes`.

    Gravity is this second's mean sample, whose length is `size`. It goes into `features` too.
    """
    pad = 0x10000
    pad = (pad * pad) >> 27
    x = y = 0
    z = _UNIT
    if size:
        x = (((level[_NEWEST] << pad) >> pad) * _UNIT + (size >> 1)) // size
        y = (((level[_NEWEST + 1] << pad) >> pad) * _UNIT + (size >> 1)) // size
        z = (((level[_NEWEST + 2] << pad) >> pad) * _UNIT + (size >> 1)) // size
    features[GRAVITY] = axes[_VERTICAL] = x
    features[GRAVITY + 1] = axes[_VERTICAL + 1] = y
    features[GRAVITY + 2] = axes[_VERTICAL + 2] = z
    # The horizontal axes are the sensor's x and y after the shortest turn that makes z vertical.
    if z < 0:
        x = 0 - x
        y = 0 - y
        z = 0 - z
    size = z + _UNIT
    axes[_HORIZONTAL_1] = _UNIT - (x * x + (size >> 1)) // size
    axes[_HORIZONTAL_1 + 1] = axes[_HORIZONTAL_2] = 0 - (x * y + (size >> 1)) // size
    axes[_HORIZONTAL_2 + 1] = _UNIT - (y * y + (size >> 1)) // size
    axes[_HORIZONTAL_1 + 2] = 0 - x
    axes[_HORIZONTAL_2 + 2] = 0 - y
    return 0


def measure(signal: Signal, count: int) -> None:
    """Fills in the rest of `signal.second` from its first `count` raw samples."""
    second, band, high, counter, level, origin, axes, scratch, roots = signal
    features, raw, moving, lengths = second
    half = count >> 1
    # `moving` is reused for the counts, U, F and MI in turn. It ends as the band-passed samples.
    add_second_to_counts(counter, raw, count, moving)
    _measure_lengths(lengths, count, magnitudes(raw, count, lengths, roots), features)

    _follow_level(raw, count, level)
    subtract(raw, count, moving, level)
    features[U_QMG] = (magnitudes(moving, count, scratch, roots) + half) // count

    subtract(raw, count, moving, origin)
    cascade(moving, count, high.table, high.state)
    features[F_QMG] = (magnitudes(moving, count, scratch, roots) + half) // count

    subtract(raw, count, moving, origin)
    cascade(moving, count, band.table, band.state)
    features[MI_QMG] = (magnitudes(moving, count, scratch, roots) + half) // count

    _lay_axes(level, length(level[_NEWEST], level[_NEWEST + 1], level[_NEWEST + 2]), features, axes)
    sum_along(moving, count, axes)
    features[V_QMG] = (axes[_VERTICAL + _SUM] + half) // count
    features[H_QMG] = (
        length(axes[_HORIZONTAL_1 + _SUM], axes[_HORIZONTAL_2 + _SUM], 0) + half
    ) // count
