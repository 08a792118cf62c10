"""Wear diaries and sleep logs, on synthetic recordings."""

import io

import pandas as pd
import pytest

import joulebelt
from joulebelt.errors import InputError
from joulebelt.outcomes.rules import Rules
from joulebelt.report.tables import epoch_table, write_table

MONDAY = "2026-06-01"


@pytest.fixture
def save(tmp_path):
    def write(text):
        (tmp_path / "diary.csv").write_text(text.replace("D1", MONDAY).replace("D2", "2026-06-02"))
        return tmp_path / "diary.csv"

    return write


@pytest.mark.parametrize(
    ("text", "worn_min"),
    [
        ("date,on,off\nD1,07:00,22:00", [900, 1440]),
        ("date,off,on\nD1,22:00,07:00", [900, 1440]),
        ("date,off,on\nD1,13:00,13:45", [1395, 1440]),
        ("date,on,off\nD1,13:45,13:00", [1395, 1440]),
        ("date,off,on\nD1,00:30,07:00", [1020, 1440]),
        ("date,on,off\nD1,07:00,00:30\nD2,08:00,20:00", [1020, 750]),
        ("on,off\n46174.25,46174.75", [720, 1440]),
        ("date,on,off\nD1,00:00,24:00", [1440, 1440]),
        ("date,on,off\nD1,7.30,10 pm", [870, 1440]),
        ("Date,Time on 1,Time off 1,Time on 2,Time off 2\nD1,07:00,12:00,13:00,22:00", [840, 1440]),
        ("date,on,off,on,off\nD1,07:00,23:00,00:30,01:00\nD2,07:00,12:00,,", [960, 330]),
        ("date,on,off1,on1,off\nD1,07:00,12:00,13:00,22:00", [840, 1440]),
        ("date,off1,on1,off2,on2\nD1,08:00,08:30,23:30,00:30", [1380, 1410]),
        ("date1,on1,off1,date2,on2,off2\nD1,07:00,22:00,D2,05:00,12:00", [900, 420]),
        ("On Date,On Time,Off Date,Off Time\nD1,08:00,D2,10:00", [960, 600]),
        ("type,start,end\nNIGHT,D1 23:00,D2 07:00\nNOWEAR,D1 12:00,D1 13:00", [1380, 1440]),
        ("date,start,end,status\nD1,07:00,22:00,worn\nD1,12:00,13:00,not worn", [840, 1440]),
        ("date,start,end,worn\nD1,12:00,13:00,no", [1380, 1440]),
        ("nonwear_start,nonwear_end\nD1 23:00,D2 07:00", [1380, 1020]),
        ("date,removed,replaced\nD1,23:00,07:00", [1380, 1020]),
        ("Non-wear log\n\ndate,from,to\nD1,12:00,13:00", [1380, 1440]),
        ("date,off,on,activity\nD1,12:00,13:00,swimming\nD2,12:00,12:30,rugby", [1380, 1410]),
        ("date,start,end\nD1,07:00,22:00", [900, 1440]),
        ("date,on,off,shower,day_off\nD1,07:00,22:00,yes,1", [900, 1440]),
        ("date,on,off,type\nD1,07:00,12:00,swimming\nD1,13:00,22:00,bath", [840, 1440]),
        ("Wear and non-wear diary\n\ndate,start,end\nD1,07:00,22:00", [900, 1440]),
        ("date,on,end,removed\nD1,07:00,22:00,no", [900, 1440]),
        ("date,start,end,worn\nD1,08:00,16:00,no", [960, 1440]),
        ("date,on,am/pm,off,am/pm\nD1,7:00,AM,10.30,PM", [930, 1440]),
        ("Date,Time on,Time off,Removed at,Put back on\nD1,09:00,20:00,12:00,13:00", [600, 1440]),
        ("Participant No,date,on,off\nP1,D1,08:00,12:00\nP2,D1,13:00,22:00", [240, 1440]),
        ("SubjectID,P9,\n\ntype,start,end\nNOWEAR,D1 12:00,D1 13:00", [1440, 1440]),
    ],
)
def test_each_way_to_write_a_diary(person, save, text, worn_min):
    assert person(MONDAY, ("sit", 2880), diary=save(text)).days["worn_min"].tolist() == worn_min


