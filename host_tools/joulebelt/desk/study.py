"""The study that the desk serves: its archive, its rules and its table of participants."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from joulebelt.archive import files
from joulebelt.archive.database import is_new
from joulebelt.archive.overview import HandedOut, Standing, all_doubts, handed_out, standings
from joulebelt.archive.recordings import iter_people, names
from joulebelt.device.handout import Handout
from joulebelt.device.sync import Synced
from joulebelt.errors import InputError
from joulebelt.outcomes.calendar import UNDATED
from joulebelt.outcomes.grouping import people
from joulebelt.outcomes.person import Person
from joulebelt.outcomes.rules import Rules
from joulebelt.readers.wearers import BadRow, WearerRow, read_wearer_rows
from joulebelt.report.cohort import Overview


@dataclass(frozen=True)
class Returned:
    """One person's visit so far, as their device comes back."""

    name: str
    title: str
    valid_days: int
    days: list[dict[str, Any]]
    problems: list[str]


@dataclass
class Study:
    archive: Path
    rules: Rules = field(default_factory=Rules)
    is_demo: bool = False
    listed: list[WearerRow] = field(default_factory=list)
    bad_rows: list[BadRow] = field(default_factory=list)
    _results: dict[str, tuple[object, Any]] = field(default_factory=dict)  # see `_cached`

    @property
    def is_empty(self) -> bool:
        return is_new(self.archive)

    def check(self) -> None:
        """Refuses a path that is no archive and cannot become one, before a device comes back."""
        if not self.is_empty:
            names(self.archive)
        elif not self.archive.parent.is_dir():
            raise InputError(f"there is no folder {self.archive.parent} for the archive")

    def read_table(self, path: Path) -> None:
        rows, self.bad_rows = read_wearer_rows(path)
        self.listed = [row for row in rows if row.name]

    def people(self, wearer: str | None = None) -> list[Person]:
        """Of one name or one device."""
        groups = [] if self.is_empty else iter_people(self.archive, wearer)
        return [p for group in groups for p in people(group, self.rules) if not p.is_empty]

    def standings(self, wearer: str) -> list[Standing]:
        return [] if self.is_empty else list(standings(self.archive, wearer, self.rules))

    def _cached(self, name: str, work: Callable[[], Any]) -> Any:
        """A large study takes a while to read, so a result is kept until the archive changes."""
        stat, kept = self.archive.stat(), self._results.get(name)
        if not kept or kept[0] != (stat.st_mtime_ns, stat.st_size):
            self._results[name] = kept = (stat.st_mtime_ns, stat.st_size), work()
        return kept[1]

    def changed(self) -> None:
        """A file's time may be too coarse to show it."""
        self._results = {}

    def overview(self, link: Callable[[str], str]) -> Overview:
        def read() -> Overview:
            overview = Overview(self.rules)
            for group in iter_people(self.archive):
                for person in people(group, self.rules):
                    if not person.is_empty:
                        overview.add(person, link(person.name))
            return overview

        return Overview(self.rules) if self.is_empty else self._cached("overview", read)

    def handed_out(self) -> list[HandedOut]:
        return [] if self.is_empty else self._cached("out", lambda: handed_out(self.archive))

    def doubts(self) -> list[tuple[str, str]]:
        return [] if self.is_empty else self._cached("doubts", lambda: all_doubts(self.archive))

    def choose_backup_folder(self, folder: Path) -> None:
        files.choose_backup_folder(self.archive, folder)
        self.changed()

    def backups(self) -> tuple[Path | None, datetime | None]:
        """The chosen folder, and when the latest backup in it was made."""
        if self.is_empty:
            return None, None
        folder = self._cached("folder", lambda: files.backup_folder(self.archive))
        return folder, folder and files.last_backup(self.archive, folder)

    def back_up(self) -> None:
        """Does nothing until a folder has been chosen."""
        if folder := self.backups()[0]:
            files.backup(self.archive, files.make_backup_folder(folder))

    def with_listed_columns(self, handout: Handout) -> Handout:
        """The form has no fields for the table's other columns."""
        rows = [row for row in self.listed if row.name == handout.name]
        rows = [row for row in rows if row.visit == handout.visit] or rows
        return replace(handout, columns=rows[0].columns or None) if rows else handout

    def returned(self, synced: Synced) -> list[Returned]:
        self.changed()
        return [
            Returned(
                person.name,
                person.title,
                person.row["valid_days"],
                person.days[person.days["date"] != UNDATED].to_dict("records"),
                standing.problems,
            )
            for standing in synced.people
            if not standing.is_nobody
            for person in self.people(standing.name)
            if person.visit == standing.visit
        ]
