"""Other programs' tables: the cases in awkward-tables/, and synthetic ones of their kinds."""

import io
import logging
from datetime import UTC

import numpy as np
import pandas as pd
import pytest

import joulebelt
from joulebelt.errors import InputError
from joulebelt.readers.epochs import read_epochs
from joulebelt.readers.heart import read_heart_rate

BODY = "--sex f --age 34 --height 168 --mass 61"
DIARY = "export three_days.csv --days --diary"


@pytest.fixture
def run(cli, data, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tzlocal.get_localzone", lambda: UTC)

    def command(line):
        folder = data / "awkward-tables"
        words = [folder / w if (folder / w).is_file() else w for w in line.split()]
        return cli(*words)

    return command


@pytest.mark.parametrize(
    ("line", "figures"),
    [
        ("export biobank_wrist.csv --days --site wrist", {"mvpa_min": [0]}),
        ("export biobank_wrist.csv --days", {"mvpa_min": [0], "sleep_min": [480], "sb_min": [120]}),
        ("export biobank_unworn.csv --days", {"worn_min": [0], "valid": [False]}),
        ("export wristband_counts.csv --days", {"not_worn_min": [30], "mvpa_min": ["empty"]}),
        ("export actilife_chosen_columns.csv --days", {"steps": ["empty"]}),
        (f"replay activpal_g_compressed.csv {BODY} --people", {"site": ["thigh"], "gap_min": [0]}),
        (f"replay activpal_g_compressed.csv {BODY} --days", {"worn_min": [10]}),
        (f"{DIARY} diary_types.csv", {"worn_min": [900, 960]}),
        (f"{DIARY} diary_two_pairs.csv", {"worn_min": [840, 960]}),
        (f"{DIARY} diary_off_date.csv", {"worn_min": [960, 1440, 600]}),
        (f"{DIARY} diary_past_midnight.csv", {"worn_min": [1020, 990]}),
        (
            "export may_sixth.csv --days --diary diary_us_dates.csv --date-order mdy",
            {"worn_min": [720]},
        ),
        ("export three_days.csv three_days_b.csv --people", {"worn_min": [980, 720]}),
        (
            "replay --wearers wearers_counts.csv --people --jobs 1",
            {"wearer": ["A", "B"], "model": ["freedson"] * 2, "sb_min": [20, 0]},
        ),
        ("estimate --wearers wearers_counts.csv --people --model freedson", {"wearer": ["A", "B"]}),
        (
            f"estimate mi_epochs.csv {BODY} --hr hr_other_name.csv --columns hr=syke",
            {"hr_bpm": [110]},
        ),
        (f"estimate mi_epochs.csv {BODY} --hr rr_only.txt", {"hr_bpm": [80, 80, 80]}),
    ],
)
def test_a_public_case_has_its_right_result(run, line, figures):
    table = pd.read_csv(io.StringIO(run(f"{line} --csv -").out)).astype(object).fillna("empty")
    assert {name: table[name].tolist()[: len(want)] for name, want in figures.items()} == figures


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("export no_movement.csv --people", "no measure of movement"),
        ("export activpal_events_ex.csv --days", "activPAL events"),
        ("export actiware_dutch.csv --days", "Actiwatch export"),
        (f"estimate wristband_counts.csv {BODY} --model freedson", "not ActiGraph's"),
        ("export may_sixth.csv --days --diary diary_us_dates.csv", "--date-order mdy"),
    ],
)
def test_a_public_case_is_refused_with_its_cause(run, line, words):
    result = run(line)
    assert (result.status, words in result.err) == (2, True)


def minutes(count=120, **columns):
    times = pd.date_range("2024-05-14", periods=count, freq="min").astype(str)
    return pd.DataFrame({"timestamp": times, **columns})


@pytest.mark.parametrize(
    ("columns", "site", "mvpa_min"),
    [
        ({"ENMO": 0.08, "anglez": 10}, None, None),
        ({"ENMO": 0.08, "anglez": 10}, "hip", 120),
        ({"ENMO": 0.08, "anglez": 10}, "wrist", 0),
        ({"mad_mg": 100}, "wrist", None),
        ({"axis1": 2500}, None, 120),
        ({"axis1": 2500}, "wrist", None),
        ({"axis1": 2500}, "ankle", None),
        ({"Axis1 (wrist)": 2500}, None, None),
        ({"axis1": 2500, "placement": "left wrist"}, None, None),
        ({"counts": 2500, "White Light": 3, "steps": 0}, None, None),
    ],
)
def test_cut_points_are_applied_only_where_they_suit(caplog, columns, site, mvpa_min):
    found = joulebelt.daily(minutes(**columns), site=site)["mvpa_min"].item()
    assert (None if np.isnan(found) else found) == mvpa_min
    assert ("intensity are left empty" in caplog.text) == (mvpa_min is None)


