"""Finds a calorimetry table's column of oxygen uptake or energy, and converts it to watts.

VO2 is oxygen consumed and VCO2 carbon dioxide produced. Names and units are compared as keys, in
lower case and without punctuation: "mlminkg" is mL/min/kg.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

from joulebelt.errors import InputError
from joulebelt.readers.text.layout import Column
from joulebelt.readers.text.table import Table
from joulebelt.table import J_PER_KCAL
from joulebelt.units import DAY_S

_J_PER_LITRE_O2 = 20_350  # Brage 2004
_MET_L_MIN_KG = 0.0035
_POSSIBLE_WATTS = (25, 2500)  # a sleeping child; a champion at the end of a test
_POSSIBLE_RER = (0.4, 2.0)  # the respiratory exchange ratio, VCO2 / VO2

_NO_KNOWN_UNIT = "has no unit that joulebelt recognises"
# Unit: its size in L/min, and whether that is per kilogram.
_GAS_UNITS = {
    **dict.fromkeys(("lmin", "lm", "l"), (1.0, False)),
    **dict.fromkeys(("mlmin", "mlm", "ml"), (1e-3, False)),
    **dict.fromkeys(("mlminkg", "mlkgmin", "mlkgm", "mlkg", "kg"), (1e-3, True)),
    "mls": (0.06, False),
}
_JOULES = {"kcal": J_PER_KCAL, "kj": 1000.0, "j": 1.0}
_PERIODS_S = {"s": 1, "min": 60, "m": 60, "h": 3600, "hr": 3600, "d": DAY_S, "day": DAY_S}
# Unit: its size in watts, and whether that is per kilogram.
_POWER_UNITS = {
    **dict.fromkeys(("w", "watt", "watts"), (1.0, False)),
    **dict.fromkeys(("wkg", "wattskg"), (1.0, True)),
    **dict.fromkeys(("met", "mets"), (_MET_L_MIN_KG * _J_PER_LITRE_O2 / 60, True)),
    **{
        name: (joules / seconds, "kg" in name)
        for energy, joules in _JOULES.items()
        for period, seconds in _PERIODS_S.items()
        for name in (energy + period, f"{energy}{period}kg", f"{energy}kg{period}")
    },
}
_ENERGY_UNITS = [*_POWER_UNITS, *_JOULES]
# Keys of a column of energy, best first: "EE" or "metabolic rate"; "measured"; a bare unit of
# energy such as "kcal/min" or "METs"; and last "power" or "Watts", which may be an ergometer's
# load.
_ENERGY_NAMES = (
    r"(measured|gross|total)?(t?ee[mh]?|energy(expenditure|rate)?|metabolics?(rate|power|cost)?)",
    r"measured|gross|calorimetry|calories",
    r"(?=kcal|kj|met)",
    r"(power)?",
)
# Column keys that pick out the right sheet of a workbook.
SHEET_NAMES = ("vo2|oxygen|energy|ee", "t$|time|zeit")


def oxygen_watts(vo2_l_min: Any, vco2_l_min: Any = None) -> Any:
    """Watts by Weir's equation; from 20.35 kJ per litre of oxygen where VCO2 is None or NaN."""
    from_vo2 = vo2_l_min * _J_PER_LITRE_O2 / 60
    if vco2_l_min is None:
        return from_vo2
    weir = (3.94 * vo2_l_min + 1.11 * vco2_l_min) * J_PER_KCAL / 60
    return np.where(np.isnan(weir), from_vo2, weir)[()]  # [()] returns a scalar for scalars


def energy_from(
    table: Table, mass_kg: float | np.ndarray | None = None, row_s: float | None = None
) -> pd.DataFrame:
    """For each row of a table, `watts` (NaN if missing) and any `vo2_l_min` and `vco2_l_min`.

    VO2 is preferred to a column of energy. `mass_kg` is needed for values per kilogram, and
    `row_s`, the seconds that a row covers, for values in kcal or joules per row.
    """
    column = None if table.hints.column("energy") else _gas_column(table, "vo2")
    if column:
        role, vo2 = "vo2", _gas_l_min(table, "vo2", column, mass_kg)
        values = {"watts": oxygen_watts(vo2), "vo2_l_min": vo2}
        if vco2_column := _gas_column(table, "vco2"):
            vco2 = _gas_l_min(table, "vco2", vco2_column, mass_kg)
            if not _POSSIBLE_RER[0] < _positive_median(vco2 / vo2, 1) < _POSSIBLE_RER[1]:
                raise _unit_error(table, "vco2", vco2_column, "is far from VO2", "ml/min")
            values |= {"watts": oxygen_watts(vo2, vco2), "vco2_l_min": vco2}
    else:
        role, column = "energy", _energy_column(table)
        values = {"watts": _watts(table, column, mass_kg, row_s)}
    typical = _positive_median(values["watts"], 0)
    if not typical:
        raise table.source.error(f"column {column.name} has no value above 0: export it again")
    if not _POSSIBLE_WATTS[0] < typical < _POSSIBLE_WATTS[1]:
        example = "ml/min" if role == "vo2" else "kcal/min"
        raise _unit_error(
            table, role, column, f"comes to {typical:,.4g} W, unlike any person", example
        )
    return pd.DataFrame(values)


