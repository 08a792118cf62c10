"""Chen and Sun's (1997) four bands of energy, in multiples of the wearer's resting energy.

These are not the intensity levels that a study reports, which are in `cut_points.py`. The lowest
band is named "sedentary", but reaches 2.5 times resting energy and includes sleep.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from joulebelt.outcomes.timeline import column

BANDS = ("sedentary", "light", "moderate", "high")
UPPER_METS = (2.5, 4.0, 6.0)  # the inclusive upper limits of the first three bands


def band(met: ArrayLike) -> pd.Categorical:
    """The band of each multiple of resting energy; missing for NaN."""
    met = np.asarray(met, float)
    codes = np.where(np.isnan(met), -1, np.searchsorted(UPPER_METS, met))
    return pd.Categorical.from_codes(codes, pd.Index(BANDS), ordered=True)


def epoch_bands(epochs: pd.DataFrame) -> pd.Series:
    """Each epoch's band; missing where it has no energy."""
    total_kcal = column(epochs, "total_kcal")
    with np.errstate(divide="ignore", invalid="ignore"):
        met = total_kcal / (total_kcal - column(epochs, "active_kcal"))
    return pd.Series(band(met), epochs.index)
