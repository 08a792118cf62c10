"""Metres on foot, and their price. All pressure here is synthetic."""

import numpy as np
import pandas as pd
import pytest

import joulebelt
from belt.activity.climb import Climb
from belt.epoch import BAROMETER_FAULT, OTHER, SITTING, STANDING, UNKNOWN, WALKING, Epoch
from joulebelt.energy.estimate import estimate
from joulebelt.engine.features import features
from tests.travel import hill, pascals, walk_g, with_pressure

REST, LEVEL = (STANDING, 0, 20), (WALKING, 0, 20)


def climbed(*stretches, noise_pa=2.3, spoil=lambda pressures: pressures):
    """One epoch, from stretches of (class, metres a second, seconds)."""
    activities, rises_m, seconds = zip(*stretches, strict=True)
    pressures = pascals(np.repeat(rises_m, seconds))
    pressures += np.random.default_rng(0).normal(0, noise_pa, len(pressures))
    climb, epoch = Climb(), Epoch()
    for pressure, activity in zip(spoil(pressures), np.repeat(activities, seconds), strict=True):
        climb.add_second(round(10 * pressure), int(activity))
    climb.fill(epoch)
    return epoch


@pytest.mark.parametrize(("rise_m_s", "seconds"), [(0.3, 40), (0.6, 30), (0.02, 1800)])
def test_stairs_and_gentle_hills_are_measured(rise_m_s, seconds):
    epoch = climbed(
        LEVEL, (WALKING, rise_m_s, seconds), LEVEL, (WALKING, -rise_m_s, seconds), LEVEL
    )
    assert [epoch.ascent_dm, epoch.descent_dm] == pytest.approx(
        [10 * rise_m_s * seconds] * 2, rel=0.06
    )


@pytest.mark.parametrize(
    "stretches",
    [
        pytest.param([LEVEL, (STANDING, 1.5, 20), LEVEL], id="lift"),
        pytest.param([REST, (STANDING, 0.9, 3), (WALKING, 0.3, 1), LEVEL], id="one floor by lift"),
        pytest.param([REST, (STANDING, 0.7, 15), (WALKING, 0.7, 12), LEVEL], id="pacing in a lift"),
        pytest.param([LEVEL, (STANDING, 0.25, 25), LEVEL], id="escalator"),
        pytest.param([LEVEL, (SITTING, 0.5, 600), LEVEL], id="car"),
        pytest.param([LEVEL, (OTHER, 0.2, 600), LEVEL], id="bicycle"),
        *(
            pytest.param([LEVEL, (WALKING, m, 1), LEVEL], id=f"door of {m} m")
            for m in (1.5, 2.5, 3.5, 8)
        ),
        pytest.param([LEVEL, (WALKING, 9, 1), (WALKING, -9, 1), LEVEL], id="slam"),
        pytest.param([(WALKING, 17 / 3600, 7200)], id="weather of 2 hPa an hour"),
    ],
)
def test_what_is_not_climbing_adds_nothing(stretches):
    epoch = climbed(*stretches)
    assert (epoch.ascent_dm, epoch.descent_dm, epoch.flags) == (0, 0, 0)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda pressures: pressures / 1000,
        lambda pressures: pressures * (np.arange(len(pressures)) != 50),
        lambda pressures: pressures + np.random.default_rng(1).normal(0, 300, len(pressures)),
    ],
    ids=["out of range", "a failed reading", "wild"],
)
def test_a_faulty_barometer_is_flagged_and_ignored(spoil):
    epoch = climbed((WALKING, 0.2, 120), spoil=spoil)
    assert (epoch.ascent_dm, epoch.descent_dm, epoch.flags) == (UNKNOWN, UNKNOWN, BAROMETER_FAULT)


@pytest.mark.parametrize("flight_s", [8, 14])
def test_single_flights_between_stops(flight_s):
    standing_g = np.tile([0.0, 1, 0], (1500, 1))
    xyz_g = np.concatenate([standing_g, *[walk_g(flight_s), standing_g] * 5])
    rises_m = np.concatenate([np.zeros(15), *[np.full(flight_s, 3 / flight_s), np.zeros(15)] * 5])
    assert features(with_pressure(xyz_g, pascals(rises_m)))["ascent_m"].sum() == pytest.approx(
        15, rel=0.1
    )


def test_a_barometer_that_recovers_counts_again(man):
    pressures = hill(300).pressure_pa()
    pressures[70:80] = np.nan
    table = features(with_pressure(walk_g(300), pressures))
    assert table["flags"].str.contains("barometer_fault").tolist() == [0, 1, 0, 0, 0]
    [day] = joulebelt.daily(estimate(table, man), wear="none").itertuples()
    assert (day.barometer_fault_min, day.ascent_m) == (1, pytest.approx(47, abs=0.5))
    assert table["ascent_m"][1:].tolist() == pytest.approx(
        [np.nan, 12, 12, 12], abs=0.3, nan_ok=True
    )


def test_the_price_of_a_hill_is_the_same_at_every_epoch_length(man):
    by_length = [estimate(features(hill(), s), man)["active_kcal"].sum() for s in (1, 10, 60)]
    table = features(hill())
    level = estimate(table.drop(columns=["ascent_m", "descent_m"]), man)["active_kcal"].sum()
    work_kcal = 70 * 9.81 * table["ascent_m"].sum() / 4184
    assert by_length == pytest.approx([by_length[-1]] * 3, rel=0.01)
    assert 0.25 < work_kcal / (by_length[-1] - level) < 0.4  # the efficiency of muscle


def minute_kcal(man, **columns):
    row = {"seconds": 60, "activity": "walking", "mi_g": 0.3, "f_g": 0.31, "u_g": 0.32} | columns
    return estimate(pd.DataFrame([row]), man)["active_kcal"].iloc[0]


def test_a_gentle_descent_saves_energy_and_none_is_free(man):
    level = minute_kcal(man)
    assert minute_kcal(man, ascent_m=0, descent_m=0) == level
    by_descent = [minute_kcal(man, ascent_m=0, descent_m=m) / level for m in (8, 18, 50)]
    assert 0.4 < by_descent[0] < 0.8 < by_descent[1] < by_descent[2] < 2


def test_heart_rate_counts_less_in_a_walk_whose_slope_is_known(man):
    level = minute_kcal(man)
    blind, known = (
        minute_kcal(man, hr_bpm=140),
        minute_kcal(man, hr_bpm=140, ascent_m=0, descent_m=0),
    )
    assert known - level == pytest.approx((blind - level) / 4, rel=0.01)
