"""Summarises an archive for `archive list` and `sync`: each visit, and the devices that are out."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from belt.energy.wearer import Wearer
from joulebelt.archive import quality
from joulebelt.archive.apply_corrections import SCHEDULE, RunPiece
from joulebelt.archive.catalog import Catalog
from joulebelt.archive.choice import choose, describe_wear, every_visit
from joulebelt.archive.database import open_archive
from joulebelt.archive.doubts import (
    confirmed_wears,
    describe_conflict,
    doubts,
    or_confirm,
    shared_code,
)
from joulebelt.archive.ledger import shown
from joulebelt.archive.recordings import LoadedVisit, load_visits
from joulebelt.archive.wears import Wear
from joulebelt.outcomes.days import people
from joulebelt.outcomes.rules import Rules
from joulebelt.outcomes.visits import title
from joulebelt.plural import counted


@dataclass(frozen=True)
class Standing:
    """How one person's visit stands: how much was recorded, and what went wrong."""

    name: str  # the person's label
    wearer: Wearer | None
    devices: list[str]
    first: datetime | None  # on the wearer's clock
    last: datetime | None
    recorded_h: float
    valid_days: int
    problems: list[str]
    finished: bool  # False if a board may still be recording for it
    is_nobody: bool = False  # recorded while the board had neither a name nor a body
    visit: str = ""
    group: str = ""
    wears: tuple[str, ...] = ()  # their IDs

    @property
    def title(self) -> str:
        return title(self.name, self.visit)

    def progress(self) -> str:
        days = counted(self.valid_days, "valid day")
        so_far = "" if self.finished else " so far"
        recorded = quality.duration(self.recorded_h * 3600)
        return f"{self.title}: {days}{so_far}, in {recorded} recorded."


def standings(
    path: str | Path, wearer: str | None = None, rules: Rules | None = None
) -> Iterator[Standing]:
    """Each visit that has epochs, by name. `wearer` is a name, or a device's or a wear's ID."""
    for loaded in load_visits(path, wearer):
        yield _standing(loaded, rules)


def _standing(loaded: LoadedVisit, rules: Rules | None) -> Standing:
    catalog, person, visit, consecutive, doubted = loaded
    recorded = [epochs for pieces in consecutive for epochs in pieces]
    times = [time for p in recorded for time in (p.time(p.first_s), p.time(p.end_s)) if time]
    recordings = loaded.recordings()
    joined = people(recordings, rules)
    valid = {day for one in joined for day in one.days.query("valid")["date"]}
    overlap_s = sum(one.overlap_s for one in joined)
    problems = [text for pieces in consecutive for text in quality.problems(pieces)]
    wear_ids = tuple(wear.id for wear in visit.wears)
    if overlap_s >= quality.NOTABLE_S and not confirmed_wears(catalog).issuperset(wear_ids):
        remedy = "someone else wore one, use 'archive rename' with its --wear"
        if any(wear.is_reassigned for wear in visit.wears):
            remedy = "two people swapped devices, use 'archive reassign' on this person's time too"
        problems.append(
            f"Two devices recorded at once for {quality.duration(overlap_s)}, which count once. If "
            f"{remedy}; {or_confirm(person)}"
        )
    if outside_s := sum(p.end_s - p.first_s for p in visit.pieces if _is_off_schedule(p)):
        problems.append(
            f"{quality.duration(outside_s)} recorded outside its --start and --stop are left out. "
            "If a PC with the wrong time dated them, run 'joulebelt sync --trust-clock' on one "
            "that is right."
        )
    if person.is_nobody:
        problems = ["The board had no wearer: if someone wore it, use 'archive reassign'."]
    elif not visit.body:
        problems.append(
            "Without the wearer's sex, age, height and mass there is no energy: "
            "use 'archive correct'."
        )
    return Standing(
        person.label,
        visit.wearer,
        list(dict.fromkeys(recording.source for recording in recordings)),
        min(times, default=None),
        max(times, default=None),
        (sum(epochs.recorded_s for epochs in recorded) - overlap_s) / 3600,
        len(valid),
        [*doubted, *problems],
        not any(map(catalog.is_out, visit.wears)),
        person.is_nobody,
        visit.label,
        visit.group,
        wear_ids,
    )


def _is_off_schedule(piece: RunPiece) -> bool:
    return piece.trimmed_by == (SCHEDULE,)


def labels_matching(path: str | Path, name: str) -> list[str]:
    """The label of the person with that name, or of all who have worn the device with that ID."""
    with open_archive(path) as db:
        return [person.label for person in Catalog(db).matching(name)]


def described_wears(path: str | Path, name: str) -> dict[str, str]:
    """Maps the ID of each of one person's wears to a line that describes it."""
    with open_archive(path) as db:
        catalog = Catalog(db)
        _, wears = choose(catalog, every_visit(name))
        return {wear.id: describe_wear(catalog, wear) for wear in wears}


def conflicts(path: str | Path) -> list[str]:
    """A message for each pair of corrections in conflict, and each code that people share."""
    with open_archive(path) as db:
        catalog = Catalog(db)
        found = [describe_conflict(catalog, conflict) for conflict in catalog.conflicts]
        found += [text for person in catalog.everyone() for text in shared_code(person)]
    return list(dict.fromkeys(found))


def all_doubts(path: str | Path, name: str | None = None) -> list[tuple[str, str]]:
    """Pairs of a label and a doubt, for everyone or for `name`, with or without epochs.

    A doubt is a message that data may be filed under the wrong person, visit or group.
    """
    with open_archive(path) as db:
        catalog = Catalog(db)
        found = [(p.label, text) for p in catalog.matching(name) for text in doubts(catalog, p)]
        if name is None:  # add the conflicts that are nobody's, as about an erased wear
            told = {text for _, text in found}
            texts = (describe_conflict(catalog, conflict) for conflict in catalog.conflicts)
            found += [("", text) for text in texts if text not in told]
    return found


@dataclass(frozen=True)
class HandedOut:
    """A wear whose device has not come back. Times are on the wearer's clock."""

    name: str
    visit: str
    device: str
    wear: str
    since: datetime | None
    due: datetime | None  # when the board is scheduled to stop recording
    is_erased: bool

    @property
    def title(self) -> str:
        return title(self.name, self.visit)

    @property
    def is_overdue(self) -> bool:
        return self.due is not None and self.due.timestamp() < time.time()


def handed_out(path: str | Path) -> list[HandedOut]:
    """The wears whose devices are still out, in the order in which they are due."""
    with open_archive(path) as db:
        catalog = Catalog(db)
        found = [
            _handed_out(catalog, wear) for wear in catalog.wears.values() if catalog.is_out(wear)
        ]
    return sorted(found, key=lambda out: (out.due.timestamp() if out.due else math.inf, out.name))


def _handed_out(catalog: Catalog, wear: Wear) -> HandedOut:
    since, due = (
        datetime.fromtimestamp(unix_s, wear.zone) if unix_s and unix_s > 0 else None
        for unix_s in (catalog.began(wear)[0], wear.settings["stop_s"])
    )
    name = shown(wear.settings["name"]) if wear.is_erased else catalog.owner(wear).label
    return HandedOut(name, wear.settings["visit"], wear.device, wear.id, since, due, wear.is_erased)
