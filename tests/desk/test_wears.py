"""The slips of tests/study/test_slips.py, where the desk has a button for them."""

import html
import io
import re
import subprocess
import sys

import pytest
import serial

import joulebelt
from joulebelt.archive import corrections, files, ledger
from joulebelt.device.repl import raw_repl
from tests.desk.conftest import WOMAN, walker

OLDER = WOMAN | {"age": "64", "mass": "90"}


def minutes(visitor):
    table = joulebelt.people(visitor.desk.study.archive, valid_hours=0.01)
    return {f"{r.wearer} {r.visit}".strip(): round(r.worn_min) for r in table.itertuples()}


def wear(visitor, board, count, number=1, **form):
    words = visitor.press("hand-out", number, **WOMAN | form)
    assert "Ready to wear" in words
    board.run(60 * count)
    visitor.press("take-back", number)
    return words


def option(visitor, name, label):
    page = html.unescape(visitor.get(f"corrections?name={name}").text)
    return re.search(f'<option value="([^"]*)">{label}<', page)[1]


@pytest.mark.slow
@pytest.mark.parametrize("is_finished", [True, False])
def test_an_erased_code_goes_to_a_replacement(board, visit, is_finished):
    visitor = visit(board)
    wear(visitor, board, 5, name="P07")
    if is_finished:
        visitor.press("finish")
    assert re.search(r"Wear w\w{12}: P07; female, 40 y", visitor.words("corrections?name=P07"))
    visitor.post("corrections/erase?name=P07", other="P07")
    assert ("nothing that it records is stored" in visitor.words()) != is_finished
    assert "The code P07 was erased" in wear(visitor, board, 3, name="P07", **OLDER)
    assert minutes(visitor) == {"P07": 3}


@pytest.mark.slow
def test_a_rename_and_an_erasure_leave_the_real_owner_of_the_code(board, visit):
    visitor = visit(board)
    wear(visitor, board, 5, name="P10")
    visitor.post("corrections/rename?name=P10", other="P01")
    assert 'value="P01"' in visitor.get("device/1/hand-out?same").text
    wear(visitor, board, 3, name="P10")
    assert minutes(visitor) == {"P01": 5, "P10": 3}
    visitor.post("corrections/erase?name=P01", other="P01")
    assert minutes(visitor) == {"P10": 3}


@pytest.mark.slow
def test_a_correction_asks_for_its_visit_and_a_trim_leaves_the_next_wave(board, visit):
    visitor = visit(board)
    wear(visitor, board, 5, name="P01", visit="baseline", group="diet")
    visitor.post("corrections/trim?name=P01", end="2030-05-06T08:02")
    wear(visitor, board, 3, name="P01", visit="follow-up")
    assert minutes(visitor) == {"P01 baseline": 2, "P01 follow-up": 3}
    asked = visitor.post("corrections/correct?name=P01", mass="60").json
    assert asked == {"error": "P01 has 2 visits: choose which."}
    wears = option(visitor, "P01", "P01, follow-up")
    visitor.post("corrections/correct?name=P01", mass="60", wears=wears)
    visitor.post("corrections/label?name=P01", new_visit="month 6", wears=wears)
    table = joulebelt.people(visitor.desk.study.archive)
    assert table[["visit", "group", "mass_kg"]].values.tolist() == [
        ["baseline", "diet", 55],
        ["month 6", "diet", 60],
    ]
    assert "Change from the first visit, baseline" in visitor.words("study")


@pytest.mark.slow
def test_a_replacement_is_warned_of_and_joined(board, visit):
    with walker(seed=1) as spare:
        visitor = visit(board, spare)
        wear(visitor, board, 10, name="P01")
        spare.run(8 * 60)
        assert "P01 is out on another device" in wear(visitor, spare, 10, 2, name="P01")
    assert minutes(visitor) == {"P01": 18}


@pytest.mark.slow
def test_swapped_devices_are_swapped_back(board, visit):
    with walker(seed=1) as other:
        visitor = visit(board, other)
        wear(visitor, board, 6, name="P01")
        wear(visitor, other, 6, 2, name="P02")
    for name, to in (("P01", "P02"), ("P02", "P01")):
        page = visitor.get(f"corrections?name={name}").text
        wears = re.search('name="wears"(?: required>\\s*<option)? value="([^"]*)"', page)[1]
        visitor.post(
            f"corrections/reassign?name={name}", other=to, start="2030-05-06T08:02", wears=wears
        )
    assert minutes(visitor) == {"P01": 6, "P02": 6}


def test_a_conflict_is_shown_and_settled_by_undo(board, visit, tmp_path):
    visitor = visit(board)
    wear(visitor, board, 3, name="P01")
    archive = visitor.desk.study.archive
    laptop = files.backup(archive, tmp_path / "laptop.db")
    visitor.post("corrections/correct?name=P01", mass="60")
    corrections.correct(laptop, "P01", mass_kg=62)
    files.merge(archive, [laptop])
    assert "take the wrong one back with Undo" in visitor.words("study")
    made = re.findall('name="made" value="(.*?)"', visitor.get("study").text)[-1]
    visitor.post("undo", made=html.unescape(made))
    assert "165 cm, 62 kg" in visitor.words("person?name=P01")


