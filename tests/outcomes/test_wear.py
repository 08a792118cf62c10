from dataclasses import replace

import numpy as np
import pytest

import joulebelt
from joulebelt.errors import InputError
from joulebelt.outcomes.days import day_table
from joulebelt.outcomes.rules import Rules
from joulebelt.outcomes.wear import choi, mark_not_worn, troiano

MONDAY = "2026-06-01"


@pytest.mark.parametrize(
    ("rule", "stretches", "not_worn"),
    [
        (choi, [(0, 89)], 0),
        (choi, [(0, 90)], 90),
        (choi, [(0, 30), (9000, 2), (0, 58)], 90),
        (choi, [(0, 29), (1, 1), (0, 89)], 0),
        (choi, [(0, 60), (1, 3), (0, 60)], 0),
        (choi, [(0, 60), (np.nan, 1), (0, 60)], 0),
        (troiano, [(0, 59)], 0),
        (troiano, [(0, 1), (100, 2), (0, 28), (100, 2), (0, 27)], 60),
        (troiano, [(0, 50), (101, 1), (0, 50)], 0),
        (troiano, [(0, 50), (1, 3), (0, 50)], 0),
    ],
)
def test_the_papers_limits(counts, rule, stretches, not_worn):
    assert rule(counts((500, 5), *stretches, (500, 5))["counts_v"].to_numpy()).sum() == not_worn


def test_counts_with_a_pulse_are_worn_unless_a_rule_is_named(counts):
    table = counts((0, 100)).assign(hr_bpm=55)
    assert [joulebelt.daily(table, wear=w)["worn_min"].item() for w in ("auto", "choi")] == [100, 0]


def test_none_takes_back_the_marks_of_a_replay(record):
    recording = record(MONDAY, ("table", 90), ("walk", 10))
    marked = replace(recording, epochs=mark_not_worn(recording.epochs))
    (day,) = day_table([marked], Rules(wear="none")).itertuples()
    assert (day.worn_min, day.sitting_min, day.sb_min, day.wear_rule) == (100, 90, 90, "none")


def test_an_exported_table_keeps_its_wear_until_another_rule_is_named(counts):
    exported = joulebelt.classify(counts((500, 5), (0, 70), (500, 5), (0, 100)), wear="troiano")
    days = [joulebelt.daily(exported, wear=wear).iloc[0] for wear in ("auto", "choi")]
    assert [(day.not_worn_min, day.wear_rule) for day in days] == [(170, "troiano"), (100, "choi")]


@pytest.fixture
def diary(tmp_path):
    def write(text):
        (tmp_path / "diary.csv").write_text(text)
        return tmp_path / "diary.csv"

    return write


@pytest.mark.parametrize(
    ("text", "worn_min"),
    [
        ("wearer,on,off\nP1,2026-06-01 00:30,2026-06-01 22:00\n", [1290, 1440]),
        (
            "ID;Date;Time on;Time off\nP1;01.06.2026;7:00;12:00\nP1;01.06.2026;13:00;1:00\n",
            [960, 1440],
        ),
        (
            "on,off\n2026-06-01T06:00Z,2026-06-01T22:30Z\n2026-06-02T08:00+02,2026-06-02T09:00+02\n",
            [960, 90],
        ),
        ("day,on,off\n2,08:00,20:00\n", [1320, 720]),
        ("date,off,on\n2026-06-02,13:00,13:45\n", [1320, 1395]),
        ("name,on,off\nP1,2026-06-02 13:45,2026-06-02 13:00\n", [1320, 1395]),
        ("wearer,on,off\nP2,2026-06-01 07:00,2026-06-01 22:00\n", [1320, 1440]),
    ],
)
def test_a_diary_speaks_for_its_own_days_and_people(person, diary, text, worn_min):
    days = person(MONDAY, ("table", 120), ("sit", 2760), diary=diary(text)).days
    assert days["worn_min"].tolist() == worn_min
    assert (days["worn_min"] + days["not_worn_min"]).tolist() == [1440, 1440]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("wearer,began\nP1,2026-06-01 07:00\n", "on and off"),
        ("on,off\n07:00,22:00\n", "beside a date"),
        ("on,off\n2026-06-01 07:00,\n", "line 2"),
        ("date,on,off\n01/06/2026,07:00,22:00\n", "two ways"),
        ("on,off\n2026-06-01 07:00,2026-06-01 22:00\n2026-06-02 07:00,2026-06-02 01:00\n", "dates"),
    ],
)
def test_a_bad_diary_is_refused_before_the_work(diary, text, words):
    with pytest.raises(InputError, match=words):
        Rules(diary=diary(text))
