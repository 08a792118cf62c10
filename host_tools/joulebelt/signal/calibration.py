"""Calibrates a sensor: finds each axis's offset and gain from readings taken at rest.

A still sensor must read 1 g whichever way it points, so its readings should lie on a sphere of that
radius (van Hees 2014). A position is one direction in which it has lain still.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from belt.epoch import QMG_PER_G
from joulebelt.errors import InputError
from joulebelt.trace import Trace

# A window of STILL_S seconds is still if each axis's standard deviation is under STILL_SD_G.
STILL_S = 2
STILL_SD_G = 0.013
MAX_ERROR_MG = 10.0  # a fit is refused if its readings remain this far from 1 g
# Six positions fit six unknowns exactly, however wrong they are. Only further ones test the fit.
MIN_POSITIONS = 9
SIDES = ("+x", "-x", "+y", "-y", "+z", "-z")

_UNKNOWNS = 6  # a gain and an offset for each axis
_SAME_POSITION_COS = np.cos(np.radians(15))
_REACH_G = 0.3  # a side has pointed up once this much of gravity lay along it
_MAX_AMPLIFICATION = 4.0  # the most that a fit may magnify an error in the readings
MAX_GAIN_ERROR = 0.2  # a fit is refused if a gain is further than this from 1
MAX_OFFSET_G = 0.4  # the worst of our chips, the ADXL345, may be 10% and 0.25 g off
_ADVICE = "rest the device on all six sides, and tilted in three ways"


@dataclass(frozen=True)
class Calibration:
    """True acceleration is `measured * gain + offset_g` on each axis."""

    gain: np.ndarray
    offset_g: np.ndarray
    positions: int  # how many were fitted
    error_before_mg: float  # RMS distance from 1 g
    error_mg: float  # the same after the fit, allowing for its six degrees of freedom

    def as_setting(self, sensor: str) -> dict[str, Any]:
        """The calibration as a board stores it in its settings."""
        return {
            "sensor": sensor,
            "gain": [round(float(gain), 4) for gain in self.gain],
            "offset_qmg": [round(offset * QMG_PER_G) for offset in self.offset_g],
            "error_mg": round(self.error_mg, 1),
        }


class Positions:
    """Collects in `readings_g` one reading for each position in which a sensor has lain still."""

    def __init__(self, rate_hz: float) -> None:
        self._window = max(round(STILL_S * rate_hz), 2)
        self._pending_g = np.empty((0, 3))
        self.readings_g = np.empty((0, 3))

    def add(self, xyz_g: np.ndarray, after_hole: bool = False) -> None:
        """Takes samples shaped (n, 3). `after_hole` says that some are missing before them."""
        xyz_g = np.concatenate([self._pending_g[:0] if after_hole else self._pending_g, xyz_g])
        whole = len(xyz_g) // self._window * self._window
        windows, self._pending_g = xyz_g[:whole].reshape(-1, self._window, 3), xyz_g[whole:]
        means_g = windows.mean(axis=1)[(windows.std(axis=1) < STILL_SD_G).all(axis=1)]
        # Zeros that fill a hole are still too, but they are not gravity.
        means_g = means_g[np.abs(np.linalg.norm(means_g, axis=1) - 1) < 0.6]
        # The first reading stands for a position: a mean of several would lie inside the sphere.
        means_g = _apart(means_g, self.readings_g)
        while len(means_g):
            self.readings_g = np.concatenate([self.readings_g, means_g[:1]])
            means_g = _apart(means_g, means_g[:1])


def _directions(readings_g: np.ndarray) -> np.ndarray:
    return readings_g / np.linalg.norm(readings_g, axis=1, keepdims=True)


def _apart(readings_g: np.ndarray, known_g: np.ndarray) -> np.ndarray:
    """The readings that point at least 15 degrees away from every known one."""
    cosines = _directions(readings_g) @ _directions(known_g).T
    return readings_g[(cosines < _SAME_POSITION_COS).all(axis=1)]


def still_positions(trace: Trace) -> np.ndarray:
    """One reading in g for each position in a trace, shaped (n, 3)."""
    if not trace.has_gravity:
        raise InputError(f"{trace.name} has had gravity removed: calibration needs a raw trace")
    positions = Positions(trace.rate_hz)
    end_s = 0.0
    for block in trace.blocks():
        if not block.idle:  # an idle block only repeats one sample
            positions.add(block.xyz_g, block.start_s > end_s + 0.5 / trace.rate_hz)
            end_s = block.start_s + len(block.xyz_g) / trace.rate_hz
    return positions.readings_g


def missing_sides(readings_g: np.ndarray, reach: float = _REACH_G) -> list[str]:
    """The sides, such as "-z", that never pointed far enough up."""
    directions = _directions(readings_g)
    upwards = np.stack([directions, -directions], axis=2).reshape(-1, len(SIDES))
    return [side for side, up in zip(SIDES, upwards.T, strict=True) if not (up > reach).any()]


def _sensitivities(directions: np.ndarray) -> np.ndarray:
    """For each direction, how the reading's length changes with each gain and each offset."""
    return np.hstack([directions**2, directions])


