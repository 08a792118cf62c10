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
from joulebelt.units import WRIST, site_in

_OFF_WRIST = "offwrist(status)?|onwrist"
# Signs of counts that are not ActiGraph's: Philips' and CamNtech's columns, and makers' names.
_OTHER_MAKERS_COLUMNS = (
    f"{_OFF_WRIST}|sleepeventmarker|(white|red|green|blue)light|intervalstatus|respirationrate"
    "|zcm|pim|tat|missingvaluereason"
)
_OTHER_MAKERS = re.compile(
    r"\b(acti(watch|ware|cal\b|heart|trust)|acttrust|motion ?(watch|ware)|camntech|philips"
    r"|respironics|empatica|fitbit|garmin|polar\b|geneactiv|axivity|activpal)",
    re.I,
)
# Columns that only the UK Biobank's tools write.
_BIOBANK_COLUMNS = "enmotrunc|acceleration.*samplerate.*|moderatevigorous|cpsleep"

# Columns in which the UK Biobank's tools, GGIR and Philips mark epochs that they filled in.
_IMPUTED = "imputed|invalidepoch|missingdata"
_SITE_COLUMNS = "placement|limb|(wear|body|device|sensor)(site|location|position)"
_SITE_IN_HEADER = re.compile("wrist|ankle|thigh|hip|waist")

_TRUE, _FALSE = "true|t|yes|y", "false|f|no|n"
# For each column of marks: the pattern of its key, and the words for 1 and for 0.
_NOT_WORN = "(is)?(nonwear|nonworn|notworn|unworn)(time|flag|status)?|offwrist(status)?"
_WORN = "(is)?(wear|worn|wearing)(flag|status)?|onwrist"
_WEAR_WORDS = "nw|nonwear|notworn|off", "w|wear|worn|on"
_ASLEEP = "(is)?(sleep|asleep|sleeping)(flag|status|state)?|sleepperiodtime"
# Each minute's raw score, which takes any stillness for sleep, and whose 1 may mean either.
_SLEEP_SCORES = "sleep(or)?(wake|awake)|sleepscore"
_SLEEP_WORDS = "s|sleep|asleep", "w|wake|awake"
_PER_G = {"": 1, "g": 1, "mg": 1000}


def is_our_export(table: Table) -> bool:
    return bool(table.matches("wearrule"))


def has_other_makers_counts(table: Table) -> bool:
    """Whether the title or the columns show a device whose counts are not ActiGraph's."""
    title = " ".join(table.layout.title[: -1 if table.layout.has_header else None])
    if "actigraph" in title.lower():
        return False
    return bool(_OTHER_MAKERS.search(title) or table.matches(_OTHER_MAKERS_COLUMNS))


def names_its_zone(table: Table) -> bool:
    """Whether times end as the UK Biobank's tools write them, as in "[Europe/London]"."""
    return any(cell.endswith("]") for c in table.matches("time") for cell in table.sample(c))


def evident_site(table: Table) -> str:
    """The site that a column or a header gives, or the wrist for the UK Biobank's; else ""."""
    for column in table.matches(_SITE_COLUMNS):
        if len(stated := set(table.sample(column))) == 1:
            return table.source.site(stated.pop())
    in_headers = {site_in(name) for name in table.names if _SITE_IN_HEADER.search(name.lower())}
    if len(in_headers := in_headers - {""}) == 1:
        return in_headers.pop()
    has_biobanks_acc = table.matches("acc") and (
        names_its_zone(table) or table.matches("sedentary")
    )
    is_biobanks = has_biobanks_acc or table.matches(_BIOBANK_COLUMNS)
    return WRIST if is_biobanks or table.matches(_OFF_WRIST) else ""


def _marks(table: Table, column: Column, words: tuple[str, str]) -> np.ndarray | None:
    """A column of marks as numbers from 0 to 1; None, with a warning, if it holds anything else.

    `words` are patterns for the cells that mean 1 and 0.
    """
    words = f"{words[0]}|{_TRUE}", f"{words[1]}|{_FALSE}"
    values = table.values(column)
    if isinstance(values, list):
        meanings = {text: np.nan if MISSING.fullmatch(text) else -1 for text in set(values)}
        for value, pattern in zip((1, 0), words, strict=True):
            meanings |= {text: value for text in meanings if re.fullmatch(pattern, key_of(text))}
        values = np.array([meanings[text] for text in values], float)
    if ((values < 0) | (values > 1)).any():
        table.source.warn(
            f"its column {column.name.replace('%', '%%')} is not used, as the meaning of its "
            "values is unknown: marks must be 1 for yes and 0 for no, under sleep or nonwear"
        )
        return None
    return values


def imputed(table: Table) -> np.ndarray:
    """True for each row whose values were filled in, not measured."""
    is_imputed = np.zeros(len(table), bool)
    for column in table.matches(_IMPUTED):
        values = table.values(column)
        if isinstance(values, list):
            values = np.array([bool(re.fullmatch(_TRUE, text.lower())) for text in values])
        is_imputed |= values > 0
    return is_imputed


def _not_worn(table: Table, epoch_s: np.ndarray) -> np.ndarray | None:
    if found := table.matches("nonwearscore"):  # GGIR's count of the axes that were still
        return (table.numbers(found[0]) >= 2).astype(float)
    if found := table.matches(_NOT_WORN):
        if found[0].unit == "s":
            return table.numbers(found[0]) / epoch_s
        return _marks(table, found[0], _WEAR_WORDS)
    found = table.matches(_WORN)
    worn = _marks(table, found[0], _WEAR_WORDS[::-1]) if found else None
    return None if worn is None else 1 - worn


def _asleep(table: Table) -> np.ndarray | None:
    found = table.matches(_ASLEEP)
    if not found:
        for column in table.matches(_SLEEP_SCORES):
            text = "its scores under %s are not used: to score sleep, give --sleep cole-kripke"
            table.source.warn(text, column.name)
        return None
    asleep = _marks(table, found[0], _SLEEP_WORDS)
    # GGIR marks the night, and apart from that the spells of stillness that it takes for sleep.
    if asleep is not None and (still := table.matches("sibdetection")):
        return asleep * (table.numbers(still[0]) > 0)
    return asleep


def _largest_axis_sd_g(table: Table) -> np.ndarray | None:
    found = [table.matches(f"(acc)?{axis}(std|sd)|(std|sd){axis}", _PER_G) for axis in "xyz"]
    columns = [matching[0] for matching in found if matching and matching[0].unit in _PER_G]
    if len(columns) < 3:
        return None
    sd_g = np.max([table.numbers(column) / _PER_G[column.unit] for column in columns], axis=0)
    is_in_mg = not columns[0].unit and (sd_g > 1).mean() > 0.5  # no wearer keeps that up in g
    return sd_g / 1000 if is_in_mg else sd_g


def marks_and_deviations(table: Table, epoch_s: np.ndarray) -> dict[str, Any]:
    """Those of the columns MARKED_NOT_WORN, MARKED_ASLEEP and AXES_SD that the table can give."""
    if is_our_export(table):  # which has them by name
        return {}
    found = {
        MARKED_NOT_WORN: _not_worn(table, epoch_s),
        MARKED_ASLEEP: _asleep(table),
        AXES_SD: _largest_axis_sd_g(table),
    }
    return {name: values for name, values in found.items() if values is not None}
