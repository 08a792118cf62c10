"""Cut points of intensity: the published sets, and the parser of `--cut-points`."""

import re
from dataclasses import dataclass

import numpy as np

from joulebelt.errors import InputError

LEVELS = ("sb", "lpa", "mpa", "vpa")  # sedentary behaviour; light, moderate, vigorous activity
# Each signal's unit. `own_met` is in multiples of the wearer's own resting energy.
UNITS = {
    "met": "MET",
    "own_met": "times resting",
    "counts_v": "counts a minute",
    "counts_vm": "counts a minute",
    **{f"{name}_mg": "mg" for name in ("enmo", "mad", "mi")},
}
_OTHER_NAMES = {"mets": "met", "counts": "counts_v", "axis1": "counts_v", "vm": "counts_vm"}
_LEAST_VIGOROUS_MG = 5  # a lower vigorous cut point must have been meant in g


@dataclass(frozen=True)
class CutPoints:
    """The values of `signal`, in `unit`, at which the three levels of activity begin."""

    name: str  # a key of PUBLISHED; empty for cut points that the user gave as numbers
    signal: str  # a key of UNITS
    light: float
    moderate: float
    vigorous: float

    @property
    def unit(self) -> str:
        return UNITS[self.signal]

    @property
    def is_energy(self) -> bool:
        return self.signal.endswith("met")

    @property
    def column(self) -> str:
        """The column of the epoch table that the signal comes from."""
        return "total_kcal" if self.is_energy else self.signal.replace("_mg", "_g")

    def __str__(self) -> str:
        """The text that `--cut-points` takes for these."""
        return self.name or f"{self.signal}:{self.light:g},{self.moderate:g},{self.vigorous:g}"

    def levels(self, values: np.ndarray) -> np.ndarray:
        """Each value's level, as an index into LEVELS; -1 for NaN.

        A value equal to a cut point is in the higher level, except that on energy the light cut
        point itself (1.5 MET) is still sedentary.
        """
        values = values.round(6)
        is_light = values > self.light if self.is_energy else values >= self.light
        level = np.sum([is_light, values >= self.moderate, values >= self.vigorous], axis=0)
        return np.where(np.isnan(values), -1, level)


# Each row has a name, a signal, and the values at which light, moderate and vigorous activity
# begin, in the signal's unit. docs/outcomes.md gives the source of each.
PUBLISHED = {
    points.name: points
    for points in (
        CutPoints("met", "met", 1.5, 3, 6),
        CutPoints("own-met", "own_met", 1.5, 3, 6),
        CutPoints("freedson", "counts_v", 100, 1952, 5725),
        CutPoints("troiano", "counts_v", 100, 2020, 5999),
        CutPoints("sasaki", "counts_vm", 200, 2690, 6167),
        CutPoints("evenson", "counts_v", 101, 2296, 4012),
        CutPoints("hildebrand", "enmo_mg", 47.4, 69.1, 258.7),
        CutPoints("hildebrand-wrist", "enmo_mg", 44.8, 100.6, 428.8),
        CutPoints("hildebrand-child", "enmo_mg", 63.3, 142.6, 464.6),
        CutPoints("hildebrand-child-wrist", "enmo_mg", 35.6, 201.4, 707.0),
        CutPoints("vaha-ypya", "mad_mg", 22.5, 91, 414),
    )
}


def parse_cut_points(text: str) -> CutPoints:
    """Reads a published set's name, or a signal and three numbers: counts_v:100,2020,5999."""
    word, *numbers = re.split(r"[\s:=,;/]+", text.strip().lower().replace("ä", "a"))
    if word in PUBLISHED and not numbers:
        return PUBLISHED[word]
    signal = _OTHER_NAMES.get(word, word).removesuffix("_g")
    signal = signal if signal in UNITS else f"{signal}_mg"
    if signal not in UNITS or len(numbers) != 3:
        raise InputError(
            f"cannot read the cut points {text!r}: write one of {', '.join(PUBLISHED)}, or a "
            f"signal ({', '.join(UNITS)}) and three numbers, as in counts_v:100,2020,5999"
        )
    try:
        light, moderate, vigorous = (
            float(n) * (1000 if word.endswith("_g") else 1) for n in numbers
        )
    except ValueError:
        raise InputError(f"the cut points {text!r} need three numbers") from None
    if not 0 <= light < moderate < vigorous < np.inf:
        raise InputError(f"the cut points {text!r} must rise: light, moderate, then vigorous")
    if UNITS[signal] == "mg" and vigorous < _LEAST_VIGOROUS_MG:
        raise InputError(f"the cut points {text!r} are read as mg: for g, write {signal[:-2]}g")
    return CutPoints("", signal, *(round(n, 6) for n in (light, moderate, vigorous)))
