"""Show a board's activity, steps and kcal/min each second, until Ctrl-C.

examples:
  joulebelt live
  joulebelt live --raw walk.csv --seconds 120

The board goes on recording. It sends its raw samples, and this PC runs the firmware's code on them
with the board's settings. MI is movement intensity. kcal/min is the mean of the last 10 s, resting
energy included. Heart rate is shown if the board has a strap. With a barometer, so are the air
pressure and the metres up and down on foot.
"""

import argparse
import contextlib
import logging
from pathlib import Path
from typing import TextIO

from joulebelt.cli.options import add_port
from joulebelt.device.client import connect
from joulebelt.device.live import Chunk, Live, Second
from joulebelt.errors import InputError
from joulebelt.output import STDOUT, check_outputs

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port(parser)
    parser.add_argument(
        "--raw",
        metavar="FILE",
        type=Path,
        help="also save the samples, as CSV for 'joulebelt replay'",
    )
    parser.add_argument("--seconds", type=int, metavar="N", help="stop after this many seconds")


def _line(second: Second) -> str:
    line = f"{second.time:%H:%M:%S}  {second.activity:<8}  MI {second.mi_g:.3f} g"
    line += f"  {second.steps:5} steps"
    if second.kcal_min is not None:
        line += f"  {second.kcal_min:5.2f} kcal/min"
    if second.pressure_hpa:
        line += f"  {second.pressure_hpa:.2f} hPa  +{second.ascent_m:.1f} -{second.descent_m:.1f} m"
    return f"{line}  {second.hr_bpm:3} bpm" if second.hr_bpm else line


def _write_chunk(file: TextIO, live: Live, chunk: Chunk) -> None:
    """Appends a chunk's samples to the --raw file, after a header if the file is empty."""
    if not file.tell():
        file.write(f"time,x (g),y (g),z (g){',hpa' if live.stream.barometer else ''}\n")
    hpa = f"{chunk.pressure_dpa / 1000:.3f}" if chunk.pressure_dpa else ""
    last_cell = f",{hpa}" if live.stream.barometer else ""
    for uptime_s, (x, y, z) in zip(chunk.uptime_s, chunk.xyz_g, strict=True):
        time = live.time(uptime_s).isoformat(timespec="microseconds")
        file.write(f"{time},{x:.5f},{y:.5f},{z:.5f}{last_cell}\n")
    file.flush()


def run(args: argparse.Namespace) -> None:
    if args.seconds is not None and args.seconds < 1:
        raise InputError("--seconds must be 1 or more; leave it out to run until Ctrl-C")
    if str(args.raw) == STDOUT:
        raise InputError("--raw cannot print, since the activity is printed: give it a file name")
    check_outputs([args.raw], [])
    if args.raw and args.raw.exists() and args.raw.stat().st_size:
        raise InputError(
            f"{args.raw} exists, and its samples would be lost: give --raw a new file name"
        )
    with contextlib.ExitStack() as stack, contextlib.suppress(KeyboardInterrupt):
        live = Live(stack.enter_context(connect(args.port)))
        if not live.estimator:
            log.warning("the board has no wearer, so no energy: run 'joulebelt configure'")
        file = None
        if args.raw:
            file = stack.enter_context(args.raw.open("w", encoding="utf-8", newline=""))
        shown_s = 0
        for chunk in live.stream:
            if chunk.after_hole:
                log.warning("some samples did not arrive")
            if file:
                _write_chunk(file, live, chunk)
            for second in live.seconds(chunk):
                print(_line(second), flush=True)
                shown_s += 1
            if shown_s == args.seconds:
                break
