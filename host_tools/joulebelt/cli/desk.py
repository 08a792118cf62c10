"""Open a local web page to set up, hand out and take back devices.

examples:
  joulebelt desk --demo
  joulebelt desk --archive study.db --wearers participants.xlsx
  joulebelt desk --port COM4 --port COM5 --valid-hours 8

Ctrl-C ends it. Only this PC can reach the page, and only at the address that is printed, which is
new each time.
"""

import argparse
import contextlib
import logging
import os
import threading
import webbrowser
from collections.abc import Iterator
from pathlib import Path

from joulebelt.cli import input_options, options, outcome_options
from joulebelt.cli.help_layout import section
from joulebelt.cli.terminal import sigterm_as_ctrl_c
from joulebelt.desk.app import server
from joulebelt.desk.boards import Boards
from joulebelt.desk.context import Desk
from joulebelt.desk.study import Study
from joulebelt.errors import InputError

log = logging.getLogger(__name__)

_MAX_HTTP_PORT = 65535


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--demo", action="store_true", help="practise on virtual boards and a synthetic study"
    )
    options.add_archive(parser)
    parser.add_argument(
        "--wearers",
        metavar="FILE",
        type=Path,
        help="the study's table of people, to choose wearers from",
    )
    parser.add_argument(
        "--backup",
        metavar="FOLDER",
        type=Path,
        help="copy the archive there whenever a wear is finished; the folder is remembered",
    )
    group = section(parser, "connections")
    group.add_argument(
        "--port",
        action="append",
        help="use only the board on this serial port; may be repeated "
        "(default: $JOULEBELT_PORT, or every board that is plugged in)",
    )
    group.add_argument(
        "--no-browser", action="store_true", help="print the page's address without opening it"
    )
    group.add_argument(
        "--http-port",
        metavar="N",
        type=int,
        default=0,
        help="the page's network port (default: any free port)",
    )
    outcome_options.add_outcomes(parser)
    input_options.add_text_options(parser)


@contextlib.contextmanager
def _open_desk(args: argparse.Namespace) -> Iterator[Desk]:
    """The boards and the study that the page works on: real, or synthetic with --demo."""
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
    default_port = os.environ.get("JOULEBELT_PORT")
    with Boards(args.port or ([default_port] if default_port else None)) as boards:
        yield Desk(boards, study)


def run(args: argparse.Namespace) -> None:
    if not 0 <= args.http_port <= _MAX_HTTP_PORT:
        raise InputError(
            f"there is no port {args.http_port}: give --http-port a number up to {_MAX_HTTP_PORT}"
        )
    with sigterm_as_ctrl_c(), _open_desk(args) as desk, server(desk, args.http_port) as served:
        if args.wearers:
            desk.study.read_table(args.wearers, **input_options.wearers_keywords(args))
        print(served.url, flush=True)
        where = "a temporary folder" if args.demo else desk.study.archive
        log.info("The desk keeps its data in %s. Ctrl-C ends it.", where)
        if not args.no_browser:
            # In a thread, because opening a text-mode browser blocks until that browser exits.
            threading.Thread(target=webbrowser.open, args=[served.url], daemon=True).start()
        served.run()
