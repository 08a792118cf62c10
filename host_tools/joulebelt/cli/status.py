"""Show what a board is doing, its settings, and how long flash and battery last.

examples:
  joulebelt status
  joulebelt status --port COM4 --json
"""

import argparse
import json
import logging

from joulebelt.cli.options import add_port
from joulebelt.device import battery, describe
from joulebelt.device.client import connect

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port(parser)
    parser.add_argument("--json", action="store_true", help="print the status as JSON, for scripts")


def run(args: argparse.Namespace) -> None:
    with connect(args.port) as client:
        status = battery.status_with_days(client)
    if args.json:
        print(json.dumps(status | {"days_left": round(describe.days_left(status), 2)}, indent=1))
    else:
        rows = describe.status_rows(status) | describe.settings_rows(status["settings"])
        print(describe.as_lines(rows))
    for warning in describe.warnings(status):
        log.warning("%s", warning)