@pytest.mark.parametrize(
    ("name", "first_half", "second_half", "worn_min", "sleep_min"),
    [
        ("nonwear", 1, 0, 60, 0),
        ("Off-Wrist Status", 0, 1, 60, 0),
        ("wear", True, False, 60, 0),
        ("Nonwear Time (s)", 45, 15, 60, 0),
        ("nonwearscore", 3, 1, 60, 0),
        ("imputed", True, False, 60, 0),
        ("wearing", "w", "nw", 60, 0),
        ("sleep", "S", "W", 120, 60),
        ("is_sleep", 0.0, 0.9, 120, 60),
        ("SleepPeriodTime", 1, 0, 120, 60),
        ("Sleep/Wake", 1, 0, 120, 0),
    ],
)
def test_a_tables_own_marks(name, first_half, second_half, worn_min, sleep_min):
    table = minutes(axis1=300, **{name: [first_half] * 60 + [second_half] * 60})
    for epochs in (table, joulebelt.classify(table)):
        (day,) = joulebelt.daily(epochs).itertuples()
        assert (day.worn_min, day.sleep_min) == (worn_min, sleep_min)


def test_a_table_that_cannot_show_wear_is_warned_of(caplog):
    caplog.set_level(logging.WARNING)
    joulebelt.daily(minutes(enmo_mg=2), site="wrist", wear="none")
    assert not caplog.text
    joulebelt.daily(minutes(enmo_mg=2), site="wrist")
    assert "nothing in the table shows when the device was off" in caplog.text


@pytest.mark.parametrize("columns", [{"hr": 70}, {"Activity": 120}, {"lux": 3, "steps": np.nan}])
def test_a_table_without_movement_is_refused(columns):
    with pytest.raises(InputError, match="no measure of movement"):
        joulebelt.people(minutes(**columns))


def test_a_running_total_is_not_steps_and_counts_have_no_postures(caplog):
    (day,) = joulebelt.daily(minutes(axis1=300, steps=np.arange(120) * 90)).itertuples()
    assert pd.isna([day.steps, day.sitting_min]).all()
    assert "running total" in caplog.text


def test_an_export_reads_back_as_it_was_judged():
    table = minutes(counts=2500, steps=0, offWrist=[0] * 60 + [1] * 60)
    for rules, worn_min in (({}, 60), ({"wear": "none"}, 120)):
        text = joulebelt.classify(table, **rules).to_csv(index=False)
        (day,) = joulebelt.daily(
            pd.read_csv(io.StringIO(text)).drop(columns="offWrist")
        ).itertuples()
        assert (day.worn_min, day.cut_points) == (worn_min, "none")


def test_marked_sleep_is_worn_however_still():
    assert joulebelt.daily(minutes(480, axis1=0, sleep=1))["sleep_min"].item() == 480


def test_hourly_totals_have_no_intensity_and_daily_ones_are_refused():
    table = minutes(3 * 1440, axis1=30_000, steps=500)
    days = joulebelt.daily(table[::60])
    assert (days["steps"].tolist(), days["lpa_min"].count()) == ([12_000] * 3, 0)
    with pytest.raises(InputError, match="rows of over an hour"):
        joulebelt.daily(table[::1440])


@pytest.mark.parametrize(
    ("tail", "columns", "steps"),
    [
        (",80,2121", {}, 80),
        (",80", {"steps": "none"}, None),
        (",85,0,60,0,0", {}, None),
        (",85,0,60,0,0", {"steps": "6"}, 85),
        (",80,300,0,60,0,0,2121", {}, 80),
    ],
)
def test_actilifes_unnamed_columns_are_steps_only_where_that_is_clear(
    data, save, tail, columns, steps
):
    lines = (data / "awkward-tables" / "actilife_chosen_columns.csv").read_text().splitlines()
    path = save("\n".join(line.replace(",2121", tail) for line in lines))
    first = read_epochs(path, columns=columns).iloc[0]
    assert (first.get("steps"), round(first["counts_vm"])) == (steps, 2121)


@pytest.mark.parametrize(
    "text",
    [
        "0.75\n" * 40,
        "0,75\n" * 40,
        "".join(f"{n},750\n" for n in range(40)),
        "elapsed_s,HR (%max),HR (bpm)\n0,43,80\n1,43,80\n",
    ],
)
def test_heart_rate_is_found_by_its_values_or_its_unit(save, text):
    assert set(read_heart_rate(save(text))["hr_bpm"]) == {80}


def test_files_of_one_name_are_two_people_and_named_people_are_joined(tmp_path):
    paths = [tmp_path / name for name in ("a/x.csv", "b/x.csv", "a/1.csv", "a/2.csv")]
    named = minutes(240, axis1=300, wearer="P01")
    tables = minutes(axis1=300), minutes(axis1=300), named[:120], named[120:]
    for path, table in zip(paths, tables, strict=True):
        path.parent.mkdir(exist_ok=True)
        table.to_csv(path, index=False)
    assert joulebelt.people(paths, valid_hours=1)["worn_min"].tolist() == [120, 120, 240]
    assert joulebelt.people(paths, wearer="P01")["wearer"].tolist() == ["P01"]
