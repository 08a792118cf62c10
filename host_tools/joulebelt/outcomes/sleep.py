"""Sleep algorithms: some score each minute as asleep or awake, and others find sleep periods.

`sadeh` and `cole_kripke` are the published algorithms as ActiLife, ActiGraph's software, implements
them. They take vertical counts per minute, with NaN for a minute without data, which is never
scored asleep. None of this has been checked against polysomnography.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from joulebelt.outcomes.streaks import Streak, at_least, bridged, streaks
from joulebelt.outcomes.timeline import Timeline

_MOST_COUNTS = 300  # ActiLife caps the input of both scores at this
_COLE_KRIPKE_WEIGHTS = (106, 54, 58, 76, 230, 74, 67)  # four minutes before, to two after

# Tudor-Locke 2014: the sleep that begins a period, the waking that ends it, and its least length.
BEDTIME_MIN, WAKE_MIN, SHORTEST_PERIOD_MIN = 5, 10, 160
TABLE_AFTER_MIN = 180  # this many consecutive minutes of zero counts mean not worn, not asleep
STILL_LYING_SHARE = 0.5  # of a minute's seconds, so that turning over is not scored awake
# As in van Hees 2018: the shortest block of sleep, and the longest waking between joined blocks.
LYING_BLOCK_MIN = 30
LONGEST_WAKING_MIN = 59


def _around(values: np.ndarray, before: int, after: int) -> np.ndarray:
    """For each minute, a row of the values from `before` minutes earlier to `after` later.

    Missing values, and those beyond either end, count as zero.
    """
    return sliding_window_view(np.pad(np.nan_to_num(values), (before, after)), before + 1 + after)


def sadeh(counts: np.ndarray) -> np.ndarray:
    """True for each minute asleep by Sadeh 1994, which weighs the 11 minutes centred on it."""
    counts = np.minimum(counts, _MOST_COUNTS)
    window = _around(counts, 5, 5)
    index = (
        7.601
        - 0.065 * window.mean(axis=1)
        - 1.08 * ((window >= 50) & (window < 100)).sum(axis=1)
        - 0.056 * _around(counts, 5, 0).std(axis=1, ddof=1)
        - 0.703 * np.log1p(counts)
    )
    return index > -4


def cole_kripke(counts: np.ndarray) -> np.ndarray:
    """True for each minute asleep by Cole and Kripke 1992: a weighted sum of 7 minutes' counts."""
    window = _around(np.minimum(counts / 100, _MOST_COUNTS), 4, 2)
    return (window @ _COLE_KRIPKE_WEIGHTS < 1000) & ~np.isnan(counts)


def _in_bed(
    asleep: np.ndarray, bedtime_min: int = BEDTIME_MIN, wake_min: int = WAKE_MIN
) -> np.ndarray:
    """True from the start of `bedtime_min` minutes asleep to the start of `wake_min` awake."""
    begins = at_least(asleep, bedtime_min)
    is_in_bed = np.zeros(len(asleep), bool)
    for streak in streaks(bridged(asleep, wake_min - 1)):
        is_in_bed[streak.span] = np.maximum.accumulate(begins[streak.span])
    return is_in_bed


def tudor_locke(
    asleep: np.ndarray,
    counts: np.ndarray,
    bedtime_min: int = BEDTIME_MIN,
    wake_min: int = WAKE_MIN,
    shortest_min: int = SHORTEST_PERIOD_MIN,
    longest_min: int = 1440,
    moving_min: int = 0,
) -> list[Streak]:
    """Sleep periods by Tudor-Locke 2014, from each minute's score and counts.

    A period begins with `bedtime_min` consecutive minutes asleep, and ends before `wake_min` awake.
    It is kept if it lasts `shortest_min` to `longest_min` and has at least `moving_min` minutes
    with counts. As in ActiLife, a period still going on when the data ends is left out.
    """
    return [
        streak
        for streak in streaks(_in_bed(asleep, bedtime_min, wake_min))
        if shortest_min <= streak.length <= longest_min
        and streak.stop + wake_min <= len(asleep)
        and (counts[streak.span] > 0).sum() >= moving_min
    ]


def still_lying(minutes: Timeline) -> np.ndarray:
    """joulebelt's sleep score: True for each minute spent mostly lying still."""
    return minutes.total("lying_still_s") > STILL_LYING_SHARE * minutes.seconds


def marked_periods(asleep: np.ndarray) -> list[Streak]:
    """The periods of sleep that another program marked: all of it, joined across short wakings."""
    return streaks(bridged(asleep, LONGEST_WAKING_MIN))


def lying_periods(asleep: np.ndarray, is_off: np.ndarray, is_cut: np.ndarray) -> list[Streak]:
    """joulebelt's sleep periods: blocks of sleep, joined across short wakings.

    `is_off` marks minutes not worn, and `is_cut` night minutes next to missing data or time not
    worn. A period that begins or ends at an `is_cut` minute was only partly recorded, so it is kept
    even if under SHORTEST_PERIOD_MIN.
    """
    joined = bridged(at_least(_in_bed(asleep), LYING_BLOCK_MIN), LONGEST_WAKING_MIN)
    return [
        streak
        for streak in streaks(joined & ~is_off)
        if streak.length >= SHORTEST_PERIOD_MIN or is_cut[streak.start] or is_cut[streak.stop - 1]
    ]
