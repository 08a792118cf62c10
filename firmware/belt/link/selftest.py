"""The `selftest` command: tests the signal code, flash, sensor and CPU load while recording.

The board only measures. The PC judges the figures.
"""

import gc
import os
import sys

from belt.compat import TYPE_CHECKING, const
from belt.link.check import known_answer_ok
from belt.sensors.calibration import calibrated

if TYPE_CHECKING:
    from array import array
    from collections.abc import Iterator
    from typing import Any

    Recorder = Any  # this folder may not import recorder.py, which imports it

_MEASURE_MS = const(5000)
_SETTLE_MS = const(1000)
_MOST_READINGS = const(16)  # samples sent to the PC: the first of each drain
_FILE = "selftest.tmp"


def command(recorder: "Recorder") -> None:
    """Starts the test. The figures follow as the event `selftest`."""
    recorder.wake_sensor()
    recorder.task = _Test(recorder)


def _flash_fault() -> "str | None":
    """Writes a file and reads it back. Returns what went wrong, or None."""
    written = os.urandom(600)  # too long for littlefs to keep inside its directory
    try:
        with open(_FILE, "wb") as file:
            file.write(written)
        with open(_FILE, "rb") as file:
            read = file.read()
        os.remove(_FILE)
    except OSError as error:
        return repr(error)
    return None if read == written else "a test file read back differently"


class _Test:
    def __init__(self, recorder: "Recorder") -> None:
        self._recorder = recorder
        self._readings: "list[list[int]]" = []
        self._steps = self._run()

    def poll(self) -> None:
        """Takes one step. It runs after each drain, so the sensor's buffer cannot overflow."""
        recorder = self._recorder
        try:
            report = next(self._steps)
        except Exception as error:  # noqa: BLE001  a failed test must not stop the recording
            report = {"error": repr(error)}
        if report:
            recorder.task = recorder.sampler.tap = None
            recorder.metering = False
            recorder.link.send("selftest", report)

    def _take(self, samples: "array", count: int) -> None:
        if len(self._readings) < _MOST_READINGS:
            self._readings.append(list(samples[:3]))

    def _wait(self, ms: int) -> "Iterator[None]":
        end_ms = self._recorder.uptime_ms() + ms
        while self._recorder.uptime_ms() < end_ms:
            yield None

    def _run(self) -> "Iterator[dict | None]":
        """The test's steps: yields None after each, and the report at the end.

        `kernels_ok` says whether the signal code gave its known answer. `busy_us` (time spent not
        waiting), `samples` and `losses` are counted over `ms`. `readings` are raw samples, and
        `scale` is each axis's raw value of 1 g, then its offset in qmg.
        """
        recorder, sampler = self._recorder, self._recorder.sampler
        gc.collect()  # the check builds a second pipeline, whose buffers need unbroken room
        report: dict = {"kernels_ok": known_answer_ok()}
        yield None
        report["flash_fault"] = _flash_fault()
        yield from self._wait(_SETTLE_MS)
        began_ms, samples, losses = recorder.uptime_ms(), sampler.samples, sampler.losses
        recorder.metering, recorder.busy_us, sampler.tap = True, 0, self._take
        yield from self._wait(_MEASURE_MS)
        report["ms"] = recorder.uptime_ms() - began_ms
        report["busy_us"] = recorder.busy_us
        report["samples"] = sampler.samples - samples & 0x1FFFFFFF  # the counter wraps
        report["losses"] = sampler.losses - losses
        report["readings"] = self._readings
        report["sensor"] = report["scale"] = None
        if sampler.running:
            sensor = sampler.sensor
            report["sensor"] = [sensor.name, sensor.address, sensor.rate_hz]
            report["scale"] = calibrated(sensor, recorder.settings["calibration"])
        report["barometer"] = sampler.barometer_status()
        report["fault"] = sampler.fault if sampler.enabled else "the battery is low"
        report["micropython"] = sys.version
        gc.collect()
        report["heap_free_bytes"] = gc.mem_free()  # type: ignore[attr-defined]
        yield report
