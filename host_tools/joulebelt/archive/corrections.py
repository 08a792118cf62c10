"""Mending an archive. Each function adds one record to its ledger and changes no epoch.

`name` is a person as `archive list` shows them, or a Choice of their visits or wears. A time is a
datetime or text, on the wearer's clock unless it has an offset.
"""

import logging
import math
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, tzinfo
from pathlib import Path
from typing import Any

from belt.energy.resting import DEFAULT_RESTING
from belt.energy.wearer import Wearer
from joulebelt.archive import ledger
from joulebelt.archive.apply_corrections import RunPiece, corrected
from joulebelt.archive.catalog import Catalog, Participant
from joulebelt.archive.choice import Choice, choose
from joulebelt.archive.conflicts import replaces
from joulebelt.archive.database import change_archive, open_archive
from joulebelt.archive.history import HistoryEntry, entry_of, history, undo
from joulebelt.archive.ledger import Correction
from joulebelt.archive.recordings import MODEL_OPTIONS, load_parts
from joulebelt.archive.runs import StoredBoot, zone_named
from joulebelt.archive.wear_ids import derived_id, participant_id
from joulebelt.archive.wears import Wear
from joulebelt.energy.bodies import differences, unlike
from joulebelt.errors import InputError
from joulebelt.outcomes.visits import VISIT_GAP_S, check_label
from joulebelt.units import parse_zone

__all__ = [
    "HistoryEntry",
    "confirm",
    "correct",
    "date",
    "history",
    "reassign",
    "rename",
    "trim",
    "undo",
]

log = logging.getLogger(__name__)

Time = datetime | str | None
_DIARY_ERROR_S = 60


@dataclass
class _Draft:
    """A correction in the making, and the wears that it is about."""

    db: sqlite3.Connection
    catalog: Catalog
    person: Participant
    wears: list[Wear]

    @property
    def pieces(self) -> list[RunPiece]:
        return self.catalog.pieces_in(self.wears)

    def record(self, kind: str, reason: str, **fields: Any) -> Correction:
        keys = {wear.id for wear in self.wears}
        earlier = (r for r in self.catalog.ledger if keys & set(r.wears) or r.kind == ledger.ERASE)
        knew = [record.id for record in earlier if record.wears or record.end]
        return Correction(kind, sorted(keys), self.person.label, knew, reason=reason, **fields)

    def span(self, start: Time, end: Time) -> dict[str, Any]:
        """The `start` and `end` of a record. A date as the end means all of that day."""
        first = None if start is None else self.moment(start)
        last = None if end is None else self.moment(end, whole_day=True)
        if first and last and first >= last:
            raise InputError(f"--from {start} is not before --to {end}")
        limits = {"start": first, "end": last}
        return {name: time.isoformat() for name, time in limits.items() if time}

    def moment(self, time: Time, whole_day: bool = False) -> datetime:
        """On the clock that the wearer had at that time."""
        first_zone = zone_named(self.wears[0].settings["timezone"] or "UTC")
        moment = _moment(time, self.pieces[0].zone if self.pieces else first_zone, whole_day)
        for piece in self.pieces:
            if (there := _moment(time, piece.zone, whole_day)).timestamp() >= piece.earliest_s:
                moment = there
        return moment

    def synced_until_s(self) -> dict[str, float]:
        """By device."""
        return {piece.run.device.id: max(piece.ended_s, 0) for piece in self.pieces}

    def add(self, record: Correction) -> HistoryEntry:
        for held in self.catalog.held:
            if held.is_in_history and replaces(record, held):
                log.info("This replaces a correction that was in conflict: %s", held.sentence())
                ledger.add_record(self.db, Correction(ledger.UNDO, undoes=held.id))
        return entry_of(self.db, ledger.add_record(self.db, record))


@contextmanager
def _draft(path: str | Path, name: Choice | str) -> Iterator[_Draft]:
    with change_archive(path) as db:
        catalog = Catalog(db)
        yield _Draft(db, catalog, *choose(catalog, name))


