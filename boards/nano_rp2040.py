"""The profile of an Arduino Nano RP2040 Connect, which has an LSM6DSOX sensor built in.

It can sense neither USB power (VBUS) nor its battery. docs/boards.md explains the keys.
"""

from boards import pico

PROFILE = dict(pico.PROFILE, sda=12, scl=13, led=6, vbus=None, battery=None)