def test_undo_tells_apart_two_corrections_of_one_millisecond(board, visit, tmp_path, monkeypatch):
    visitor = visit(board)
    wear(visitor, board, 3, name="P01")
    archive = visitor.desk.study.archive
    laptop = files.backup(archive, tmp_path / "laptop.db")
    monkeypatch.setattr(ledger, "next_time_ms", lambda *_: 1_900_000_000_000)
    corrections.correct(archive, "P01", mass_kg=60)
    corrections.correct(laptop, "P01", mass_kg=62)
    files.merge(archive, [laptop])
    last = corrections.history(archive)[-1]
    assert f'name="id" value="{last.id}"' in visitor.get("study").text
    visitor.post("undo", made=str(last.made), id=last.id)
    assert [bool(entry.undone) for entry in corrections.history(archive)] == [False, True]


def test_a_weight_that_may_be_pounds_is_asked_about(board, visit):
    visitor = visit(board)
    assert "mass 154 in pounds?" in wear(visitor, board, 1, name="P01", mass="154")
    assert "pounds?" not in wear(visitor, board, 1, name="P02", mass="154kg")


def test_a_corrections_warning_is_shown_on_the_page(board, visit):
    visitor = visit(board)
    for name in ("P01", "P02"):
        wear(visitor, board, 1, name=name, group="control")
    page = visitor.post("corrections/label?name=P02", group="Control").json["next"]
    assert "check the capitals" in visitor.words(page.removeprefix(visitor.root))


def test_the_zone_is_shown_set_and_mended(board, visit):
    visitor = visit(board)
    words = wear(visitor, board, 3, name="P01", timezone="Asia/Tokyo")
    assert ("Time zone Asia/Tokyo" in words, "but this PC's is" in words) == (True, True)
    assert 'name="timezone" value="Asia/Tokyo"' in visitor.get("device/1/hand-out").text
    visitor.post("corrections/timezone?name=P01", timezone="America/Lima")
    assert set(joulebelt.read_archive(visitor.desk.study.archive)["utc_offset_min"]) == {-300}
    slip = visitor.post("device/1/hand-out", name="P01", timezone="Mars", **WOMAN)
    assert "Unknown time zone" in slip.json["error"]


def test_the_tables_columns_reach_the_workbook(board, visit):
    visitor = visit(board)
    table = b"name,visit,group,sex,age,height,mass,centre\nP01,one,diet,f,40,165,55,Oslo\n"
    visitor.post("participants", file=(io.BytesIO(table), "people.csv"))
    assert "P01, one" in visitor.words("device/1/hand-out")
    wear(visitor, board, 3, name="P01", visit="one", group="diet")
    assert joulebelt.people(visitor.desk.study.archive)["centre"].tolist() == ["Oslo"]


def test_devices_that_are_out_are_listed_until_finished(board, visit, monkeypatch):
    visitor = visit(board)
    visitor.press("hand-out", name="P01", stop="2030-05-10T22:00", **WOMAN)
    assert re.search("are out .* P01 ID .* 10 May 2030, 22:00", visitor.words())
    with monkeypatch.context() as patch:
        patch.setattr("time.time", lambda: 2e9)
        assert "P01 overdue" in visitor.words()
    visitor.post("corrections/rename?name=P01", other="P02")  # before any of it is synced
    assert re.search("are out .* P02 ID", visitor.words())
    visitor.press("finish")
    assert "are out" not in visitor.words()


@pytest.mark.slow
def test_each_finish_backs_up_and_a_failure_to_is_told(board, visit, tmp_path):
    visitor, folder = visit(board), tmp_path / "stick" / "backups"
    assert "No folder has been chosen" in visitor.words()
    assert "no folder" in visitor.post("backup", folder=str(folder)).json["error"]
    folder.parent.mkdir()
    visitor.post("backup", folder=str(folder))
    wear(visitor, board, 3, name="P01")
    assert "Last backed up on" in visitor.press("finish")
    assert [files.check(copy).epochs for copy in sorted(folder.iterdir(), key=mtime)] == [0, 3]
    assert "Last backed up on" in visit().words()  # the archive remembers the folder
    folder.parent.rename(tmp_path / "pulled")
    wear(visitor, board, 1, name="P02")
    assert "The study was not backed up" in visitor.press("finish")


def mtime(path):
    return path.stat().st_mtime_ns


def test_taking_a_boards_prompt_leaves_standard_output_alone(board, monkeypatch):
    """The desk prints its address while another thread may be doing that."""
    seen, write = set(), serial.Serial.write

    def noted(line, data):
        seen.add(sys.stdout)
        return write(line, data)

    monkeypatch.setattr("serial.Serial.write", noted)
    with raw_repl(board.port):
        pass
    assert seen == {sys.stdout}


@pytest.mark.slow
@pytest.mark.parametrize("times", [1, pytest.param(20, marks=pytest.mark.soak)])
def test_the_demo_prints_its_address(times):
    command = [sys.executable, "-m", "joulebelt", "desk", "--demo", "--no-browser"]
    for _ in range(times):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen(command, text=True, **pipes) as process:
            assert any("Ctrl-C ends it" in line for line in process.stderr)
            process.terminate()
            assert process.stdout.read().startswith("http://127.0.0.1:")
