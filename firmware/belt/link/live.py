"""The `live` command: streams raw samples to the PC as events, for as long as the PC reads them."""

from array import array
from binascii import b2a_base64

from belt.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

    Recorder = Any  # this folder may not import recorder.py, which imports it

_EVENT_SAMPLES = const(50)
_MOST_DROPPED = const(60)  # events dropped in a row, half a minute's, before the stream ends


def command(recorder: "Recorder") -> dict:
    """Starts the stream, and returns the sensor's name, rate and scale, and the barometer."""
    sampler = recorder.sampler
    recorder.wake_sensor()
    if not sampler.running:
        raise OSError(sampler.fault or "not recording")
    sampler.tap = _Stream(recorder).take
    sensor = sampler.sensor
    return {
        "name": sensor.name,
        "rate_hz": sensor.rate_hz,
        "lsb_per_g": sensor.lsb_per_g,
        "uptime_ms": recorder.uptime_ms(),
        "barometer": sampler.barometer and sampler.barometer.name,
    }


class _Stream:
    """Sends [number, uptime_ms of the last sample, samples]. A skipped number marks a loss."""

    def __init__(self, recorder: "Recorder") -> None:
        self._recorder = recorder
        self._samples = array("h", bytes(6 * _EVENT_SAMPLES))
        self._count = self._number = self._dropped = 0
        self._losses = recorder.sampler.losses

    def take(self, samples: array, count: int) -> None:
        """Gathers a drain's `count` raw samples, and sends an event for every _EVENT_SAMPLES."""
        recorder, sampler = self._recorder, self._recorder.sampler
        if self._losses != sampler.losses:
            self._losses, self._count = sampler.losses, 0
            self._number += 1
        first = 0
        while first < count:
            end = min(count, first + _EVENT_SAMPLES - self._count)
            at, self._count = 3 * self._count, self._count + end - first
            self._samples[at : 3 * self._count] = samples[3 * first : 3 * end]
            first = end
            if self._count == _EVENT_SAMPLES:
                last_ms = recorder.uptime_ms() - (count - end) * 1000 // sampler.sensor.rate_hz
                text = b2a_base64(self._samples).decode().rstrip()
                sent = recorder.link.send("raw", (self._number, last_ms, text))
                if recorder.strap:
                    recorder.link.send("hr", recorder.strap.recent_bpm())
                if sampler.barometer:
                    recorder.link.send("pressure", sampler.barometer.pressure_dpa)
                self._count, self._number = 0, self._number + 1
                self._dropped = 0 if sent else self._dropped + 1
        if self._dropped > _MOST_DROPPED:
            sampler.tap = None
