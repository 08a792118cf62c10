"""Corrects an archive. Each function adds one record to its ledger, and changes no epoch.

`name` is a person as `archive list` shows them, or a Choice of their visits or wears. A time is a
datetime or text, on the wearer's clock unless it has an offset. Each function returns the new entry
of the history.
"""

import logging
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from belt.energy.resting import DEFAULT_RESTING
from belt.energy.wearer import Wearer
from joulebelt.archive import ledger
from joulebelt.archive.apply_corrections import corrected, cut
from joulebelt.archive.catalog import Participant
from joulebelt.archive.choice import Choice, every_visit
from joulebelt.archive.diary_dates import Undated, date, undated
from joulebelt.archive.doubts import warn_of_capitals
from joulebelt.archive.draft import Draft, Time, open_draft
from joulebelt.archive.history import HistoryEntry, history, undo
from joulebelt.archive.ledger import Correction
from joulebelt.archive.recordings import load_epochs
from joulebelt.archive.runs import MODEL_OPTIONS
from joulebelt.archive.wear_ids import derived_id, participant_id
from joulebelt.archive.wears import Wear
from joulebelt.energy.bodies import differences, unlike
from joulebelt.errors import InputError
from joulebelt.outcomes.visits import VISIT_GAP_S, check_label, title
from joulebelt.units import parse_zone

__all__ = [
    "HistoryEntry",
    "Undated",
    "confirm",
    "correct",
    "date",
    "history",
    "reassign",
    "rename",
    "trim",
    "undated",
    "undo",
]

log = logging.getLogger(__name__)


def correct(
    path: str | Path,
    name: Choice | str,
    reason: str = "",
    start: Time = None,
    end: Time = None,
    **values: Any,
) -> HistoryEntry:
    """Sets any of `Wearer`'s arguments, `visit`, `group` or `timezone`, given as keywords.

    `start` and `end` limit a change of `timezone` to a span. They go with nothing else.
    """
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
    with open_draft(path, name) as draft:
        warn_of_capitals(draft.catalog, changes, draft.wears)
        record = draft.record(ledger.CORRECT, reason, changes=changes, **draft.span(start, end))
        if record.body_changes:
            record = _with_bodies(record, draft)
        if (start or end) and not any(
            record in p.corrections for p in corrected(draft.pieces, record)
        ):
            raise InputError("that would change nothing: 'archive list' shows when they wore it")
        return draft.add(record)


def _with_bodies(record: Correction, draft: Draft) -> Correction:
    """Completes a record that changes a body, with the recorded bodies that it is to correct.

    If some of the chosen time has no body, the record also gets a whole body for that time.
    """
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
        raise InputError(
            "the wearer has not been described yet: give --sex, --age, --height and --mass"
        ) from None
    except ValueError as error:
        raise InputError(str(error)) from None


def rename(
    path: str | Path,
    name: Choice | str,
    new_name: str,
    same_person: bool = False,
    reason: str = "",
) -> HistoryEntry:
    """Gives the wears a new name. If someone has that name, the wears become that person's.

    That needs `same_person` if the two bodies differ, or if the two people share a code.
    """
    with open_draft(path, name) as draft:
        new_name = check_label("name", new_name)
        other = _receiver(draft, new_name)
        if other and other.visits and not same_person:
            if changes := differences(draft.wears[-1].settings["wearer"], other.visits[-1].body):
                raise InputError(
                    f"{new_name} is the name of someone with another body ({', '.join(changes)}): "
                    "choose a free name, or add --same-person"
                )
            if other in draft.person.namesakes:
                raise InputError(f"{new_name} is taken: if they are one person, add --same-person")
        record = draft.record(ledger.RENAME, reason, same_person=same_person)
        is_whole = len(draft.wears) == len(draft.person.wears) and not draft.person.is_nobody
        participant = draft.person.id if is_whole else participant_id(derived_id(record.id))
        settings = {"name": new_name, "participant": other.id if other else participant}
        if other and other.visits:
            log.warning("%s is in the study already, so these wears are added to theirs", new_name)
            if draft.person.code != new_name and other.wears[-1].settings["columns"]:
                settings["columns"] = other.wears[-1].settings["columns"]  # not the old name's
        return draft.add(replace(record, settings=settings, synced_until_s=draft.synced_until_s()))


