"""configure, status and sync, against the whole firmware on the virtual board."""

import json
from datetime import UTC, datetime

import numpy as np
import pytest

from belt.link.frames import TO_BOARD, frame
from joulebelt.archive.recordings import read_archive
from joulebelt.device.client import Client, connect
from joulebelt.device.ports import open_port
from joulebelt.device.rescue import rescue
from joulebelt.device.sync import sync
from joulebelt.energy import model_file
from joulebelt.sim.board import VirtualBoard
from joulebelt.trace import Trace

SHAKEN = Trace.from_array(np.random.default_rng(0).normal(0.5, 0.2, (7000, 3)), 100)


@pytest.fixture
def archive(tmp_path, monkeypatch):
    monkeypatch.setenv("JOULEBELT_ARCHIVE", str(tmp_path / "archive.db"))
    return tmp_path / "archive.db"


@pytest.fixture
def board(request, monkeypatch):
    with VirtualBoard(SHAKEN, **getattr(request, "param", {})) as board:
        monkeypatch.setenv("JOULEBELT_PORT", board.port)
        yield board


def settings(cli):
    return json.loads(cli("status", "--json").out)["settings"]


def stop_firmware(board):
    with open_port(board.port) as line:
        line.timeout = 30
        line.write(b"\x03")
        assert line.read_until(b">>> ").endswith(b">>> ")


@pytest.mark.slow
def test_from_a_new_board_to_two_wearers_in_the_archive(board, cli, man_flags, archive):
    assert "there is no wearer" in cli("status").err
    name = 'Åse "🙂"\x7f'
    assert cli("configure", *man_flags, "--name", name, "--up", "-y", "--epoch", 30).status == 0
    board.run(120)
    assert cli("configure", "--mass", "154lb", "--timezone", "-05:00").status == 0
    board.run(60)
    status = cli("status")
    assert "male, 30 y, 175 cm, 69.85 kg" in status.out
    assert " -y\n" in status.out
    assert status.err == ""
    assert cli("sync").out.startswith("6 new epochs")
    assert cli("sync").out.startswith("0 new epochs")
    first, second = read_archive(archive)
    assert [(r.name, r.wearer.mass_kg) for r in (first, second)] == [(name, 70), (name, 69.85)]
    assert second.epochs["time"].iloc[-1].timestamp() == board.time() - 30
    assert list(second.epochs["utc_offset_min"]) == [-300, -300]
    assert (first.epochs["active_kcal"] > 0).all()


def test_a_model_file_and_pins_reach_the_board_and_survive_a_power_loss(
    board, cli, man_flags, tmp_path
):
    model_file.save({"form": "chen", "a": 0.5, "b": 0.75}, tmp_path / "mine.json")
    cli("configure", *man_flags, "--model", tmp_path / "mine.json", "--resting", 1650)
    cli("configure", "--pin", "led=none", "--pin", "sleep=0", "--up", "x")
    cli("configure", "--pin", "sleep=default", "--learn-up")
    board.power_cycle()
    kept = settings(cli)
    assert kept["model"] == {"name": "mine.json", "form": "chen", "a": 0.5, "b": 0.75}
    assert (kept["resting"], kept["pins"], kept["up_qmg"]) == (1650, {"led": None}, None)


def test_settings_that_the_board_takes_but_cannot_honour_get_a_warning(board, cli, man_flags):
    result = cli("configure", *man_flags, "--strap", "c0:ff:ee:00:00:01")
    assert result.status == 0
    assert "warning: the board reports: no heart rate" in result.err


