"""Applies what `joulebelt calibrate` found: true = nominal * gain + offset, on each axis."""

from belt.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from belt.sensors.sensor import Sensor


def calibrated(sensor: "Sensor", calibration: "dict | None") -> tuple:
    """The pipeline's `lsb_per_g` and `offset_qmg`: the chip's nominal scale, calibrated.

    For each axis, they are the raw value of 1 g and the offset that is added after scaling.
    A calibration that is None, or was made for another kind of chip, is ignored.
    """
    if not calibration or calibration["sensor"] != sensor.name:
        return sensor.lsb_per_g, (0, 0, 0)
    lsb_per_g = [lsb / gain for lsb, gain in zip(sensor.lsb_per_g, calibration["gain"])]
    return tuple(lsb_per_g), tuple(calibration["offset_qmg"])
