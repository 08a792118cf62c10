"""The default energy model, `generalized`."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from belt.energy import generalized
from belt.energy.estimator import Estimator
from belt.energy.wearer import Wearer
from belt.epoch import (
    CYCLING,
    LYING,
    OTHER,
    POSTURE_GUESSED,
    RUNNING,
    SITTING,
    STANDING,
    UNKNOWN,
    WALKING,
    Epoch,
)
from joulebelt.energy.estimate import estimate_recording
from joulebelt.table import Recording


@st.composite
def wearers(draw):
    height_cm = draw(st.integers(70, 250))
    mass_kg = np.clip(draw(st.floats(9, 119)) * (height_cm / 100) ** 2, 10, 350)
    resting_hr = draw(st.none() | st.integers(25, 120))
    return Wearer(
        draw(st.sampled_from("mf")), draw(st.integers(2, 120)), height_cm, mass_kg, resting_hr
    )


def epoch_of(parts, f_mg=None, u_mg=None, hr_bpm=0, flags=0):
    """`parts` gives each class's seconds and MI in mg."""
    epoch = Epoch()
    epoch.hr_bpm, epoch.flags = hr_bpm, flags
    epoch.seconds = sum(seconds for seconds, _ in parts.values())
    epoch.mi_qmg = 4 * sum(seconds * mg for seconds, mg in parts.values()) / epoch.seconds
    epoch.f_qmg, epoch.u_qmg = (UNKNOWN if mg is None else 4 * mg for mg in (f_mg, u_mg))
    for activity, (seconds, mg) in parts.items():
        if activity == CYCLING:
            epoch.cycling_s, epoch.cycling_mi_qmg = seconds, 4 * mg
        kind = min(activity, OTHER)
        epoch.class_s[kind] = seconds
        if mg < 13:
            epoch.still_s[kind] = seconds
        else:
            epoch.class_mi_qmg[kind] = 4 * mg
    return epoch


def watts(model, activity, mi_mg, *signals, **others):
    return model.joules(epoch_of({activity: (1, mi_mg)}, *signals, **others))


@settings(max_examples=15)
@given(wearers(), st.sampled_from([0, 60, 110, 180]), st.sampled_from([None, 1, 1.3, 1.6, 2.5]))
def test_no_jump_between_gaits_and_no_fall_with_movement(wearer, hr_bpm, u_per_f):
    model = Estimator(wearer).model

    def at(activity, mg):
        signals = (mg, mg * u_per_f) if u_per_f else ()
        return watts(model, activity, mg, *signals, hr_bpm=hr_bpm)

    grid = np.array([[at(activity, mg) for mg in range(13, 2000, 20)] for activity in range(6)])
    assert (grid[RUNNING] == grid[WALKING]).all()
    steps = np.diff(grid) / wearer.mass_kg
    assert steps.min() >= -1e-9
    assert steps.max() < 0.85  # W/kg for 20 mg
    assert all(at(posture, 12) <= grid[posture, 0] for posture in (LYING, SITTING, STANDING))


@settings(max_examples=30)
@given(wearers(), st.integers(0, CYCLING), st.integers(13, 2000))
def test_no_jump_and_no_fall_with_heart_rate(wearer, activity, mg):
    model = Estimator(wearer).model
    steps = np.diff([watts(model, activity, mg, mg, mg, hr_bpm=bpm) for bpm in range(30, 220)])
    assert steps.min() >= -1e-9
    assert steps.max() / wearer.mass_kg < 0.3


def test_a_heavier_body_never_spends_less():
    bodies = [Estimator(Wearer("m", 30, 175, kg)).model for kg in range(25, 350)]
    assert (np.diff([watts(model, WALKING, 300) for model in bodies]) > 0).all()


# Round stand-ins for the fitted numbers, which tests/accuracy holds still.
SPEC = {
    "gait": (1, 5, 4),
    "chores": (0.5, 20),
    "sitting": 0.15,
    "mass_exponent": 0.5,
    "w_per_kg_beat": 0.1,
    "usual_resting_hr": 60,
}
ROUND = generalized.Model(SPEC, Wearer("m", 30, 175, 70), 70 * 60)  # resting at 1 W/kg


@pytest.mark.parametrize(
    ("activity", "mi_f_u_mg", "w_per_kg"),
    [
        (WALKING, (50, 50, 50), 0.76),  # halfway to the flex point
        (WALKING, (300, 300, 450), 2.86),
        (WALKING, (300, 300, 495), (2.86 + 6.5) / 2),
        (WALKING, (400, 300, 540), 6.5),
        (WALKING, (300, 280, 300), 2.86),  # F is at least MI,
        (RUNNING, (1000, 1300, 1300), 11.34),  # and at most 1.1 times it
        (RUNNING, (2000, 2000, 2000), 23),
        (STANDING, (100, 100, 116), 1.54),
        (STANDING, (100, 100, 148), (1.54 + 2.5) / 2),
        (OTHER, (150, 100, 180), 2.5),
        (SITTING, (30, 14.95, 50), 0.549),
        (SITTING, (100, 100, 100), 40.3 / 60),
        (LYING, (100, 100, 300), 0.54),
        (LYING, (8, 5, 20), 0),
        (SITTING, (8, 10, 10.65), 0),  # noise
        (SITTING, (4, 0, 5), 0.075),
        (SITTING, (4, 4, 5.8), 0.05),
        (SITTING, (8, 5, 20), 0.15),
        (STANDING, (8, 5, 20), 0.25),
        (STANDING, (8, 5, 5), 0.1),
        (CYCLING, (200, 200, 210), 4.8 * 3.5 * 20.35 / 60),
        (CYCLING, (150, 100, 180), 2.5),  # too much sway for a ride
        (WALKING, (1000,), 10.66),
        (STANDING, (100,), 1.9),
        (SITTING, (8,), 0),
    ],
)
def test_each_constant(activity, mi_f_u_mg, w_per_kg):
    assert watts(ROUND, activity, *mi_f_u_mg) / 70 == pytest.approx(w_per_kg)


