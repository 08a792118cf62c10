"""Finding the resting heart rate in a night's sleep."""

import numpy as np
import pandas as pd
import pytest

from joulebelt.energy.resting_hr import night_resting_hr


def night(lowest_bpm=41, start="2024-03-01T00:30", epoch_s=60):
    """Two hours whose ten lowest minutes count up from `lowest_bpm`."""
    minutes = np.random.default_rng(0).permutation(np.r_[lowest_bpm + np.arange(10), [75] * 110])
    bpm = np.repeat(minutes, 60 // epoch_s).astype(float)
    time = pd.date_range(start, periods=len(bpm), freq=f"{epoch_s}s", tz="UTC")
    columns = {"time": time, "utc_offset_min": 0, "seconds": epoch_s, "activity": "lying"}
    return pd.DataFrame(columns | {"hr_bpm": bpm})


@pytest.mark.parametrize("epoch_s", [1, 10, 60])
def test_the_tenth_lowest_minute_whatever_the_epoch(epoch_s):
    assert night_resting_hr(night(epoch_s=epoch_s)) == 50


def test_a_week_does_not_read_lower_than_a_night():
    nights = [night(bpm, f"2024-03-0{day}T23:00") for day, bpm in ((1, 31), (2, 41), (3, 45))]
    assert night_resting_hr(pd.concat(nights)) == 50


def test_a_low_pulse_while_up_does_not_count():
    up = night(30, "2024-03-01T09:00").assign(activity="sitting")
    assert night_resting_hr(pd.concat([night(), up])) == 50


def test_lying_is_enough_without_a_clock():
    assert night_resting_hr(night()[["seconds", "activity", "hr_bpm"]]) == 50


def test_without_postures_the_night_is_the_wearers_own():
    counts_only = night().drop(columns="activity")
    assert night_resting_hr(counts_only) == 50
    assert night_resting_hr(counts_only.assign(utc_offset_min=9 * 60)) is None


def test_a_short_rest_is_not_a_night():
    assert night_resting_hr(night()[:59]) is None