def correct(
    path: str | Path,
    name: Choice | str,
    reason: str = "",
    start: Time = None,
    end: Time = None,
    **values: Any,
) -> HistoryEntry:
    """Takes any of `Wearer`'s arguments, `visit` and `group`; or `timezone`, for any span."""
    changes = {key: value for key, value in values.items() if value is not None}
    if not changes:
        raise InputError(
            "say what to correct: --sex, --age, --height, --mass, --resting-hr, --timezone, "
            "--new-visit or --group"
        )
    if (start or end) and list(changes) != ["timezone"]:
        raise InputError(
            "--from and --to go with --timezone alone: all else holds for a whole wear"
        )
    if "timezone" in changes:
        parse_zone(changes["timezone"])
    for key in changes.keys() & {"visit", "group"}:
        changes[key] = check_label(key, changes[key])
    with _draft(path, name) as draft:
        record = draft.record(ledger.CORRECT, reason, changes=changes, **draft.span(start, end))
        if record.body_changes:
            record = _with_bodies(record, draft)
        if (start or end) and not any(
            record in p.corrections for p in corrected(draft.pieces, record)
        ):
            raise InputError("that would change nothing: 'archive list' shows when they wore it")
        return draft.add(record)


def _with_bodies(record: Correction, draft: _Draft) -> Correction:
    """The record, with the bodies that it mends, and a whole one if some epochs have none."""
    bodies = [*(wear.settings["wearer"] for wear in draft.wears), *(p.body for p in draft.pieces)]
    known: ledger.Body = next(filter(None, reversed(bodies)), {})
    wearers = [_wearer((body or known) | record.body_changes) for body in bodies]
    settings: dict[str, Any] = {} if all(bodies) else {"wearer": wearers[-1].as_dict()}
    if draft.person.is_nobody:  # their wears become one person's
        settings["participant"] = participant_id(derived_id(record.id))
    for wear in (wear for wear in draft.wears if not wear.is_reassigned):
        recorded = [piece.run.settings["wearer"] for piece in draft.catalog.pieces_in([wear])]
        distinct = {str(body): body for body in (*recorded, wear.recorded_body)}
        record.bodies[wear.id] = list(distinct.values())
    return replace(record, settings=settings)


def _wearer(body: ledger.Body) -> Wearer:
    try:
        return Wearer(**body)
    except TypeError:
        raise InputError("there is no body yet: give --sex, --age, --height and --mass") from None
    except ValueError as error:
        raise InputError(str(error)) from None


def rename(
    path: str | Path,
    name: Choice | str,
    new_name: str,
    same_person: bool = False,
    reason: str = "",
) -> HistoryEntry:
    """If someone has that name, the wears become theirs; if the bodies differ, by `same_person`."""
    with _draft(path, name) as draft:
        new_name = check_label("name", new_name)
        other = _receiver(draft, new_name)
        if other and other.visits and not same_person:
            if odd := differences(draft.wears[-1].settings["wearer"], other.visits[-1].body):
                raise InputError(
                    f"{new_name} is another body's name ({', '.join(odd)}): choose a free name, "
                    "or add --same-person"
                )
            if other in draft.person.namesakes:
                raise InputError(f"{new_name} is taken: if they are one, add --same-person")
        record = draft.record(ledger.RENAME, reason, same_person=same_person)
        is_whole = len(draft.wears) == len(draft.person.wears) and not draft.person.is_nobody
        participant = draft.person.id if is_whole else participant_id(derived_id(record.id))
        settings = {"name": new_name, "participant": other.id if other else participant}
        if other and other.visits:
            log.warning("%s is in the study already, and these wears now are theirs too", new_name)
            if draft.person.code != new_name and other.wears[-1].settings["columns"]:
                settings["columns"] = other.wears[-1].settings["columns"]  # not another row's
        return draft.add(replace(record, settings=settings, synced_until_s=draft.synced_until_s()))


def _receiver(draft: _Draft, name: str) -> Participant | None:
    """Who has this name already, once it is clear that the draft's epochs may be given to it."""
    if not name:
        raise InputError("a name needs some printable characters")
    if name == draft.person.label:
        raise InputError(f"that time is {name}'s already")
    other = next((found for found in draft.catalog.matching(name) if found.label == name), None)
    if other and other.wears[0].name != name:
        raise InputError(f"{name!r} is a generated label: rename that person first")
    return other


