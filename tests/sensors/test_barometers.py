"""The barometers' drivers against simulated chips, alone and in the whole firmware."""

import json

import numpy as np
import pandas as pd
import pytest

from belt.sensors.detect import find_barometer
from boards.virtual.chips import BAROMETERS, make_barometer
from boards.virtual.chips.bus import Bus
from joulebelt.archive.recordings import read_archive
from joulebelt.energy.estimate import estimate
from joulebelt.engine.features import features, find_up
from joulebelt.engine.virtual import replay_on_board
from joulebelt.sim.board import VirtualBoard
from tests.travel import hill, walk_g, with_pressure


class Bench:
    def __init__(self, name, **options):
        self.now_us = 0
        self.chip = make_barometer(name, lambda: self.now_us, **options)
        self.bus = Bus(self.chip)
        self.driver = find_barometer(self.bus)

    def readings_pa(self, seconds, is_wanted=True):
        found = []
        for _ in range(seconds):
            self.now_us += 1_000_000
            pressure_dpa = self.driver.read(is_wanted)
            found.append(pressure_dpa and pressure_dpa / 10)
        return found


@pytest.mark.parametrize("name", BAROMETERS)
@pytest.mark.parametrize(("address", "true_pa"), [(0x76, 104_000), (0x77, 55_000)])
def test_each_chip_is_found_and_reads_the_pressure(name, address, true_pa):
    bench = Bench(name, address=address, air=lambda _: true_pa)
    first, *readings = bench.readings_pa(200)
    assert (bench.driver.name, bench.driver.address, first) == (name, address, None)
    assert np.mean(readings) == pytest.approx(true_pa, abs=0.6)
    assert 1.2 < np.std(readings) < 2.8  # the data sheets' noise with 8 samples


def test_the_bmp280s_worked_example():
    data = b"".join((raw << 4).to_bytes(3) for raw in (415148, 519888))
    assert Bench("BMP280").driver._pascals(data) == pytest.approx(100653.27, abs=0.02)


def test_another_chip_at_that_address_is_left_alone():
    chip = make_barometer("BMP280", lambda: 0)
    chip._registers[0xD0] = 0x61  # a BME680
    assert find_barometer(Bus(chip)) is None
    assert find_barometer(Bus()) is None


@pytest.mark.parametrize("name", ["BMP280", "BMP388"])
@pytest.mark.parametrize("fault", ["error", "power", "stuck"])
def test_a_fault_shows_and_passes(name, fault):
    is_stuck = False
    bench = Bench(name, air=lambda _: 0 if is_stuck else 100_000)
    bench.readings_pa(3)
    if fault == "stuck":
        is_stuck = True
        bench.readings_pa(35)
    else:
        (bench.bus.fail if fault == "error" else bench.chip.power_cycle)()
    assert bench.readings_pa(1) == [0]
    is_stuck = False
    assert bench.readings_pa(2)[-1] == pytest.approx(100_000, abs=10)


def test_it_sleeps_while_nothing_is_recorded():
    bench = Bench("BMP388")
    bench.readings_pa(3)
    transfers = bench.bus.transfers
    assert bench.readings_pa(5, is_wanted=False) == [None] * 5
    assert bench.bus.transfers == transfers


def test_a_board_without_one_loads_none_of_its_code(cli):
    with VirtualBoard() as board:
        board.run(65)
        assert "Barometer" not in cli("status", "--port", board.port).out
        loaded = [name for name in board.state()["modules"] if name.startswith("belt.")]
    assert "belt.sensors.lis3dh" in loaded
    assert not [name for name in loaded if "baro" in name or "bmp" in name or "climb" in name]


@pytest.mark.slow
@pytest.mark.parametrize(("profile", "name"), [("pico", "BME280"), ("xiao_nrf52840", "BMP388")])
def test_a_hill_from_the_chip_to_the_day_table(cli, man_flags, tmp_path, profile, name):
    archive, raw = tmp_path / "study.db", tmp_path / "raw.csv"
    with VirtualBoard(hill(3000), profile=profile, barometer=name) as board:
        port = ("--port", board.port)
        cli("configure", *port, "--name", "P01", *man_flags)
        board.run(300)
        assert f"Barometer    {name}, 99" in cli("status", *port).out
        cli("sync", *port, "--archive", archive)
        board.set_speed(20)
        assert f"hPa, from a {name} at address 0x76" in cli("selftest", *port).out
        last_line = cli("live", *port, "--seconds", 40, "--raw", raw).out.splitlines()[-1]
    assert float(last_line.split("+")[1].split()[0]) == pytest.approx(7, abs=1)
    assert pd.read_csv(raw)["hpa"].dropna().between(980, 1000).all()
    epochs = read_archive(archive)[-1].epochs
    assert epochs["ascent_m"][1:].tolist() == pytest.approx([12] * 4, abs=0.6)
    [day] = json.loads(cli("export", archive, "--days", "--json", "-").out)
    assert (day["ascent_m"], day["descent_m"]) == (pytest.approx(epochs["ascent_m"].sum()), 0)


@pytest.mark.slow
def test_a_faulty_one_is_reported_and_recording_goes_on(cli, man_flags):
    dead = with_pressure(walk_g(60), np.full(60, np.nan))
    with VirtualBoard(dead, barometer="BMP280") as board:
        cli("configure", "--port", board.port, *man_flags)
        board.run(5)
        status = cli("status", "--port", board.port)
        board.set_speed(20)
        tested = cli("selftest", "--port", board.port)
    assert "BMP280, faulty" in status.out
    assert "recording" in status.out
    assert "pressure FAILED" in tested.out


@pytest.mark.slow
def test_it_outlasts_a_fault_of_the_whole_bus(cli, man_flags, tmp_path):
    with VirtualBoard(hill(600), barometer="BMP280") as board:
        cli("configure", "--port", board.port, *man_flags)
        board.run(70)
        board.fail_i2c(1)
        board.run(10)
        board.connect_sensor(False)
        board.run(10)
        board.connect_sensor(True)
        board.run(90)
        cli("sync", "--port", board.port, "--archive", tmp_path / "study.db")
    assert read_archive(tmp_path / "study.db")[-1].epochs["ascent_m"].iloc[2] == pytest.approx(
        12, abs=0.6
    )


@pytest.mark.slow
def test_the_engines_agree_to_the_bit(man):
    noise_pa = np.random.default_rng(0).normal(0, 2, 180)
    trace = with_pressure(walk_g(180), hill().pressure_pa() + noise_pa)
    on_board = replay_on_board(trace, man, {}, 10, find_up(trace))
    pd.testing.assert_frame_equal(on_board, estimate(features(trace, 10), man), check_exact=True)
    assert on_board["ascent_m"].sum() > 30
