"""One device's runs, in order and dated, without their epochs.

Nothing here depends on the order in which they came into the archive.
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
from typing import Any

from belt.store.settings import default_settings
from joulebelt.archive.dating import Boot, Mark, date_boots, max_drift, trust_marks
from joulebelt.archive.ledger import CLOCK, DATE, Correction
from joulebelt.archive.segment import Event
from joulebelt.errors import InputError
from joulebelt.units import parse_zone

log = logging.getLogger(__name__)

_RUNS = """
SELECT boot, board, settings, timezone, wear, tag, sensor, revision,
    (SELECT count(*) FROM damage WHERE run = id),
    (SELECT min(start_s) FROM epochs WHERE run = id),
    (SELECT max(start_s) FROM epochs WHERE run = id),
    (SELECT start_s + length_s FROM epochs WHERE run = id ORDER BY start_s DESC LIMIT 1)
FROM runs WHERE device = ? ORDER BY boot, tag"""
_COUNTED = re.compile(r"([0-9a-f]{5})[0-9a-f]{12}")


@dataclass(eq=False)
class StoredRun:
    """A stretch of one boot with the same settings, as the board recorded it."""

    device: "Device"
    boot: "StoredBoot"
    settings: dict[str, Any]
    zone_name: str  # the board's, or else the syncing PC's
    wear: str
    tag: int
    sensor: str
    revision: int
    damaged: int
    first_s: int  # the uptime at which its first epoch starts
    last_s: int  # and its last
    end_s: int

    @property
    def key(self) -> tuple[str, str, int]:
        """For `schema.RUN_ID`."""
        return self.device.id, self.boot.id, self.tag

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
    wears: set[str] = field(default_factory=set)  # those that had a wearer

    @property
    def count(self) -> int:
        """How many times the board had started; -1 if the boot's ID was lost."""
        match = _COUNTED.fullmatch(self.id)
        return int(match[1], 16) if match else -1


@dataclass(eq=False)
class Device:
    id: str
    boots: list[StoredBoot] = field(default_factory=list)
    drift: float | None = None


def read_device(db: sqlite3.Connection, device_id: str, records: Sequence[Correction]) -> Device:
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
        boot.clock.vouched_s = [uptime_s for uptime_s, _ in _marks_told(boot, records, CLOCK)]
    by_count = sorted(boots.values(), key=lambda boot: (boot.count, boot.id))
    for group in _successions(by_count):
        trust_marks([boot.clock for boot in group], max(drifts, default=max_drift(None)))
    for boot in by_count:
        if not boot.clock.marks and (diary := _marks_told(boot, records, DATE)):
            boot.clock.marks, boot.clock.guessed = diary[-1:], True
    device.boots = _in_order(by_count)
    device.drift = date_boots([boot.clock for boot in device.boots])
    return device


def read_settings(text: str) -> dict[str, Any]:
    # A board's floats are single: 70.3 may come back as 70.30001, and then as 70.29999.
    stored = json.loads(text, parse_float=lambda number: float(f"{float(number):.6g}"))
    return default_settings() | stored


def is_somebody(settings: dict[str, Any]) -> bool:
    return bool(settings["name"] or settings["wearer"])


def place_of(boot_id: str, tag: int) -> tuple[str, int]:
    """A key that sorts a device's runs. A boot's tags count on from the end of its ID."""
    first_tag = int(boot_id[-4:], 16) if _COUNTED.fullmatch(boot_id) else 0
    return boot_id, (tag - first_tag) & 0xFFFF


def _read_boot(db: sqlite3.Connection, boot_id: str) -> StoredBoot:
    query = "SELECT uptime_ms / 1e3, utc_ms / 1e3 FROM clock_marks WHERE boot = ? ORDER BY 1"
    clock = Boot(0, db.execute(query, (boot_id,)).fetchall())
    events = db.execute("SELECT * FROM events WHERE boot = ? ORDER BY uptime_s", (boot_id,))
    return StoredBoot(boot_id, clock, [Event(*row) for row in events])


@cache  # and so warns once
def zone_named(name: str) -> tzinfo:
    try:
        return parse_zone(name)
    except InputError:
        log.warning("this PC does not know the time zone %s, so days are in UTC", name)
        return UTC


def _add_extent(boot: StoredBoot) -> None:
    boot.runs.sort(key=lambda run: run.first_s)
    boot.clock.end_s = max((run.end_s for run in boot.runs), default=0)
    for run in boot.runs if boot.wears else ():
        if is_somebody(run.settings):
            break
        boot.clock.worn_from_s = run.end_s
    if boot.runs and boot.runs[0].is_first:
        boot.clock.stop_s = boot.runs[0].settings["stop_s"] or math.inf


def _marks_told(boot: StoredBoot, records: Sequence[Correction], kind: str) -> list[Mark]:
    return [
        (record.uptime_s, datetime.fromisoformat(record.start).timestamp())
        for record in records
        if record.boot == boot.id and record.kind == kind and record.start
    ]


def _successions(by_count: list[StoredBoot]) -> Iterator[list[StoredBoot]]:
    """Boots that surely came one after the other. The count starts again if a flash is wiped."""
    counts = [boot.count for boot in by_count if boot.count >= 0]
    is_one_life = len(set(counts)) == len(counts)
    group: list[StoredBoot] = []
    for boot in by_count:
        if group and not (is_one_life and group[-1].wears & boot.wears):
            yield group
            group = []
        group.append(boot)
    yield group


def _in_order(by_count: list[StoredBoot]) -> list[StoredBoot]:
    """By time. A boot without one follows the boot from which it has its wearer."""
    began_s: dict[StoredBoot, float] = {}
    for index, boot in enumerate(by_count):
        if boot.clock.marks:
            began_s[boot] = float(boot.clock.unix_s(0))
            continue
        earlier = [other for other in by_count[:index] if other.count < boot.count]
        earlier = [other for other in earlier if other.wears & boot.wears] or earlier
        began_s[boot] = began_s[earlier[-1]] if earlier else -math.inf
    return sorted(by_count, key=began_s.__getitem__)
