"""Reads, checks and writes model files, and looks up the facts of any model.

A model file is the JSON that `fit` writes and `--model` reads; docs/models.md has the format. A
`Model` is a built-in model's name, such a file's path, or its contents as a dict. Its `form` names
the equation that its coefficients go into. A trait is a fact about the wearer, such as age or mass.
"""

import difflib
import json
import math
import os
from pathlib import Path
from typing import Any

from belt.energy.coefficient import traits
from belt.energy.curve import TERMS
from belt.energy.estimator import Estimator
from belt.energy.models import FILE_FORMS, MODELS
from belt.energy.resting import EQUATIONS
from belt.energy.wearer import Wearer
from belt.epoch import ACTIVITIES
from joulebelt.energy.catalog import FACTS
from joulebelt.errors import InputError
from joulebelt.output import open_output

FORMAT = "joulebelt-model"
VERSION = 1
Model = str | Path | dict[str, Any]

_MAX_BYTES = 1 << 20
_SAMPLE_WEARER = Wearer("m", 30, 175, 70, 60)  # to try a model on
_PC_ONLY = ("studied", "about", "fit")  # the keys that are not sent to a board
# The keys whose value is a string, and those whose value is true or false.
_TEXTS = ("form", "name", "about", "signal", "column", "unit")
_SWITCHES = ("includes_food", "smooth", "hr_alone")
# For each form, how many coefficients each key holds; 0 is a single one that is not in a list.
_HEART = {"hr": 2, "hr_const": 0, "x": 0, "y": 0, "z": 0, "p": 4, "unbranched": 3}
_COEFFICIENT_COUNTS: dict[str, dict[str, int]] = {
    "chen": dict.fromkeys(("a", "b", "p1", "p2"), 0),
    "lines": {"mass_exponent": 0, **dict.fromkeys(ACTIVITIES, 2)},
    "brage": {"line": 2, "flex": 0, "low_slope": 0, **_HEART},
    "curve": {**dict.fromkeys(TERMS, 0), **_HEART},
}


def _is_number(item: Any, low: float = -1e12, high: float = 1e12) -> bool:
    return isinstance(item, int | float) and low <= item <= high  # false for NaN too


def _is_coefficient(item: Any) -> bool:
    """A number, or a factor for each of some traits, as in {"const": 500, "age": 2}."""
    if isinstance(item, dict):
        return item.keys() <= traits(_SAMPLE_WEARER).keys() and all(map(_is_number, item.values()))
    return _is_number(item)


def _is_list(item: Any, size: int) -> bool:
    return isinstance(item, list | tuple) and len(item) == size


def _is_ranges(item: Any) -> bool:
    """Whether it maps traits to [lowest, highest], as in {"age": [20, 40]}."""
    return isinstance(item, dict) and all(
        name in traits(_SAMPLE_WEARER)
        and _is_list(limits, 2)
        and all(_is_number(limit, -math.inf, math.inf) for limit in limits)
        for name, limits in item.items()
    )


def _is_valid(key: str, item: Any, sizes: dict[str, int]) -> bool:
    """Whether `item` is a valid value for `key`. `sizes` has the form's coefficient counts."""
    if key in sizes:
        if sizes[key]:
            return _is_list(item, sizes[key]) and all(map(_is_coefficient, item))
        return _is_coefficient(item)
    if key in ("studied", "when"):
        return _is_ranges(item)
    if key == "subgroups":
        return isinstance(item, list) and all(isinstance(g, dict) and "when" in g for g in item)
    if key == "resting_hr":
        return _is_number(item, 25, 120)
    if key == "resting":
        return item in EQUATIONS
    if key == "unit":
        return item == "choi"
    return key == "fit" or isinstance(item, str if key in _TEXTS else bool)


def _fault(model: Any) -> str | None:
    """What is wrong with a model's contents, in words; None if nothing is."""
    if not isinstance(model, dict) or model.get("form") not in FILE_FORMS:
        return f"its form must be one of {', '.join(FILE_FORMS)}"
    sizes = _COEFFICIENT_COUNTS[model["form"]]
    known = {*sizes, *_TEXTS, *_SWITCHES, *_PC_ONLY, "resting", "resting_hr", "subgroups", "when"}
    parts = [model]  # its subgroups are appended as they are found
    for part in parts:
        for key, item in part.items():
            if key not in known:
                return f"a {model['form']} model has no {key!r}"
            if not _is_valid(key, item, sizes):
                return f"its {key!r} is not valid"
        parts += part.get("subgroups", [])
    if (model.get("signal") == "foreign") != ("column" in model):
        return "it must have both a 'column' and the signal 'foreign', or neither"
    try:
        for part in parts:
            Estimator(_SAMPLE_WEARER, {**model, **part, "subgroups": []})
    except ValueError as error:
        return str(error)
    return None


