"""Bouts and breaks, from whole minutes."""

import numpy as np

from joulebelt.outcomes.streaks import at_least, bridged

MVPA_BOUT_MIN = 10  # Troiano 2008
MVPA_PAUSE_MIN = 2
SEDENTARY_BOUT_MIN = 30
PEAK_CADENCE_MIN = 30  # Tudor-Locke 2012


def mvpa_bouts(is_mvpa: np.ndarray) -> np.ndarray:
    """Ten minutes or more that begin and end in MVPA, made of tens with at most two below it."""
    ten = np.ones(MVPA_BOUT_MIN, int)
    is_dense = np.convolve(is_mvpa, ten) >= MVPA_BOUT_MIN - MVPA_PAUSE_MIN
    is_covered = np.convolve(is_dense, ten, "valid") > 0
    return at_least(bridged(is_mvpa & is_covered, MVPA_PAUSE_MIN), MVPA_BOUT_MIN)


def sedentary_bouts(is_sedentary: np.ndarray) -> np.ndarray:
    return at_least(is_sedentary, SEDENTARY_BOUT_MIN)


def breaks(is_sedentary: np.ndarray, is_active: np.ndarray) -> np.ndarray:
    """Each active minute that follows a sedentary one."""
    return is_active & np.r_[False, is_sedentary[:-1]]


def peak_cadence(steps_per_min: np.ndarray) -> float:
    """The mean of a day's 30 highest minutes, which need not be in a row."""
    highest = np.sort(steps_per_min[~np.isnan(steps_per_min)])[-PEAK_CADENCE_MIN:]
    return highest.mean() if len(highest) == PEAK_CADENCE_MIN else np.nan
