"""Reads a trace of raw acceleration from any supported file, recognised by its content."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, tzinfo
from typing import Any

from joulebelt.errors import InputError
from joulebelt.paths import SQLITE_MAGIC
from joulebelt.readers.text.dates import parse_start
from joulebelt.readers.text.hints import Hints
from joulebelt.readers.text.source import MAX_TRACE_BYTES, FilePath, Source
from joulebelt.readers.traces.axes import parse_units, split_zero
from joulebelt.readers.traces.axivity import is_cwa, read_cwa
from joulebelt.readers.traces.geneactiv import is_geneactiv, read_geneactiv
from joulebelt.readers.traces.gt3x import read_gt3x
from joulebelt.readers.traces.table import read_table_trace
from joulebelt.trace import MAX_DAYS, RATE_LIMITS_HZ, Block, Trace
from joulebelt.units import DAY_S


def read_trace(
    path: FilePath,
    rate_hz: float | None = None,
    units: str | None = None,
    zone: tzinfo | str | None = None,
    *,
    start: datetime | str | None = None,
    range_g: float | None = None,
    **keywords: Any,
) -> Trace:
    """The trace in a file, at the file's rate. Only its beginning is read here.

    `rate_hz` is for a file that does not give its rate. `units`, `start` and `range_g` (where the
    sensor clips) overrule the file. Times without a zone are in `zone`, by default this PC's.
    `keywords` are the fields of `Hints`.
    """
    hints = Hints(zone, **keywords)
    low_hz, high_hz = RATE_LIMITS_HZ
    if rate_hz is not None and not low_hz <= rate_hz <= high_hz:
        raise InputError(f"a rate of {rate_hz:g} Hz cannot be used: give --rate {low_hz}-{high_hz}")
    if range_g is not None and not range_g > 1:
        raise InputError(f"a range of {range_g:g} g cannot be used: give --range above 1")
    if units is not None:
        parse_units(split_zero(units)[0])  # refuses an unknown unit before the file is read
    source = Source(path, MAX_TRACE_BYTES)
    trace = _read(source, hints, rate_hz, units)
    if trace.rate_hz <= 1 and trace.start:  # with dates, a wrong unit of time is not the cause
        raise source.not_samples(
            "its rows are a second or more apart, so they are not raw samples: give the raw "
            "recording, or if they hold counts or ENMO, use 'joulebelt estimate'"
        )
    if not low_hz <= trace.rate_hz <= high_hz:
        raise source.error(
            f"it has {trace.rate_hz:g} samples a second, and {low_hz}-{high_hz} are needed: "
            "if its times are wrong, give --columns time=none and --rate HZ"
        )
    if rate_hz and abs(trace.rate_hz / rate_hz - 1) > 0.05:
        source.warn("the file itself gives %g Hz, so --rate %g is not used", trace.rate_hz, rate_hz)
    if not trace.has_gravity:
        source.warn(
            "gravity has been removed from it, so posture, steps, V, H, ENMO, MAD and vertical "
            "counts cannot be computed; record total acceleration if you can"
        )
    return replace(
        trace,
        blocks=lambda: _bounded(source, trace),
        start=parse_start(start, hints.local_zone, hints.date_order) if start else trace.start,
        range_g=range_g or trace.range_g,
    )


def _read(source: Source, hints: Hints, rate_hz: float | None, units: str | None) -> Trace:
    if source.is_gt3x:
        return read_gt3x(source, hints.local_zone)
    if is_cwa(source):
        return read_cwa(source, hints.local_zone)
    if is_geneactiv(source):
        return read_geneactiv(source, hints.local_zone)
    if source.head.startswith(SQLITE_MAGIC):
        raise source.not_samples("holds epochs, not raw samples: use 'joulebelt estimate'")
    return read_table_trace(source, hints, rate_hz, units)


def _bounded(source: Source, trace: Trace) -> Iterator[Block]:
    """The trace's blocks; InputError if there are none, or they go beyond MAX_DAYS."""
    end_s = None
    for block in trace.blocks():
        if block.start_s > MAX_DAYS * DAY_S:
            raise source.error(
                f"spans more than {MAX_DAYS} days, the limit, or its clock jumps after "
                f"{end_s or 0:,.0f} s: split it"
            )
        end_s = block.start_s + len(block.xyz_g) / trace.rate_hz
        yield block
    if end_s is None:
        raise source.error("holds no samples: export it again")
