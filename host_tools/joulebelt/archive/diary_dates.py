"""Lists a wearer's undated boots, and dates one by a time from their diary.

The user chooses a boot by its number, which the command line calls --stretch.
"""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from pathlib import Path

from joulebelt.archive import ledger
from joulebelt.archive.apply_corrections import RunPiece
from joulebelt.archive.catalog import Catalog
from joulebelt.archive.choice import Choice, choose
from joulebelt.archive.database import open_archive
from joulebelt.archive.draft import Time, open_draft
from joulebelt.archive.history import HistoryEntry
from joulebelt.archive.runs import StoredBoot
from joulebelt.errors import InputError

_DIARY_ERROR_S = 60  # by which a diary's time may overlap the dated boots around it


@dataclass(frozen=True)
class Undated:
    """A boot that nothing dates. It began between `earliest` and `latest`, where they are known."""

    number: int  # from 1, as --stretch takes it
    hours: float  # from the start of its first epoch to the end of its last
    earliest: datetime | None
    latest: datetime | None

    def __str__(self) -> str:
        limits = {"after": self.earliest, "before": self.latest}
        began = " and ".join(f"{word} {t:%Y-%m-%d %H:%M}" for word, t in limits.items() if t)
        return f"stretch {self.number}: {self.hours:.1f} h, begun {began or 'at any time'}"


def undated(path: str | Path, name: Choice | str) -> list[Undated]:
    """The undated boots of the chosen wears, numbered from 1 in order."""
    with open_archive(path) as db:
        catalog = Catalog(db)
        return list(_undated(catalog.pieces_in(choose(catalog, name)[1])).values())


def _undated(pieces: list[RunPiece]) -> dict[StoredBoot, Undated]:
    found: dict[StoredBoot, Undated] = {}
    for piece in pieces:
        boot, clock = piece.run.boot, piece.clock
        if not (clock.marks or piece.is_trimmed or boot in found):
            first_s = boot.runs[0].first_s
            limits_s = clock.earliest_s + first_s, clock.latest_s - clock.end_s + first_s
            earliest, latest = (_local(unix_s, piece.zone) for unix_s in limits_s)
            found[boot] = Undated(len(found) + 1, (clock.end_s - first_s) / 3600, earliest, latest)
    return found


def date(
    path: str | Path,
    name: Choice | str,
    start: Time = None,
    end: Time = None,
    stretch: int | None = None,
    reason: str = "",
) -> HistoryEntry:
    """Dates an undated boot by its `start` or its `end`. `stretch` is its number in `undated`."""
    with open_draft(path, name) as draft:
        found = _undated(draft.pieces)
        if not found:
            raise InputError(f"{draft.person.label} has no undated time")
        chosen = [boot for boot, one in found.items() if stretch in (None, one.number)]
        if len(chosen) != 1 or (start is None) == (end is None):
            flags = "--start or --end"
            if len(found) > 1 or not chosen:
                flags += " and --stretch N"
            raise InputError(f"give {flags} for {'; '.join(map(str, found.values()))}")
        [boot] = chosen
        first, limits = boot.runs[0], found[boot]
        began = draft.moment(start or end)
        if end is not None:
            length_s = (boot.clock.end_s - first.first_s) * boot.clock.rate
            began = datetime.fromtimestamp(round(began.timestamp() - length_s), began.tzinfo)
        slack = timedelta(seconds=_DIARY_ERROR_S)
        if not (limits.earliest or began) - slack <= began <= (limits.latest or began) + slack:
            raise InputError(f"that would overlap the time before or after it ({limits})")
        placed = {"start": began.isoformat(), "boot": boot.id, "uptime_s": first.first_s}
        return draft.add(draft.record(ledger.DATE, reason, **placed))


def _local(unix_s: float, zone: tzinfo) -> datetime | None:
    return datetime.fromtimestamp(round(unix_s), zone) if math.isfinite(unix_s) else None
