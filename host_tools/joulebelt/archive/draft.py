"""The steps that every correction shares: choosing its wears, reading its times, and storing it."""

import logging
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from pathlib import Path
from typing import Any

from joulebelt.archive import ledger
from joulebelt.archive.apply_corrections import RunPiece
from joulebelt.archive.catalog import Catalog, Participant
from joulebelt.archive.choice import Choice, choose
from joulebelt.archive.conflicts import replaces
from joulebelt.archive.database import change_archive
from joulebelt.archive.history import HistoryEntry, entry_of
from joulebelt.archive.ledger import Correction
from joulebelt.archive.wears import Wear
from joulebelt.errors import InputError

log = logging.getLogger(__name__)

Time = datetime | str | None  # on the wearer's clock, unless it has an offset


@dataclass
class Draft:
    """An archive open for one correction, with the person and wears that the user chose."""

    db: sqlite3.Connection
    catalog: Catalog
    person: Participant
    wears: list[Wear]

    @property
    def pieces(self) -> list[RunPiece]:
        return self.catalog.pieces_in(self.wears)

    def record(self, kind: str, reason: str, **fields: Any) -> Correction:
        """A correction of these wears, not yet stored. `fields` are further fields of it."""
        keys = {wear.id for wear in self.wears}
        # An erasure by joulebelt 0.2 has an `end` and names no wears, so it may concern any.
        earlier = (r for r in self.catalog.ledger if keys & set(r.wears) or r.kind == ledger.ERASE)
        knew = [record.id for record in earlier if record.wears or record.end]
        return Correction(kind, sorted(keys), self.person.label, knew, reason=reason, **fields)

    def span(self, start: Time, end: Time) -> dict[str, Any]:
        """A record's `start` and `end`, as ISO 8601 or None. A date as the end includes its day."""
        first = None if start is None else self.moment(start)
        last = None if end is None else self.moment(end, whole_day=True)
        if first and last and first >= last:
            raise InputError(f"--from {start} is not before --to {end}")
        limits = {"start": first, "end": last}
        return {name: time.isoformat() if time else None for name, time in limits.items()}

    def moment(self, time: Time, whole_day: bool = False) -> datetime:
        """Reads `time` in the zone that the wearer had then.

        With `whole_day`, a date without a time of day means the midnight at the end of that day.
        """
        moment = _moment(time, (self.pieces or self.wears)[0].zone, whole_day)
        for piece in self.pieces:
            if (there := _moment(time, piece.zone, whole_day)).timestamp() >= piece.earliest_s:
                moment = there
        return moment

    def synced_until_s(self) -> dict[str, float]:
        """By device, the Unix time at which the archive's data of these wears ends."""
        return {piece.run.device.id: max(piece.ended_s, 0) for piece in self.pieces}

    def add(self, record: Correction) -> HistoryEntry:
        """Stores the record, and undoes any correction in conflict that it replaces."""
        for held in self.catalog.held:
            if held.is_in_history and replaces(record, held):
                log.info("This replaces a correction that was in conflict: %s", held.sentence())
                ledger.add_record(self.db, Correction(ledger.UNDO, undoes=held.id))
        return entry_of(self.db, ledger.add_record(self.db, record))


@contextmanager
def open_draft(path: str | Path, name: Choice | str) -> Iterator[Draft]:
    """Yields a draft for the wears that `name` chooses, within one write transaction."""
    with change_archive(path) as db:
        catalog = Catalog(db)
        yield Draft(db, catalog, *choose(catalog, name))


def _moment(time: Time, zone: tzinfo, whole_day: bool = False) -> datetime:
    try:
        moment = time if isinstance(time, datetime) else datetime.fromisoformat(str(time).strip())
    except ValueError:
        raise InputError(f"cannot read the time {time!r}: write it like 2026-05-31T08:30") from None
    if whole_day and len(str(time).strip()) <= len("2026-05-31"):
        moment += timedelta(days=1)
    return moment.astimezone(zone) if moment.tzinfo else moment.replace(tzinfo=zone)
