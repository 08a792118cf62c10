"""Reads heart rate from the workout files of sports watches: TCX and GPX (both XML), and FIT."""

from xml.etree import ElementTree

import numpy as np
import pyarrow as pa

from joulebelt.plural import counted
from joulebelt.readers.heart.fit import FIRST_DATE_S, is_fit, read_fit
from joulebelt.readers.heart.readings import Readings
from joulebelt.readers.text.cells import parse_number
from joulebelt.readers.text.dates import Timeline, parse_stamps
from joulebelt.readers.text.hints import Hints
from joulebelt.readers.text.source import Source
from joulebelt.readers.text.xml_workbook import elements, is_xml, tag_of


def is_workout(source: Source, encoding: str | None) -> bool:
    """Whether the file is FIT, or XML other than an Excel workbook."""
    is_workbook = b"office:spreadsheet" in source.head[:4096].replace(b"\0", b"")
    return is_fit(source) or (is_xml(source, encoding) and not is_workbook)


def workout_readings(source: Source, hints: Hints) -> Readings:
    if not is_fit(source):
        return Readings.at(*read_xml(source, hints))
    unix_s, bpm = read_fit(source)
    is_dated = unix_s >= FIRST_DATE_S
    if not is_dated.any():
        return Readings.at(unix_s, bpm, is_dated=False)
    if not is_dated.all():  # a watch may find the time only after it has started to record
        left_out = counted(int(np.sum(~is_dated)), "reading")
        source.warn("left out %s from before the watch's clock was set", left_out)
    return Readings.at(unix_s[is_dated], bpm[is_dated])


def read_xml(source: Source, hints: Hints) -> tuple[np.ndarray, np.ndarray]:
    """The Unix seconds and beats per minute of each track point in TCX or GPX; NaN if missing."""
    times, bpms = [], []
    try:
        for element in elements(source, hints.encoding):
            if tag_of(element) in ("trackpoint", "trkpt"):
                fields = {tag_of(child): "".join(child.itertext()) for child in element.iter()}
                bpm = parse_number(fields.get("heartratebpm") or fields.get("hr", ""), ".")
                times.append(fields.get("time", "").strip())
                bpms.append(bpm[0] if bpm else np.nan)
                element.clear()
    except ElementTree.ParseError as error:
        if not times:
            raise source.error(f"is damaged or truncated XML ({error}): export it again") from None
        source.warn("is truncated or damaged (%s); using what it holds", error)
    wall_s, offset_s = parse_stamps(pa.array(times, pa.string()), hints.date_order or "ymd")
    return Timeline(hints.local_zone).seconds(wall_s, offset_s), np.array(bpms)
