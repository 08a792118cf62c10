"""What the report and the summary say, and which files they leave."""

import re
from dataclasses import replace

import pandas as pd
import pytest

from belt import VERSION
from joulebelt.outcomes.days import people
from joulebelt.outcomes.rules import Rules
from joulebelt.report.page import Report, render, write_report
from joulebelt.report.quality import quality
from joulebelt.report.summary import person_text


@pytest.fixture
def named(record):
    return lambda *names: [record("2026-06-01", ("walk", 5), name=name) for name in names]


def gaps(*recordings):
    return dict(quality(*people(recordings)))["Gaps"]


def files_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.*"))


def test_gaps_are_none_only_when_no_time_is_missing(record):
    day = record("2026-06-01", ("sit", 1440), name="P01")
    later = record("2026-06-05 12:00", ("sit", 720), name="P01")
    assert gaps(day) == "None."
    assert gaps(day, later).startswith("84 h 00 min within the recording")
    assert "2 h 00 min of data cannot be placed" in gaps(
        day, record(None, ("sit", 120), name="P01")
    )
    assert "before the recording began" in gaps(later)


@pytest.mark.parametrize(
    ("site", "said"),
    [("", "the waist was assumed"), ("wrist", "wrist, where activity classes and steps are unrel")],
)
def test_both_say_what_is_known_of_the_site(record, site, said):
    recording = record("2026-06-01", ("walk", 5), site=site)
    assert said in render([recording])
    assert said in person_text(*people([recording]))
    assert said not in render([replace(recording, site="waist")])


def test_cycling_is_shown_and_its_typical_cost_is_called_that(record):
    recording = record("2026-06-01", ("walk", 20))
    ride = ["activity", "walking_s", "other_s", "cycling_s"]
    recording.epochs[ride] = ["cycling", 0, 60, 60]
    recording.epochs.loc[:14, "flags"] = "cycling_typical"
    page, summary = render([recording]), person_text(*people([recording]))
    assert '<path class="cycling"' in page
    assert re.search(r"cycling +20 min", summary)
    for text in (page, summary):
        assert "15 min of cycling without heart rate were given a typical cost" in text


def test_the_summary_leads_with_the_new_outcomes(record):
    summary = person_text(*people([record("2026-06-01", ("sit", 1380), ("walk", 60))]))
    labels = re.findall(r"^  (\w+) +([\d,]+)", summary, re.MULTILINE)
    assert labels[:4] == [("MVPA", "60"), ("light", "0"), ("sedentary", "1,380"), ("sleep", "0")]


def test_both_say_that_chens_bands_are_not_the_levels(record):
    recording = record("2026-06-01", ("walk", 5))
    for text in (render([recording]), person_text(*people([recording]))):
        assert "are NOT the intensity levels" in text
        assert "includes sleep. For a paper, use" in text


def test_the_methods_name_what_was_applied_and_to_how_many(named):
    old, new = named("P01", "P02")
    rules = Rules(wear="troiano", cut_points="troiano", valid_hours=8)
    page = render([replace(old, revision=1), replace(new, revision=2)], rules)
    methods = page[page.rindex("<h2>Methods") :]
    for words in (
        *(f"joulebelt {VERSION}", "(revision 1) (1 participant)"),
        *("(revision 2) (1 participant)", "at least 60 min of zero counts", "(Troiano 2008)"),
        *("moderate from 2020", "valid day required at least 8 h", "polysomnography"),
    ):
        assert words in methods


def test_time_before_a_board_had_a_wearer_does_not_make_a_cohort(named, record, tmp_path):
    unset = [replace(record("2026-05-31", ("sit", 2), source=s), wearer=None) for s in "ab"]
    for recording in unset:
        recording.epochs[["active_kcal", "total_kcal"]] = float("nan")
    with Report(tmp_path / "r.html") as report:
        for person in people(unset) + people(named("P01")):
            report.add(person)
    assert files_in(tmp_path) == ["r.html"]
    assert re.findall("<h1>(.*)</h1>", (tmp_path / "r.html").read_text()) == ["P01", "a", "b"]


def test_any_name_gets_a_page_of_its_own_inside_the_folder(named, tmp_path):
    write_report(named("../up", "CON", "con", "李"), tmp_path / "r.html")
    pages = ["p1-up", "p2-CON", "p3-con", "p4"]
    assert files_in(tmp_path) == ["r.html", *(f"r_people/{page}.html" for page in pages)]


def test_a_new_report_removes_its_old_pages_and_no_other_file(named, tmp_path):
    write_report(named("P01", "P02", "P03"), tmp_path / "r.html")
    (tmp_path / "r_people" / "plan.html").write_text("mine")
    write_report(named("P01"), tmp_path / "r.html")
    assert files_in(tmp_path) == ["r.html", "r_people/plan.html"]


def test_a_report_that_breaks_off_leaves_the_old_one(named, tmp_path):
    write_report(named("P01", "P02"), tmp_path / "r.html")
    before = files_in(tmp_path), (tmp_path / "r.html").read_bytes()

    def break_off():
        with Report(tmp_path / "r.html") as report:
            for person in people(named("A", "B", "C")):
                report.add(person)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        break_off()
    assert (files_in(tmp_path), (tmp_path / "r.html").read_bytes()) == before


def test_a_real_file_of_counts_gets_a_report_with_the_tables_figures(cli, data, tmp_path):
    counts = data / "weeks" / "waist-5-days.agd"
    assert cli("export", counts, "--people", "--csv", tmp_path / "people.csv").status == 0
    page = cli("report", counts, "--out", "-").out
    assert f"<b>{pd.read_csv(tmp_path / 'people.csv')['mvpa_min'][0]:.0f}</b> min moderate" in page
    assert "5 valid days of 6" in page
