"""Finds signs that data is missing, or is filed under the wrong person, visit or group.

Each doubt is a message for the user, with the command that settles it. Nothing is changed here.
"""

import logging
import math
import shlex
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from typing import Any

from joulebelt.archive import ledger
from joulebelt.archive.apply_corrections import RunPiece
from joulebelt.archive.catalog import Catalog, Participant
from joulebelt.archive.choice import wear_flags
from joulebelt.archive.conflicts import Conflict
from joulebelt.archive.ledger import CONFIRM, ERASED, REASSIGN, TRIM
from joulebelt.archive.quality import NOTABLE_S, duration
from joulebelt.archive.wears import Wear
from joulebelt.energy.bodies import unlike
from joulebelt.outcomes.visits import VISIT_GAP_DAYS, VISIT_GAP_S
from joulebelt.units import WEARER_FLAGS

log = logging.getLogger(__name__)


def doubts(catalog: Catalog, person: Participant) -> list[str]:
    """Every doubt about this person, including conflicts between corrections of their wears."""
    wears = {wear.id for wear in person.wears}
    found = [
        describe_conflict(catalog, conflict)
        for conflict in catalog.conflicts
        if wears.intersection(conflict[0].wears, conflict[1].wears)
    ]
    if person.is_nobody:
        return [*found, *_after_an_erasure(person)]
    found += shared_code(person)
    for check in (_changed_bodies, _erased_before, _trimmed_unseen, _unclear_visits):
        found += check(catalog, person)
    found += [*contradictions(catalog, person), *_missing_data(catalog, person)]
    return list(dict.fromkeys(found))


def warn_of_capitals(catalog: Catalog, labels: dict[str, Any], of: Sequence[Wear] = ()) -> None:
    """Warns of a new name, visit or group that differs from the archive's only in letter case.

    The wears `of` get these labels, so their old ones do not count.
    """
    for key in ("name", "visit", "group"):
        known = {wear.settings[key] for wear in catalog.wears.values() if wear not in of}
        given = labels.get(key) or ""
        alike = [text for text in sorted(known) if text.casefold() == given.casefold()]
        if alike and given not in known:
            text = "the study has the %s %r, and %r counts as another: check the capitals"
            log.warning(text, key, alike[0], given)


def confirmed_wears(catalog: Catalog) -> set[str]:
    return {wear for record in catalog.records if record.kind == CONFIRM for wear in record.wears}


def or_confirm(person: Participant) -> str:
    """The last clause of a doubt: how to dismiss it."""
    return f"if it is right as it is, run 'archive confirm {_quoted(person.label)}'."


def _quoted(text: str) -> str:
    """Quotes an argument of a command that itself stands in single quotes."""
    return text if shlex.quote(text) == text else f'"{text}"'


def describe_conflict(catalog: Catalog, conflict: Conflict) -> str:
    one, other = (ledger.numbers(catalog.ledger)[record.id] for record in conflict)
    said = " / ".join(record.sentence().rstrip(".") for record in conflict)
    return (
        f"Corrections {one} and {other} conflict ({ledger.shown(conflict[0].name)}: {said}), so "
        f"neither is applied: take the wrong one back with 'archive undo {one}' or "
        f"'archive undo {other}'."
    )


def shared_code(person: Participant) -> list[str]:
    """The doubt about a code that several participants have; empty if only this one has it."""
    if not (person.visits and person.namesakes):
        return []
    first, *later = sorted([person, *person.namesakes], key=lambda one: (len(one.label), one.label))
    other = later[0] if person is first else person
    label, count = _quoted(other.label), "two" if len(later) == 1 else len(later) + 1
    changes = ", ".join(unlike(first.visits[-1].body, other.visits[-1].body))
    apart = f"is taken for {count} people{f' ({changes})' if changes else ''}, who are kept apart"
    if not person.wears[0].name:
        return [f"{person.code} {apart}: name each, as in 'archive rename {label} NAME'."]
    return [
        f"The code {person.code} is in conflict: it {apart}. If they are one, run 'archive rename "
        f"{label} {_quoted(person.code)} --same-person'; if not, 'archive rename {label} NEW'."
    ]


