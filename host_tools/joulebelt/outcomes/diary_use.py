"""Warns of the rows of a diary or a sleep log that matched no wearer, or no day of theirs."""

import logging
from collections.abc import Sequence
from pathlib import Path

from joulebelt.outcomes.applied_rules import name_in
from joulebelt.outcomes.person import Person
from joulebelt.plural import lines_text, listed
from joulebelt.readers.diary import Diary, DiaryEntry

log = logging.getLogger(__name__)


class DiaryUse:
    """Notes which rows of a diary or a sleep log were used, as each person is given to `add`."""

    def __init__(self, path: str | Path | None, diary: Diary | None) -> None:
        self._path, self._diary = path, diary or {}
        self._names: set[str] = set()  # that are someone's
        self._lines: set[int] = set()
        self._sharing: set[str] = set()  # the people who got the rows that name nobody

    def add(self, person: Person, used: Sequence[DiaryEntry]) -> None:
        self._names.add(name := name_in(self._diary, person.recordings))
        if used and not name and not person.is_nobody:
            self._sharing.add(person.name)
        self._lines.update(entry.line for entry in used)

    def warn(self, is_everyone: bool) -> None:
        """`is_everyone` says that the whole study was added, so that any other name is a slip."""
        if len(self._sharing) > 1:
            text = "%s has no column wearer, so all its rows are applied to each of %d people"
            log.warning(text, self._path, len(self._sharing))
        unknown = [name for name in self._diary if name and name not in self._names]
        if unknown and is_everyone:
            lines = lines_text(entry.line for name in unknown for entry in self._diary[name])
            text = "%s: no recording is of %s, so nothing on %s is used: check the spelling"
            log.warning(text, self._path, listed(map(repr, unknown)), lines)
        known = (entry for name in self._names for entry in self._diary.get(name, ()))
        if unused := [entry for entry in known if entry.line not in self._lines]:
            text = (
                "%s: nothing on %s is used, as the wearer has no recording on %s: check the dates"
            )
            lines = lines_text(entry.line for entry in unused)
            log.warning(text, self._path, lines, listed(sorted(entry.day_text for entry in unused)))
