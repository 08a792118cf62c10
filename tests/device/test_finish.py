"""`joulebelt finish`, on real littlefs."""

import contextlib

import pytest

from joulebelt.archive.recordings import read_archive
from joulebelt.device.client import connect
from joulebelt.device.finish import finish
from joulebelt.errors import DeviceError
from joulebelt.sim.board import VirtualBoard
from tests.store.fakes import MAN

SECRETS = {"name": "Zebra", "note": "Quagga", "wearer": MAN | {"mass_kg": 63.75}}
RESTING_KCAL = 1666.25
# Each has a character that no hexadecimal ID or time has, since those stay on the flash.
TRACES = [b"Zebra", b"Quagga", b"63.75", b"1666.25"]
CALIBRATION = {"sensor": "LIS3DH", "gain": [1, 1, 1], "offset_qmg": [4, 0, 0], "error_mg": 2}


def wear(board, minutes=3):
    with connect(board.port) as client:
        client.configure(
            **SECRETS, calibration=CALIBRATION, resting=RESTING_KCAL, up_qmg=[0, 0, 4000]
        )
    board.run(60 * minutes + 7)
    with connect(board.port) as client:
        client.set_clock()  # which stores the finished epochs


def traces_in(image):
    return [word for word in TRACES if word in image.read_bytes()]


def seconds_of(archive):
    return sum(r.epochs["seconds"].sum() for r in read_archive(archive) if r.name == "Zebra")


@pytest.mark.slow
@pytest.mark.parametrize("profile", ["xiao_nrf52840", "pico_w"])
def test_all_is_archived_nothing_remains_and_the_board_waits(cli, man_flags, tmp_path, profile):
    image, archive = tmp_path / "flash", tmp_path / "Zebra.db"
    with VirtualBoard(image=image, profile=profile) as board:
        wear(board)
        for _ in range(25):  # many small files, so that the folder's journal grows and splits
            board.power_cycle()
            with connect(board.port) as client:
                client.request("synced", archive="1", place="Zebra", utc_ms=1)
        assert traces_in(image) == TRACES
        result = cli("finish", "--port", board.port, "--archive", archive)
        assert (result.status, "valid day" in result.out) == (0, True), result
        assert traces_in(image) == []
        assert seconds_of(archive) == 180  # the first power cut took the open epoch

        board.power_cycle()
        board.run(400)
        with connect(board.port) as client:
            status = client.status()
        assert (status["state"], status["wiping"]) == ("idle", False)
        assert status["settings"]["calibration"] == CALIBRATION
        assert "0 new epochs" in cli("sync", "--port", board.port, "--archive", archive).out

        assert cli("configure", "--port", board.port, "--name", "P02", *man_flags).status == 0
        board.run(130)
        cli("sync", "--port", board.port, "--archive", archive)
    assert {r.name for r in read_archive(archive)} == {"Zebra", "P02"}


def test_an_archive_that_cannot_be_used_leaves_the_board_recording(cli, tmp_path):
    (tmp_path / "notes.txt").write_text("not an archive")
    with VirtualBoard() as board:
        wear(board, 1)
        assert cli("finish", "--port", board.port, "--archive", tmp_path / "notes.txt").status == 2
        with connect(board.port) as client:
            status = client.status()
            assert (status["state"], status["settings"]["name"]) == ("recording", "Zebra")
            with pytest.raises(DeviceError, match="not synced"):
                client.request("wipe", start=True)


def cut_during_finish(folder, operations):
    """The flash operations that a whole finish takes. None may cost data, settings or privacy."""
    folder.mkdir()
    image, archive = folder / "flash", folder / "study.db"
    with VirtualBoard(image=image, profile="xiao_nrf52840", flash_kib=64) as board:
        wear(board, 2)
        with connect(board.port) as client:
            client.configure(
                note="Quagga, again"
            )  # stores the open epoch, as any cut would lose it
        before = board.state()["flash_ops"]
        board.cut_power_at(operations)
        with contextlib.suppress(DeviceError), connect(board.port) as client:
            finish(client, archive)
        state = board.state()
        assert state["boots"] == 2 or operations > state["flash_ops"] - before
        board.cut_power_at(10**9)
        with connect(board.port) as client:
            finish(client, archive)
            assert client.status()["settings"]["calibration"] == CALIBRATION
    assert (seconds_of(archive), traces_in(image)) == (127, [])
    return state["flash_ops"] - before


@pytest.mark.slow
def test_a_power_cut_during_finish_loses_nothing(tmp_path):
    whole = cut_during_finish(tmp_path / "whole", 10**9)
    for operation in (3, 40, whole - 3):
        cut_during_finish(tmp_path / str(operation), operation)


@pytest.mark.slow
def test_a_random_id_is_not_taken_for_a_trace_of_the_wearer(tmp_path, monkeypatch):
    monkeypatch.setattr("secrets.token_hex", lambda size: ("1666256375" * size)[: 2 * size])
    cut_during_finish(tmp_path / "cut", 40)
    assert b"1666256375" in (tmp_path / "cut" / "flash").read_bytes()


@pytest.mark.soak
def test_a_power_cut_at_each_step_of_finish_loses_nothing(tmp_path):
    whole = cut_during_finish(tmp_path / "whole", 10**9)
    for operation in (*range(1, 100), *range(100, whole, 23)):
        cut_during_finish(tmp_path / str(operation), operation)
