"""The profile of a Raspberry Pi Pico 2 W: the Pico W's wiring with the Pico 2's chip.

docs/boards.md explains the keys.
"""

from boards import pico2

PROFILE = dict(pico2.PROFILE, led=None, vbus=None, battery=None, sleeps_from=(1, 26))
