"""Reads one device's boots and runs from the archive, dated and in order, without their epochs.

A boot's ID is five hex digits that count the board's starts, then twelve random ones. A run's tag
is a 16-bit number that tells it from the other runs of its boot. The result does not depend on the
order in which the runs came into the archive.
"""

import json
import logging
import math
import re
import sqlite3
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from functools import cache
from itertools import takewhile
from typing import Any

from belt.store.settings import default_settings
from joulebelt.archive.dating import Boot, Mark, date_boots, max_drift, trust_marks
from joulebelt.archive.ledger import CLOCK, DATE, Correction
from joulebelt.archive.segment import Event
from joulebelt.errors import InputError
from joulebelt.units import parse_zone

log = logging.getLogger(__name__)

MODEL_OPTIONS = ("model", "resting", "smooth")  # the settings that choose how energy is estimated
# After the boot and the board, the columns are StoredRun's fields in order, from `settings` on.
_RUNS = """
SELECT boot, board, settings, timezone, wear, tag, sensor, revision,
    (SELECT count(*) FROM damage WHERE run = id),
    (SELECT min(start_s) FROM epochs WHERE run = id),
    (SELECT max(start_s) FROM epochs WHERE run = id),
    (SELECT start_s + length_s FROM epochs WHERE run = id ORDER BY start_s DESC LIMIT 1)
FROM runs WHERE device = ? ORDER BY boot, tag"""
_BOOT_ID = re.compile(r"([0-9a-f]{5})[0-9a-f]{12}")


@dataclass(eq=False)
class StoredRun:
    """A run as the board recorded it, before any correction."""

    device: "Device"
    boot: "StoredBoot"
    settings: dict[str, Any]
    zone_name: str  # the board's, or else the syncing PC's
    wear: str
    tag: int
    sensor: str
    revision: int  # of the default model, in the firmware that recorded it
    damaged: int  # how many damaged records are filed under it
    first_s: int  # the uptime at which its first epoch starts
    last_s: int  # the uptime at which its last epoch starts
    end_s: int  # and at which that epoch ends

    @property
    def key(self) -> tuple[str, str, int]:
        """The device's ID, the boot's ID and the tag, which identify the run in an archive."""
        return self.device.id, self.boot.id, self.tag

    @property
    def identity(self) -> object:
        """A value that is equal for runs between which the board got no new name or wear ID."""
        return (
            (self.settings["wear"], self.settings["name"]) if self.settings["wear"] else self.wear
        )

    @property
    def is_first(self) -> bool:
        """Whether the board began it as it started, and not when it was given new settings."""
        return place_of(self.boot.id, self.tag)[1] == 1


@dataclass(eq=False)
class StoredBoot:
    id: str
    clock: Boot
    events: list[Event]
    runs: list[StoredRun] = field(default_factory=list)  # those that have epochs
    wears: set[str] = field(default_factory=set)  # the IDs of its wears that had a wearer

    @property
    def count(self) -> int:
        """How many times the board had started; -1 if the boot's ID was lost."""
        match = _BOOT_ID.fullmatch(self.id)
        return int(match[1], 16) if match else -1


@dataclass(eq=False)
class Device:
    id: str
    boots: list[StoredBoot] = field(default_factory=list)
    drift: float | None = None  # of its clock, as a fraction: positive if fast, None if unknown


def read_device(db: sqlite3.Connection, device_id: str, records: Sequence[Correction]) -> Device:
    """Reads a device's boots and runs, and dates them.

    Of the corrections in `records`, only those that date a boot or trust a clock mark are used.
    """
    device = Device(device_id)
    boots: dict[str, StoredBoot] = {}
    drifts = []
    for boot_id, board, text, *facts in db.execute(_RUNS, (device_id,)).fetchall():
        if boot_id not in boots:
            boots[boot_id] = _read_boot(db, boot_id)
        boot = boots[boot_id]
        run = StoredRun(device, boot, read_settings(text), *facts)
        if run.first_s is not None:
            boot.runs.append(run)
        if is_somebody(run.settings):
            boot.wears.add(run.wear)
        if board:
            drifts.append(max_drift(board))
    for boot in boots.values():
        _add_extent(boot)
        boot.clock.vouched_s = [
            uptime_s for uptime_s, _ in _marks_from_records(boot, records, CLOCK)
        ]
    by_count = sorted(boots.values(), key=lambda boot: (boot.count, boot.id))
    for group in _successions(by_count):
        trust_marks([boot.clock for boot in group], max(drifts, default=max_drift(None)))
    for boot in by_count:
        if not boot.clock.marks and (diary := _marks_from_records(boot, records, DATE)):
            boot.clock.marks, boot.clock.guessed = diary[-1:], True
    device.boots = _in_order(by_count)
    device.drift = date_boots([boot.clock for boot in device.boots])
    return device


