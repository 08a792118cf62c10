"""Matches a file's columns to those of the epoch table, and converts their values to its units.

Names and units are compared as keys, in lower case and without punctuation: `ENMO (mg)` has the key
"enmo" and the unit "mg".
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from belt.epoch import ACTIVITIES
from joulebelt.readers.epochs.other_tools import (
    has_other_makers_counts,
    is_our_export,
    names_its_zone,
)
from joulebelt.readers.heart import heart_rate_column, possible_bpm
from joulebelt.readers.text.cells import MISSING, key_of
from joulebelt.readers.text.clock import UNITS_S
from joulebelt.readers.text.layout import Column
from joulebelt.readers.text.table import Table
from joulebelt.readers.traces.actilife import actilife_header
from joulebelt.table import AXIS_COLUMNS, COLUMNS, CYCLING, NOT_WORN
from joulebelt.units import DAY_S

_TEXT_COLUMNS = ("activity", "flags")
_ANY_MAKERS_COUNTS = "counts|activitycounts"  # names that do not say whose counts they are
# A column of the epoch table: a pattern for the other names that it may have in a file.
_OTHER_NAMES = {
    "seconds": "duration|durations",
    "epoch_s": "epoch(length|period)s?",
    "counts_v": f"axis1(counts)?|verticalcounts|{_ANY_MAKERS_COUNTS}",
    "counts_vm": "vm|vectormagnitude|vmcounts",
    "steps": "stepcounts?",
}
# Likewise for ActiLife's, GGIR's and NHANES's names. These columns are also kept under their
# original names, so that --movement can choose them.
_COPIED_FROM = {
    "counts_x": "axis2(counts)?|neishabouricountx",
    "counts_y": "axis1(counts)?|neishabouricounty",
    "counts_z": "axis3(counts)?|neishabouricountz",
    "counts_v": "paxinten|cpm",
    "counts_vm": "neishabouricountvm",
    "steps": "paxstep",
}
# By the key of a unit of acceleration, how many of that unit make 1 g.
_PER_G = {"g": 1, "gforce": 1, "mg": 1000, "millig": 1000, "ms2": 9.80665}
_MAX_MEAN_G = 16  # the largest plausible mean of a feature whose unit is stated
_MAX_UNSTATED_G = 2  # no sprint averages more, so a larger value without a unit may be mg
# By column, the largest size that a value can have; a larger one is refused.
_LARGEST = {"utc_offset_min": 1439, "seconds": DAY_S, "epoch_s": DAY_S}
_STUCK_COUNTS = 32767  # the most that an old ActiGraph can store
_MOST_STEPS_PER_S = 5  # a sprinter's
_PER_MINUTE = re.compile(r"(counts?|steps|1)?min(ute)?|[cs]pm")  # units: "counts/min", "cpm"
# Columns that only the UK Biobank's tools and GGIR write beside `acc`.
_BESIDE_ACC = "imputed|sedentary|moderatevigorous|invalidepoch|sleepperiodtime|timenum"


def known_columns(table: Table) -> tuple[dict[str, Column], set[int]]:
    """The file's column for each name of the epoch table, and the indices of those used up.

    The user's --columns win over names that match. A column that is not used up is also kept under
    its original name.
    """
    given = {name: column for name in COLUMNS[1:] if (column := _named_by_user(table, name))}
    used = {column.index for column in given.values()}
    found = {
        name: column
        for name in COLUMNS[1:]
        if (column := _by_name(table, name)) and column.index not in used
        if table.hints.column(name) != "none"
    }
    if "counts_v" in found.keys() - given.keys() and not _is_actigraphs(table, found["counts_v"]):
        del found["counts_v"]
    used |= {column.index for name, column in found.items() if name not in given}
    copied = {name: c[0] for name, old in _COPIED_FROM.items() if (c := table.matches(old))}
    if not {"counts_x", "counts_z"} & copied.keys():
        copied.pop("counts_y", None)  # the one axis of an old device is not known to be Y
    if "enmo_g" not in found | given and (enmo := _enmo(table)):
        copied["enmo_g"] = enmo
    return copied | found | given, used


def _is_actigraphs(table: Table, counts: Column) -> bool:
    """Whether a column of counts may be read as ActiGraph's. If that is in doubt, it warns."""
    if not re.fullmatch(_ANY_MAKERS_COUNTS, counts.key) or actilife_header(table):
        return True
    if is_our_export(table):  # ActiGraph's would have become counts_v
        return False
    if has_other_makers_counts(table):
        table.source.warn(
            "its %s are another maker's counts, not ActiGraph's, so no model or cut points of "
            "ActiGraph's are applied to them",
            counts.name,
        )
        return False
    table.source.warn(
        "its column %s is taken to be ActiGraph's vertical counts, and another maker's would give "
        "wrong figures: to confirm it, give --columns 'counts_v=%s'",
        *[counts.name] * 2,
    )
    return True