def test_bad_settings_get_one_line_and_change_nothing(board, cli, man_flags):
    assert "--sex" in cli("configure", "--mass", 70).err
    cli("configure", *man_flags)
    before = settings(cli)
    for flags, cause in [
        (["--mass", 7], "mass 7 kg"),
        (["--model", "chen"], "neither a model nor a file"),
        (["--timezone", "Mars/Olympus"], "unknown time zone"),
        (["--pin", "sda"], "like --pin sda=6"),
        (["--pin", "sad=6"], "sda"),
        (["--pin", "sda=99"], "cannot use those pins"),
        (["--note", "x" * 201], "too long"),
    ]:
        result = cli("configure", "--name", "changed", *flags)
        assert (result.status, result.err.count("\n")) == (2, 1)
        assert cause in result.err
    assert settings(cli) == before


@pytest.mark.slow
@pytest.mark.parametrize(
    "board", [{"profile": "xiao_nrf52840", "flash_kib": 60}], indirect=True, ids=["small"]
)
def test_a_full_flash_is_foretold_and_keeps_the_oldest_epochs(board, cli, man_flags, archive):
    assert "will be full in about" in cli("configure", *man_flags).err
    cli("configure", "--epoch", 1)
    board.run(2400)
    assert "the flash is full" in cli("status").err
    assert cli("configure", "--note", "still possible").status == 0
    assert "was full" in cli("sync").err
    board.run(10)
    cli("sync")
    [recording] = read_archive(archive)
    has_data = list(recording.epochs["seconds"] > 0)
    kept = has_data.index(False)
    assert kept > 500
    assert has_data == [True] * kept + [False] * (2400 - kept) + [True] * 10


@pytest.mark.slow
@pytest.mark.parametrize(
    "board", [{"profile": "pico"}, {"profile": "xiao_nrf52840"}], indirect=True, ids=str
)
def test_sync_rescues_a_stopped_board_and_starts_it_again(board, cli, man_flags, archive):
    cli("configure", *man_flags)
    board.run(420)
    stop_firmware(board)
    assert "joulebelt sync" in cli("status").err
    result = cli("sync")
    assert result.out.startswith("7 new epochs")
    assert "running again" in result.err
    board.run(60)
    assert cli("sync").out.startswith("1 new epoch ")
    assert read_archive(archive)[0].epochs["seconds"].sum() >= 479


@pytest.mark.slow
@pytest.mark.parametrize(("flags", "wrong_s"), [([], -7200), (["--trust-clock"], 0)])
def test_a_rescue_can_trust_this_pcs_clock(
    board, cli, man_flags, archive, monkeypatch, flags, wrong_s
):
    began_s = board.time()
    with monkeypatch.context() as slow_pc:
        slow_pc.setattr(Client, "world_s", lambda _, status: status["world_ms"] / 1000 - 7200)
        cli("configure", *man_flags)
    board.run(180)
    stop_firmware(board)
    assert "rescuing" in cli("sync", *flags).err
    first = read_archive(archive)[-1].epochs["time"].iloc[0]
    assert first.timestamp() - began_s == pytest.approx(wrong_s, abs=5)


def test_a_rescue_dates_a_boot_that_never_met_a_pc(board, archive):
    began_s = board.time()
    board.run(180)
    stop_firmware(board)
    board.run(1000)
    rescue(board.port, archive, now=board.time)
    times = read_archive(archive)[0].epochs["time"]
    assert [time.timestamp() - began_s for time in times] == [0, 60, 120]


def is_metadata(flash, at):
    """littlefs's own blocks hold names, which a segment never does."""
    return any(name in flash[at : at + 4096] for name in (b"littlefs", b".seg", b"settings.new"))


@pytest.mark.slow
@pytest.mark.parametrize("stopped", [False, True])
def test_a_flipped_pointer_of_littlefs_stops_neither_sync_nor_recording(
    cli, archive, tmp_path, stopped
):
    image = tmp_path / "flash"
    with VirtualBoard(SHAKEN, image=image, profile="xiao_nrf52840") as board:
        cli("configure", "--port", board.port, "--epoch", 1)
        board.run(900)
        flash = bytearray(image.read_bytes())
        for at in range(0, len(flash), 4096):  # each of a file's blocks but the first starts so
            if flash[at] < 64 and flash[at + 1 : at + 4] == bytes(3) and not is_metadata(flash, at):
                flash[at + 3] = 0x10
        image.write_bytes(flash)
        board.power_cycle()
        if stopped:
            stop_firmware(board)
        assert "had 1 damaged record" in cli("sync", "--port", board.port).out
        board.run(10)
        assert cli("sync", "--port", board.port).out.startswith("10 new epochs")


