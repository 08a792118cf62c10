"""Converts a trace to what a sensor would deliver: 16-bit samples at a rate the firmware takes."""

from collections.abc import Iterator

import numba
import numpy as np

from belt.epoch import QMG_PER_G
from belt.signal.tables import BAND_PASS
from joulebelt.errors import InputError
from joulebelt.signal.jit import cached
from joulebelt.signal.resample import Resampler
from joulebelt.trace import RATE_LIMITS_HZ, Trace

# The index of the first sample, int16 samples in qmg shaped (n, 3), and whether the logger slept.
SampleBlock = tuple[int, np.ndarray, bool]

_DEFAULT_RATE_HZ = 100
_RANGE_G = 8
_MOST_OUTPUT = 1 << 18  # samples resampled at once


def prepare(trace: Trace) -> tuple[int, Iterator[SampleBlock]]:
    """The rate in Hz at which the trace is replayed, and its samples at that rate.

    A rate for which the firmware has no filters is resampled to 100 Hz. Missing samples are not
    filled in.
    """
    low, high = RATE_LIMITS_HZ
    if not low <= trace.rate_hz <= high:
        raise InputError(
            f"{trace.name}: a rate of {trace.rate_hz:g} Hz cannot be replayed: "
            f"it must be {low}-{high} Hz; check --rate"
        )
    if trace.rate_hz in BAND_PASS:
        return int(trace.rate_hz), _native(trace)
    return _DEFAULT_RATE_HZ, _resampled(trace)


@cached
@numba.njit(_nrt=False)
def _round_to_qmg(values_g: np.ndarray, out: np.ndarray) -> None:
    """Scales, clips and rounds in one pass, where NumPy takes four."""
    for i in range(len(out)):
        out[i] = np.rint(min(max(values_g[i] * QMG_PER_G, -32768.0), 32767.0))


def _to_qmg(xyz_g: np.ndarray) -> np.ndarray:
    qmg = np.empty(xyz_g.shape, np.int16)
    _round_to_qmg(np.ravel(xyz_g), qmg.reshape(-1))
    return qmg


def _native(trace: Trace) -> Iterator[SampleBlock]:
    """The trace at its own rate. A block that would overlap the one before is moved later."""
    end = 0
    for block in trace.blocks():
        first = max(round(block.start_s * trace.rate_hz), end)
        end = first + len(block.xyz_g)
        yield first, _to_qmg(block.xyz_g), block.idle


def _resampled(trace: Trace) -> Iterator[SampleBlock]:
    """The trace at 100 Hz. Resampling restarts at a gap, and when the logger sleeps or wakes."""
    step = trace.rate_hz / _DEFAULT_RATE_HZ
    size = int(_MOST_OUTPUT * min(step, 1))
    resampler = None
    end_s, next_index, idle = 0.0, 0, False
    for block in trace.blocks():
        if not len(block.xyz_g):
            continue
        if resampler is None or block.idle != idle or block.start_s - end_s > 0.5 / trace.rate_hz:
            if resampler:
                tail = resampler.finish()
                yield next_index, _to_qmg(tail), idle
                next_index += len(tail)
            next_index = max(int(np.ceil(block.start_s * _DEFAULT_RATE_HZ - 1e-6)), next_index)
            resampler = Resampler(step, max(next_index * step - block.start_s * trace.rate_hz, 0))
            idle = block.idle
        for first in range(0, len(block.xyz_g), size):
            out = resampler.push(block.xyz_g[first : first + size])
            yield next_index, _to_qmg(out), idle
            next_index += len(out)
        end_s = block.start_s + len(block.xyz_g) / trace.rate_hz
    if resampler:
        yield next_index, _to_qmg(resampler.finish()), idle


def pressure_dpa(trace: Trace) -> np.ndarray:
    """Each second's air pressure as a barometer's driver gives it: tenths of a pascal, or 0."""
    pascals = trace.pressure_pa() if trace.pressure_pa else np.empty(0)
    return np.rint(10 * np.nan_to_num(pascals).clip(0, 1e7)).astype(np.int32)


def clip_qmg(trace: Trace) -> int:
    """The reading that counts as clipped: the end of the trace's own range, or of ±8 g."""
    if trace.range_g is None or trace.range_g > _RANGE_G:
        return _RANGE_G * QMG_PER_G
    return round(0.995 * trace.range_g * QMG_PER_G)  # within 0.5% of the end
