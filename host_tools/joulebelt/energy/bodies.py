"""Compares two bodies (sex, age, height, mass), to catch two people taken for one."""

from typing import Any

from belt.energy.wearer import Wearer

# The largest changes of age, height and mass that are plausible for one person within a study.
_MOST_YEARS = 3
_MOST_CM = 6
_MOST_MASS_SHARE = 0.2


def implausible_changes(old: Wearer, new: Wearer) -> list[str]:
    """Each change too large for one person within a study, in words such as "60 to 90 kg"."""
    changes = []
    if old.sex != new.sex:
        changes.append(f"sex {old.sex} to {new.sex}")
    if abs(new.age_years - old.age_years) > _MOST_YEARS:
        changes.append(f"{old.age_years:g} to {new.age_years:g} years")
    if abs(new.height_cm - old.height_cm) > _MOST_CM:
        changes.append(f"{old.height_cm:g} to {new.height_cm:g} cm")
    if abs(new.mass_kg / old.mass_kg - 1) > _MOST_MASS_SHARE:
        changes.append(f"{old.mass_kg:g} to {new.mass_kg:g} kg")
    return changes


def unlike(one: dict[str, Any] | None, other: dict[str, Any] | None) -> list[str]:
    """`implausible_changes` for bodies from `Wearer.as_dict`. Empty if either is None."""
    if not one or not other or one == other:
        return []
    return implausible_changes(Wearer(**one), Wearer(**other))


def differences(one: dict[str, Any] | None, other: dict[str, Any] | None) -> list[str]:
    """A stricter `unlike`: heights that differ in whole centimetres count too."""
    heights = [f"{body['height_cm']:.0f}" for body in (one, other) if body]
    return unlike(one, other) or ([f"{' to '.join(heights)} cm"] if len(set(heights)) > 1 else [])
