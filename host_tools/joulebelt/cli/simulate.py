"""Run a virtual board to practise on, and print its port. Ctrl-C ends it.

examples:
  joulebelt simulate --speed 60
  joulebelt status --port /dev/pts/3    # in another terminal, with that port

It is the real firmware under MicroPython. Its simulated sensor plays TRACE over and over, or a
synthetic day from the present time of day. Every board command works on it, as does mpremote.

To practise 'joulebelt calibrate', turn the board from this terminal. Enter lays it in the next of
nine positions. Type a side (-x) or a direction (0 1 1) to point that up, or 'wear' to play TRACE
again.
"""

import argparse
import contextlib
import itertools
import logging
import secrets
import signal
import sys
from datetime import datetime
from pathlib import Path

from joulebelt.cli.help_layout import section
from joulebelt.cli.input_options import add_trace_options, reading_section, trace_keywords
from joulebelt.cli.options import add_timezone
from joulebelt.cli.terminal import sigterm_as_ctrl_c
from joulebelt.device.profiles import PROFILES
from joulebelt.errors import InputError
from joulebelt.readers.traces import read_trace
from joulebelt.sim.board import POSITIONS, VirtualBoard
from joulebelt.sim.profiles import BAROMETERS, CHIPS
from joulebelt.sim.synthetic import synthetic_day
from joulebelt.units import parse_zone

log = logging.getLogger(__name__)

_MAX_SPEED = 100_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "trace",
        metavar="TRACE",
        nargs="?",
        type=Path,
        help="a raw file for the sensor to play (default: a synthetic day)",
    )
    parser.add_argument(
        "--speed",
        type=float,
        default=1,
        metavar="N",
        help="run N times as fast as real time (default: 1)",
    )
    parser.add_argument(
        "--blank",
        action="store_true",
        help="start without the firmware, to try 'joulebelt install'",
    )
    group = section(parser, "the simulated hardware")
    group.add_argument(
        "--board",
        choices=PROFILES,
        default="pico",
        metavar="NAME",
        help=f"the kind of board: {', '.join(PROFILES)} (default: pico)",
    )
    group.add_argument(
        "--sensor",
        metavar="CHIP",
        help=f"the accelerometer: {', '.join(CHIPS)} (default: the board's, or LIS3DH)",
    )
    group.add_argument(
        "--barometer",
        metavar="CHIP",
        help=f"add a barometer, which reads TRACE's air pressure: {', '.join(BAROMETERS)}",
    )
    group.add_argument(
        "--image",
        metavar="FILE",
        type=Path,
        help="keep the board's flash in this file, for next time",
    )
    add_trace_options(parser)
    add_timezone(reading_section(parser))


def run(args: argparse.Namespace) -> None:
    if not 0 < args.speed <= _MAX_SPEED:
        raise InputError(f"--speed must be above 0 and at most {_MAX_SPEED}, not {args.speed:g}")
    board = VirtualBoard(
        image=args.image,
        profile=args.board,
        chip=args.sensor,
        barometer=args.barometer,
        speed=args.speed,
        firmware=not args.blank,
        # The board's ID comes from the seed and the image's path. A kept flash must keep its ID.
        seed=0 if args.image else secrets.randbits(16),
    )
    now = datetime.now(parse_zone(args.timezone))
    if args.trace:
        board.trace = read_trace(args.trace, **trace_keywords(args))
    else:
        board.trace = synthetic_day(start=now)
        board.skip_s = now.hour * 3600 + now.minute * 60 + now.second
    board.start = board.trace.start or now
    with sigterm_as_ctrl_c(), contextlib.suppress(KeyboardInterrupt), board:
        print(board.port, flush=True)
        log.info(
            "a virtual %s is playing %s; give other commands --port %s. "
            "Enter turns the board over, and Ctrl-C ends it.",
            *(args.board, board.trace.name, board.port),
        )
        _turn_from_stdin(board)
        board.serve_forever()


def _turn_from_stdin(board: VirtualBoard) -> None:
    """Turns the board to the position that each typed line names, until standard input ends."""
    # A background job that reads the terminal then gets an OSError, and is not suspended.
    signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    upcoming = itertools.cycle(POSITIONS)
    with contextlib.suppress(OSError):
        for line in sys.stdin or ():
            position = line.strip().lower() or next(upcoming)
            try:
                if position == "wear":
                    board.turn(None)
                    log.info("the sensor plays the trace again")
                else:
                    board.turn(
                        POSITIONS.get(position) or [float(part) for part in position.split()]
                    )
                    log.info("the board lies still, with %s up", position)
            except ValueError:
                log.warning(
                    "cannot turn it to %r: press Enter, or type -x, 0 1 1 or wear", position
                )
