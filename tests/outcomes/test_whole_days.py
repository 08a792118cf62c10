"""Which days and nights count. Every recording here is synthetic."""

from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import joulebelt
from joulebelt.errors import InputError
from joulebelt.outcomes.days import people
from joulebelt.outcomes.rules import Rules
from joulebelt.report.summary import person_text

MONDAY = "2026-06-01"
# From midnight: asleep until 07:00 and from 23:00, with 40 min of walking.
DAY = [
    ("lie", 420),
    ("sit", 60),
    ("walk", 20),
    ("sit", 600),
    ("walk", 20),
    ("sit", 260),
    ("lie", 60),
]
DAY_KCAL = (1440 + 160) / 0.9
KINDS = [kind for kind, minutes in DAY for _ in range(minutes)]


def hours(first, last):
    """The stretches of a run of such days, between two hours counted from the first midnight."""
    return [(KINDS[minute % 1440], 1) for minute in range(round(first * 60), round(last * 60))]


def identical_week(start, zone, epoch_s, bedtime_h):
    """By the wearer's clock, each day has 8 h of sleep, an hour's walk and 2,000 kcal."""
    elapsed_s = np.arange(0, 7 * 86400, epoch_s)
    unix_s = start.replace(tzinfo=ZoneInfo(zone)).timestamp() + elapsed_s
    time = pd.Series(pd.to_datetime(unix_s, unit="s", utc=True))
    local = time.dt.tz_convert(zone).dt.tz_localize(None)
    since_bed_h = ((local - local.dt.normalize()).dt.total_seconds() / 3600 - bedtime_h) % 24
    is_asleep, is_walking = since_bed_h < 8, since_bed_h.between(12, 13, "left")
    active_kcal = is_walking * 360 * epoch_s / 3600
    return pd.DataFrame(
        {
            "time": time,
            "elapsed_s": elapsed_s,
            "seconds": epoch_s,
            "epoch_s": epoch_s,
            "utc_offset_min": (local - time.dt.tz_localize(None)).dt.total_seconds() // 60,
            "activity": np.select([is_asleep, is_walking], ["lying", "walking"], "sitting"),
            "mi_g": np.where(is_walking, 0.3, 0.01),
            "counts_v": np.select([is_asleep, is_walking], [0.05, 50], 10) * epoch_s,
            "steps": is_walking * 2 * epoch_s,
            "lying_still_s": is_asleep * epoch_s,
            "active_kcal": active_kcal,
            "total_kcal": active_kcal + 1440 * epoch_s / 86400,
        }
    )


# Each zone, with the Monday before its clocks change, if they do.
WEEKS = [
    *(("UTC", MONDAY), ("Asia/Kathmandu", MONDAY), ("Pacific/Kiritimati", MONDAY)),
    *(("Europe/Oslo", "2026-03-23"), ("Europe/Oslo", "2026-10-19")),
    *(("America/Santiago", "2026-08-31"), ("America/Santiago", "2026-03-30")),
    *(("America/Havana", "2026-10-26"), ("Australia/Lord_Howe", "2026-09-28")),
]


def check_identical_week(week, start_s, epoch_s, bedtime_h, sleep, day_starts):
    zone, monday = week
    start = datetime.fromisoformat(monday) + pd.Timedelta(seconds=start_s)
    table = identical_week(start, zone, epoch_s, bedtime_h)
    (row,) = joulebelt.people(table, sleep=sleep, day_starts=day_starts).itertuples()
    assert row.total_kcal == pytest.approx(2000, rel=0.01)
    assert row.activity_level == pytest.approx(2000 / 1440, rel=0.01)
    # Sleep is scored by the minute, and Cole and Kripke's window takes a few off each night.
    days = joulebelt.daily(table, sleep=sleep, day_starts=day_starts)
    day_min = days["sleep_min"][days["whole"]].mode().max()
    assert day_min == pytest.approx(480, abs=1 if sleep == "lying" else 5)
    assert row.sleep_min == pytest.approx(day_min, rel=0.01)
    if table["utc_offset_min"].nunique() == 1:  # or one night really is an hour longer or shorter
        assert row.tst_min == pytest.approx(day_min, rel=0.01)
    assert row.whole_days >= row.whole_sleep_days >= 4
    assert row.valid_days <= 7


def any_identical_week(epochs_s):
    return given(
        week=st.sampled_from(WEEKS),
        start_s=st.integers(0, 7 * 86400),
        epoch_s=st.sampled_from(epochs_s),
        bedtime_h=st.sampled_from([21, 23, 0, 2]),
        sleep=st.sampled_from(["lying", "cole-kripke"]),
        day_starts=st.sampled_from(["00:00", "04:00"]),
    )


