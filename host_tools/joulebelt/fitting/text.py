"""Formats a fitted model and a validation's statistics for the terminal."""

from typing import Any

import numpy as np

from joulebelt.fitting.person import Spec
from joulebelt.fitting.validation import BETWEEN, Validation

# The heading of each field of `statistics.Agreement` that is printed.
_HEADINGS = {
    "n": "n",
    "measured": "measured",
    "bias": "bias",
    "see": "SEE",
    "rmse": "RMSE",
    "r": "r",
    "ard_pct": "ARD %",
    "total_pct": "total %",
    "lower": "lower",
    "upper": "upper",
}
_NOT_COEFFICIENTS = ("form", "unit", "includes_food", "studied", "about", "fit", "subgroups")
# The equation to print, by a model's `unit` if it has one, and otherwise by its `form`.
_EQUATIONS = {
    "chen": "kJ/min = a H^p1 + b V^p2, where H and V are 60 x mean g",
    "lines": "J/min/kg^mass_exponent = slope x MI + intercept, for each class",
    "choi": "kcal per 10 s = a x VM + b, where VM is 10 x MI",
    "brage": "J/kg/min = slope x signal + intercept (line), above the flex point",
    "curve": "J/kg/min = const + linear s + sqrt s^0.5 + previous_sqrt (s a minute before)^0.5",
}


def _cell(column: str, value: float) -> str:
    if np.isnan(value):
        return "-"
    digits = 0 if column == "n" else 1 if column.endswith("_pct") else 2
    return f"{round(value, digits) + 0:.{digits}f}"  # adding 0 takes the sign off -0.0


def validation_text(found: Validation, unit: str, each_person: bool = True) -> str:
    """A table of the statistics in `unit`; `each_person` adds a row for each of a group."""
    table = found.statistics(unit)
    if not each_person:
        table = table[~table.index.str.startswith("person ")]
    rows = [["", *_HEADINGS.values()]]
    rows += [[scope, *(_cell(c, row[c]) for c in _HEADINGS)] for scope, row in table.iterrows()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [f"{found.name}, {found.how}; gross {unit}"]
    for scope, *cells in rows:
        lines.append("  ".join([scope.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]))
    if BETWEEN in table.index:
        lines.append(f"mean error of a person's total: {table.loc[BETWEEN, 'mape_pct']:.1f}%")
    return "\n".join(lines)


def _coefficient(item: Any) -> str:
    """Formats a number, a list of them, or a sum over traits such as "500 + 2 age"."""
    if isinstance(item, list):
        return ", ".join(map(_coefficient, item))
    if isinstance(item, dict):
        terms = [
            f"{gain:.4g}" if trait == "const" else f"{gain:.4g} {trait}"
            for trait, gain in item.items()
        ]
        return " + ".join(terms).replace("+ -", "- ")
    return f"{item:.4g}" if isinstance(item, float) else str(item)


def _coefficient_lines(spec: Spec) -> list[str]:
    shown = [key for key in spec if key not in (*_NOT_COEFFICIENTS, "when")]
    return [f"  {key} = {_coefficient(spec[key])}" for key in shown if spec[key] is not False]


def model_text(model: Spec) -> str:
    """The model's equation, then its coefficients and those of each subgroup."""
    lines = [_EQUATIONS[model.get("unit") or model["form"]]]
    if "hr" in model:
        lines.append("from heart rate: hr[0] beats^2 + hr[1] beats + hr_const, weighted by p")
    lines += _coefficient_lines(model)
    for subgroup in model.get("subgroups", ()):
        when = ", ".join(
            f"{name} {low:.0f}-{high:.0f}" for name, (low, high) in subgroup["when"].items()
        )
        lines += [f"for {when}:", *_coefficient_lines(subgroup)]
    return "\n".join(lines)
