import csv
import json
import sqlite3
from contextlib import closing

import pandas as pd
import pytest

from joulebelt.errors import InputError
from joulebelt.outcomes.days import day_table, people
from joulebelt.output import check_outputs, open_output
from joulebelt.readers.epochs import read_epochs
from joulebelt.report.actilife import write_actilife
from joulebelt.report.tables import FORMATS, epoch_table, write_table
from joulebelt.sources import read_recordings

RELEASED = "time,elapsed_s,seconds,activity,mi_g,v_g,h_g,enmo_g,mad_g,counts_v,counts_vm,steps,"
RELEASED += "hr_bpm,active_kcal,total_kcal,flags,"


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_csv_has_the_promised_columns_local_times_and_empty_gaps(record, tmp_path):
    path = tmp_path / "epochs.csv"
    write_table(epoch_table([record("2026-03-29 01:59", ("walk", 1), ("gap", 1))]), path)
    assert path.read_text().startswith(RELEASED)
    walk, gap = rows_of(path)
    assert (walk["time"], gap["time"]) == ("2026-03-29T01:59:00+01:00", "2026-03-29T03:00:00+02:00")
    assert (walk["steps"], walk["total_kcal"], walk["hr_bpm"]) == ("110", "5", "")
    assert (gap["seconds"], gap["steps"], gap["total_kcal"], gap["flags"]) == ("0", "", "", "gap")


@pytest.mark.parametrize(
    ("start", "time"), [("2026-01-05", "2026-01-05T00:00:00-03:30"), (None, None)]
)
def test_json_times(record, tmp_path, start, time):
    table = epoch_table([record(start, ("sit", 1), zone="America/St_Johns")])
    write_table(table, tmp_path / "epochs.json")
    assert json.loads((tmp_path / "epochs.json").read_text())[0]["time"] == time


@pytest.mark.slow
@pytest.mark.parametrize("format", FORMATS)
def test_every_format_reads_back_to_the_same_days(record, tmp_path, format):
    recordings = [
        record("2026-10-24 23:00", ("walk", 70), ("gap", 9), ("sit", 200), name="=1+1"),
        record("2026-10-24 23:00", ("sit", 5), name="007", source="belt2", model="chen-linear"),
    ]
    write_table(epoch_table(recordings), tmp_path / f"epochs.{format}")
    again = read_recordings(tmp_path / f"epochs.{format}")
    pd.testing.assert_frame_equal(day_table(again), day_table(recordings), check_dtype=False)


@pytest.mark.parametrize("text", ["=HYPERLINK(1)", "+A1", "-2+3", "@SUM(A1)", "\t=1", " =1"])
def test_a_name_or_note_stays_text_in_a_spreadsheet(record, tmp_path, text):
    write_table(day_table([record(None, ("sit", 1), name=text, note=text)]), tmp_path / "d.csv")
    (row,) = rows_of(tmp_path / "d.csv")
    assert row["wearer"] == row["note"] == f"'{text}"


def test_actilife_layout_keeps_counts_and_leaves_gaps_empty(record, tmp_path):
    path = tmp_path / "counts.csv"
    (person,) = people([record("2026-02-03 08:00", ("walk", 1), ("gap", 1), ("sit", 1))])
    write_actilife(person, path)
    lines = path.read_text().splitlines()
    assert lines[4] == "Epoch Period (hh:mm:ss) 00:01:00"
    assert lines[11:13] == ["2/3/2026,08:00:00,3000,4000,0,110,5000", "2/3/2026,08:01:00,,,,,"]
    assert read_epochs(path)["counts_vm"].sum() == 5000


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "old.csv"
    path.write_text("kept")

    def fail_half_way():
        with open_output(path) as file:
            file.write(b"half")
            raise OSError("disk full")

    with pytest.raises(OSError, match="disk full"):
        fail_half_way()
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("old.csv", "kept")]


def test_no_result_replaces_an_archive(tmp_path):
    with closing(sqlite3.connect(tmp_path / "study.db")) as db:
        db.execute("CREATE TABLE epochs (x)")
    with pytest.raises(InputError, match="archive"):
        write_table(pd.DataFrame({"x": [1]}), tmp_path / "study.db")


@pytest.mark.parametrize(
    ("outputs", "cause"),
    [
        (["./in.csv"], "an input"),
        (["a.csv", "a.csv"], "another result"),
        (["-", "-"], "standard output"),
        (["nowhere/a.csv"], "no folder"),
        (["."], "is a folder"),
    ],
)
def test_outputs_are_checked_before_the_work(tmp_path, monkeypatch, outputs, cause):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=cause):
        check_outputs(outputs, ["in.csv"])
