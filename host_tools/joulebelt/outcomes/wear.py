"""Time not worn. It takes an hour to tell, so it is marked afterwards, not on the board.

Each rule takes a value a minute, NaN where there is no data, and is true where nothing was worn.
"""

import numpy as np
import pandas as pd

from belt.epoch import ACTIVITIES
from joulebelt.outcomes.streaks import at_least, bridged, streaks
from joulebelt.outcomes.timeline import Timeline, column
from joulebelt.table import CLASS_S_COLUMNS, NOT_WORN

NOT_WORN_AFTER_S = 3600  # van Hees 2013
# That paper's limit is 13 mg of raw SD, less than one step of a LIS3DH, so ours is on MI.
MOTIONLESS_MI_G = 0.008
# Most sensors read under 3 mg on a table, and people lying still 3.5-7 mg. So does a LIS3DH that
# flickers between two steps, but its noise is the same every minute, and breathing is not.
_QUIET_MI_G = 0.003
_STEADY_CHANGE_G = 0.00016
_KNOCK_G = 0.0005  # no one change counts for more


def choi(
    counts: np.ndarray, period_min: int = 90, window_min: int = 30, spike_min: int = 2
) -> np.ndarray:
    """Choi 2011: `period_min` of zeros, allowing a spike with `window_min` zeros on each side."""
    is_off = counts == 0
    # As in ActiLife, movements with fewer than `spike_min` zeros between them are one spike.
    spikes = streaks(bridged(counts > 0, spike_min - 1))
    is_window = np.r_[at_least(is_off, window_min), False]  # the last serves both ends
    for spike in spikes:
        is_alone = is_window[spike.start - 1] and is_window[spike.stop]
        is_off[spike.span] = is_alone and spike.length <= spike_min
    return at_least(is_off, period_min)


def troiano(
    counts: np.ndarray,
    period_min: int = 60,
    spike_min: int = 2,
    spike_counts: float = 100,
    in_a_row: bool = True,
) -> np.ndarray:
    """Troiano 2008: `period_min` of zero counts, allowing `spike_min` of up to `spike_counts`.

    The allowance is for minutes in a row, as in NHANES; otherwise it is for the whole period.
    """
    is_off = np.zeros(len(counts), bool)
    for quiet in streaks(counts <= spike_counts):
        is_zero = counts[quiet.span] == 0
        if in_a_row:
            is_off[quiet.span] = bridged(is_zero, spike_min)
            continue
        spikes, zeros = np.cumsum(~is_zero), np.flatnonzero(is_zero)
        stop = 0
        for start in zeros:
            last = zeros[spikes[zeros] <= spikes[start] + spike_min][-1]
            if start >= stop and last + 1 - start >= period_min:
                stop = last + 1
                is_off[quiet.span][start:stop] = True
    return at_least(is_off, period_min)


def has_pulse(minutes: Timeline) -> np.ndarray:
    """A sleeper can be as still as a table, but a table has no pulse."""
    return ~np.isnan(minutes.total("hr_bpm"))


def stillness(minutes: Timeline) -> np.ndarray:
    """Our own rule: a motionless hour or longer. It looks across minutes without data."""
    recorded = np.flatnonzero(minutes.seconds)
    mi_g, seconds = minutes.mean("mi_g")[recorded], minutes.seconds[recorded]
    is_off = np.zeros(len(minutes.seconds), bool)
    for streak in streaks((mi_g < MOTIONLESS_MI_G) & ~has_pulse(minutes)[recorded]):
        if seconds[streak.span].sum() >= NOT_WORN_AFTER_S:
            change_g = np.abs(np.diff(mi_g[streak.span])).clip(max=_KNOCK_G)
            is_quiet = np.median(mi_g[streak.span]) < _QUIET_MI_G
            is_off[recorded[streak.span]] = is_quiet or change_g.mean() < _STEADY_CHANGE_G
    return is_off


def with_wear(epochs: pd.DataFrame, is_off: np.ndarray) -> pd.DataFrame:
    """The table with `not_worn`, and no active energy, in those epochs and in no others."""
    activity = epochs["activity"]
    was_off = (activity == NOT_WORN).to_numpy(bool)
    if (was_off & ~is_off).any():
        class_s = np.nan_to_num(np.column_stack([column(epochs, n) for n in CLASS_S_COLUMNS]))
        main = np.where(class_s.any(axis=1), np.take(ACTIVITIES, class_s.argmax(axis=1)), "")
        activity = activity.mask(was_off, main)
    lost_kcal = np.where(is_off, np.nan_to_num(column(epochs, "active_kcal")), 0)
    energy = {n: epochs[n] - lost_kcal for n in ("active_kcal", "total_kcal") if n in epochs}
    return epochs.assign(activity=activity.mask(is_off, NOT_WORN), **energy)


def mark_not_worn(epochs: pd.DataFrame) -> pd.DataFrame:
    """The table with `not_worn`, and no active energy, in every motionless hour or longer."""
    if epochs.empty:
        return epochs
    minutes = Timeline(epochs.assign(time=pd.NaT))  # in the order recorded, whatever the clock did
    is_off = stillness(minutes)[minutes.of_epoch] & (column(epochs, "seconds") > 0)
    return with_wear(epochs, is_off | (epochs["activity"] == NOT_WORN).to_numpy(bool))
