"""Corrections as they are stored: dated records that name the wears which they change.

An undo and an erasure are records too, so that merging two ledgers is taking their union.
"""

import hashlib
import json
import secrets
import sqlite3
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from math import inf
from typing import Any

from belt.energy.wearer import Wearer
from joulebelt.archive.wear_ids import derived_id
from joulebelt.units import describe_wearer

CORRECT, RENAME, TRIM, REASSIGN, DATE = "correct", "rename", "trim", "reassign", "date"
CLOCK, CONFIRM, UNDO, ERASE = "clock", "confirm", "undo", "erase"

Body = dict[str, Any]  # the arguments of Wearer

ERASED = "(erased)\x1f"  # an erasure leaves this and its own ID in place of a name
_BODY_WORDS = {
    "sex": "sex {}",
    "age_years": "age {:g} y",
    "height_cm": "height {:g} cm",
    "mass_kg": "mass {:g} kg",
    "resting_hr_bpm": "resting heart rate {:g} bpm",
}
_OTHER_WORDS = {"visit": "visit {!r}", "group": "group {!r}", "timezone": "time zone {}"}


@dataclass(frozen=True)
class Correction:
    """docs/archive.md says which kind uses which fields."""

    kind: str
    wears: list[str] = field(default_factory=list)  # the only ones that it reaches
    name: str = ""  # whose they were at the time, for the history
    knew: list[str] = field(default_factory=list)  # IDs of their records in its archive by then
    start: str | None = None  # ISO 8601, with the wearer's offset
    end: str | None = None
    changes: dict[str, Any] = field(default_factory=dict)  # to the body, visit, group or zone
    bodies: dict[str, list[Body | None]] = field(default_factory=dict)  # the wrong ones, by wear
    settings: dict[str, Any] = field(default_factory=dict)  # laid over the board's
    same_person: bool = False  # however unlike the other bodies of that name
    devices: list[str] = field(default_factory=list)
    synced_until_s: dict[str, float] = field(default_factory=dict)  # by device, at the time
    boot: str = ""  # whose `uptime_s` was at `start`
    uptime_s: float = 0
    undoes: str = ""
    fingerprints: list[str] = field(default_factory=list)  # of erased codes
    reason: str = ""
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    made_ms: int = 0

    @property
    def made(self) -> datetime:
        return datetime.fromtimestamp(self.made_ms / 1000, UTC)

    @property
    def span_s(self) -> tuple[float, float]:
        """`start` and `end` in Unix time."""
        from_s = datetime.fromisoformat(self.start).timestamp() if self.start else -inf
        return from_s, datetime.fromisoformat(self.end).timestamp() if self.end else inf

    @property
    def new_wears(self) -> dict[str, str]:
        """By device: the time that is reassigned becomes a wear of its own."""
        devices = self.devices if self.kind == REASSIGN else []
        return {device: derived_id(self.id, device) for device in devices}

    @property
    def is_in_history(self) -> bool:
        """What is left of an erased wear's trims and dates only shapes time that it gave away."""
        return self.kind == REASSIGN or (self.kind != UNDO and self.name != ERASED)

    @property
    def body_changes(self) -> Body:
        return {key: value for key, value in self.changes.items() if key in _BODY_WORDS}

    def laid_over(self, settings: dict[str, Any], wear: str, recorded: Body | None) -> dict:
        """A wear's settings after this correction. `recorded` is the body that its board had."""
        if self.kind != CORRECT:
            return settings | self.settings
        body = settings["wearer"]
        # A body that the board was given later is not the mistake that was corrected.
        if self.body_changes and recorded in self.bodies.get(wear, [recorded]):
            body = body or self.settings.get("wearer")  # an erased wear has none
            body = body and body | self.body_changes
        others = {key: value for key, value in self.changes.items() if key in _OTHER_WORDS}
        return settings | self.settings | others | {"wearer": body}

    def sentence(self) -> str:
        """What was done. It leaves out a former name, which a report must not show."""
        limits = {"from": self.start, "until": self.end}
        span = " ".join(f"{word} {_minute(time)}" for word, time in limits.items() if time)
        words = _BODY_WORDS | _OTHER_WORDS
        changes = ", ".join(words[key].format(value) for key, value in self.changes.items())
        to, body = shown(self.settings.get("name", "")), self.settings.get("wearer")
        wearer = f" ({describe_wearer(Wearer(**body))})" if body else ""
        text = {
            CORRECT: f"Corrected to {changes} {span}".rstrip(),
            RENAME: f"Renamed to {to}",
            TRIM: f"Only the time {span} is kept",
            REASSIGN: f"The time {span or 'recorded'} given to {to}{wearer}",
            DATE: f"An undated stretch placed {span}",
            CLOCK: f"The PC's clock trusted at {_minute(self.start or '')}",
            CONFIRM: "Checked, and confirmed as it stands",
            ERASE: "A person was erased" if self.fingerprints else "A wear was erased",
        }[self.kind]
        return f"{text}; reason: {self.reason.rstrip('.')}." if self.reason else f"{text}."


def _minute(iso: str) -> str:
    return iso[:16].replace("T", " ")


def shown(name: str) -> str:
    return "(erased)" if name.startswith(ERASED) else name


def fingerprint(salt: str, code: str, detail: str = "") -> str:
    return hashlib.sha256(f"{salt}\n{code}\n{detail}".encode(errors="replace")).hexdigest()[:16]


def erasure_of_code(ledger: Sequence[Correction], code: str) -> Correction | None:
    """The latest erasure of a person who had this code."""
    erasures = (record for record in reversed(ledger) if code and record.fingerprints)
    return next((r for r in erasures if fingerprint(r.id, code) in r.fingerprints), None)


def erased_wears(ledger: Sequence[Correction]) -> dict[str, Correction]:
    """Each with the first erasure that named it."""
    return {wear: r for r in reversed(ledger) if r.kind == ERASE for wear in r.wears}


def read_ledger(db: sqlite3.Connection) -> list[Correction]:
    rows = db.execute("SELECT kind, id, made_ms, detail FROM corrections ORDER BY made_ms, id")
    return [
        Correction(kind, id=id, made_ms=made_ms, **json.loads(detail))
        for kind, id, made_ms, detail in rows
    ]


def in_force(ledger: Sequence[Correction]) -> list[Correction]:
    undone = {record.undoes for record in ledger}
    return [record for record in ledger if record.kind != UNDO and record.id not in undone]


def numbers(ledger: Sequence[Correction]) -> dict[str, int]:
    """By ID, each record's number in the history."""
    listed = (record.id for record in ledger if record.is_in_history)
    return {key: number for number, key in enumerate(listed, 1)}


def next_time_ms(db: sqlite3.Connection, table: str) -> int:
    """Now, but after every row of that table, even if this PC's clock is behind."""
    last_ms = db.execute(f"SELECT max(made_ms) FROM {table}").fetchone()[0] or 0
    return max(round(time.time() * 1000), last_ms + 1)


def add_record(db: sqlite3.Connection, record: Correction) -> Correction:
    record = replace(record, made_ms=next_time_ms(db, "corrections"))
    store_record(db, record)
    return record


def store_record(db: sqlite3.Connection, record: Correction) -> None:
    detail = {key: value for key, value in asdict(record).items() if value}
    row = [detail.pop(key) for key in ("id", "made_ms", "kind")]
    query = "INSERT OR REPLACE INTO corrections VALUES (?, ?, ?, ?)"
    db.execute(query, (*row, json.dumps(detail, sort_keys=True)))