def _named_by_user(table: Table, name: str) -> Column | None:
    """The column given for `name` in --columns; `enmo_g` may also be `enmo` or `enmo_mg`."""
    stem = name.removesuffix("_g")
    for role, unit in ((name, ""), (stem, ""), (f"{stem}_mg", "mg")):
        if (text := table.hints.column(role)) and text != "none":
            column = table.column(text)
            return replace(column, unit=unit or column.unit)
    return None


def _by_name(table: Table, name: str) -> Column | None:
    """The column whose header means `name`, in any unit; None if there is none."""
    stem, _, unit = name.rpartition("_")
    if name == "hr_bpm":
        return heart_rate_column(table)
    if unit == "g":
        found = table.matches(key_of(stem), _PER_G)
        # A column called just F or U could be anything, so it needs a unit of acceleration.
        return next((c for c in found if c.unit in _PER_G or stem not in ("f", "u")), None)
    exact = [c for c in table.columns if key_of(name) in (c.key, c.key + c.unit)]
    units = UNITS_S if name in ("seconds", "epoch_s") else ()
    return next(iter(exact or table.matches(_OTHER_NAMES.get(name, ()), units)), None)


def _enmo(table: Table) -> Column | None:
    """The column of ENMO under the names that the UK Biobank's tools and GGIR give it, or None.

    `acc` could be any acceleration, so it counts only with another sign of those tools, or, with a
    warning, as the only column beside `time`.
    """
    if found := table.matches("enmotrunc"):
        return replace(found[0], unit=found[0].unit or "g")
    found = table.matches("acc|acceleration.*samplerate.*")
    if not found:
        return None
    column = replace(found[0], unit=found[0].unit or "mg")
    if table.matches(_BESIDE_ACC) or "samplerate" in column.key or names_its_zone(table):
        return column
    if {c.key for c in table.columns} - {""} == {"time", "acc"} and column.unit == "mg":
        table.source.warn("acc is taken to be ENMO in mg, as the UK Biobank's tools write it")
        return column
    return None


def column_values(table: Table, name: str, column: Column) -> Any:
    """A column's values in the units of the epoch table's `name`; InputError if impossible."""
    if name in _TEXT_COLUMNS:
        texts = pd.Series(table.texts(column), dtype=str)
        words = {t: "" if MISSING.fullmatch(t) else t.lower() for t in texts.unique()}
        if name == "activity":
            known = {key_of(word): word for word in (*ACTIVITIES, CYCLING, NOT_WORN)}
            words = {text: known.get(key_of(word), word) for text, word in words.items()}
        return texts.map(words)
    numbers = table.numbers(column, is_count=name in ("counts_v", *AXIS_COLUMNS))
    if name == "hr_bpm":
        return possible_bpm(numbers)
    if name in ("seconds", "epoch_s", "elapsed_s"):
        numbers = numbers * UNITS_S.get(table.unit(column), 1)
    impossible = np.abs(numbers) > _LARGEST.get(name, 2e9)
    if name.endswith("_g"):
        numbers = _in_g(table, name, column, numbers)
    if name not in ("utc_offset_min", "elapsed_s", "active_kcal"):
        impossible |= numbers < 0
    if impossible.any():
        where = table.where(column, int(impossible.argmax()))
        raise table.source.error(f"{where}, which is impossible: correct it or leave it empty")
    return numbers


