"""Reads a trace from a table of x, y and z, as ActiLife, Polar, phone apps and loggers export.

The first rows (`head`) are read at once, to find the axes, unit, time column and rate. The whole
file is read later, a chunk at a time, whenever the trace's blocks are asked for. The title
block is the lines above the header. A `Clock` says how to read one time column, and a `Pace` gives
the sample rate and how regular the time stamps are.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache

import numpy as np

from joulebelt.errors import InputError
from joulebelt.readers.text.clock import SAMPLE_STEPS_S, Clock, find_clocks, shape_of
from joulebelt.readers.text.footer import footer_start
from joulebelt.readers.text.hints import Hints
from joulebelt.readers.text.layout import Column
from joulebelt.readers.text.source import Source
from joulebelt.readers.text.table import Table
from joulebelt.readers.text.table_file import TableFile
from joulebelt.readers.text.title import is_time_of_day, title_midnight, title_site, title_start
from joulebelt.readers.traces import activpal as _activpal
from joulebelt.readers.traces.actilife import actilife_header, mark_idle
from joulebelt.readers.traces.axes import Axes, evident_range_g, find_axes, refuse_epochs
from joulebelt.readers.traces.grid import Grid, Pace, measure_pace, runs
from joulebelt.readers.traces.pressure import find_pressure, per_second, pressures, warn_if_held
from joulebelt.trace import MAX_DAYS, Block, Trace
from joulebelt.units import DAY_S

_HEAD_ROWS = 100_000  # from which the rate, the unit and the range are found
_MAX_G = 200  # beyond any wearable: a marker for a missing value, or a garbled line
_ZEROS_S = 0.25  # exact zeros for this long are not free fall, but a logger with no data
# A line of the title block such as "Sample rate: 100 Hz", "Measurement Frequency 85.7" or "fs=50".
_TITLE_RATE = re.compile(
    r"(?:sampl\w*|measurement|update|^)[\W_]*(?:rate|freq\w*|fs)"
    r"[\W_]*(?:hz)?\W*(\d+[.,]?\d*) *(?:hz|$)",
    re.I,
)


def read_table_trace(
    source: Source, hints: Hints, rate_hz: float | None, units: str | None
) -> Trace:
    """The trace in a table. `rate_hz` and `units` are the user's, or None if not given."""
    file = TableFile(source, hints, ["(a|acc.*|gf)?x"])
    head = file.read(_HEAD_ROWS)
    if len(head) < _HEAD_ROWS:  # a row of totals would pass for a huge sample
        head = head.take(np.arange(footer_start(head)))
    actilife = actilife_header(head)
    if actilife and not actilife.is_raw:
        raise source.not_samples(
            "holds ActiLife's epochs, not raw samples: use 'joulebelt estimate'"
        )
    if not actilife:
        refuse_epochs(head)
    stated_hz = actilife.rate_hz if actilife else _title_rate_hz(head)
    leading = None if head.layout.has_header else _leading_times(head)
    if actilife:
        clocks = actilife.clocks(head, SAMPLE_STEPS_S)
    else:
        clocks = _clocks(head, leading, rate_hz or stated_hz)
    taken = [column for clock in clocks for column in clock.columns] + (leading or [])
    activpal = None if "@" in str(units) else _activpal.find_activpal(head, clocks)
    if activpal and units:
        source.warn("is an activPAL's, whose scale and offset are known, so --units is not used")
    if activpal:
        axes = activpal.axes
    else:
        axes = _actilife_axes(head, taken) if actilife else find_axes(head, taken, units)
    head_g = axes.read_g(head)
    _refuse_mixed_sensors(head, taken, np.flatnonzero(~np.isnan(head_g).any(axis=1))[:1000])
    clock, pace, zero_s, start = _timing(head, clocks, head_g)
    if activpal and activpal.index:
        columns, hz = [activpal.index, *axes.columns], activpal.rate_hz
        return Trace(
            source.path.name,
            hz,
            lambda: activpal.expanded(file.parts(columns)),
            start,
            activpal.range_g,
            site=_activpal.SITE,
        )
    if clock and not pace:
        stuck = f"the times in column {clock.column.name} do not advance"
        if not (rate_hz or stated_hz):
            raise source.error(f"{stuck}: sort the rows, or give --rate")
        source.warn("%s, so they are not used", stuck)
    if pace and actilife and stated_hz and abs(pace.rate_hz / stated_hz - 1) < 0.05:
        pace = replace(pace, rate_hz=stated_hz)
    grid_hz = pace.rate_hz if pace else stated_hz or rate_hz
    if not grid_hz:
        raise source.error("has no time column, so its rate is unknown: give --rate HZ")
    # If over a tenth of the rows lack a sample, they belong to other sensors and are not losses.
    is_sparse = np.isnan(head_g).any(axis=1).mean() > 0.1

    def timed_samples(clock: Clock) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        timeline = clock.timeline()
        for chunk in file.parts(axes.columns + axes.gravity + clock.columns):
            time_s = clock.read(chunk, timeline)[0] - zero_s
            xyz_g = _samples_g(chunk, axes, grid_hz, is_sparse)
            rows = ~np.isnan(xyz_g).any(axis=1) if is_sparse else slice(None)
            yield time_s[rows], xyz_g[rows]

    def untimed_blocks() -> Iterator[Block]:
        done = 0
        for chunk in file.parts(axes.columns + axes.gravity):
            xyz_g = _samples_g(chunk, axes, grid_hz, False)
            for first, end in runs(~np.isnan(xyz_g[:, 0] + xyz_g[:, 1] + xyz_g[:, 2])):
                yield Block((done + first) / grid_hz, xyz_g[first:end])
            done += len(chunk)

    def blocks() -> Iterator[Block]:
        found = (
            Grid(source, pace).blocks(timed_samples(clock)) if clock and pace else untimed_blocks()
        )
        return mark_idle(found, grid_hz) if actilife else found

    def timed_pressures(
        column: Column, pa_per_unit: float
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        timing = clock if pace else None
        timeline, done = timing.timeline() if timing else None, 0
        for chunk in file.parts([column, *(timing.columns if timing else axes.columns)]):
            if timing:
                time_s = timing.read(chunk, timeline)[0] - zero_s
            else:
                time_s = (done + np.arange(len(chunk))) / grid_hz
            yield time_s, pressures(chunk, column) * pa_per_unit
            done += len(chunk)

    pressure = find_pressure(head, taken + axes.columns)
    pressure_pa = pressure and cache(
        lambda: warn_if_held(source, per_second(timed_pressures(*pressure), MAX_DAYS * DAY_S))
    )
    start = start or (actilife.start if actilife else _title_start(head, clock, zero_s))
    logger = actilife or activpal
    range_g = logger.range_g if logger else evident_range_g(head_g)
    site = _activpal.SITE if activpal else title_site(head)
    return Trace(
        source.path.name, grid_hz, blocks, start, range_g, axes.has_gravity, site, pressure_pa
    )


def _refuse_mixed_sensors(head: Table, taken: list[Column], rows: np.ndarray) -> None:
    """Raises InputError if the rows of several sensors are interleaved.

    The sign is a column of a few words that changes in over a fifth of `rows`. A label of the
    wearer's activity would change far less often.
    """
    for column in head.columns:
        names = set(head.sample(column))
        if column not in taken and 1 < len(names) <= 16 and all(n[0].isalpha() for n in names):
            cells = np.array(head.texts(column))[rows]
            if np.sum(cells[1:] != cells[:-1]) > 0.2 * len(rows):
                raise head.source.error(
                    f"its rows mix {' and '.join(sorted(names))} (column {column.name}): "
                    "keep only the rows of one accelerometer"
                )


def _title_start(head: Table, clock: Clock | None, first_s: float) -> datetime | None:
    """The first sample's date and time from the title block; None if it has no date.

    `first_s` is the clock's reading at that sample. If it is a time of day, it supplies the time.
    """
    if not (clock and clock.is_text and is_time_of_day(first_s)):
        return title_start(head)
    midnight = title_midnight(head)
    return (midnight + timedelta(seconds=first_s)).astimezone(head.zone) if midnight else None


def _title_rate_hz(head: Table) -> float | None:
    match = next(filter(None, map(_TITLE_RATE.search, head.layout.title)), None)
    return float(match[1].replace(",", ".")) if match else None


def _actilife_axes(head: Table, taken: list[Column]) -> Axes:
    """ActiLife's axes: always in g with gravity, even if the file starts with hours of zeros."""
    if head.matches("axis1"):
        columns = {"x": "axis2", "y": "axis1", "z": "axis3", **(head.hints.columns or {})}
        head = replace(head, hints=replace(head.hints, columns=columns))
    return replace(find_axes(head, taken, units="1"), has_gravity=True)


def _clocks(head: Table, among: list[Column] | None, rate_hz: float | None) -> list[Clock]:
    """The table's time columns; none, with a warning, if they are unclear but the rate is known."""
    try:
        return find_clocks(head, "time", SAMPLE_STEPS_S, among)
    except InputError:
        # With the rate known, a count of samples or a column in an unknown unit is not needed.
        if not rate_hz or any(shape_of(head, c).startswith("date") for c in head.columns):
            raise
        head.source.warn("its time column is unclear, so the rate is taken to be %g Hz", rate_hz)
        return []


def _leading_times(head: Table) -> list[Column]:
    """The time columns of a table without a header: dates or times, or a rising first column."""
    texts = [c for c in head.columns[:2] if shape_of(head, c) not in ("number", "")]
    if texts or len(head.columns) < 4 or shape_of(head, head.columns[0]) != "number":
        return texts
    steps = np.diff(head.numbers(head.columns[0]))
    return head.columns[:1] if np.sum(steps > 0) > 10 * np.sum(steps < 0) else []


def _timing(
    head: Table, clocks: list[Clock], head_g: np.ndarray
) -> tuple[Clock | None, Pace | None, float, datetime | None]:
    """The clock with the finest steps, its pace, its reading at the first sample, and the start.

    The clock is None without a time column, the pace if no clock advances, and the start if no
    clock has dates.
    """
    has_values = ~np.isnan(head_g).any(axis=1)
    best: tuple[Clock | None, Pace | None, float] = (clocks[0] if clocks else None, None, 0.0)
    start = None
    for clock in clocks:
        time_s, offset_s = clock.read(head)
        rows = np.flatnonzero(has_values & ~np.isnan(time_s))
        if not len(rows):
            continue
        # The very first stamp is sometimes 0, or left over from earlier use. Start at the first
        # that is less than an hour before the median of the first nine.
        lead_s = time_s - np.percentile(time_s[rows[:9]], 50, method="lower")
        first = int(np.argmax((lead_s > -3600) & (lead_s < 1)))
        rows = rows[rows >= first]
        pace = measure_pace(time_s[rows], head_g[rows])
        if pace and (best[1] is None or pace.step_s < 0.7 * best[1].step_s):
            best = clock, pace, float(time_s[first])
        if clock.dated and not start:
            start = clock.moment(round(time_s[first], 6), offset_s[first], clock.wearers_zone(head))
    if start and start.year < 1980:  # a clock that was never set
        start = None
    return (*best, start)


def _samples_g(chunk: Table, axes: Axes, rate_hz: float, is_sparse: bool) -> np.ndarray:
    """A chunk's samples in g, with NaN in rows that are empty, garbled or filled with zeros.

    `is_sparse` says that rows without a sample are expected, so they give no warning.
    """
    xyz_g = axes.read_g(chunk)
    x, y, z = np.abs(xyz_g).T
    size_g = x + y + z
    lost = ~(size_g < _MAX_G)
    if lost.any() and not is_sparse:
        line = chunk.lines[lost.argmax()]
        chunk.source.warn("line %d is empty, damaged or truncated; such lines are gaps", line)
    if axes.has_gravity and not axes.zero:
        for first, end in runs(size_g == 0):
            if end - first >= _ZEROS_S * rate_hz or first == 0 or end == len(chunk):
                lost[first:end] = True
                chunk.source.warn(
                    "line %d starts a streak of zeros, which a logger writes while it sleeps or "
                    "charges; that time is a gap",
                    chunk.lines[first],
                )
    xyz_g[lost] = np.nan
    return xyz_g
