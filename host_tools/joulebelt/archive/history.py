"""Lists an archive's corrections for the user, and undoes them."""

import sqlite3
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from joulebelt.archive import erasure, ledger
from joulebelt.archive.catalog import Catalog
from joulebelt.archive.database import change_archive, open_archive
from joulebelt.archive.ledger import ERASE, ERASED, UNDO, Correction
from joulebelt.errors import InputError


@dataclass(frozen=True)
class HistoryEntry:
    """One correction, as `archive history` shows it."""

    number: int  # from 1, by date; a merge or an erasure may change it
    made: datetime
    person: str  # their label before the correction
    sentence: str  # what was done, and why
    undone: datetime | None  # when it was undone; None if it is in force
    can_undo: bool
    id: str = ""  # of its record in the ledger
    wears: tuple[str, ...] = ()  # the IDs of the wears that it is about
    is_in_conflict: bool = False

    def __str__(self) -> str:
        person = f"{self.person}: " if self.person else ""
        wears = f" [{' '.join(self.wears)}]" if self.wears else ""
        state = " In conflict, and not applied." if self.is_in_conflict else ""
        if self.undone:
            state = f" Undone {self.undone.astimezone():%Y-%m-%d %H:%M}."
        made = f"{self.made.astimezone():%Y-%m-%d %H:%M}"
        return f"{self.number}  {made}  {person}{self.sentence}{wears}{state}"


def _entries(catalog: Catalog) -> dict[str, HistoryEntry]:
    """The history's entries, oldest first, keyed by the ID of each one's ledger record."""
    undone = {record.undoes: record.made for record in reversed(catalog.ledger)}
    numbers, erased = ledger.numbers(catalog.ledger), ledger.erased_wears(catalog.ledger)
    entries = {}
    for record in (record for record in catalog.ledger if record.is_in_history):
        # An erasure is final, and so is a record whose undoing would move an erased wear's time.
        names = record.name, record.settings.get("name", "")
        is_final = any(name.startswith(ERASED) for name in names)
        is_final |= not erased.keys().isdisjoint(record.new_wears.values())
        is_final |= record.kind == ERASE
        is_in_conflict = record in catalog.held
        entries[record.id] = HistoryEntry(
            numbers[record.id],
            record.made,
            ledger.shown(record.name),
            record.sentence(),
            undone.get(record.id),
            can_undo=is_in_conflict or not (is_final or record.id in undone),
            id=record.id,
            wears=tuple(record.wears),
            is_in_conflict=is_in_conflict,
        )
    return entries


def entry_of(db: sqlite3.Connection, record: Correction) -> HistoryEntry:
    return _entries(Catalog(db))[record.id]


def history(path: str | Path, name: str | None = None) -> list[HistoryEntry]:
    """Oldest first: every correction, or those of one person's wears or made under that name."""
    with open_archive(path) as db:
        catalog = Catalog(db)
        entries = _entries(catalog)
        if name is None:
            return list(entries.values())
        wears = {wear.id for person in catalog.matching(name) for wear in person.wears}
    return [
        entries[record.id]
        for record in catalog.ledger
        if record.id in entries
        and (record.name == name or wears & {*record.wears, *record.new_wears.values()})
    ]


def undo(path: str | Path, number: int | None = None) -> HistoryEntry:
    """Takes back the correction of that number in the history, or else the latest in force.

    If that settles a conflict in favour of a wear that has been erased, the epochs that the
    conflict was about are deleted for good.
    """
    with change_archive(path) as db:
        before = Catalog(db)
        entries = _entries(before)
        chosen = [
            entry
            for entry in entries.values()
            if (entry.number == number if number is not None else not entry.undone)
        ]
        if not chosen:
            which = "to undo" if number is None else number
            raise InputError(f"there is no correction {which}: see 'joulebelt archive history'")
        entry = chosen[-1]
        if not entry.can_undo:
            why = "is undone already" if entry.undone else "concerns an erasure, which is for good"
            raise InputError(f"correction {entry.number} {why}")
        ledger.add_record(db, Correction(UNDO, undoes=entry.id))
        after = Catalog(db)
        lost = before.wears.keys() - after.wears.keys()
        if stranded := [
            record for record in after.records if record.id in entries and lost & set(record.wears)
        ]:
            later = entries[stranded[-1].id].number
            raise InputError(f"correction {later} builds on {entry.number}: undo it first")
        undone = _entries(after)[entry.id]
        is_erasing = entry.is_in_conflict and erasure.enforce(db)
    if is_erasing:
        with open_archive(path) as db:
            erasure.compact(db)
    return undone
