"""Erases wears: deletes their data from the file, and again whenever a sync or merge brings it.

An erasure is a ledger record that names wears. `enforce` deletes their epochs, and takes the person
out of their settings and corrections. It runs after every erasure, sync and merge.
"""

import json
import sqlite3
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from joulebelt.archive import ledger
from joulebelt.archive.catalog import Catalog
from joulebelt.archive.choice import Choice, choose, describe_wear, every_visit, wear_flags
from joulebelt.archive.database import change_archive, is_new, open_archive
from joulebelt.archive.doubts import describe_conflict
from joulebelt.archive.ledger import DATE, ERASE, ERASED, REASSIGN, RENAME, TRIM, Correction
from joulebelt.archive.migration import mark_erased_by_fingerprint
from joulebelt.archive.schema import IN_PIECE
from joulebelt.archive.wears import Wear, without_person
from joulebelt.errors import InputError


def to_erase(path: str | Path, name: Choice | str) -> dict[str, str]:
    """The wears that `erase` would delete: for each one's ID, a line that describes it."""
    with open_archive(path) as db:
        catalog = Catalog(db)
        return {wear.id: describe_wear(catalog, wear) for wear in _chosen(catalog, name).wears}


def erase(path: str | Path, name: Choice | str) -> int:
    """Erases the chosen wears for good, and returns the number of epochs that were deleted.

    A name alone chooses all of that person's visits. Repeating an erasure does no harm.
    """
    with change_archive(path) as db:
        catalog = Catalog(db)
        wears, code = _chosen(catalog, name)
        keys = {wear.id for wear in wears}
        knew = [record.id for record in catalog.ledger if keys & set(record.wears)]
        record = Correction(ERASE, sorted(keys), knew=knew)
        if code is not None:  # to warn when it is used again
            record.fingerprints.append(ledger.fingerprint(record.id, code))
        if wears or code:
            ledger.add_record(db, record)
        epochs = enforce(db)
    with open_archive(path) as db:
        compact(db)
    return epochs


class RenamedButErased(NamedTuple):
    """A wear that one archive gave another code, while another archive erased it."""

    path: str | Path  # of the archive that renamed it
    wear: str
    code: str


def renamed_but_erased(paths: Sequence[str | Path]) -> list[RenamedButErased]:
    """The wears that merging these archives erases, though their wearer may not have withdrawn.

    Each was renamed in an archive that still has it, unknown to the archive that erased it.
    """
    paths = [path for path in paths if not is_new(path)]
    erasures: list[Correction] = []
    for path in paths:
        with open_archive(path) as db:
            erasures += (record for record in ledger.read_ledger(db) if record.kind == ERASE)
    erased, known = ledger.erased_wears(erasures), {key for r in erasures for key in r.knew}
    found = []
    for path in paths if erased else ():
        with open_archive(path) as db:
            catalog = Catalog(db)
        renames = (r for r in catalog.records if r.kind == RENAME and r.id not in known)
        renamed = {key for record in renames for key in record.wears if key in erased}
        for wear in catalog.wears.values():
            is_still_there = wear.id in renamed and not wear.is_erased
            if is_still_there and not ledger.erasure_of_code([erased[wear.id]], wear.name):
                found.append(RenamedButErased(path, wear.id, wear.name))
    return found


class _Chosen(NamedTuple):
    wears: list[Wear]
    code: str | None  # the person's code if the whole person is erased, else None


def _chosen(catalog: Catalog, name: Choice | str) -> _Chosen:
    """What to erase: every visit, unless one is named. Nothing, if it is erased already."""
    choice = every_visit(name)
    code = choice.name or ""
    if choice.wears and ledger.erased_wears(catalog.records).keys() >= set(choice.wears):
        return _Chosen([], None)
    if code and not (choice.wears or catalog.matching(code)):
        # Nobody has this code now, but an undone correction may still hold it.
        if any(record.settings.get("name") == code for record in _undone(catalog)):
            return _Chosen([], code)
        if ledger.erasure_of_code(catalog.records, code):
            return _Chosen([], None)
    person, wears = choose(catalog, choice)
    if not choice.wears and code not in (person.label, *catalog.wears):
        raise InputError(f"{code} is not the name of a person: did you mean {person.label!r}?")
    if not choice.wears and code == person.code and person.namesakes:
        everyone = (person, *person.namesakes)
        flags = "; ".join(f"{wear_flags(one.wears)} for {one.label}" for one in everyone)
        raise InputError(f"{len(everyone)} people have the code {code}: name the wears, as {flags}")
    for conflict in catalog.conflicts:
        is_about_them = any(wear.id in record.wears for record in conflict for wear in wears)
        if is_about_them and conflict[0].kind in (REASSIGN, RENAME):
            doubt = describe_conflict(catalog, conflict)
            raise InputError(f"it is not settled whose time this is. {doubt}")
    if any(wear not in wears for visit in person.visits for wear in visit.wears):
        return _Chosen(wears, None)
    if not person.visits and len(wears) < len(person.wears):
        return _Chosen(wears, None)
    return _Chosen(person.wears, person.wears[0].name)


