"""Vehicles, jogs, and a sensor that turns on the belt."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

import joulebelt
from joulebelt.accuracy import activity_accuracy, climbs, gait, journeys, slopes
from joulebelt.energy.estimate import estimate
from joulebelt.engine.features import features
from joulebelt.trace import Trace
from tests.travel import RATE_HZ, drive_g, walk_g


def seconds_of(*parts):
    return features(Trace.from_array(np.concatenate(parts), RATE_HZ), 1, (0, 4000, 0))


def test_a_synthetic_drive_is_sedentary_and_ends_with_the_first_steps(man):
    xyz_g = np.concatenate([walk_g(60), drive_g(600), walk_g(60)])
    table = joulebelt.replay(xyz_g, man, rate_hz=RATE_HZ)
    drive = table[2:11]
    assert drive["vehicle_s"].mean() > 54
    assert (drive["sitting_s"] >= drive["vehicle_s"]).all()
    assert (drive["total_kcal"] / 70 * 60).max() < 1.5
    assert table["steps"].iloc[-1] == pytest.approx(112, abs=6)
    stressed = estimate(drive.assign(hr_bpm=110), man)[drive["vehicle_s"] == 60]
    assert len(stressed) > 4
    assert (stressed["total_kcal"] / 70 * 60).max() < 1.5
    [day] = joulebelt.daily(table, wear="none").itertuples()
    assert day.vehicle_min == pytest.approx(table["vehicle_s"].sum() / 60, abs=0.01)
    assert day.sb_min >= 9
    assert np.isnan(day.ascent_m)


@pytest.mark.parametrize("degrees", [45, 90, 135, 180])
def test_a_synthetic_walk_keeps_its_steps_when_the_sensor_turns(degrees):
    turned = Rotation.from_euler("z", degrees, degrees=True).apply(walk_g(60))
    table = seconds_of(walk_g(60), turned, walk_g(60))
    assert table["steps"].sum() == pytest.approx(3 * 112, rel=0.03)


def test_what_comes_later_takes_no_steps_from_what_came_before(data):
    xyz_g = pd.read_csv(data / "travel" / "turned" / "039.csv.gz")[["x", "y", "z"]].to_numpy()
    short, long = (
        features(Trace.from_array(xyz_g[: s * 100], 100))["steps"][:2] for s in (200, 300)
    )
    assert long.tolist() == pytest.approx(short.tolist(), abs=2)
    assert long.min() > 100


@pytest.mark.parametrize(
    ("person", "speed_m_s", "runs"), [(10, 2.24, 1), (10, 1.92, 0), (2, 1.92, 0)]
)
def test_a_light_jog_is_running_and_a_fast_walk_is_not(data, person, speed_m_s, runs):
    [trace] = gait.treadmill_index().query(f"person == {person}").itertuples()
    seconds = activity_accuracy.left_out_seconds("john-treadmill")
    seconds = seconds[seconds["person"] == f"john-treadmill-{person}"].reset_index()
    at_speed = np.isclose(
        gait.treadmill_speeds(trace.file, trace.rate_hz)[: len(seconds)], speed_m_s, atol=0.01
    )
    assert (seconds["activity"][at_speed] == "running").mean() == pytest.approx(runs, abs=0.15)


@pytest.mark.slow
def test_rides_from_a_pocket(data):
    found = journeys.summary(journeys.from_pockets())
    assert found["minutes"] > 25
    assert found["steps"] <= 4
    assert found["cycling"] <= 0.03
    assert found["met"] <= 1.7


@pytest.mark.slow
def test_real_walks_keep_their_steps_when_the_sensor_turns(data):
    steps = journeys.turned_steps()
    assert len(steps) == 6
    assert (steps["whole"] >= 0.97 * steps["by_minute"]).all()


@pytest.mark.slow
def test_real_pressure(data):
    sums = climbs.by_kind()
    assert 0.9 <= sums.loc["stairs", "ascent_m"] / sums.loc["stairs", "rise_m"] <= 1.05
    assert sums.loc["level", "m_per_h"] <= 20
    assert sums.loc["lifts", "m_per_h"] <= 5
    flagged = climbs.stretches().query("flagged_h > 0")
    assert flagged["label"].tolist() == ["faulty-barometer"]


@pytest.mark.slow
def test_slopes_of_people_left_out(data):
    errors = slopes.mean_absolute_errors()
    assert errors.loc["uphill", "with a barometer"] <= 0.17
    assert errors.loc["downhill", "with a barometer"] <= 0.25
    assert errors.loc["level", "with a barometer"] <= errors.loc["level", "movement alone"] + 1e-4
