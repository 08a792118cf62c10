import numpy as np
import pytest

from joulebelt.device.client import connect
from joulebelt.device.live import RawStream
from joulebelt.sim.board import VirtualBoard
from joulebelt.trace import Trace

GAIN = np.array([1.05, 0.96, 1.02])
OFFSET_MG = np.array([60, -40, 120])
FAULTS = {"gain": GAIN.tolist(), "offset_mg": OFFSET_MG.tolist()}
NINE = [*np.eye(3), *-np.eye(3), (0.6, 0.8, 0), (0, -0.6, 0.8), (-0.8, 0, -0.6)]


def turned_g(directions):
    """Five seconds in each position, and one of handling between them."""
    shake_g = np.random.default_rng(0).normal(0, 0.2, (100, 3))
    return np.concatenate([np.vstack([shake_g + up, np.tile(up, (500, 1))]) for up in directions])


def stored(board):
    with connect(board.port, wait_s=30) as client:
        return client.status()["settings"]["calibration"]


@pytest.fixture
def turned_csv(tmp_path):
    path = tmp_path / "turned.csv"
    xyz_g = turned_g(NINE) * GAIN + OFFSET_MG / 1000
    np.savetxt(path, xyz_g, "%.4f", ",", header="x,y,z", comments="")
    return path


@pytest.mark.slow
@pytest.mark.parametrize("chip", ["LIS3DH", "ADXL345"])
def test_guided_calibration_makes_the_board_read_1_g(cli, chip):
    trace = Trace.from_array(turned_g(NINE), 100)
    with VirtualBoard(trace, chip=chip, speed=12, **FAULTS) as board:
        result = cli("calibrate", "--port", board.port)
        assert result.status == 0, result.err
        setting = stored(board)
        with connect(board.port, wait_s=30) as client:
            chunks = zip(range(30), RawStream(client, setting), strict=False)
            sizes_g = [np.linalg.norm(chunk.xyz_g.mean(axis=0)) for _, chunk in chunks]
    assert "To come: " in result.err
    assert setting["sensor"] == chip
    assert setting["gain"] == pytest.approx(1 / GAIN, abs=0.008)
    assert np.divide(setting["offset_qmg"], 4) == pytest.approx(-OFFSET_MG / GAIN, abs=8)
    assert np.median(sizes_g) == pytest.approx(1, abs=0.008)


def test_a_board_that_is_left_lying_gets_a_refusal_and_no_change(cli):
    with VirtualBoard(speed=25) as board:
        result = cli("calibrate", "--port", board.port)
        assert stored(board) is None
    assert (result.status, result.out) == (2, "")
    assert "too little of the sphere (+x, -x, +y, -y, -z never pointed up)" in result.err


def test_a_trace_needs_no_board(cli, turned_csv):
    result = cli("calibrate", turned_csv, "--rate", 100)
    gain, offset_mg = (line.split()[-3:] for line in result.out.splitlines()[1:3])
    assert np.array(gain, float) == pytest.approx(1 / GAIN, abs=2e-4)
    assert np.array(offset_mg, float) == pytest.approx(-OFFSET_MG / GAIN, abs=0.2)


def test_a_traces_result_is_never_stored_over_one_that_it_may_include(cli, turned_csv):
    with VirtualBoard() as board:
        save = ("calibrate", turned_csv, "--rate", 100, "--save", "--port", board.port)
        assert cli(*save).status == 0
        assert stored(board)["offset_qmg"] == [-229, 167, -471]
        again = cli(*save)
        assert again.status == 2
        assert "--clear" in again.err
        assert cli("calibrate", "--clear", "--port", board.port).status == 0
        assert stored(board) is None


def test_a_real_recording_that_stays_upright_is_refused(cli, data):
    result = cli("calibrate", data / "files" / "actilife-hip-100hz.csv")
    assert (result.status, result.err.count("\n")) == (2, 1)
    assert "all six sides" in result.err
