"""The strap with the whole firmware, on the virtual board."""

from datetime import UTC, datetime

import numpy as np
import pytest

from belt.epoch import GAP, NO_HEART_RATE
from joulebelt.archive.recordings import read_archive
from joulebelt.energy.estimate import estimate
from joulebelt.sim.board import VirtualBoard
from joulebelt.sim.synthetic import synthetic_day
from joulebelt.table import has_flag
from joulebelt.trace import Trace

START = datetime(2030, 5, 6, 12, tzinfo=UTC)
OURS = "c0:ff:ee:00:00:01"
STRAPS = [
    {"address": "c0:ff:ee:00:00:02", "name": "Other\x1b[2J", "rssi": -80, "bpm": [[0, 170]]},
    {"address": OURS, "name": "Ours", "bpm": [[0, 105], [180, None], [360, 120]]},
]


@pytest.mark.slow
@pytest.mark.parametrize("model", ["generalized", "brage"])
def test_a_dropout_costs_no_sample_and_the_kcal_equal_estimate(cli, man_flags, tmp_path, model):
    walk = next(b for b in synthetic_day().blocks() if b.start_s == 7 * 3600 + 45 * 60)
    trace = Trace.from_array(walk.xyz_g[:6000], 100)
    choices = ["--strap", OURS, "--model", model, "--resting-hr", 55, *man_flags]
    with VirtualBoard(trace, profile="pico_w", straps=STRAPS, start=START) as board:
        assert cli("configure", "--port", board.port, *choices).status == 0
        board.run(8 * 60 + 1)
        assert "connected" in cli("status", "--port", board.port).out
        assert cli("sync", "--port", board.port, "--archive", tmp_path / "a.db").status == 0
        state = board.state()
    assert (state["samples_lost"], state["samples_read"]) == (0, 48_100)
    (recording,) = read_archive(tmp_path / "a.db")
    epochs = recording.epochs
    assert epochs["seconds"].tolist() == [60] * 8
    assert not has_flag(epochs, GAP).any()
    assert epochs["hr_bpm"].fillna(0).tolist() == [105] * 3 + [0] * 3 + [120] * 2
    assert has_flag(epochs, NO_HEART_RATE).tolist() == epochs["hr_bpm"].isna().tolist()
    again = estimate(epochs, recording.wearer, model)
    np.testing.assert_array_equal(epochs["total_kcal"], again["total_kcal"])
    kcal = epochs["active_kcal"]
    assert kcal[7] > 1.02 * kcal[2]  # the same walk, at a higher heart rate


@pytest.mark.slow
def test_listing_straps_then_switches_the_radio_off_again(cli):
    with VirtualBoard(profile="esp32_c3", straps=STRAPS, speed=2) as board:
        result = cli("configure", "--port", board.port, "--list-straps")
        board.set_speed(0)
        board.run(35)
        assert "Heart rate" not in cli("status", "--port", board.port).out
    assert result.out.splitlines() == [
        f"{OURS}   -60 dBm  Ours",
        "c0:ff:ee:00:00:02   -80 dBm  Other[2J",
    ]


def test_an_empty_room_gets_advice(cli):
    with VirtualBoard(profile="pico_w", straps=[], speed=8) as board:
        result = cli("configure", "--port", board.port, "--list-straps")
    assert (result.status, result.out) == (1, "")
    assert "no strap heard" in result.err


def test_without_a_strap_none_of_its_code_is_loaded(cli, man_flags):
    with VirtualBoard(profile="pico_w", straps=STRAPS) as board:
        cli("configure", "--port", board.port, *man_flags)
        board.run(61)
        modules = board.state()["modules"]
    assert "belt.recorder" in modules
    assert not {"belt.heart.strap", "belt.heart.pulse"} & set(modules)


def test_without_bluetooth_it_says_so_and_records(cli, man_flags):
    with VirtualBoard(profile="pico") as board:
        listed = cli("configure", "--port", board.port, "--list-straps")
        cli("configure", "--port", board.port, "--strap", OURS, *man_flags)
        board.run(10)
        status = cli("status", "--port", board.port)
        assert board.state()["samples_read"] == 1000
    assert listed.status != 0
    assert "no Bluetooth" in listed.err
    assert "no Bluetooth" in status.out


def test_live_shows_the_heart_rate(cli, man_flags):
    with VirtualBoard(profile="pico_w", straps=STRAPS) as board:
        cli("configure", "--port", board.port, "--strap", OURS, *man_flags)
        board.run(10)
        board.set_speed(4)
        assert cli("live", "--port", board.port, "--seconds", 3).out.endswith("105 bpm\n")
