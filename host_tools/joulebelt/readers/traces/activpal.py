"""Recognises activPAL's raw CSV: a time, perhaps the sample's index, and three readings.

A "compressed" export leaves out every row that repeats the one before. Its column of sample indices
shows how many were left out.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from joulebelt.readers.text.clock import Clock, shape_of
from joulebelt.readers.text.layout import Column
from joulebelt.readers.text.table import Table
from joulebelt.readers.traces.axes import Axes, gravity_in
from joulebelt.trace import Block

SITE = "thigh"  # an activPAL is made for no other site
_RATES_HZ = (10, 20, 40, 80)
_BLOCK_SAMPLES = 1 << 18


@dataclass(frozen=True)
class _Sensor:
    max_reading: int
    zero: float  # the reading at 0 g
    per_g: float  # how much the reading changes for 1 g
    range_g: float


_SENSORS = (_Sensor(255, 127, 64, 1.97), _Sensor(1023, 513.5, 127.4, 3.98))  # activPAL3 and 4
_IN_G = _Sensor(4, 0, 1, 3.98)  # either, once PALanalysis has converted its readings


@dataclass(frozen=True)
class ActivPal:
    """How to read one activPAL file."""

    axes: Axes
    rate_hz: int
    range_g: float
    index: Column | None  # the sample index; None unless the file is compressed

    def expanded(self, chunks: Iterable[Table]) -> Iterator[Block]:
        """The samples of a compressed file, each held until the next row's index."""
        assert self.index
        indices, held_g, first = np.empty(0), np.empty((0, 3)), None
        for chunk in chunks:
            index, xyz_g = chunk.numbers(self.index), self.axes.read_g(chunk)
            is_valid = ~np.isnan(index + xyz_g.sum(axis=1))
            if not is_valid.all():
                chunk.source.warn("line %d is damaged, and left out", chunk.lines[~is_valid][0])
            indices = np.append(indices, index[is_valid])
            held_g = np.vstack([held_g, xyz_g[is_valid]])
            if (np.diff(indices) <= 0).any():
                raise chunk.source.error("its sample index goes back: export it again")
            if not len(indices):
                continue
            first, done = (indices[0], indices[0]) if first is None else (first, indices[0] + 1)
            for at in range(int(done), int(indices[-1]) + 1, _BLOCK_SAMPLES):
                wanted = np.arange(at, min(at + _BLOCK_SAMPLES, indices[-1] + 1))
                rows = np.searchsorted(indices, wanted, side="right") - 1
                yield Block((at - first) / self.rate_hz, held_g[rows])
            # The last row is carried over, since it lasts until the next chunk's first row.
            indices, held_g = indices[-1:], held_g[-1:]


def find_activpal(head: Table, clocks: list[Clock]) -> ActivPal | None:
    """How to read the file, given its first rows; None if it is not an activPAL's.

    Nothing in the file names the device. So it must have dates, three columns of readings and one
    of the activPAL's rates. It must also have the activPAL's column of sample indices, or else
    whole numbers that are never negative, with gravity of about 1 g on its scale.
    """
    if not clocks or not clocks[0].dated or len(head) < 2:
        return None
    taken = {column.index for column in clocks[0].columns}
    rest = [c for c in head.columns if c.index not in taken and shape_of(head, c) == "number"]
    index = rest.pop(0) if rest and "sampleindex" in rest[0].key else None
    if [column.key for column in rest] not in (list("xyz"), [""] * 3):
        return None
    raw = np.column_stack([head.numbers(column) for column in rest])
    time_s = clocks[0].read(head)[0]
    rows = np.flatnonzero(~np.isnan(raw.sum(axis=1) + time_s))
    if len(rows) < 2:
        return None
    count = np.ptp(head.numbers(index)[rows] if index else rows)
    rate_hz = next(
        (hz for hz in _RATES_HZ if abs(np.ptp(time_s[rows]) * hz - count) < 0.2 * count), 0
    )
    if raw[rows].min() < 0 or (raw[rows] % 1).any() or rest[0].unit:
        is_in_g = index is not None and index.key == "uncompressedsampleindex"
        sensor = _IN_G if is_in_g else None
    else:
        sensor = next((one for one in _SENSORS if raw[rows].max() <= one.max_reading), None)
    if not rate_hz or not sensor or not 0.85 < gravity_in(raw - sensor.zero) / sensor.per_g < 1.15:
        return None
    return ActivPal(Axes(rest, [], sensor.per_g, True, sensor.zero), rate_hz, sensor.range_g, index)
