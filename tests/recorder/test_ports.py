"""What differs between boards and MicroPython ports, on the virtual board."""

import subprocess
import sys

import pytest

from joulebelt.device.profiles import PROFILES, find_profile
from joulebelt.device.repl import raw_repl
from joulebelt.errors import DeviceError
from joulebelt.sim.profiles import HARDWARE

every_board = pytest.mark.parametrize("profile", PROFILES)


def test_each_board_gets_its_own_profile():
    assert {name: find_profile(board["machine"]) for name, board in HARDWARE.items()} == {
        name: name for name in PROFILES
    }
    assert find_profile("ESP32C3 module with ESP32-C3") == "esp32_c3"
    assert find_profile("Raspberry Pi Pico2 with RP2350-RISCV") == "pico2"
    assert find_profile("Adafruit Feather RP2040 with RP2040") is None


@pytest.mark.slow
@every_board
def test_sleeps_on_battery_and_answers_when_plugged_in(rig, profile):
    r = rig(profile=profile)
    r.board.unplug()
    r.board.run(60)
    before = r.board.state()
    r.board.run(600.1)
    after = r.board.state()
    if HARDWARE[profile]["platform"] != "nrf":
        assert after["asleep_s"] - before["asleep_s"] > 0.99 * 600
    if isinstance(HARDWARE[profile].get("led"), int):
        assert after["led_flashes"] - before["led_flashes"] == 600 / 5
    r.board.plug()
    r.board.run(2 if HARDWARE[profile].get("vbus") == 24 else 32)
    assert r.board.state()["usb_up"]
    r.board.run(300)  # with no traffic, which must not send it back to sleep
    status = r.status()
    assert (status["board"], status["sensor"]) == (profile, HARDWARE[profile]["chip"])
    assert int(status["device"], 16)
    assert len(status["device"]) == 16
    state = r.board.state()
    assert (state["boots"], state["samples_lost"]) == (1, 0)
    assert r.epochs()["seconds"].tolist() == [60] * 16


def test_pico_w_leaves_the_radios_pins_alone_unless_told(rig):
    r = rig(profile="pico_w")
    r.board.run(60)
    assert r.board.state()["led_flashes"] == 0
    r.configure(pins={"led": "LED", "vbus": "WL_GPIO2"})
    r.board.unplug()
    r.board.run(60)
    r.board.plug()
    r.board.run(2)
    state = r.board.state()
    assert (state["led_flashes"], state["usb_up"]) == (13, True)


def test_board_that_does_not_knock_stays_invisible(rig):
    no_knock = "from belt.board import Board\nBoard._reattach = lambda self: None"
    r = rig(profile="nano_rp2040", boot_py=no_knock)
    r.board.unplug()
    r.board.run(70.1)
    r.board.plug()
    r.board.run(300)
    assert not r.board.state()["usb_up"]


@pytest.mark.slow
@every_board
def test_ctrl_c_saves_the_open_epoch_and_no_watchdog_ends_the_session(rig, profile):
    r = rig(profile=profile)
    r.board.run(100)
    with raw_repl(r.board.port) as repl:
        r.board.run(3600)
        assert repl.eval("6 * 7") == 42
        assert "watchdog" not in r.board.state()["resets"]
    assert r.epochs()["seconds"].sum() == 100


def test_watchdog_that_is_left_running_resets_under_the_repl(rig):
    r = rig(boot_py="from belt.board import Board\nBoard.release = lambda self: None")
    with open(r.board.port, "wb", 0) as port:
        port.write(b"\x03")
        r.board.run(20)
    assert r.board.state()["resets"] == {"watchdog": 1}


def test_plain_mpremote_gets_in_and_reset_resumes(rig):
    r = rig(speed=5)
    command = [sys.executable, "-m", "mpremote", "connect", r.board.port, "ls", "log", "+", "reset"]
    assert "settings" in subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert r.status()["state"] == "recording"


@pytest.mark.slow
@pytest.mark.parametrize("profile", ["pico", "pico2", "xiao_nrf52840"])
def test_low_battery_stops_cleanly_and_a_charge_resumes(rig, profile):
    r = rig(profile=profile)
    r.board.unplug()
    r.board.run(70)
    r.board.set_battery_mv(3000)
    r.board.run(60)
    stopped = r.board.state()
    r.board.run(470)
    later = r.board.state()
    for count in ("flash_ops", "samples_read", "led_flashes"):
        assert later[count] == stopped[count]
    r.board.plug()
    r.board.set_battery_mv(4000)
    r.board.run(120)
    epochs = r.epochs()
    assert epochs["seconds"].tolist() == [60, 60] + [0] * 9 + [40, 60]
    assert epochs["epoch_s"].sum() == 720
    assert r.board.state()["boots"] == 1


def test_brief_sag_of_the_battery_stops_nothing(rig):
    r = rig()
    r.board.unplug()
    for mv in (3000, 3700) * 3:
        r.board.set_battery_mv(mv)
        r.board.run(30)
    r.board.plug()
    r.board.run(2)
    assert r.epochs()["seconds"].tolist() == [60] * 3


def test_sensor_on_other_pins_is_found_once_they_are_configured(rig):
    r = rig(wiring={"sda_scl": [8, 9]})
    r.board.run(60)
    assert r.status()["state"] == "no sensor"
    assert r.board.state()["led_flashes"] == 30
    r.configure(pins={"sda": 8, "scl": 9, "led": None})
    r.board.run(60)
    assert r.epochs()["seconds"].tolist() == [0, 60]
    r.board.power_cycle()
    assert r.status()["sensor"] == "LIS3DH"


