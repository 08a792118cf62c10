"""Finds and loads a board's profile: a dict of its pins, register addresses and quirks.

There is one module for each kind of board. docs/boards.md explains the keys.
"""

import sys

# Words of sys.implementation._machine, and the profile's module. The first match wins.
PROFILES = (
    ("Pico W with", "pico_w"),
    ("Pico 2 W with", "pico2_w"),
    ("Pico2 with", "pico2"),
    ("Pico with", "pico"),
    ("XIAO nRF52840", "xiao_nrf52840"),
    ("Nano RP2040 Connect", "nano_rp2040"),
    ("ESP32C3", "esp32_c3"),
    ("ESP32S3", "esp32_s3"),
)


def find(machine_name: str) -> "str | None":
    """The profile's name for a board that calls itself `machine_name`; None if unknown."""
    machine_name = machine_name.replace("-", "")  # ESP32C3 became ESP32-C3
    for words, profile in PROFILES:
        if words in machine_name:
            return profile
    return None


def this_board() -> str:
    model = sys.implementation._machine
    name = find(model)
    if not name:
        raise OSError("no profile for " + model)
    return name


def load(name: str) -> dict:
    return __import__("boards." + name, None, None, ("PROFILE",)).PROFILE
