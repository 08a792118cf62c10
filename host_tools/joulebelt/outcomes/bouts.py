"""Patterns of activity: bouts of MVPA, sedentary bouts and their breaks, and peak cadence.

Every array has one value per minute. The bout functions return True for each minute in a bout.
"""

import numpy as np

from joulebelt.outcomes.streaks import at_least, bridged

MVPA_BOUT_MIN = 10  # Troiano 2008
MVPA_PAUSE_MIN = 2
SEDENTARY_BOUT_MIN = 30
PEAK_CADENCE_MIN = 30  # Tudor-Locke 2012


def mvpa_bouts(is_mvpa: np.ndarray) -> np.ndarray:
    """Bouts of 10 minutes or more that begin and end in MVPA.

    Each MVPA minute of a bout lies in some 10-minute window with at most 2 minutes below MVPA, and
    no pause is longer than 2 minutes.
    """
    window = np.ones(MVPA_BOUT_MIN, int)
    is_active_window = np.convolve(is_mvpa, window) >= MVPA_BOUT_MIN - MVPA_PAUSE_MIN
    is_in_active_window = np.convolve(is_active_window, window, "valid") > 0
    return at_least(bridged(is_mvpa & is_in_active_window, MVPA_PAUSE_MIN), MVPA_BOUT_MIN)


def sedentary_bouts(is_sedentary: np.ndarray) -> np.ndarray:
    return at_least(is_sedentary, SEDENTARY_BOUT_MIN)


def breaks(is_sedentary: np.ndarray, is_active: np.ndarray) -> np.ndarray:
    """Breaks in sedentary time: True for each active minute that follows a sedentary minute."""
    return is_active & np.r_[False, is_sedentary[:-1]]


def peak_cadence(steps_per_min: np.ndarray) -> float:
    """Mean steps/min of the 30 highest minutes, consecutive or not; NaN with fewer than 30."""
    highest = np.sort(steps_per_min[~np.isnan(steps_per_min)])[-PEAK_CADENCE_MIN:]
    return highest.mean() if len(highest) == PEAK_CADENCE_MIN else np.nan
