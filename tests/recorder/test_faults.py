"""What the recorder does about faults, on the virtual board."""

import numpy as np
import pandas as pd
import pytest

from belt.epoch import GAP
from belt.store.record import SETTINGS, pack_json
from joulebelt.device.client import connect
from joulebelt.device.install import install
from joulebelt.device.repl import raw_repl
from joulebelt.paths import BELT_DIR
from joulebelt.sim.board import VirtualBoard
from joulebelt.sim.profiles import CHIPS
from joulebelt.table import has_flag
from joulebelt.trace import Trace

TEN_S = {"epoch_s": 10}


def gaps(epochs):
    return epochs.index[has_flag(epochs, GAP)].tolist()


def assert_recovered(epochs):
    assert epochs["elapsed_s"].tolist() == list(range(0, 10 * len(epochs), 10))
    assert epochs["seconds"].iloc[-1] == 10
    assert epochs["mi_g"].iloc[-1] == pytest.approx(epochs["mi_g"].iloc[1], rel=0.05)


@pytest.mark.parametrize("chip", ["LIS3DH", "MPU-6050"])  # the latter's FIFO loses its framing
@pytest.mark.parametrize(
    "fault",
    [
        lambda board: board.fail_i2c(1),
        lambda board: board.fail_i2c(1, after=1),
        lambda board: board.fail_i2c(30),
        lambda board: board.jam_i2c(),
        lambda board: board.connect_sensor(True),
    ],
    ids=["status read", "in mid-burst", "many errors", "SDA held low", "sensor browns out"],
)
def test_bus_fault_costs_one_flagged_epoch(rig, walk, chip, fault):
    r = rig(walk, TEN_S, chip=chip)
    r.board.run(22)
    fault(r.board)
    r.board.run(28)
    epochs = r.epochs()
    assert gaps(epochs) == [2]
    assert_recovered(epochs)


@pytest.mark.slow
@pytest.mark.parametrize("chip", CHIPS)
def test_unplugged_sensor_leaves_empty_epochs_not_zeros(rig, walk, chip):
    r = rig(walk, TEN_S, chip=chip)
    r.board.run(25)
    r.board.connect_sensor(False)
    r.board.run(20)
    assert r.status()["state"] == "no sensor"
    r.board.connect_sensor(True)
    r.board.run(25)
    epochs = r.epochs()
    assert epochs["seconds"].tolist() == [10, 10, 5, 0, 5, 10, 10]
    assert gaps(epochs) == [2, 3, 4]
    assert epochs.loc[3, ["mi_g", "total_kcal"]].isna().all()
    assert_recovered(epochs)


@pytest.mark.slow
@pytest.mark.parametrize("chip", CHIPS)
def test_fifo_overrun_is_flagged(rig, walk, chip):
    r = rig(walk, TEN_S, chip=chip, profile="xiao_nrf52840")  # no watchdog to cut the stall short
    r.board.run(21)
    r.board.stall(8000)
    r.board.run(21)
    epochs = r.epochs()
    assert gaps(epochs) == [2]
    assert epochs.loc[2, "seconds"] == 2
    assert_recovered(epochs)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("chip", "erase_ms", "flagged"),
    [("LIS3DH", 45, []), ("LIS3DH", 400, [5]), ("LSM6DSOX", 400, [])],
)
def test_slow_erase_loses_samples_only_from_a_shallow_fifo(rig, walk, chip, erase_ms, flagged):
    r = rig(walk, chip=chip, rate_error=0.05)
    r.board.set_erase_ms(erase_ms)
    r.board.run(7 * 60)
    assert bool(r.board.state()["samples_lost"]) == bool(flagged)
    epochs = r.epochs()
    assert gaps(epochs) == flagged
    assert epochs["seconds"].tolist() == [60] * 7


@pytest.mark.parametrize("stall_ms", [1400, 3700])
def test_late_samples_land_in_the_seconds_in_which_they_were_taken(rig, stall_ms):
    xyz_g = np.tile([0.0, 0.0, 1.0], (104 * 10, 1))
    xyz_g[:, 2] += np.arange(len(xyz_g)) // 104 * 0.1  # each second has its own ENMO
    r = rig(Trace.from_array(xyz_g, 104), {"epoch_s": 1}, chip="LSM6DSOX", ideal=True)
    r.board.run(3)
    r.board.stall(stall_ms)
    r.board.run()
    epochs = r.epochs()
    assert gaps(epochs) == []
    assert epochs["enmo_g"].to_numpy() == pytest.approx(np.arange(10) * 0.1, abs=0.003)


