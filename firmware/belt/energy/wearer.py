"""The wearer's body, as the energy models need it: sex, age, height, mass, resting heart rate."""


def _checked(name: str, value: float, low: int, high: int, unit: str) -> float:
    if not low <= value <= high:
        raise ValueError(
            "%s %g %s is impossible: give %d-%d %s" % (name, value, unit, low, high, unit)
        )
    return value


class Wearer:
    """Raises ValueError for a body that cannot exist, which is usually a wrong unit."""

    def __init__(
        self,
        sex: str,
        age_years: float,
        height_cm: float,
        mass_kg: float,
        resting_hr_bpm: "float | None" = None,
    ) -> None:
        if sex not in ("m", "f"):
            raise ValueError("sex must be m or f, not %r" % (sex,))
        self.sex = sex
        self.age_years = _checked("age", age_years, 2, 120, "years")
        self.height_cm = _checked("height", height_cm, 70, 250, "cm")
        self.mass_kg = _checked("mass", mass_kg, 10, 350, "kg")
        if not 8 <= self.bmi() <= 120:
            raise ValueError(
                "mass %g kg at height %g cm is impossible: check both" % (mass_kg, height_cm)
            )
        if resting_hr_bpm is not None:
            _checked("resting heart rate", resting_hr_bpm, 25, 120, "bpm")
        self.resting_hr_bpm = resting_hr_bpm

    def bmi(self) -> float:
        return self.mass_kg / (self.height_cm / 100) ** 2

    def as_dict(self) -> dict:
        """`Wearer(**as_dict())` is the same wearer."""
        return dict(self.__dict__)
