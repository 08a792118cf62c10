"""Replays a trace on the virtual board, for `--engine micropython`.

The whole firmware runs: it reads a simulated sensor, logs to flash, and is synced over its serial
port into a temporary archive.
"""

import tempfile
from datetime import UTC, datetime, tzinfo
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from belt.energy.wearer import Wearer
from belt.epoch import IDLE_SLEEP
from joulebelt.archive.database import EPOCH_COLUMNS, open_archive
from joulebelt.device.client import connect
from joulebelt.device.sync import sync
from joulebelt.energy.model_file import for_device
from joulebelt.engine.features import Up, to_table
from joulebelt.errors import DeviceError
from joulebelt.signal.samples import clip_qmg, prepare
from joulebelt.sim.board import VirtualBoard
from joulebelt.table import ROW_FIELDS
from joulebelt.trace import Trace

_EPOCHS_PER_SYNC = 7200  # at under 60 bytes each, a third of a Pico's flash
_WHOLE_MINUTE = datetime(2000, 1, 1, tzinfo=UTC)  # so that epochs start at the first sample
_FLAGS = ROW_FIELDS.index("flags")

# The simulated sensor passes the trace on unchanged, so the driver gets the trace's rate and range.
_BOOT_PY = """\
from belt.sensors.lis3dh import Driver
Driver.rate_hz, Driver.clip_lsb = {rate_hz}, {clip_qmg}
"""


def replay_on_board(
    trace: Trace,
    wearer: Wearer,
    model_options: dict[str, Any],
    epoch_s: int = 60,
    up_qmg: Up = None,
    zone: tzinfo | None = None,
) -> pd.DataFrame:
    """The epoch table as the board stored it, energy included.

    With `find_up`'s direction as `up_qmg`, the features are exactly those of `features`.
    """
    settings = {
        **model_options,
        "model": for_device(model_options.get("model", "generalized")),
        "wearer": wearer.as_dict(),
        "epoch_s": epoch_s,
        "up_qmg": up_qmg,
    }
    rate_hz = prepare(trace)[0]
    boot_py = _BOOT_PY.format(rate_hz=rate_hz, clip_qmg=clip_qmg(trace))
    barometer = "BMP390" if trace.pressure_pa else None  # fine enough to pass any pressure on
    with (
        tempfile.TemporaryDirectory(prefix="joulebelt-") as folder,
        VirtualBoard(
            trace, ideal=True, start=_WHOLE_MINUTE, boot_py=boot_py, barometer=barometer
        ) as board,
    ):
        rows = _record(board, settings, Path(folder) / "replay.db")
    per_epoch = rate_hz * epoch_s
    for first, end in board.motion.idle:
        rows[first // per_epoch : (end - 1) // per_epoch + 1, _FLAGS] |= IDLE_SLEEP
    return to_table(trace, rows, epoch_s, zone)


def _record(board: VirtualBoard, settings: dict[str, Any], archive: Path) -> np.ndarray:
    """Runs the board through its trace, syncing as it goes. Returns rows of ROW_FIELDS."""
    length_s = int(board.trace_s + 0.5)  # the pipeline keeps a second that has half its samples
    step_s = _EPOCHS_PER_SYNC * settings["epoch_s"]
    with connect(board.port, wait_s=30) as client:
        client.configure(**settings)
        for done_s in range(0, length_s, step_s):
            board.run(min(step_s, length_s - done_s))
            if done_s + step_s >= length_s:
                client.configure(note="ended")  # a change of settings closes the open epoch
            sync(client, archive)
        fault = client.status()["fault"]
    rows = np.empty((0, len(ROW_FIELDS)), np.int64)
    if length_s:
        with open_archive(archive) as db:
            query = f"SELECT {', '.join(EPOCH_COLUMNS[1:])} FROM epochs ORDER BY start_s"
            rows = np.fromiter(db.execute(query), (np.int64, len(ROW_FIELDS)))
    if fault or rows[:, ROW_FIELDS.index("length_s")].sum() != length_s:
        raise DeviceError(
            f"the virtual board did not record the whole trace ({fault or 'epochs are missing'}): "
            "use the default engine"
        )
    return rows