@pytest.mark.slow
def test_sensor_5_percent_off_moves_no_timestamp_and_little_energy(rig, data):
    names = ("adept", "hapt")
    files = [sorted((data / "traces" / name).glob("*.gz"))[0] for name in names]
    # Told which way is up, so that the rate is tested, and not the second at which that is learnt.
    for file, rate_hz, up_qmg in zip(files, (100, 50), (None, [4000, 0, 0]), strict=True):
        xyz_g = pd.read_csv(file)[["x", "y", "z"]].to_numpy()[: 360 * rate_hz]
        tables = []
        for rate_error in (0, -0.05, 0.05):
            r = rig(Trace.from_array(xyz_g, rate_hz), {"up_qmg": up_qmg}, rate_error=rate_error)
            r.board.run(360)
            tables.append(r.epochs())
        for epochs in tables[1:]:
            assert epochs["time"].equals(tables[0]["time"])
            assert gaps(epochs) == []
            assert epochs["active_kcal"].sum() == pytest.approx(
                tables[0]["active_kcal"].sum(), rel=0.02
            )


def test_sensor_that_answers_but_delivers_nothing_is_restarted(rig, walk):
    silent_once = (
        "from belt.sensors.lis3dh import Driver\n"
        "good, starts = Driver._waiting, []\n"
        "Driver._waiting = lambda self: good(self) if len(starts) > 1 else 0\n"
        "start = Driver.start\n"
        "Driver.start = lambda self: (starts.append(1), start(self))\n"
    )
    r = rig(walk, TEN_S, boot_py=silent_once)
    r.board.run(20)
    assert r.epochs()["seconds"].tolist() == [6, 10]


_BUG = """
from belt.pipeline import Pipeline
good, calls = Pipeline.end_second, [0]
def end_second(self):
    calls[0] += 1
    if {when}:
        raise KeyError("bug")
    return good(self)
Pipeline.end_second = end_second
"""


def test_unexpected_exception_keeps_the_data_and_the_dates(rig, walk):
    r = rig(walk, boot_py=_BUG.format(when="calls[0] == 150"))
    r.board.run(300)
    assert "KeyError" in r.status()["fault"]
    epochs = r.epochs()
    assert r.board.state()["boots"] == 1
    assert epochs["seconds"].sum() == 299
    assert epochs["time"].iloc[-1] == pd.Timestamp("2030-05-06 12:04Z")
    assert not epochs["flags"].str.contains("time_estimated|undated").any()


@pytest.mark.slow
def test_exception_that_keeps_coming_ends_in_a_reset_without_wearing_the_flash(rig):
    r = rig(boot_py=_BUG.format(when="calls[0] > 5"))
    before = r.board.state()["erases"]
    r.board.run(600)
    state = r.board.state()
    assert set(state["resets"]) == {"hard"}
    assert state["erases"] - before <= 30


def test_hang_ends_in_a_watchdog_reset_and_recording_goes_on(rig, walk):
    r = rig(walk)
    r.board.run(330)
    r.board.stall(9000)
    r.board.run(180)
    assert r.board.state()["resets"] == {"watchdog": 1}
    assert r.epochs()["seconds"].sum() >= 300 + 120


def test_power_cut_in_a_flush_costs_only_that_flush(rig, walk):
    r = rig(walk)
    r.board.run(310)
    r.board.cut_power_at(2)
    r.board.run(420)
    assert r.board.state()["resets"] == {"power": 1}
    assert r.epochs()["seconds"].sum() == 300 + 120


@pytest.mark.slow
def test_a_fault_in_installed_firmware_names_its_real_file_and_line():
    source = (BELT_DIR / "recorder.py").read_text().splitlines()
    line = 1 + next(n for n, text in enumerate(source) if "now_s - self._epoch_began_s >=" in text)
    with VirtualBoard(firmware=False) as board:
        install(board.port)
        with raw_repl(board.port) as repl:
            spoilt = pack_json(SETTINGS, 0, {"epoch_s": None})
            repl.exec("import os\n'log' in os.listdir() or os.mkdir('log')")
            repl.fs_writefile("log/settings", spoilt)
        board.run(1.5)
        with connect(board.port, wait_s=30) as client:
            fault = client.status()["fault"]
    assert fault.endswith(f" in belt/recorder.py, line {line}")
