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

from belt.activity.climb import Climb
from belt.energy.estimator import Estimator
from belt.energy.wearer import Wearer
from belt.epoch import ACTIVITIES, QMG_PER_G
from belt.pipeline import NO_DATA, Pipeline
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
    pressure_dpa: int | None = None  # the barometer's latest, in tenths of a pascal; 0 if it failed


class RawStream:
    """A board's samples as they are taken. Iterating yields Chunks for ever.

    They are uncalibrated, unless `calibration`, the board's setting of that name, is given.
    """

    def __init__(self, client: Client, calibration: dict[str, Any] | None = None) -> None:
        self._client = client
        sensor: Any = SimpleNamespace(**client.request("live"))
        self.sensor: str = sensor.name
        self.rate_hz: int = sensor.rate_hz
        self.barometer: str | None = getattr(sensor, "barometer", None)
        self._began_ms = sensor.uptime_ms
        self._lsb_per_g, offset_qmg = calibrated(sensor, calibration)
        self._offset_g = np.divide(offset_qmg, QMG_PER_G)

    def __iter__(self) -> Iterator[Chunk]:
        expected = last_s = hr_bpm = pressure_dpa = None
        for name, value in self._client.events():
            if name == "hr":
                hr_bpm = value or None
            if name == "pressure":
                pressure_dpa = value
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
            xyz_g = raw / self._lsb_per_g + self._offset_g
            yield Chunk(uptime_s, xyz_g, after_hole, hr_bpm, pressure_dpa)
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
    pressure_hpa: float | None = None  # None without a barometer, or with a faulty one
    ascent_m: float = 0  # on foot since watching began, as is the next
    descent_m: float = 0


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
        self._steps = self._ascent_dm = self._descent_dm = 0
        self._climb = Climb()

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
            self._climb.add_second(None, NO_DATA)
            self._waiting_g = self._waiting_g[:0]
        self._waiting_g = np.concatenate([self._waiting_g, chunk.xyz_g])
        while len(self._waiting_g) >= rate_hz:
            xyz_g, self._waiting_g = np.split(self._waiting_g, [rate_hz])
            end_s = chunk.uptime_s[-1] - len(self._waiting_g) / rate_hz
            yield self._measure(xyz_g, self.time(end_s), chunk)

    def _measure(self, xyz_g: np.ndarray, time: datetime, chunk: Chunk) -> Second:
        qmg = np.rint(xyz_g * QMG_PER_G).clip(-32768, 32767).astype(np.int16)
        self._pipeline.feed(array("h", qmg.tobytes()), 0, len(qmg))
        activity = self._pipeline.end_second()
        epoch = self._pipeline.take_epoch(1)
        self._climb.add_second(chunk.pressure_dpa, activity)
        self._climb.fill(epoch)
        self._steps += epoch.steps
        self._ascent_dm += max(epoch.ascent_dm, 0)
        self._descent_dm += max(epoch.descent_dm, 0)
        kcal_min = None
        if self.estimator:
            epoch.hr_bpm = chunk.hr_bpm or 0
            self.estimator.apply(epoch)
            self._joules.append(epoch.active_j + epoch.resting_j)
            kcal_min = float(np.mean(self._joules)) * 60 / J_PER_KCAL
        name = (
            CYCLING if epoch.cycling_s else "vehicle" if epoch.vehicle_s else ACTIVITIES[activity]
        )
        mi_g = epoch.mi_qmg / QMG_PER_G
        hpa = (
            chunk.pressure_dpa / 1000 if chunk.pressure_dpa and not self._climb.is_faulty else None
        )
        climb = hpa, self._ascent_dm / 10, self._descent_dm / 10
        return Second(time, xyz_g, name, mi_g, self._steps, kcal_min, chunk.hr_bpm, *climb)
