"""Move a board's data into the archive, set its clock, and show the valid days.

examples:
  joulebelt sync
  joulebelt sync --archive study.db

The board goes on recording. It deletes data only once the archive has it, so it is safe to pull the
cable and run sync again. If the firmware has stopped, the log is read through MicroPython's prompt
and the firmware is started again.
"""

import argparse

from joulebelt.cli.help_layout import section
from joulebelt.cli.options import add_archive, add_port
from joulebelt.cli.suggestions import completed
from joulebelt.device.rescue import sync_port


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port(parser)
    add_archive(parser)
    group = section(parser, "special cases")
    group.add_argument(
        "--keep",
        action="store_true",
        help="leave the data on the board too, as for a second archive",
    )
    group.add_argument(
        "--trust-clock",
        action="store_true",
        help="take this PC's time as right, even if it contradicts the time that the board was "
        "given before",
    )


def run(args: argparse.Namespace) -> None:
    synced = sync_port(args.port, args.archive, args.keep, trust_clock=args.trust_clock)
    print(completed("\n".join(synced.lines()), args.archive))
