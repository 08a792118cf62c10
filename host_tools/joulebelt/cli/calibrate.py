"""Measure the sensor's offset and gain, and store the correction on the board.

examples:
  joulebelt calibrate
  joulebelt calibrate turned.csv           # only shows the result
  joulebelt calibrate turned.csv --save

Rest the device on each of its six sides, then tilted in three ways, in any order. Leave it each
time until the position is counted, which takes up to 4 s. There is no key to press.
"""

import argparse
import logging
from pathlib import Path

import numpy as np

from joulebelt.cli.input_options import add_trace_options, trace_keywords
from joulebelt.cli.options import add_port
from joulebelt.device.calibrate import PATIENCE_S, guide, store, store_from_trace
from joulebelt.device.client import connect
from joulebelt.device.live import RawStream
from joulebelt.errors import InputError
from joulebelt.signal.calibration import Calibration, fit_calibration, still_positions

log = logging.getLogger(__name__)

_STORED = "Stored on the board. It applies from now on."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "trace",
        metavar="TRACE",
        nargs="?",
        type=Path,
        help="use the still periods in this raw file, not the board",
    )
    add_port(parser)
    parser.add_argument(
        "--save", action="store_true", help="store the result from TRACE on the board"
    )
    parser.add_argument("--clear", action="store_true", help="return to the factory calibration")
    add_trace_options(parser)


def run(args: argparse.Namespace) -> None:
    if args.clear:
        if args.trace or args.save:
            raise InputError("--clear takes no trace and no --save: give it alone")
        with connect(args.port) as client:
            client.configure(calibration=None)
        log.info("The board is back on its sensor's factory calibration.")
    elif args.trace:
        _from_trace(args)
    else:
        with connect(args.port) as client:
            stream = RawStream(client)
            store(client, _fit_and_print(_guided_positions(stream)), stream.sensor)
        log.info(_STORED)


def _from_trace(args: argparse.Namespace) -> None:
    from joulebelt.readers.traces import read_trace

    trace = read_trace(args.trace, **trace_keywords(args))
    calibration = _fit_and_print(still_positions(trace))
    if not args.save:
        log.info("If your board recorded this trace, --save stores the result on it.")
        return
    with connect(args.port) as client:
        store_from_trace(client, calibration)
    log.info(_STORED)


def _guided_positions(stream: RawStream) -> np.ndarray:
    """Talks the user through the positions, and returns a row of x, y and z in g for each."""
    log.info("Rest the device on each side in turn, then tilted, until each position is counted.")
    for progress in guide(stream):
        readings_g = progress.readings_g
        if not progress.waited_s:  # a position has just been counted
            line = "Position %d: x %+.2f  y %+.2f  z %+.2f g. %s"
            log.info(line, len(readings_g), *readings_g[-1], progress)
    if not progress.done:
        log.info("No new position for %d s: going on with the positions so far.", PATIENCE_S)
    return readings_g


def _fit_and_print(readings_g: np.ndarray) -> Calibration:
    calibration = fit_calibration(readings_g)
    print(f"{'':<10}" + "".join(f"{axis:>9}" for axis in "xyz"))
    print(f"{'Gain':<10}" + "".join(f"{gain:9.4f}" for gain in calibration.gain))
    print(f"{'Offset, mg':<10}" + "".join(f"{1000 * g:+9.1f}" for g in calibration.offset_g))
    print(
        f"Error in {calibration.positions} positions: {calibration.error_before_mg:.1f} mg before, "
        f"{calibration.error_mg:.1f} mg after"
    )
    return calibration
