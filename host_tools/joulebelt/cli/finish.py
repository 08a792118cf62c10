"""Take a device back: sync it, show the valid days, and clear its wearer.

examples:
  joulebelt finish --archive study.db

This ends the wear. Everything about the wearer on the board's flash is overwritten, which takes up
to a minute on most boards. The board keeps its calibration, and records nothing until the next
'joulebelt configure'. It is safe to pull the cable and run finish again.
"""

import argparse

from joulebelt.cli.options import add_archive, add_port
from joulebelt.cli.suggestions import completed
from joulebelt.cli.terminal import byte_progress
from joulebelt.device.client import connect
from joulebelt.device.finish import finish


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port(parser)
    add_archive(parser)


def run(args: argparse.Namespace) -> None:
    with connect(args.port) as client, byte_progress("overwriting") as show:
        finished = finish(client, args.archive, wipe_progress=show)
    print(completed("\n".join(finished.synced.lines()), args.archive))
    print(f"The board has forgotten {finished.name or 'its wearer'}, and is idle until configured.")
