"""Check that a board and its sensor work. Lay the board down first.

examples:
  joulebelt selftest
  joulebelt selftest --report selftest.json

It checks the sensor, the sample rate, the reading of gravity, the firmware's arithmetic (kernels),
the flash and the CPU load. The board goes on recording. The exit status is 1 if a check fails.
"""

import argparse
import json
import logging

from joulebelt.cli.options import add_port
from joulebelt.device.client import Client, connect
from joulebelt.device.selftest import FAILED, bug_report, judge, measure
from joulebelt.errors import DeviceError
from joulebelt.output import STDOUT, check_outputs, open_output

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port(parser)
    parser.add_argument(
        "--report",
        metavar="FILE",
        help="write a file for a bug report: versions, measurements and the battery's history, "
        "and nothing about the wearer",
    )


def run(args: argparse.Namespace) -> None:
    check_outputs([args.report], [])
    with connect(args.port) as client:
        print_selftest(client, args.report)


def print_selftest(client: Client, report_path: str | None = None) -> None:
    """Runs the self-test and prints a line for each check. Raises DeviceError if any fails.

    With `report_path` it also writes the bug report there; "-" prints it in place of the checks.
    """
    log.info("testing: keep the board still for ten seconds")
    measured = measure(client)
    checks = judge(measured)
    if report_path != STDOUT:
        print(*checks, sep="\n")
    if report_path:
        with open_output(report_path) as file:
            file.write(json.dumps(bug_report(client, measured), indent=1).encode() + b"\n")
    if failed := [check.name for check in checks if check.verdict == FAILED]:
        raise DeviceError(
            f"the self-test failed ({', '.join(failed)}): mend that, then run 'joulebelt selftest'"
        )
