"""Rules that find the time when the device was not worn.

Each rule takes a value per minute, NaN where there is no data, and returns True for the minutes not
worn. They need an hour or more of data, so they run on the PC and not on the board.
"""

import numpy as np
import pandas as pd

from belt.epoch import ACTIVITIES
from joulebelt.outcomes.streaks import at_least, bridged, streaks
from joulebelt.outcomes.timeline import Timeline, column
from joulebelt.table import AXES_SD, CLASS_S_COLUMNS, NOT_WORN

NOT_WORN_AFTER_S = 3600  # van Hees 2013
# That paper's limit is a standard deviation of 13 mg in the raw signal, which is finer than the
# resolution of a LIS3DH sensor. This limit is therefore on MI.
MOTIONLESS_MI_G = 0.008
# Most sensors read an MI under 3 mg on a table, and people lying still 3.5-7 mg. A LIS3DH that
# flickers between two values also reads 3.5-7 mg, but its MI hardly changes from minute to minute,
# whereas a breathing person's does.
QUIET_MI_G = 0.003
STEADY_CHANGE_G = 0.00016  # a smaller mean change of MI between minutes is sensor noise
STILL_AXES_SD_G = 0.013  # the paper's own limit, for tables that give each axis's deviation
_KNOCK_G = 0.0005  # each change is capped at this, so that a knock does not raise the mean much


def choi(
    counts: np.ndarray, period_min: int = 90, window_min: int = 30, spike_min: int = 2
) -> np.ndarray:
    """Choi 2011: at least `period_min` minutes of zero counts.

    Up to `spike_min` minutes of movement are allowed if `window_min` minutes of zeros lie on each
    side.
    """
    is_off = counts == 0
    # As in ActiLife, movements with fewer than `spike_min` zeros between them are one spike.
    spikes = streaks(bridged(counts > 0, spike_min - 1))
    # The added False is read for a spike at either end of the data: as index -1, or as the last.
    is_window = np.r_[at_least(is_off, window_min), False]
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
    """Troiano 2008: at least `period_min` minutes of zero counts.

    Up to `spike_min` minutes of at most `spike_counts` are allowed. With `in_a_row`, as in NHANES,
    that limits consecutive minutes; otherwise it limits their total in the period.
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
    """True for each minute with a heart rate, which shows wear however still the wearer is."""
    return ~np.isnan(minutes.total("hr_bpm"))


def stillness(minutes: Timeline) -> np.ndarray:
    """joulebelt's rule: an hour or more of MI under 8 mg, with no heart rate.

    The MI must also be as low or as steady as that of a sensor on a table. Minutes without data are
    skipped, and do not end the streak.
    """
    recorded = np.flatnonzero(minutes.seconds)
    mi_g, seconds = minutes.mean("mi_g")[recorded], minutes.seconds[recorded]
    is_off = np.zeros(len(minutes.seconds), bool)
    for streak in streaks((mi_g < MOTIONLESS_MI_G) & ~has_pulse(minutes)[recorded]):
        if seconds[streak.span].sum() >= NOT_WORN_AFTER_S:
            change_g = np.abs(np.diff(mi_g[streak.span])).clip(max=_KNOCK_G)
            is_quiet = np.median(mi_g[streak.span]) < QUIET_MI_G
            is_off[recorded[streak.span]] = is_quiet or change_g.mean() < STEADY_CHANGE_G
    return is_off


def still_axes(minutes: Timeline) -> np.ndarray:
    """An hour or more in which no axis has a standard deviation of 13 mg (Doherty 2017)."""
    return at_least(minutes.mean(AXES_SD) < STILL_AXES_SD_G, NOT_WORN_AFTER_S // 60)


def with_wear(epochs: pd.DataFrame, is_off: np.ndarray) -> pd.DataFrame:
    """The table with the class `not_worn`, and no activity energy, exactly where `is_off`.

    An epoch that was `not_worn` and is now worn gets its main class back.
    """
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
    """The table with the class `not_worn`, and no activity energy, wherever `stillness` holds."""
    if epochs.empty:
        return epochs
    minutes = Timeline(epochs.assign(time=pd.NaT))  # in the order recorded, whatever the clock did
    is_off = stillness(minutes)[minutes.of_epoch] & (column(epochs, "seconds") > 0)
    return with_wear(epochs, is_off | (epochs["activity"] == NOT_WORN).to_numpy(bool))