@pytest.mark.parametrize(
    ("text", "as_wear", "as_removals"),
    [
        ("date,start,end\nD1,12:00,13:00", 60 + 1440, 2820),
        ("date,start,end\nD1,23:00,07:00", 480, 2400),
        ("date,on,off\nD1,20:00,08:00", 720, 2160),
        ("date,off,on\nD1,13:00,13:45\nD2,23:00,07:00", 615 + 1380, 2880 - 45 - 60),
    ],
)
def test_a_diary_that_could_be_either_is_asked_about(person, save, text, as_wear, as_removals):
    with pytest.raises(InputError, match="--diary-lists wear or --diary-lists removals"):
        Rules(diary=save(text))
    for kind, worn_min in (("wear", as_wear), ("removals", as_removals)):
        found = person(MONDAY, ("sit", 2880), diary=save(text), diary_lists=kind)
        assert found.days["worn_min"].sum() == worn_min


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("date,on,off,on2,off2\nD1,07:00,12:00,13:00,", "line 2 has no time under off2"),
        ("date,on,off,on2,off2\nD1,07:00,14:00,13:00,22:00", "overlap"),
        ("date,on,off\nD1,07:00,07:00", "ends when it begins"),
        ("date,on,off\n2026-13-45,07:00,22:00", "line 2"),
        ("type,start,end\nNOWEAR,D1 12:00,D1 13:00\nWORK,D1 14:00,D1 18:00", "'WORK'"),
        ("type,start,end\nNIGHT,D1 23:00,D2 07:00", "--sleep-log"),
    ],
)
def test_a_bad_diary_names_its_fault(save, text, words):
    with pytest.raises(InputError, match=words):
        Rules(diary=save(text))


def test_rows_and_columns_that_are_not_used_are_named(cli, record, save, tmp_path):
    recordings = [record(MONDAY, ("sit", 1440), name=name) for name in ("P01", "P02")]
    write_table(epoch_table(recordings), table := tmp_path / "epochs.csv")
    diary = save(
        "wearer,date,on,off,lunch\nP01,D1,07:00,22:00,12:00\nPO1,D2,07:00,22:00,12:00\n"
        "P02,2025-06-01,07:00,22:00,12:00\n"
    )
    result = cli("export", table, "--days", "--diary", diary)
    days = pd.read_csv(io.StringIO(result.out))
    assert days[["worn_min", "wear_rule"]].values.tolist() == [
        [900, "stillness+diary"],
        [1440, "stillness"],
    ]
    for words in ("'PO1', so nothing on line 3", "line 4 is used", "2025-06-01", "under lunch"):
        assert words in result.err
    assert "PO1" not in cli("export", table, "--days", "--diary", diary, "--wearer", "P01").err


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("date,on,off\nD1,7:00,10:30", "if some are pm"),
        ("date,on,off,note\nD1,07:00,22:00,\nD2,,,did not wear", "missing on line 3"),
    ],
)
def test_a_doubt_is_warned_of(save, caplog, text, words):
    Rules(diary=save(text))
    assert words in caplog.text


# In bed by the log from 23:00 to 07:00: awake for 20 min, and for 15 min in the night.
NIGHT = [
    *(("sit", 30), ("lie", 45), ("sit", 45), ("sit", 20), ("lie", 200), ("sit", 15)),
    *(("lie", 235), ("sit", 130)),
]


