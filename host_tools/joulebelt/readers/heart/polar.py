"""Reads heart rate from Polar's .hrm files.

The section [Params] gives the start and the interval between readings. [HRData] has a line for each
reading, or for each beat.
"""

import re

import numpy as np

from joulebelt.readers.heart.readings import Readings
from joulebelt.readers.text import dates as _dates
from joulebelt.readers.text.hints import Hints
from joulebelt.readers.text.sections import opens_with, read_sections, settings_in
from joulebelt.readers.text.source import Source

# Values of `Interval` that are codes, not seconds.
_EVERY_BEAT = "238"  # the values are milliseconds between beats
_LAPS_ONLY = "204"


def is_hrm(source: Source, encoding: str | None) -> bool:
    return opens_with(source, encoding, "params")


def hrm_readings(source: Source, hints: Hints) -> Readings:
    sections = read_sections(source, hints.encoding)
    params = settings_in(sections["params"])
    interval = params.get("interval", "")
    if interval == _LAPS_ONLY or not interval.isdecimal():
        raise source.error("is a Polar .hrm without readings at a known interval: export it as TCX")
    # Speed, cadence and altitude may follow on the line.
    first_numbers = [re.match(r"\d+", line) for line in sections.get("hrdata", [])]
    values = np.array([float(first[0]) if first else np.nan for first in first_numbers])
    if interval == _EVERY_BEAT:
        elapsed_s, bpm = np.nancumsum(values) / 1000, 60_000 / np.where(values > 0, values, np.nan)
    else:
        elapsed_s, bpm = np.arange(len(values)) * float(interval), values
    text = f"{params.get('date', '')} {params.get('starttime', '')}"
    stamp = _dates.parse_stamp(re.sub(r"^(\d{4})(\d\d)(\d\d) ", r"\1-\2-\3 ", text), "ymd")
    if not stamp or not stamp.dated:
        source.warn("cannot read its start %r, so it counts as undated", text)
        return Readings(np.full(len(bpm), np.nan), elapsed_s, bpm)
    start = _dates.from_wall(stamp.wall_s, hints.local_zone)
    return Readings(start.timestamp() + elapsed_s, elapsed_s, bpm)
