"""The study's pages: corrections, erasure, dropped files, and the demo."""

import html
import io
import re

import pytest

from joulebelt.archive.corrections import history
from joulebelt.archive.recordings import names
from joulebelt.desk.demo import demo_desk
from joulebelt.outcomes.rules import Rules
from tests.desk.conftest import WOMAN, Visitor, until


@pytest.fixture
def synced(worn):
    worn.press("take-back")
    return worn


def drop(visitor, path, **form):
    answer = visitor.post("file", file=(io.BytesIO(path.read_bytes()), path.name), **form).json
    return answer.get("error") or visitor.words(answer["next"].removeprefix(visitor.root))


def test_a_correction_shows_in_the_report_and_can_be_undone(synced):
    synced.post("corrections/correct?name=P01", system="imperial", pounds="132", reason="weighed")
    report = synced.words("person?name=P01")
    assert ("59.87 kg" in report, "weighed" in report) == (True, True)
    made = re.search('name="made" value="(.*?)"', synced.get("study").text)[1]
    assert "next" in synced.post("undo", made=html.unescape(made)).json
    assert "165 cm, 55 kg" in synced.words("person?name=P01")


@pytest.mark.slow
def test_time_is_trimmed_reassigned_and_renamed(synced):
    synced.post("corrections/trim?name=P01", start="2030-05-06T08:05")
    synced.post("corrections/reassign?name=P01", other="P02", start="2030-05-06T08:15", **WOMAN)
    synced.post("corrections/rename?name=P01", other="P03")
    study = synced.desk.study
    assert {p.name: round(p.days["worn_min"].sum()) for p in study.people()} == {
        "P02": 5,
        "P03": 10,
    }
    assert len(history(study.archive)) == 3


@pytest.mark.slow
def test_erasing_needs_the_name_typed(synced):
    archive = synced.desk.study.archive
    assert "type P01" in synced.post("corrections/erase?name=P01", other="yes").json["error"]
    assert (names(archive), "P01" in synced.words("study")) == (["P01"], True)
    synced.post("corrections/erase?name=P01", other="P01")
    assert (b"P01" in archive.read_bytes(), "P01" in synced.words("study")) == (False, False)
    assert synced.get("person?name=P01").status_code == 404


@pytest.mark.parametrize(
    "name", ["actigraph-90hz.gt3x", "axivity-ax3.cwa", "actilife-hip-100hz.csv"]
)
def test_a_dropped_recording_gets_its_report_once_there_is_a_body(visit, data, name):
    visitor = visit()
    assert "fill in the sex" in drop(visitor, data / "files" / name)
    report = drop(visitor, data / "files" / name, **WOMAN)
    assert f"{name} Female, 40 y" in report
    assert "Energy expenditure was estimated" in report
    assert not visitor.desk.study.archive.exists()


def test_counts_need_no_body_and_a_bad_file_is_named(visit, data, tmp_path):
    visitor = visit()
    assert "5 valid days of 6" in drop(visitor, data / "weeks" / "waist-5-days.agd")
    (tmp_path / "notes.csv").write_text("nothing to see")
    assert drop(visitor, tmp_path / "notes.csv").startswith("notes.csv")


def test_counts_with_a_body_get_a_model_that_suits_and_no_flag_is_named(visit, data):
    visitor = visit()
    report = drop(visitor, data / "weeks" / "waist-5-days.agd", **WOMAN)
    assert ("using the model freedson" in report, "'freedson' cut points" in report) == (True, True)
    wrist = data / "awkward-tables" / "wristband_counts.csv"
    assert "nergy is left empty" in drop(visitor, wrist, **WOMAN)
    for name in ("biobank_wrist.csv", "no_movement.csv", "actilife_chosen_columns.csv"):
        answer = drop(visitor, data / "awkward-tables" / name)
        assert not re.search(r" --(columns|site|diary|wear|model)\b", answer)


def test_a_persons_page_has_a_button_for_their_sheet(synced):
    address = re.search(r'href="([^"]*)">Participant', synced.get("person?name=P01").text)[1]
    assert "Your activity P01" in synced.words(html.unescape(address).removeprefix(synced.root))


@pytest.mark.slow
def test_the_demo_is_labelled_and_has_a_device_for_each_task():
    with demo_desk(Rules(), []) as desk:
        visitor = Visitor(desk)
        until(lambda: "Reading…" not in visitor.words())
        for words in ("people are synthetic", "Take back", "Hand out", "Set up"):
            assert words in visitor.words()
        assert re.search("Demo 05 has [45] valid days", visitor.press("take-back"))
        assert "5 people 4 with 4 valid days" in visitor.words("study")
    assert not desk.study.archive.parent.exists()
