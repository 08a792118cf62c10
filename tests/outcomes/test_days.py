from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import joulebelt
from joulebelt.outcomes.days import day_table
from joulebelt.outcomes.wear import mark_not_worn


def test_a_days_lines_add_up_and_food_is_a_tenth(record):
    (day,) = day_table([record("2026-06-01", ("sit", 1380), ("walk", 60))]).itertuples()
    assert (day.resting_kcal, day.active_kcal, day.steps) == (1440, 240, 6600)
    assert (day.food_kcal, day.total_kcal, day.activity_level) == (186.67, 1866.67, 1.296)
    assert (day.sedentary_min, day.moderate_min, day.walking_min) == (1380, 60, 60)
    assert day.complete


def test_food_is_not_added_twice(record):
    days = day_table([record("2026-06-01", ("walk", 10), model="chen-linear")])
    assert days[["food_kcal", "total_kcal"]].values.tolist() == [[0, 50]]


@pytest.mark.parametrize(("date", "minutes"), [("2026-03-29", 1380), ("2026-10-25", 1500)])
def test_days_are_local_when_the_clocks_change(record, date, minutes):
    days = day_table([record(date, ("sit", minutes + 30))])
    assert days["worn_min"].tolist() == [minutes, 30]
    assert days["missing_min"].tolist() == [0, 1410]
    assert days["complete"].tolist() == [True, False]


def test_missing_time_is_neither_zero_nor_filled(record):
    days = day_table([record("2026-06-01 22:00", ("sit", 60), ("gap", 1560), ("sit", 30))])
    assert days["date"].tolist() == ["2026-06-01", "2026-06-02", "2026-06-03"]
    np.testing.assert_array_equal(days["resting_kcal"], [60, np.nan, 30])
    assert days["missing_min"].tolist() == [1380, 1440, 1410]


def test_undated_epochs_are_kept_apart(record):
    days = day_table([record("2026-06-01", ("sit", 5)), record(None, ("walk", 1500))])
    assert days[["date", "complete", "worn_min"]].values.tolist() == [
        ["2026-06-01", False, 5],
        ["undated", False, 1500],
    ]


def test_a_trace_without_a_clock_counts_days_from_its_start(record):
    assert day_table([record(None, ("sit", 1500))])["date"].tolist() == ["day 1", "day 2"]


def test_a_replaced_device_is_one_day_but_two_worn_at_once_count_once(record):
    first = record("2026-06-01", ("sit", 600), name="P1")
    later = record("2026-06-01 10:00", ("sit", 840), name="P1", source="belt2")
    assert day_table([first, later])["worn_min"].tolist() == [1440]
    assert day_table([first, replace(first, source="belt2")])["worn_min"].tolist() == [600]
    at_two_sites = [replace(first, site="waist"), replace(first, source="watch", site="wrist")]
    assert day_table(at_two_sites)["worn_min"].tolist() == [600, 600]


@pytest.mark.parametrize("order", [1, -1])
def test_of_two_devices_the_one_that_is_worn_counts(record, order):
    drawer = record("2026-06-01", ("walk", 30), ("table", 300), name="P1")
    spare = record("2026-05-31 22:00", ("table", 150), ("walk", 60), name="P1", source="spare")
    days = day_table([drawer, spare][::order])
    assert days[["worn_min", "not_worn_min"]].values.tolist() == [[0, 120], [90, 240]]


def test_epochs_that_do_not_line_up_are_never_counted_twice(record):
    first = record("2026-06-01", ("sit", 60), name="P1")
    later = record("2026-06-01 00:49:30", ("sit", 60), name="P1", source="belt2")
    assert day_table([first, later])["worn_min"].tolist() == [109]


def test_files_far_apart_are_separate_visits(record, caplog):
    dates = ("2026-01-01", "2026-01-25", "2026-07-01")
    days = day_table([record(date, ("sit", 5), name="P1", source=date) for date in dates])
    assert days.query("worn_min > 0")["visit"].tolist() == ["1", "1", "2"]
    assert "over 30 days apart" in caplog.text


@pytest.mark.parametrize(("minutes", "not_worn"), [(59, 0), (60, 60), (200, 200)])
def test_a_motionless_hour_is_not_worn_and_is_shown_apart_from_rest(record, minutes, not_worn):
    recording = record("2026-06-01", ("sit", 90), ("table", minutes), ("walk", 1))
    (day,) = day_table([replace(recording, epochs=mark_not_worn(recording.epochs))]).itertuples()
    assert (day.not_worn_min, day.not_worn_kcal) == (not_worn, not_worn)
    assert day.sedentary_min == 90 + minutes - not_worn


@pytest.mark.slow
def test_people_who_keep_still_for_hours_are_wearing_it(data, man):
    for file in sorted((data / "traces" / "dsads").glob("*-lying-*")):
        xyz_g = pd.read_csv(file).to_numpy()
        hours_g = np.concatenate([xyz_g, xyz_g[::-1]] * 7)
        assert "not_worn" not in set(joulebelt.replay(hours_g, man, rate_hz=25)["activity"]), file


def test_a_still_sleeper_with_a_pulse_is_wearing_it(record):
    epochs = record("2026-06-01", ("table", 90)).epochs.assign(hr_bpm=52.0)
    assert set(mark_not_worn(epochs)["activity"]) == {"sitting"}


@pytest.mark.parametrize("epoch_s", [1, 60])
def test_a_coarse_sensor_on_a_table_is_not_worn_and_earns_nothing(man, epoch_s):
    noisy_g = np.random.default_rng(0).normal([0.008, 0.008, 1.0], 0.003, (370_000, 3))
    table = joulebelt.replay(np.round(noisy_g / 0.016) * 0.016, man, rate_hz=100, epoch_s=epoch_s)
    assert set(table["activity"]) == {"not_worn"}
    assert table[["active_kcal", "steps"]].sum().tolist() == [0, 0]
    assert pd.notna(table["total_kcal"]).all()
