"""Gives wears and participants to an archive of version 1 or 2, which had no IDs for them.

The releases that wrote those versions knew a person by a key, stored as "handle": the name, or else
the device's ID and the wear's ID. They told people with one key apart by their bodies. This module
repeats those rules once, so that the archive reads as it did.
"""

import json
import math
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

from joulebelt.archive import ledger
from joulebelt.archive.apply_corrections import RunPiece, corrected, pieces_of
from joulebelt.archive.catalog import Catalog
from joulebelt.archive.ledger import CORRECT, ERASE, ERASED, REASSIGN, TRIM, Body, Correction
from joulebelt.archive.runs import Device, is_somebody, read_device, read_settings
from joulebelt.archive.wear_ids import derived_id, is_issued, participant_id, wear_id
from joulebelt.archive.wears import is_same_wearer, link, read_wears, wear_after, without_person
from joulebelt.energy.bodies import unlike

# Whom an old record was about: the person's key ("handle"), their "bodies", their "devices" (None
# for any), and the Unix time by which their data must have begun ("until_s"; None for no limit).
_OldTarget = dict[str, Any]


def _owner_key(device: str, settings: dict[str, Any]) -> str:
    """The key ("handle") by which the old releases knew the wearer in these settings."""
    wear = (settings["wear"] or "") if settings["wearer"] else "nobody"
    return settings["name"] or f"{device}\x1f{wear}"


def issue_wears(db: sqlite3.Connection) -> None:
    """Fills in each run's wear and each wear's participant, and makes corrections name wears."""
    records, targets = _read_old_ledger(db)
    runs = db.execute("SELECT id, device, boot, tag, settings FROM runs").fetchall()
    # Dating must know which boots share a wearer, so at first the owner's key serves as the wear.
    for run_id, device_id, *_, text in runs:
        owner_key = _owner_key(device_id, read_settings(text))
        db.execute("UPDATE runs SET wear = ? WHERE id = ?", (owner_key, run_id))
    standing = ledger.in_force(list(records.values()))
    devices = {key: read_device(db, key, standing) for key in sorted({run[1] for run in runs})}
    pieces = []
    for device in devices.values():
        _assign_wears(device)
        pieces += _name_wears(device, records, targets)
    with_epochs = {piece.run.key: piece.run for piece in pieces}
    for run_id, *key, text in runs:
        run = with_epochs.get(tuple(key))
        wear = run.wear if run else _wear_without_epochs(devices[key[0]], key, read_settings(text))
        db.execute("UPDATE runs SET wear = ? WHERE id = ?", (wear, run_id))
    for record in records.values():
        if record.kind == ERASE:
            given = (r for r in records.values() if r.settings.get("name") == ERASED + record.id)
            given_from = {device for r in given for device in targets[r.id]["devices"] or ()}
            record = _limit_erasure(record, devices.values(), given_from)
        ledger.store_record(db, record)
    _link_people(db, pieces)


def _read_old_ledger(db: sqlite3.Connection) -> tuple[dict[str, Correction], dict[str, _OldTarget]]:
    """Two dicts by record ID: the records, as yet without wears, and whom each was about."""
    records, targets = {}, {}
    for key, made_ms, kind, text in db.execute("SELECT * FROM corrections ORDER BY made_ms, id"):
        detail = json.loads(text)
        targets[key] = {n: detail.pop(n, None) for n in ("handle", "bodies", "devices", "until_s")}
        handle = targets[key]["handle"] or ""
        name = handle if handle.startswith(ERASED) else handle.partition("\x1f")[0]
        records[key] = Correction(kind, name=name, id=key, made_ms=made_ms, **detail)
    return records, targets


def _assign_wears(device: Device) -> None:
    previous = None
    for run in (run for boot in device.boots for run in boot.runs):
        run.wear = wear_after(previous, run.key, run.settings)
        previous = run.wear, run.settings


def _wear_without_epochs(device: Device, key: list, settings: dict[str, Any]) -> str:
    """The wear ID for a run that has no epochs. `key` is its device, boot and tag.

    It joins the device's latest run with the same wearer, or else gets an ID of its own.
    """
    runs = (run for boot in reversed(device.boots) for run in reversed(boot.runs))
    alike = (run.wear for run in runs if is_same_wearer(run.settings, settings))
    has_new_id = all(
        run.settings["wear"] != settings["wear"] for b in device.boots for run in b.runs
    )
    own = wear_id(device.id, settings) if settings["wear"] and has_new_id else derived_id(*key)
    return next(alike, own)


def _limit_erasure(
    erasure: Correction, devices: Iterable[Device], given_from: set[str]
) -> Correction:
    """An old erasure, limited to the devices that it reached and the runs that began before it.

    `given_from` are the devices from which time had been reassigned to the erased person.
    """
    marks_s = {}
    for device in devices:
        is_given = device.id in given_from
        if boots := [
            boot for boot in device.boots if is_given or ERASED + erasure.id in boot.wears
        ]:
            marks_s[device.id] = [unix_s for boot in boots for _, unix_s in boot.clock.marks]
    made_s, all_s = erasure.made_ms / 1000, [s for times_s in marks_s.values() for s in times_s]
    if all_s and made_s < min(all_s):  # before all that it erased, so its PC's clock was behind
        made_s = max(all_s)
    return replace(
        erasure,
        devices=list(marks_s),
        end=datetime.fromtimestamp(made_s, UTC).isoformat(),
        synced_until_s={device: max(times_s, default=0) for device, times_s in marks_s.items()},
    )


