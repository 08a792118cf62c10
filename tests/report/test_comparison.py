"""Groups and visits on the cohort page. The days are synthetic."""

import pytest

from joulebelt.report.page import write_report
from tests.report.test_page import A4, DESKTOP, PHONE

pytestmark = pytest.mark.slow

# Minutes of walking a day at the two visits. None is a visit with too few valid days.
WALKS = {
    ("A1", "exercise"): (20, 50),
    ("A2", "exercise"): (40, 50),
    ("A3", "exercise"): (90, None),
    ("B1", "control"): (30, 20),
}


@pytest.fixture
def trial(browser, record, tmp_path):
    recordings = []
    for (name, group), walks in WALKS.items():
        for visit, start, walk in zip(
            ("pre", "post"), ("2026-01-05", "2026-07-06"), walks, strict=True
        ):
            days = [("sit", 1440 - walk), ("walk", walk)] * 4 if walk else [("walk", 600)]
            recordings.append(record(start, *days, name=name, visit=visit, group=group))
    write_report(recordings[::-1], tmp_path / "trial.html")
    browser.set_width(DESKTOP)
    browser.get((tmp_path / "trial.html").as_uri())
    return browser


def rows(page, table):
    cells = (
        page.texts(f".{table} tbody {cell}")
        for cell in ("th", "td:nth-child(2)", "td:nth-child(3)")
    )
    return [" ".join(" ".join(row).split()) for row in zip(*cells, strict=True)]


def test_each_group_and_visit_has_its_n_and_the_change_is_of_those_with_both(trial):
    assert trial.texts(".tiles b") == ["4", "8", "7"]
    assert rows(trial, "groups") == [
        "control, pre 1 30",
        "control, post 1 20",
        "exercise, pre 3 50 (36)",
        "exercise, post 2 50 (0)",
    ]
    assert rows(trial, "changes") == ["control, post 1 -10", "exercise, post 2 +20 (14)"]
    assert not trial.all(".spread")  # which would count people twice


def test_the_tables_are_whole_on_any_screen_and_on_paper(trial):
    for media, width in (("print", A4), ("", DESKTOP), ("", 840), ("", PHONE)):
        trial.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": media})
        trial.set_width(width)
        assert trial.cut_off() == [], width
