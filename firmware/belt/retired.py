"""Functions of the first release that the firmware no longer calls, kept for users' programs.

moved.py keeps them importable from their old modules. signal/stage.py, activity/tracker.py and
totals.py now do their work. Samples are x, y, z interleaved, in qmg; `count` is how many there are.
A sample's *length* is the magnitude of its x, y and z. docs/signal.md defines the features.
"""

from array import array

from belt.activity.classes import classify
from belt.activity.posture import follow_height, knows_up
from belt.activity.steps import gait
from belt.compat import const
from belt.epoch import DEAD_BAND_QMG, POSTURE_GUESSED, POSTURES, QMG_PER_G, RUNNING, WALKING
from belt.signal.kernels import add_counts, cascade, magnitudes, sum_along, take_samples, to_30_hz
from belt.signal.vector import UNIT, divide, length, unit

# Indexes into the totals of `add_second`.
_CLASS_S = const(0)  # seconds in each class
_STILL_S = const(6)  # still seconds in each posture
_CLASS_MI = const(9)  # the sum of MI over each class's seconds that were not still
_MEANS = const(15)  # the sums of MI, V, H, ENMO, MAD and gravity's x, y and z
_STEPS = const(23)
_FLAGS = const(24)


def calibrate(raw: array, first: int, out: array, start: int, count: int, scale: array) -> int:
    """Scales raw samples from `first` on into `out` from `start` on. Returns 1 if any clipped.

    `scale` is the gains of x, y and z, their offsets, and the raw value that counts as clipped.
    """
    return take_samples(raw, count, out, array("i", list(scale[:7]) + [first, start]))


def axis_sum(data: array, count: int, axis: int) -> int:
    return sum(data[i] for i in range(axis, 3 * count, 3))


def excess(lengths: array, count: int, level: int) -> int:
    """The sum of the amounts by which the lengths exceed `level`."""
    return sum(max(lengths[i] - level, 0) for i in range(count))


def moment(lengths: array, count: int) -> int:
    """The sum of the lengths, each weighted by the half samples by which it precedes the middle."""
    return sum(lengths[i] * (count - 1 - 2 * i) for i in range(count))


def abs_along(data: array, count: int, x: int, y: int, z: int) -> int:
    """The sum of the samples' absolute components along the unit vector x, y, z."""
    axes = array("i", (x, y, z, 0) * 3)
    sum_along(data, count, axes)
    return axes[-1]


def count_second(samples: array, count: int, scratch: array, counter: tuple) -> None:
    """Adds a second to the ActiGraph counts."""
    resampler, table, state, sums = counter
    slow = to_30_hz(samples, count, scratch, resampler)
    cascade(scratch, slow, table, state)
    add_counts(scratch, slow, sums)


def measure_raw(samples: array, count: int, lengths: array, roots: array) -> tuple:
    """ENMO, MAD, gravity's direction, and the mean and first moment in time of the length.

    Leaves each sample's length in `lengths`.
    """
    mean_qmg = divide(magnitudes(samples, count, lengths, roots), count)
    enmo_qmg = divide(excess(lengths, count, QMG_PER_G), count)
    # Deviations above and below a mean are equal, so twice the upper ones is all of them.
    mad_qmg = divide(2 * excess(lengths, count, mean_qmg), count)
    gravity = unit(
        divide(axis_sum(samples, count, 0), count),
        divide(axis_sum(samples, count, 1), count),
        divide(axis_sum(samples, count, 2), count),
    )
    return enmo_qmg, mad_qmg, gravity, mean_qmg, divide(moment(lengths, count), 2 * count * count)


def measure_moving(
    moving: array, count: int, gravity: tuple, scratch: array, roots: array
) -> tuple:
    """MI, and the vertical and horizontal movement (V and H), in qmg, of band-passed samples."""
    x, y, z = gravity
    mi_qmg = divide(magnitudes(moving, count, scratch, roots), count)
    v_qmg = divide(abs_along(moving, count, x, y, z), count)
    # The horizontal axes are the sensor's x and y after the shortest turn that makes z vertical.
    if z < 0:
        x, y, z = -x, -y, -z
    xy = -divide(x * y, UNIT + z)
    first = abs_along(moving, count, UNIT - divide(x * x, UNIT + z), xy, -x)
    second = abs_along(moving, count, xy, UNIT - divide(y * y, UNIT + z), -y)
    return mi_qmg, v_qmg, divide(length(first, second, 0), count)


def add_second(count: int, buffers: tuple, counter: tuple, stepper: tuple) -> int:
    """Adds the buffered samples to the epoch's totals as one second. Returns its class."""
    samples, scratch, roots, band_table, band_state, classes, pose, totals = buffers
    step_table, step_band, step_state = stepper

    count_second(samples, count, scratch, counter)
    enmo_qmg, mad_qmg, gravity, mean_qmg, moment_qmg_s2 = measure_raw(
        samples, count, scratch, roots
    )
    cascade(scratch, count, step_table, step_band)
    stepping = gait(scratch, count, step_state)
    cascade(samples, count, band_table, band_state)
    mi_qmg, v_qmg, h_qmg = measure_moving(samples, count, gravity, scratch, roots)
    follow_height(pose, mean_qmg, moment_qmg_s2, mad_qmg)
    activity = classify(classes, pose, gravity, mi_qmg, mad_qmg, stepping)

    totals[_CLASS_S + activity] += 1
    if activity < POSTURES and mi_qmg < DEAD_BAND_QMG:
        totals[_STILL_S + activity] += 1
    else:
        totals[_CLASS_MI + activity] += mi_qmg
    if activity < POSTURES and not knows_up(pose):
        totals[_FLAGS] |= POSTURE_GUESSED
    if WALKING <= activity <= RUNNING:
        totals[_STEPS] += stepping[0]
    at = _MEANS
    for value in (mi_qmg, v_qmg, h_qmg, enmo_qmg, mad_qmg, gravity[0], gravity[1], gravity[2]):
        totals[at] += value
        at += 1
    return activity
