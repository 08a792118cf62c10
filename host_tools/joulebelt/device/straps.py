"""Finds the Bluetooth heart-rate straps near a board, and reads a strap's address as typed."""

import logging
import re
import time

from joulebelt.device.client import Client
from joulebelt.errors import DeviceError, InputError

log = logging.getLogger(__name__)

_PATIENCE_S = 40


def parse_strap(text: str) -> str | None:
    """An address as the board keeps it, or None for `none`."""
    text = text.strip().lower()
    if text == "none":
        return None
    if not re.fullmatch(r"[0-9a-f]{2}([:-]?[0-9a-f]{2}){5}", text):
        raise InputError(
            f"cannot read the strap {text!r}: write none, or an address like c0:ff:ee:12:34:56 "
            "from 'joulebelt configure --list-straps'"
        )
    return bytes.fromhex(re.sub("[:-]", "", text)).hex(":")


def nearby_straps(client: Client) -> list[tuple[str, str, int]]:
    """The address, name and signal in dBm of each strap that the board hears, strongest first."""
    found = client.request("straps", timeout_s=5, start=True)
    deadline = time.monotonic() + _PATIENCE_S
    while found is None:
        if time.monotonic() > deadline:
            raise DeviceError("the board did not finish looking for straps: reset it and try again")
        time.sleep(0.1)
        found = client.request("straps")
    return sorted(map(tuple, found), key=lambda strap: -strap[2])


def print_nearby(client: Client) -> None:
    log.info("Listening for straps...")
    straps = nearby_straps(client)
    if not straps:
        raise DeviceError(
            "no strap heard: put it on with moist electrodes, and disconnect any phone or watch"
        )
    for address, name, rssi_dbm in straps:
        # The name is whatever a stranger's device sends.
        print(f"{address}  {rssi_dbm:4d} dBm  {''.join(filter(str.isprintable, name))}".rstrip())
    log.info("Yours is usually the first. Choose it with 'joulebelt configure --strap ADDRESS'.")
