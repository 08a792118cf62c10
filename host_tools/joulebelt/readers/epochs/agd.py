"""Reads ActiLife's .agd, an SQLite database of ActiGraph counts per epoch."""

import sqlite3
from contextlib import closing
from typing import Any

import numpy as np
import pandas as pd

from joulebelt.readers.epochs.columns import add_magnitude, epoch_frame
from joulebelt.readers.epochs.times import time_columns
from joulebelt.readers.heart import possible_bpm
from joulebelt.readers.text.dates import dotnet_wall_s, from_wall
from joulebelt.readers.text.hints import Hints
from joulebelt.readers.text.source import Source
from joulebelt.readers.text.zones import stated_zone

# ActiGraph's axis 1, the vertical one, is the sensor's Y.
_AXES = {"counts_x": "axis2", "counts_y": "axis1", "counts_z": "axis3"}


def agd_epochs(source: Source, hints: Hints) -> pd.DataFrame:
    """Reads the file as an epoch table, dated and with the site if its settings give one."""
    wall_s, epoch_s, data = read_agd(source)
    settings = data.attrs.pop("settings")
    zone = stated_zone(source, str(settings.get("timezone") or ""), hints.local_zone)
    elapsed_s = wall_s - wall_s[0]
    values: dict[str, Any] = dict(data.items())
    values |= {"elapsed_s": elapsed_s, "flags": "", "seconds": epoch_s, "epoch_s": epoch_s}
    if {"axis1", "axis2"} <= set(data):
        values |= {name: values[axis] for name, axis in _AXES.items() if axis in values}
    add_magnitude(values)
    if "axis1" in values:
        values["counts_v"] = values.pop("axis1")
    if "hr" in values:
        values["hr_bpm"] = possible_bpm(values.pop("hr"))
    if site := source.site(str(settings.get("limb") or "")):
        values["site"] = site
    # The device's clock keeps the offset that it started with; the wearer's follows summer time.
    unix_s = from_wall(float(wall_s[0]), zone).timestamp() + elapsed_s
    return epoch_frame(values | time_columns(unix_s, hints.local_zone if hints.zone else zone))


def read_agd(source: Source) -> tuple[np.ndarray, float, pd.DataFrame]:
    """Each epoch's local start time, the epochs' length in seconds, and ActiLife's columns.

    The times are seconds from 1970 with no zone applied. The file's settings are in the frame's
    `attrs["settings"]`.
    """
    try:
        uri = f"{source.path.resolve().as_uri()}?mode=ro&immutable=1"
        with closing(sqlite3.connect(uri, uri=True)) as database:
            settings = dict(database.execute("SELECT settingName, settingValue FROM settings"))
            cursor = database.execute("SELECT * FROM data ORDER BY dataTimestamp")
            data = pd.DataFrame(
                cursor.fetchall(), columns=[c[0].lower() for c in cursor.description]
            )
        wall_s = dotnet_wall_s(data.pop("datatimestamp").to_numpy(np.int64))
        epoch_s, data = float(settings["epochlength"]), data.astype(float)
    except (sqlite3.Error, KeyError, TypeError, ValueError):
        raise source.error(
            "is a database, but not a readable ActiLife .agd: export it as CSV"
        ) from None
    if data.empty or not epoch_s > 0 or not ((wall_s > 0) & (wall_s < 1 << 32)).all():
        raise source.error("holds no dated epochs: export it again")
    data.attrs["settings"] = settings
    return wall_s, epoch_s, data