@pytest.mark.parametrize("board", [{"firmware": False}], indirect=True, ids=["blank"])
def test_sync_on_a_blank_board_says_to_install(board, cli, archive):
    result = cli("sync")
    assert result.status == 1
    assert "joulebelt install" in result.err


@pytest.mark.slow
def test_a_sync_costs_no_sample_nor_does_a_host_that_stops_reading(board, cli, archive):
    cli("configure", "--epoch", 1)
    board.run(600)
    with connect(board.port) as client:
        name, _ = client.request("next")
    request = frame(TO_BOARD, json.dumps([1, "read", {"name": name, "offset": 0}]).encode())
    with open_port(board.port) as line:
        for _ in range(100):  # far more answers than the PC buffers
            line.write(request)
            board.run(1)
    board.set_speed(50)
    with connect(board.port) as client:
        sync(client, archive)
    board.set_speed(0)
    cli("sync")
    epochs = read_archive(archive)[0].epochs
    assert len(epochs) >= 700
    assert list(epochs["elapsed_s"]) == list(range(len(epochs)))
    assert (epochs["seconds"] == 1).all()
    assert board.state()["samples_lost"] == 0


def test_the_next_wearer_does_not_inherit_what_was_measured_of_the_last(board, cli, man_flags):
    measured = ("--resting", 1900, "--resting-hr", 45, "--note", "private")
    assert cli("configure", "--name", "P01", *man_flags, *measured).status == 0
    assert "P02 takes over the body of P01" in cli("configure", "--name", "P02", "--age", 70).err
    now = settings(cli)
    assert (now["note"], now["resting"], now["wearer"]["resting_hr_bpm"]) == ("", "auto", None)
    assert "takes over" not in cli("configure", "--name", "P03", *man_flags, *measured).err
    now = settings(cli)
    assert (now["note"], now["resting"], now["wearer"]["resting_hr_bpm"]) == ("private", 1900, 45)


@pytest.mark.parametrize(("pin", "cause"), [("sleep=off", "sleep=0"), ("led=4", "used twice")])
def test_wiring_that_cannot_work_is_refused(board, cli, pin, cause):
    status, _, err = cli("configure", "--pin", pin)
    assert (status, settings(cli)["pins"]) == (2, {})
    assert cause in err


@pytest.mark.slow
@pytest.mark.parametrize("command", ["sync", "install"])
def test_a_stopped_boot_without_the_time_is_dated_before_it_restarts(board, cli, archive, command):
    board.power_cycle(7200)
    began_s = board.time()
    board.run(600)
    stop_firmware(board)
    board.set_speed(20)  # for the self-test
    assert cli(command).status == cli("sync").status == 0
    epochs = read_archive(archive)[-1].epochs.query("seconds > 0")
    assert epochs["time"].notna().all()
    assert epochs["time"].iloc[0].timestamp() == pytest.approx(began_s, abs=2)


def test_two_stretches_dated_alike_are_kept_with_a_warning(cli, archive, tmp_path):
    start = datetime(2026, 5, 1, tzinfo=UTC)
    for _ in range(2):
        with (
            VirtualBoard(SHAKEN, image=tmp_path / "flash.img", start=start) as board,
            connect(board.port, 30) as client,
        ):
            board.run(600)
            sync(client, archive)
    _, out, err = cli("export")
    assert out.count("\n") == 1 + 20
    assert "9 min are dated twice" in err
