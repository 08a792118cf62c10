from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import joulebelt
from belt.energy.wearer import Wearer
from joulebelt.errors import InputError
from joulebelt.outcomes.chen_bands import epoch_bands
from joulebelt.outcomes.days import day_table
from joulebelt.report.tables import epoch_table


def test_each_limit_belongs_to_the_band_below():
    met = np.array([1, 2.5, 2.6, 4, 4.1, 6, 6.1, np.nan])
    bands = epoch_bands(pd.DataFrame({"total_kcal": 2 * met, "active_kcal": 2 * met - 2}))
    assert list(bands[:-1]) == [*["sedentary"] * 2, *["light"] * 2, *["moderate"] * 2, "high"]
    assert pd.isna(bands.iloc[-1])


def levels(days):
    return days[["sb_min", "lpa_min", "mpa_min", "vpa_min"]].iloc[0].tolist()


@pytest.mark.parametrize(
    ("name", "column", "limits", "step"),
    [
        ("freedson", "counts_v", (100, 1952, 5725), 1),
        ("troiano", "counts_v", (100, 2020, 5999), 1),
        ("evenson", "counts_v", (101, 2296, 4012), 1),
        ("sasaki", "counts_vm", (200, 2690, 6167), 1),
        ("hildebrand", "enmo_mg", (47.4, 69.1, 258.7), 0.1),
        ("hildebrand-wrist", "enmo_mg", (44.8, 100.6, 428.8), 0.1),
        ("hildebrand-child", "enmo_mg", (63.3, 142.6, 464.6), 0.1),
        ("hildebrand-child-wrist", "enmo_mg", (35.6, 201.4, 707), 0.1),
        ("vaha-ypya", "mad_mg", (22.5, 91, 414), 0.1),
        ("counts_vm:150,2000,7000", "counts_vm", (150, 2000, 7000), 1),
        ("enmo 40 100 400", "enmo_mg", (40, 100, 400), 0.1),
        ("mad_g=0.02,0.1,0.4", "mad_mg", (20, 100, 400), 0.1),
    ],
)
def test_each_cut_point_begins_its_level(name, column, limits, step):
    values = [limit + change for limit in limits for change in (-step, 0)]
    epochs = joulebelt.classify(pd.DataFrame({"seconds": 60, column: values}), cut_points=name)
    assert epochs["intensity"].tolist() == ["sb", "lpa", "lpa", "mpa", "mpa", "vpa"]


def test_a_met_is_of_oxygen_and_one_and_a_half_is_still_sedentary(record):
    recording = record(None, ("sit", 6))
    kcal = np.array([1.5, 1.51, 2.99, 3, 5.99, 6]) * 3.5 * 70 * 20.35 / 4184
    epochs = recording.epochs.assign(total_kcal=kcal, active_kcal=kcal - 1)
    assert levels(day_table([replace(recording, epochs=epochs)])) == [1, 2, 2, 1]


def test_standing_is_not_sedentary_except_to_published_cut_points(person):
    stretches = None, ("sit", 7), ("stand", 3)
    assert levels(person(*stretches).days) == [7, 3, 0, 0]
    assert levels(person(*stretches, cut_points="freedson").days) == [10, 0, 0, 0]


def test_a_child_at_rest_is_sedentary(record):
    days = day_table([replace(record(None, ("sit", 5)), wearer=Wearer("f", 8, 130, 26))])
    assert (levels(days), days["cut_points"].item()) == ([5, 0, 0, 0], "own-met")


def test_the_wrist_has_its_own_cut_points_and_no_posture_or_cadence(record):
    recording = record(None, ("stand", 20), ("walk", 20), site="wrist")
    epochs = recording.epochs.assign(enmo_g=[0.04] * 20 + [0.09] * 20)
    days = day_table([replace(recording, epochs=epochs)])
    assert (levels(days), days["cut_points"].item()) == ([20, 20, 0, 0], "hildebrand-wrist")
    assert days["peak30_cadence"].isna().all()


def test_whole_minutes_are_judged_unless_told_otherwise():
    table = pd.DataFrame({"seconds": 10, "counts_v": [600, 600, 0, 0, 0, 0] * 3})
    assert levels(joulebelt.daily(table)) == [0, 3, 0, 0]
    assert levels(joulebelt.daily(table, intensity_epoch=10)) == [2, 0, 1, 0]


def test_epochs_longer_than_a_minute_are_spread_over_theirs():
    table = pd.DataFrame({"seconds": 300, "counts_v": [0] * 18 + [10_000] * 2})
    (day,) = joulebelt.daily(table).itertuples()
    assert (day.not_worn_min, day.mvpa_min, day.mvpa_bouts) == (90, 10, 1)


def test_correcting_a_clocks_drift_breaks_no_bout(record):
    recording = record("2026-06-01 10:00:00", ("walk", 12))
    time = recording.epochs["time"] - pd.to_timedelta([0] * 6 + [1] * 6, unit="s")
    days = day_table([replace(recording, epochs=recording.epochs.assign(time=time))])
    assert days[["mvpa_bouts", "mvpa_bout_min"]].values.tolist() == [[1, 12]]


@pytest.mark.parametrize(
    ("pattern", "bouts", "minutes"),
    [
        ("M" * 9, 0, 0),
        ("M" * 10, 1, 10),
        ("MMMM..MMMM", 1, 8),
        ("MMMMMM...MMMMMM", 0, 0),
        ("M..M..M..M..M", 0, 0),
        ("M" * 10 + "..." + "M" * 10, 2, 20),
    ],
)
def test_bouts_of_mvpa(counts, pattern, bouts, minutes):
    table = counts(*((3000 if letter == "M" else 50, 1) for letter in f"..{pattern}.."))
    (day,) = joulebelt.daily(table).itertuples()
    assert (day.mvpa_bouts, day.mvpa_bout_min) == (bouts, minutes)


def test_sitting_bouts_breaks_and_peak_cadence(person):
    stretches = ("sit", 29), ("stand", 1), ("sit", 30), ("run", 10), ("sit", 45), ("walk", 25)
    (day,) = person(None, *stretches, ("sit", 5), ("gap", 1), ("stand", 1)).days.itertuples()
    assert (day.sb_bouts, day.sb_bout_min, day.sb_breaks) == (2, 75, 3)
    assert day.peak30_cadence == round((10 * 160 + 20 * 110) / 30, 2)


@pytest.mark.parametrize(
    ("cut_points", "words"),
    [
        ("fredson", "write one of"),
        ("counts_v:100,2020", "three numbers"),
        ("counts_v:100,x,5999", "three numbers"),
        ("counts_v:100,5999,2020", "must rise"),
        ("enmo:0.04,0.1,0.4", "write enmo_g"),
        ("sasaki", "counts_vm, which the table lacks"),
        ("met", "with a body"),
    ],
)
def test_cut_points_that_cannot_be_used(counts, cut_points, words):
    with pytest.raises(InputError, match=words):
        joulebelt.daily(counts((5, 2)), cut_points=cut_points)


def test_cut_points_on_enmo_warn_of_gravity_even_from_an_exported_table(record, caplog):
    exported = epoch_table([record(None, ("sit", 3), gravity_error=0.05)])
    joulebelt.daily(exported, cut_points="vaha-ypya")
    assert not caplog.text
    joulebelt.daily(exported, cut_points="hildebrand")
    assert "gravity is 5.0% off" in caplog.text
