"""The default model against the public recordings."""

import re
from pathlib import Path

import pytest

from belt.energy import coefficients as committed
from belt.energy.resting import resting_j_per_min, resting_method
from joulebelt.accuracy import (
    by_activity,
    by_speed,
    coefficients,
    free_living,
    gait,
    heart_fit,
    heart_rate,
    raw_traces,
)
from joulebelt.accuracy.__main__ import page
from joulebelt.accuracy.papers import OHKAWARA
from joulebelt.accuracy.scoring import REFERENCE_MAN as MAN
from joulebelt.energy.catalog import FACTS

pytestmark = pytest.mark.usefixtures("data")


@pytest.mark.slow
def test_the_committed_coefficients_are_what_the_fit_gives():
    assert Path(committed.__file__).read_text() == coefficients.source(), "run make generate"


@pytest.mark.slow
def test_the_committed_page_is_what_the_data_give():
    path = Path(__file__).parents[2] / "docs" / "accuracy.md"
    assert path.read_text(encoding="utf-8") == page(), "run make validate"


@pytest.mark.slow
def test_left_out_it_is_the_best_on_the_treadmill():
    errors = by_speed.errors().abs()
    assert errors.mean().idxmin() == "generalized"
    assert errors["generalized"].mean() <= 0.07
    assert errors["generalized"].drop(0).max() <= 0.12


@pytest.mark.slow
def test_left_out_it_is_within_a_tenth_of_ohkawara_but_for_the_stairs():
    errors = by_activity.ohkawara_errors()["generalized"].drop(["stairs up", "stairs down"])
    assert len(errors) == 12
    assert errors.abs().max() <= 0.1


def test_the_default_resting_equation_is_the_nearest_to_the_fasted_measurement():
    assert by_activity.resting_errors().loc[OHKAWARA].abs().idxmin() == resting_method(MAN)


def test_free_living_levels_are_believable():
    w_per_kg = free_living.w_per_kg().groupby("kind")["generalized"].mean()
    times_resting = w_per_kg / (resting_j_per_min(MAN) / 60 / MAN.mass_kg)
    assert times_resting["lying"] < 1.1 < times_resting["sitting"] < 1.5
    assert times_resting["sitting"] < times_resting["standing"] < 2
    assert 2.5 < times_resting["walking"] < 4.5
    assert 5 <= w_per_kg["cycling"] <= 9


@pytest.mark.slow
def test_real_walking_running_and_rest():
    w_per_kg = raw_traces.at_speed().loc["generalized"]
    assert w_per_kg["Chest, walking"] == pytest.approx(3.95, rel=0.15)
    assert w_per_kg["Hip, running"] == pytest.approx(10.3, rel=0.15)
    assert raw_traces.most_times_resting() <= 1.5  # the limit of sedentary behaviour


@pytest.mark.slow
def test_cycling_is_near_its_measured_cost_with_heart_rate_and_without():
    cycling = heart_rate.combined_errors()["cycling"].abs()
    assert cycling[["`generalized`", "`generalized`, movement alone"]].max() < 0.15


def test_what_users_are_told_of_it_is_what_was_measured():
    facts = FACTS["generalized"]
    errors = by_speed.errors().abs().mean(), by_speed.pair_errors()
    assert re.findall(r"\d+%", facts["about"]) == [f"{e['generalized']:.0%}" for e in errors]
    wearers = [*gait.stages()["wearer"], *heart_fit.minutes()["wearer"]]
    for trait, name in {"age": "age_years", "height": "height_cm", "mass": "mass_kg"}.items():
        values = [getattr(wearer, name) for wearer in wearers]
        assert facts["studied"][trait] == pytest.approx([min(values), max(values)], abs=1)
