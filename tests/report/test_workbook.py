import openpyxl
import pandas as pd
import pytest

from joulebelt.outcomes.days import day_table, people, people_table
from joulebelt.outcomes.rules import Rules
from joulebelt.report.workbook import Workbook

RULES = Rules(valid_hours=8, valid_days=1, window="school=08:30-15:00")
NAMES = ["=1+1", "#N/A", "007", "@home\x07"]
LEVEL_FOR_BAND = {
    "sedentary_min": "sb_min",
    "light_min": "lpa_min",
    "moderate_min": "mpa_min",
    "high_min": "vpa_min",
}


@pytest.fixture
def recordings(record):
    return [record("2026-06-05", ("sit", 1400), ("walk", 50), name=name) for name in NAMES]


@pytest.fixture
def path(recordings, tmp_path):
    with Workbook(tmp_path / "study.xlsx", RULES) as book:
        for person in people(recordings, RULES):
            book.add(person)
    return tmp_path / "study.xlsx"


def test_its_numbers_are_those_of_the_tables(path, recordings):
    rows = people_table([person.row for person in people(recordings, RULES)])
    for sheet, table in (("people", rows), ("days", day_table(recordings, RULES))):
        written, numbers = pd.read_excel(path, sheet), table.select_dtypes(["number", "bool"])
        assert list(written) == list(table)
        pd.testing.assert_frame_equal(written[list(numbers)].astype(float), numbers.astype(float))


def test_the_dictionary_explains_every_column(path):
    sheets = pd.read_excel(path, None)
    assert list(sheets) == ["people", "days", "dictionary", "settings"]
    explained = sheets["dictionary"].dropna(subset="meaning").groupby("sheet")["column"]
    assert explained.agg(list).to_dict() == {
        name: list(sheets[name]) for name in ("people", "days")
    }


@pytest.mark.slow
@pytest.mark.parametrize("sheet", ["people", "days"])
def test_only_chens_bands_have_grey_headers_that_name_the_level_to_use(path, sheet):
    header = {cell.value: cell for cell in openpyxl.load_workbook(path)[sheet][1]}
    assert {name for name, cell in header.items() if cell.fill.fill_type} == set(LEVEL_FOR_BAND)
    assert {name for name, cell in header.items() if cell.comment} == set(LEVEL_FOR_BAND)
    for band, level in LEVEL_FOR_BAND.items():
        assert level in header
        assert header[band].comment.text.startswith("NOT ")
        assert f"For a paper, use {level}" in header[band].comment.text


@pytest.mark.slow
@pytest.mark.parametrize("sheet", ["people", "days"])
def test_the_dictionary_says_first_that_a_band_is_not_a_level(path, sheet):
    meaning = pd.read_excel(path, "dictionary", index_col=[1, 0])["meaning"][sheet]
    assert meaning["sedentary_min"].startswith("NOT sedentary behaviour: it includes sleep")
    for band, level in LEVEL_FOR_BAND.items():
        assert meaning[band].startswith("NOT ")
        assert f"For a paper, use {level}" in meaning[band]


def test_the_settings_are_those_that_were_used(path):
    settings = pd.read_excel(path, "settings", index_col=0)["value"]
    used = settings[["valid_hours", "wear", "thresholds", "windows"]].tolist()
    assert used == [8, "stillness", "1.5, 3, 6 MET", "school 08:30-15:00"]


def test_text_stays_text(path):
    cells = [row[0] for row in openpyxl.load_workbook(path)["people"].iter_rows(min_row=2)]
    assert [cell.value for cell in cells] == [*NAMES[:3], "@home\ufffd"]
    assert {cell.data_type for cell in cells} == {"s"}
