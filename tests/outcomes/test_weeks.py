"""Real days of counts against plain references, and the synthetic day."""

import io
import sqlite3
from contextlib import closing
from itertools import groupby

import pandas as pd
import pytest

import joulebelt
from joulebelt.sim.synthetic import bouts, synthetic_day

FIVE_DAYS = "waist-5-days.agd"
FILES = [FIVE_DAYS, *(f"nhanes-{number}.csv.gz" for number in (21005, 21006, 21007))]


def long_runs(flags, least):
    groups = [list(group) for _, group in groupby(flags)]
    return [flag and len(group) >= least for group in groups for flag in group]


def plain_choi(counts):
    groups = [list(group) for _, group in groupby(counts, bool)]
    quiet = []
    for before, group, after in zip([[], *groups], groups, [*groups[1:], []], strict=False):
        is_spike = len(group) <= 2 and len(before) >= 30 and len(after) >= 30
        quiet += [group[0] == 0 or is_spike] * len(group)
    return long_runs(quiet, 90)


def plain_troiano(counts):
    groups = [list(group) for _, group in groupby(counts, bool)]
    quiet = []
    for place, group in enumerate(groups):
        is_spike = len(group) <= 2 and max(group) <= 100 and 0 < place < len(groups) - 1
        quiet += [group[0] == 0 or is_spike] * len(group)
    return long_runs(quiet, 60)


def minutes_of(path):
    if path.suffix != ".agd":
        return pd.read_csv(path)
    query = """SELECT dataTimestamp / 864000000000 AS day, sum(axis1) AS axis1 FROM data
        GROUP BY dataTimestamp / 600000000 ORDER BY min(dataTimestamp)"""
    with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as db:
        return pd.read_sql(query, db)


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize(
    ("flags", "plain", "moderate"),
    [
        ([], plain_choi, 1952),
        (["--wear", "troiano", "--cut-points", "troiano"], plain_troiano, 2020),
    ],
)
def test_wear_and_mvpa_equal_a_plain_reference(cli, data, name, flags, plain, moderate):
    path = (data / "weeks" / name).resolve()
    minutes = minutes_of(path)
    counts, worn = minutes["axis1"], ~pd.Series(plain(minutes["axis1"].tolist()))
    expected = {
        "worn_min": worn,
        "sb_min": worn & (counts < 100),
        "mvpa_min": worn & (counts >= moderate),
    }
    expected = pd.DataFrame(expected).groupby(minutes["day"]).sum()
    days = pd.read_csv(io.StringIO(cli("export", path, "--days", *flags).out))
    assert days[list(expected)].values.tolist() == expected.values.tolist()
    assert days["valid"].tolist() == (expected["worn_min"] >= 600).tolist()


def test_a_device_on_the_bedside_table_is_not_asleep(data):
    days = joulebelt.daily(data / "weeks" / FIVE_DAYS, sleep="sadeh")
    assert days["sleep_min"].sum() == 0
    assert days["worn_min"].tolist() == [720, 811, 718, 770, 820, 0]


def test_counts_with_a_body_get_met_and_no_active_energy_while_not_worn(data, man):
    epochs = joulebelt.estimate(data / "weeks" / FIVE_DAYS, man, "freedson")
    assert not epochs["active_kcal"][epochs["activity"] == "not_worn"].any()
    (row,) = joulebelt.people(epochs).itertuples()
    assert (row.cut_points, row.mass_kg, row.valid_days, row.worn_min) == ("met", 70, 5, 767.8)


@pytest.mark.slow
def test_the_synthetic_walks_are_moderate_and_its_night_is_sleep(man):
    minutes = joulebelt.replay(synthetic_day(), man)
    for start_s, end_s, motion in bouts():
        inside = minutes[minutes["elapsed_s"].between(start_s, end_s - 60)]
        expected = {"walking": "mpa", "running": "vpa", "sleeping": "sleep"}.get(motion)
        assert not expected or set(inside["intensity"]) <= {expected}, (start_s, motion)
    assert joulebelt.daily(minutes)["sleep_min"].item() == pytest.approx(475, abs=2)


def test_the_epoch_length_does_not_change_a_real_recordings_minutes(data, man):
    path = data / "files" / "actigraph-90hz.gt3x"
    columns = ["worn_min", "sb_min", "lpa_min", "mpa_min", "vpa_min"]
    days = [joulebelt.daily(joulebelt.replay(path, man, epoch_s=s))[columns] for s in (60, 10, 1)]
    assert days[0].values.tolist() == days[1].values.tolist() == days[2].values.tolist()
    assert (days[0] > 0).sum(axis=None) > 2
