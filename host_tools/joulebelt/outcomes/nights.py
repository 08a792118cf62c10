"""Sets sleep periods by a sleep log, and finds those that were seen only in part.

Every array has a value per minute. A minute is "seen" if it was recorded and worn.
"""

from typing import NamedTuple

import numpy as np

from joulebelt.outcomes.sleep import BEDTIME_MIN, LONGEST_WAKING_MIN, WAKE_MIN
from joulebelt.outcomes.streaks import Streak, at_least, bridged, streaks
from joulebelt.outcomes.timeline import MINUTE_S

UNSEEN_MIN = 10  # a shorter loss of data, as when a board restarts, does not cut a night short


class LoggedNight(NamedTuple):
    """A night of a sleep log, and the sleep that was found in it."""

    in_bed_s: float  # on the wearer's clock
    out_of_bed_s: float
    in_bed: Streak  # the minutes between those times that lie within the recording
    period: Streak  # from falling asleep to the last minute asleep
    is_whole: bool  # whether the time in bed was seen


def logged_night(
    span_s: tuple[float, float], wall_s: np.ndarray, is_asleep: np.ndarray, is_seen: np.ndarray
) -> LoggedNight | None:
    """The night that a log gives as `span_s`; None if no sleep was scored in it.

    Sleep begins with the first 5 minutes in a row that are scored asleep.
    """
    in_bed_s, out_of_bed_s = span_s
    minutes = np.flatnonzero((wall_s >= in_bed_s) & (wall_s < out_of_bed_s))
    if not len(minutes):
        return None
    in_bed = Streak(int(minutes[0]), int(minutes[-1]) + 1)
    onsets = np.flatnonzero(at_least(is_asleep[in_bed.span], BEDTIME_MIN))
    if not len(onsets):
        return None
    last = np.flatnonzero(is_asleep[in_bed.span])[-1]
    period = Streak(in_bed.start + int(onsets[0]), in_bed.start + int(last) + 1)
    beyond_s = wall_s[minutes[0]] - in_bed_s + out_of_bed_s - wall_s[minutes[-1]] - MINUTE_S
    unseen_min = beyond_s / MINUTE_S + np.sum(~is_seen[in_bed.span])
    return LoggedNight(in_bed_s, out_of_bed_s, in_bed, period, bool(unseen_min < UNSEEN_MIN))


def guided(periods: list[Streak], nights: list[LoggedNight]) -> list[Streak]:
    """The logged nights' periods, and those of `periods` that overlap no time in bed."""

    def overlaps_bed(period: Streak) -> bool:
        return any(period.start < n.in_bed.stop and n.in_bed.start < period.stop for n in nights)

    return sorted([n.period for n in nights] + [p for p in periods if not overlaps_bed(p)])


def is_cut_short(period: Streak, may_be_night: np.ndarray, is_lost: np.ndarray) -> bool:
    """Whether some of a period's night may lie in lost time, or beyond the recording.

    That is so if lost time lies within the period, or under 5 minutes from it, or under an hour
    from it with a minute of `may_be_night` between: more sleep, or the dead of night.
    """
    before = may_be_night[: period.start][::-1], is_lost[: period.start][::-1]
    after = may_be_night[period.stop :], is_lost[period.stop :]
    for is_night_beside, is_lost_beside in (before, after):
        seen_min = np.append(is_lost_beside[: LONGEST_WAKING_MIN + 1], True).argmax()
        may_go_on = seen_min <= LONGEST_WAKING_MIN and is_night_beside[:seen_min].any()
        if seen_min < BEDTIME_MIN or may_go_on:
            return True
    return bool(is_lost[period.span].any())


def uncounted_sleep(
    is_scored_asleep: np.ndarray, is_asleep: np.ndarray, is_lost: np.ndarray
) -> np.ndarray:
    """The minutes that may well be sleep, but do not count as it because time was lost.

    They are lost time that borders on sleep, and sleep that makes no period because lost time or an
    end of the recording cuts it off.
    """
    beside_lost = np.convolve(np.pad(is_lost, 1, constant_values=True), [1, 1, 1], "valid") > 0
    beside_sleep = np.convolve(np.pad(is_asleep, 1), [1, 1, 1], "valid") > 0
    is_uncounted = np.zeros_like(is_asleep)
    for streak in streaks(bridged(is_scored_asleep, WAKE_MIN - 1)):
        if beside_lost[streak.span].any():
            is_uncounted[streak.span] = is_scored_asleep[streak.span] & ~is_asleep[streak.span]
    for streak in streaks(is_lost):
        is_uncounted[streak.span] = beside_sleep[streak.span].any()
    return is_uncounted
