"""Sets up `joulebelt desk --demo`: a small synthetic study, and three virtual boards.

Each person's days are rearranged from the minutes of one synthetic day. They are evidence of
nothing.
"""

import logging
import math
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from littlefs import LittleFS, UserContext

from belt.energy.estimator import Estimator
from belt.energy.generalized import REVISION
from belt.energy.wearer import Wearer
from belt.epoch import Epoch
from belt.store.log import FOLDER, Log
from belt.store.settings import default_settings, save_settings
from joulebelt.archive.database import add_segment, open_archive
from joulebelt.archive.segment import Event, Run, Segment
from joulebelt.desk.boards import Boards
from joulebelt.desk.context import Desk
from joulebelt.desk.study import Study
from joulebelt.device.client import connect, local_zone_name
from joulebelt.engine.features import features
from joulebelt.errors import InputError
from joulebelt.outcomes.rules import Rules
from joulebelt.readers.wearers import WearerRow
from joulebelt.sim.board import POSITIONS, VirtualBoard
from joulebelt.sim.process import require_micropython
from joulebelt.sim.profiles import HARDWARE
from joulebelt.sim.synthetic import synthetic_day
from joulebelt.table import epoch_row, to_epochs
from joulebelt.trace import Trace
from joulebelt.units import parse_zone

log = logging.getLogger(__name__)

_NOTE = "Synthetic: a generated signal, not a person."
_DAY_MIN = 1440
_SITTING_HOUR = 14  # an hour of the synthetic day that is spent sitting
_WAKING_HOURS = range(7, 22)
_CLIP_S = 15  # of each activity, in the trace that the virtual boards' sensors repeat
_STRAP = {"address": "c0:ff:ee:00:00:01", "name": "Demo strap", "bpm": [[0, 96]]}
_BLOCK_BYTES = 4096


@dataclass(frozen=True)
class _DemoPerson:
    name: str
    wearer: Wearer
    days: int = 0  # how long they have had a device
    liveliness: float = 0.5  # the share of waking hours kept; the rest are replaced by sitting
    days_off: tuple[int, ...] = ()  # the days, counted from 0, on which the device lay on a table

    def settings(self) -> dict[str, Any]:
        labels = {"name": self.name, "note": _NOTE, "wearer": self.wearer.as_dict()}
        return default_settings() | labels | {"timezone": local_zone_name()}


# People in the archive, one whose device is ready to take back, and two who await a device.
_ARCHIVED = (
    _DemoPerson("Demo 01", Wearer("f", 34, 168, 61), 7, 0.8),
    _DemoPerson("Demo 02", Wearer("m", 58, 178, 92), 7, 0.1, (5,)),
    _DemoPerson("Demo 03", Wearer("f", 61, 160, 70), 5, 0.4, (2, 3)),
    _DemoPerson("Demo 04", Wearer("m", 25, 183, 76), 7, 0.6),
)
_RETURNING = _DemoPerson("Demo 05", Wearer("f", 45, 165, 66), 5, 0.5, (3,))
_WAITING = (
    _DemoPerson("Demo 06", Wearer("m", 41, 175, 80)),
    _DemoPerson("Demo 07", Wearer("f", 29, 171, 64)),
)


def _minutes(person: _DemoPerson, day: pd.DataFrame, count: int) -> list[Epoch]:
    """`count` one-minute epochs for this person, starting at midnight.

    They are drawn from `day`, the synthetic day's epoch table, which has a row for each minute.
    """
    random = np.random.default_rng(int(person.wearer.mass_kg))
    epochs, estimator = list(to_epochs(day)), Estimator(person.wearer)
    for epoch in epochs:
        estimator.apply(epoch)
    order = []
    for number in range(math.ceil(count / _DAY_MIN)):
        hours = np.arange(_DAY_MIN).reshape(24, 60)  # indices into `epochs`, a row per hour
        hours[[h for h in _WAKING_HOURS if random.random() > person.liveliness]] = hours[
            _SITTING_HOUR
        ]
        early_min = random.integers(30, 120)  # bedtime, in minutes before midnight
        hours.flat[-early_min:] = range(early_min)
        if number in person.days_off:
            hours[_WAKING_HOURS] = day["mi_g"].argmin()  # the stillest minute, so not worn
        order += list(np.roll(hours.ravel(), random.integers(-20, 50)))
    return [epochs[minute] for minute in order[:count]]


def _midnight_s(days_ago: int) -> int:
    today = datetime.now(parse_zone(None)).replace(hour=0, minute=0, second=0, microsecond=0)
    return round((today - timedelta(days=days_ago)).timestamp())


