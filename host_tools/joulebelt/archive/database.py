"""Opens the archive's SQLite file, and adds a board's log to it (docs/archive.md).

The file holds what boards recorded, unchanged. Dates and corrections are worked out when it is
read, so that a later sync can improve them. Only an erasure changes or deletes an epoch.
"""

import contextlib
import json
import os
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

from belt.store.settings import default_settings
from joulebelt.archive import schema
from joulebelt.archive.ledger import erased_wears, read_ledger
from joulebelt.archive.migration import issue_wears
from joulebelt.archive.schema import EPOCH_COLUMNS, RUN_COLUMNS, RUN_ID, VERSION
from joulebelt.archive.segment import Run, Segment
from joulebelt.archive.wears import wear_of_new_run, without_person
from joulebelt.errors import DISK_FULL, READ_ONLY, InputError
from joulebelt.output import is_read_only
from joulebelt.table import NOT_ADDED

_BUSY_WAIT_S = 30  # several boards may be syncing at once
_CAUSES = {
    sqlite3.SQLITE_FULL: DISK_FULL,
    sqlite3.SQLITE_READONLY: READ_ONLY,
    sqlite3.SQLITE_BUSY: "another program is using it: try again when that has finished",
    sqlite3.SQLITE_CORRUPT: "the file is damaged: go back to a backup",
    sqlite3.SQLITE_CANTOPEN: "it cannot be opened: check that its folder exists and is writable",
    sqlite3.SQLITE_IOERR: "the disk failed or is full: check it, or name another archive",
}


def is_archive(path: str | Path) -> bool:
    """Judged by content. Other SQLite files, such as ActiLife's .agd, are not archives."""
    if not Path(path).is_file():
        return False
    # Through SQLite, since closing the file any other way would drop other threads' locks on it.
    address = f"file:{quote(os.fsencode(Path(path).resolve()), safe='')}?immutable=1"
    try:
        with contextlib.closing(sqlite3.connect(address, uri=True)) as db:
            db.execute("PRAGMA writable_schema = ON")  # so that a file that is cut short answers
            return db.execute("PRAGMA application_id").fetchone()[0] == schema.APPLICATION_ID
    except sqlite3.OperationalError:
        raise InputError(f"cannot read {path}: check its permissions") from None
    except sqlite3.DatabaseError:
        return False


def is_new(path: str | Path) -> bool:
    """Whether the file is missing or empty, so that an archive may be made there."""
    path = Path(path)
    return not path.exists() or (path.is_file() and path.stat().st_size == 0)


@contextlib.contextmanager
def open_archive(path: str | Path, create: bool = False) -> Iterator[sqlite3.Connection]:
    """Opens an archive without changing it; with `create`, makes or upgrades it first."""
    with _open(Path(path), create) as db:
        if create:
            _check_writable(Path(path))
            with transaction(db):
                pass  # beginning a transaction makes or upgrades the tables
        elif schema.version_of(db) < VERSION:
            with db:
                db.execute("BEGIN")
                schema.show_as_current(db)
                if schema.lacks_wears(db):
                    issue_wears(db)
        yield db


@contextlib.contextmanager
def change_archive(path: str | Path, create: bool = False) -> Iterator[sqlite3.Connection]:
    """One transaction: the file gets all of it, with any migration, or stays as it was."""
    with _open(Path(path), create) as db:
        _check_writable(Path(path))
        with transaction(db):
            yield db


@contextlib.contextmanager
def transaction(db: sqlite3.Connection) -> Iterator[None]:
    """A write transaction, which first makes the tables or migrates an older archive."""
    with db:
        if not db.in_transaction:
            db.execute("BEGIN IMMEDIATE")
        lacked_wears = schema.lacks_wears(db)
        schema.upgrade(db)
        if lacked_wears:
            issue_wears(db)
        yield


def _check_writable(path: Path) -> None:
    if is_read_only(path):  # SQLite would tell only at the first write
        raise InputError(f"cannot use the archive {path}: {READ_ONLY}")


@contextlib.contextmanager
def _open(path: Path, create: bool) -> Iterator[sqlite3.Connection]:
    if str(path) == ":memory:" or str(path).startswith("file:"):
        raise InputError(f"{path} is not a file, and would keep nothing: name one, like study.db")
    if is_new(path) and not create:
        raise InputError(
            f"there is no archive at {path}: check its name; joulebelt sync makes a new one"
        )
    if not is_new(path) and not is_archive(path):
        raise InputError(f"{path} is not a joulebelt archive: name another file")
    with plain_errors(f"cannot use the archive {path}"), connect(path) as db:
        if schema.version_of(db) > VERSION:
            raise InputError(f"{path} is from a newer joulebelt: upgrade to open it")
        yield db