@pytest.mark.parametrize(
    "text",
    [
        "wearer,date,in_bed,out_of_bed\nP1,D1,23:00,07:00",
        "Got up,Wake date,Lights out\n7:00 am,D2,11:00 pm",
        "In Bed Date,In Bed Time,Out Bed Date,Out Bed Time\nD1,23:00,D2,07:00",
        "type,start,end\nNOWEAR,D1 12:00,D1 13:00\nNIGHT,D1 23:00,D2 07:00",
        "date,in bed,lights out,wake,got up\nD1,23:00,23:10,06:50,07:00",
        "date,in_bed,out_of_bed\nD1,23:00,02:40\nD1,02:50,07:00\nD2,22:00,",
        "day,bedtime,wake\n1,23:00,07:00",
    ],
)
def test_a_sleep_log_guides_the_night(person, save, text):
    unguided = person(f"{MONDAY} 21:00", *NIGHT[:2], ("sit", 25), *NIGHT[3:]).days.iloc[1]
    assert unguided["sleep_start"] == "21:30"  # the evening on the sofa
    assert pd.isna(unguided[["sleep_latency_min", "sleep_efficiency_pct"]]).all()
    days = person(f"{MONDAY} 21:00", *NIGHT, sleep_log=save(text)).days
    names = "in_bed out_of_bed sleep_start sleep_end in_bed_min sleep_latency_min waso_min"
    assert days.loc[1, names.split()].tolist() == ["23:00", "07:00", "23:20", "06:50", 480, 20, 15]
    assert days.loc[1, ["tst_min", "sleep_efficiency_pct"]].tolist() == [435, 90.6]
    assert (days["sleep_min"].sum(), days["sleep_rule"][0]) == (435, "lying+log")


def test_a_diary_in_unicode_is_read_whatever_the_encoding_of_the_other_files(tmp_path):
    (tmp_path / "diary.csv").write_text(f"name,date,on,off\nÅse,{MONDAY},07:00,22:00", "utf-8")
    assert list(Rules(diary=tmp_path / "diary.csv", encoding="cp1252").diary_entries) == ["Åse"]


def test_a_log_makes_counts_be_scored_at_night_only(counts, save):
    table = counts((900, 720), (5, 200), (900, 460), (5, 480), (900, 60))
    log = save("date,in_bed,out_of_bed\nD1,22:50,07:00")
    days = joulebelt.daily(table, start=f"{MONDAY}T00:00", sleep_log=log)
    assert days["sleep_min"].sum() == days["tst_min"][1] == pytest.approx(480, abs=6)


def test_a_bedtime_after_midnight_is_on_the_evenings_row(person, save):
    log = save("date,in_bed,out_of_bed\nD1,00:30,02:00")
    row = person(f"{MONDAY} 21:00", ("sit", 215), ("lie", 80), ("sit", 60), sleep_log=log).row
    assert [row[n] for n in ("logged_nights", "sleep_latency_min", "tst_min")] == [1, 5, 80]


def test_a_logged_night_that_was_not_recorded_gives_no_figures(person, save, caplog):
    log = save("date,in_bed,out_of_bed\nD1,23:00,07:00\nD2,08:00,09:00")
    cut = person(
        f"{MONDAY} 21:00", ("sit", 120), ("lie", 300), ("gap", 30), ("sit", 400), sleep_log=log
    )
    assert (cut.row["nights"], cut.days["sleep_min"].sum()) == (0, 300)
    assert "on line 3 of the sleep log" in caplog.text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("date,in_bed,out_of_bed\nD1,11:00,07:00", "24-hour clock"),
        ("in_bed,out_of_bed\nD1 23:00,D2 07:00\nD2 00:30,D2 08:00", "lines 2 and 3 overlap"),
        ("date,on,off\nD1,07:00,22:00", "in_bed and out_of_bed"),
    ],
)
def test_a_bad_sleep_log_names_its_fault(save, text, words):
    with pytest.raises(InputError, match=words):
        Rules(sleep_log=save(text))
