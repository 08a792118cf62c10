"""Calibrates a trace from its own still periods, and measures how far its gravity is from 1 g.

The method is that of the R package GGIR (van Hees 2014). Unlike `joulebelt calibrate`, it has only
the positions that the wearer happened to take, some of them not quite still. A position is one
direction in which the sensor lay; a true sensor's readings in them lie on a sphere of radius 1 g.
"""

import logging
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from belt.epoch import DEAD_BAND_QMG, QMG_PER_G
from joulebelt.errors import InputError
from joulebelt.signal import calibration
from joulebelt.table import Recording
from joulebelt.trace import Block, Trace

log = logging.getLogger(__name__)

MAX_GRAVITY_ERROR = 0.02
_OUTLIER_G = 0.01  # positions further than this from the sphere count less
_PRIOR = 0.02  # weight of a pull towards no correction, where the positions do not settle it
_WINDOWS_PER_BLOCK = 30  # `GravityMeter` measures at most this many 2 s windows of each block
_QUIETEST = 0.1  # the share of windows that stands in for still ones, if there are none


def _errors_g(readings_g: np.ndarray) -> np.ndarray:
    return np.linalg.norm(readings_g, axis=1) - 1


def fit_still_periods(readings_g: np.ndarray) -> calibration.Calibration:
    """Fits one reading per position, or raises InputError with the reason why it cannot.

    The result's errors are mean distances from 1 g, as in GGIR, and not RMS.
    """
    from scipy.optimize import least_squares

    if not len(readings_g):
        raise InputError("the sensor is never still")
    before_mg = 1000 * float(np.abs(_errors_g(readings_g)).mean())
    if sides := calibration.missing_sides(readings_g):
        raise InputError(
            f"{', '.join(sides)} never pointed up while it was still (error {before_mg:.1f} mg)"
        )

    def residuals_g(change: np.ndarray) -> np.ndarray:
        return np.append(_errors_g(readings_g * (1 + change[:3]) + change[3:]), _PRIOR * change)

    rough = least_squares(residuals_g, np.zeros(6))
    fit = least_squares(residuals_g, rough.x, loss="cauchy", f_scale=_OUTLIER_G)
    gain, offset_g = 1 + fit.x[:3], fit.x[3:]
    after_mg = 1000 * float(np.abs(_errors_g(readings_g * gain + offset_g)).mean())
    if after_mg >= calibration.MAX_ERROR_MG:
        raise InputError(f"the error would only go from {before_mg:.1f} to {after_mg:.1f} mg")
    if (
        np.abs(gain - 1).max() > calibration.MAX_GAIN_ERROR
        or np.abs(offset_g).max() > calibration.MAX_OFFSET_G
    ):
        raise InputError(
            f"gravity is {before_mg:.0f} mg off, more than in a working sensor: check --units"
        )
    return calibration.Calibration(gain, offset_g, len(readings_g), before_mg, after_mg)


def self_calibrated(trace: Trace) -> tuple[Trace, str]:
    """The calibrated trace, or the same one if that fails, and a sentence for the report."""
    try:
        found = fit_still_periods(calibration.still_positions(trace))
    except InputError as error:
        log.warning("%s: not calibrated, since %s", trace.name, error)
        return trace, f"As in the file: not calibrated, since {error}."

    def blocks() -> Iterator[Block]:
        return (replace(b, xyz_g=b.xyz_g * found.gain + found.offset_g) for b in trace.blocks())

    result = (
        f"{found.positions} still positions: the error was {found.error_before_mg:.1f} mg before "
        f"and is {found.error_mg:.1f} mg after (gain {' '.join(f'{g:.3f}' for g in found.gain)}, "
        f"offset {' '.join(f'{1000 * g:+.0f}' for g in found.offset_g)} mg)"
    )
    log.info("%s: calibrated from %s", trace.name, result)
    range_g = trace.range_g
    if range_g:  # the correction also moves the value at which the sensor clips
        range_g = float(np.min(range_g * found.gain - np.abs(found.offset_g)))
    return replace(trace, blocks=blocks, range_g=range_g), f"From {result}."


class GravityMeter:
    """Measures gravity's error while a trace is read for replay, which saves reading it twice.

    Read the meter's `trace` in place of the original, and then call `error`.
    """

    def __init__(self, trace: Trace) -> None:
        self._source = trace
        self._windows: list[np.ndarray] = []  # per window, in g: largest axis SD, gravity's error
        self.trace = replace(trace, blocks=self._blocks)

    def _blocks(self) -> Iterator[Block]:
        size = round(calibration.STILL_S * self._source.rate_hz)
        self._windows = []
        for block in self._source.blocks():
            if not block.idle and (count := len(block.xyz_g) // size):
                windows = block.xyz_g[: count * size].reshape(count, size, 3)
                windows = windows[:: count // _WINDOWS_PER_BLOCK + 1]
                # Turning shortens the mean, and shaking lengthens the samples: gravity is between.
                over_g = _errors_g(windows.mean(axis=1))
                under_g = 1 - np.linalg.norm(windows, axis=2).mean(axis=1)
                errors_g = np.maximum(over_g, under_g).clip(0)
                self._windows.append(np.column_stack([windows.std(axis=1).max(axis=1), errors_g]))
            yield block

    def error(self) -> float | None:
        """Gravity's mean distance from 1 g (0.02 is 2%); None if too little was read."""
        if not self._windows:
            return None
        spread_g, errors_g = np.concatenate(self._windows).T
        is_still = spread_g < calibration.STILL_SD_G
        if is_still.any():
            return float(errors_g[is_still].mean())
        return float(np.median(errors_g[spread_g <= np.quantile(spread_g, _QUIETEST)]))


def _gravity_excess(epochs: pd.DataFrame) -> float:
    """The ENMO of still epochs. It shows gravity that reads high, but not one that reads low."""
    if "mi_g" not in epochs or "enmo_g" not in epochs:
        return 0.0
    still_g = epochs["enmo_g"][epochs["mi_g"] < DEAD_BAND_QMG / QMG_PER_G].dropna()
    return float(still_g.mean()) if len(still_g) else 0.0


def warn_of_gravity(recording: Recording) -> None:
    """Warns if gravity is over 2% off. ENMO then shows false movement, or misses real movement."""
    error = recording.gravity_error
    error = _gravity_excess(recording.epochs) if error is None else error
    if error > MAX_GRAVITY_ERROR:
        log.warning(
            "%s: gravity is %.1f%% off, which shifts ENMO (a measure of movement) by up to "
            "%.0f mg. For a raw file in which the sensor rests on all its sides, use 'joulebelt "
            "replay --calibrate'; for a board, run 'joulebelt calibrate'",
            *(recording.source, 100 * error, 1000 * error),
        )
