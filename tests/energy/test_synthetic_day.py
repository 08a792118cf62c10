"""The energy of the synthetic day."""

import pytest

import joulebelt
from joulebelt.sim.synthetic import synthetic_day


@pytest.mark.slow
def test_the_demos_day_has_chores_a_ride_a_night_and_a_plausible_level(man):
    epochs = joulebelt.replay(synthetic_day(), man)
    day = joulebelt.daily(epochs).iloc[0]
    assert 1.5 < day["activity_level"] < 1.9
    assert 20 < day["cycling_min"] < 26
    assert day["sleep_min"] > 7 * 60
    assert 60 < day["not_worn_min"] < 75

    met = epochs["total_kcal"] * 4184 / (3.5 * 20.35 * man.mass_kg)
    housework = epochs["elapsed_s"].between(19.5 * 3600, 20 * 3600)
    assert 2 < met[housework].mean() < 3
    assert met[epochs["walking_s"] == 60].median() > 3