def _fill_archive(path: Path, day: pd.DataFrame) -> None:
    """Creates the archive, with a wear for each of _ARCHIVED, stored as a sync would store it."""
    with open_archive(path, create=True) as db:
        for number, person in enumerate(_ARCHIVED, 1):
            epochs = _minutes(person, day, person.days * _DAY_MIN)
            rows = [[60 * minute, *epoch_row(epoch)] for minute, epoch in enumerate(epochs)]
            device, boot = f"demo{number}", f"00001{number:012x}"
            about = {"device": device, "boot": boot, "revision": REVISION}
            run = Run(0, about | {"settings": person.settings()}, rows)
            marks = [(boot, 0, 1000 * _midnight_s(9 + number))]
            segment = Segment([run], marks, events=[Event(boot, 60 * len(rows), "ended")])
            add_segment(db, device, boot, len(rows), segment, local_zone_name())


def _write_worn_flash(image: Path, profile: str, day: pd.DataFrame) -> None:
    """Writes a flash image that holds _RETURNING's days of wear.

    The firmware's `Log` writes the files directly, which is quicker than running a board for days.
    """
    with VirtualBoard(image=image, profile=profile) as board, connect(board.port, 30) as client:
        status = client.status()
    start_s, settings = _midnight_s(_RETURNING.days), _RETURNING.settings()
    worn = Log(str(image.parent))
    save_settings(worn.folder, settings | {"strap": _STRAP["address"]})
    worn.begin(settings, status["device"], status["board"], status["sensor"], REVISION)
    worn.mark_clock(0, 1000 * start_s)
    count = int(datetime.now().timestamp() - start_s) // 60 - 1
    for minute, epoch in enumerate(_minutes(_RETURNING, day, count)):
        worn.append(epoch, 60 * minute)
    worn.flush()
    hardware = HARDWARE[profile]
    flash = UserContext(hardware["flash_kib"] * 1024)
    blocks, progsize = len(flash.buffer) // _BLOCK_BYTES, hardware["progsize"]
    files = LittleFS(flash, block_size=_BLOCK_BYTES, block_count=blocks, prog_size=progsize)
    files.mkdir(FOLDER)
    for path in Path(worn.folder).iterdir():
        with files.open(f"{FOLDER}/{path.name}", "wb") as file:
            file.write(path.read_bytes())
    image.write_bytes(flash.buffer)


def _activity_loop(trace: Trace, day: pd.DataFrame) -> Trace:
    """A short trace of several activities in turn, so that the live view has something to show."""
    clips = {}
    for block in trace.blocks():
        activity = day["activity"].iloc[int(block.start_s + _CLIP_S) // 60]
        if len(block.xyz_g) >= 120 * trace.rate_hz:
            clips[activity] = block.xyz_g[: int(_CLIP_S * trace.rate_hz)]
    order = ("walking", "running", "walking", "standing", "sitting", "cycling")
    return Trace.from_array(np.concatenate([clips[n] for n in order if n in clips]), trace.rate_hz)


def _pose(board: VirtualBoard, number: int | None) -> None:
    """Turns the board to calibration position `number`, or for None releases it."""
    positions = list(POSITIONS.values())
    board.turn(None if number is None else positions[number % len(positions)])


def _virtual_boards(folder: Path, trace: Trace, day: pd.DataFrame) -> list[VirtualBoard]:
    """A worn board, a free board and a board without firmware; [] if this PC cannot run them."""
    try:
        require_micropython()
    except InputError:
        log.warning("there is no MicroPython for this PC, so the demo has no devices")
        return []
    image, virtual = folder / "worn.img", partial(VirtualBoard, _activity_loop(trace, day), speed=1)
    _write_worn_flash(image, "pico_w", day)
    return [
        virtual(profile="pico_w", image=image, straps=[_STRAP]),
        virtual(profile="xiao_nrf52840"),
        virtual(profile="xiao_nrf52840", firmware=False, seed=1, offset_mg=(30, -20, 15)),
    ]


@contextmanager
def demo_desk(rules: Rules, ports: list[str]) -> Iterator[Desk]:
    """The demo's Desk, kept in a temporary folder. Boards on `ports` are shown as well."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="joulebelt-")))
        trace = synthetic_day()
        day = features(trace)
        study = Study(folder / "synthetic-study.db", rules, is_demo=True)
        _fill_archive(study.archive, day)
        study.listed = [WearerRow(p.wearer, None, p.name, _NOTE, None, {}, 0) for p in _WAITING]
        boards = Boards(ports)
        for virtual in map(stack.enter_context, _virtual_boards(folder, trace, day)):
            board = boards.at(virtual.port)
            board.product, board.pose = "Virtual board", partial(_pose, virtual)
        yield Desk(stack.enter_context(boards), study)
