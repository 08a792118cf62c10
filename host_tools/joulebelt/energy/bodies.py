"""Whether two bodies can be one person's."""

from typing import Any

from belt.energy.wearer import Wearer

_MOST_YEARS = 3
_MOST_CM = 6
_MOST_MASS_SHARE = 0.2


def implausible_changes(old: Wearer, new: Wearer) -> list[str]:
    """Each difference that one person would not show within a study, in words."""
    changes = {
        f"sex {old.sex} to {new.sex}": old.sex != new.sex,
        f"{old.age_years:g} to {new.age_years:g} years": abs(new.age_years - old.age_years)
        > _MOST_YEARS,
        f"{old.height_cm:g} to {new.height_cm:g} cm": abs(new.height_cm - old.height_cm) > _MOST_CM,
        f"{old.mass_kg:g} to {new.mass_kg:g} kg": abs(new.mass_kg / old.mass_kg - 1)
        > _MOST_MASS_SHARE,
    }
    return [text for text, is_implausible in changes.items() if is_implausible]


def unlike(one: dict[str, Any] | None, other: dict[str, Any] | None) -> list[str]:
    """`implausible_changes` for bodies as they are stored. One that is missing is like any."""
    if not one or not other or one == other:
        return []
    return implausible_changes(Wearer(**one), Wearer(**other))


def differences(one: dict[str, Any] | None, other: dict[str, Any] | None) -> list[str]:
    """Why two bodies may be two people's: they are unlike, or of different heights."""
    heights = [f"{body['height_cm']:.0f}" for body in (one, other) if body]
    return unlike(one, other) or ([f"{' to '.join(heights)} cm"] if len(set(heights)) > 1 else [])
