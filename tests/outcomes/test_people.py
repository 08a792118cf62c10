import io
import json
import weakref
from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import joulebelt
from belt.energy.wearer import Wearer
from joulebelt.errors import InputError
from joulebelt.outcomes.days import people
from joulebelt.outcomes.rules import Rules
from joulebelt.report.tables import FORMATS, epoch_table, write_table
from joulebelt.results import Outputs, table_of, write_outputs

FRIDAY = "2026-06-05"


def day(walk_min, run_min=0, worn_min=700):
    return [
        ("walk", walk_min),
        ("run", run_min),
        ("sit", worn_min - walk_min - run_min),
        ("table", 1440 - worn_min),
    ]


def test_means_are_over_valid_days_and_by_kind_of_day(person):
    row = person(FRIDAY, *day(10), *day(40), *day(90, worn_min=599), *day(22, worn_min=600)).row
    assert (row["days"], row["valid_days"], row["valid"], row["mvpa_min"]) == (4, 3, False, 24)
    assert (row["weekday_valid_days"], row["weekday_mvpa_min"]) == (2, 16)
    assert (row["weekend_valid_days"], row["weekend_mvpa_min"]) == (1, 40)
    assert (row["mass_kg"], row["bmi"], row["meets_who_guideline"]) == (70, 22.9, None)


@pytest.mark.parametrize(
    ("age_years", "walk_min", "run_min", "is_met"),
    [
        (30, 21, 0, False),
        (30, 22, 0, True),
        (18, 0, 11, True),
        (17, 0, 59, False),
        (5, 60, 0, True),
        (4, 90, 0, None),
    ],
)
def test_the_guideline_depends_on_age(record, age_years, walk_min, run_min, is_met):
    recording = record(FRIDAY, *day(walk_min, run_min))
    (found,) = people(
        [replace(recording, wearer=Wearer("m", age_years, 175, 70))], Rules(valid_days=1)
    )
    assert found.row["meets_who_guideline"] is is_met


def test_bedtimes_are_averaged_around_midnight(person):
    nights = ("sit", 1410), ("lie", 450), ("sit", 1050), ("lie", 390), ("sit", 600)
    row = person(FRIDAY, *nights).row
    assert (row["sleep_start"], row["sleep_end"], row["sleep_period_min"]) == (
        "00:00",
        "07:00",
        420,
    )


def test_undated_time_and_long_gaps_show_in_the_row(record):
    parts = [
        record(FRIDAY, ("sit", 600), ("gap", 30), ("sit", 90), name="P1"),
        record(None, ("walk", 700), name="P1"),
        record("2026-06-09", ("sit", 600), name="P1"),
    ]
    (found,) = people(parts)
    assert found.days["valid"].tolist() == [True, False, False, False, True, False]
    lost = [found.row[name] for name in ("undated_min", "gap_min", "longest_gap_min", "mvpa_min")]
    assert lost == [700, 84 * 60 + 30, 84 * 60, 0]


@pytest.mark.parametrize(
    ("rules", "worn_min"),
    [
        ({"from_": "2026-06-06", "to": "2026-06-06"}, [0]),
        ({"from_": 2}, [0, 1380]),
        ({"to": "2026-06-05T23:00"}, [1380]),
        ({"to": "2026-06-06 00:10"}, [1410, 0]),
    ],
)
def test_from_and_to_cut_after_wear_is_judged(person, rules, worn_min):
    found = person(FRIDAY, ("sit", 1410), ("table", 1530), ("sit", 1380), **rules)
    assert found.days["worn_min"].tolist() == worn_min
    assert len(found.epochs) == found.days[["worn_min", "not_worn_min"]].sum(axis=None)


def test_windows_add_columns_to_days_and_people(person):
    stretches = ("sit", 530), ("walk", 20), ("sit", 880), ("run", 10)
    row = person(FRIDAY, *stretches, window=["work=9-17", "22:00-06:00"]).row
    assert (row["work_worn_min"], row["work_mvpa_min"], row["work_steps"]) == (480, 10, 1100)
    assert (row["w2200_0600_worn_min"], row["w2200_0600_vpa_min"], row["mvpa_min"]) == (480, 10, 30)


def test_cycling_is_a_part_of_other_and_unknown_to_old_firmware(person):
    days = person(FRIDAY, ("sit", 1440), ("cycle", 20)).days
    assert days["other_min"].tolist() == [0, 20]
    assert days["cycling_min"].fillna(-1).tolist() == [-1, 20]


