import json
import subprocess
import sys
import time

import pytest


def test_first_line_is_a_port_that_other_commands_can_use(cli, tmp_path):
    image = tmp_path / "flash.img"
    flags = ["--board", "xiao_nrf52840", "--sensor", "mpu6050", "--image", image, "--speed", "5"]
    command = [sys.executable, "-m", "joulebelt", "simulate", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            port = process.stdout.readline().strip()
            status = json.loads(cli("status", "--port", port, "--json").out)
        finally:
            process.terminate()
        assert (process.wait(), process.stdout.read()) == (0, "")
    assert (status["board"], status["sensor"]) == ("xiao_nrf52840", "MPU-6050")
    assert status["world_ms"] / 1000 == pytest.approx(time.time(), abs=3600)
    assert image.stat().st_size == 256 * 1024


@pytest.mark.parametrize(
    "words", [["--speed", "0"], ["--speed", "nan"], ["--sensor", "bmi160"], ["missing.csv"]]
)
def test_bad_input_gets_one_line(cli, words):
    result = cli("simulate", *words)
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)


@pytest.mark.slow
def test_calibrate_can_be_practised_by_pressing_enter():
    def start(*words):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        return subprocess.Popen([sys.executable, "-m", "joulebelt", *words], text=True, **pipes)

    with start("simulate", "--speed", "8") as board:
        try:
            print("sideways\n1 1 1", file=board.stdin, flush=True)
            with start("calibrate", "--port", board.stdout.readline().strip()) as calibrate:
                for line in calibrate.stderr:
                    if "To come" in line:
                        print(file=board.stdin, flush=True)
        finally:
            board.terminate()
        assert "cannot turn it to 'sideways'" in board.stderr.read()
    assert (calibrate.returncode, line.strip()) == (
        0,
        "Stored on the board. It applies from now on.",
    )