def _undone(catalog: Catalog) -> list[Correction]:
    undone = {record.undoes for record in catalog.ledger}
    return [record for record in catalog.ledger if record.id in undone]


def compact(db: sqlite3.Connection) -> None:
    """Rewrites the file. SQLite overwrites what it deletes, but not old copies of moved rows."""
    db.execute("VACUUM")


def enforce(db: sqlite3.Connection) -> int:
    """Removes all that the archive holds of erased wears, and returns how many epochs."""
    records = ledger.read_ledger(db)
    if not any(record.kind == ERASE for record in records):
        return 0
    mark_erased_by_fingerprint(db, records)
    erased = ledger.erased_wears(records)
    for table in ("runs", "handouts"):
        for row, wear, text in db.execute(f"SELECT rowid, wear, settings FROM {table}").fetchall():
            if wear in erased:
                kept = json.dumps(without_person(json.loads(text), erased[wear]), sort_keys=True)
                query = f"UPDATE {table} SET settings = ?1 WHERE rowid = ?2 AND settings != ?1"
                db.execute(query, (kept, row))
    _clean_ledger(db, Catalog(db))
    catalog = Catalog(db)
    devices = {wear.device for wear in catalog.wears.values() if wear.is_erased}
    devices |= {device for r in catalog.records if r.kind == ERASE for device in r.devices}
    return sum(_clean_device(db, catalog, device) for device in devices)


def _clean_ledger(db: sqlite3.Connection, catalog: Catalog) -> None:
    """Takes the names, bodies and reasons of erased wears out of the corrections."""
    erased = ledger.erased_wears(catalog.records)
    names = {wear.id: wear.settings["name"] for wear in catalog.wears.values()}
    erased_names = {wear: name for wear, name in names.items() if name.startswith(ERASED)}
    erased_names |= {wear: ERASED + erasure.id for wear, erasure in erased.items()}
    undone = {record.id for record in _undone(catalog)}
    for record in (record for record in catalog.ledger if record.kind != ERASE):
        kept: Correction | None = record
        receivers = [erased_names.get(wear) for wear in record.new_wears.values()]
        to = record.settings.get("name", "")
        if record.id in undone and (erasure := ledger.erasure_of_code(catalog.records, to)):
            receivers = [ERASED + erasure.id]
        if receivers and all(receivers):
            kept = replace(record, settings={"name": receivers[0], "wearer": None}, reason="")
        # What a board recorded after an erasure by joulebelt 0.2 may be corrected like any time.
        known = {ERASED + key for key in record.knew}
        lost = erased_names.keys() & set(record.wears)
        lost = {wear for wear in lost if wear in erased or erased_names[wear] not in known}
        if kept and lost:
            kept = _without_wears(kept, lost)
        if kept is None:
            db.execute("DELETE FROM corrections WHERE id = ?", (record.id,))
        elif kept != record:
            ledger.store_record(db, kept)


def _without_wears(record: Correction, erased: set[str]) -> Correction | None:
    """What stays of a correction when these of its wears are erased; None if nothing does."""
    bodies = {wear: known for wear, known in record.bodies.items() if wear not in erased}
    if len(erased) < len(record.wears):
        return replace(record, reason="", bodies=bodies)
    # These kinds may affect time that was reassigned to someone else, here or in another archive.
    if record.kind in (REASSIGN, TRIM, DATE):
        return replace(record, name=ERASED, reason="")
    if zone := record.changes.get("timezone"):
        changes = {"timezone": zone}
        return replace(record, name=ERASED, reason="", changes=changes, bodies={}, settings={})
    return None


def _clean_device(db: sqlite3.Connection, catalog: Catalog, device: str) -> int:
    """Deletes the device's erased epochs and damaged bytes. Returns the number of epochs."""
    # Damaged bytes cannot be read, so they may be anyone's settings.
    query = """UPDATE damage SET data = x'' WHERE length(data)
        AND run IN (SELECT id FROM runs WHERE device IN (?, 'unknown'))"""
    db.execute(query, (device,))
    epochs = 0
    for piece in catalog.pieces(device):
        if piece.is_erased and not piece.is_disputed:
            epochs += db.execute(f"DELETE FROM epochs WHERE {IN_PIECE}", piece.key).rowcount
        elif piece.run.settings["name"].startswith(ERASED):
            # These epochs stay, but their stored energy would reveal the erased wearer's body.
            query = "UPDATE epochs SET active_j = 0, resting_j = 0 WHERE active_j + resting_j"
            db.execute(f"{query} AND {IN_PIECE}", piece.key)
    return epochs
