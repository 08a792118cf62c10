"""The boards and sensors that can be simulated, as listed in boards/virtual."""

from typing import Any

from joulebelt.device.profiles import names_in

# Each board as the simulator knows it: machine, platform, flash_kib, progsize, chip and so on.
HARDWARE: dict[str, dict[str, Any]] = names_in("virtual/hardware.py")["BOARDS"]
# Each simulated sensor's module and nominal rate.
CHIPS: dict[str, tuple[str, int]] = names_in("virtual/chips/__init__.py")["CHIPS"]
