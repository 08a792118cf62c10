"""The virtual board itself."""

import subprocess
import sys

import pytest
import serial

from joulebelt.device.client import connect
from joulebelt.device.repl import raw_repl
from joulebelt.errors import InputError
from joulebelt.sim.board import VirtualBoard


def mpremote(board, *words):
    command = [sys.executable, "-m", "mpremote", "connect", board.port, *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_kept_image_keeps_files_and_identity(tmp_path):
    image, file, copy = tmp_path / "flash.img", tmp_path / "file", tmp_path / "copy"
    file.write_bytes(bytes(range(256)) * 9)
    devices = []
    for words in (("cp", file, ":file"), ("cp", ":file", copy)):
        with VirtualBoard(image=image) as board:
            with connect(board.port, wait_s=30) as client:
                devices.append(client.status()["device"])
            assert mpremote(board, *words).returncode == 0
    assert copy.read_bytes() == file.read_bytes()
    assert devices[0] == devices[1]


def test_mpremote_can_mount_a_folder(tmp_path):
    (tmp_path / "answer.py").write_text("print(6 * 7)")
    with VirtualBoard() as board:
        assert "42" in mpremote(board, "mount", tmp_path, "exec", "import answer").stdout.split()


def test_file_of_another_size_is_not_formatted(tmp_path):
    (tmp_path / "thesis").write_text("precious")
    with pytest.raises(InputError, match="1408 KiB"), VirtualBoard(image=tmp_path / "thesis"):
        pass
    assert (tmp_path / "thesis").read_text() == "precious"


def test_two_boards_cannot_share_an_image(tmp_path):
    first, second = (VirtualBoard(image=tmp_path / "flash.img") for _ in range(2))
    with first, pytest.raises(InputError, match="another"), second:
        pass


def test_blank_board_has_a_friendly_repl_and_no_firmware():
    with VirtualBoard(firmware=False) as board, serial.Serial(board.port, timeout=30) as port:
        port.write(b"6 * 8\x7f7\rimport belt\r")
        assert port.read_until(b"no module named 'belt'").count(b"\r\n42\r\n") == 1


def test_main_py_on_flash_runs_instead_of_the_firmware():
    with VirtualBoard() as board:
        mpremote(board, "exec", "f = open('main.py', 'w'); f.write('print(6 * 7)'); f.close()")
        with serial.Serial(board.port, timeout=30) as port:
            board.power_cycle()
            assert port.read_until(b"42\r\n").endswith(b"42\r\n")
        assert board.state()["at_repl"]


@pytest.mark.parametrize(
    ("profile", "code", "expected"),
    [
        ("pico", "machine.lightsleep(3000); print(time.time())", "1609459200"),
        ("pico", "machine.WDT(timeout=9000)", "timeout exceeds 8388"),
        ("esp32_c3", "print(time.time() < 1000000)", "True"),
        ("xiao_nrf52840", "print(hasattr(time, 'time'), hasattr(machine, 'WDT'))", "False False"),
        ("xiao_nrf52840", "print(machine.unique_id(), os.getcwd())", "b'' /flash"),
    ],
)
def test_port_quirks(profile, code, expected):
    with VirtualBoard(profile=profile, firmware=False) as board, raw_repl(board.port) as repl:
        assert expected in b"".join(repl.exec_raw(f"import machine, os, time\n{code}")).decode()


@pytest.mark.slow
def test_write_to_a_host_that_has_stopped_reading_takes_board_time():
    flood = "import sys, time\ntime.sleep(1)\nfor _ in range(100): sys.stdout.write('x' * 1000)"
    with VirtualBoard(boot_py=f"import sys\nsys.stdin.read(1)\n{flood}") as board:
        with open(board.port, "wb", 0) as port:
            port.write(b"g")
        while "belt" not in (state := board.state())["modules"]:
            pass
        assert state["time_s"] >= 5


def test_clock_error_makes_the_board_count_more_seconds_than_pass():
    with VirtualBoard(clock_error=0.01) as board, connect(board.port, wait_s=30) as client:
        began = board.time()
        board.run(100)
        assert board.time() - began == pytest.approx(100)
        assert client.status()["uptime_ms"] == 101_000
