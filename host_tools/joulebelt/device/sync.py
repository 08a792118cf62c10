"""Moves a board's log into the archive: reads a segment, commits it, and only then deletes it."""

import base64
import contextlib
import socket
import sqlite3
from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol

from tqdm import tqdm

from joulebelt.archive import database, erasure
from joulebelt.archive.segment import parse_segment
from joulebelt.device import sync_checks
from joulebelt.device.client import Client, ClockMark, Refused, local_zone_name
from joulebelt.device.sync_checks import Synced
from joulebelt.errors import DeviceError, InputError
from joulebelt.plural import counted

Progress = Callable[[int, int], object]  # bytes done, bytes in all


class Source(Protocol):
    """A log, served by running firmware or read from the REPL."""

    def identify(self) -> tuple[str, ClockMark | None]: ...  # the device's ID, and the time now
    def segments(self) -> list[tuple[str, int]]: ...  # each one's name and size in bytes
    def read(self, name: str, offset: int) -> bytes: ...  # some bytes from that offset on
    def drop(self, name: str, size: int) -> None: ...  # deletes the segment


class _Running:
    """The log of a board whose firmware is running, as a Source."""

    def __init__(self, client: Client, device: str, mark: ClockMark) -> None:
        self._client, self._device, self._mark = client, device, mark

    def identify(self) -> tuple[str, ClockMark]:
        return self._device, self._mark

    def segments(self) -> list[tuple[str, int]]:
        found: list[tuple[str, int]] = []
        while entry := self._client.request("next", after=found[-1][0] if found else ""):
            found.append(tuple(entry))
        return found

    def read(self, name: str, offset: int) -> bytes:
        return base64.b64decode(self._client.request("read", name=name, offset=offset))

    def drop(self, name: str, size: int) -> None:
        # A segment that has grown meanwhile stays, and the next sync reads it again.
        self._client.request("drop", name=name, size=size)


def sync(
    client: Client,
    archive_path: str | Path,
    keep: bool = False,
    progress: Progress | None = None,
    trust_clock: bool = False,
) -> Synced:
    """Archives every finished epoch and sets the clock. With `keep` the board keeps its copy.

    With `trust_clock` this PC's time wins over any that contradicts it.
    """
    status = client.status()
    synced = Synced(status["device"], archive=Path(archive_path))
    synced.created = database.is_new(archive_path)
    with database.open_archive(archive_path, create=True) as db:
        sync_checks.check_board(status, synced)
        mark = register_sync(client, status, db, synced, keep)
        _copy(_Running(client, synced.device, mark), db, synced, keep, progress)
        if trust_clock:
            sync_checks.vouch_for(db, synced.device, mark)
        sync_checks.check_clock(db, mark, synced, is_real="world_ms" not in status)
        if "last_sync" not in status:
            sync_checks.check_all_here(db, status, synced)
    return synced


def register_sync(
    client: Client, status: dict[str, Any], db: sqlite3.Connection, synced: Synced, keep: bool
) -> ClockMark:
    """Sets the board's clock, and tells it which archive is taking its log."""
    archive_id = db.execute("SELECT id FROM archive").fetchone()[0]
    sync_checks.check_last_archive(db, archive_id, status.get("last_sync"), synced)
    mark = client.set_clock()
    with db:  # a full log may have had no room for it
        database.add_marks(db, [mark])
    if "last_sync" in status and not keep:
        place = f"{synced.archive.resolve()} on {socket.gethostname()[:16]}"
        with contextlib.suppress(Refused):  # a full flash must not stop the sync that frees it
            client.request("synced", archive=archive_id, place=place[-200:], utc_ms=mark.utc_ms)
    return mark


def copy_log(
    source: Source,
    archive_path: str | Path,
    keep: bool,
    progress: Progress | None = None,
    trust_clock: bool = False,
) -> Synced:
    """Moves a source's segments into the archive, as `sync` does. With `keep` none is deleted."""
    created = database.is_new(archive_path)
    with database.open_archive(archive_path, create=True) as db:
        device, mark = source.identify()
        with db:
            database.add_marks(db, [mark] if mark else [])
        synced = Synced(device, archive=Path(archive_path), created=created)
        _copy(source, db, synced, keep, progress)
        if mark and trust_clock:
            sync_checks.vouch_for(db, device, mark)
        if mark:
            sync_checks.check_clock(db, mark, synced)
    return synced


def _copy(
    source: Source, db: sqlite3.Connection, synced: Synced, keep: bool, progress: Progress | None
) -> None:
    device, pc_zone = synced.device, local_zone_name()
    # What is about to be deleted is always read, whatever the archive believes it has.
    wanted = [s for s in source.segments() if not (keep and database.has_segment(db, device, *s))]
    synced.bytes = sum(size for _, size in wanted)
    done = 0
    hidden = True if progress else None  # None shows it on a terminal
    with tqdm(
        total=synced.bytes, unit="B", unit_scale=True, delay=1, leave=False, disable=hidden
    ) as bar:

        def advance(count: int) -> None:
            nonlocal done
            done += count
            bar.update(count)
            if progress:
                progress(done, synced.bytes)

        try:
            for name, size in wanted:
                segment = parse_segment(_read(source, name, size, advance))
                synced.epochs += database.add_segment(db, device, name, size, segment, pc_zone)
                synced.note(name, segment)
                if not database.is_archive(synced.archive):
                    raise InputError(f"{synced.archive} has vanished: the rest stays on the board")
                if not keep:
                    source.drop(name, size)
        except DeviceError:  # what came before the cable was pulled may belong to an erased wear
            _enforce_erasures(db, synced)
            raise
    _enforce_erasures(db, synced)


def _read(source: Source, name: str, size: int, advance: Callable[[int], None]) -> bytes:
    data = b""
    while len(data) < size:
        chunk = source.read(name, len(data))[: size - len(data)]
        if not chunk:
            raise DeviceError(f"a file of the board's log ({name}) ended early: run sync again")
        data += chunk
        advance(len(chunk))
    return data


def _enforce_erasures(db: sqlite3.Connection, synced: Synced) -> None:
    """Removes from the archive what was just copied of any wear that had been erased there."""
    changes = db.total_changes
    with database.transaction(db):
        epochs = erasure.enforce(db)
    if db.total_changes > changes:
        erasure.compact(db)
    if epochs:
        synced.epochs = max(synced.epochs - epochs, 0)
        synced.warn(f"left out {counted(epochs, 'epoch')} of a wear that was erased")
