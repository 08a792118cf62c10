"""Removing wears from an archive's bytes, and keeping them out."""

import json
import sqlite3
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from joulebelt.archive import ledger
from joulebelt.archive.catalog import Catalog
from joulebelt.archive.choice import Choice, choose, describe_wear, wear_flags
from joulebelt.archive.database import change_archive, open_archive
from joulebelt.archive.doubts import describe_conflict
from joulebelt.archive.ledger import DATE, ERASE, ERASED, REASSIGN, RENAME, TRIM, Correction
from joulebelt.archive.migration import mark_erased_by_fingerprint
from joulebelt.archive.schema import RUN_ID
from joulebelt.archive.wears import Wear, without_person
from joulebelt.errors import InputError


def to_erase(path: str | Path, name: Choice | str) -> dict[str, str]:
    """The wears that `erase` would delete: for each one's ID, a line that describes it."""
    with open_archive(path) as db:
        catalog = Catalog(db)
        return {wear.id: describe_wear(catalog, wear) for wear in _chosen(catalog, name).wears}


def erase(path: str | Path, name: Choice | str) -> int:
    """Returns the number of epochs that were deleted. It cannot be undone, and can be repeated."""
    with change_archive(path) as db:
        wears, code = _chosen(Catalog(db), name)
        record = Correction(ERASE, sorted(wear.id for wear in wears))
        if code is not None:  # to warn when it is used again
            record.fingerprints.append(ledger.fingerprint(record.id, code))
        if wears or code:
            ledger.add_record(db, record)
        epochs = enforce(db)
    with open_archive(path) as db:
        compact(db)
    return epochs


class _Chosen(NamedTuple):
    wears: list[Wear]
    code: str | None  # the person's, if nothing of them is to stay


def _chosen(catalog: Catalog, name: Choice | str) -> _Chosen:
    """Every visit, unless one is named. Nothing, if it has been erased already."""
    choice = replace(Choice(name) if isinstance(name, str) else name, all_visits=True)
    code = choice.name or ""
    if choice.wears and ledger.erased_wears(catalog.records).keys() >= set(choice.wears):
        return _Chosen([], None)
    if code and not (choice.wears or catalog.matching(code)):
        if any(record.settings.get("name") == code for record in _undone(catalog)):
            return _Chosen([], code)
        if ledger.erasure_of_code(catalog.records, code):
            return _Chosen([], None)
    person, wears = choose(catalog, choice)
    if not choice.wears and code not in (person.label, *catalog.wears):
        raise InputError(f"{code} is not the name of a person: did you mean {person.label!r}?")
    if not choice.wears and code == person.code and person.namesakes:
        everyone = (person, *person.namesakes)
        ways = "; ".join(f"{wear_flags(one.wears)} for {one.label}" for one in everyone)
        raise InputError(f"{len(everyone)} people have the code {code}: name the wears, as {ways}")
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
    """SQLite overwrites what it deletes, but not every copy that it left when moving rows."""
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
    erased = ledger.erased_wears(catalog.records)
    names = {wear.id: wear.settings["name"] for wear in catalog.wears.values()}
    marks = {wear: name for wear, name in names.items() if name.startswith(ERASED)}
    marks |= {wear: ERASED + erasure.id for wear, erasure in erased.items()}
    undone = {record.id for record in _undone(catalog)}
    for record in (record for record in catalog.ledger if record.kind != ERASE):
        kept: Correction | None = record
        receivers = [marks.get(wear) for wear in record.new_wears.values()]
        to = record.settings.get("name", "")
        if record.id in undone and (erasure := ledger.erasure_of_code(catalog.records, to)):
            receivers = [ERASED + erasure.id]
        if receivers and all(receivers):
            kept = replace(record, settings={"name": receivers[0], "wearer": None}, reason="")
        # What a board recorded after an erasure by joulebelt 0.2 may be corrected like any time.
        known = {ERASED + key for key in record.knew}
        lost = {w for w in record.wears if w in erased or (w in marks and marks[w] not in known)}
        if kept and lost:
            kept = _without_wears(kept, lost)
        if kept is None:
            db.execute("DELETE FROM corrections WHERE id = ?", (record.id,))
        elif kept != record:
            ledger.store_record(db, kept)


def _without_wears(record: Correction, erased: set[str]) -> Correction | None:
    """What stays of a correction, some of whose wears are erased."""
    bodies = {wear: known for wear, known in record.bodies.items() if wear not in erased}
    if len(erased) < len(record.wears):
        return replace(record, reason="", bodies=bodies)
    # These shape time that may have been reassigned to someone else, here or in another archive.
    if record.kind in (REASSIGN, TRIM, DATE):
        return replace(record, name=ERASED, reason="")
    if zone := record.changes.get("timezone"):
        changes = {"timezone": zone}
        return replace(record, name=ERASED, reason="", changes=changes, bodies={}, settings={})
    return None


def _clean_device(db: sqlite3.Connection, catalog: Catalog, device: str) -> int:
    # Damaged bytes cannot be read, so they may be anyone's settings.
    query = """UPDATE damage SET data = x'' WHERE length(data)
        AND run IN (SELECT id FROM runs WHERE device IN (?, 'unknown'))"""
    db.execute(query, (device,))
    epochs = 0
    for piece in catalog.pieces(device):
        rows = f"run = ({RUN_ID}) AND start_s BETWEEN ? AND ?"
        where = *piece.run.key, piece.first_s, piece.last_s
        if piece.is_erased and not piece.is_disputed:
            epochs += db.execute(f"DELETE FROM epochs WHERE {rows}", where).rowcount
        elif piece.run.settings["name"].startswith(ERASED):  # the energy would tell their body
            query = "UPDATE epochs SET active_j = 0, resting_j = 0 WHERE active_j + resting_j"
            db.execute(f"{query} AND {rows}", where)
    return epochs
