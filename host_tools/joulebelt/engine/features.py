"""Computes a trace's features and classes: the epoch table, without energy."""

from collections.abc import Callable, Iterator
from datetime import UTC, tzinfo
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from belt.activity.climb import Climb
from belt.epoch import GAP, IDLE_SLEEP, Epoch
from belt.pipeline import NO_DATA
from joulebelt.engine.compiled import CompiledPipeline
from joulebelt.errors import InputError
from joulebelt.signal.samples import clip_qmg, prepare, pressure_dpa
from joulebelt.table import ROW_FIELDS, epoch_row, to_frame
from joulebelt.trace import Trace

Up = tuple[int, int, int] | None  # what the sensor reads, in qmg, when its wearer stands

_ENOUGH_WALKING_S = 30
_LOOK_AHEAD_S = 36 * 3600
_LOOK_STEP_S = 10


class _WithBarometer(CompiledPipeline):
    """Gives each second's class and air pressure to the firmware's `Climb`, as a board does."""

    def __init__(self, pressures_dpa: np.ndarray, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._pressures_dpa = iter(pressures_dpa.tolist())
        self._climb = Climb()
        self._is_measuring = False  # a barometer's first reading comes a second late

    def add_seconds(self, samples: np.ndarray) -> int:
        for first in range(0, max(len(samples), 1), self.rate_hz):
            activity = super().add_seconds(samples[first : first + self.rate_hz])
            pressure = next(self._pressures_dpa, None)
            is_read, self._is_measuring = self._is_measuring, activity != NO_DATA
            self._climb.add_second(pressure if is_read and self._is_measuring else None, activity)
        return activity

    def take_epoch(self, length_s: int) -> Epoch:
        epoch = super().take_epoch(length_s)
        self._climb.fill(epoch)
        return epoch


class _EpochCutter:
    """Cuts numbered samples into seconds and epochs, as a board's clock would."""

    def __init__(self, pipeline: CompiledPipeline, epoch_s: int) -> None:
        self._pipeline = pipeline
        self._rate_hz = pipeline.rate_hz
        self._epoch_s = epoch_s
        self._second = 0  # the number of the second being filled
        self._partial = np.empty((0, 3), np.int16)  # its samples so far
        self._next = 0  # the number of the next sample, if none is missing

    def add(self, first: int, samples: np.ndarray, idle: bool) -> Iterator[list[int]]:
        """Takes samples numbered from `first`, and yields the row of each epoch that they end.

        `idle` means that the logger slept because nothing moved, so they repeat its last reading.
        """
        rate_hz = self._rate_hz
        if first > self._next:  # samples are missing before these
            while self._second < first // rate_hz:
                self._pipeline.mark(GAP)
                yield from self._end_second()
            if first % rate_hz:
                self._pipeline.mark(GAP)
        self._next = first + len(samples)
        while len(samples):
            self._pipeline.mark(IDLE_SLEEP if idle else 0)
            whole_s = min(len(samples) // rate_hz, self._epoch_s - self._second % self._epoch_s)
            if whole_s and first % rate_hz == 0:
                count = whole_s * rate_hz
                self._pipeline.add_seconds(samples[:count])
                yield from self._advance(whole_s)
            else:
                count = min(len(samples), rate_hz - first % rate_hz)
                self._partial = np.concatenate([self._partial, samples[:count]])
                if (first + count) % rate_hz == 0:
                    yield from self._end_second()
            first, samples = first + count, samples[count:]

    def finish(self) -> Iterator[list[int]]:
        """Yields the last, short epoch. Its last second counts if half the samples are there."""
        if 2 * (self._next % self._rate_hz) >= self._rate_hz:
            yield from self._end_second()
        if self._second % self._epoch_s:
            yield epoch_row(self._pipeline.take_epoch(self._second % self._epoch_s))

    def _end_second(self) -> Iterator[list[int]]:
        self._pipeline.add_seconds(self._partial)
        self._partial = self._partial[:0]
        return self._advance(1)

    def _advance(self, seconds: int) -> Iterator[list[int]]:
        self._second += seconds
        if self._second % self._epoch_s == 0:
            yield epoch_row(self._pipeline.take_epoch(self._epoch_s))


def find_up(trace: Trace, hint_qmg: Up = None) -> Up:
    """Which way is up, from the first walking in the trace; `hint_qmg` if there is no walking.

    A board remembers the direction from earlier days. A replay reads ahead for it instead, so that
    postures are known from the first epoch.
    """
    rate_hz, blocks = prepare(trace)
    pipeline = CompiledPipeline(rate_hz)
    cutter = _EpochCutter(pipeline, _LOOK_STEP_S)
    rows = (row for block in blocks for row in cutter.add(*block))
    for _ in zip(range(_LOOK_AHEAD_S // _LOOK_STEP_S), rows, strict=False):
        if pipeline.taught_s >= _ENOUGH_WALKING_S:
            break
    return pipeline.up_qmg or hint_qmg


def features(
    trace: Trace,
    epoch_s: int = 60,
    up_qmg: Up = None,
    zone: tzinfo | None = None,
    progress: Callable[[float], object] | None = None,
) -> pd.DataFrame:
    """Returns the trace's epoch table, without energy.

    `up_qmg` is the up direction to use if the trace has no walking. `zone` is the wearer's time
    zone, by default that of the trace's start. `progress` is called with the seconds done so far.
    """
    rate_hz, blocks = prepare(trace)
    kind = partial(_WithBarometer, pressure_dpa(trace)) if trace.pressure_pa else CompiledPipeline
    pipeline = kind(rate_hz, find_up(trace, up_qmg), clip_lsb=clip_qmg(trace))
    cutter = _EpochCutter(pipeline, epoch_s)
    row_type = np.dtype((np.int32, len(ROW_FIELDS)))
    parts = []
    for first, samples, idle in blocks:
        parts.append(np.fromiter(cutter.add(first, samples, idle), row_type))
        if progress:
            progress((first + len(samples)) / rate_hz)
    rows = np.concatenate([*parts, np.fromiter(cutter.finish(), row_type)])
    return to_table(trace, rows, epoch_s, zone)


def to_table(trace: Trace, rows: np.ndarray, epoch_s: int, zone: tzinfo | None) -> pd.DataFrame:
    """The epoch table for `rows` of ROW_FIELDS that run unbroken from the trace's start."""
    if not rows[:, ROW_FIELDS.index("seconds")].any():
        raise InputError(f"{trace.name} holds less than a second of unbroken signal")
    elapsed_s = np.arange(len(rows)) * epoch_s
    if trace.start is None:
        return to_frame(rows, elapsed_s)
    unix_s = trace.start.timestamp() + elapsed_s
    return to_frame(rows, elapsed_s, unix_s, zone or trace.start.tzinfo or UTC)
