"""Reads calorimetry: gas exchange from a metabolic cart, or measured power in any usual unit."""

from datetime import tzinfo
from typing import Any

import numpy as np
import pandas as pd

from joulebelt.readers.calorimetry.energy import SHEET_NAMES, energy_from, oxygen_watts
from joulebelt.readers.calorimetry.zan import is_zan, zan_rows
from joulebelt.readers.heart import heart_rate_column, possible_bpm
from joulebelt.readers.text.clock import row_times
from joulebelt.readers.text.dates import utc_times
from joulebelt.readers.text.hints import Hints
from joulebelt.readers.text.source import MAX_TABLE_BYTES, FilePath, Source
from joulebelt.readers.text.table_file import TableFile
from joulebelt.readers.wearers import title_body

__all__ = ["energy_from", "oxygen_watts", "read_calorimetry"]


def read_calorimetry(
    path: FilePath,
    zone: tzinfo | str | None = None,
    *,
    mass_kg: float | None = None,
    epoch_s: float | None = None,
    **keywords: Any,
) -> pd.DataFrame:
    """A row per breath or epoch: `time`, `elapsed_s`, gross `watts`, and any gases and heart rate.

    `mass_kg` is needed for values per kilogram, and `epoch_s` for a table without times. `keywords`
    are the fields of `Hints`. The person's sex, age, height and mass, if the rows above the header
    give them, are in `attrs["body"]`.
    """
    source, hints = Source(path, MAX_TABLE_BYTES), Hints(zone, **keywords)
    rows = zan_rows(source, hints.encoding) if is_zan(source, hints.encoding) else None
    table = TableFile(source, hints, SHEET_NAMES, rows).data_rows()
    body = title_body(table)
    times = row_times(table, "calorimetry_time")
    if times:
        unix_s, elapsed_s, _ = times
    elif epoch_s:
        unix_s, elapsed_s = np.full(len(table), np.nan), np.arange(len(table)) * epoch_s
    else:
        raise table.missing("time", "name its column with --columns calorimetry_time=NAME")
    steps_s = np.diff(np.unique(elapsed_s[~np.isnan(elapsed_s)]))
    row_s = float(np.median(steps_s)) if len(steps_s) else epoch_s
    frame = energy_from(table, mass_kg or body.get("mass_kg"), row_s)
    frame.insert(0, "time", utc_times(unix_s))
    frame.insert(1, "elapsed_s", elapsed_s.astype(float))
    if column := heart_rate_column(table):
        frame["hr_bpm"] = possible_bpm(table.numbers(column))
    frame = frame.dropna(subset=["elapsed_s", "watts"]).drop_duplicates()
    if frame.empty:
        raise table.source.error("has no row with both a time and an energy: export it again")
    frame = frame.sort_values("elapsed_s", kind="stable", ignore_index=True)
    frame = frame.drop(columns=[name for name in frame.columns[3:] if frame[name].isna().all()])
    frame.attrs = {"body": body}
    return frame
