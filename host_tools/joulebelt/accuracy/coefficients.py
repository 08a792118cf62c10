"""Fits the default model, and writes belt/energy/coefficients.py for `make generate`."""

import sys
from pathlib import Path
from typing import Any

from joulebelt.accuracy import gait, slopes
from joulebelt.accuracy.heart_fit import fit_heart, minutes
from joulebelt.accuracy.movement_fit import Cost, fit_movement, intensities

_MODULE = '''"""The default model's fitted numbers. Written by `make generate`: do not edit."""

FITTED: dict = {{
    # W/kg above rest at 70 kg. Energy: Slade et al. 2021. F at the same speeds: John et al. 2019.
    # A slow walk's F: Barshan and Altun 2010. Both, for five more gaits: Ohkawara et al. 2011.
    "gait": {gait},  # constant, F in g, and its square
    "chores": {chores},  # constant, and F in g (Ohkawara et al. 2011)
    "sitting": {sitting},  # over lying, as a share of it: the seated adults of five papers
    # Of net watts against body mass at equal speed (Slade et al. 2021).
    "mass_exponent": {mass_exponent},
    # Times the work against gravity: up, down, and down times its m/s (Lankford et al. 2020).
    "climb": {climb},
    # For each beat a minute above the sleeping rate, and the mean of that rate in the same people
    # (Gashi et al. 2022, and the Slade lab's outdoor walks).
    "w_per_kg_beat": {w_per_kg_beat},
    "usual_resting_hr": {usual_resting_hr},
}}
'''


def fit() -> dict[str, Any]:
    """The default model's coefficients, fitted to all the data."""
    movement = fit_movement(Cost(gait.stages()), intensities(gait.traces()))
    climb = {"climb": slopes.fit_climb(slopes.stages(), movement)}
    return movement | climb | fit_heart(minutes(), movement["mass_exponent"])


def source() -> str:
    """The text of the firmware's coefficients.py."""
    return _MODULE.format(**fit())


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(source(), encoding="utf-8")
