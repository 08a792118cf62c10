"""Calibrates a board's sensor: guides the user through the positions, and stores the result.

The device is rested on each of its six sides, and then tilted. At rest the sensor should read
exactly 1 g, which gives each axis's gain and offset.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from joulebelt.device.client import Client
from joulebelt.device.live import RawStream
from joulebelt.errors import DeviceError, InputError
from joulebelt.signal.calibration import MIN_POSITIONS, Calibration, Positions, missing_sides

PATIENCE_S = 90  # the longest wait for the next position
# A side counts as up within 35 degrees, since a case or a cable may not let the device lie flat.
_ON_THAT_SIDE = np.cos(np.radians(35))


@dataclass(frozen=True)
class Progress:
    """The positions measured so far, and those still needed."""

    readings_g: np.ndarray  # a row of x, y and z for each position so far
    waited_s: float  # since the last new position; 0 if that has just been counted

    @property
    def sides(self) -> list[str]:
        """The sides that have yet to point up, such as "-x"."""
        return missing_sides(self.readings_g, _ON_THAT_SIDE)

    @property
    def tilts(self) -> int:
        """Tilted positions still needed, besides the sides."""
        return max(MIN_POSITIONS - len(self.readings_g) - len(self.sides), 0)

    @property
    def done(self) -> bool:
        return not (self.sides or self.tilts)

    def __str__(self) -> str:
        left = []
        if self.sides:
            left.append(f"{' '.join(self.sides)} up")
        if self.tilts:
            left.append(f"{self.tilts} tilted")
        return f"To come: {' and '.join(left)}." if left else "That is all."


def guide(stream: RawStream) -> Iterator[Progress]:
    """Yields the progress twice a second, until done or no position has come for PATIENCE_S."""
    positions = Positions(stream.rate_hz)
    waited_s = 0.0
    for chunk in stream:
        known = len(positions.readings_g)
        positions.add(chunk.xyz_g, chunk.after_hole)
        is_new = len(positions.readings_g) > known
        waited_s = 0.0 if is_new else waited_s + len(chunk.xyz_g) / stream.rate_hz
        progress = Progress(positions.readings_g, waited_s)
        yield progress
        if progress.done or waited_s > PATIENCE_S:
            return


def store(client: Client, calibration: Calibration, sensor: str) -> None:
    """Sets the board's calibration for the named sensor. It applies from now on."""
    client.configure(calibration=calibration.as_setting(sensor))


def store_from_trace(client: Client, calibration: Calibration) -> None:
    """Stores a calibration fitted to a trace, unless the board may have calibrated that trace."""
    status = client.status()
    sensor, old = status["sensor"], status["settings"]["calibration"]
    if not sensor:
        raise DeviceError("the board has found no accelerometer: check its wiring")
    if old and old["sensor"] == sensor:
        raise InputError(
            "the board has a calibration, which its traces may already include: "
            "run 'joulebelt calibrate --clear' and record again, or calibrate without a trace"
        )
    store(client, calibration, sensor)
