"""Reads what other programs' tables say besides movement: the device, the site, wear and sleep.

Patterns match a column's key: its name in lower case, without punctuation.
"""

import re
from typing import Any

import numpy as np

from joulebelt.readers.text.cells import MISSING, key_of
from joulebelt.readers.text.layout import Column
from joulebelt.readers.text.table import Table
from joulebelt.table import AXES_SD, MARKED_ASLEEP, MARKED_NOT_WORN
from joulebelt.units import WRIST

_OFF_WRIST = "offwrist(status)?|onwrist"
# Signs of counts that are not ActiGraph's: Philips' and CamNtech's columns, and makers' names.
_OTHER_MAKERS_COLUMNS = (
    f"{_OFF_WRIST}|sleepeventmarker|(white|red|green|blue)light|intervalstatus|respirationrate"
    "|zcm|pim|tat"
)
_OTHER_MAKERS = re.compile(
    r"acti(watch|ware|cal\b|heart|trust)|acttrust|motion ?(watch|ware)|camntech|philips|respironics"
    r"|empatica|fitbit|garmin|polar|geneactiv|axivity|activpal",
    re.I,
)
# Columns that only the UK Biobank's tools write.
_BIOBANK_COLUMNS = "enmotrunc|acceleration.*samplerate.*|moderatevigorous|cpsleep"

_TRUE, _FALSE = "true|t|yes|y", "false|f|no|n"
# For each column of marks: the pattern of its key, and the words for 1 and for 0.
_NOT_WORN = "(is)?(nonwear|nonworn|notworn|unworn)(time|flag|status|score)?|offwrist(status)?"
_WORN = "(is)?(wear|worn|wearing)(flag|status)?|onwrist"
_WEAR_WORDS = "nw|nonwear|notworn|off", "w|wear|worn|on"
_ASLEEP = "(is)?(sleep|asleep|sleeping)(flag|status|state)?|sleepperiodtime"
_SLEEP_OR_WAKE = "sleep(or)?(wake|awake)|sleepscore"  # whose 1 may mean either
_SLEEP_WORDS = "s|sleep|asleep", "w|wake|awake"
_PER_G = {"": 1, "g": 1, "mg": 1000}


def has_other_makers_counts(table: Table) -> bool:
    """Whether the title or the columns show a device whose counts are not ActiGraph's."""
    title = " ".join(table.layout.title[: -1 if table.layout.has_header else None])
    return bool(_OTHER_MAKERS.search(title) or table.matches(_OTHER_MAKERS_COLUMNS))


def names_its_zone(table: Table) -> bool:
    """Whether times end as the UK Biobank's tools write them, as in "[Europe/London]"."""
    return any(cell.endswith("]") for c in table.matches("time") for cell in table.sample(c))


def evident_site(table: Table) -> str:
    """The wrist, if the columns are those of a wristband or of the UK Biobank; otherwise ""."""
    has_biobanks_acc = table.matches("acc") and (
        names_its_zone(table) or table.matches("sedentary")
    )
    is_biobanks = has_biobanks_acc or table.matches(_BIOBANK_COLUMNS)
    return WRIST if is_biobanks or table.matches(_OFF_WRIST) else ""


def _marks(
    table: Table, column: Column, words: tuple[str, str], takes_numbers: bool = True
) -> np.ndarray | None:
    """A column of marks as numbers from 0 to 1; None, with a warning, if it holds anything else.

    `words` are patterns for the cells that mean 1 and 0.
    """
    if takes_numbers:
        words = f"{words[0]}|{_TRUE}", f"{words[1]}|{_FALSE}"
    values = table.values(column)
    if isinstance(values, list):
        meanings = {text: np.nan if MISSING.fullmatch(text) else -1 for text in set(values)}
        for value, pattern in zip((1, 0), words, strict=True):
            meanings |= {text: value for text in meanings if re.fullmatch(pattern, key_of(text))}
        values = np.array([meanings[text] for text in values], float)
    elif not takes_numbers:
        values = np.where(np.isnan(values), np.nan, -1)
    if ((values < 0) | (values > 1)).any():
        table.source.warn(
            f"its column {column.name.replace('%', '%%')} is not used, as its values are unclear: "
            "for marks of sleep or of time not worn, name it sleep or nonwear, with 1 and 0"
        )
        return None
    return values


def _not_worn(table: Table) -> np.ndarray | None:
    if found := table.matches(_NOT_WORN):
        return _marks(table, found[0], _WEAR_WORDS)
    found = table.matches(_WORN)
    worn = _marks(table, found[0], _WEAR_WORDS[::-1]) if found else None
    return None if worn is None else 1 - worn


def _asleep(table: Table) -> np.ndarray | None:
    found = table.matches((_ASLEEP, _SLEEP_OR_WAKE))
    if not found:
        return None
    asleep = _marks(table, found[0], _SLEEP_WORDS, found[0] in table.matches(_ASLEEP))
    # GGIR marks the night, and apart from that the spells of stillness that it takes for sleep.
    if asleep is not None and (still := table.matches("sibdetection")):
        return asleep * (table.numbers(still[0]) > 0)
    return asleep


def _largest_axis_sd_g(table: Table) -> np.ndarray | None:
    found = [table.matches(f"(acc)?{axis}(std|sd)|(std|sd){axis}", _PER_G) for axis in "xyz"]
    columns = [matching[0] for matching in found if matching and matching[0].unit in _PER_G]
    if len(columns) < 3:
        return None
    return np.max([table.numbers(column) / _PER_G[column.unit] for column in columns], axis=0)


def marks_and_deviations(table: Table) -> dict[str, Any]:
    """Those of the columns MARKED_NOT_WORN, MARKED_ASLEEP and AXES_SD that the table can give."""
    if table.matches("wearrule"):  # joulebelt's own table, which has them by name
        return {}
    found = {
        MARKED_NOT_WORN: _not_worn(table),
        MARKED_ASLEEP: _asleep(table),
        AXES_SD: _largest_axis_sd_g(table),
    }
    return {name: values for name, values in found.items() if values is not None}
