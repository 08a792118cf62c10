"""The study that the desk shows: its archive, its rules and its table of participants."""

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
    """A person's visit so far, as shown when their device is taken back."""

    name: str
    valid_days: int
    days: list[dict[str, Any]]
    problems: list[str]
    title: str = ""  # the name, with the visit if that has one


@dataclass
class Study:
    """The desk's view of the archive, which need not exist yet.

    `listed` holds the participants that the hand-out form offers, from a loaded table, and
    `bad_rows` that table's unreadable rows.
    """

    archive: Path
    rules: Rules = field(default_factory=Rules)
    is_demo: bool = False
    listed: list[WearerRow] = field(default_factory=list)
    bad_rows: list[BadRow] = field(default_factory=list)
    _cache: dict[str, tuple[object, Any]] = field(default_factory=dict)  # see `_cached`

    @property
    def is_empty(self) -> bool:
        return is_new(self.archive)

    def check(self) -> None:
        """Raises InputError if `archive` is not an archive and cannot be created.

        The desk calls this when it starts, so that the mistake is found before a device comes back.
        """
        if not self.is_empty:
            names(self.archive)
        elif not self.archive.parent.is_dir():
            raise InputError(f"there is no folder {self.archive.parent} for the archive")

    def read_table(self, path: Path, **keywords: Any) -> None:
        """Loads the participants that the hand-out form offers. `keywords` are those of `Hints`."""
        rows, self.bad_rows = read_wearer_rows(path, **keywords)
        self.listed = [row for row in rows if row.name]

    def people(self, wearer: str | None = None) -> list[Person]:
        """A Person for each visit; only for one name or device ID if `wearer` is given."""
        groups = [] if self.is_empty else iter_people(self.archive, wearer)
        return [p for group in groups for p in people(group, self.rules) if not p.is_empty]

    def standings(self, wearer: str) -> list[Standing]:
        """For each of this wearer's visits, how much was recorded and what went wrong."""
        return [] if self.is_empty else list(standings(self.archive, wearer, self.rules))

    def _cached(self, name: str, work: Callable[[], Any]) -> Any:
        """The result of `work()`, cached under `name` until the archive's time or size changes."""
        stat, kept = self.archive.stat(), self._cache.get(name)
        if not kept or kept[0] != (stat.st_mtime_ns, stat.st_size):
            self._cache[name] = kept = (stat.st_mtime_ns, stat.st_size), work()
        return kept[1]

    def changed(self) -> None:
        """Clears the cache after a write, which the file's time may be too coarse to show."""
        self._cache = {}

    def overview(self, link: Callable[[str], str]) -> Overview:
        """The overview of everyone. `link` gives the address of a person's page from their name."""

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
        """Pairs of a person's name and a sentence about something to check in their data."""
        return [] if self.is_empty else self._cached("doubts", lambda: all_doubts(self.archive))

    def choose_backup_folder(self, folder: Path) -> None:
        files.choose_backup_folder(self.archive, folder)
        self.changed()

    def backups(self) -> tuple[Path | None, datetime | None]:
        """The backup folder and the time of the latest backup in it; None for either if absent."""
        if self.is_empty:
            return None, None
        folder = self._cached("folder", lambda: files.backup_folder(self.archive))
        return folder, files.last_backup(self.archive, folder) if folder else None

    def back_up(self) -> None:
        """Does nothing until a folder has been chosen."""
        if folder := self.backups()[0]:
            files.backup(self.archive, files.make_backup_folder(folder))

    def with_listed_columns(self, handout: Handout) -> Handout:
        """Adds the participant's extra columns from the loaded table, which the form lacks."""
        rows = [row for row in self.listed if row.name == handout.name]
        rows = [row for row in rows if row.visit == handout.visit] or rows
        return replace(handout, columns=rows[0].columns or None) if rows else handout

    def returned(self, synced: Synced) -> list[Returned]:
        """The visits that a sync brought data for, each with its days so far."""
        self.changed()
        return [
            Returned(
                person.name,
                person.row["valid_days"],
                person.days[person.days["date"] != UNDATED].to_dict("records"),
                standing.problems,
                person.title,
            )
            for standing in synced.people
            if not standing.is_nobody
            for person in self.people(standing.name)
            if person.visit == standing.visit
        ]