def _changed_bodies(catalog: Catalog, person: Participant) -> Iterator[str]:
    """A doubt for each implausible change of body that the user has not accepted."""
    pieces = [piece for visit in person.visits for piece in visit.kept if piece.body]
    for one, other in pairwise(sorted(pieces, key=lambda piece: piece.earliest_s)):
        is_joined = one.wear != other.wear and any(r.same_person for r in one.corrections)
        changes = unlike(one.body, other.body)
        if changes and not (is_joined or _was_seen(catalog, other)):
            move = f"rename {_quoted(person.label)} NEW --wear {other.wear}"
            if one.wear == other.wear:
                move = f"reassign {_quoted(person.label)} NEW --wear {other.wear} --from TIME"
            yield (
                f"The body changes under this code ({', '.join(changes)}). If it is mistyped, use "
                f"'archive correct'; if it is another person's, 'archive {move}'; "
                f"{or_confirm(person)}"
            )


def _was_seen(catalog: Catalog, piece: RunPiece) -> bool:
    """Whether its wear was confirmed after this piece had been synced."""
    return any(
        piece.wear in record.wears
        and piece.earliest_s < record.synced_until_s.get(piece.run.device.id, math.inf)
        for record in catalog.records
        if record.kind == CONFIRM or record.same_person
    )


def _erased_before(catalog: Catalog, person: Participant) -> Iterator[str]:
    """The doubt about wears that have an erased person's code or ID, but were not erased."""
    wears = person.wears_in_visits
    erasure = ledger.erasure_of_code(catalog.records, person.code)
    # A hand-out that was logged after the erasure came with a warning, and went to someone new.
    if erasure and any(wear.logged_ms >= erasure.made_ms for wear in wears):
        erasure = None
    for key, record in ledger.erased_wears(catalog.records).items():
        wear = catalog.wears.get(key)
        if record.fingerprints and wear and wear.participant == person.id:
            erasure = record
    if erasure and wears and confirmed_wears(catalog).isdisjoint(wear.id for wear in wears):
        yield (
            f"Someone with this code was erased on {erasure.made:%Y-%m-%d}, but not these wears. "
            f"If they are that person's too, run 'archive erase {wear_flags(wears)}'; "
            f"{or_confirm(person)}"
        )


def _after_an_erasure(nobody: Participant) -> Iterator[str]:
    """A doubt for each wear without a wearer that a board recorded after an erasure."""
    for wear in nobody.wears_in_visits:
        if wear.settings["name"].startswith(ERASED):
            yield (
                "The board recorded on after its wearer was erased. If they wore it, run "
                f"'archive erase {wear_flags([wear])}'."
            )


def _trimmed_unseen(catalog: Catalog, person: Participant) -> Iterator[str]:
    """The doubt about data that was synced into a trimmed end later: it may be a second visit."""
    wears = {wear.id for wear in person.wears}
    checks = [r for r in catalog.records if r.kind in (TRIM, CONFIRM) and wears & set(r.wears)]
    for trim in (record for record in checks if record.kind == TRIM and record.end):
        unseen_s = 0.0
        for piece in (piece for visit in person.visits for piece in visit.pieces):
            if piece.is_trimmed and piece.wear in trim.wears:
                seen_s = [r.synced_until_s.get(piece.run.device.id, 0) for r in checks]
                unseen_s += max(piece.ended_s - max(*seen_s, trim.span_s[1], piece.earliest_s), 0)
        if unseen_s >= NOTABLE_S:
            number = ledger.numbers(catalog.ledger)[trim.id]
            yield (
                f"{duration(unseen_s)} that were synced after the trim are left out too. If they "
                f"were worn, run 'archive undo {number}'; {or_confirm(person)}"
            )


def _unclear_visits(catalog: Catalog, person: Participant) -> Iterator[str]:
    """Doubts about visits that are unnamed, spread out or overlapping."""
    label = _quoted(person.label)
    unlabelled = [visit for visit in person.visits if not visit.wears[0].settings["visit"]]
    confirmed = confirmed_wears(catalog)
    if all(wear.id in confirmed for wear in person.wears_in_visits):
        return
    if unlabelled and len(person.visits) > 1:
        which = "Wears that were given no visit"
        if len(unlabelled) > 1:
            which += f", and lie over {VISIT_GAP_DAYS} days apart,"
        yield (
            f"{which} are taken for separate visits. Name each, as in 'archive correct {label} "
            f"{wear_flags(unlabelled[-1].wears)} --new-visit NAME'; {or_confirm(person)}"
        )
    for visit in person.visits:
        for one, other in pairwise(visit.wears):
            if (apart_s := catalog.span(other).first_s - catalog.span(one).first_s) > VISIT_GAP_S:
                yield (
                    f"Two wears of one visit began {duration(apart_s)} apart. If the later is "
                    f"another visit, run 'archive correct {label} --wear {other.id} --new-visit "
                    f"NAME'; {or_confirm(person)}"
                )
    for first, second in combinations(person.visits, 2):
        spans = [(catalog.span(a), catalog.span(b)) for a in first.wears for b in second.wears]
        if any(min(a.last_s, b.last_s) - max(a.first_s, b.first_s) >= NOTABLE_S for a, b in spans):
            yield (
                f"The visits {first.label!r} and {second.label!r} cover the same time. If they are "
                f"one, run 'archive correct {label} {wear_flags(second.wears)} --new-visit "
                f"{_quoted(first.label)}'; {or_confirm(person)}"
            )


