"""Classes and steps on real recordings."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import joulebelt
from joulebelt.accuracy import activity_accuracy as accuracy
from joulebelt.accuracy import journeys
from joulebelt.accuracy.datasets import load_trace
from joulebelt.engine.features import find_up
from joulebelt.trace import Trace

pytestmark = pytest.mark.usefixtures("data")


@pytest.mark.slow
def test_daily_life_of_people_left_out():
    table = accuracy.left_out_seconds(*accuracy.DAILY_STUDIES)
    recall = accuracy.recall(table)
    for name, least in {"cycling": 0.9, "walking": 0.93, "running": 0.9, "lying": 0.97}.items():
        assert recall[name] >= least, name
    seated = accuracy.recall(table, "study").unstack()[["sitting", "standing"]]
    assert seated.mean(axis=1).min() >= 0.83
    assert accuracy.ride_steps_per_min() <= 12
    assert journeys.on_foot_called_vehicle().max() < 0.01


@pytest.mark.slow
def test_walking_is_not_called_cycling_at_any_site():
    shares = accuracy.walking_called_cycling()
    assert len(shares) == 7
    assert shares.max() < 0.01


@pytest.mark.slow
def test_hapt_classes():
    recall = accuracy.hapt_recall()
    for name, least in {
        "walking": 0.997,
        "lying": 0.997,
        "sitting": 0.885,
        "standing": 0.863,
    }.items():
        assert recall[name] >= least, name


def test_a_ride_does_not_teach_which_way_is_up():
    ride = load_trace("mims/hip-cycling-outdoors.csv.gz")[0]
    assert find_up(Trace.from_array(ride, 80)) is None


def test_walking_against_running():
    windows = accuracy.steady_gait()
    shares = windows.groupby(["truth", windows["file"].str[:5]])["share"].mean()
    assert len(shares) == 4
    assert shares.min() >= 0.97


def test_steps_follow_the_spectral_cadence():
    errors = accuracy.step_errors()
    assert len(errors) == 16
    assert errors.abs().max() <= 0.03


def test_steps_in_short_slow_bouts():
    ours, reference = accuracy.mobgap_steps()
    assert reference == 251
    assert ours == pytest.approx(reference, rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("activity", ["sitting", "standing", "lying-back", "lift-standing"])
def test_no_steps_without_walking(activity):
    for person in range(1, 6):
        assert accuracy.seconds_of(f"dsads/p{person}-{activity}.csv.gz")["steps"].sum() == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "rate_hz"),
    [
        ("hapt/user02-exp03.csv.gz", 50),
        ("adept/hip-run.csv.gz", 100),
        ("mobgap/ms001-test11-trial1.csv.gz", 100),
        ("dsads/p3-cycling-upright.csv.gz", 25),
    ],
)
def test_which_way_round_it_is_clipped_does_not_matter(file, rate_hz, man):
    xyz_g = load_trace(file)[0]
    turns = [np.eye(3), *Rotation.random(4, random_state=1).as_matrix()]
    plain, *turned = (joulebelt.replay(xyz_g @ turn, man, rate_hz=rate_hz) for turn in turns)
    for table in turned:
        assert table["active_kcal"].sum() == pytest.approx(plain["active_kcal"].sum(), rel=0.02)
        assert table["steps"].sum() == pytest.approx(plain["steps"].sum(), rel=0.02, abs=5)