def _positive_median(values: np.ndarray, default: float) -> float:
    return float(np.median(values[values > 0])) if (values > 0).any() else default


def _positive(table: Table, column: Column) -> np.ndarray:
    values = table.numbers(column)
    return np.where(values > 0, values, np.nan)  # carts write 0 for a breath that they missed


def _unit_error(table: Table, role: str, column: Column, cause: str, example: str) -> InputError:
    return table.source.error(
        f"column {column.name} {cause}: give its unit, as in "
        f"--columns '{role}={column.name}:{example}'"
    )


def _required_mass_kg(table: Table, column: Column, mass_kg: float | np.ndarray | None) -> Any:
    if mass_kg is None:
        raise table.source.error(f"column {column.name} is per kilogram: give --mass")
    return mass_kg


def _gas_column(table: Table, gas: str) -> Column | None:
    """The column for "vo2" or "vco2", or None. A whole-body column is preferred to one per kg."""
    words = {"vo2": "oxygen(uptake|consumption)", "vco2": "carbondioxide(output|production)"}[gas]
    # The name may be typed with a zero, as "V02".
    names = rf"(abs|absolute|rel|relative)?({gas}|{gas.replace('o', '0')}|{words})(abs|rel|stpd)?"
    if table.hints.column(gas):
        return table.find(gas, names)
    found = [column for column in table.matches(names, _GAS_UNITS) if table.sample(column)]
    return min(found, key=lambda c: "kg" in c.unit + c.key or "rel" in c.key, default=None)


def _gas_l_min(
    table: Table, role: str, column: Column, mass_kg: float | np.ndarray | None
) -> np.ndarray:
    """A gas column in L/min for the whole body. `role` is "vo2" or "vco2", for the error."""
    values, unit = _positive(table, column), table.unit(column) or table.title_unit
    typical = _positive_median(values, 1)
    if not unit:
        # Guess from the size. From 2.5 to 6 could be hard work in L/min or rest in mL/kg/min.
        if typical < 2.5:
            unit = "lmin"
        elif typical > 100:
            unit = "mlmin"
        elif typical > 6:
            unit = "mlminkg"
    if unit not in _GAS_UNITS:
        raise _unit_error(table, role, column, _NO_KNOWN_UNIT, "l/min")
    size, is_per_kg = _GAS_UNITS[unit]
    return values * size * (_required_mass_kg(table, column, mass_kg) if is_per_kg else 1)


def _energy_column(table: Table) -> Column:
    """The column of energy that the user named, or else the best match; InputError if none."""
    if table.hints.column("energy"):
        found = list(filter(None, [table.find("energy", ())]))
    else:
        # Beside active_kcal, total_kcal is joulebelt's estimate, not a measurement.
        total = [] if table.matches("activekcal") else ["total"]
        found = table.matches([*_ENERGY_NAMES, *total], _ENERGY_UNITS)
        found = [c for c in found if table.sample(c) and (c.key or c.unit in _ENERGY_UNITS)]
    if not found:
        raise table.missing("VO2 or energy", "name it with --columns vo2=NAME or energy=NAME:UNIT")
    return found[0]


def _watts(
    table: Table, column: Column, mass_kg: float | np.ndarray | None, row_s: float | None
) -> np.ndarray:
    """A column of power, or of the energy in each row of `row_s` seconds, converted to watts."""
    values = _positive(table, column)
    suffix = re.search("|".join(f"{unit}$" for unit in _ENERGY_UNITS), column.key)
    unit = table.unit(column) or (suffix[0] if suffix else table.title_unit)
    if unit in _JOULES and row_s:
        known = values[~np.isnan(values)]
        # A column that never falls and grows more than tenfold is cumulative.
        if len(known) > 10 and (np.diff(known) >= 0).all() and known[-1] > 10 * known[0]:
            raise table.source.error(
                f"column {column.name} is a running total: give the energy of each row, or a rate"
            )
        return values * _JOULES[unit] / row_s
    if unit not in _POWER_UNITS:
        raise _unit_error(table, "energy", column, _NO_KNOWN_UNIT, "kcal/min")
    size, is_per_kg = _POWER_UNITS[unit]
    return values * size * (_required_mass_kg(table, column, mass_kg) if is_per_kg else 1)
