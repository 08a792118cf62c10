"""The self-test's check of the signal code: a fixed input must give the same features as on a PC.

The inner loops are machine code, which differs from one processor to another.
"""

from array import array

from belt.compat import const
from belt.pipeline import Pipeline

_RATE_HZ = const(104)  # the only rate at which the counts' resampler also interpolates

_FIELDS = (
    "mi_qmg v_qmg h_qmg enmo_qmg mad_qmg counts_v counts_vm steps f_qmg u_qmg counts_x counts_z"
)
# The values of those Epoch fields, in order, as a PC computes them. Steps count only during gait.
EXPECTED = (1995, 1828, 572, 944, 1794, 411, 414, 9, 2023, 1891, 44, 21)


def answer() -> tuple:
    """The features of four seconds of synthetic running, with full-scale spikes of both signs."""
    pipeline = Pipeline(_RATE_HZ, None, (4240, 4098, 3900), (-300, 120, 40))
    sample = array("h", (0, 0, 0))
    for i in range(4 * _RATE_HZ):
        ramp = i % 40 - 10 if i % 40 < 20 else 30 - i % 40  # a triangle wave of 2.6 Hz
        sample[0] = 90 * ramp - 500
        sample[1] = 350 * ramp - 3900
        sample[2] = 32767 if i == 340 else -32768 if i == 381 else 700
        pipeline.feed(sample, 0, 1)
        if i % _RATE_HZ == _RATE_HZ - 1:
            pipeline.end_second()
    epoch = pipeline.take_epoch(4)
    return tuple(getattr(epoch, name) for name in _FIELDS.split())


def known_answer_ok() -> bool:
    return answer() == EXPECTED
