"""Finds a table's column of air pressure, and reduces it to one value a second.

A change of height follows from the ratio of two pressures, so a wrongly guessed unit does not
change it. The unit only decides whether the values are possible.
"""

from collections.abc import Iterable

import numpy as np

from joulebelt.errors import InputError
from joulebelt.readers.text.layout import Column
from joulebelt.readers.text.source import Source
from joulebelt.readers.text.table import Table

_PA_PER_UNIT = {
    **dict.fromkeys(("hpa", "mbar", "mb", "millibar", "millibars", "hectopascal"), 100.0),
    **dict.fromkeys(("pa", "pascal", "pascals"), 1.0),
    **dict.fromkeys(("mmhg", "torr"), 133.322),
    **{"kpa": 1e3, "bar": 1e5, "atm": 101_325.0, "inhg": 3386.39, "psi": 6894.76},
}
_NAMES = (
    r"(air|atm\w*|ambient|baro\w*|bm[pe]\d*)?(pressure|press|pres)|baro(meter)?\d?|luftdruck",
    r"p?(hpa|kpa|mbar)",
)
_POSSIBLE_PA = (30_000, 110_000)
_MIDDLE_PA = 80_000  # a guessed unit is the one that comes nearest to this, far from both limits
_BRIDGE_S = 5  # values at most this far apart are joined by a straight line
_MOST_DOORS = 2  # so many jumps from a steady value may be real
_TOO_COARSE_PA = 15  # noise between two such levels would pass for flights of stairs


def _is_in_air_unit(column: Column) -> bool:
    """Other units, such as a heel's kPa or the blood's mmHg, need the name `p` too."""
    return column.unit in ("hpa", "mbar") or (column.key == "p" and column.unit in _PA_PER_UNIT)


def pressures(table: Table, column: Column) -> np.ndarray:
    """A column's numbers. If they are unreadable, the acceleration is still worth replaying."""
    try:
        return table.numbers(column)
    except InputError as error:
        table.source.warn("its air pressure is not used: %s", str(error).split(": ", 1)[-1])
        return np.full(len(table), np.nan)


def find_pressure(head: Table, taken: list[Column]) -> tuple[Column, float] | None:
    """The column of air pressure and the pascals in its unit; None if there is no usable one.

    `taken` are the columns known to be something else.
    """
    column = head.find("pressure", _NAMES, _PA_PER_UNIT)
    if not column and not head.hints.column("pressure"):
        column = next((c for c in head.columns if _is_in_air_unit(c)), None)
    if not column or column.index in (other.index for other in taken):
        return None
    values = pressures(head, column)
    values = values[values > 0]
    unused = f"its column {column.name} %s, so climbing is not measured"
    if not len(values):
        head.source.warn(unused, "has no air pressure at its start")
        return None
    median = float(np.median(values))
    stated = _PA_PER_UNIT.get(head.unit(column) or column.key)
    pa_per_unit = stated or min(
        _PA_PER_UNIT.values(), key=lambda size: abs(np.log(median * size / _MIDDLE_PA))
    )
    if not _POSSIBLE_PA[0] <= median * pa_per_unit <= _POSSIBLE_PA[1]:
        fault = (
            f"reads about {median:.4g}, which cannot be air pressure in its unit "
            "(--columns pressure=NAME:UNIT gives another)"
        )
        head.source.warn(unused, fault)
        return (column, stated) if stated else None  # a faulty barometer's epochs are flagged
    steps_pa = np.diff(np.unique(values)) * pa_per_unit
    if len(steps_pa) and steps_pa.min() > _TOO_COARSE_PA:
        head.source.warn(unused, f"changes only in steps of {steps_pa.min():.0f} Pa or more")
        return None
    return column, pa_per_unit


def warn_if_held(source: Source, pascals: np.ndarray) -> np.ndarray:
    """Warns if a value a second repeats for a while and then jumps, often. Returns `pascals`."""
    changes = np.abs(np.diff(pascals))
    moves = np.flatnonzero(changes > 0)
    is_after_hold = np.diff(moves, prepend=0) > _BRIDGE_S
    if np.sum(is_after_hold & (changes[moves] > _TOO_COARSE_PA)) > _MOST_DOORS:
        source.warn(
            "its air pressure stays the same for over %d s and then jumps, as if it were read too "
            "seldom; such jumps do not count as climbing",
            _BRIDGE_S,
        )
    return pascals


def per_second(parts: Iterable[tuple[np.ndarray, np.ndarray]], most_s: int) -> np.ndarray:
    """The mean in each second of chunks of (times, values), with NaN where there is none.

    A value of 0 is a logger's mark for none. Times before 0 or from `most_s` on are stray stamps.
    """
    sums, counts = np.zeros(0), np.zeros(0)
    for time_s, values in parts:
        is_timed = (time_s >= 0) & (time_s < most_s)
        second, values = (time_s[is_timed] + 1e-6).astype(int), values[is_timed]
        is_known = values > 0
        more = max(second.max(initial=-1) + 1 - len(sums), 0)
        sums, counts = (np.pad(totals, (0, more)) for totals in (sums, counts))
        sums += np.bincount(second[is_known], values[is_known], len(sums))
        counts += np.bincount(second[is_known], minlength=len(sums))
    known, seconds = np.flatnonzero(counts), np.arange(len(sums))
    if not len(known):
        return np.full(len(sums), np.nan)
    edges = np.concatenate([[0], known, [len(sums)]])
    after = np.searchsorted(known, seconds) + 1
    is_bridged = (counts > 0) | (edges[after] - edges[after - 1] <= _BRIDGE_S)
    return np.where(is_bridged, np.interp(seconds, known, sums[known] / counts[known]), np.nan)
