"""A column of air pressure beside the acceleration. The files are synthetic."""

import numpy as np
import pandas as pd
import pytest

import joulebelt
from tests.travel import RATE_HZ, pascals, walk_g

SECONDS = 60
PASCALS = pascals(np.full(SECONDS, 0.2)).repeat(RATE_HZ)


@pytest.fixture
def replayed(tmp_path, man):
    def replay(name, values, timed=True, **keywords):
        table = pd.DataFrame(walk_g(SECONDS).round(4), columns=list("xyz"))
        if timed:
            table.insert(0, "time", 500 + np.arange(len(table)) / RATE_HZ)
        table.assign(**{name: values}).to_csv(tmp_path / "walk.csv", index=False)
        [epoch] = joulebelt.replay(
            tmp_path / "walk.csv", man, rate_hz=RATE_HZ, **keywords
        ).itertuples()
        assert epoch.steps > 100
        return epoch

    return replay


@pytest.mark.parametrize(
    ("name", "pa_per_unit"),
    [
        *(("hpa", 100), ("Pressure (hPa)", 100), ("pressure_pa", 1), ("baro_mbar", 100)),
        *(("Air pressure [kPa]", 1000), ("P (inHg)", 3386.39), ("Pressure (mmHg)", 133.322)),
        *(("pressure", size) for size in (1, 100, 1000, 100_000, 3386.39, 133.322, 6894.76)),
    ],
)
def test_any_usual_unit(replayed, name, pa_per_unit):
    epoch = replayed(name, PASCALS / pa_per_unit)
    assert epoch.ascent_m == pytest.approx(11, abs=0.3)  # the first seconds fill the filters
    assert epoch.descent_m == 0


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("filler", [np.nan, 0])
def test_a_barometer_that_is_slower_than_the_accelerometer(replayed, timed, filler):
    values = np.where(np.arange(len(PASCALS)) % 300 == 7, PASCALS, filler)
    assert replayed("pressure", values, timed).ascent_m == pytest.approx(10.6, abs=0.5)


@pytest.mark.parametrize("share", [0.4, 0.6, 0.76, 0.826, 0.85, 1.07])
def test_a_guessed_unit_works_at_any_altitude(replayed, share):
    assert replayed("pressure", PASCALS * share / 100).ascent_m > 10


def test_another_pressure_is_not_taken_for_the_airs(replayed):
    epoch = replayed("heel (kPa)", PASCALS / 1000)
    assert np.isnan(epoch.ascent_m)
    assert "barometer_fault" not in epoch.flags


def test_readings_that_are_held_for_long_are_named(replayed, caplog):
    readings = pascals([0, 0.1, 3, 3, 3, 3])
    replayed("pressure", readings.repeat(10 * RATE_HZ))
    assert "read too seldom" in caplog.text


def test_the_user_names_the_column_or_turns_it_off(replayed):
    assert np.isnan(replayed("p3", PASCALS).ascent_m)
    assert replayed("p3", PASCALS, columns={"pressure": "p3:Pa"}).ascent_m > 10
    assert np.isnan(replayed("hpa", PASCALS / 100, columns={"pressure": "none"}).ascent_m)


@pytest.mark.parametrize(
    ("name", "values", "warning", "is_flagged"),
    [
        ("hpa", PASCALS / 1e5, "cannot be air pressure", True),
        ("pressure", PASCALS / 500, "cannot be air pressure", False),
        ("hpa", (PASCALS / 100).round(), "steps of 100 Pa", False),
        ("pressure (inHg)", (PASCALS / 3386.39).round(2), "steps of 34 Pa", False),
        ("hpa", np.nan, "no air pressure", False),
        ("pressure", "low", "not a number", False),
    ],
)
def test_a_column_that_cannot_be_used_is_named(replayed, caplog, name, values, warning, is_flagged):
    epoch = replayed(name, values)
    assert np.isnan(epoch.ascent_m)
    assert warning in caplog.text
    assert ("barometer_fault" in epoch.flags) == is_flagged
