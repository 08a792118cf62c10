"""Decides which days count: as valid days, and as whole days of energy and of sleep.

Every array has a value per day. docs/outcomes.md gives the reasons for the limits.
"""

from typing import NamedTuple

import numpy as np

from joulebelt.outcomes.rules import Rules

DAY_MIN = 1440
COMPLETE_SHARE = 0.9  # a day is complete if this share of it was recorded and worn
WHOLE_SHARE = 0.99  # a whole day has this share of it recorded
MOST_LOST_MIN = (1 - WHOLE_SHARE) * DAY_MIN
MOST_OFF_BY_DAY_MIN = 144  # of a whole day, from 09:00 to 21:00; what a complete day may lack
# A day in the post was "worn" this long, sleep at night apart, with less than these on foot.
POST_WORN_MIN, POST_STEPS, POST_UPRIGHT_MIN = 360, 500, 10
POST_STEPS_WITHOUT_POSTURE = 100  # a frail person may take under 500 steps, and yet stand


class Coverage(NamedTuple):
    """How much of each day was seen, and what the wearer was seen to do."""

    is_dated: np.ndarray  # false for the row of undated time
    length_min: np.ndarray
    worn_min: np.ndarray
    waking_min: np.ndarray  # worn and not asleep
    worn_less_night_min: np.ndarray  # worn, and either awake or between 09:00 and 21:00
    in_wear_min: np.ndarray  # recorded, between the first and the last minute that were worn
    off_by_day_min: np.ndarray  # not worn between 09:00 and 21:00; 0 without a clock
    uncounted_sleep_min: np.ndarray  # see `nights.uncounted_sleep`; NaN if sleep was not scored
    is_in_diary: np.ndarray  # whether a diary lists wear on it
    # These three are NaN where the table lacks them, or where they are unreliable at its site.
    steps: np.ndarray
    upright_min: np.ndarray  # standing, walking or running
    sitting_min: np.ndarray


def has_no_time_on_foot(days: Coverage) -> np.ndarray:
    """True for a day of long wear with almost no steps and, where known, no upright time."""
    most_steps = np.where(np.isnan(days.upright_min), POST_STEPS_WITHOUT_POSTURE, POST_STEPS)
    was_upright = days.upright_min >= POST_UPRIGHT_MIN
    is_long = days.is_dated & (days.worn_less_night_min >= POST_WORN_MIN)
    return is_long & (days.steps < most_steps) & ~was_upright & ~days.is_in_diary


def is_in_post(days: Coverage) -> np.ndarray:
    """True for a day on which the device moved enough to pass for worn, but was on nobody.

    A wheelchair user has no time on foot either. So for someone who walks on no day, a day is in
    the post only if it has no sitting.
    """
    walks = (days.steps[days.is_dated] >= POST_STEPS).any()
    return has_no_time_on_foot(days) & (walks | (days.sitting_min < POST_UPRIGHT_MIN))


def is_complete(days: Coverage) -> np.ndarray:
    return days.is_dated & (days.worn_min >= COMPLETE_SHARE * days.length_min)


def has_worn(days: Coverage, hours: float) -> np.ndarray:
    return days.is_dated & (days.worn_min >= hours * 60) & (days.worn_min > 0)


def verdicts(days: Coverage, rules: Rules) -> dict[str, np.ndarray]:
    """The day table's columns `complete`, `in_post`, `valid`, `whole` and `whole_sleep`."""
    complete, in_post = is_complete(days), is_in_post(days)
    was_awake = days.waking_min >= rules.least_waking_hours * 60
    valid = has_worn(days, rules.valid_hours) & was_awake & ~in_post
    is_covered = (days.length_min == DAY_MIN) & (days.in_wear_min >= WHOLE_SHARE * DAY_MIN)
    whole = valid & is_covered & (days.off_by_day_min <= MOST_OFF_BY_DAY_MIN)
    return {
        "complete": complete,
        "in_post": in_post,
        "valid": valid,
        "whole": whole,
        "whole_sleep": whole & complete & (days.uncounted_sleep_min <= MOST_LOST_MIN),
    }
