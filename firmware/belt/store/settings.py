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
        "wearer": None,  # the body, as the arguments of Wearer
        "name": "",  # the wearer's name or study code
        "note": "",
        "model": "generalized",
        "resting": DEFAULT_RESTING,  # an equation for resting energy, or kcal a day
        "smooth": False,
        "epoch_s": 60,
        "up_qmg": None,  # what the sensor reads on an upright wearer, if that was given
        "timezone": None,
        "strap": None,  # a heart-rate strap's Bluetooth address
        "pins": {},
        "calibration": None,  # the sensor's name, and each axis's gain and offset
        "start_s": None,  # this and the next are the span to record, in Unix time
        "stop_s": None,
        "idle": False,  # record nothing: the stop was reached, or the wear was finished
        "wear": None,  # this and the next are IDs
        "participant": None,
        "visit": "",
        "group": "",
        "columns": None,  # the wearer's other columns in the study's table
        "handed_out_s": None,  # when the wear began, in Unix time
        "timezone_from_pc": False,  # no zone was given, so the next wear takes its PC's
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
