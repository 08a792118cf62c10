"""`configure --start --stop`, on the virtual board."""

from datetime import timedelta

import pytest

from joulebelt.device.client import Client
from joulebelt.device.ports import open_port
from tests.recorder.conftest import START


def span(cli, r, start_min, stop_min):
    start, stop = (f"{START + timedelta(minutes=m):%Y-%m-%dT%H:%M}" for m in (start_min, stop_min))
    return cli("configure", "--port", r.board.port, "--start", start, "--stop", stop)


def recorded(r):
    epochs = r.epochs()
    return epochs[epochs["seconds"] > 0]


def test_only_the_span_is_recorded_and_the_sensor_is_off_outside_it(cli, rig, walk):
    r = rig(walk)
    assert "2030-05-06 12:03+00:00" in span(cli, r, 3, 5).out
    r.board.run(5)
    read = r.board.state()["samples_read"]
    r.board.run(170)
    assert (r.status()["state"], r.board.state()["samples_read"]) == ("waiting", read)
    r.board.run(130)
    read = r.board.state()["samples_read"]
    r.board.run(120)
    assert (r.status()["state"], r.board.state()["samples_read"]) == ("ended", read)
    epochs = recorded(r)
    assert [f"{time:%H:%M:%S}" for time in epochs["time"]] == ["12:03:00", "12:04:00"]
    assert epochs["seconds"].tolist() == [60, 60]
    assert not epochs["flags"].str.contains("gap").any()


def test_a_restart_after_the_stop_does_not_record_on_but_a_later_stop_does(cli, rig, walk):
    r = rig(walk)
    span(cli, r, 0, 1)
    r.board.run(70)
    r.board.power_cycle()
    r.board.run(110)
    assert r.status()["state"] == "ended"
    assert span(cli, r, 0, 4).status == 0
    r.board.run(120)
    assert recorded(r)["seconds"].sum() == 120


def test_a_board_that_lost_the_time_in_the_post_records_rather_than_waits_for_ever(cli, rig, walk):
    r = rig(walk)
    span(cli, r, 2, 4)
    r.board.power_cycle()
    r.board.run(300)
    epochs = recorded(r)
    inside = epochs["time"].between(START + timedelta(minutes=2), START + timedelta(minutes=3.5))
    assert epochs["seconds"][inside].sum() == 120


def meet_a_pc(r, wrong_s):
    with open_port(r.board.port) as line:
        client = Client(line)
        client.world_s = lambda status: status["world_ms"] / 1000 + wrong_s
        client.set_clock()


@pytest.mark.slow
@pytest.mark.parametrize("has_lost_power", [False, True])
@pytest.mark.parametrize("wrong_s", [-3 * 365 * 86400, 7200, 3 * 365 * 86400])
def test_another_pcs_wrong_clock_does_not_move_the_span(cli, rig, wrong_s, has_lost_power):
    r = rig()
    span(cli, r, 0, 60)
    if has_lost_power:
        r.board.power_cycle()
    meet_a_pc(r, wrong_s)
    r.board.run(30)
    assert r.status()["state"] == "recording"


def test_after_a_power_cut_a_wrong_pc_costs_no_epoch(cli, rig, walk):
    r = rig(walk)
    span(cli, r, 0, 60)
    r.board.power_cycle()
    r.board.run(60)
    meet_a_pc(r, 86400)
    r.board.run(540)
    assert recorded(r)["seconds"].sum() == 600


def test_after_a_power_cut_a_stop_holds_only_until_a_pc_says_that_it_is_too_early(cli, rig):
    r = rig()
    span(cli, r, 0, 10)
    r.board.power_cycle()
    meet_a_pc(r, 540)
    r.board.run(70)
    assert r.status()["state"] == "ended"
    meet_a_pc(r, 0)
    assert r.status()["state"] == "recording"
    r.board.run(540)
    assert r.status()["state"] == "ended"


def test_giving_the_span_again_makes_a_restarted_board_wait(cli, rig):
    r = rig()
    span(cli, r, 600, 700)
    r.board.power_cycle()
    assert "lost the time" in cli("status", "--port", r.board.port).err
    span(cli, r, 600, 700)
    assert r.status()["state"] == "waiting"


@pytest.mark.parametrize(
    ("start_min", "stop_min", "cause"), [(5, 5, "not after the start"), (-9, -5, "already passed")]
)
def test_a_span_that_would_record_nothing_is_refused(cli, rig, start_min, stop_min, cause):
    r = rig()
    result = span(cli, r, start_min, stop_min)
    assert (result.status, cause in result.err) == (2, True)
    assert r.status()["settings"]["stop_s"] is None


def test_a_waiting_board_can_be_tested_and_logs_nothing_of_it(cli, rig):
    r = rig()
    span(cli, r, 600, 700)
    r.board.run(3)
    r.board.set_speed(20)
    assert cli("selftest", "--port", r.board.port).status == 0
    r.board.set_speed(0)
    r.board.run(3)
    read = r.board.state()["samples_read"]
    r.board.run(120)
    assert r.board.state()["samples_read"] == read
    assert not r.status()["log"]["holds_epochs"]