def _in_g(table: Table, name: str, column: Column, numbers: np.ndarray) -> np.ndarray:
    """`numbers` in g; InputError if their unit is unknown or they are too large for a mean."""
    is_ggir = bool(table.matches("anglez"))  # GGIR writes g, and a wrist can average over 2
    stated = table.unit(column) or table.title_unit or ("g" if is_ggir else "")
    numbers = numbers / _PER_G.get(stated or "g", np.nan)
    too_large = numbers > (_MAX_MEAN_G if stated else _MAX_UNSTATED_G)
    if (stated and stated not in _PER_G) or too_large.any():
        raise table.source.error(
            f"{table.where(column, int(too_large.argmax()))}, which cannot be a mean in g: "
            f"if it is in mg, name the column {name.removesuffix('g')}mg "
            f"or give --columns '{name}={column.name}:mg'"
        )
    return numbers


def drop_impossible_steps(table: Table, values: dict[str, Any], column: Column) -> None:
    """Takes `steps` out of `values`, with a warning, if they are too many to be an epoch's."""
    steps, seconds = values["steps"], values["seconds"]
    # A few epochs may be wrong, and a short one may hold steps that were counted late.
    is_impossible = steps > _MOST_STEPS_PER_S * np.maximum(seconds, 10)
    if is_impossible.sum() > 0.1 * (steps > 0).sum():
        del values["steps"]
        table.source.warn(
            "%s, too many steps for one epoch, so that column is not used: it may be a running "
            "total, or another measure",
            table.where(column, int(is_impossible.argmax())),
        )


def warn_of_stuck_counts(table: Table, values: dict[str, Any], column: Column) -> None:
    counts = values["counts_v"]
    is_stuck = (counts[1:] == counts[:-1]) & (counts[1:] >= _STUCK_COUNTS)
    if is_stuck.any():
        table.source.warn(
            "%s twice in a row, as a faulty device does; it counts as activity unless you empty it",
            table.where(column, int(is_stuck.argmax())),
        )


def is_per_minute(name: str, column: Column) -> bool:
    """Whether a column of counts or steps is per minute, and not each epoch's sum."""
    is_sum = name.startswith(("counts", "steps"))
    return is_sum and bool(_PER_MINUTE.fullmatch(column.unit) or column.key == "cpm")


def add_magnitude(values: dict[str, Any]) -> None:
    """Adds `counts_vm`, the vector magnitude, if `values` lacks it and has all three axes."""
    if "counts_vm" not in values and all(name in values for name in AXIS_COLUMNS):
        values["counts_vm"] = np.linalg.norm([values[name] for name in AXIS_COLUMNS], axis=0)


def epoch_frame(values: dict[str, Any]) -> pd.DataFrame:
    """A frame with the epoch table's columns first, and whole numbers as integers as in replay."""
    frame = pd.DataFrame({name: values[name] for name in COLUMNS if name in values} | values)
    for name in frame.columns.intersection(COLUMNS):
        may_be_empty = name.startswith(("counts", "steps", "utc", "cycling_s", "vehicle_s"))
        if may_be_empty or name.endswith(("_s", "seconds")):
            numbers = frame[name].astype(float)
            if not (numbers % 1 > 0).any() and (may_be_empty or numbers.notna().all()):
                frame[name] = numbers.astype("Int64" if may_be_empty else "int64")
    return frame
