"""Parses the desk's forms and uploads into the values that the commands' functions take."""

import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from werkzeug.datastructures import FileStorage

from belt.energy.wearer import Wearer
from joulebelt import units
from joulebelt.device.handout import NO_LIMIT, PC_ZONE, Handout
from joulebelt.errors import InputError, one_line

Form = Mapping[str, str]
# The arguments that `Wearer` requires, and what an error message calls each.
_LABELS = {"sex": "sex", "age_years": "age", "height_cm": "height", "mass_kg": "weight"}


def text(form: Form, name: str) -> str:
    """A field with its white space tidied; "" if it is missing."""
    return " ".join(form.get(name, "").split())


def number(form: Form, name: str) -> float | None:
    """A field as a number, with a decimal point or comma; None if it is empty."""
    typed = text(form, name).replace(",", ".")
    if typed and not re.fullmatch(r"\d+(\.\d+)?", typed):
        raise InputError(f"cannot read {typed!r}: write a number")
    return float(typed) if typed else None


def body(form: Form) -> dict[str, Any]:
    """The arguments of `Wearer` that were filled in, in metric units.

    A unit typed with the mass, as in "70kg", overrides the form's choice of units.
    """
    sex, age, height, mass = (text(form, name) for name in ("sex", "age", "height", "mass"))
    if form.get("system") == "imperial":
        feet, inches, mass = (text(form, name) for name in ("feet", "inches", "pounds"))
        height = ""
        if feet:
            height = f"{feet}ft{inches}"
        elif inches:
            height = f"{inches}in"
        if mass[-1:].isdigit():
            mass += "lb"
    given = {
        "sex": units.parse_sex(sex) if sex else None,
        "age_years": units.parse_age_years(age) if age else None,
        "height_cm": units.parse_height_cm(height) if height else None,
        "mass_kg": units.parse_mass_kg(mass) if mass else None,
        "resting_hr_bpm": number(form, "resting_hr"),
    }
    return {name: value for name, value in given.items() if value is not None}


def wearer(form: Form) -> Wearer:
    """The form's body. Raises InputError if the sex, age, height or weight is missing."""
    given = body(form)
    if missing := [label for name, label in _LABELS.items() if name not in given]:
        raise InputError(f"energy depends on the body: fill in the {', '.join(missing)}")
    try:
        found = Wearer(**given)
    except ValueError as error:
        raise InputError(str(error)) from None
    if form.get("system") != "imperial":
        units.warn_if_pounds(text(form, "mass"), found.height_cm)
    return found


def wearer_if_given(form: Form) -> Wearer | None:
    return wearer(form) if body(form) else None


def body_fields(known: Wearer) -> dict[str, str]:
    """The inverse of `body`: the form's field values for a known wearer."""
    figures = {
        "age": known.age_years,
        "height": known.height_cm,
        "mass": known.mass_kg,
        "resting_hr": known.resting_hr_bpm,
    }
    typed = {key: f"{value:g}" if value else "" for key, value in figures.items()}
    return {"sex": known.sex, "system": "metric", **typed}


def handout(form: Form) -> Handout:
    """The hand-out that the form asks for. Raises InputError without a name or a whole body.

    An empty start or stop means no limit, and an empty time zone means this PC's.
    """
    if not text(form, "name"):
        raise InputError("give the participant's study code or name")
    start, stop = (text(form, name) or NO_LIMIT for name in ("start", "stop"))
    visit, group = (text(form, name) or None for name in ("visit", "group"))
    zone = text(form, "timezone") or PC_ZONE
    if zone != PC_ZONE:
        units.parse_zone(zone)  # raises InputError for an unknown zone
    settings = {"timezone": zone} if "timezone" in form else {}
    name, note = text(form, "name"), text(form, "note")
    return Handout(name, note, wearer(form), start, stop, settings, visit=visit, group=group)


@contextmanager
def saved(upload: FileStorage | None) -> Iterator[Path]:
    """Saves an upload as a temporary file with a sanitised name, and deletes it after the block.

    An InputError from the block names the file without its temporary folder.
    """
    if not upload:
        raise InputError("choose a file first")
    name = re.sub(r"[^\w .()-]", "_", upload.filename or "")[-60:].strip(". ") or "file"
    with tempfile.TemporaryDirectory(prefix="joulebelt-") as folder:
        path = Path(folder, name)
        upload.save(path)
        try:
            yield path
        except InputError as error:
            raise InputError(one_line(error).replace(str(path), name)) from None
