"""Benchmarks each board's battery life, and the flash that the firmware takes.

Battery life is calculated, not measured. docs/boards.md gives the origin of each current.
"""

import io
from array import array
from collections.abc import Iterator
from typing import NamedTuple

from belt.sensors.detect import find_sensor
from bench.figure import Figure
from boards.virtual.chips import make_chip
from boards.virtual.chips.bus import Bus
from joulebelt.device import bundle
from joulebelt.sim.board import VirtualBoard
from joulebelt.sim.profiles import HARDWARE
from joulebelt.sim.synthetic import synthetic_day

# The firmware's share of an emulated Pico's CPU at 125 MHz while walking, by sensor.
# `make test-chip` measures them, and fails if they are higher.
CPU_SHARES = {"LIS3DH": 0.0073, "LIS3DH and BMP388": 0.0083, "LSM6DS3TR-C": 0.0058}
_USABLE_MAH = 500 * 0.8  # 80% of a 500 mAh cell
_BUS_HZ = 400_000
_WAKE_S = 0.002  # for the clocks to start again after lightsleep
_FLUSH_S = 300  # between the log's writes to flash, each counted as one erase
_SENSOR_MA = {"LIS3DH": 0.02, "LSM6DS3TR-C": 0.15, "LSM6DSOX": 0.17}
_TARGET_DAYS = {"xiao_nrf52840": 20, "esp32_c3": 12, "pico": 7.5, "pico_w": 6.5}


class _Board(NamedTuple):
    awake_ma: float
    asleep_ma: float
    mhz: int = 125  # a faster CPU is given no credit


_BOARDS = {
    "pico": _Board(28, 1.4),
    "pico_w": _Board(28, 1.6),
    "pico2": _Board(28, 3),
    "pico2_w": _Board(28, 3),
    "nano_rp2040": _Board(50, 25),
    "xiao_nrf52840": _Board(7, 0.5, 64),
    "esp32_c3": _Board(28, 0.4),
    "esp32_s3": _Board(50, 2),
}


def _bus_share_and_wakes(chip_name: str) -> tuple[float, int]:
    """The share of the time that I2C is busy, and the board's wakes per second.

    The traffic is counted while the real driver reads a simulated chip for ten seconds.
    """
    now_us = 0
    bus = Bus(make_chip(chip_name, io.BytesIO(bytes(12_000)), lambda: now_us))
    sensor = find_sensor(bus)
    sensor.start()
    wakes = 1 if sensor.fifo_samples >= 160 else 4
    samples = array("h", bytes(6 * 160))
    for _ in range(10 * wakes):
        now_us += 1_000_000 // wakes
        sensor.read_into(samples)
    # A transfer has 3 bytes of addresses, and a byte takes 9 clock pulses.
    return (bus.bytes + 3 * bus.transfers) * 9 / _BUS_HZ / 10, wakes


def _usb_search_share() -> float:
    """The share of a day that a board is awake to check for a USB cable.

    Code takes no time on the virtual board, and flash is made instant, so no other waking counts.
    """
    with VirtualBoard(synthetic_day(), profile="esp32_c3", plugged=False) as board:
        board.set_erase_ms(0)
        board.run()
        state = board.state()
    return 1 - state["asleep_s"] / state["time_s"]


def measure() -> Iterator[Figure]:
    files = bundle.installed_files("xiao_nrf52840").values()
    blocks = sum(bundle.blocks(len(data)) for data in files)
    yield Figure("flash taken by the firmware on the XIAO", 4 * blocks, "KiB")
    what = "whole firmware on the emulated Pico, walking (from make test-chip)"
    yield Figure(what, 100 * CPU_SHARES["LIS3DH"], "%", at_most=0.75)
    yield Figure(
        "the same with a barometer", 100 * CPU_SHARES["LIS3DH and BMP388"], "%", at_most=0.9
    )
    usb_share = _usb_search_share()
    yield Figure("awake to look for USB, synthetic day", 100 * usb_share, "%", at_most=0.5)
    for name, board in _BOARDS.items():
        hardware = HARDWARE[name]
        bus_share, wakes = _bus_share_and_wakes(hardware["chip"])
        cpu_share = CPU_SHARES["LSM6DS3TR-C" if wakes == 1 else "LIS3DH"] * 125 / board.mhz
        awake = cpu_share + bus_share + wakes * _WAKE_S + hardware["erase_ms"] / 1000 / _FLUSH_S
        if "usb_attach" in hardware and not isinstance(hardware.get("vbus"), int):
            awake += usb_share
        mean_ma = awake * board.awake_ma + (1 - awake) * board.asleep_ma
        mean_ma += _SENSOR_MA[hardware["chip"]]
        what = f"{name}: awake {awake:.1%}, {mean_ma:.2f} mA; calculated life on 500 mAh"
        yield Figure(what, _USABLE_MAH / mean_ma / 24, "days", at_least=_TARGET_DAYS.get(name))