@contextlib.contextmanager
def connect(path: Path) -> Iterator[sqlite3.Connection]:
    """A connection whose commits are flushed to disk, and whose deletions are overwritten."""
    with contextlib.closing(sqlite3.connect(path.absolute(), timeout=_BUSY_WAIT_S)) as db:
        # The board deletes its copy as soon as we commit, and what is deleted must be gone.
        db.executescript(
            "PRAGMA synchronous = EXTRA; PRAGMA fullfsync = ON; PRAGMA secure_delete = ON;"
        )
        yield db


@contextlib.contextmanager
def plain_errors(what: str) -> Iterator[None]:
    """Turns an SQLite error into an InputError that begins with `what` and gives a remedy."""
    try:
        yield
    except sqlite3.Error as error:
        # The low byte is the primary result code.
        cause = _CAUSES.get(getattr(error, "sqlite_errorcode", 0) & 0xFF)
        cause = cause or f"{error}: check its folder and disk, or name another"
        raise InputError(f"{what}: {cause}") from None


def add_marks(db: sqlite3.Connection, marks: list[tuple[str, int, int]]) -> None:
    """Each clock mark is a boot's ID, its uptime in ms, and the Unix time in ms."""
    db.executemany("INSERT OR IGNORE INTO clock_marks VALUES (?, ?, ?)", marks)


def has_segment(db: sqlite3.Connection, device: str, name: str, size: int) -> bool:
    query = "SELECT 1 FROM segments WHERE device = ? AND name = ? AND bytes = ?"
    return db.execute(query, (device, name, size)).fetchone() is not None


def add_segment(
    db: sqlite3.Connection, device: str, name: str, size: int, segment: Segment, pc_zone: str
) -> int:
    """Commits a segment, all or nothing, and returns the number of epochs that were new.

    `name` and `size` (in bytes) are those of its file on the board. `pc_zone` names the syncing
    PC's time zone, which is stored for runs whose settings have none.
    """
    width = len(EPOCH_COLUMNS)
    insert = f"INSERT OR IGNORE INTO epochs VALUES (?{', ?' * width})"
    new = 0
    with transaction(db):
        db.execute("INSERT OR REPLACE INTO segments VALUES (?, ?, ?)", (device, name, size))
        add_marks(db, segment.marks)
        db.executemany("INSERT OR IGNORE INTO events VALUES (?, ?, ?)", segment.events)
        runs = segment.runs
        if segment.damage and not runs:
            runs = [Run(-1, None)]  # damaged bytes are filed under a run
        for run in runs:
            run_id = _run_id(db, run, device, name, pc_zone)
            # A row in an earlier release's layout lacks the last fields.
            rows = ([run_id, *row, *NOT_ADDED[len(row) - width :]][: 1 + width] for row in run.rows)
            new += db.executemany(insert, rows).rowcount
        db.executemany(
            "INSERT OR IGNORE INTO damage VALUES (?, ?, ?, ?)",
            ((run_id, name, at, data) for at, data in segment.damage),
        )
    return new


def _run_id(db: sqlite3.Connection, run: Run, device: str, segment: str, pc_zone: str) -> int:
    """The ID of the run's row, which is added if new. `pc_zone` serves if the board had none."""
    about = run.about
    if about is None:
        query = "SELECT max(id) FROM runs WHERE device = ? AND tag = ?"
        if known := db.execute(query, (device, run.tag)).fetchone()[0]:
            return known
        # Whose epochs these are, and when, is lost. They are kept without a wearer or a date.
        about = {"device": device, "boot": f"unknown-{segment}", "settings": default_settings()}
    key = about["device"], about["boot"], run.tag
    if known := db.execute(RUN_ID, key).fetchone():
        return known[0]
    settings = about["settings"]
    wear = wear_of_new_run(db, key, json.dumps(settings))
    if erasure := erased_wears(read_ledger(db)).get(wear):
        settings = without_person(settings, erasure)
    db.execute(
        f"INSERT INTO runs ({RUN_COLUMNS}, revision, wear) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        (
            *key,
            *(about.get(name) for name in ("board", "sensor", "firmware")),
            json.dumps(settings, sort_keys=True),
            settings["timezone"] or pc_zone,
            about.get("revision", 1),
            wear,
        ),
    )
    return db.execute(RUN_ID, key).fetchone()[0]