def trim(
    path: str | Path, name: Choice | str, start: Time = None, end: Time = None, reason: str = ""
) -> HistoryEntry:
    """Keeps the time from `start` to `end`. A date as the end means all of that day."""
    if start is None and end is None:
        raise InputError("say what to keep: give --from, --to or both")
    with _draft(path, name) as draft:
        span = draft.span(start, end)
        record = draft.record(ledger.TRIM, reason, synced_until_s=draft.synced_until_s(), **span)
        _refuse_to_widen(draft, record)
        kept = [piece for piece in corrected(draft.pieces, record) if not piece.is_trimmed]
        if draft.pieces and not load_parts(draft.db, kept):
            raise InputError(
                f"that would leave nothing of {draft.person.label}: the span given is what is kept"
            )
        return draft.add(record)


def _refuse_to_widen(draft: _Draft, trim: Correction) -> None:
    """Trims add up, so a wider one would seem to bring time back, and not do so."""
    for old in draft.catalog.records:
        if old.kind == ledger.TRIM and set(old.wears) & set(trim.wears):
            starts_sooner = trim.start and trim.span_s[0] < old.span_s[0]
            if starts_sooner or (trim.end and trim.span_s[1] > old.span_s[1]):
                number = ledger.numbers(draft.catalog.ledger)[old.id]
                raise InputError(
                    f"an earlier trim keeps less ({old.sentence().rstrip('.')}): "
                    f"run 'archive undo {number}' first"
                )


def reassign(
    path: str | Path,
    name: Choice | str,
    to: str,
    start: Time = None,
    end: Time = None,
    wearer: Wearer | None = None,
    reason: str = "",
) -> HistoryEntry:
    """Gives a span of `name`'s time to `to`. `wearer` is their body, if the archive lacks it."""
    with _draft(path, name) as draft:
        to = check_label("name", to)
        other, span = _receiver(draft, to), draft.span(start, end)
        settings = _as_worn_by(draft, to, other, wearer)
        draft.wears = [wear for wear in draft.wears if not _is_swapped_in(draft, wear)]
        devices = sorted({wear.device for wear in draft.wears})
        trial = draft.record(ledger.REASSIGN, reason, devices=devices, **span)
        draft.wears = [wear for wear in draft.wears if _gives_epochs(draft, wear, trial)]
        if not draft.wears:
            raise InputError(
                f"{draft.person.label} has no epochs in that span: sync their device, or undo a "
                "trim of that time, or see 'archive list'"
            )
        devices = sorted({wear.device for wear in draft.wears})
        record = draft.record(ledger.REASSIGN, reason, devices=devices, **span)
        participant = other.id if other else participant_id(derived_id(record.id))
        return draft.add(replace(record, settings=settings | {"participant": participant}))


def _is_swapped_in(draft: _Draft, wear: Wear) -> bool:
    """Time that they were given while they had a device of their own: the first half of a swap."""
    if not wear.is_reassigned:
        return False
    _, first_s, last_s = draft.catalog.span(wear)
    for own in (own for own in draft.wears if not own.is_reassigned):
        _, own_first_s, own_last_s = draft.catalog.span(own)
        if own_first_s < last_s and (first_s < own_last_s or draft.catalog.is_out(own)):
            return True
    return False


def _gives_epochs(draft: _Draft, wear: Wear, record: Correction) -> bool:
    pieces = corrected(draft.catalog.pieces_in([wear]), record)
    return bool(load_parts(draft.db, [piece for piece in pieces if piece.wear != wear.id]))