def read_settings(text: str) -> dict[str, Any]:
    """Parses stored JSON settings, with defaults for missing keys and floats to six digits."""
    # A board's floats are single: 70.3 may come back as 70.30001, and then as 70.29999.
    stored = json.loads(text, parse_float=lambda number: float(f"{float(number):.6g}"))
    return default_settings() | stored


def is_somebody(settings: dict[str, Any]) -> bool:
    """Whether these settings have a wearer: a name or a body."""
    return bool(settings["name"] or settings["wearer"])


def place_of(boot_id: str, tag: int) -> tuple[str, int]:
    """A key that sorts a device's runs: the boot's ID, and the run's number in that boot.

    A boot's tags count up from the last four hex digits of its ID, and wrap at 16 bits.
    """
    first_tag = int(boot_id[-4:], 16) if _BOOT_ID.fullmatch(boot_id) else 0
    return boot_id, (tag - first_tag) & 0xFFFF


def _read_boot(db: sqlite3.Connection, boot_id: str) -> StoredBoot:
    query = "SELECT uptime_ms / 1e3, utc_ms / 1e3 FROM clock_marks WHERE boot = ? ORDER BY 1"
    clock = Boot(0, db.execute(query, (boot_id,)).fetchall())
    events = db.execute("SELECT * FROM events WHERE boot = ? ORDER BY uptime_s", (boot_id,))
    return StoredBoot(boot_id, clock, [Event(*row) for row in events])


@cache  # so that it warns once for each name
def zone_named(name: str) -> tzinfo:
    try:
        return parse_zone(name)
    except InputError:
        log.warning("this PC does not know the time zone %s, so days are in UTC", name)
        return UTC


def _add_extent(boot: StoredBoot) -> None:
    """Sorts the boot's runs, and gives its clock their end, first wearer's time and stop."""
    boot.runs.sort(key=lambda run: run.first_s)
    boot.clock.end_s = max((run.end_s for run in boot.runs), default=0)
    if boot.wears:
        for run in takewhile(lambda run: not is_somebody(run.settings), boot.runs):
            boot.clock.worn_from_s = run.end_s
    if boot.runs and boot.runs[0].is_first:
        boot.clock.stop_s = boot.runs[0].settings["stop_s"] or math.inf


def _marks_from_records(boot: StoredBoot, records: Sequence[Correction], kind: str) -> list[Mark]:
    """The uptime and Unix time that each record of this kind (CLOCK or DATE) gives the boot."""
    return [
        (record.uptime_s, datetime.fromisoformat(record.start).timestamp())
        for record in records
        if record.boot == boot.id and record.kind == kind and record.start
    ]


def _successions(by_count: list[StoredBoot]) -> Iterator[list[StoredBoot]]:
    """Groups of boots that surely followed one another: consecutive, and sharing a wear.

    Wiping a flash restarts the count of boots. If a count occurs twice, each boot stands alone.
    """
    counts = [boot.count for boot in by_count if boot.count >= 0]
    is_never_wiped = len(set(counts)) == len(counts)
    group: list[StoredBoot] = []
    for boot in by_count:
        if group and not (is_never_wiped and group[-1].wears & boot.wears):
            yield group
            group = []
        group.append(boot)
    yield group


def _in_order(by_count: list[StoredBoot]) -> list[StoredBoot]:
    """Sorted by time. An undated boot follows the last earlier boot with its wear, or else any."""
    began_s: dict[StoredBoot, float] = {}
    for index, boot in enumerate(by_count):
        if boot.clock.marks:
            began_s[boot] = float(boot.clock.unix_s(0))
            continue
        earlier = [other for other in by_count[:index] if other.count < boot.count]
        earlier = [other for other in earlier if other.wears & boot.wears] or earlier
        began_s[boot] = began_s[earlier[-1]] if earlier else -math.inf
    return sorted(by_count, key=began_s.__getitem__)
