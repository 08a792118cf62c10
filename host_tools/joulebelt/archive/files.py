"""Creates, merges, checks and backs up whole archives."""

import os
import re
import sqlite3
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import chain, count
from pathlib import Path

from joulebelt.archive.catalog import Catalog
from joulebelt.archive.choice import describe_wear
from joulebelt.archive.database import change_archive, connect, is_new, open_archive, plain_errors
from joulebelt.archive.erasure import compact, enforce
from joulebelt.archive.ledger import ERASE, Correction, erased_wears, read_ledger, store_record
from joulebelt.archive.overview import conflicts
from joulebelt.archive.schema import EPOCH_COLUMNS, RUN_COLUMNS, RUN_ID, version_of
from joulebelt.archive.wear_ids import lowest_linked
from joulebelt.errors import InputError
from joulebelt.output import check_outputs
from joulebelt.plural import counted

_BACKUP_TIME = "%Y%m%d-%H%M%S"
_IMPOSSIBLE_EPOCH = "length_s < 1 OR start_s < 0 OR seconds < 0"


@dataclass
class Merged:
    """What a merge did to the archive."""

    created: bool
    epochs: int = 0  # that the archive did not have
    corrections: int = 0  # ledger records that it did not have
    erased_epochs: int = 0  # deleted by erasures, whichever archive they came from
    erased_wears: list[str] = field(default_factory=list)  # descriptions of its wears now erased
    conflicts: list[str] = field(default_factory=list)  # messages about what is left to settle


@dataclass
class Checked:
    """What `check` found."""

    version: int  # of the file's format
    epochs: int  # how many it holds; 0 if it is damaged
    faults: list[str]  # damage to the file; empty if there is none


def create(path: str | Path) -> None:
    if not is_new(path):
        raise InputError(f"{path} exists already")
    with change_archive(path, create=True):
        pass


def merge(path: str | Path, others: Iterable[str | Path]) -> Merged:
    """Adds all that the `others` hold to the archive at `path`, which is made if need be.

    If any of them cannot be added, none is. The others are not changed.
    """
    merged = Merged(created=is_new(path))
    others = [other for other in others if Path(other).resolve() != Path(path).resolve()]
    for other in others:  # before a new archive is made for them
        with open_archive(other) as source:
            _check_whole(source, other)
    with change_archive(path, create=True) as db:
        before, known = _epochs_by_run(db), {record.id for record in read_ledger(db)}
        described = _described_wears(db)
        for other in others:
            with open_archive(other) as source:
                source.execute("BEGIN")
                with plain_errors(f"cannot merge {other} into {path}"):
                    _add(db, source)
        merged.erased_epochs = enforce(db)
        merged.epochs = (_epochs_by_run(db) - before).total()  # a run that an erasure cut adds 0
        ledger = read_ledger(db)
        merged.corrections = sum(record.id not in known for record in ledger)
        erased = erased_wears(ledger)
        merged.erased_wears = [text for wear, text in described.items() if wear in erased]
    if any(record.kind == ERASE for record in ledger):
        with open_archive(path) as db:
            compact(db)
    merged.conflicts = conflicts(path)
    return merged


def _epochs_by_run(db: sqlite3.Connection) -> Counter[int]:
    return Counter(dict(db.execute("SELECT run, count(*) FROM epochs GROUP BY run")))


def _described_wears(db: sqlite3.Connection) -> dict[str, str]:
    catalog = Catalog(db)
    return {w.id: describe_wear(catalog, w) for w in catalog.wears.values() if not w.is_erased}


def _add(db: sqlite3.Connection, source: sqlite3.Connection) -> None:
    """Copies the rows that `db` lacks from `source`. A run's row ID differs between the two."""

    def copy(table: str, rows: sqlite3.Cursor) -> None:
        places = ", ".join("?" * len(rows.description))
        db.executemany(f"INSERT OR IGNORE INTO {table} VALUES ({places})", rows)

    for table in ("clock_marks", "events", "segments", "wears", "handouts"):
        copy(table, source.execute(f"SELECT * FROM {table}"))
    ours = {record.id: record for record in read_ledger(db)}
    for record in read_ledger(source):
        store_record(db, _united(ours[record.id], record) if record.id in ours else record)
    copy(
        "runs", source.execute(f"SELECT NULL, {RUN_COLUMNS}, revision, wear FROM runs ORDER BY id")
    )
    same_wears = set()
    runs = source.execute("SELECT id, wear, device, boot, tag FROM runs").fetchall()
    for old_id, old_wear, *key in runs:
        run_id, wear = db.execute(
            f"SELECT id, wear FROM runs WHERE id = ({RUN_ID})", key
        ).fetchone()
        same_wears.add((wear, old_wear))
        for table, columns in ("epochs", EPOCH_COLUMNS), ("damage", ["segment, at_byte, data"]):
            query = f"SELECT ?, {', '.join(columns)} FROM {table} WHERE run = ?"
            copy(table, source.execute(query, (run_id, old_id)))
    _settle_wear_ids(db, lowest_linked(same_wears))