def _name_wears(
    device: Device, records: dict[str, Correction], targets: dict[str, _OldTarget]
) -> list[RunPiece]:
    """Adds to each record the wears that it reached on this device. Returns the device's pieces."""
    pieces = pieces_of(device, [])
    began_s = {piece.run.identity: piece.earliest_s for piece in reversed(pieces)}
    undone = {record.undoes for record in records.values()}
    earlier: list[Correction] = []
    for record in records.values():
        about = targets[record.id]
        if device.id not in (about["devices"] or [device.id]):
            continue
        reached = [
            piece
            for piece in pieces
            if began_s[piece.run.identity] <= (about["until_s"] or math.inf)
            and _was_about(piece, record.kind, about)
        ]
        if not reached:
            continue
        record.wears.extend(dict.fromkeys(piece.wear for piece in reached))
        record.knew.extend(other.id for other in earlier if other.id not in record.knew)
        earlier.append(record)
        if record.kind == REASSIGN:
            record.devices.append(device.id)
        if record.kind == TRIM:
            record.synced_until_s[device.id] = max(0, *(piece.ended_s for piece in reached))
        for piece in reached:
            if record.kind == CORRECT and piece.wear == piece.run.wear:
                record.bodies.setdefault(piece.wear, []).append(piece.run.settings["wearer"])
        if record.id not in undone:
            pieces = corrected(pieces, record)
    return pieces


def _was_about(piece: RunPiece, kind: str, about: _OldTarget) -> bool:
    """Whether an old record of this kind applied to the piece, judged by its key and body."""
    if _owner_key(piece.run.device.id, piece.settings) != about["handle"]:
        return False
    if kind == CORRECT or piece.body is None:
        return piece.body in about["bodies"]
    return any(known and not unlike(known, piece.body) for known in about["bodies"])


def _link_people(db: sqlite3.Connection, pieces: list[RunPiece]) -> None:
    """Links wears to participants. Under one key, implausibly different bodies are two people."""
    by_owner_key: dict[str, list[list[RunPiece]]] = defaultdict(list)
    for piece in sorted(pieces, key=lambda piece: piece.earliest_s):
        people = by_owner_key[_owner_key(piece.run.device.id, piece.settings)]
        if (person := _person_of(piece, people)) is None:
            people.append(person := [])
        person.append(piece)
    participants: dict[str, str] = {}
    for person in (person for people in by_owner_key.values() for person in people):
        # One reassignment makes one wear on a device, even if 0.2 saw two people in its time.
        wears = [piece.wear for piece in person if piece.wear not in participants]
        participants |= {wear: participant_id(wears[0]) for wear in wears}
    for wear in read_wears(db, ledger.in_force(ledger.read_ledger(db))).values():
        first = by_owner_key[wear.name][0][0].wear if wear.name in by_owner_key else wear.id
        link(db, wear.id, participants.get(wear.id) or participant_id(first))


def _person_of(piece: RunPiece, people: list[list[RunPiece]]) -> list[RunPiece] | None:
    """Which of these people, each a list of pieces, the piece belongs to; None for a new person."""

    def body(person: list[RunPiece]) -> Body | None:
        kept = [one for one in person if not one.is_trimmed] or person
        return next((one.body for one in reversed(kept) if one.body), None)

    def is_joined(person: list[RunPiece]) -> bool:
        return any(record.same_person for one in (piece, person[-1]) for record in one.corrections)

    same_id = [person for person in people if person[-1].run.identity == piece.run.identity]
    alike = [person for person in people if not unlike(body(person), piece.body)]
    return next(iter([*same_id, *alike, *filter(is_joined, people)]), None)


def mark_erased_by_fingerprint(db: sqlite3.Connection, records: Sequence[Correction]) -> None:
    """Applies joulebelt 0.2's erasures to what a sync or a merge brings in from before them."""
    erasures = [record for record in records if record.kind == ERASE and record.end]
    for erasure in erasures:
        catalog = Catalog(db)
        for device_id in erasure.devices:
            boots = {boot.id: boot for boot in catalog.device(device_id).boots}
            query = "SELECT id, boot, tag, settings FROM runs WHERE device = ?"
            for run_id, boot_id, tag, text in db.execute(query, (device_id,)).fetchall():
                settings, clock = read_settings(text), boots[boot_id].clock
                first_s = next((run.first_s for run in boots[boot_id].runs if run.tag == tag), 0)
                is_before = clock.earliest_unix_s(first_s) < erasure.span_s[1]
                if is_before and _has_fingerprint(erasure, device_id, settings):
                    kept = json.dumps(without_person(settings, erasure), sort_keys=True)
                    db.execute("UPDATE runs SET settings = ? WHERE id = ?", (kept, run_id))
        for record in catalog.ledger:
            is_earlier = record.kind == REASSIGN and record.made_ms < erasure.made_ms
            is_there = is_earlier and set(erasure.devices) >= set(record.devices)
            if is_there and _has_fingerprint(erasure, "", record.settings | {"wear": None}):
                marked = {"name": ERASED + erasure.id, "wearer": None}
                ledger.store_record(db, replace(record, settings=marked, reason=""))


def _has_fingerprint(erasure: Correction, device: str, settings: dict[str, Any]) -> bool:
    """Whether these settings are those of the person whom an old erasure erased."""
    if is_issued(settings) or not is_somebody(settings):
        return False
    body = settings["wearer"]
    detail = f"{body['sex']} {body['height_cm']:.0f}" if body else ""
    return (
        ledger.fingerprint(erasure.id, _owner_key(device, settings), detail) in erasure.fingerprints
    )
