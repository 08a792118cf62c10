"""Reads a person's sex, age, height and mass from a table's columns, or from its title block.

The title block is the rows above the header, where a metabolic cart's export lists the person. (A
cart is a laboratory's breath analyser.) A key is a name in lower case, without punctuation or unit.
"""

import math
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

from joulebelt import units
from joulebelt.readers.text import dates as _dates
from joulebelt.readers.text.cells import MISSING, parse_number, tidy
from joulebelt.readers.text.table import Table
from joulebelt.readers.text.title import title_start

# Each spelling of a unit, and the short name to put after a number; "" means to put none.
_UNITS = {**units.UNIT_NAMES, "bpm": "", "ftin": "", "feetinches": "", "beatsmin": ""}
_IN_TWO_UNITS = re.compile(r"['\"]|\d ?(ft|f[eo]+t|m) ?\d")  # 5'11", 5 ft 11, 1m80
_YEAR_S = 365.2425 * units.DAY_S


@dataclass(frozen=True)
class _Trait:
    names: str  # a pattern for the key of its column or label
    parse: Callable[[str], Any]


# By the name of `Wearer`'s argument.
_TRAITS = {
    "sex": _Trait("(biological)?sex|gender|geschlecht|sexe|sexo", units.parse_sex),
    "age_years": _Trait("age|alter|edad", units.parse_age_years),
    "height_cm": _Trait(
        "(body|standing)?height|ht|stature|(korper)?gro?e?sse", units.parse_height_cm
    ),
    "mass_kg": _Trait("(body)?(mass|weight)|wt|(korper)?gewicht|poids|peso", units.parse_mass_kg),
    "resting_hr_bpm": _Trait("(resting|rest|sleeping)(hr|heartrate)|hrrest|rhr", float),
}
_REQUIRED = ("sex", "age_years", "height_cm", "mass_kg")
# Column keys that pick out the right sheet of a workbook.
SHEET_NAMES = (*(_TRAITS[field].names for field in _REQUIRED), "file")


def lacking(fields: Collection[str]) -> str:
    """The required fields that are not in `fields`, as in "age or mass"; empty if none."""
    return " or ".join(field.split("_")[0] for field in _REQUIRED if field not in fields)


class BodyColumns:
    """A table's columns of sex, age, height, mass and resting heart rate, parsed row by row."""

    def __init__(self, table: Table) -> None:
        self._table = table
        found = {field: table.matches(trait.names, _UNITS) for field, trait in _TRAITS.items()}
        self.columns = {field: columns[0] for field, columns in found.items() if columns}
        self._texts = {field: table.texts(column) for field, column in self.columns.items()}
        self._cache: dict[tuple[str, ...], dict[str, Any]] = {}
        height = self.columns.get("height_cm")
        if height and _UNITS.get(height.unit) == "ft":
            self._add_inches(height.index + 1)

    def _add_inches(self, index: int) -> None:
        """Joins column `index`, if it holds inches, to the feet: 5 and 11 become "5ft11"."""
        names = "(height|ht)?(in|inch|inches)?"
        for column in self._table.matches(names):
            if column.index == index and "in" in column.key + column.unit:
                pairs = zip(self._texts["height_cm"], self._table.texts(column), strict=True)
                self._texts["height_cm"] = [
                    f"{feet}ft{inches}" if feet.isdigit() else feet for feet, inches in pairs
                ]

    def body(self, row: int) -> dict[str, Any]:
        """The arguments for `Wearer` that a row gives."""
        cells = tuple(texts[row] for texts in self._texts.values())
        if cells not in self._cache:  # a long table repeats them
            texts = {
                field: _with_unit(field, text, column.unit)
                for (field, column), text in zip(self.columns.items(), cells, strict=True)
                if not MISSING.fullmatch(text)
            }
            source, line = self._table.source, f"line {self._table.lines[row]}: "
            try:
                self._cache[cells] = _parse_body(texts, f"{source.path}: {line}")
            except ValueError as error:
                raise source.error(f"{line}{error}") from None
        return dict(self._cache[cells])


def bodies_from(table: Table) -> list[dict[str, Any]]:
    """For each row, the arguments for `Wearer` that the table gives."""
    return list(map(BodyColumns(table).body, range(len(table))))


def title_body(table: Table) -> dict[str, Any]:
    """The arguments for `Wearer` that a cart's title block gives."""
    texts = {field: text for field in _TRAITS if (text := _in_title(table, field))}
    body = {}
    for field in texts:
        # The mass is checked with the height: beside feet, a bare mass may be pounds.
        together = ("height_cm", field) if field == "mass_kg" and "height_cm" in body else (field,)
        given = {name: texts[name] for name in together}
        try:
            body[field] = _parse_body(given, f"{table.source.path}: ")[field]
        except ValueError as error:
            table.source.warn(f"its title block's {field.split('_')[0]} is not used: %s", error)
    if "age_years" not in body and (age_years := _age_at_test(table)):
        body["age_years"] = age_years
    return {field: value for field, value in body.items() if value}  # carts write 0 for unknown


def _in_title(table: Table, field: str) -> str:
    """A field's text in the title block, with its unit; empty if there is none."""
    for unit in ("", "lb", "in", "kg", "cm"):  # as in "Weight, lb"
        found = table.layout.labelled(f"({_TRAITS[field].names}){unit}")
        if found and not MISSING.fullmatch(found[0]):
            return _with_unit(field, found[0], unit or found[1])
    return ""


def _age_at_test(table: Table) -> int | None:
    """Whole years from the title block's date of birth to its start; None or 0 if unknown."""
    found = table.layout.labelled("dateofbirth|birth(date|day)|dob|geburts(datum|tag)")
    start = found and title_start(table)
    if not found or not start:
        return None
    # A day and month that are swapped move an age by less than a year.
    order = table.hints.date_order or _dates.possible_orders([found[0]])[0]
    born = _dates.parse_stamp(found[0], order)
    age_years = (start.timestamp() - born.wall_s) / _YEAR_S if born and born.dated else 0
    return math.floor(age_years) % 100  # a birth year of 55 is read as 2055, and so 100 too late


def _with_unit(field: str, text: str, header_unit: str) -> str:
    """A cell as text for `joulebelt.units` to parse: "1,8" under `Height (m)` becomes "1.8m".

    A unit in the cell wins over the header's. A bare height under 3 is in metres.
    """
    text = tidy(text).lstrip("'")  # a leading ' makes Excel keep a cell as text
    number = parse_number(text, "." if "." in text else ",")
    if (
        field == "sex"
        or not number
        or not math.isfinite(number[0])
        or _IN_TWO_UNITS.search(text.lower())
    ):
        return text
    value, unit = number[0], number[1] or header_unit
    unit = _UNITS.get(unit, unit)
    if field == "height_cm" and not unit and value < 3:
        unit = "m"
    if unit == "ft":  # keep the digits as typed: 5.10 may mean 5 ft 10 in, unlike 5.1
        return re.sub(r"[^\d.,]", "", text).removesuffix(".0") + unit
    return f"{value:.6f}".rstrip("0").rstrip(".") + unit


def _parse_body(texts: dict[str, str], where: str) -> dict[str, Any]:
    """Parses each field's text into an argument for `Wearer`. `where` begins any warning."""
    if "height_cm" in texts and "mass_kg" in texts:
        units.check_unit_systems(texts["height_cm"], texts["mass_kg"])
        units.warn_if_pounds(texts["mass_kg"], units.parse_height_cm(texts["height_cm"]), where)
    return {field: _TRAITS[field].parse(text) for field, text in texts.items()}
