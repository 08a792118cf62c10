"""The profile of a Raspberry Pi Pico W: a Pico without the LED, USB power or battery sensing.

The LED and VBUS are wired to the radio chip, and powering that would take most of the battery. The
radio also shares the pin that measures the battery. docs/boards.md explains the keys.
"""

from boards import pico

PROFILE = dict(pico.PROFILE, led=None, vbus=None, battery=None, sleeps_from=(1, 26))
