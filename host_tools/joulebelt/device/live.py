"""Streams a board's samples as they are taken, and works out each second's class and energy.

The board goes on recording meanwhile.
"""

import base64
from array import array
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from types import SimpleNamespace
from typing import Any

import numpy as np

from belt.energy.estimator import Estimator
from belt.energy.wearer import Wearer
from belt.epoch import ACTIVITIES, QMG_PER_G
from belt.pipeline import Pipeline
from belt.sensors.calibration import calibrated
from joulebelt.archive.runs import MODEL_OPTIONS
from joulebelt.device.client import Client
from joulebelt.table import CYCLING, J_PER_KCAL
from joulebelt.units import parse_zone

_MEAN_OF_S = 10


@dataclass(frozen=True)
class Chunk:
    """About half a second of samples."""

    uptime_s: np.ndarray  # of each sample, by the board's clock
    xyz_g: np.ndarray  # shape (n, 3)
    after_hole: bool  # samples were lost just before these
    hr_bpm: int | None = None  # the strap's latest


class RawStream:
    """A board's samples as they are taken. Iterating yields Chunks for ever.

    They are uncalibrated, unless `calibration`, the board's setting of that name, is given.
    """

    def __init__(self, client: Client, calibration: dict[str, Any] | None = None) -> None:
        self._client = client
        sensor: Any = SimpleNamespace(**client.request("live"))
        self.sensor: str = sensor.name
        self.rate_hz: int = sensor.rate_hz
        self._began_ms = sensor.uptime_ms
        self._lsb_per_g, offset_qmg = calibrated(sensor, calibration)
        self._offset_g = np.divide(offset_qmg, QMG_PER_G)

    def __iter__(self) -> Iterator[Chunk]:
        expected = last_s = hr_bpm = None
        for name, value in self._client.events():
            if name == "hr":
                hr_bpm = value or None
            if name != "raw":
                continue
            number, end_ms, text = value
            if end_ms <= self._began_ms:  # left over from an earlier stream
                continue
            raw = np.frombuffer(base64.b64decode(text), "<i2").reshape(-1, 3)
            end_s = end_ms / 1000
            after_hole = expected is not None and number != expected
            if last_s is None or after_hole:
                last_s = max(end_s - len(raw) / self.rate_hz, last_s or 0)
            uptime_s = np.linspace(last_s, end_s, len(raw) + 1)[1:]
            yield Chunk(uptime_s, raw / self._lsb_per_g + self._offset_g, after_hole, hr_bpm)
            expected, last_s, hr_bpm = number + 1, end_s, None


@dataclass(frozen=True)
class Second:
    time: datetime  # of its end, in the board's zone
    xyz_g: np.ndarray  # its samples, calibrated
    activity: str  # its class, such as "walking"
    mi_g: float  # movement intensity
    steps: int  # since watching began
    kcal_min: float | None  # the mean of the last 10 s, resting included; None without a wearer
    hr_bpm: int | None


class Live:
    """Runs the firmware's own code on a board's samples, with the board's settings.

    Iterating yields a Second each second, for ever.
    """

    def __init__(self, client: Client) -> None:
        mark, status = client.set_clock(), client.status()
        settings = status["settings"]
        self._boot_s = (mark.utc_ms - mark.uptime_ms) / 1000
        self._zone = parse_zone(settings["timezone"])
        self.stream = RawStream(client, settings["calibration"])
        self._pipeline = Pipeline(self.stream.rate_hz, status["up_qmg"])
        self.estimator = None
        if settings["wearer"]:
            model = (settings[key] for key in MODEL_OPTIONS)
            self.estimator = Estimator(Wearer(**settings["wearer"]), *model)
        self._waiting_g = np.empty((0, 3))
        self._joules: deque[int] = deque(maxlen=_MEAN_OF_S)
        self._steps = 0

    def __iter__(self) -> Iterator[Second]:
        for chunk in self.stream:
            yield from self.seconds(chunk)

    def time(self, uptime_s: float) -> datetime:
        return datetime.fromtimestamp(self._boot_s + uptime_s, self._zone)

    def seconds(self, chunk: Chunk) -> Iterator[Second]:
        """The seconds that this chunk, the stream's next, completes."""
        rate_hz = self.stream.rate_hz
        if chunk.after_hole:
            self._pipeline.end_second()  # a second without samples restarts the filters
            self._waiting_g = self._waiting_g[:0]
        self._waiting_g = np.concatenate([self._waiting_g, chunk.xyz_g])
        while len(self._waiting_g) >= rate_hz:
            xyz_g, self._waiting_g = np.split(self._waiting_g, [rate_hz])
            end_s = chunk.uptime_s[-1] - len(self._waiting_g) / rate_hz
            yield self._measure(xyz_g, self.time(end_s), chunk.hr_bpm)

    def _measure(self, xyz_g: np.ndarray, time: datetime, hr_bpm: int | None) -> Second:
        qmg = np.rint(xyz_g * QMG_PER_G).clip(-32768, 32767).astype(np.int16)
        self._pipeline.feed(array("h", qmg.tobytes()), 0, len(qmg))
        activity = ACTIVITIES[self._pipeline.end_second()]
        epoch = self._pipeline.take_epoch(1)
        self._steps += epoch.steps
        kcal_min = None
        if self.estimator:
            epoch.hr_bpm = hr_bpm or 0
            self.estimator.apply(epoch)
            self._joules.append(epoch.active_j + epoch.resting_j)
            kcal_min = float(np.mean(self._joules)) * 60 / J_PER_KCAL
        activity = CYCLING if epoch.cycling_s else activity
        mi_g = epoch.mi_qmg / QMG_PER_G
        return Second(time, xyz_g, activity, mi_g, self._steps, kcal_min, hr_bpm)
