"""The report in a real browser."""

import base64
import re

import pytest

from joulebelt.outcomes.rules import Rules
from joulebelt.report.page import write_report

pytestmark = pytest.mark.slow

NAME = "<script>document.title='ran'</script> Åse & <b>co</b>"
NOTE = '"><img src=x onerror="document.title=\'ran\'"> {{ 7 * 7 }}'
DESKTOP, PHONE, A4 = 1100, 375, 688  # CSS pixels; the last is within the page's margins


@pytest.fixture
def week(record):
    """A whole day with a night, one with time off and a gap, one without data, and a morning."""
    stretches = [("sit", 720), ("walk", 60), ("sit", 900), ("table", 300), ("gap", 2340)]
    recording = record("2026-06-01", *stretches, ("sit", 400), name=NAME, note=NOTE)
    night = ["activity", "sitting_s", "lying_s", "lying_still_s"]
    recording.epochs.loc[60:419, night] = ["lying", 0, 60, 60]
    return recording


@pytest.fixture
def page(browser, week, tmp_path):
    write_report([week], tmp_path / "r.html", Rules(window="school=08:00-15:00"))
    browser.set_width(DESKTOP)
    browser.get((tmp_path / "r.html").as_uri())
    return browser


@pytest.fixture
def cohort(browser, week, record, tmp_path):
    walker = record("2026-06-01", *[("sit", 1410), ("walk", 30)] * 4, name="P02" * 20)
    write_report([week, walker], tmp_path / "my study #1.html")
    browser.set_width(DESKTOP)
    browser.get((tmp_path / "my study #1.html").as_uri())
    return browser


def test_it_leads_with_the_outcomes_of_valid_days(page):
    assert page.texts(".tiles b") == ["60", "17.0", "6.0", "6,600", "240", "1,867"]
    assert page.texts(".verdict") == ["1 valid day of 4; 4 are needed."]
    assert page.texts(".nights td") == ["01:00", "07:00", "0", "6 h 00 min"]
    assert page.texts(".energy .complete td")[:5] == ["1,440", "240", "187", "1,867", "1.30"]
    assert {"Wear time", "Gaps", "Clock", "Model: generalized"} <= set(page.texts("dt"))


def test_days_with_too_little_wear_look_so(page):
    assert page.texts(".intensity .badge") == ["not valid"] * 3
    borders = [svg.value_of_css_property("border-top-style") for svg in page.all("figure svg")]
    assert borders == ["solid", "dashed", "dashed"]


def test_a_bar_stands_at_its_hour_and_as_high_as_the_axis_says(page):
    day, walk, night = (page.all(s)[0].rect for s in ("figure svg", "path.walking", "path.night"))
    assert (walk["x"] - day["x"]) / day["width"] == pytest.approx(12 / 24, abs=0.003)
    assert walk["width"] / day["width"] == pytest.approx(1 / 24, abs=0.003)
    assert night["width"] / day["width"] == pytest.approx(6 / 24, abs=0.003)
    assert page.texts("figure:first-of-type .axis span") == ["6 MET", "3", "0"]
    met = 5 * 4184 / (70 * 3.5 * 20.35)
    assert 6 * walk["height"] / day["height"] == pytest.approx(met, abs=0.12)


def test_a_name_and_a_note_stay_text_and_nothing_is_fetched(page):
    assert (page.texts("h1"), page.texts(".note")) == ([NAME], [NOTE])
    assert not page.all("script, img")
    assert page.execute_script("return performance.getEntriesByType('resource')") == []
    assert page.get_log("browser") == []
    assert "://" not in page.page_source


@pytest.mark.parametrize("which", ["page", "cohort"])
def test_every_figure_is_whole_on_any_screen_and_on_paper(which, request):
    page = request.getfixturevalue(which)
    figures = page.execute_script("return document.querySelectorAll('td').length")
    shown = "return [...document.querySelectorAll('td')].filter(e => e.checkVisibility()).length"
    for media, width in (("print", A4), ("", DESKTOP), ("", 840), ("", PHONE)):
        page.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": media})
        page.set_width(width)
        assert (page.cut_off(), page.execute_script(shown)) == ([], figures), width
    assert 1 <= len(re.findall(rb"/Type /Page\b", base64.b64decode(page.print_page()))) <= 3


def test_a_cohort_has_a_line_for_each_person_that_leads_to_their_page(cohort):
    assert cohort.texts(".tiles b") == ["2", "1", "30", "1 of 1"]
    assert cohort.texts(".people .valid td")[:7] == [
        "4",
        "30",
        "1,410",
        "0",
        "3,300",
        "1,733",
        "met",
    ]
    assert not cohort.all("figure, script")
    cohort.all(".people a")[0].click()
    assert cohort.texts("h1") == [NAME]
    assert "polysomnography" in cohort.texts(".methods")[0]
    cohort.all(".back a")[0].click()
    assert cohort.texts("h1") == ["Cohort"]
