"""The profile of a Raspberry Pi Pico 2: a Pico's pins, with other register addresses.

Its chip's inputs can stick high (erratum E9), so the firmware needs the `pads` registers.
docs/boards.md explains the keys.
"""

from boards import pico

PROFILE = dict(pico.PROFILE, watchdog_ctrl=0x400D8000, watchdog_scope=None, pads=0x40038004)
