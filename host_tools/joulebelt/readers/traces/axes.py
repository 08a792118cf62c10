"""Finds a table's x, y and z columns, their unit, and whether they include gravity.

Averaged over many samples, movement cancels and gravity remains. The size of that average shows the
unit: about 1 for g, 9.8 for m/s², 1000 for mg, and near 0 if gravity was removed.

A column's key is its name in lower case, without punctuation or unit.
"""

import re
from dataclasses import dataclass

import numpy as np

from joulebelt.errors import InputError
from joulebelt.readers.text.cells import key_of
from joulebelt.readers.text.clock import shape_of
from joulebelt.readers.text.layout import Column
from joulebelt.readers.text.table import Table

_G = 9.80665
_PER_G = {"g": 1.0, "m/s2": _G, "mg": 1000.0}
_UNITS = {
    **dict.fromkeys(("g", "gs", "gforce"), "g"),
    **dict.fromkeys(("ms2", "mss", "mps2", "msec2"), "m/s2"),
    **dict.fromkeys(("mg", "millig"), "mg"),
}
# Searched for in a column's key without its x, y or z: "accel", "Beschleunigung", "a", "gF".
_ACCELERATION = re.compile(r"a[ck]{1,2}e?l|acc|beschl|force|加速|ускор|^(a|gf)$")
# Likewise for what is not the acceleration: gyroscope, magnetometer (Bx), orientation and so on.
_OTHER_SENSOR = re.compile(r"gyr|mag|orient|rot|quat|angle|euler|vel|pos|grav|bias|^[bmwqr]$")
_OTHER_UNIT = re.compile(r"rads?|deg.*|dps|s|ut|gauss|mgauss")
# Column keys that mean a table of epochs, not samples.
EPOCH_NAMES = (
    r"(mi|enmo|mad)(m?g)?|enmotrunc|counts(v|vm)?|axis1|3rdaxis|paxinten|acc|.*samplerate.*seconds"
    r"|(activity|vertical|vm|axis1)counts|cpm"
)
# Columns such as `xMean` or `counts_x` summarise an axis, and are not samples.
_STATISTIC = re.compile(r"count|mean|range|std|cov|angle")
_NAME_THEM = "name them with --columns x=NAME,y=NAME,z=NAME"
# If the lowest axis's mean is over this share of the highest's, the readings may have an offset.
# Gravity alone seldom gives so much.
_OFFSET_RATIO = 0.3
_MISSING_TAIL = 12  # the sensor clips if more samples than this were expected beyond the peak
_GRAVITY_ROWS = 200  # long enough to average out a stride at any likely rate


@dataclass(frozen=True)
class Axes:
    """The x, y and z columns, and how to convert them to g."""

    columns: list[Column]
    gravity: list[Column]  # separate columns of gravity to add, as some phones log; else empty
    per_g: float  # how many of the columns' unit make 1 g
    has_gravity: bool
    zero: float = 0  # the reading at 0 g

    def read_g(self, table: Table) -> np.ndarray:
        xyz = _values(table, self.columns) - self.zero
        return (xyz + _values(table, self.gravity) if self.gravity else xyz) / self.per_g


def parse_units(units: str) -> tuple[str, float]:
    """A unit's name and how many of it make 1 g. A number is counts per g, and has no name."""
    if re.fullmatch(r"\d+\.?\d*", str(units)) and float(units) > 0:
        return "", float(units)
    if key_of(units) not in _UNITS:
        raise InputError(f"unknown unit {units!r}: give g, mg, m/s2, or the counts per g")
    name = _UNITS[key_of(units)]
    return name, _PER_G[name]


def split_zero(units: str) -> tuple[str, float | None]:
    """The unit and the reading at 0 g: "64@127" gives ("64", 127.0), and "mg" ("mg", None)."""
    match = re.fullmatch(r"(\d+\.?\d*) ?@ ?(-?\d+\.?\d*)", str(units))
    return (match[1], float(match[2])) if match else (units, None)


def _values(table: Table, columns: list[Column]) -> np.ndarray:
    return np.column_stack([table.numbers(column) for column in columns])