def _united(ours: Correction, theirs: Correction) -> Correction:
    """Joins two archives' copies of one record.

    They can differ: a record from before version 3 names the wears that each archive had when it
    was migrated.
    """
    lists = {
        name: sorted({*getattr(ours, name), *getattr(theirs, name)})
        for name in ("wears", "knew", "devices")
    }
    synced_s = dict(sorted([*ours.synced_until_s.items(), *theirs.synced_until_s.items()]))
    return replace(ours, bodies=theirs.bodies | ours.bodies, synced_until_s=synced_s, **lists)  # type: ignore[arg-type]


def _settle_wear_ids(db: sqlite3.Connection, lowest: dict[str, str]) -> None:
    """Replaces each wear ID that is a key of `lowest` by its value.

    Two archives may have derived different IDs for one wear. The lowest stays.
    """
    for old, new in lowest.items():
        if old != new:
            db.execute("UPDATE runs SET wear = ? WHERE wear = ?", (new, old))
            db.execute("UPDATE OR REPLACE wears SET id = ? WHERE id = ?", (new, old))
            db.execute("UPDATE corrections SET detail = replace(detail, ?, ?)", (old, new))


def _count(db: sqlite3.Connection, table: str) -> int:
    return db.execute(f"SELECT count(*) FROM {table}").fetchone()[0]


def _faults(db: sqlite3.Connection) -> list[str]:
    """A phrase for each fault: those that SQLite finds, or else kinds of impossible row."""
    found = [row[0] for row in db.execute("PRAGMA main.integrity_check(5)") if row[0] != "ok"]
    if found:
        return [" ".join(text.split()) for text in found]
    tests = [
        ("run", "with unreadable settings", "runs WHERE NOT json_valid(settings)"),
        ("correction", "that cannot be read", "corrections WHERE NOT json_valid(detail)"),
        ("epoch", "without a run", "epochs WHERE run NOT IN (SELECT id FROM runs)"),
        ("epoch", "with impossible times", f"epochs WHERE {_IMPOSSIBLE_EPOCH}"),
    ]
    return [
        f"{counted(number, noun)} {fault}"
        for noun, fault, rows in tests
        if (number := _count(db, rows))
    ]


def _check_whole(db: sqlite3.Connection, path: str | Path) -> None:
    if faults := _faults(db):
        raise InputError(f"{path} is damaged ({faults[0]}): go back to a backup")


def check(path: str | Path) -> Checked:
    """Tests the archive for damage, reading every page of the file."""
    with open_archive(path) as db:
        faults = _faults(db)
        return Checked(version_of(db), 0 if faults else _count(db, "epochs"), faults)


def backup(path: str | Path, to: str | Path | None = None) -> Path:
    """Checks the archive and copies it, even during a sync. Returns the copy's path.

    `to` is a file if it has an ending such as .db, and otherwise a folder, in which the copy is
    named after the time. None is the archive's folder.
    """
    path = Path(path)
    target = Path(to or path.parent)
    if target.suffix[1:2].isalpha() and not (target.is_dir() or str(to).endswith(("/", os.sep))):
        return _copy(path, target)
    is_made = not target.exists()
    try:
        return _copy(path, _free_name(make_backup_folder(target), path))
    finally:
        if is_made and target.is_dir() and not any(target.iterdir()):
            target.rmdir()


def _copy(path: Path, target: Path) -> Path:
    check_outputs([target], [path])
    if not is_new(target):
        raise InputError(f"{target} exists, and would be lost: name a new file, or a folder")
    partial = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        with open_archive(path) as source:
            _check_whole(source, path)
            with plain_errors(f"cannot write {target}"), connect(partial) as copy:
                source.backup(copy)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
    return target


def make_backup_folder(folder: Path) -> Path:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder: rename it, or name another folder")
    # Parents are not made: a missing parent is more likely a disk that is not plugged in.
    if not folder.absolute().parent.is_dir():
        raise InputError(f"cannot back up to {folder}: there is no folder {folder.parent}")
    folder.mkdir(exist_ok=True)
    return folder


def _free_name(folder: Path, path: Path) -> Path:
    stem = f"{path.stem}-{datetime.now():{_BACKUP_TIME}}"
    stems = chain([stem], (f"{stem}-{number}" for number in count(2)))
    return next(file for one in stems if not (file := folder / f"{one}{path.suffix}").exists())


def last_backup(path: Path, folder: Path) -> datetime | None:
    """When the latest copy of this archive in that folder was made, on this PC's clock."""
    pattern = rf"{re.escape(path.stem)}-(\d{{8}}-\d{{6}})(-\d+)?{re.escape(path.suffix)}"
    found = [re.fullmatch(pattern, file.name) for file in folder.glob("*")]
    return max(
        (datetime.strptime(match[1], _BACKUP_TIME) for match in found if match), default=None
    )


def backup_folder(path: str | Path) -> Path | None:
    """The folder that was chosen for this archive's backups."""
    with open_archive(path) as db:
        folder = db.execute("SELECT max(backup_folder) FROM archive").fetchone()[0]
    return Path(folder) if folder else None


def choose_backup_folder(path: str | Path, folder: Path) -> None:
    with change_archive(path, create=True) as db:
        db.execute("UPDATE archive SET backup_folder = ?", (str(make_backup_folder(folder)),))