@pytest.mark.slow
@pytest.mark.parametrize(
    "pins", [{"sda": 5}, {"sda": None}, {"led": 99}, {"sdaa": 4}, {"low_mv": "x"}, {"scl": "D5"}]
)
def test_unusable_pins_are_refused_and_change_nothing(rig, pins):
    r = rig()
    with pytest.raises(DeviceError, match="pin"):
        r.configure(pins=pins)
    r.board.run(60)
    assert r.status()["settings"]["pins"] == {}
    assert r.epochs()["seconds"].tolist() == [60]


def _ctrl_c(board):
    with open(board.port, "wb", 0) as port:
        port.write(b"\x03")
        while not board.state()["at_repl"]:
            pass


def _mpremote(board, *words):
    command = [sys.executable, "-m", "mpremote", "connect", board.port, *words]
    subprocess.run(command, capture_output=True, check=True)


def _asleep_share(board, seconds):
    before_s = board.state()["asleep_s"]
    board.run(seconds)
    return (board.state()["asleep_s"] - before_s) / seconds


@pytest.mark.slow
def test_a_worn_board_hardly_looks_for_usb(rig, walk):
    r = rig(walk, profile="esp32_c3")
    r.board.unplug()
    r.board.run(60)
    assert _asleep_share(r.board, 600) > 0.999
    r.board.turn((0, 1, 0.4))  # sitting still
    assert _asleep_share(r.board, 1200) > 0.998


@pytest.mark.slow
@pytest.mark.parametrize("up", [(0, 0, 1), (1, 0, 0), (0, -1, 0)])
def test_the_port_appears_within_half_a_minute_however_it_is_laid_down(rig, walk, up):
    r = rig(walk, profile="pico_w")
    r.board.unplug()
    r.board.run(75.3)
    r.board.plug()
    r.board.turn(up)
    r.board.run(30)
    assert r.board.state()["usb_up"]


@pytest.mark.slow
@pytest.mark.parametrize("profile", ["pico", "pico_w", "xiao_nrf52840", "esp32_s3"])
def test_a_stopped_board_starts_again_when_unplugged_and_keeps_its_dates(rig, profile):
    r = rig(profile=profile)
    r.board.run(120)
    if profile == "pico_w":
        _ctrl_c(r.board)
    else:
        _mpremote(r.board, "ls")
    r.board.run(585)
    assert r.board.state()["at_repl"]  # for as long as someone may be using it
    r.board.unplug()
    r.board.run(330)
    r.board.plug()
    r.board.power_cycle()  # before any PC could date what it has recorded since
    whole = r.epochs().query("seconds == 60")
    assert whole["time"].dt.strftime("%M:%S").tolist() == [
        f"{minute:02}:00" for minute in (0, 1, 12, 13, 14, 15)
    ]


def test_another_program_is_not_reset_when_unplugged(rig):
    r = rig()
    _mpremote(r.board, "exec", "f = open('main.py', 'w'); f.write('pass'); f.close()")
    _ctrl_c(r.board)
    r.board.unplug()
    r.board.run(60)
    assert "hard" not in r.board.state()["resets"]


@pytest.mark.parametrize("by", ["our tools", "Ctrl-D"])
def test_xiao_notices_its_cable_after_a_soft_reset(rig, by):
    r = rig(profile="xiao_nrf52840")
    if by == "our tools":
        with raw_repl(r.board.port):
            pass
    else:
        r.board.run(10)
        _ctrl_c(r.board)
        with open(r.board.port, "wb", 0) as port:
            port.write(b"\x04")
    while "belt.recorder" not in (state := r.board.state())["modules"] or state["at_repl"]:
        pass
    r.board.unplug()
    r.board.run(60)
    r.board.plug()
    assert r.board.state()["usb_up"]


def test_xiao_on_1_23_serves_usb_between_drains(rig):
    r = rig(profile="xiao_nrf52840", wiring={"version": (1, 23, 0)})
    r.board.unplug()
    r.board.run(60.5)
    r.board.plug()
    r.board.run(2)
    assert r.board.state()["usb_up"]


def test_xiao_reads_its_cell_true_and_uses_it_down_to_its_limit(rig):
    r = rig(profile="xiao_nrf52840")
    r.board.unplug()
    r.board.set_battery_mv(3500)
    r.board.run(120)
    r.board.plug()
    status = r.status()
    assert status["state"] == "recording"
    assert status["battery_last_v"] == pytest.approx(3.5, abs=0.03)


def test_the_watchdog_ends_a_hang_in_an_rp2040s_sleep(rig):
    r = rig(wiring={"version": (1, 28, 0)})
    r.board.unplug()
    r.board.run(60)
    r.board.hang_in_sleep()
    r.board.run(20)
    assert r.board.state()["resets"] == {"watchdog": 1}


def test_pico_w_on_1_25_goes_back_to_sleep_when_woken_early(rig):
    transfers = []
    for version in (1, 25, 0), (1, 26, 0):
        board = rig(profile="pico_w", wiring={"version": version}).board
        board.unplug()
        board.run(100)
        transfers.append(board.state()["transfers"])
    assert transfers[0] == pytest.approx(transfers[1], rel=0.2)
