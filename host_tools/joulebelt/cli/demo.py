"""Record a synthetic day on the virtual board, sync it, and show its summary and report.

The unmodified firmware runs under MicroPython, reads a simulated LIS3DH and writes to littlefs.
What you see has come out of that flash, over the board's serial port.
"""

import argparse
import logging
import tempfile
from dataclasses import replace
from pathlib import Path

from tqdm import trange

from belt.energy.wearer import Wearer
from joulebelt.archive.recordings import read_archive
from joulebelt.cli import options
from joulebelt.device.client import connect
from joulebelt.device.sync import sync
from joulebelt.errors import InputError
from joulebelt.report.page import write_report
from joulebelt.report.summary import print_summary
from joulebelt.sim.process import require_micropython
from joulebelt.sim.synthetic import UP_QMG, synthetic_day
from joulebelt.table import Recording
from joulebelt.trace import Trace

log = logging.getLogger(__name__)

_WEARER = Wearer("m", 30, 175, 70)
_NAME = "Synthetic day"
_NOTE = "A generated signal, not a person: it shows the product working, not how accurate it is."
_WEAR = "w000000000000"  # fixed, so that every demo gives the same table
_HOUR_S = 3600


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        metavar="FOLDER",
        type=Path,
        default=Path("joulebelt-demo"),
        help="for demo.db and report.html, which are replaced (default: joulebelt-demo)",
    )
    parser.add_argument(
        "--hours", type=int, choices=range(1, 25), default=24, metavar="N", help="(default: 24)"
    )
    options.add_wearer(parser)


def _record(trace: Trace, wearer: Wearer, hours: int, archive: Path) -> list[Recording]:
    from joulebelt.sim.board import VirtualBoard

    with tempfile.TemporaryDirectory(dir=archive.parent) as folder, VirtualBoard(trace) as board:
        fresh = Path(folder) / archive.name
        with connect(board.port, wait_s=30) as client:
            whose = {"wearer": wearer.as_dict(), "name": _NAME, "note": _NOTE, "wear": _WEAR}
            client.configure(**whose, up_qmg=UP_QMG)
            for _ in trange(hours, desc="recording", unit="h", disable=None, leave=False):
                board.run(_HOUR_S)
            synced = sync(client, fresh)
        log.info("synced %d epochs, %d bytes, from %s", synced.epochs, synced.bytes, board.port)
        fresh.replace(archive)
    return read_archive(archive)


def _replay(trace: Trace, wearer: Wearer, hours: int) -> list[Recording]:
    from joulebelt.engine.replay import Options, replay_trace

    recording = replay_trace(trace, wearer, Options())
    epochs = recording.epochs[recording.epochs["elapsed_s"] < hours * _HOUR_S]
    return [replace(recording, epochs=epochs, name=_NAME, note=_NOTE)]


def run(args: argparse.Namespace) -> None:
    wearer = options.wearer_from(args, _WEARER)
    archive, report = args.out / "demo.db", args.out / "report.html"
    if archive.exists() and any(r.wearer and r.name != _NAME for r in read_archive(archive)):
        raise InputError(f"{archive} holds more than a demo: choose another --out")
    args.out.mkdir(parents=True, exist_ok=True)
    try:
        require_micropython()
    except InputError:
        log.warning("there is no MicroPython for this PC: replaying the day without a board")
        recordings = _replay(synthetic_day(), wearer, args.hours)
    else:
        log.info("recording %d h of a synthetic day on the virtual board", args.hours)
        recordings = _record(synthetic_day(), wearer, args.hours, archive)
    recordings = [replace(recording, site="waist") for recording in recordings]
    write_report(recordings, report)
    print_summary(recordings)
    print(f"\nreport: {report.resolve()}")
