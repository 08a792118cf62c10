"""Removing wears from an archive's bytes, and keeping them out."""

import json
import sqlite3
from dataclasses import replace
from pathlib import Path

from joulebelt.archive import ledger
from joulebelt.archive.catalog import Catalog, Participant
from joulebelt.archive.choice import Choice, choose, describe_wear, wear_flags
from joulebelt.archive.database import change_archive, open_archive
from joulebelt.archive.doubts import describe_conflict
from joulebelt.archive.ledger import DATE, ERASE, ERASED, REASSIGN, TRIM, Correction
from joulebelt.archive.migration import mark_erased_by_fingerprint
from joulebelt.archive.schema import RUN_ID
from joulebelt.archive.wears import Wear, without_person
from joulebelt.errors import InputError


def to_erase(path: str | Path, name: Choice | str) -> dict[str, str]:
    """The wears that `erase` would delete: for each one's ID, a line that describes it."""
    with open_archive(path) as db:
        catalog = Catalog(db)
        person, wears = _chosen(catalog, name)
        return {w.id: f"{person.label}'s wear {describe_wear(catalog, w)}" for w in wears if person}


def erase(path: str | Path, name: Choice | str) -> int:
    """Returns the number of epochs that were deleted. It cannot be undone, and can be repeated."""
    with change_archive(path) as db:
        person, wears = _chosen(Catalog(db), name)
        if person:
            record = Correction(ERASE, sorted(wear.id for wear in wears))
            if len(wears) == len(person.wears):  # to warn when their code is used again
                record.fingerprints.append(ledger.fingerprint(record.id, wears[0].name))
            ledger.add_record(db, record)
        epochs = enforce(db)
    with open_archive(path) as db:
        compact(db)
    return epochs


def _chosen(catalog: Catalog, name: Choice | str) -> tuple[Participant | None, list[Wear]]:
    """Every visit, unless one is named. Nothing, if it has been erased already."""
    choice = replace(Choice(name) if isinstance(name, str) else name, all_visits=True)
    code = choice.name or ""
    if choice.wears and ledger.erased_wears(catalog.records).keys() >= set(choice.wears):
        return None, []
    if not (choice.wears or catalog.matching(code)) and ledger.erasure_of_code(
        catalog.records, code
    ):
        return None, []
    person, wears = choose(catalog, choice)
    if not choice.wears and code not in (person.label, *catalog.wears):
        raise InputError(f"{code} is not the name of a person: did you mean {person.label!r}?")
    if not choice.wears and code == person.code and person.namesakes:
        everyone = (person, *person.namesakes)
        ways = "; ".join(f"{wear_flags(one.wears)} for {one.label}" for one in everyone)
        raise InputError(f"{len(everyone)} people have the code {code}: name the wears, as {ways}")
    keys = {wear.id for wear in wears}
    for conflict in catalog.conflicts:
        if any(record.kind == REASSIGN and keys & set(record.wears) for record in conflict):
            raise InputError(
                f"it is not settled whose time this is. {describe_conflict(catalog, conflict)}"
            )
    return person, wears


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
    devices |= {device for r in catalog.records if r.kind == ERASE for device in r.until_s}
    return sum(_clean_device(db, catalog, device) for device in devices)


def _clean_ledger(db: sqlite3.Connection, catalog: Catalog) -> None:
    """Of an erased wear's corrections, those stay that shape time which is now another's."""
    erased = ledger.erased_wears(catalog.records)
    names = {wear.id: wear.settings["name"] for wear in catalog.wears.values()}
    gone = {wear: name for wear, name in names.items() if name.startswith(ERASED)}
    gone |= {wear: ERASED + erasure.id for wear, erasure in erased.items()}
    givers: set[str] = set()
    for record in reversed(ledger.in_force(catalog.ledger)):
        if any(wear in givers or wear not in gone for wear in record.new_wears.values()):
            givers.update(record.wears)
    for record in (record for record in catalog.ledger if record.kind != ERASE):
        # What a board recorded after an erasure by joulebelt 0.2 may be corrected like any time.
        known = {ERASED + key for key in record.knew}
        lost = {w for w in record.wears if w in erased or (w in gone and gone[w] not in known)}
        kept = _without_wears(record, lost, givers, gone)
        if kept is None:
            db.execute("DELETE FROM corrections WHERE id = ?", (record.id,))
        elif kept != record:
            ledger.store_record(db, kept)


def _without_wears(
    record: Correction, lost: set[str], givers: set[str], gone: dict[str, str]
) -> Correction | None:
    new_wears = list(record.new_wears.values())
    if new_wears and all(wear in gone for wear in new_wears):
        record = replace(record, settings={"name": gone[new_wears[0]], "wearer": None}, reason="")
    if not lost:
        return record
    bodies = {wear: known for wear, known in record.bodies.items() if wear not in lost}
    record = replace(record, name=ERASED, reason="", bodies=bodies)
    if len(lost) < len(record.wears):
        return record
    is_needed = record.kind in (REASSIGN, TRIM, DATE) or list(record.changes) == ["timezone"]
    return record if is_needed and lost & givers else None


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
