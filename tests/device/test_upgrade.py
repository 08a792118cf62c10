"""Boards that run an earlier release: today's tools sync them, and upgrade them without loss.

This test stays for good.
"""

from functools import cache, partial

import pandas as pd
import pytest

from belt.energy.generalized import REVISION
from joulebelt.archive.recordings import read_archive
from joulebelt.device.client import connect
from joulebelt.sim.board import VirtualBoard
from tests.recorder.conftest import walk  # noqa: F401
from tests.releases import python_of

pytestmark = pytest.mark.slow

KEPT = ["time", "seconds", "mi_g", "counts_v", "steps", "active_kcal", "total_kcal"]


@pytest.fixture(scope="module")
def release(tmp_path_factory, unavailable):
    """For a version, a function that runs its commands."""

    @cache
    def commands(version):
        python = python_of(version, tmp_path_factory.mktemp("released"), unavailable)
        return partial(python, "-m", "joulebelt")

    return commands


def epochs_of(recordings):
    epochs = pd.concat([r.epochs for r in recordings if r.name == "P01"], ignore_index=True)
    return epochs[epochs["seconds"] > 0]


def run_to_a_whole_second(board):
    """Only whole seconds are stored, and an install in real time ends anywhere within one."""
    with connect(board.port) as client:
        board.run(-client.status()["uptime_ms"] % 1000 / 1000)


@pytest.mark.parametrize("profile", ["xiao_nrf52840", "pico"])
def test_nothing_is_lost(release, cli, walk, man_flags, tmp_path, profile):  # noqa: F811
    released = release("0.1")
    old, new = tmp_path / "old.db", tmp_path / "new.db"
    with VirtualBoard(walk, profile=profile, firmware=False, speed=5) as board:
        port = ("--port", board.port)
        released("install", *port)
        board.set_speed(0)
        run_to_a_whole_second(board)
        released("configure", *port, "--name", "P01", *man_flags)
        began_s = board.time()
        board.run(400)
        released("sync", *port, "--archive", old, "--keep")
        as_released = epochs_of(read_archive(old))

        assert cli("sync", *port, "--archive", new, "--keep").status == 0
        assert cli("status", *port).status == 0
        assert cli("configure", *port, "--note", "not upgraded").status == 0
        assert "joulebelt install" in cli("configure", *port, "--stop", "2099-01-01").err
        assert "joulebelt install" in cli("configure", *port, "--visit", "two").err
        assert epochs_of(read_archive(new))[KEPT].equals(as_released[KEPT])

        board.run(130)  # some of it is only in RAM when the upgrade begins
        before_s = board.time() - began_s
        board.set_speed(5)
        assert cli("install", *port).status == 0
        board.set_speed(0)
        board.run(185)
        assert "chen" in cli("status", *port).out
        assert cli("sync", *port, "--archive", old).status == 0

    recordings = [r for r in read_archive(old) if r.name == "P01"]
    first, second = (epochs_of([r for r in recordings if r.revision == n]) for n in (1, REVISION))
    assert first[KEPT][: len(as_released)].equals(as_released[KEPT])
    assert first["seconds"].sum() >= int(before_s)
    assert first["f_g"].isna().all()
    assert second["seconds"].sum() >= 120
    assert second["f_g"].gt(0.1).all()
    assert not any(epochs["flags"].str.contains("undated").any() for epochs in (first, second))


def test_firmware_0_3_is_upgraded_with_its_log(release, cli, walk, man_flags, tmp_path):  # noqa: F811
    released, old, new = release("0.3"), tmp_path / "old.db", tmp_path / "new.db"
    with VirtualBoard(
        walk, profile="xiao_nrf52840", firmware=False, speed=5, barometer="BMP280"
    ) as board:
        port = ("--port", board.port)
        released("install", *port)
        board.set_speed(0)
        released("configure", *port, "--name", "P01", *man_flags)
        board.run(200)
        released("sync", *port, "--archive", old, "--keep")
        as_released = epochs_of(read_archive(old))
        board.set_speed(5)
        assert cli("install", *port).status == 0
        board.set_speed(0)
        board.run(130)
        assert cli("sync", *port, "--archive", new, "--keep").status == 0
        assert cli("sync", *port, "--archive", old).status == 0
    for epochs in (epochs_of(read_archive(path)) for path in (old, new)):
        pd.testing.assert_frame_equal(epochs[: len(as_released)], as_released)
        assert as_released["ascent_m"].isna().all()
        assert epochs["ascent_m"].iloc[-1] == epochs["vehicle_s"].iloc[-1] == 0


def test_firmware_0_2_syncs_takes_visits_and_is_upgraded(release, cli, walk, man_flags, tmp_path):  # noqa: F811
    released, archive = release("0.2"), tmp_path / "study.db"
    with VirtualBoard(walk, profile="xiao_nrf52840", firmware=False, speed=5) as board:
        port = ("--port", board.port)
        study = (*port, "--archive", archive)
        released("install", *port)
        board.set_speed(0)
        released("configure", *port, "--name", "P01", *man_flags)
        board.run(180)
        released("sync", *study)
        released("archive", "correct", "P01", "--mass", 77, "--archive", archive)
        board.run(120)
        assert cli("sync", *study).status == 0

        assert cli("configure", *study, "--visit", "two", "--group", "diet").status == 0
        board.run(130)
        board.set_speed(5)
        assert cli("install", *port).status == 0
        board.set_speed(0)
        board.run(120)
        assert cli("finish", *study).status == 0
        released("configure", *port, "--name", "P02", *man_flags)  # the old tools, on the new
        board.run(60)
        assert cli("finish", *study).status == 0

    seconds = {}
    for r in (r for r in read_archive(archive) if r.name):
        key = r.name, r.visit, r.group, r.wearer.mass_kg, r.wear
        seconds[key] = seconds.get(key, 0) + r.epochs["seconds"].sum()
    assert [key[:-1] for key in seconds] == [
        ("P01", "", "diet", 77),
        ("P01", "two", "diet", 77),
        ("P02", "", "", 70),
    ]
    first, second, third = seconds.values()
    # The install leaves the board part of the way through a second.
    assert (first, third) == pytest.approx((300, 60), abs=1)
    assert second >= 250
