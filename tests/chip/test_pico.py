"""The real tools against an official Pico image: `make test-chip UF2=path`."""

import os
import re

import pytest

from belt.store.settings import default_settings, save_settings
from bench.bench_boards import CPU_SHARES
from joulebelt.archive.recordings import read_archive
from joulebelt.device import bundle
from joulebelt.energy.estimate import estimate
from joulebelt.engine.features import features
from joulebelt.paths import BOARDS_DIR
from joulebelt.trace import Trace
from tests.chip.emulated import walking

pytestmark = pytest.mark.chip

_KIB = 1024
_WEARER = ["--sex", "m", "--age", 30, "--height", 175, "--mass", 70]
_STRAP = "c0:ff:ee:00:00:01"
_PROBE_PIN = 15
# Leaves the firmware the least heap that a board has, and reports what it holds when a pin rises.
# Given radio.py, the virtual board's radio stands in for the Pico W's frozen aioble. Of the
# two, only asyncio is charged to that heap.
_BOOT_PY = f"""
import gc, machine, os, time
def report(_):
    gc.collect()
    print('heap', gc.mem_alloc() - before, 'bytes')
machine.Pin({_PROBE_PIN}, machine.Pin.IN).irq(report, machine.Pin.IRQ_RISING)
before = ballast = None
gc.collect()
charged = 0
if 'radio.py' in os.listdir():
    charged = gc.mem_free()
    import asyncio
    gc.collect()
    charged -= gc.mem_free()
    __import__('radio').install(time.ticks_ms, [{{'address': {_STRAP!r}, 'bpm': [[0, 100]]}}])
    gc.collect()
ballast = bytearray(gc.mem_free() + charged - 128 * 1024)
before = gc.mem_alloc() - charged
"""


def _pico(files, chip_name="LIS3DH", barometer=None):
    if not (image := os.environ.get("JOULEBELT_UF2")):
        pytest.skip("no image for the Pico: make test-chip UF2=path")
    from tests.chip.pico import Pico  # needs the `chip` extra

    return Pico(image, files, chip_name, barometer)


def _check_cpu_share(pico, chip_name, most=0.0075):
    pico.plug(False)
    pico.run(30)  # it stays awake that long after a request
    lost, cycles = pico.chip.lost, pico.cycles
    pico.run(300)  # five epochs and their write to flash
    share = (pico.cycles - cycles) / pico.CPU_HZ / 300
    pico.plug(True)
    pico.run(2)
    print(f"\nCPU share at 125 MHz, walking on battery with the {chip_name}: {share:.3%}")
    assert pico.chip.lost == lost
    assert share <= CPU_SHARES[chip_name] <= most


def _heap_kib(pico):
    seen = len(pico.console)
    for level in False, True:
        pico.set_pin(_PROBE_PIN, level)
    pico.run(1)
    return int(re.search(rb"heap (\d+) bytes", pico.console[seen:])[1]) / _KIB


def _small_pico(more_files):
    """Ready for `install`. The pack is there already, since copying it takes minutes."""
    pack = bundle.installed_files("pico")[bundle.PACK]
    return _pico({"boot.py": _BOOT_PY.encode(), bundle.PACK: pack, **more_files})


@pytest.fixture(scope="module")
def pico():
    """After `install` and `configure`."""
    with _small_pico({}) as pico:
        print(f"\n{pico.joulebelt('install')}")
        pico.joulebelt("configure", *_WEARER)
        yield pico


def test_recording_takes_a_small_share_of_the_cpu():
    """With the Pico's whole heap: the ballast would be searched at every collection."""
    with _pico(bundle.installed_files("pico")) as pico:
        pico.joulebelt("configure", *_WEARER)
        _check_cpu_share(pico, "LIS3DH")


