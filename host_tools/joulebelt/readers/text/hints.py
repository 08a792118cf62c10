"""The user's hints on how to read a file, such as its time zone, encoding and columns."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import tzinfo
from typing import Any

from joulebelt.errors import InputError
from joulebelt.units import parse_zone

DATE_ORDERS = ("dmy", "mdy", "ymd")
DECIMAL_MARKS = (".", ",")
# A role is what a column is used for: the ROLE of --columns ROLE=NAME.
_FILE_ROLES = (
    "x",
    "y",
    "z",
    "time",
    "hr",
    "hr_time",
    "vo2",
    "vco2",
    "energy",
    "calorimetry_time",
    "pressure",
)
# The features that an epoch averages (docs/signal.md): v is vertical, h horizontal, f filtered and
# u unfiltered acceleration. Each is also a role with _g or _mg after it.
MEANS = ("mi", "v", "h", "enmo", "mad", "f", "u")
# The values that an epoch adds up. Of the counts, v is vertical and vm the magnitude of three axes.
_SUMS = ("counts_v", "counts_vm", "counts_x", "counts_y", "counts_z", "steps")
MAIN_ROLES = (*_FILE_ROLES, "seconds", "activity", *(f"{mean}_g" for mean in MEANS), *_SUMS)
# MAIN_ROLES has one name for each role; ROLES adds the alternatives, such as enmo and enmo_mg.
ROLES = (*MAIN_ROLES, *MEANS, *(f"{mean}_mg" for mean in MEANS))


def without_heart_rate(keywords: dict[str, Any]) -> dict[str, Any]:
    """The keywords for reading epochs, when --columns hr=NAME is meant for a file of heart rate."""
    columns = keywords.get("columns") or {}
    return keywords | {"columns": {role: name for role, name in columns.items() if role != "hr"}}


@dataclass(frozen=True)
class Hints:
    """The keywords that every reader takes. None means: find out from the file."""

    zone: tzinfo | str | None = None  # of times for which the file gives none; by default this PC's
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    columns: Mapping[str, str] | None = None  # role: NAME, NUMBER, NAME:UNIT or "none"

    def __post_init__(self) -> None:
        for what, value, choices in (
            ("date order", self.date_order, DATE_ORDERS),
            ("decimal mark", self.decimal, DECIMAL_MARKS),
            *(("role for a column", role, ROLES) for role in self.columns or ()),
        ):
            if value is not None and value not in choices:
                raise InputError(f"{value!r} is not a {what}: give one of {' '.join(choices)}")
        try:
            "".encode(codecs.lookup(self.encoding or "utf-8").name)
        except LookupError:
            raise InputError(f"unknown encoding {self.encoding!r}: give one like cp1251") from None

    @property
    def local_zone(self) -> tzinfo:
        """The zone that the user gave, or else this PC's."""
        return self.zone if isinstance(self.zone, tzinfo) else parse_zone(self.zone)

    def column(self, role: str) -> str | None:
        """The column that the user named for a role; None if they named none."""
        return (self.columns or {}).get(role)
