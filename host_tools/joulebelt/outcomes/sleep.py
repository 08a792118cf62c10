"""Sleep: a score for each minute, and then the periods that count.

None of it has been checked against polysomnography. The scores for counts are ActiLife's forms of
the papers', and take vertical counts a minute; a minute without data is NaN, and never asleep.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from joulebelt.outcomes.streaks import Streak, at_least, bridged, streaks
from joulebelt.outcomes.timeline import Timeline

_MOST_COUNTS = 300
_COLE_KRIPKE_WEIGHTS = (106, 54, 58, 76, 230, 74, 67)  # four minutes before, to two after

SHORTEST_PERIOD_MIN = 160  # Tudor-Locke 2014
TABLE_AFTER_MIN = 180  # of zero counts in a row; we take it that no sleeper lies so still
STILL_LYING_SHARE = 0.5  # of a minute's seconds; turning over does not wake
LYING_BLOCK_MIN = 30  # blocks and the pause that joins them are those of van Hees 2018
LONGEST_WAKING_MIN = 59


def _around(values: np.ndarray, before: int, after: int) -> np.ndarray:
    """A row for each minute, of it and its neighbours. Those that are missing count as zero."""
    return sliding_window_view(np.pad(np.nan_to_num(values), (before, after)), before + 1 + after)


def sadeh(counts: np.ndarray) -> np.ndarray:
    """Sadeh 1994."""
    counts = np.minimum(counts, _MOST_COUNTS)
    eleven = _around(counts, 5, 5)
    index = (
        7.601
        - 0.065 * eleven.mean(axis=1)
        - 1.08 * ((eleven >= 50) & (eleven < 100)).sum(axis=1)
        - 0.056 * _around(counts, 5, 0).std(axis=1, ddof=1)
        - 0.703 * np.log1p(counts)
    )
    return index > -4


def cole_kripke(counts: np.ndarray) -> np.ndarray:
    """Cole and Kripke 1992."""
    seven = _around(np.minimum(counts / 100, _MOST_COUNTS), 4, 2)
    return (seven @ _COLE_KRIPKE_WEIGHTS < 1000) & ~np.isnan(counts)


def _in_bed(asleep: np.ndarray, bedtime_min: int = 5, wake_min: int = 10) -> np.ndarray:
    """From the first of `bedtime_min` minutes asleep, to the first of `wake_min` awake."""
    begins = at_least(asleep, bedtime_min)
    is_in_bed = np.zeros(len(asleep), bool)
    for streak in streaks(bridged(asleep, wake_min - 1)):
        is_in_bed[streak.span] = np.maximum.accumulate(begins[streak.span])
    return is_in_bed


def tudor_locke(
    asleep: np.ndarray,
    counts: np.ndarray,
    bedtime_min: int = 5,
    wake_min: int = 10,
    shortest_min: int = SHORTEST_PERIOD_MIN,
    longest_min: int = 1440,
    moving_min: int = 0,
) -> list[Streak]:
    """Tudor-Locke 2014's periods. As in ActiLife, one that the data ends in is left out.

    `moving_min` is the least number of minutes with counts.
    """
    return [
        streak
        for streak in streaks(_in_bed(asleep, bedtime_min, wake_min))
        if shortest_min <= streak.length <= longest_min
        and streak.stop + wake_min <= len(asleep)
        and (counts[streak.span] > 0).sum() >= moving_min
    ]


def still_lying(minutes: Timeline) -> np.ndarray:
    """Our own score, from the seconds that the pipeline found lying and still."""
    return minutes.total("lying_still_s") > STILL_LYING_SHARE * minutes.seconds


def lying_periods(asleep: np.ndarray, is_off: np.ndarray, is_cut: np.ndarray) -> list[Streak]:
    """Our own periods. One may be short if it `is_cut` at an end, by no data or no wear."""
    joined = bridged(at_least(_in_bed(asleep), LYING_BLOCK_MIN), LONGEST_WAKING_MIN)
    return [
        streak
        for streak in streaks(joined & ~is_off)
        if streak.length >= SHORTEST_PERIOD_MIN or is_cut[streak.start] or is_cut[streak.stop - 1]
    ]