def test_a_barometer_takes_little_more_and_finds_the_hill(tmp_path):
    with _pico(bundle.installed_files("pico"), barometer="BMP388") as pico:
        pico.joulebelt("configure", *_WEARER)
        _check_cpu_share(pico, "LIS3DH and BMP388", most=0.009)
        pico.joulebelt("sync", "--archive", tmp_path / "chip.db")
    minutes = read_archive(tmp_path / "chip.db")[-1].epochs.query("seconds == 60")[1:]
    assert minutes["ascent_m"].mean() == pytest.approx(60 * 0.085, rel=0.05)


def test_synced_epochs_match_the_pc(pico, tmp_path, man):
    pico.run(max(0, 200 - pico.time_s))
    lost = pico.chip.lost
    pico.joulebelt("sync", "--archive", tmp_path / "chip.db")
    assert pico.chip.lost == lost
    epochs = read_archive(tmp_path / "chip.db")[-1].epochs
    whole = epochs[epochs["seconds"] == 60]
    assert len(whole) >= 1
    assert whole["time"].notna().all()
    expected = features(Trace.from_array(walking(3), 100)).iloc[1]
    assert set(whole["activity"]) == {expected["activity"]} == {"walking"}
    for column in "mi_g", "counts_vm", "steps":
        assert whole[column].tolist() == pytest.approx([expected[column]] * len(whole), rel=0.02)
    # The board's floats are single precision.
    on_pc = estimate(whole, man)["total_kcal"].sum()
    assert whole["total_kcal"].sum() == pytest.approx(on_pc, rel=0.001)


def test_mpremote_is_left_in_peace_until_the_cable_is_pulled(pico):
    code = "import time; time.sleep(15); print('still here')"
    assert "still here" in pico.tool("mpremote", "connect", pico.port, "exec", code)
    assert pico.resets == 0
    delivered = pico.chip.delivered
    pico.plug(False)
    pico.run(20)
    pico.plug(True)
    assert pico.resets == 1
    assert pico.chip.delivered > delivered


class OverTarget(Exception):
    """The one failure that is expected, so that a board that does not start is not excused."""


@pytest.mark.xfail(strict=True, raises=OverTarget, reason="missed: see docs/boards.md")
def test_the_heap_holds_code_and_data_in_80_kib(pico, tmp_path):
    pico.run(62)
    pico.joulebelt("sync", "--archive", tmp_path / "chip.db")
    heap_kib = _heap_kib(pico)
    print(f"\nheap, code included, after an epoch and a sync: {heap_kib:.1f} KiB")
    if heap_kib > 80:
        raise OverTarget(f"{heap_kib:.1f} KiB")


def test_128_kib_suffice_for_the_heaviest_model_with_a_strap(tmp_path, man):
    man.resting_hr_bpm = 55
    chosen = {"wearer": man.as_dict(), "model": "brage", "strap": _STRAP, "epoch_s": 10}
    save_settings(str(tmp_path), default_settings() | chosen)
    radio = (BOARDS_DIR / "virtual" / "straps.py").read_bytes()
    files = {
        "log/settings": (tmp_path / "settings").read_bytes(),
        "radio.py": radio.replace(b"from belt.compat import TYPE_CHECKING", b"TYPE_CHECKING = 0"),
    }
    with _small_pico(files) as pico:
        pico.joulebelt("install", "--mip-index", tmp_path)
        pico.run(25)
        pico.joulebelt("sync", "--archive", tmp_path / "chip.db")
        print(f"\nheap with brage, a strap and the self-test: {_heap_kib(pico):.1f} KiB")
        assert "Fault" not in pico.joulebelt("status")
    assert read_archive(tmp_path / "chip.db")[-1].epochs["hr_bpm"].iloc[-1] == 100


def test_the_board_can_compile_the_source_itself_and_drain_a_deep_fifo():
    """As after `mip install`: its compiler is older than mpy-cross, and has less room."""
    with _pico(bundle.build(None), "LSM6DS3TR-C") as pico:
        assert re.search(r"kernels +ok", pico.joulebelt("selftest"))
        pico.joulebelt("configure", *_WEARER)
        _check_cpu_share(pico, "LSM6DS3TR-C")
