"""Serve a local page to set up, hand out and take back devices, and open it. Ctrl-C ends it.

Only this PC can reach the page, and only at the address that is printed, which is new each time.

examples:
  joulebelt desk --demo
  joulebelt desk --archive study.db --wearers participants.xlsx
  joulebelt desk --port COM4 --port COM5 --valid-hours 8
"""

import argparse
import contextlib
import logging
import os
import signal
import threading
import webbrowser
from collections.abc import Iterator
from pathlib import Path

from joulebelt.cli import options, outcome_options
from joulebelt.desk.app import server
from joulebelt.desk.boards import Boards
from joulebelt.desk.context import Desk
from joulebelt.desk.study import Study
from joulebelt.errors import InputError

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_archive(parser)
    parser.add_argument(
        "--wearers", metavar="FILE", type=Path, help="the study's table, to choose people from"
    )
    parser.add_argument(
        "--backup",
        metavar="FOLDER",
        type=Path,
        help="copy the archive there at each Finish; the archive remembers it",
    )
    parser.add_argument(
        "--port",
        action="append",
        help="a board's serial port; may be repeated, and then no other is opened "
        "(default: $JOULEBELT_PORT, or every board that is plugged in)",
    )
    parser.add_argument(
        "--demo",
        action="store_true",
        help="virtual boards and a synthetic study, in place of USB and the archive",
    )
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument(
        "--http-port", metavar="N", type=int, default=0, help="to listen on (default: a free one)"
    )
    outcome_options.add_outcomes(parser)


@contextlib.contextmanager
def _desk(args: argparse.Namespace) -> Iterator[Desk]:
    rules = outcome_options.rules_from(args)
    if args.demo:
        from joulebelt.desk.demo import demo_desk

        log.info("preparing a synthetic study and its virtual boards")
        with demo_desk(rules, args.port or []) as desk:
            yield desk
        return
    study = Study(args.archive.resolve(), rules)
    study.check()
    if args.backup:
        study.choose_backup_folder(args.backup.resolve())
    usual = os.environ.get("JOULEBELT_PORT")
    with Boards(args.port or ([usual] if usual else None)) as boards:
        yield Desk(boards, study)


def run(args: argparse.Namespace) -> None:
    if not 0 <= args.http_port < 1 << 16:
        raise InputError(f"there is no port {args.http_port}: give one up to 65535")
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)  # to tidy up then too
    try:
        with _desk(args) as desk, server(desk, args.http_port) as served:
            if args.wearers:
                desk.study.read_table(args.wearers)
            print(served.url, flush=True)
            log.info("The desk keeps its data in %s. Ctrl-C ends it.", desk.study.archive)
            if not args.no_browser:  # a browser in the terminal would not return
                threading.Thread(target=webbrowser.open, args=[served.url], daemon=True).start()
            served.run()
    finally:
        signal.signal(signal.SIGTERM, previous)
