"""Finds which accelerometer and barometer are on the I2C bus, by reading their ID registers."""

from belt.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any

    from belt.sensors.barometer import Barometer
    from belt.sensors.sensor import Sensor

# The driver, then the chip's two addresses, its ID register and its ID.
_CHIPS = (
    ("lis3dh", b"\x18\x19\x0f\x33"),
    ("adxl345", b"\x53\x1d\x00\xe5"),
    ("lsm6ds3", b"\x6a\x6b\x0f\x6a"),
    ("lsm6dsox", b"\x6a\x6b\x0f\x6c"),
    ("mpu6050", b"\x68\x69\x75\x68"),
)
# The name, the driver, the ID register and the ID. Each may be at address 0x76 or 0x77.
_BAROMETERS = (
    ("BMP388", "bmp388", 0x00, 0x50),
    ("BMP390", "bmp388", 0x00, 0x60),
    ("BMP280", "bmp280", 0xD0, 0x58),
    ("BME280", "bmp280", 0xD0, 0x60),
)


def _driver(module: str) -> "Any":
    return __import__("belt.sensors." + module, None, None, ("Driver",)).Driver


def find_sensor(i2c: "Any") -> "Sensor":
    """The driver, not yet started, for the first known chip. It only reads from the bus."""
    problem = "no accelerometer answers: check its power, SDA and SCL"
    answer = bytearray(1)
    for module, (first, second, register, chip_id) in _CHIPS:
        for address in first, second:
            try:
                i2c.readfrom_mem_into(address, register, answer)
            except OSError:
                continue
            if answer[0] == chip_id:
                return _driver(module)(i2c, address)
            problem = "unknown chip (ID 0x%02x at 0x%02x): fit a supported accelerometer" % (
                answer[0],
                address,
            )
    raise OSError(problem)


def find_barometer(i2c: "Any") -> "Barometer | None":
    """The driver, ready for use, for the first known barometer. None if there is none."""
    for address in 0x76, 0x77:
        try:
            for name, module, register, chip_id in _BAROMETERS:
                if i2c.readfrom_mem(address, register, 1)[0] == chip_id:
                    return _driver(module)(i2c, address, name)
        except OSError:
            pass  # nothing is at this address
    return None
