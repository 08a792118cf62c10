"""Simulated accelerometers and barometers, for MicroPython and CPython.

Each is written from its vendor's register descriptions, not from the firmware's driver, so that a
mistake in the driver is not repeated here.
"""

from belt.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any

    from .barometer import Barometer
    from .chip import Chip

# Name: module and nominal rate in Hz.
CHIPS = {
    "LIS3DH": ("lis3dh", 100),
    "ADXL345": ("adxl345", 100),
    "LSM6DS3TR-C": ("lsm6ds3", 104),
    "LSM6DSOX": ("lsm6dsox", 104),
    "MPU-6050": ("mpu6050", 100),
}
# Name: module.
BAROMETERS = {"BMP280": "bmp280", "BME280": "bmp280", "BMP388": "bmp388", "BMP390": "bmp388"}


def _simulated(module: str) -> "Any":
    return __import__(__name__ + "." + module, None, None, ("Simulated",)).Simulated


def make_chip(name: str, motion: "Any", now_us: "Any", **options: "Any") -> "Chip":
    """One of CHIPS, in its power-on state. `Chip` describes the arguments."""
    module, rate_hz = CHIPS[name]
    return _simulated(module)(motion, now_us, rate_hz, **options)


def make_barometer(name: str, now_us: "Any", **options: "Any") -> "Barometer":
    """One of BAROMETERS, in its power-on state. `Barometer` describes the arguments."""
    return _simulated(BAROMETERS[name])(name, now_us, **options)
