"""`Trace` and `Block`: raw samples, in the form that every file reader and generator returns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime

import numpy as np

RATE_LIMITS_HZ = (10, 3200)
MAX_DAYS = 120  # that a trace may span


@dataclass(frozen=True)
class Block:
    """Evenly spaced samples of a trace.

    If a block starts later than the one before it ended, the time between is a hole: it has no
    samples.
    """

    start_s: float  # since the trace began
    xyz_g: np.ndarray  # shape (n, 3), finite, n at most about a million
    idle: bool = False  # the logger slept because nothing moved; xyz_g holds its last reading


@dataclass(frozen=True)
class Trace:
    """Samples that are read a block at a time, so that a long trace needs no more memory."""

    name: str
    rate_hz: float
    blocks: Callable[[], Iterator[Block]]  # each call starts again from the beginning
    start: datetime | None = None  # with a time zone; None if the trace is undated
    range_g: float | None = None  # where the sensor clips, if known
    has_gravity: bool = True  # False if it was filtered out, as by some phone apps
    site: str = ""  # where the file says that it was worn
    # Returns the mean air pressure in each second, NaN where there is none. None without any.
    pressure_pa: Callable[[], np.ndarray] | None = None

    @classmethod
    def from_array(
        cls, xyz_g: np.ndarray, rate_hz: float, name: str = "array", start: datetime | None = None
    ) -> "Trace":
        size = 1 << 18  # samples in a block

        def blocks() -> Iterator[Block]:
            for first in range(0, len(xyz_g), size):
                yield Block(first / rate_hz, xyz_g[first : first + size])

        return cls(name, rate_hz, blocks, start)
