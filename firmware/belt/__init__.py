"""The joulebelt firmware. It runs on stock MicroPython, and the PC tools import it too."""

import sys

VERSION = "0.4.0"

if sys.implementation.name != "micropython":
    import belt.moved  # noqa: F401
