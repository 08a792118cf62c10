"""Reads heart rate from the file of a strap or a watch, and adds it to epochs."""

from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd

from belt.heart.pulse import MAX_BPM, MIN_BPM
from joulebelt.readers.heart import polar, workouts
from joulebelt.readers.heart.alignment import attach_heart_rate, log
from joulebelt.readers.heart.readings import Readings, possible_bpm
from joulebelt.readers.heart.table import SHEET_NAMES, heart_rate_column, table_readings
from joulebelt.readers.text.dates import utc_times
from joulebelt.readers.text.foreign import refuse_foreign
from joulebelt.readers.text.hints import Hints
from joulebelt.readers.text.source import MAX_TABLE_BYTES, FilePath, Source
from joulebelt.readers.text.table_file import read_whole

__all__ = ["attach_heart_rate", "heart_rate_column", "log", "possible_bpm", "read_heart_rate"]

# A reading is a spike if it is over 30% from the median of the 21 s around it. A missed beat halves
# the rate and a false beat doubles it, which no heart does so briefly.
_SPIKE = 0.3
_SPIKE_WINDOW = "21s"


def read_heart_rate(
    path: FilePath, zone: tzinfo | str | None = None, **keywords: Any
) -> pd.DataFrame:
    """The columns `time` (UTC, or NaT), `elapsed_s` and `hr_bpm`, without dropouts and spikes.

    Rows are in order of time. Times without a zone are in `zone`, by default this PC's. `keywords`
    are the fields of `Hints`.
    """
    source, hints = Source(path, MAX_TABLE_BYTES), Hints(zone, **keywords)
    readings = _read(source, hints)
    bpm = readings.bpm
    frame = pd.DataFrame(
        {
            "time": utc_times(readings.unix_s),
            "elapsed_s": readings.elapsed_s,
            "hr_bpm": possible_bpm(bpm),
        }
    )
    frame = frame[frame["hr_bpm"].notna() & (frame["elapsed_s"].abs() < 1e9)]
    if frame.empty:
        raise source.error(f"holds no heart rate of {MIN_BPM}-{MAX_BPM} bpm: check the strap")
    frame = frame.sort_values("elapsed_s", kind="stable")
    series = pd.Series(frame["hr_bpm"].to_numpy(), pd.to_timedelta(frame["elapsed_s"], unit="s"))
    local_median = series.rolling(_SPIKE_WINDOW, center=True, min_periods=3).median()
    frame = frame[~((series / local_median - 1).abs() > _SPIKE).to_numpy()]
    if discarded := int(np.sum(~np.isnan(bpm))) - len(frame):
        source.warn("discarded %d of %d readings as dropouts or spikes", discarded, len(bpm))
    frame = frame.drop_duplicates().reset_index(drop=True)
    frame.attrs = {"file": str(source.path), "is_time_of_day": readings.is_time_of_day}
    return frame


def _read(source: Source, hints: Hints) -> Readings:
    refuse_foreign(source)
    if workouts.is_workout(source, hints.encoding):
        return workouts.workout_readings(source, hints)
    if polar.is_hrm(source, hints.encoding):
        return polar.hrm_readings(source, hints)
    return table_readings(read_whole(source, hints, SHEET_NAMES))
