"""The participant's sheet, of synthetic recordings."""

import base64
import re
from dataclasses import replace

import pytest

from belt.energy.wearer import Wearer
from joulebelt.outcomes.days import people
from joulebelt.report.participant import MOST_DAYS, sheet, sheets_page
from joulebelt.report.tables import epoch_table, write_table

MONDAY = "2026-06-01"


def day(walk_min):
    return [("lie", 420), ("walk", walk_min), ("sit", 960 - walk_min), ("lie", 60)]


def words(recording):
    return " ".join(re.sub("<[^>]*>", " ", sheet(people([recording])[0])).split())


def test_the_sheet_has_the_weeks_figures_and_no_jargon(record):
    text = words(record(MONDAY, *day(15) * 7, name="P01", group="placebo", note="seems low"))
    for figure in ("Your week", "1,650 steps a day", "105 minutes a week", "About 7 more minutes"):
        assert figure in text
    assert "8 h 00 min of sleep a night, from about 23:00 to 07:00" in text
    assert not re.search("MVPA|MET|valid|epoch|sedentary|placebo|seems low|nan", text)


@pytest.mark.parametrize(
    ("days", "changes", "said", "unsaid"),
    [
        (4, {}, "That meets the advice", "more minute"),
        (2, {}, "too few days", "meets"),
        (4, {"wearer": Wearer("f", 10, 140, 35)}, "About 30 more minutes a day", "adults"),
        (4, {"site": "wrist"}, "active minutes", "steps a day"),
    ],
)
def test_the_sheet_says_only_what_is_known(record, days, changes, said, unsaid):
    text = words(replace(record(MONDAY, *day(30) * days, name="P01"), **changes))
    assert (said in text, unsaid in text) == (True, False)


def test_a_device_that_was_never_worn_gets_no_figures(record):
    assert not re.search(r"\d", words(record(MONDAY, ("table", 1440), name="Ann")))


def test_the_command_writes_a_page_for_each_person(cli, record, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_table(epoch_table([record(MONDAY, *day(9), name=n) for n in ("A", "<b>")]), "e.parquet")
    assert "--wearer NAME" in cli("report", "e.parquet", "--participant").err
    page = (tmp_path / "participant.html").read_text()
    assert (page.count('class="sheet"'), "&lt;b&gt;" in page) == (2, True)


@pytest.mark.slow
def test_the_longest_sheet_fits_a4_and_a_phone(browser, record, tmp_path):
    recording = record(MONDAY, ("sit", 1440), *day(100) * MOST_DAYS, name="Participant 0001")
    (tmp_path / "sheets.html").write_text(sheets_page([sheet(people([recording])[0])] * 2), "utf-8")
    browser.get((tmp_path / "sheets.html").as_uri())
    browser.set_width(375)
    assert browser.cut_off() == []
    pdf = browser.execute_cdp_cmd("Page.printToPDF", {"paperWidth": 8.27, "paperHeight": 11.69})
    assert len(re.findall(rb"/Type /Page\b", base64.b64decode(pdf["data"]))) == 2
