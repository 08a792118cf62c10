"""The epoch table and `Recording`: converts the firmware's epochs to a data frame, and back.

An epoch has three forms: the firmware's `Epoch`; a row of integers in the firmware's units (qmg and
joules); and a row of the table, in g and kcal. docs/tables.md describes the columns.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import tzinfo
from operator import attrgetter
from typing import Any

import numpy as np
import pandas as pd

from belt.energy.wearer import Wearer
from belt.epoch import ACTIVITIES, FLAG_NAMES, OTHER, POSTURES, QMG_PER_G, UNKNOWN, Epoch

J_PER_KCAL = 4184.0
NOT_WORN = "not_worn"
CYCLING = "cycling"

# Features that are means over an epoch. v and h are the movement along and across gravity.
_MEANS = ("mi", "v", "h", "enmo", "mad")
_SUMS = ("counts_v", "counts_vm", "steps")
MEAN_COLUMNS = [f"{name}_g" for name in _MEANS]
# The seconds in each class; the still seconds (MI under 13 mg) of lying, sitting and standing; and
# each class's mean MI over its seconds that were not still.
CLASS_S_COLUMNS = [f"{name}_s" for name in ACTIVITIES]
STILL_S_COLUMNS = [f"{name}_still_s" for name in ACTIVITIES[:POSTURES]]
CLASS_MI_COLUMNS = [f"{name}_mi_g" for name in ACTIVITIES]
AXIS_COLUMNS = ["counts_x", "counts_y", "counts_z"]
# The columns that log format 2 added. They are empty in an epoch of format 1.
# f_g and u_g are the filtered and unfiltered signals of Ohkawara's model (docs/signal.md).
ADDED_COLUMNS = ["f_g", "u_g", *AXIS_COLUMNS, "cycling_s", "cycling_mi_g"]
# Likewise for format 3. The metres are made on foot, and are empty without a barometer.
CLIMB_COLUMNS = ["ascent_m", "descent_m"]
TRAVEL_COLUMNS = ["vehicle_s", *CLIMB_COLUMNS]
COLUMNS = [
    *("time", "elapsed_s", "seconds", "activity"),
    *MEAN_COLUMNS,
    *_SUMS,
    *("hr_bpm", "active_kcal", "total_kcal", "flags", "epoch_s"),
    *CLASS_S_COLUMNS,
    *STILL_S_COLUMNS,
    *CLASS_MI_COLUMNS,
    "utc_offset_min",
    *ADDED_COLUMNS,
    *TRAVEL_COLUMNS,
]
# Columns that come only from other programs' tables: the largest of the three axes' standard
# deviations, and that program's own verdicts, each as the share of the epoch from 0 to 1.
AXES_SD, MARKED_ASLEEP, MARKED_NOT_WORN = "axes_sd_g", "marked_asleep", "marked_not_worn"
LABEL_COLUMNS = ["wearer", "source", "model"]  # text that follows COLUMNS in an exported table
WEAR_COLUMNS = ["visit", "group", "wear"]  # in the epoch, day and people tables alike

# The integer form of an epoch, one row each: compact enough for a month of 1 s epochs.
_SCALARS = (
    *("length_s", "seconds"),
    *(f"{name}_qmg" for name in _MEANS),
    *_SUMS,
    *("hr_bpm", "active_j", "resting_j", "flags"),
)
ADDED_FIELDS = ("f_qmg", "u_qmg", *AXIS_COLUMNS, "cycling_s", "cycling_mi_qmg")
TRAVEL_FIELDS = ("vehicle_s", "ascent_dm", "descent_dm")
_LATER_FIELDS = (*ADDED_FIELDS, *TRAVEL_FIELDS)
ROW_FIELDS = (*_SCALARS, *CLASS_S_COLUMNS, *STILL_S_COLUMNS, *CLASS_MI_COLUMNS, *_LATER_FIELDS)
_added = attrgetter(*_LATER_FIELDS)
NOT_ADDED = _added(Epoch())  # their values in an epoch of format 1


@dataclass
class Recording:
    """The epochs of one wearer, from one device or file, under one model."""

    epochs: pd.DataFrame
    wearer: Wearer | None
    model: str
    source: str = ""  # a device's ID or a file's name
    name: str = ""  # the wearer's name or study code
    note: str = ""
    quality: dict[str, Any] = field(default_factory=dict)  # a sentence by topic, such as "Clock"
    model_options: dict[str, Any] = field(default_factory=dict)  # the arguments of `estimate`
    site: str = ""  # where it was worn; "" if not stated, and the waist was assumed
    revision: int | None = None  # of the `generalized` model that gave the energy
    gravity_error: float | None = None  # gravity's distance from 1 g (0.02 is 2%), if measured
    wear: str = ""  # the ID of the hand-out; a file has none
    visit: str = ""
    group: str = ""
    columns: dict[str, str] = field(default_factory=dict)  # extra columns of the table of wearers

    @property
    def owner(self) -> str:
        """The wearer's name; without one, the device or the file."""
        return self.name or self.source

    @property
    def person(self) -> str:
        """`owner`, or "" if it was recorded with no wearer."""
        return self.owner if self.name or self.wearer else ""

    @property
    def is_from_device(self) -> bool:
        """Whether a joulebelt device recorded it, and not another maker's logger."""
        return bool(self.wear)

    @property
    def is_nobody(self) -> bool:
        """Whether it was recorded without a wearer: it has no name, no body and no energy."""
        return not (self.name or self.wearer or self.epochs.filter(["total_kcal"]).any(axis=None))


