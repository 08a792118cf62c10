"""Try joulebelt without hardware: record a synthetic day and see its report.

examples:
  joulebelt demo
  joulebelt demo --hours 8 --sex f --mass 60

The unmodified firmware runs on the virtual board, reads a simulated LIS3DH sensor and writes to
simulated flash. The summary and the report come from that flash, synced as a real board's would be.
Unless flags say otherwise, the wearer is a man of 30, 175 cm and 70 kg.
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
from joulebelt.plural import counted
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
_WEAR_ID = "w000000000000"  # fixed, so that every demo gives the same table
_HOUR_S = 3600


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        metavar="FOLDER",
        type=Path,
        default=Path("joulebelt-demo"),
        help="where to write demo.db and report.html, replacing the last demo's (default: "
        "joulebelt-demo)",
    )
    parser.add_argument(
        "--hours",
        type=int,
        choices=range(1, 25),
        default=24,
        metavar="N",
        help="hours to record, from 1 to 24 (default: 24)",
    )
    options.add_wearer(parser)


def _record(trace: Trace, wearer: Wearer, hours: int, archive: Path) -> list[Recording]:
    """Records `trace` on a virtual board, and replaces `archive` with the result of a sync."""
    from joulebelt.sim.board import VirtualBoard

    with tempfile.TemporaryDirectory(dir=archive.parent) as folder, VirtualBoard(trace) as board:
        new_archive = Path(folder) / archive.name
        with connect(board.port, wait_s=30) as client:
            settings = {"wearer": wearer.as_dict(), "name": _NAME, "note": _NOTE, "wear": _WEAR_ID}
            client.configure(**settings, up_qmg=UP_QMG)
            for _ in trange(hours, desc="recording", unit="h", disable=None, leave=False):
                board.run(_HOUR_S)
            synced = sync(client, new_archive)
        log.info(
            "synced %s (%d bytes) from the virtual board",
            counted(synced.epochs, "epoch"),
            synced.bytes,
        )
        new_archive.replace(archive)
    return read_archive(archive)


def _replay(trace: Trace, wearer: Wearer, hours: int) -> list[Recording]:
    """Stands in for `_record` on a PC that has no MicroPython. It writes no archive."""
    from joulebelt.engine.replay import Options, replay_trace

    recording = replay_trace(trace, wearer, Options())
    epochs = recording.epochs[recording.epochs["elapsed_s"] < hours * _HOUR_S]
    return [replace(recording, epochs=epochs, name=_NAME, note=_NOTE)]


def run(args: argparse.Namespace) -> None:
    wearer = options.wearer_from(args, _WEARER)
    archive, report = args.out / "demo.db", args.out / "report.html"
    if archive.exists() and any(r.wearer and r.name != _NAME for r in read_archive(archive)):
        raise InputError(f"{archive} holds data that is not a demo's: give --out another folder")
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