@pytest.mark.slow
def test_a_week_of_identical_days_gives_that_day():
    noon = example(
        week=WEEKS[0], start_s=43200, epoch_s=60, bedtime_h=23, sleep="lying", day_starts=0
    )
    check = any_identical_week([10, 15, 30, 60, 300])(check_identical_week)
    settings(max_examples=40)(noon(check))()


@pytest.mark.soak
def test_any_week_of_identical_days_gives_that_day():
    check = any_identical_week([1, 5, 10, 15, 30, 60, 300])(check_identical_week)
    settings(max_examples=600)(check)()


def test_a_week_from_noon_to_noon(person):
    found = person(f"{MONDAY} 12:00", *hours(12, 7 * 24 + 12))
    row = found.row
    assert (row["valid_days"], row["whole_days"], row["nights"]) == (7, 6, 7)
    assert (row["total_kcal"], row["sleep_min"]) == pytest.approx((DAY_KCAL, 480), abs=0.01)
    assert row["weekday_total_kcal"] == row["weekend_total_kcal"] == row["total_kcal"]
    assert "Mean energy is from 6 whole days." in person_text(found)


@pytest.mark.parametrize(
    ("rules", "is_valid"),
    [
        ({}, False),
        ({"valid_hours": 3}, True),
        ({"valid_hours": 4}, False),
        ({"waking_hours": 3}, True),
    ],
)
def test_a_night_and_three_hours_is_not_a_valid_day(person, rules, is_valid):
    (day,) = person(MONDAY, *hours(0, 10.25), **rules).days.itertuples()
    assert (day.worn_min, day.waking_min, day.valid) == (615, 195, is_valid)


def test_without_a_whole_day_the_means_are_empty_and_the_summary_says_why(person):
    found = person(f"{MONDAY} 08:00", *hours(8, 22))
    assert (found.row["valid_days"], found.row["steps"]) == (1, 4400)
    assert np.isnan([found.row[n] for n in ("total_kcal", "activity_level", "sleep_min")]).all()
    assert "no mean of energy, because no day is whole" in person_text(found)


def test_a_device_taken_off_at_night_gives_energy_and_no_sleep(person):
    row = person(MONDAY, *[("table" if kind == "lie" else kind, n) for kind, n in DAY] * 4).row
    assert (row["valid_days"], row["whole_days"], row["whole_sleep_days"]) == (4, 2, 0)
    assert row["total_kcal"] == pytest.approx(DAY_KCAL, abs=0.01)
    assert np.isnan(row["sleep_min"])


def test_an_afternoon_or_a_part_of_a_night_without_it(person):
    afternoon = *hours(24, 37), ("table", 180), *hours(40, 48)
    night = *hours(48, 50), ("table", 90), *hours(51.5, 72)
    days = person(MONDAY, *DAY, *afternoon, *night, *DAY).days
    assert days["valid"].all()
    assert days["whole"].tolist() == [True, False, True, True]
    assert days["whole_sleep"].tolist() == [True, False, False, True]


@pytest.mark.parametrize(("first", "last", "nights"), [(2, 51, 1), (22, 56, 2), (23.5, 56, 1)])
def test_a_night_cut_short_by_the_wear_is_not_a_night(person, first, last, nights):
    start = pd.Timestamp(MONDAY) + pd.Timedelta(hours=first)
    row = person(str(start), *hours(first, last)).row
    assert (row["nights"], row["sleep_period_min"], row["sleep_start"]) == (nights, 480, "23:00")


def test_a_shower_on_rising_leaves_the_night_whole(person):
    row = person(MONDAY, *[("lie", 420), ("table", 70), *hours(8 + 1 / 6, 24)] * 3).row
    assert [row[n] for n in ("nights", "whole_sleep_days", "sleep_min")] == [2, 3, 480]


@pytest.mark.parametrize(
    ("rest_of_night", "figures"),
    [([("sit", 70), ("lie", 230)], [1, 410, 70, 1]), ([("sit", 6), ("table", 294)], [0])],
)
def test_getting_up_at_two(person, rest_of_night, figures):
    row = person(f"{MONDAY} 20:00", *hours(20, 26), *rest_of_night, *hours(7, 12)).row
    assert [row[n] for n in ("nights", "tst_min", "waso_min", "wakings")][: len(figures)] == figures