def wear_columns(headers: list[str]) -> list[str]:
    """The WEAR_COLUMNS among a table's headers.

    `wear` counts only in joulebelt's own tables: other programs use that name for wear time.
    """
    is_ours = set(headers) >= {*WEAR_COLUMNS, "model"}
    return WEAR_COLUMNS if is_ours else [name for name in ("visit", "group") if name in headers]


def epoch_row(epoch: Epoch) -> list[int]:
    """An epoch's integers in the order of ROW_FIELDS."""
    scalars = [getattr(epoch, name) for name in _SCALARS]
    return scalars + epoch.class_s + epoch.still_s + epoch.class_mi_qmg + list(_added(epoch))


def row_epoch(row: list[int]) -> Epoch:
    """The inverse of `epoch_row`."""
    epoch = Epoch()
    epoch.__dict__.update(zip(_SCALARS, row, strict=False))
    lists = row[len(_SCALARS) :]
    # Seconds in each of 6 classes, still seconds in each of 3 postures, and each class's MI.
    epoch.class_s, epoch.still_s, epoch.class_mi_qmg = lists[:6], lists[6:9], lists[9:15]
    epoch.__dict__.update(zip(_LATER_FIELDS, lists[15:], strict=False))
    return epoch


def flag_text(flags: int) -> str:
    """An epoch's flag bits as the table's text: their names, joined by ";"."""
    return ";".join(name for bit, name in enumerate(FLAG_NAMES) if flags >> bit & 1)


def flag_bits(text: str) -> int:
    """The inverse of `flag_text`. Unknown names are ignored."""
    names = text.split(";")
    return sum(1 << bit for bit, name in enumerate(FLAG_NAMES) if name in names)


def has_flag(epochs: pd.DataFrame, flag: int) -> pd.Series:
    """For each epoch, whether its `flags` text names `flag`, a bit such as `belt.epoch.GAP`."""
    texts = epochs["flags"].fillna("")
    return texts.isin([text for text in texts.unique() if flag_bits(text) & flag])