@pytest.mark.parametrize(
    "rules",
    [
        {"wear": "Choy"},
        {"valid_hours": 25},
        {"valid_days": 0},
        {"from_": "5/6/2026"},
        {"from_": "2026-06-06", "to": "2026-06-05"},
        {"window": "9-25"},
        {"window": ["a=9-10", "a=11-12"]},
    ],
)
def test_rules_that_cannot_be_used(rules):
    with pytest.raises(InputError):
        Rules(**rules)


def test_the_parts_of_a_day_add_up(person):
    kinds = st.sampled_from(["lie", "table", "sit", "stand", "walk", "run", "gap"])

    @settings(max_examples=15)
    @given(
        st.lists(st.tuples(kinds, st.integers(1, 250)), min_size=1, max_size=8),
        st.sampled_from(["auto", "choi", "troiano", "none"]),
        st.sampled_from(["auto", "sadeh", "none"]),
    )
    def check(stretches, wear, sleep):
        found = person("2026-10-24 21:00", *stretches, wear=wear, sleep=sleep)
        parts = found.days[["sleep_min", "sb_min", "lpa_min", "mvpa_min"]]
        assert parts.sum(axis=1).tolist() == found.days["worn_min"].tolist()
        assert not (found.minutes["asleep"] & ~found.minutes["worn"]).any()
        assert found.row["days"] == len(parts)

    check()


@pytest.fixture
def cohort(record, tmp_path):
    recordings = [
        record(FRIDAY, *day(30), name="007", site="waist"),
        record("2026-07-01", *day(5), name="=P2", source="belt2"),
    ]
    write_table(epoch_table(recordings), tmp_path / "epochs.parquet")
    return tmp_path / "epochs.parquet"


def test_the_command_and_the_function_give_the_same_people(cli, cohort):
    flags = ("--valid-days", 1, "--cut-points", "troiano", "--window", "am=0-12")
    rows = json.loads(cli("export", cohort, "--people", "--json", "-", *flags).out)
    frame = joulebelt.people(cohort, valid_days=1, cut_points="troiano", window="am=0-12")
    assert rows == json.loads(frame.to_json(orient="records"))
    assert [(r["wearer"], r["am_mvpa_min"], r["meets_who_guideline"]) for r in rows] == [
        ("007", 30, True),
        ("=P2", 5, False),
    ]


def test_people_outside_the_span_are_named(cli, cohort):
    result = cli("export", cohort, "--people", "--from", "2026-06-20")
    assert pd.read_csv(io.StringIO(result.out))["first_day"].tolist() == ["2026-07-01"]
    assert "007: left out" in result.err
    assert cli("export", cohort, "--days", "--from", "2027-01-01").status == 2


@pytest.mark.slow
@pytest.mark.parametrize("format", FORMATS)
def test_only_the_latest_people_are_in_memory(record, tmp_path, format):
    alive = []

    def groups():
        for number in range(5):
            assert sum(reference() is not None for reference in alive) <= 2
            recording = record(FRIDAY, ("walk", 3), name=f"P{number}")
            alive.append(weakref.ref(recording))
            yield [recording]

    path = tmp_path / f"epochs.{format}"
    write_outputs(groups(), Outputs(**{format: path}), Rules())
    assert joulebelt.people(path, valid_hours=0)["mvpa_min"].tolist() == [3] * 5


def test_a_spare_device_fills_a_gap_but_one_worn_at_once_is_named(record, caplog):
    own = record(FRIDAY, ("sit", 600), ("gap", 1440), ("sit", 60), name="P1")
    spare = record(f"{FRIDAY} 12:00", ("walk", 60), name="P1", source="spare")
    undated = record(None, ("sit", 7), name="P1", source="third")
    days = table_of([[own, spare, undated]], Rules(), "days")
    assert (days["worn_min"].tolist(), caplog.text) == ([660, 60, 7], "")
    assert len(table_of([[own, replace(own, source="spare")]], Rules(), "people")) == 1
    assert "P1: 660 min were recorded by two devices at once" in caplog.text
    assert len(table_of([[undated, replace(undated, source="spare")]], Rules(), "people")) == 2
    assert "P1: has recordings without a clock" in caplog.text