@pytest.mark.parametrize(
    ("activity", "mi_mg", "hr_bpm", "w_per_kg"),
    [
        (WALKING, 50, 80, 0.76),
        (WALKING, 50, 105, 0.76 + (4.5 - 0.76) * 25 / 45),
        (WALKING, 50, 125, 6.5),
        (WALKING, 300, 70, 2.86 + (1 - 2.86) * 0.21),
        (LYING, 8, 125, 3.25),
        (CYCLING, 50, 80, 2),
        (CYCLING, 50, 160, 10),
    ],
)
def test_each_weight_of_heart_rate(activity, mi_mg, hr_bpm, w_per_kg):
    found = watts(ROUND, activity, mi_mg, mi_mg, mi_mg, hr_bpm=hr_bpm)
    assert found / 70 == pytest.approx(w_per_kg)


def test_the_power_of_mass_holds_from_50_to_100_kg():
    found = [generalized.effective_kg(kg, 0.5) for kg in (25, 50, 70, 100, 200)]
    assert found == pytest.approx([3500**0.5 / 2, 3500**0.5, 70, 7000**0.5, 2 * 7000**0.5])


def test_a_sensor_that_is_only_guessed_to_stand_is_charged_nothing():
    assert watts(ROUND, STANDING, 3, 3, 3, flags=POSTURE_GUESSED) == 0


@pytest.mark.parametrize("walking_s", [15, 30, 45])
def test_a_minute_of_walking_and_laundry_costs_about_its_parts(walking_s):
    shares = np.array([walking_s, 60 - walking_s]) / 60
    parts = {WALKING: (walking_s, 314), STANDING: (60 - walking_s, 130)}
    whole = ROUND.joules(epoch_of(parts, shares @ (314, 50), shares @ (321, 154))) / 60
    apart = shares @ (watts(ROUND, WALKING, 314, 314, 321), watts(ROUND, STANDING, 130, 50, 154))
    assert whole == pytest.approx(apart, rel=0.01)


def test_getting_out_of_bed_does_not_make_housework_of_the_walk_that_follows():
    epoch = epoch_of({LYING: (30, 0), WALKING: (30, 300)}, 150, 400)
    assert ROUND.joules(epoch) / 70 == pytest.approx(30 * 2.86)


def test_the_seconds_beside_a_walk_keep_some_of_their_f():
    epoch = epoch_of({WALKING: (30, 300), STANDING: (30, 100)}, 150, 200)
    assert ROUND.joules(epoch) / 70 == pytest.approx(30 * 2.86 + 30 * 1.1)


def test_cycling_without_heart_rate_gets_its_typical_cost_and_says_so(joules):
    ride = {"activity": "cycling", "mi_g": 0.17, "hr_bpm": [np.nan, 100, 160], "flags": "gap"}
    result = joules("generalized", Wearer("m", 30, 175, 70, 60), **ride)
    assert result.active[1] < result.active[0] == pytest.approx(4.8 * 3.5 * 20.35 * 70, abs=1)
    assert result.active[2] > 1.5 * result.active[0]
    assert result.flags == ["gap;no_heart_rate;cycling_typical", "gap", "gap"]
    again = joules("van-hees", **ride | {"flags": "cycling_typical"})
    assert again.flags == [""] * 3


def test_a_seated_pulse_earns_nothing(joules):
    wearer = Wearer("m", 30, 175, 70, 60)
    assert joules("generalized", wearer, activity="sitting", mi_g=0.008, hr_bpm=78).active == 0


def test_nobody_is_told_of_a_missing_strap_that_they_never_had(joules):
    assert joules("generalized", activity="walking", mi_g=0.3, hr_bpm=np.nan).flags == [""]


def test_epochs_without_f_and_u_get_energy_and_a_word_on_what_they_lack(joules, caplog):
    walk = {"activity": "walking", "mi_g": 0.3}
    new = joules("generalized", **walk, f_g=0.315, u_g=0.32).active
    assert joules("generalized", **walk).active == pytest.approx(new, abs=1)
    assert not caplog.text
    chore = {"activity": "standing", "mi_g": 0.1, "f_g": [np.nan, 0.07], "u_g": [np.nan, 0.15]}
    without, known = joules("generalized", **chore).active
    assert without == pytest.approx(known, abs=1)
    assert "some epochs lack f_g or u_g" in caplog.text
    assert "cycling was not recognised" in caplog.text


def test_a_recording_that_is_estimated_again_has_todays_revision(man):
    epochs = pd.DataFrame({"seconds": [60], "activity": "walking", "mi_g": 0.3})
    old = Recording(epochs, man, "generalized", revision=1)
    assert estimate_recording(old, man, {"model": "generalized"}).revision == 3
