import numpy as np
import pandas as pd
import pytest

from joulebelt.device.client import connect
from joulebelt.device.live import RawStream
from joulebelt.readers.traces import read_trace
from joulebelt.sim.board import VirtualBoard
from joulebelt.sim.synthetic import synthetic_day
from joulebelt.trace import Trace


@pytest.fixture(scope="module")
def walk():
    block = next(b for b in synthetic_day().blocks() if b.start_s == 7 * 3600 + 45 * 60)
    return Trace.from_array(block.xyz_g[:6000], 100)


def test_shows_class_and_energy_while_recording_goes_on(cli, man_flags, walk):
    with VirtualBoard(walk, speed=4) as board:
        cli("configure", "--port", board.port, *man_flags)
        result = cli("live", "--port", board.port, "--seconds", 12)
        assert board.state()["samples_lost"] == 0
    lines = result.out.splitlines()
    assert (result.status, len(lines)) == (0, 12)
    assert lines[-1].split()[1] == "walking"
    assert 3 < float(lines[-1].split()[-2]) < 8


@pytest.mark.slow
@pytest.mark.parametrize(("chip", "true_hz"), [("LIS3DH", 103), ("LSM6DSOX", 104 * 1.03)])
def test_raw_file_is_calibrated_and_replays_at_the_true_rate(
    cli, tmp_path, man_flags, chip, true_hz
):
    path = tmp_path / "raw.csv"
    calibration = {"sensor": chip, "gain": [1, 1, 1], "offset_qmg": [-400, 0, 0], "error_mg": 1}
    with VirtualBoard(chip=chip, speed=4, rate_error=0.03, offset_mg=(100, 0, 0)) as board:
        with connect(board.port, wait_s=30) as client:
            client.configure(calibration=calibration)
        result = cli("live", "--port", board.port, "--seconds", 8, "--raw", path)
    assert "no wearer" in result.err
    assert pd.read_csv(path).iloc[:, 1:].mean().tolist() == pytest.approx([0, 0, 1], abs=0.01)
    trace = read_trace(path)
    assert trace.rate_hz == pytest.approx(true_hz, rel=0.005)
    assert np.concatenate([block.xyz_g for block in trace.blocks()]).shape[0] >= 800
    assert cli("replay", path, *man_flags, "--csv", "-").status == 0


def test_stream_that_is_still_running_is_not_mixed_into_the_next():
    with VirtualBoard() as board, connect(board.port, wait_s=30) as client:
        RawStream(client)
        board.run(1)
        chunks = iter(RawStream(client))
        board.run(1)
        first, second = next(chunks), next(chunks)
    assert first.uptime_s[[0, -1]].tolist() == [1.01, 1.5]
    assert not second.after_hole


def test_lost_samples_stay_a_hole_in_the_stream():
    with VirtualBoard() as board, connect(board.port, wait_s=30) as client:
        chunks = iter(RawStream(client))
        board.run(0.75)
        board.stall(1000)
        board.run(0.5)
        first, second = next(chunks), next(chunks)
    assert (first.after_hole, second.after_hole) == (False, True)
    assert second.uptime_s[0] - first.uptime_s[-1] == pytest.approx(0.94)


def test_earlier_recording_is_not_overwritten(cli, tmp_path):
    (tmp_path / "raw.csv").write_text("precious")
    result = cli("live", "--port", "unused", "--raw", tmp_path / "raw.csv")
    assert (result.status, (tmp_path / "raw.csv").read_text()) == (2, "precious")


def test_board_without_a_sensor_says_so(cli, tmp_path):
    with VirtualBoard(wiring={"sda_scl": [6, 7]}) as board:
        result = cli("live", "--port", board.port, "--raw", tmp_path / "raw.csv")
    assert (result.status, result.err.count("\n")) == (1, 1)
    assert "no accelerometer" in result.err
    assert not (tmp_path / "raw.csv").exists()