def _amplification(readings_g: np.ndarray) -> float:
    """How far a fit to these positions can magnify an error in them; the six faces give 1.

    It is the worst case among 26 directions spread over the sphere.
    """
    steps = np.stack(np.meshgrid(*[(-1.0, 0.0, 1.0)] * 3), axis=-1).reshape(-1, 3)
    everywhere = _sensitivities(_directions(steps[steps.any(axis=1)]))
    _, strengths, axes = np.linalg.svd(_sensitivities(_directions(readings_g)), full_matrices=False)
    return np.linalg.norm(everywhere @ axes.T / np.maximum(strengths, 1e-9), axis=1).max()


def _check_coverage(readings_g: np.ndarray) -> None:
    if not len(readings_g):
        raise InputError(f"the sensor was never still for {STILL_S} s: {_ADVICE}")
    if sides := missing_sides(readings_g):
        reason = f"{', '.join(sides)} never pointed up"
    elif len(readings_g) < MIN_POSITIONS:
        reason = f"there are {len(readings_g)}, and it takes {MIN_POSITIONS}"
    elif _amplification(readings_g) > _MAX_AMPLIFICATION:
        reason = "they cannot tell one axis's error from another's"
    else:
        return
    raise InputError(f"the still positions cover too little of the sphere ({reason}): {_ADVICE}")


def fit_calibration(readings_g: np.ndarray) -> Calibration:
    """Fits one mean reading per position. Raises InputError if the fit cannot be trusted."""
    from scipy.optimize import least_squares

    points_g = np.asarray(readings_g, float).reshape(-1, 3)
    _check_coverage(points_g)

    def errors_g(unknowns: np.ndarray) -> np.ndarray:
        return np.linalg.norm(points_g * unknowns[:3] + unknowns[3:], axis=1) - 1

    uncorrected = np.array([1.0, 1, 1, 0, 0, 0])
    fit = least_squares(errors_g, uncorrected)
    gain, offset_g = fit.x[:3], fit.x[3:]
    error_mg = 1000 * float(np.sqrt(np.sum(fit.fun**2) / (len(points_g) - _UNKNOWNS)))
    if error_mg >= MAX_ERROR_MG:
        raise InputError(
            f"the positions disagree by {error_mg:.0f} mg after the fit, and the limit is "
            f"{MAX_ERROR_MG:.0f} mg: repeat them on a firm table, at one temperature"
        )
    if np.abs(gain - 1).max() > MAX_GAIN_ERROR or np.abs(offset_g).max() > MAX_OFFSET_G:
        raise InputError(
            f"the fit needs a gain {np.abs(gain - 1).max():.0%} off and an offset of "
            f"{np.abs(offset_g).max():.2f} g, more than a working sensor does: check a trace's "
            "--units, or replace the sensor"
        )
    before_mg = 1000 * float(np.sqrt(np.mean(errors_g(uncorrected) ** 2)))
    return Calibration(gain, offset_g, len(points_g), before_mg, error_mg)
