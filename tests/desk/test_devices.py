"""Handing out and taking back, with the slips of a busy desk."""

import threading
from datetime import datetime
from unittest.mock import Mock

import pytest

import joulebelt
from joulebelt.desk import boards, jobs
from joulebelt.desk.boards import Boards, Job
from joulebelt.device.client import connect
from joulebelt.device.ports import Plugged
from joulebelt.sim.board import VirtualBoard
from tests.desk.conftest import WOMAN, until, walker

MAN = {"sex": "m", "age": "52", "system": "imperial", "feet": "5", "inches": "9", "pounds": "216"}


def minutes(visitor, name="P01"):
    epochs = joulebelt.read_archive(visitor.desk.study.archive).query("wearer == @name")
    assert epochs["time"].is_unique
    return round(epochs["seconds"].sum() / 60)


def settings(board):
    with connect(board.port) as client:
        return client.status()["settings"]


@pytest.fixture
def mid_sync(monkeypatch):
    """Holds the next sync at its first bytes, until `go_on` is set."""
    progress, reached, go_on = Job.progress, threading.Event(), threading.Event()

    def held(job, done, total):
        reached.set()
        go_on.wait(60)
        progress(job, done, total)

    monkeypatch.setattr(Job, "progress", held)

    def start(visitor):
        visitor.post("device/1/take-back")
        until(reached.is_set)
        return visitor.desk.boards.numbered(1).job, go_on

    return start


@pytest.mark.slow
def test_a_board_appears_when_it_is_plugged_in_and_goes_when_it_is_pulled(board, monkeypatch):
    on_usb = []
    monkeypatch.setattr(boards, "list_boards", lambda: list(on_usb))
    with Boards(None) as watched:
        assert watched.shown() == []
        on_usb.append(Plugged(board.port, "XIAO"))
        assert until(lambda: watched.shown() and watched.shown()[0].reading.status)["sensor"]
        on_usb.clear()
        until(lambda: not watched.shown())


def test_with_ports_given_no_other_is_looked_for(board, visit, monkeypatch):
    monkeypatch.setattr(boards, "list_boards", lambda: pytest.fail("it looked at USB"))
    with walker(firmware=False, seed=1) as blank:
        words = visit(board, blank).words()
    assert ("Free to hand out" in words, "Device 2 New" in words) == (True, True)


def test_the_board_gets_the_body_in_either_units_and_the_span(board, visit):
    span = {"start": "2030-05-07T06:00", "stop": "2030-05-10T22:00"}
    words = visit(board).press("hand-out", name="P02", **MAN, **span)
    assert "Ready to wear" in words
    assert "From Tue 7 May, 06:00 until Fri 10 May, 22:00" in words
    stored = settings(board)  # so the desk has left the port free
    assert [stored["wearer"][key] for key in ("height_cm", "mass_kg")] == [175.26, 97.98]
    assert stored["start_s"] == datetime(2030, 5, 7, 6).timestamp()


def test_a_form_with_a_slip_changes_nothing(board, visit):
    visitor = visit(board)
    for slip, said in (({"mass": ""}, "fill in the weight"), ({"height": "17"}, "eight")):
        assert said in visitor.post("device/1/hand-out", name="P01", **WOMAN | slip).json["error"]
    assert "already passed" in visitor.press("hand-out", name="P01", stop="2030-01-01", **WOMAN)
    assert 'value="165"' in visitor.get("device/1/hand-out?again").text
    assert settings(board)["wearer"] is None


def test_a_missing_sensor_stands_in_place_of_ready_to_wear(board, visit):
    board.connect_sensor(False)
    board.run(10)
    assert "Not ready to wear The sensor does not" in visit(board).press(
        "hand-out", name="P01", **WOMAN
    )


@pytest.mark.slow
@pytest.mark.parametrize(("profile", "low_mv"), [("pico", 3250), ("xiao_nrf52840", 3520)])
def test_so_does_a_low_battery_even_where_usb_hides_it(visit, profile, low_mv):
    with VirtualBoard(profile=profile, plugged=False) as board:
        board.set_battery_mv(low_mv)
        board.run(60)
        board.plug()
        board.run(40)
        words = visit(board).press("hand-out", name="P01", **WOMAN)
    assert ("Ready to wear" in words, "Charge it before it goes out" in words) == (False, True)


@pytest.mark.slow
def test_the_next_person_waits_until_the_last_ones_data_is_in(worn, board):
    assert "unsynced data from P01" in worn.press("hand-out", name="P02", **MAN)
    assert settings(board)["name"] == "P01"
    assert "ask them to wear it for 4 more days" in worn.press("take-back")
    board.run(600)
    assert "Ready to wear" in worn.press("hand-out", name="P02", **MAN)
    assert minutes(worn) == 30


@pytest.mark.slow
def test_another_body_under_a_name_in_the_study_is_questioned(worn, board):
    worn.press("take-back")
    assert "has forgotten P01" in worn.press("finish")
    assert "Is this the same person?" in worn.press("hand-out", name="P01", **MAN)
    assert settings(board)["wearer"] is None
    assert "Ready to wear" in worn.press("hand-out", name="P01", confirm="yes", **MAN)


def test_an_old_page_cannot_finish_the_next_persons_wear(worn, board):
    worn.press("take-back")
    seen = worn.desk.boards.numbered(1).reading.wear
    worn.press("hand-out", name="P02", **MAN)
    assert "nothing was done" in worn.press("finish", seen=seen)
    assert settings(board)["name"] == "P02"


def test_a_second_click_joins_the_sync_which_needs_no_page_to_go_on(worn, mid_sync):
    job, go_on = mid_sync(worn)
    for kind in ("take-back", "finish", "stop"):
        worn.post(f"device/1/{kind}")
    assert (worn.desk.boards.numbered(1).job, "<progress" in worn.get("device/1").text) == (
        job,
        True,
    )
    go_on.set()
    until(job.done.is_set)
    assert (job.error, minutes(worn)) == ("", 20)


@pytest.mark.slow
def test_a_cable_pulled_during_a_sync_loses_and_doubles_nothing(worn, board, mid_sync, monkeypatch):
    job, go_on = mid_sync(worn)
    with monkeypatch.context() as patch:  # a virtual board's port does not vanish by itself
        patch.setattr("serial.Serial.write", Mock(side_effect=OSError("unplugged")))
        go_on.set()
        until(job.done.is_set)
    assert "Nothing is lost" in worn.words("device/1")
    worn.press("take-back")
    assert minutes(worn) == 20


@pytest.mark.slow
def test_stopping_the_desk_during_a_sync_loses_and_doubles_nothing(worn, board, mid_sync, visit):
    job, go_on = mid_sync(worn)
    threading.Thread(target=lambda: until(lambda: job.is_stopping) and go_on.set()).start()
    worn.desk.boards.__exit__()
    until(job.done.is_set)
    assert job.result is None
    again = visit(board)
    again.press("take-back")
    assert minutes(again) == 20


@pytest.mark.slow
def test_live_lets_go_of_the_port_when_no_page_asks(worn, board, monkeypatch):
    board.set_speed(10)
    worn.post("device/1/live", begin=1)
    second = until(lambda: worn.post("device/1/live", after=12).json["seconds"])[-1]
    assert (second["activity"], second["steps"] > 10) == ("walking", True)
    assert 2.5 < second["kcal_min"] < 7
    monkeypatch.setattr(jobs, "_UNWATCHED_S", 0)
    until(worn.desk.boards.numbered(1).job.done.is_set)
    assert settings(board)["name"] == "P01"
