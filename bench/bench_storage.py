"""Benchmarks the log: days until a board's flash is full, and years until it wears out.

The demo's synthetic day is logged over and over, in 60 s epochs, by flash_days.py.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import cycle, islice
from pathlib import Path
from typing import Any

from belt.energy.estimator import Estimator
from belt.energy.wearer import Wearer
from bench.figure import Figure
from joulebelt.accuracy.datasets import labelled
from joulebelt.device.bundle import installed_files
from joulebelt.device.describe import days_left
from joulebelt.engine.features import features
from joulebelt.paths import BELT_DIR, BOARDS_DIR
from joulebelt.sim.profiles import HARDWARE
from joulebelt.sim.synthetic import synthetic_day
from joulebelt.table import to_epochs
from joulebelt.trace import Trace

# The least days that the log must hold, and the least years that the flash must last.
_TARGET_DAYS = {"xiao_nrf52840": 10, "pico": 45}
_TARGET_YEARS = 3
# These use FAT, so a figure from littlefs would be too good: see docs/log-format.md.
_FAT_BOARDS = ("nano_rp2040",)
# The erases that one block of flash is rated for, by MicroPython port.
_RATED_ERASES = {"nrf": 10_000, "rp2": 100_000, "esp32": 100_000}
# littlefs moves its metadata after 100 erases, so a short test overstates the worst block's wear.
# These are the days to simulate: only the nRF's flash is near enough its rating to need many.
_WEAR_DAYS = {"nrf": 182, "rp2": 8, "esp32": 8}


def _epochs(trace: Trace) -> list[dict[str, Any]]:
    estimator = Estimator(Wearer("m", 30, 175, 70))
    epochs = list(to_epochs(features(trace)))
    for epoch in epochs:
        estimator.apply(epoch)
    return [vars(epoch) for epoch in epochs]


def demo_day() -> list[dict[str, Any]]:
    return _epochs(synthetic_day())


def busy_day(demo: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The demo's night, and 16 hours of people who were asked to be active for a camera."""
    traces = (Trace.from_array(r.load()[0], r.rate_hz) for r in labelled("harth", "har70"))
    minutes = [epoch for trace in traces for epoch in _epochs(trace) if epoch["length_s"] == 60]
    return demo[-60:] + demo[: 7 * 60] + list(islice(cycle(minutes), 16 * 60))


def _status_days(free_bytes: int) -> float:
    """The days of room that a board's status predicts for an empty log with `free_bytes`."""
    log = {"free_bytes": free_bytes, "written_s": 0}
    return days_left({"log": log, "settings": {"epoch_s": 60}})


def record(board: str, day: list[dict[str, Any]], days: int, sync_days: int) -> dict[str, Any]:
    """Logs `day` repeatedly, for `days` or until the flash is full, syncing every `sync_days`.

    Returns what flash_days.py prints: the days reached, the bytes used and the counts of erases.
    """
    job = {
        **{key: HARDWARE[board][key] for key in ("flash_kib", "progsize")},
        **{"board": board, "day": day, "days": days, "sync_days": sync_days},
        "files": {name: len(data) for name, data in installed_files(board).items()},
    }
    script = Path(__file__).with_name("flash_days.py")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "job.json")
        path.write_text(json.dumps(job), encoding="utf-8")
        output = subprocess.check_output(
            [sys.executable, "-m", "micropython_unix", "-X", "heapsize=64M", script, path],
            env={**os.environ, "MICROPYPATH": f"{BELT_DIR.parent}:{BOARDS_DIR.parent}"},
        )
    return json.loads(output)


def measure() -> Iterator[Figure]:
    day = demo_day()
    for board, target in _TARGET_DAYS.items():
        filled = record(board, day, days=1000, sync_days=1000)
        yield Figure(f"{board}: flash full after", filled["days"], "days", at_least=target)
        error = abs(_status_days(filled["free_bytes"]) / filled["days"] - 1)
        yield Figure(f"{board}: a new board's status is off by", 100 * error, "%", at_most=5)
    yield Figure("log per epoch, all included", filled["bytes"] / filled["days"] / 1440, "bytes")
    busy = record("xiao_nrf52840", busy_day(day), days=1000, sync_days=1000)
    yield Figure("xiao_nrf52840: flash full after, with busy real days", busy["days"], "days")
    for board, hardware in HARDWARE.items():
        if board in _FAT_BOARDS:
            continue
        platform = hardware["platform"]
        worn = record(board, day, _WEAR_DAYS[platform], sync_days=7)
        years = _RATED_ERASES[platform] / worn["worst_erases"] * worn["days"] / 365
        what = (
            f"{board}: flash life, synced weekly ({worn['erases'] / worn['days']:.0f} erases a day)"
        )
        yield Figure(what, years, "years", at_least=_TARGET_YEARS)
