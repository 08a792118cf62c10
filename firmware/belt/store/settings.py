"""Loads and saves the board's settings, which `joulebelt configure` sets.

The file holds two copies and is replaced atomically. docs/log-format.md explains each setting.
"""

import json
import os

from belt.compat import const
from belt.energy.resting import DEFAULT_RESTING
from belt.store.record import SETTINGS, pack_json, unpack

_VERSION = const(3)
_MAX_BYTES = const(2048)  # they are repeated in the log, and have to fit in one request


def default_settings() -> dict:
    return {
        "version": _VERSION,
        "wearer": None,
        "name": "",
        "note": "",
        "model": "generalized",
        "resting": DEFAULT_RESTING,
        "smooth": False,
        "epoch_s": 60,
        "up_qmg": None,
        "timezone": None,
        "strap": None,
        "pins": {},
        "calibration": None,
        "start_s": None,
        "stop_s": None,
        "idle": False,
        "wear": None,
        "participant": None,
        "visit": "",
        "group": "",
        "columns": None,
        "handed_out_s": None,
        "timezone_from_pc": False,
    }


def save_settings(folder: str, settings: dict) -> None:
    record = pack_json(SETTINGS, 0, settings)
    if len(record) > _MAX_BYTES:
        raise ValueError("settings too long: shorten the note or model")
    with open(folder + "/settings.new", "wb") as file:
        file.write(record + record)
    os.rename(folder + "/settings.new", folder + "/settings")


def load_settings(folder: str) -> dict:
    """The stored settings, or the defaults if none can be read, so that recording goes on."""
    settings = default_settings()
    try:
        with open(folder + "/settings", "rb") as file:
            data = file.read()
    except OSError:
        return settings
    for _, _, _, payload in unpack(data):
        settings.update(json.loads(payload))
        break  # the first intact copy is enough
    if settings["version"] > _VERSION:
        raise ValueError("settings are from newer firmware: install it")
    settings["version"] = _VERSION  # older versions only lacked some, which now have defaults
    return settings