def contradictions(catalog: Catalog, person: Participant) -> Iterator[str]:
    """Doubts about wears in different groups, and about a corrected mistake that was repeated.

    Both come of handing a device out from a table of wearers that was not corrected too.
    """
    label, confirmed = _quoted(person.label), confirmed_wears(catalog)
    groups = {wear.settings["group"] for wear in person.wears_in_visits} - {""}
    if len(groups) > 1 and not confirmed.issuperset(wear.id for wear in person.wears_in_visits):
        yield (
            f"They are in several groups ({', '.join(sorted(groups))}). If that is a mistake, run "
            f"'archive correct {label} --all-visits --group NAME'; {or_confirm(person)}"
        )
    for one, later in (pair for visit in person.visits for pair in combinations(visit.wears, 2)):
        wrong, right, given = one.recorded_body, one.settings["wearer"], later.settings["wearer"]
        if not (wrong and right and given) or one.is_reassigned or later.id in confirmed:
            continue
        if flags := [
            f"--{flag.replace('_', '-')} {_plain(right[key])}"
            for flag, key in WEARER_FLAGS.items()
            if _plain(given.get(key)) == _plain(wrong.get(key)) != _plain(right.get(key))
        ]:
            yield (
                f"The wear {later.id} has the body that was corrected in an earlier one of this "
                f"visit. If it is the same mistake, run 'archive correct {label} --wear "
                f"{later.id} {' '.join(flags)}'; {or_confirm(person)}"
            )


def _plain(value: str | float | None) -> str:
    """A value of a body as it is typed, without the noise of a board's single precision."""
    return f"{value:g}" if isinstance(value, float) else str(value)


def _missing_data(catalog: Catalog, person: Participant) -> Iterator[str]:
    """A doubt for each hand-out of which all the epochs, or the first ones, are not here."""
    # Time that was reassigned may since have been erased, and is then not missing.
    settled = {key for r in catalog.records if r.kind in (CONFIRM, REASSIGN) for key in r.wears}
    visits = {wear.settings["visit"] for wear in person.wears_in_visits}
    for wear in person.wears:
        if wear.is_reassigned or wear.id in settled:
            continue
        recorded = [piece for piece in catalog.pieces(wear.device) if piece.run.wear == wear.id]
        if recorded and (missing_s := _missing_start_s(wear, recorded[0])) >= NOTABLE_S:
            yield (
                f"The first {duration(missing_s)} of the wear {wear.id} are not here. If they were "
                f"synced to another archive, merge it; {or_confirm(person)}"
            )
        if recorded or catalog.is_out(wear):
            continue
        later = catalog.next_on_device(wear)
        if later and catalog.began(later)[0] - catalog.began(wear)[0] < NOTABLE_S:
            continue  # a slip that was put right at once
        if later and not wear.last_run:
            yield (
                f"Nothing of the wear {wear.id} is here, and its device {wear.device} has been "
                "handed out again. Sync it, or merge the archive that it went to; "
                f"{or_confirm(person)}"
            )
        elif wear.settings["handed_out_s"] and wear.settings["visit"] not in visits:
            yield (
                f"The wear {wear.id} ended without any epoch, so it is in no table. If it was "
                f"synced to another archive, merge it; {or_confirm(person)}"
            )


def _missing_start_s(wear: Wear, first: RunPiece) -> float:
    """How long the board recorded for this wear before `first`, its earliest piece here.

    It is 0 unless the board is known to have been on since the hand-out, by PCs whose clocks agree.
    """
    if not (wear.settings["handed_out_s"] and first.clock.marks) or first.clock.rejected_marks:
        return 0
    due_s = max(wear.settings["handed_out_s"], first.run.settings["start_s"] or 0)
    if (from_s := float(first.clock.uptime_s(due_s))) < 0:
        return 0
    # It may have begun later than that, after a wait for its start or for its battery.
    events_s = [event.uptime_s for event in first.run.boot.events]
    return first.first_s - max([from_s, *(at_s for at_s in events_s if at_s <= first.first_s)])