def gravity_in(xyz: np.ndarray) -> float:
    """The size of gravity in the samples' unit: the median length of means of 200 rows."""
    xyz = xyz[(np.abs(xyz) < 1e9).all(axis=1) & xyz.any(axis=1)]
    size = min(_GRAVITY_ROWS, len(xyz))
    if not size:
        return 0.0
    means = xyz[: len(xyz) // size * size].reshape(-1, size, 3).mean(axis=1)
    return float(np.median(np.linalg.norm(means, axis=1)))


def _unit_from_gravity(gravity_size: float, within: float = 0.3) -> str | None:
    """The unit in which this size is 1 g, give or take the share `within`; None if none is."""
    return next(
        (name for name, size in _PER_G.items() if abs(gravity_size / size - 1) < within), None
    )


def _triples(table: Table) -> dict[str, list[Column]]:
    """Columns whose keys differ only in x, y and z, by the rest of the key: "acc" for `acc_x`."""
    by_key = {column.key: column for column in reversed(table.columns)}
    found = {}
    for column in table.columns:
        for match in re.finditer("x", column.key):
            before, after = column.key[: match.start()], column.key[match.end() :]
            if all(before + axis + after in by_key for axis in "yz"):
                found[before + after] = [by_key[before + axis + after] for axis in "xyz"]
    return found


def refuse_epochs(table: Table) -> None:
    """Raises HoldsEpochs if the table has columns of epochs, and no x, y and z of samples."""
    has_axes = not all(map(_STATISTIC.search, _triples(table))) or table.hints.column("x")
    if table.matches(EPOCH_NAMES) and not has_axes:
        raise table.source.not_samples(
            "has the columns of epochs, and no x, y and z acceleration: use 'joulebelt estimate', "
            f"or if it is raw after all, {_NAME_THEM}"
        )


def _named_columns(table: Table) -> list[Column]:
    """The columns whose names or units suggest acceleration; not always three.

    Among several sets of x, y and z, the one that includes gravity is chosen. `gx` is taken for a
    gyroscope unless it is the only set.
    """
    triples = _triples(table)
    likely = [
        (stem, columns)
        for stem, columns in triples.items()
        if not _OTHER_UNIT.fullmatch(columns[0].unit)
        and not _OTHER_SENSOR.search(stem)
        and (columns[0].key != "gx" or len(triples) == 1)
    ]
    choices = [c for stem, c in likely if _ACCELERATION.search(stem) or c[0].unit in _UNITS]
    choices = choices or [columns for _, columns in likely]
    if len(choices) > 1:
        # Physics Toolbox logs gFx with gravity, and ax without.
        choices = [c for c in choices if c[0].key == "gfx" or "total" in c[0].key] or choices
        choices = [
            c for c in choices if _unit_from_gravity(gravity_in(_values(table, c)))
        ] or choices
    if len(choices) > 1:
        names = " and ".join(columns[0].name for columns in choices)
        raise table.source.error(
            f"{names} may each be the acceleration: choose with --columns x=NAME,y=NAME,z=NAME"
        )
    if choices:
        return choices[0]
    return [c for c in table.columns if _ACCELERATION.search(c.key) or c.unit in _UNITS]


def _find_columns(table: Table, taken: list[Column]) -> list[Column]:
    """The x, y and z columns: from --columns, else by name, else by place among those not taken."""
    given = [table.hints.column(axis) for axis in "xyz"]
    if any(given):
        return [table.column(name or axis) for name, axis in zip(given, "xyz", strict=True)]
    columns = _named_columns(table)
    if len(columns) != 3 and not _triples(table):
        # Without names to go by: the only three, or the first three if they show gravity.
        used = {column.index for column in taken}
        rest = [c for c in table.columns if c.index not in used and shape_of(table, c) == "number"]
        is_bare = len(rest) == 3 and not table.layout.has_header
        is_candidate = len(rest) == 3 or (len(rest) > 3 and not table.layout.has_header)
        if is_bare or (
            is_candidate and _unit_from_gravity(gravity_in(_values(table, rest[:3])), 0.15)
        ):
            columns = rest[:3]
    if len(columns) != 3:
        raise table.missing("x, y and z acceleration", _NAME_THEM)
    return columns


def _stated_unit(table: Table, columns: list[Column]) -> str | None:
    """The unit in the header (`x (mg)`, `x_mg`), cells or title block; None if there is none."""
    found = set()
    for column in columns:
        suffix = re.search(r"(?:[xyz]|[xyz]axis|acc|accel)(?:in)?(mg|g|ms2|mps2|mss)$", column.key)
        stated = table.unit(column) or (suffix[1] if suffix else table.title_unit)
        if stated and stated not in _UNITS:
            table.source.warn(
                "its unit %r is not known, so it is judged from gravity; --units overrules that",
                stated,
            )
        found.add(_UNITS.get(stated))
    if len(found - {None}) > 1:
        raise table.source.error("its axes have different units: convert them to one")
    return next(iter(found - {None}), None)


def _refuse_offset(table: Table, xyz: np.ndarray, stated: str | None) -> None:
    """Raises InputError if the readings may not be 0 at 0 g, as an analogue converter's are not.

    The sign is that they are never negative, and of similar size on all axes. Scaled without
    removing the offset, they would show almost no movement.
    """
    xyz = xyz[~np.isnan(xyz).any(axis=1)]
    means = xyz.mean(axis=0)
    if xyz.min() < 0 or not means.min() > _OFFSET_RATIO * means.max():
        return
    # Ten-bit readings around 512 pass for mg, so that unit counts only if it is stated.
    apparent_unit = _unit_from_gravity(gravity_in(xyz), 0.15)
    if apparent_unit and (parse_units(stated)[0] if stated else apparent_unit != "mg"):
        return
    raise table.source.error(
        "its axes average {:.4g}, {:.4g} and {:.4g} and are never negative, so they may have an "
        "offset as well as a scale: give both from the sensor's data sheet, as in --units 64@127 "
        "for 64 counts per g and 0 g at 127".format(*means)
    )


def find_axes(table: Table, taken: list[Column], units: str | None) -> Axes:
    """The table's acceleration; InputError if its columns or their unit are unclear.

    `taken` are the columns known to be something else. `units` overrules the header.
    """
    columns = _find_columns(table, taken)
    xyz = _values(table, columns)
    if np.isnan(xyz).any(axis=1).all():
        raise table.source.error("has no row with all of x, y and z: export it again")
    units, zero = split_zero(units) if units else (None, None)
    stated = units or _stated_unit(table, columns)
    if zero is None:
        _refuse_offset(table, xyz, stated)
    xyz = xyz - (zero or 0)
    gravity_size = gravity_in(xyz)
    # Separate columns of gravity are added back only if the axes lack it.
    gravity = next((c for stem, c in _triples(table).items() if "grav" in stem), [])
    if gravity and gravity != columns and gravity_size < 0.5 * gravity_in(_values(table, gravity)):
        gravity_size = gravity_in(xyz + _values(table, gravity))
    else:
        gravity = []
    if (
        not stated
        and "secondselapsed" in (c.key for c in table.columns)
        and not _unit_from_gravity(gravity_size)
    ):
        # The Sensor Logger app gives no unit, and uses the same header for every sensor.
        stated = (
            "m/s2" if "gyro" not in table.source.path.name.lower() and gravity_size < 0.5 else None
        )
    if not (unit := stated or _unit_from_gravity(gravity_size)):
        seems = (
            "gravity seems to have been removed"
            if gravity_size < 0.5
            else f"1 g reads {gravity_size:.4g}"
        )
        raise table.source.error(
            f"the unit is not given, and {seems}: give --units g, mg or m/s2, or the counts per g"
        )
    name, per_g = parse_units(unit)
    apparent_unit = _unit_from_gravity(gravity_size, 0.15)
    if name and apparent_unit not in (None, name):
        raise table.source.error(
            f"gravity reads {gravity_size:.4g}, which is {apparent_unit} and not {name}: "
            f"give --units {apparent_unit}"
        )
    if gravity_size / per_g > 20:
        raise table.source.error(
            f"gravity reads {gravity_size:.4g}, which cannot be {unit}: give --units COUNTS_PER_G"
        )
    return Axes(columns, gravity, per_g, gravity_size / per_g > 0.5, zero or 0)


def evident_range_g(xyz_g: np.ndarray) -> float | None:
    """The level in g at which the sensor clips; None unless samples stop at a usual limit."""
    size_g = np.abs(xyz_g[np.abs(xyz_g) < 17])
    peak_g = float(size_g.max(initial=0))
    if not any(0.97 < peak_g / limit < 1.04 for limit in (2, 3, 4, 6, 8, 16)):
        return None
    # Phones smooth clipped samples, so they do not pile up at the limit. Instead, extrapolate from
    # the two bins below the peak: the next bin should have held about upper² / lower samples.
    lower, upper = np.histogram(size_g, np.array([0.8, 0.9, 1.01]) * peak_g)[0]
    return 0.98 * peak_g if upper**2 > _MISSING_TAIL * max(lower, 1) else None
