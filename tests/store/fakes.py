"""The real log, link and commands on CPython, behind a cable that a test can spoil."""

import random
from collections import deque

from belt.epoch import Epoch
from belt.link.commands import Commands
from belt.link.frames import Link
from belt.store.log import Log
from belt.store.settings import default_settings, load_settings, save_settings
from joulebelt.archive.database import open_archive
from joulebelt.archive.segment import parse_segment
from joulebelt.device import client
from joulebelt.table import epoch_row

MAN = {"sex": "m", "age_years": 30, "height_cm": 175, "mass_kg": 70, "resting_hr_bpm": None}
NOON_S = 1_767_268_800  # 2026-01-01 12:00 UTC


def some_epoch(seed, length_s=60):
    """Plausible, and different for each seed."""
    pick = random.Random(seed).randint
    epoch = Epoch(length_s)
    walking_s = pick(0, length_s)
    epoch.seconds = length_s
    epoch.class_s[1], epoch.class_s[3] = length_s - walking_s, walking_s
    epoch.still_s[1] = length_s - walking_s
    epoch.class_mi_qmg[3] = pick(600, 1400) if walking_s else 0
    epoch.mi_qmg = 30 + epoch.class_mi_qmg[3] * walking_s // length_s
    epoch.v_qmg, epoch.h_qmg, epoch.enmo_qmg, epoch.mad_qmg = (pick(9, 900) for _ in range(4))
    epoch.counts_v, epoch.counts_vm = 50 * walking_s, 60 * walking_s + pick(0, 99)
    epoch.steps, epoch.hr_bpm = 2 * walking_s, pick(60, 120)
    epoch.f_qmg, epoch.u_qmg = pick(9, 900), pick(9, 900)
    epoch.counts_x, epoch.counts_y, epoch.counts_z = pick(0, 30) * walking_s, epoch.counts_v, 0
    epoch.active_j, epoch.resting_j = 170 * walking_s, 90 * length_s
    return epoch


def rows_in(data):
    return [row for run in parse_segment(data).runs for row in run.rows]


def archived_rows(path):
    with open_archive(path) as db:
        return [list(row[1:]) for row in db.execute("SELECT * FROM epochs ORDER BY run, start_s")]


class Console:
    def __init__(self):
        self.input = deque()
        self.output = bytearray()
        self.room = float("inf")

    def read_byte(self):
        return self.input.popleft() if self.input else -1

    def writable(self):
        return len(self.output) < self.room

    def write(self, data):
        assert self.writable(), "a real board would have blocked here"
        self.output += data


class Board:
    """Stands in for the recorder. `recorded` is every row that it gave to the log."""

    def __init__(self, root, device="d1", **settings):
        root.mkdir(exist_ok=True)
        self.root, self.device = root, device
        self.world_s = NOON_S
        self.recorded = []
        self.boot()
        self.reconfigure(default_settings() | {"wearer": MAN, "timezone": "UTC"} | settings)

    def boot(self, off_s=0):
        self.world_s += off_s
        self.uptime_s = 0
        self.log = Log(str(self.root))
        self.settings = load_settings(self.log.folder)
        self.log.begin(self.settings, self.device, "pico", "LIS3DH")
        self.console = Console()
        self.link = Link(self.console)
        Commands(self.link, self.log, self)

    def record(self, epochs, clock_error=0, **fields):
        length_s = self.settings["epoch_s"]
        for _ in range(epochs):
            epoch = some_epoch(len(self.recorded), length_s)
            vars(epoch).update(fields)
            self.recorded.append([self.uptime_s, *epoch_row(epoch)])
            self.log.append(epoch, self.uptime_s)
            self.uptime_s += length_s
            self.world_s += length_s / (1 + clock_error)

    def files(self):
        return [self.root / "log" / name for name in self.log.segments()]

    def stored_rows(self):
        return [row for path in self.files() for row in rows_in(path.read_bytes())]

    def client(self, spoil=lambda data, to_board: data):
        return client.Client(Cable(self, spoil), lambda: self.world_s)

    def uptime_ms(self):
        return 1000 * self.uptime_s

    def status(self):
        return {"state": "recording"}

    def place_span(self):
        pass

    def clock_set(self, uptime_ms, utc_ms):
        pass

    def reconfigure(self, settings):
        save_settings(self.log.folder, settings)
        self.settings = settings
        self.log.begin(settings, self.device, "pico", "LIS3DH")


class Cable:
    """As much of a serial port as the client uses. All bytes pass through `spoil`."""

    port = "the test's cable"
    in_waiting = 0

    def __init__(self, board, spoil):
        self._board, self._spoil = board, spoil

    def write(self, data):
        self._board.console.input.extend(self._spoil(data, True))

    def read(self, size):
        while self._board.link.poll():
            pass
        console = self._board.console
        data, console.output = bytes(console.output), bytearray()
        return self._spoil(data, False)


class HurriedTime:
    """For the client's `time`: each look at the clock takes 10 ms, and sleeping none."""

    def __init__(self):
        self._now_s = 0

    def monotonic(self):
        self._now_s += 0.01
        return self._now_s

    def sleep(self, seconds):
        pass


class SmallDisk:
    """For `os.statvfs`: a filesystem that holds nothing but the log."""

    def __init__(self, root, blocks, block_bytes):
        self._root, self._blocks, self._block_bytes = root, blocks, block_bytes

    def __call__(self, path):
        sizes = (file.stat().st_size for file in self._root.glob("**/*.seg"))
        free = self._blocks - sum(-(-size // self._block_bytes) for size in sizes)
        return self._block_bytes, self._block_bytes, self._blocks, free
