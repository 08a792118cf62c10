"""Replays real air pressure on stairs, in lifts and on the level, for the accuracy page."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from belt.epoch import BAROMETER_FAULT
from joulebelt.accuracy.activity_accuracy import never_seen
from joulebelt.accuracy.datasets import travel_index
from joulebelt.accuracy.scoring import markdown_table
from joulebelt.engine.features import features
from joulebelt.readers.traces.pressure import per_second
from joulebelt.table import has_flag
from joulebelt.trace import Trace

_M_PER_PA = 0.084  # near sea level
_SWING_M = 1.5  # a smaller change of height is noise, and no part of the stairs' rise
_STAIRS_DOWN = "hack-lift-3.csv.gz"  # a lift up, and real stairs down
# The start of a label, and its row in the page's table.
_KINDS = {"stairs": "stairs", "level": "level", "lift": "lifts", "escalator": "escalator"}


def _seconds(samples: pd.DataFrame, rate_hz: int) -> pd.DataFrame:
    """The 1 s epochs of one recording, with the barometer's own `height_m`."""
    time_s = np.arange(len(samples)) / rate_hz
    pascals = per_second([(time_s, 100 * samples["hpa"].to_numpy())], len(samples))
    trace = Trace.from_array(samples[["x", "y", "z"]].to_numpy(), rate_hz)
    table = features(replace(trace, pressure_pa=lambda: pascals), epoch_s=1)
    return table.assign(height_m=-_M_PER_PA * pascals[: len(table)])


def _rise_m(height_m: pd.Series) -> float:
    """The sum of the rises of over _SWING_M, each from a low to the next high."""
    total_m, is_rising = 0.0, False
    extreme_m, *heights_m = height_m.dropna()
    for now_m in heights_m:
        if now_m - extreme_m > (0 if is_rising else _SWING_M):
            total_m, is_rising, extreme_m = total_m + now_m - extreme_m, True, now_m
        elif extreme_m - now_m > (_SWING_M if is_rising else 0):
            is_rising, extreme_m = False, now_m
    return total_m


def _totals(seconds: pd.DataFrame) -> dict[str, float]:
    return {
        "hours": len(seconds) / 3600,
        "rise_m": _rise_m(seconds["height_m"]),
        "ascent_m": seconds["ascent_m"].sum(),
        "descent_m": seconds["descent_m"].sum(),
        "flagged_h": has_flag(seconds, BAROMETER_FAULT).sum() / 3600,
    }


@cache
def stretches() -> pd.DataFrame:
    """A row for each unbroken stretch of travel/climbs with one `label`, and its `_totals`."""
    rows = []
    for row in travel_index("climbs").itertuples():
        table = pd.read_csv(row.path)
        for _, samples in table.groupby(table.get("piece", np.zeros(len(table)))):
            with never_seen(row.source):
                seconds = _seconds(samples, row.rate_hz)
            labels = [row.label] * len(seconds)
            if row.label == "see column":
                labels = samples["label"].fillna("")[:: row.rate_hz][: len(seconds)].tolist()
            for label, part in seconds.groupby(labels):
                rows.append({"file": row.file, "label": label} | _totals(part))
    found = pd.DataFrame(rows)
    return found.assign(descent_m=found["descent_m"].mask(found["file"] == _STAIRS_DOWN, 0))


def by_kind() -> pd.DataFrame:
    """The sums of `stretches()` for each of _KINDS, and `m_per_h`: metres up and down."""
    table = stretches()
    kinds = table["label"].str.extract(f"^({'|'.join(_KINDS)})")[0].map(_KINDS)
    sums = table.groupby(kinds).sum(numeric_only=True).loc[list(_KINDS.values())]
    return sums.assign(m_per_h=(sums["ascent_m"] + sums["descent_m"]) / sums["hours"])


def figures() -> dict[str, object]:
    """The values for this module's placeholders in page.md."""
    sums, table = by_kind(), stretches()
    rows = [
        [
            r.Index,
            f"{60 * r.hours:.0f}",
            f"{r.rise_m:.0f}",
            f"{r.ascent_m:.1f}",
            f"{r.descent_m:.1f}",
        ]
        for r in sums.itertuples()
    ]
    header = ["Where", "Minutes", "The barometer rose by, m", "`ascent_m`", "`descent_m`"]
    faulty = table.groupby(table["label"] == "faulty-barometer")[["flagged_h", "hours"]].sum()
    return {
        "climbs": markdown_table(header, rows),
        "stairs_found": sums.loc["stairs", "ascent_m"] / sums.loc["stairs", "rise_m"],
        "false_m_per_h": sums["m_per_h"].to_dict(),
        "flagged": dict(
            zip(("sound", "faulty"), faulty["flagged_h"] / faulty["hours"], strict=True)
        ),
    }