def to_frame(
    rows: Iterable[list[int]] | np.ndarray,
    elapsed_s: Iterable[float],
    unix_s: Iterable[float] | None = None,
    zone: tzinfo | str = "UTC",
) -> pd.DataFrame:
    """The epoch table for rows made by `epoch_row`.

    `elapsed_s` and `unix_s` give each epoch's start; NaN in `unix_s`, or None for it, means
    undated. `time` is in UTC, with `zone`'s offset beside it. An epoch without data has empty
    values, never zeros.
    """
    matrix = np.asarray(rows if isinstance(rows, np.ndarray) else list(rows), dtype=np.int64)
    if matrix.ndim == 2 and (lacking := len(ROW_FIELDS) - matrix.shape[1]):  # an older format's
        matrix = np.hstack([matrix, np.tile(NOT_ADDED[-lacking:], (len(matrix), 1))])
    raw = pd.DataFrame(matrix.reshape(-1, len(ROW_FIELDS)), columns=ROW_FIELDS)
    has_data = raw["seconds"] > 0
    starts_s = np.full(len(raw), np.nan) if unix_s is None else np.fromiter(unix_s, float)
    time = pd.Series(pd.to_datetime(np.round(starts_s * 1000), unit="ms", utc=True))
    offset = time.dt.tz_convert(zone).dt.tz_localize(None) - time.dt.tz_localize(None)
    class_s = np.column_stack([raw[CLASS_S_COLUMNS], raw["cycling_s"]])
    class_s[:, OTHER] -= raw["cycling_s"]  # the firmware counts cycling within "other"
    longest_class = np.array([*ACTIVITIES, CYCLING], dtype=object)[class_s.argmax(axis=1)]
    known = {
        name: has_data & (raw[name] != UNKNOWN)
        for name in ("f_qmg", "u_qmg", *AXIS_COLUMNS, *TRAVEL_FIELDS)
    }
    knows_cycling = known["f_qmg"] | (raw["cycling_s"] != 0)
    columns = {
        "time": time,
        "elapsed_s": np.asarray(list(elapsed_s)),
        "seconds": raw["seconds"],
        "activity": pd.Series(longest_class).where(has_data, ""),
        **{f"{name}_g": (raw[f"{name}_qmg"] / QMG_PER_G).where(has_data) for name in _MEANS},
        **{name: raw[name].astype("Int64").where(has_data) for name in _SUMS},
        "hr_bpm": raw["hr_bpm"].astype(float).where(raw["hr_bpm"] > 0),
        "active_kcal": (raw["active_j"] / J_PER_KCAL).where(has_data),
        "total_kcal": ((raw["active_j"] + raw["resting_j"]) / J_PER_KCAL).where(has_data),
        "flags": raw["flags"].map({bits: flag_text(bits) for bits in raw["flags"].unique()}),
        "epoch_s": raw["length_s"],
        **{name: raw[name] for name in CLASS_S_COLUMNS + STILL_S_COLUMNS},
        **{name: raw[name] / QMG_PER_G for name in CLASS_MI_COLUMNS},
        "utc_offset_min": (offset.dt.total_seconds() // 60).astype("Int64"),
        **{
            f"{name}_g": (raw[f"{name}_qmg"] / QMG_PER_G).where(known[f"{name}_qmg"])
            for name in "fu"
        },
        **{name: raw[name].astype("Int64").where(known[name]) for name in AXIS_COLUMNS},
        "cycling_s": raw["cycling_s"].astype("Int64").where(knows_cycling),
        "cycling_mi_g": (raw["cycling_mi_qmg"] / QMG_PER_G).where(knows_cycling),
        "vehicle_s": raw["vehicle_s"].astype("Int64").where(known["vehicle_s"]),
        **{
            f"{way}_m": (raw[f"{way}_dm"] / 10).where(known[f"{way}_dm"])
            for way in ("ascent", "descent")
        },
    }
    return pd.DataFrame(columns)


def to_epochs(frame: pd.DataFrame) -> Iterator[Epoch]:
    """A table's features as firmware epochs, without their energy.

    A missing value reads as 0, or as UNKNOWN in the fields that have that value.
    """

    def column(name: str, scale: int = 1, missing: int = 0) -> np.ndarray:
        if name not in frame:
            return np.full(len(frame), missing)
        return np.rint((frame[name].astype(float) * scale).fillna(missing).to_numpy())

    flags = frame["flags"].fillna("").map(flag_bits) if "flags" in frame else column("flags")
    values = {
        "length_s": column("epoch_s" if "epoch_s" in frame else "seconds"),
        "flags": flags,
        **{f"{name}_qmg": column(f"{name}_g", QMG_PER_G) for name in _MEANS},
        **{name: column(name, QMG_PER_G) for name in CLASS_MI_COLUMNS},
        **{f"{name}_qmg": column(f"{name}_g", QMG_PER_G, UNKNOWN) for name in "fu"},
        **{name: column(name, missing=UNKNOWN) for name in AXIS_COLUMNS},
        "cycling_mi_qmg": column("cycling_mi_g", QMG_PER_G),
        "vehicle_s": column("vehicle_s", missing=UNKNOWN),
        **{f"{way}_dm": column(f"{way}_m", 10, UNKNOWN) for way in ("ascent", "descent")},
    }
    matrix = np.column_stack(
        [values[name] if name in values else column(name) for name in ROW_FIELDS]
    )
    return (row_epoch(row.tolist()) for row in matrix.astype(np.int64))


def local_time(epochs: pd.DataFrame) -> pd.Series:
    """Each epoch's start on the wearer's own clock, without a zone."""
    offset = pd.to_timedelta(epochs["utc_offset_min"].astype(float), unit="min")
    return epochs["time"].dt.tz_localize(None) + offset