def test_a_window_named_night_changes_no_other_column(person):
    week = f"{MONDAY} 12:00", *hours(12, 84)
    plain, windowed = person(*week).row, person(*week, window="night=22:00-06:00").row
    assert pd.Series(plain).equals(pd.Series(windowed)[list(plain)])
    assert windowed["night_sleep_min"] == 420


def test_without_a_clock_nights_off_the_body_leave_days_whole(person):
    from_noon = [("table" if kind == "lie" else kind, n) for kind, n in hours(12, 12 + 72)]
    assert person(None, *from_noon).row["total_kcal"] == pytest.approx(DAY_KCAL, abs=0.01)


def test_a_change_of_the_clocks_in_a_gap_stays_in_its_own_day(record):
    parts = [
        record(start, ("walk", n), name="P1")
        for start, n in (("2026-10-25", 60), ("2026-10-26 00:05", 1435))
    ]
    assert people(parts)[0].days["missing_min"].tolist() == [1440, 5]


def test_a_nap_is_not_the_night_of_a_day_whose_night_was_missed(person):
    days = person(f"{MONDAY} 12:00", ("walk", 60), ("lie", 170), ("walk", 60)).days
    assert (days["sleep_min"].item(), days["sleep_period_min"].count()) == (170, 0)


@pytest.mark.parametrize("in_parcel", ["sit", "lie"])
def test_a_day_in_the_post_is_flagged_and_not_valid(person, in_parcel):
    found = person(MONDAY, (in_parcel, 720), ("sit", 720), *DAY, *DAY, waking_hours=0)
    assert found.days["in_post"].tolist() == [True, False, False]
    assert [found.row[n] for n in ("valid_days", "post_days", "steps", "nights")] == [2, 1, 4400, 1]
    assert "in the post, moving with almost no steps" in person_text(found)


def test_a_wearer_who_never_walks_or_whose_diary_says_so_is_not_in_the_post(person, tmp_path):
    seated = person(MONDAY, ("lie", 420), ("sit", 1020))
    assert seated.days["valid"].item()
    assert "check that it was worn" in person_text(seated)
    assert person(MONDAY, ("lie", 1440)).days["in_post"].item()
    (tmp_path / "diary.csv").write_text(f"date,on,off\n{MONDAY},07:00,23:00\n")
    assert person(MONDAY, ("sit", 1440), *DAY, diary=tmp_path / "diary.csv").days["valid"].all()


def test_the_steps_of_a_wrist_flag_no_day(record):
    recording = replace(record(MONDAY, ("sit", 1440), *DAY), site="wrist")
    assert not people([recording])[0].days["in_post"].any()


@pytest.mark.parametrize(
    ("zone", "start", "day_starts", "lengths_min"),
    [
        ("America/Santiago", "2026-09-05", "0", [1440, 1380, 1440]),
        ("America/Santiago", "2026-04-03", "0", [1440, 1500, 1440]),
        ("America/Havana", "2026-10-31", "0", [1440, 1500, 1440]),
        ("Europe/Oslo", "2026-03-28 04:00", "04:00", [1380, 1440]),
        ("Europe/Oslo", "2026-03-28 02:30", "02:30", [1410, 1410]),
    ],
)
def test_a_change_of_the_clocks_loses_no_minute(record, zone, start, day_starts, lengths_min):
    recording = record(start, ("walk", sum(lengths_min)), zone=zone)
    days = people([recording], Rules(day_starts=day_starts))[0].days
    assert days["worn_min"].tolist() == lengths_min
    assert not days["missing_min"].any()
    assert days["whole"].tolist() == [length == 1440 for length in lengths_min]


def test_a_late_evening_stays_with_its_day(person):
    late = f"{MONDAY} 12:00", ("sit", 780), ("walk", 30), ("sit", 1440)
    assert person(*late).days["mvpa_min"].tolist() == [0, 30, 0]
    found = person(*late, day_starts="04:00", window="night=00:00-02:00")
    assert found.days[["date", "mvpa_min", "night_mvpa_min"]].values.tolist() == [
        [MONDAY, 30, 30],
        ["2026-06-02", 0, 0],
    ]
    for limit in ({"to": MONDAY}, {"to": 1}):
        assert person(*late, day_starts="4", **limit).days["worn_min"].tolist() == [960]


@pytest.mark.parametrize("rules", [{"day_starts": "4am"}, {"day_starts": 24}, {"waking_hours": 25}])
def test_rules_that_cannot_be_used(rules):
    with pytest.raises(InputError):
        Rules(**rules)
