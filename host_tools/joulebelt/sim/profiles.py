"""The boards and sensors that can be simulated, as listed in boards/virtual."""

from typing import Any

from joulebelt.device.profiles import names_in

# By profile name, each board's flash, pins and sensor. boards/virtual/hardware.py has the keys.
HARDWARE: dict[str, dict[str, Any]] = names_in("virtual/hardware.py")["BOARDS"]
# By part number, each simulated sensor's module in boards/virtual/chips and nominal rate in Hz.
CHIPS: dict[str, tuple[str, int]] = names_in("virtual/chips/__init__.py")["CHIPS"]
BAROMETERS: list[str] = list(names_in("virtual/chips/__init__.py")["BAROMETERS"])
