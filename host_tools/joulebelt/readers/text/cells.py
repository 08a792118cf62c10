"""Parses one cell of a table: a number in any locale's notation, or a column's name and unit."""

import math
import re
import unicodedata
from collections.abc import Iterable

from joulebelt.units import tidy as tidy

# A missing value: an empty cell, "-", "?", "NaN", "n/a", "null", or an error such as "#DIV/0!".
MISSING = re.compile(
    r"|[-–—.?]+|[-+]?(nan|inf|infinity|∞)|n/?a|n\.a\.|nat|null|none|<na>|#[\w/]+[!?]?", re.I
)
# Three groups: digits with their separators, an exponent, and a unit, as in "1,234.5e-3 kcal".
_NUMBER = re.compile(r"([-+]?[.,]?\d[\d.,' ]*?)(e[-+]?\d+)? ?([^\d\s.,:)/+-][^\s]*)?", re.I)
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)")
# By decimal mark, a number with thousands separators: "1,234.5", "1'234.5", "1.234,5", "1 234,5".
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{others}' ]\d{{3}})+({re.escape(mark)}\d*)?")
    for mark, others in ((".", ","), (",", "."))
}
# Text in brackets, which may end in brackets of its own: "(mg)", "[ml/(kg min)]".
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*(?:\([^()]*\))?)[)\]}]")
# Words that appear in a unit's place but are not units. STPD, BTPS and ATPS are gas conditions.
_NOT_A_UNIT = re.compile(r"|stpd|btps|atps|cal|raw|nounits?|none|units?|text|na")
# Negative numbers as accountants write them: "(0.09)" and "0.09-".
_ACCOUNTING_NEGATIVE = re.compile(r"^\( ?([\d.,' ]+?) ?\)$|^([\d.,]+)-$")


def key_of(text: str) -> str:
    """The form in which names and units are compared: lower-case letters and digits only.

    `V'O2` becomes "vo2" and `m/s²` "ms2". "per" and the exponent -1 are dropped, so that `ml/kg`,
    `ml per kg` and `ml·kg-1` all become "mlkg".
    """
    text = tidy(text).casefold().replace("μ", "u")
    text = re.sub(r"(?<=[gnsdh])\^?-1\b|\bper\b|_per_", "", text)
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text)))


def split_name(name: str, units_below: Iterable[str] = ()) -> tuple[str, str]:
    """The keys of a column's name and unit: "VO2 (ml/min)" gives ("vo2", "mlmin").

    `units_below` are the cells under the name, which may give the unit instead. No unit is "".
    """
    name = tidy(name)
    units = [key_of(unit) for unit in (*reversed(_BRACKETS.findall(name)), *units_below)]
    unit = next((unit for unit in units if not _NOT_A_UNIT.fullmatch(unit)), "")
    return key_of(_BRACKETS.sub("", name)), unit


def _match_number(cell: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(_ACCOUNTING_NEGATIVE.sub(r"-\1\2", tidy(cell)))


def _parse_digits(digits: str, mark: str) -> float | None:
    """The value of `digits` with `mark` as the decimal mark; None if they cannot be so read."""
    if _GROUPED[mark].fullmatch(digits):
        digits = re.sub(rf"[^-\d{mark}]", "", digits)
    elif mark == "," and "." in digits:
        return None
    digits = digits.replace(mark, ".")
    return float(digits) if _PLAIN.fullmatch(digits) else None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark, "." or ",", that most cells use; None if they do not settle it.

    Only a cell that can be read in just one way counts: "1,5" does, and "1,234" does not.
    """
    votes = 0
    for cell in cells:
        if match := _match_number(cell):
            fits_point = _parse_digits(match[1], ".") is not None
            fits_comma = _parse_digits(match[1], ",") is not None
            if fits_point != fits_comma:
                votes += 1 if fits_point else -1
    if not votes:
        return None
    return "." if votes > 0 else ","


def parse_number(cell: str, mark: str) -> tuple[float, str] | None:
    """A cell's value and the key of any unit after it: "70 kg" gives (70.0, "kg").

    The value is NaN if it is missing. None means that the cell is not a number. `mark` is the
    decimal mark to try first.
    """
    cell = tidy(cell)
    if MISSING.fullmatch(cell):
        return math.nan, ""
    match = _match_number(cell)
    if not match:
        return None
    value = _parse_digits(match[1], mark)
    if value is None:
        value = _parse_digits(match[1], "," if mark == "." else ".")
    if value is None:
        return None
    return (float(f"{value:.20f}{match[2]}") if match[2] else value), key_of(match[3] or "")
