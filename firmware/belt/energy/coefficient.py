"""Evaluates a model's coefficients for one wearer.

A coefficient is a number, or a linear function of the body, as in Chen's Eqs. 7-12 and Choi's
Eq. 2. A *spec* is a model's dictionary of coefficients.
"""

from belt.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from belt.energy.wearer import Wearer


def traits(wearer: "Wearer") -> dict:
    """What a coefficient may depend on."""
    return {
        "const": 1,
        "male": int(wearer.sex == "m"),
        "age": wearer.age_years,
        "height": wearer.height_cm,
        "mass": wearer.mass_kg,
        "bmi": wearer.bmi(),
        "resting_hr": wearer.resting_hr_bpm or 0,
    }


def value(coefficient: "float | dict", wearer: "Wearer") -> float:
    """A number as it is; {"const": 2, "mass": 0.1} is 9 for a wearer of 70 kg."""
    if not isinstance(coefficient, dict):
        return float(coefficient)
    known = traits(wearer)
    return sum(known[name] * coefficient[name] for name in coefficient)


def values(coefficients: "list | tuple", wearer: "Wearer") -> list:
    return [value(coefficient, wearer) for coefficient in coefficients]


def for_subgroup(spec: dict, wearer: "Wearer") -> dict:
    """A copy of `spec`, overridden by the first of its `subgroups` that the wearer belongs to.

    A subgroup's `when` maps names from `traits` to inclusive (low, high) ranges.
    """
    known = traits(wearer)
    spec = dict(spec)
    for group in spec.get("subgroups", ()):
        if all(low <= known[name] <= high for name, (low, high) in group["when"].items()):
            spec.update(group)
            break
    return spec
