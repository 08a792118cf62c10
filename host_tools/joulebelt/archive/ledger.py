"""The ledger: the archive's list of corrections, and how each record is stored and worded.

An undo and an erasure are records too, so merging two ledgers is taking their union.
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

# The kinds of record. Each is made by the `archive` action of that name, except CLOCK, by which
# `sync --trust-clock` says that one clock mark is right.
CORRECT, RENAME, TRIM, REASSIGN, DATE = "correct", "rename", "trim", "reassign", "date"
CLOCK, CONFIRM, UNDO, ERASE = "clock", "confirm", "undo", "erase"

Body = dict[str, Any]  # the arguments of Wearer

ERASED = "(erased)\x1f"  # an erased name is replaced by this prefix and the erasure's ID
# The keys that `Correction.changes` may have, and how the history words each.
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
    """One record of the ledger. docs/archive.md says which kind uses which fields.

    The field names are stored in archives as JSON keys, so they must not change.
    """

    kind: str
    wears: list[str] = field(default_factory=list)  # IDs of the only wears that it changes
    name: str = ""  # their wearer's label when it was made, for the history
    # IDs of the earlier records about these wears that its archive held when it was made. After a
    # merge, two records can conflict only if neither "knew" the other.
    knew: list[str] = field(default_factory=list)
    # The span that it applies to; for a trim, the span that is kept.
    start: str | None = None  # ISO 8601, with the wearer's offset; None for no limit
    end: str | None = None
    changes: dict[str, Any] = field(default_factory=dict)  # to the body, visit, group or zone
    # By wear, the recorded bodies that `changes` corrects. Any other body is left alone.
    bodies: dict[str, list[Body | None]] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)  # these replace the board's settings
    same_person: bool = False  # the user said that a rename joins one person's wears
    devices: list[str] = field(default_factory=list)  # IDs of the devices that it concerns
    # By device, the Unix time up to which the archive had data when the record was made.
    synced_until_s: dict[str, float] = field(default_factory=dict)
    boot: str = ""  # a record that dates a boot: this boot had `uptime_s` at the time `start`
    uptime_s: float = 0
    undoes: str = ""  # the ID of the record that an undo takes back
    fingerprints: list[str] = field(default_factory=list)  # salted hashes of erased codes
    reason: str = ""
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    made_ms: int = 0  # Unix time

    @property
    def made(self) -> datetime:
        return datetime.fromtimestamp(self.made_ms / 1000, UTC)

    @property
    def span_s(self) -> tuple[float, float]:
        return unix_span_s(self.start, self.end)

    @property
    def new_wears(self) -> dict[str, str]:
        """By device, the ID of the wear that a reassignment makes. Empty for other kinds."""
        devices = self.devices if self.kind == REASSIGN else []
        return {device: derived_id(self.id, device) for device in devices}

    @property
    def is_in_history(self) -> bool:
        """Whether the history lists it.

        It lists no undo. Of the records that remain about erased wears, it lists only
        reassignments.
        """
        return self.kind == REASSIGN or (self.kind != UNDO and self.name != ERASED)

    @property
    def body_changes(self) -> Body:
        return {key: value for key, value in self.changes.items() if key in _BODY_WORDS}

    def trims_end_of(self, wear: str) -> bool:
        return self.kind == TRIM and bool(self.end) and wear in self.wears

    def applied_to(self, settings: dict[str, Any], wear: str, recorded: Body | None) -> dict:
        """A wear's settings after this correction. `recorded` is the body that its board had."""
        if self.kind != CORRECT:
            return settings | self.settings
        body = settings["wearer"]
        # A body that the board was given later is not the mistake that was corrected.
        if self.body_changes and recorded in self.bodies.get(wear, [recorded]):
            body = body or self.settings.get("wearer")  # an erased wear has none
            if body:
                body = body | self.body_changes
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
            REASSIGN: f"The time {span or 'recorded'} was given to {to}{wearer}",
            DATE: f"Undated time was placed {span}",
            CLOCK: f"The PC's clock was trusted at {_minute(self.start or '')}",
            CONFIRM: "Checked, and confirmed as it stands",
            ERASE: "A person was erased" if self.fingerprints else "A wear was erased",
        }[self.kind]
        return f"{text}; reason: {self.reason.rstrip('.')}." if self.reason else f"{text}."


def unix_span_s(start: str | None, end: str | None) -> tuple[float, float]:
    """Converts two ISO 8601 times to Unix time. A limit that is None becomes infinite."""
    from_s = datetime.fromisoformat(start).timestamp() if start else -inf
    return from_s, datetime.fromisoformat(end).timestamp() if end else inf


def _minute(iso: str) -> str:
    return iso[:16].replace("T", " ")


def shown(name: str) -> str:
    """A stored name as users see it: without the ID that follows an erased name."""
    return "(erased)" if name.startswith(ERASED) else name


def fingerprint(salt: str, code: str, detail: str = "") -> str:
    """A hash by which an erased code can be recognised without being stored.

    `salt` is the erasure's ID. `detail` is the sex and height, which joulebelt 0.2 hashed too.
    """
    return hashlib.sha256(f"{salt}\n{code}\n{detail}".encode(errors="replace")).hexdigest()[:16]


def erasure_of_code(ledger: Sequence[Correction], code: str) -> Correction | None:
    """The latest erasure of a person who had this code."""
    erasures = (record for record in reversed(ledger) if code and record.fingerprints)
    return next((r for r in erasures if fingerprint(r.id, code) in r.fingerprints), None)


def erased_wears(ledger: Sequence[Correction]) -> dict[str, Correction]:
    """Maps the ID of each erased wear to the first erasure that named it."""
    return {wear: r for r in reversed(ledger) if r.kind == ERASE for wear in r.wears}


def read_ledger(db: sqlite3.Connection) -> list[Correction]:
    """Every record, oldest first."""
    rows = db.execute("SELECT kind, id, made_ms, detail FROM corrections ORDER BY made_ms, id")
    return [
        Correction(kind, id=id, made_ms=made_ms, **json.loads(detail))
        for kind, id, made_ms, detail in rows
    ]


def in_force(ledger: Sequence[Correction]) -> list[Correction]:
    """The records that have not been undone, without the undos themselves."""
    undone = {record.undoes for record in ledger}
    return [record for record in ledger if record.kind != UNDO and record.id not in undone]


def numbers(ledger: Sequence[Correction]) -> dict[str, int]:
    """Maps the ID of each record that the history lists to its number there, from 1."""
    listed = (record.id for record in ledger if record.is_in_history)
    return {key: number for number, key in enumerate(listed, 1)}


def next_time_ms(db: sqlite3.Connection, table: str) -> int:
    """The Unix time for a new row: now, or just after the table's last if the PC's is behind."""
    last_ms = db.execute(f"SELECT max(made_ms) FROM {table}").fetchone()[0] or 0
    return max(round(time.time() * 1000), last_ms + 1)


def add_record(db: sqlite3.Connection, record: Correction) -> Correction:
    """Stores a new record, and returns it with its `made_ms`."""
    record = replace(record, made_ms=next_time_ms(db, "corrections"))
    store_record(db, record)
    return record


def store_record(db: sqlite3.Connection, record: Correction) -> None:
    """Stores a record as it is, in place of any with the same ID."""
    detail = {key: value for key, value in asdict(record).items() if value}
    row = [detail.pop(key) for key in ("id", "made_ms", "kind")]
    query = "INSERT OR REPLACE INTO corrections VALUES (?, ?, ?, ?)"
    db.execute(query, (*row, json.dumps(detail, sort_keys=True)))