def _as_worn_by(
    draft: _Draft, name: str, other: Participant | None, wearer: Wearer | None
) -> dict[str, Any]:
    """The settings of the new wear: those of the receiver's wear that is nearest in time."""

    def apart_s(wear: Wear) -> float:
        one, source = draft.catalog.span(wear), draft.catalog.span(draft.wears[-1])
        gap_s = max(one.first_s - source.last_s, source.first_s - one.last_s)
        return max(gap_s, 0) if math.isfinite(gap_s) else math.inf

    source = draft.wears[-1].settings
    nearest = min(reversed(other.wears), key=apart_s) if other else None
    known = nearest.settings["wearer"] if nearest else None
    body = wearer.as_dict() if wearer else known
    if body is None:
        raise InputError(f"the archive has no body for {name}: give --sex, --age, --height, --mass")
    if odd := unlike(known, body):
        raise InputError(f"{name} has another body ({', '.join(odd)}): choose a free name")
    settings = {"name": name, "wearer": body, "visit": source["visit"]}
    if nearest:
        kept = ["note", "group", "columns", *MODEL_OPTIONS]
        kept += ["visit"] if apart_s(nearest) <= VISIT_GAP_S else []
        return settings | {key: nearest.settings[key] for key in kept}
    # What was noted, measured or fitted for one wearer is not handed on.
    old = {key: source[key] for key in MODEL_OPTIONS}
    if not isinstance(old["resting"], str):
        old["resting"] = DEFAULT_RESTING
    if not isinstance(old["model"], str):
        old |= {"model": "generalized", "smooth": False}
    return old | settings | {"note": "", "group": "", "columns": None}


def confirm(path: str | Path, name: Choice | str, reason: str = "") -> HistoryEntry:
    """Says that these wears are right as they stand, which ends the doubts listed about them."""
    choice = Choice(name) if isinstance(name, str) else name
    with _draft(path, replace(choice, all_visits=True)) as draft:
        return draft.add(
            draft.record(ledger.CONFIRM, reason, synced_until_s=draft.synced_until_s())
        )


@dataclass(frozen=True)
class Undated:
    """A boot that nothing dates. It began between `earliest` and `latest`, where they are known."""

    number: int
    hours: float
    earliest: datetime | None
    latest: datetime | None

    def __str__(self) -> str:
        limits = {"after": self.earliest, "before": self.latest}
        began = " and ".join(f"{word} {t:%Y-%m-%d %H:%M}" for word, t in limits.items() if t)
        return f"stretch {self.number}: {self.hours:.1f} h, begun {began or 'at any time'}"


def undated(path: str | Path, name: Choice | str) -> list[Undated]:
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
    """Places an undated stretch by its start or by its end. `undated` numbers the stretches."""
    with _draft(path, name) as draft:
        found = _undated(draft.pieces)
        if not found:
            raise InputError(f"{draft.person.label} has no undated time")
        chosen = [boot for boot, one in found.items() if stretch in (None, one.number)]
        if len(chosen) != 1 or (start is None) == (end is None):
            ways = "--start or --end"
            ways += " and --stretch N" if len(found) > 1 or not chosen else ""
            raise InputError(f"give {ways} for {'; '.join(map(str, found.values()))}")
        [boot] = chosen
        first, gap = boot.runs[0], found[boot]
        began = draft.moment(start or end)
        if end is not None:
            length_s = (boot.clock.end_s - first.first_s) * boot.clock.rate
            began = datetime.fromtimestamp(round(began.timestamp() - length_s), began.tzinfo)
        slack = timedelta(seconds=_DIARY_ERROR_S)
        if not (gap.earliest or began) - slack <= began <= (gap.latest or began) + slack:
            raise InputError(f"that would overlap the time before or after it ({gap})")
        placed = {"start": began.isoformat(), "boot": boot.id, "uptime_s": first.first_s}
        return draft.add(draft.record(ledger.DATE, reason, **placed))


def _local(unix_s: float, zone: tzinfo) -> datetime | None:
    return datetime.fromtimestamp(round(unix_s), zone) if math.isfinite(unix_s) else None


def _moment(time: Time, zone: tzinfo, whole_day: bool = False) -> datetime:
    try:
        moment = time if isinstance(time, datetime) else datetime.fromisoformat(str(time).strip())
    except ValueError:
        raise InputError(f"cannot read the time {time!r}: write it like 2026-05-31T08:30") from None
    if whole_day and len(str(time).strip()) <= len("2026-05-31"):
        moment += timedelta(days=1)
    return moment.astimezone(zone) if moment.tzinfo else moment.replace(tzinfo=zone)
