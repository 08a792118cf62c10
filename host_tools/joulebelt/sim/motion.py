"""Writes a trace to the motion file, from which a virtual board's sensor takes its samples.

A hole is a time in which the trace has no samples.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from joulebelt.errors import InputError
from joulebelt.signal.resample import Resampler
from joulebelt.signal.samples import SampleBlock

_FILL_SAMPLES = 1 << 18


@dataclass
class Motion:
    """What the file holds. All numbers are sample indices or counts, before resampling."""

    samples: int = 0
    hole_edges: list[int] = field(default_factory=list)  # the start and end of each hole
    idle: list[tuple[int, int]] = field(default_factory=list)  # where the logger slept


def write_motion(path: Path, rate_hz: int, pieces: Iterable[SampleBlock], chip_hz: float) -> Motion:
    """Writes `pieces`, blocks of samples at `rate_hz`, as int16 x, y, z in qmg at `chip_hz`."""
    motion = Motion()
    blocks = _with_holes_filled(pieces, motion)
    if chip_hz != rate_hz:
        blocks = _resampled(blocks, rate_hz / chip_hz)
    with path.open("wb") as file:
        for block in blocks:
            file.write(block.astype("<i2", copy=False).tobytes())
    return motion


def _with_holes_filled(blocks: Iterable[SampleBlock], motion: Motion) -> Iterator[np.ndarray]:
    """Repeats the last sample through each hole in the trace, and notes the holes in `motion`.

    The sensor is disconnected during a hole, but later samples must keep their place in time.
    """
    last = None
    for first, samples, idle in blocks:
        if not len(samples):
            continue
        if first > motion.samples:
            motion.hole_edges += [motion.samples, first]
        for at in range(motion.samples, first, _FILL_SAMPLES):
            yield np.tile(samples[0] if last is None else last, (min(first - at, _FILL_SAMPLES), 1))
        if idle:
            motion.idle.append((first, first + len(samples)))
        yield samples
        motion.samples, last = first + len(samples), samples[-1]
    if last is None:
        raise InputError("the trace holds no samples")


def _resampled(blocks: Iterable[np.ndarray], step: float) -> Iterator[np.ndarray]:
    resampler = Resampler(step)
    for block in blocks:
        yield np.rint(resampler.push(block)).clip(-32768, 32767)
    yield np.rint(resampler.finish()).clip(-32768, 32767)