def _receiver(draft: Draft, name: str) -> Participant | None:
    """The participant who has this name already, or None. InputError if it cannot be given."""
    if not name:
        raise InputError("a name needs some printable characters")
    if name == draft.person.label:
        raise InputError(f"that time is {name}'s already")
    warn_of_capitals(draft.catalog, {"name": name}, draft.wears)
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
    with open_draft(path, name) as draft:
        span = draft.span(start, end)
        record = draft.record(ledger.TRIM, reason, synced_until_s=draft.synced_until_s(), **span)
        _refuse_to_widen(draft, record)
        for visit in draft.person.visits:
            pieces = [piece for piece in visit.pieces if piece.wear in record.wears]
            kept = [piece for piece in corrected(pieces, record) if not piece.is_trimmed]
            if pieces and not load_epochs(draft.db, kept):
                whose = title(draft.person.label, visit.label)
                raise InputError(
                    f"that would leave nothing of {whose}: the span given is what is kept"
                )
        return draft.add(record)


def _refuse_to_widen(draft: Draft, trim: Correction) -> None:
    """Refuses a trim that is wider than an earlier one: both apply, so no time would come back."""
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
    """Gives `name`'s time from `start` to `end` to the person with the code `to`.

    `wearer` is the body of that person, and is needed only if the archive has none for them.
    """
    with open_draft(path, name) as draft:
        to = check_label("name", to)
        other, span = _receiver(draft, to), draft.span(start, end)
        settings = _as_worn_by(draft, to, other, wearer)
        draft.wears = [wear for wear in draft.wears if not _is_swapped_in(draft, wear)]
        draft.wears = [wear for wear in draft.wears if _has_epochs_in(draft, wear, **span)]
        if not draft.wears:
            raise InputError(
                f"{draft.person.label} has no epochs in that span: sync their device, or undo a "
                "trim of that time, or see 'archive list'"
            )
        devices = sorted({wear.device for wear in draft.wears})
        record = draft.record(ledger.REASSIGN, reason, devices=devices, **span)
        participant = other.id if other else participant_id(derived_id(record.id))
        return draft.add(replace(record, settings=settings | {"participant": participant}))


def _is_swapped_in(draft: Draft, wear: Wear) -> bool:
    """Whether this wear was reassigned to the person while they had another device.

    That is the first half of mending a swap of devices, and the second half must not give it back.
    """
    if not wear.is_reassigned:
        return False
    _, first_s, last_s = draft.catalog.span(wear)
    for other in (other for other in draft.wears if not other.is_reassigned):
        _, other_first_s, other_last_s = draft.catalog.span(other)
        if other_first_s < last_s and (first_s < other_last_s or draft.catalog.is_out(other)):
            return True
    return False


def _has_epochs_in(draft: Draft, wear: Wear, start: str | None, end: str | None) -> bool:
    """Whether the wear has untrimmed epochs between these ISO 8601 times."""
    kept = (piece for piece in draft.catalog.pieces_in([wear]) if not piece.is_trimmed)
    inside = (cut(piece, *ledger.unix_span_s(start, end)).inside for piece in kept)
    return bool(load_epochs(draft.db, list(filter(None, inside))))


def _as_worn_by(
    draft: Draft, name: str, other: Participant | None, wearer: Wearer | None
) -> dict[str, Any]:
    """The settings of the wear that a reassignment makes.

    They come from the wear of `other`, the receiver, that is nearest in time. For a new person
    (None) they are the giver's, less what was personal.
    """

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
    if changes := unlike(known, body):
        raise InputError(f"{name} has another body ({', '.join(changes)}): choose a free name")
    settings = {"name": name, "wearer": body, "visit": source["visit"]}
    if nearest:
        kept = ["note", "group", "columns", *MODEL_OPTIONS]
        if apart_s(nearest) <= VISIT_GAP_S:
            kept.append("visit")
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
    with open_draft(path, every_visit(name)) as draft:
        record = draft.record(ledger.CONFIRM, reason, synced_until_s=draft.synced_until_s())
        return draft.add(record)
