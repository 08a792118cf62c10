"""The archive's SQL tables, and the upgrade of an older file to them (docs/archive.md).

Besides runs, epochs and clock marks, the tables hold the log files that have been synced
(`segments`), their unreadable bytes (`damage`), why recording stopped or began (`events`), the
ledger (`corrections`), the participant of each wear (`wears`), the settings given at each hand-out
(`handouts`), and the file's own ID and backup folder (`archive`).
"""

import secrets
import sqlite3

from joulebelt.table import ADDED_FIELDS, NOT_ADDED, ROW_FIELDS, TRAVEL_FIELDS

VERSION = 4
APPLICATION_ID = int.from_bytes(b"jblt")

# An epoch's start, as uptime, and then ROW_FIELDS. The mean MI of each class is stored in qmg,
# where tables give g.
EPOCH_COLUMNS = ["start_s", *(name.replace("_mi_g", "_mi_qmg") for name in ROW_FIELDS)]
RUN_COLUMNS = "device, boot, tag, board, sensor, firmware, settings, timezone"
RUN_ID = "SELECT id FROM runs WHERE device = ? AND boot = ? AND tag = ?"
# The condition that selects a piece's epochs. Its parameters are the device's ID, the boot's ID,
# the run's tag, and the first and last uptime at which the piece's epochs may start.
IN_PIECE = f"run = ({RUN_ID}) AND start_s BETWEEN ? AND ?"

_FIRST_EPOCH_COLUMNS = EPOCH_COLUMNS[: -len(NOT_ADDED)]
_VERSION_1 = f"""
PRAGMA application_id = {APPLICATION_ID};
CREATE TABLE runs (
    id INTEGER PRIMARY KEY, device TEXT NOT NULL, boot TEXT NOT NULL, tag INTEGER NOT NULL,
    board TEXT, sensor TEXT, firmware TEXT, settings TEXT NOT NULL, timezone TEXT NOT NULL,
    UNIQUE (device, boot, tag));
CREATE TABLE epochs (
    run INTEGER NOT NULL REFERENCES runs,
    {", ".join(f"{name} INTEGER NOT NULL" for name in _FIRST_EPOCH_COLUMNS)},
    PRIMARY KEY (run, start_s)) WITHOUT ROWID;
CREATE TABLE clock_marks (
    boot TEXT NOT NULL, uptime_ms INTEGER NOT NULL, utc_ms INTEGER NOT NULL,
    PRIMARY KEY (boot, uptime_ms));
CREATE TABLE segments (
    device TEXT NOT NULL, name TEXT NOT NULL, bytes INTEGER NOT NULL,
    PRIMARY KEY (device, name));
CREATE TABLE damage (
    run INTEGER NOT NULL REFERENCES runs, segment TEXT NOT NULL, at_byte INTEGER NOT NULL,
    data BLOB NOT NULL, PRIMARY KEY (segment, at_byte))
"""

# Later versions only add, so no stored row is rewritten. These are the columns that they add to
# `epochs`, and each column's value in older rows.
_ADDED_IN = {2: ADDED_FIELDS, 4: TRAVEL_FIELDS}
_IN_OLD_ROWS = dict(zip(EPOCH_COLUMNS[-len(NOT_ADDED) :], NOT_ADDED, strict=True))
_NEW_TABLES = """
CREATE {temp} TABLE events (
    boot TEXT NOT NULL, uptime_s INTEGER NOT NULL, event TEXT NOT NULL,
    PRIMARY KEY (boot, uptime_s, event));
CREATE {temp} TABLE corrections (
    id TEXT NOT NULL PRIMARY KEY, made_ms INTEGER NOT NULL, kind TEXT NOT NULL,
    detail TEXT NOT NULL);
CREATE {temp} TABLE archive (id TEXT NOT NULL)
"""
_VERSION_3 = """
ALTER TABLE runs ADD wear TEXT NOT NULL DEFAULT '';
ALTER TABLE archive ADD backup_folder TEXT;
CREATE {temp} TABLE wears (
    id TEXT NOT NULL, participant TEXT NOT NULL, PRIMARY KEY (id, participant));
CREATE {temp} TABLE handouts (
    wear TEXT NOT NULL, made_ms INTEGER NOT NULL, device TEXT NOT NULL, settings TEXT NOT NULL,
    PRIMARY KEY (wear, made_ms))
"""


def version_of(db: sqlite3.Connection) -> int:
    return db.execute("PRAGMA main.user_version").fetchone()[0]


def lacks_wears(db: sqlite3.Connection) -> bool:
    """Whether the file is from before wears had IDs, so that `migration.issue_wears` must run."""
    return version_of(db) < 3


def _lacking_epoch_columns(version: int) -> list[str]:
    return [name for added, names in _ADDED_IN.items() if version < added for name in names]


def show_as_current(db: sqlite3.Connection) -> None:
    """Makes an older archive read like the current version, without changing the file.

    Temporary tables hide the file's tables on this connection. If it `lacks_wears`, its runs have
    none until `migration.issue_wears` has run.
    """
    lacking = _lacking_epoch_columns(version_of(db))
    added = "".join(f", {_IN_OLD_ROWS[name]} AS {name}" for name in lacking)
    db.execute(f"CREATE TEMP VIEW epochs AS SELECT *{added} FROM main.epochs")
    if not lacks_wears(db):
        return
    if version_of(db) < 2:
        db.execute("CREATE TEMP TABLE runs AS SELECT *, 1 AS revision FROM main.runs")
        _run_script(db, _NEW_TABLES.format(temp="TEMP"))
    else:
        for table in ("runs", "corrections", "archive"):
            db.execute(f"CREATE TEMP TABLE {table} AS SELECT * FROM main.{table}")
    for index in ("runs (id)", "runs (device, boot, tag)", "corrections (id)"):
        db.execute(f'CREATE UNIQUE INDEX temp."{index}" ON {index}')
    _run_script(db, _VERSION_3.format(temp="TEMP"))


def upgrade(db: sqlite3.Connection) -> None:
    """Gives an empty or older file the current tables, within the caller's transaction."""
    # Drop what `show_as_current` made.
    for kind, name in db.execute("SELECT type, name FROM temp.sqlite_master").fetchall():
        if kind != "index":
            db.execute(f"DROP {kind} temp.{name}")
    version = version_of(db)
    if version < 1:
        _run_script(db, _VERSION_1)
    for name in _lacking_epoch_columns(version):
        db.execute(f"ALTER TABLE epochs ADD {name} INTEGER NOT NULL DEFAULT {_IN_OLD_ROWS[name]}")
    if version < 2:
        db.execute("ALTER TABLE runs ADD revision INTEGER NOT NULL DEFAULT 1")
        _run_script(db, _NEW_TABLES.format(temp=""))
        db.execute("INSERT INTO archive VALUES (?)", (secrets.token_hex(8),))
    if version < 3:
        _run_script(db, _VERSION_3.format(temp=""))
    if version < VERSION:
        db.execute(f"PRAGMA user_version = {VERSION}")


def _run_script(db: sqlite3.Connection, script: str) -> None:
    for statement in script.split(";"):  # executescript would commit
        db.execute(statement)