def _checked(model: Any, source: object) -> dict[str, Any]:
    fault = _fault(model)
    if fault:
        raise InputError(f"{source} cannot be used: {fault}; write it again with 'joulebelt fit'")
    return model


def save(model: dict[str, Any], path: str | Path) -> None:
    content = {"format": FORMAT, "version": VERSION, "model": _checked(model, "the model")}
    with open_output(path) as file:
        file.write(json.dumps(content, indent=1).encode() + b"\n")


def load(path: str | Path) -> dict[str, Any]:
    """The model in a file, named after the file if it has no name."""
    with open(path, "rb") as file:
        raw = file.read(_MAX_BYTES)
    try:
        content = json.loads(raw)  # bytes: finds UTF-8, UTF-16 and a byte-order mark
    except (ValueError, RecursionError) as error:
        if FORMAT.encode() in raw:
            where = f"at line {error.lineno}" if hasattr(error, "lineno") else "in UTF-8"
            raise InputError(
                f"{path} is not valid JSON {where}: mend it, or write it again with 'joulebelt fit'"
            ) from None
        content = None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(f"{path} is not a model file: write one with 'joulebelt fit'")
    if content.get("version") != VERSION:
        raise InputError(
            f"{path} is a model file of version {content.get('version')!r}, and this joulebelt "
            f"reads version {VERSION}: upgrade joulebelt"
        )
    model = {"name": Path(path).name, **_checked(content.get("model"), path)}
    if isinstance(model.get("fit"), dict) and "resting" not in model["fit"]:
        model.setdefault("resting", "chen")  # the default of the first release's `fit`
    return model


def resolve(model: Model) -> str | dict[str, Any]:
    """A built-in model's name, or the checked contents of a model file."""
    if isinstance(model, dict):
        return _checked(model, "the model")
    if isinstance(model, str) and model in MODELS:
        return model
    if os.path.isfile(model):
        return load(model)
    close = difflib.get_close_matches(str(model).lower(), MODELS, 1)
    raise InputError(
        f"{str(model)!r} is neither a model nor a file{f' (is it {close[0]}?)' if close else ''}: "
        f"choose one of {', '.join(MODELS)}, or a file written by 'joulebelt fit'"
    )


def for_device(model: Model) -> str | dict[str, Any]:
    """What a board stores: the model without the parts that only the PC reads."""
    model = resolve(model)
    if isinstance(model, str):
        return model
    if "column" in model:
        raise InputError(
            f"{name_of(model)} was fitted to the column {model['column']}, which a board does not "
            "measure: use it with 'joulebelt estimate', or fit to joulebelt's own epochs"
        )
    return {key: item for key, item in model.items() if key not in _PC_ONLY}


def facts(model: Model) -> dict[str, Any]:
    """A model's entry in `catalog.FACTS`, or its file's contents; {} if that cannot be read."""
    if isinstance(model, dict):
        return model
    if model in FACTS:
        return FACTS[str(model)]
    try:
        return load(model)
    except (OSError, ValueError):
        return {}


def name_of(model: Model) -> str:
    return model.get("name", f"fitted {model['form']}") if isinstance(model, dict) else str(model)


def includes_food(model: Model) -> bool:
    """Whether the model's activity energy holds the thermic effect of food."""
    known = facts(model)
    return known.get("includes_food", known.get("form") == "chen")


def site_of(model: Model) -> str:
    """Where the sensor was worn when the model was made; "" if a model file does not say."""
    return facts(model).get("site", "waist" if name_of(model) in MODELS else "")


def reads_enmo(model: Model) -> bool:
    """Whether the model reads ENMO, which is wrong unless gravity reads exactly 1 g."""
    return facts(model).get("signal") == "enmo_g"


def describe(model: Model) -> str:
    """A sentence or two on where the model comes from and on its known error."""
    return facts(model).get("about", "A fitted model; its error is not recorded here.")
