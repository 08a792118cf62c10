"""Put the firmware on a board that runs MicroPython, test it and start recording.

examples:
  joulebelt install
  joulebelt install --port COM4

The log and the settings are never touched, so this is also how to upgrade. If it is interrupted,
run it again.
"""

import argparse
import logging

from joulebelt.cli.help_layout import section
from joulebelt.cli.options import add_port
from joulebelt.cli.selftest import print_selftest
from joulebelt.cli.terminal import byte_progress
from joulebelt.device.install import install, started
from joulebelt.device.ports import find_port

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port(parser)
    group = section(parser, "special cases")
    group.add_argument(
        "--source",
        action="store_true",
        help="copy the firmware uncompiled; the board then starts more slowly and has less "
        "free flash",
    )
    group.add_argument(
        "--mip-index",
        metavar="URL",
        help="a mirror or folder of micropython-lib, from which to get the Bluetooth library "
        "aioble if the board lacks it",
    )


def run(args: argparse.Namespace) -> None:
    port = find_port(args.port)
    with byte_progress("copying") as show:
        install(port, args.mip_index, args.source, show)
    with started(port) as client:
        settings = client.status()["settings"]
        print_selftest(client)
    if settings["wearer"]:
        log.info("the board is recording")
    else:
        log.info(
            "the board is recording; for kcal it needs its wearer, as in "
            "'joulebelt configure --sex m --age 30 --height 175 --mass 70'"
        )
