"""The result of a sync, and the checks that warn of a full flash, a wrong clock or archive."""

import logging
import sqlite3
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from joulebelt.archive.catalog import Catalog
from joulebelt.archive.database import open_archive, transaction
from joulebelt.archive.dating import BEFORE_JOULEBELT_S, MARK_ERROR_S
from joulebelt.archive.ledger import CLOCK, Correction, add_record
from joulebelt.archive.overview import Standing, standings
from joulebelt.archive.quality import duration
from joulebelt.archive.segment import Segment
from joulebelt.device.client import ClockMark
from joulebelt.plural import counted

log = logging.getLogger(__name__)

_OPEN_EPOCH_S = 120  # the longest epoch, and the time that a board takes to start


@dataclass
class Synced:
    """What a sync did."""

    device: str
    epochs: int = 0  # that the archive did not have
    bytes: int = 0  # read from the board
    damaged: int = 0  # places in the log that failed their checksum
    archive: Path = field(default=Path(), compare=False)
    created: bool = field(default=False, compare=False)  # whether this sync made the archive
    warnings: list[str] = field(default_factory=list, compare=False)  # they are logged too
    _tags: set[int] = field(default_factory=set, compare=False, repr=False)  # of runs with epochs

    def warn(self, text: str) -> None:
        self.warnings.append(text)
        log.warning("%s", text)

    def note(self, name: str, segment: Segment) -> None:
        """Notes the runs and the damage in a segment that has been read."""
        self._tags |= {run.tag for run in segment.runs if run.rows}
        self.damaged += len(segment.damage)
        for at, data in segment.damage:
            self.warn(
                f"the board's log has {counted(len(data), 'damaged byte')} ({name}, at byte {at}); "
                "any epochs that were stored there are now a gap"
            )

    @cached_property
    def people(self) -> list[Standing]:
        """The progress of each visit whose epochs the log held, or else of the board's latest."""
        with open_archive(self.archive) as db:
            catalog = Catalog(db)
            pieces = catalog.pieces(self.device)
            pieces = [piece for piece in pieces if piece.run.tag in self._tags] or pieces[-1:]
            wears = [catalog.wears[piece.wear] for piece in pieces if not piece.is_erased]
            wears = [wear for wear in wears if not wear.is_nobody] or wears
            labels = dict.fromkeys(catalog.owner(wear).label for wear in wears)
        found = (one for label in labels for one in standings(self.archive, label))
        return [one for one in found if any(wear.id in one.wears for wear in wears)]

    def lines(self) -> list[str]:
        """The summary for the user, without the warnings."""
        lines = [f"{counted(self.epochs, 'new epoch')} from {self.device} in {self.archive}."]
        if self.damaged:
            lines[0] += f" The board's log had {counted(self.damaged, 'damaged record')}."
        if self.created:
            lines.append(f"Created a new archive: {self.archive.resolve()}")
        for person in self.people:
            lines += [person.progress(), *(f"  {problem}" for problem in person.problems)]
        return lines


def check_board(status: dict[str, Any], synced: Synced) -> None:
    if status["log"]["full"]:
        synced.warn("the board's flash was full, so its latest epochs were not recorded")
    if status.get("state") == "low battery":
        synced.warn("the board's battery is flat, and it records nothing until it is charged")


def check_last_archive(
    db: sqlite3.Connection, archive_id: str, last: dict[str, Any] | None, synced: Synced
) -> None:
    """Warns if the board's `last` sync went to another archive, or to another copy of this one.

    `last` is the board's note of that sync, if it has one: the `archive`'s ID, its `place` (path
    and PC) and the time, `utc_ms`. A copy has the same ID, but lacks the clock mark of that sync.
    """
    if not last:
        return
    query = "SELECT 1 FROM clock_marks WHERE utc_ms = ?"
    if last["archive"] != archive_id or not db.execute(query, (last["utc_ms"],)).fetchone():
        place = f" ({last['place']})" if last["place"] else ""
        synced.warn(
            f"this board last went to another archive{place}, on {_local(last['utc_ms'] / 1e3)}: "
            "what it recorded until then is there. If that is the same study, "
            "'joulebelt archive merge OTHER' joins the two"
        )


def check_all_here(db: sqlite3.Connection, status: dict[str, Any], synced: Synced) -> None:
    """Warns if the archive has less of this boot than its uptime.

    This is for firmware 0.1, which does not remember its last archive but records from the moment
    that it starts.
    """
    query = "SELECT total(length_s) FROM epochs WHERE run IN (SELECT id FROM runs WHERE boot = ?)"
    missing_s = status["uptime_ms"] / 1e3 - db.execute(query, (status["boot"],)).fetchone()[0]
    if missing_s > _OPEN_EPOCH_S and not (synced.damaged or status["log"]["full"]):
        synced.warn(
            f"{duration(missing_s)} since this board started are not here: if they went to "
            "another archive, 'joulebelt archive merge OTHER' joins the two"
        )


def vouch_for(db: sqlite3.Connection, device: str, mark: ClockMark) -> None:
    """Adds a correction which says that this clock mark is right, for --trust-clock."""
    now = datetime.fromtimestamp(mark.utc_ms / 1e3, UTC).astimezone()
    record = Correction(CLOCK, devices=[device], boot=mark.boot, uptime_s=mark.uptime_ms / 1e3)
    with transaction(db):
        add_record(db, replace(record, start=now.isoformat()))


def check_clock(
    db: sqlite3.Connection, mark: ClockMark, synced: Synced, is_real: bool = False
) -> None:
    """Warns if `mark`, this PC's time, contradicts the board's earlier data or clock marks.

    With `is_real`, which is False for a virtual board, it also warns of a date before joulebelt.
    """
    uptime_s, unix_s = mark.uptime_ms / 1e3, mark.utc_ms / 1e3
    boots = Catalog(db).device(synced.device).boots
    clock = next((boot.clock for boot in boots if boot.id == mark.boot), None)
    says = f"this PC's clock says {_local(unix_s)}"
    remedy = "set it and sync again, or add --trust-clock if it is right"
    if clock and (clock.guessed or not clock.marks):
        synced.warn(f"{says}, before the board's earlier data, so it is not trusted: {remedy}")
    elif clock and abs(ahead_s := unix_s - float(clock.unix_s(uptime_s))) > MARK_ERROR_S:
        synced.warn(
            f"{says}, {duration(abs(ahead_s))} {'fast' if ahead_s > 0 else 'slow'} by the board's. "
            f"That is more than the board can drift, so it is not trusted: {remedy}"
        )
    elif is_real and unix_s < BEFORE_JOULEBELT_S:
        synced.warn(f"{says}, which is too long ago to be right: set it and sync again")


def _local(unix_s: float) -> str:
    return f"{datetime.fromtimestamp(unix_s, UTC).astimezone():%Y-%m-%d %H:%M}"
