"""Converts the .dat export of a ZAN metabolic cart into the rows of an ordinary table.

The file has the sections [person], [parameter] and [data]. A parameter's line, such as
"P=1,1000.0,VO2", gives a divisor and a name. A data line "B1=..." holds one breath's values.
"""

import re

from joulebelt.readers.text.cells import parse_number
from joulebelt.readers.text.sections import opens_with, read_sections, settings_in
from joulebelt.readers.text.source import Source

_UNITS = {"Zeit": "s", "VO2": "l/min", "VCO2": "l/min", "HR": "bpm"}  # after the divisor
_BODY = ("geschlecht", "groesse", "gewicht")  # sex, height and mass


def is_zan(source: Source, encoding: str | None) -> bool:
    return opens_with(source, encoding, "person")


def zan_rows(source: Source, encoding: str | None) -> list[list[str]]:
    """The person's details as a title block, then a header, then a row for each breath."""
    sections = read_sections(source, encoding)
    person = settings_in(sections["person"])
    listed = [
        re.fullmatch(r"P\d*=\d+,([\d.]+),(.*)", line) for line in sections.get("parameter", [])
    ]
    parameters = [(match[2].strip(), float(match[1])) for match in listed if match]
    # The parameters are a line's last values, so they are counted from its end.
    wanted = {
        name: (place - len(parameters), divisor)
        for place, (name, divisor) in reversed(list(enumerate(parameters)))
        if name in _UNITS and divisor
    }
    if not {"Zeit", "VO2"} <= wanted.keys():
        raise source.error("is a ZAN file that lacks Zeit (time) or VO2: export it again with both")
    rows = [[f"{label}:", person[label]] for label in _BODY if person.get(label)]
    rows.append([f"{name} ({_UNITS[name]})" for name in wanted])
    for line in sections.get("data", []):
        cells = line.partition("=")[2].rstrip(",").split(",")
        if re.match(r"B\d+=", line) and len(cells) >= len(parameters):  # a whole breath
            rows.append([_divided(cells[place], divisor) for place, divisor in wanted.values()])
    return rows


def _divided(cell: str, divisor: float) -> str:
    number = parse_number(cell, ".")
    return f"{number[0] / divisor:.6f}" if number else cell
