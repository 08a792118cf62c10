"""Finds the wears that a user means by a name, --visit or --wear, to correct or erase them."""

import math
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from belt.energy.wearer import Wearer
from joulebelt.archive.catalog import Catalog, Participant, Visit
from joulebelt.archive.wears import Wear
from joulebelt.errors import InputError
from joulebelt.outcomes.visits import title
from joulebelt.units import describe_wearer

_MOST_LISTED = 20


@dataclass(frozen=True)
class Choice:
    """What the user typed to say whose wears, and which of them."""

    name: str | None = None  # a person as `archive list` shows them, or a device's or wear's ID
    visit: str | None = None
    wears: Sequence[str] = ()  # their IDs
    all_visits: bool = False


def every_visit(name: Choice | str) -> Choice:
    """The same choice, allowed to cover several visits."""
    return replace(Choice(name) if isinstance(name, str) else name, all_visits=True)


def choose(catalog: Catalog, choice: Choice | str) -> tuple[Participant, list[Wear]]:
    """The one person whom the choice names, and those of their wears that it selects.

    InputError if it names no one or several people, or if it covers several visits without
    `all_visits` or the wears' IDs.
    """
    choice = Choice(choice) if isinstance(choice, str) else choice
    person = _person(catalog, choice)
    wears = [wear for wear in person.wears if not choice.wears or wear.id in choice.wears]
    if choice.name not in (None, person.label):
        wears = [wear for wear in wears if choice.name in (wear.id, wear.device)]
    if choice.visit is not None:
        visit = next((visit for visit in person.visits if visit.label == choice.visit), None)
        in_visit = visit.wears if visit else []
        # A wear without epochs is in no visit, but may have been handed out for this one.
        wears = [w for w in wears if w in in_visit or w.settings["visit"] == choice.visit != ""]
    if not wears:
        known = _visit_flags(person.visits) or "they have no visits"
        raise InputError(f"{person.label} has no such visit or wear: {known}")
    visits = [visit for visit in person.visits if any(wear in visit.wears for wear in wears)]
    if len(visits) > 1 and not (choice.all_visits or choice.wears):
        raise InputError(
            f"{person.label} has {len(visits)} visits: {_visit_flags(visits)}, or --all-visits"
        )
    return person, wears


def _visit_flags(visits: Sequence[Visit]) -> str:
    """Advice on the flags that choose each of these visits."""
    flags = [f"--visit {shlex.quote(v.label)}" if v.label else wear_flags(v.wears) for v in visits]
    return f"give {', or '.join(flags)}" if flags else ""


def wear_flags(wears: Sequence[Wear]) -> str:
    return " ".join(f"--wear {wear.id}" for wear in wears)


def _person(catalog: Catalog, choice: Choice) -> Participant:
    if choice.wears:
        return _owner(catalog, choice)
    if choice.name is None:
        raise InputError("say whose data: give a NAME, or --wear ID")
    people = catalog.matching(choice.name)
    named = [person for person in people if person.label == choice.name]
    people = named or [person for person in people if person.visits]
    if len(people) == 1:
        return people[0]
    labels = [repr(person.label) for person in people or catalog.everyone() if person.visits]
    more = ", and others" if len(labels) > _MOST_LISTED else ""
    known = f"choose from {', '.join(labels[:_MOST_LISTED])}{more}" if labels else "it is empty"
    if people:
        raise InputError(f"several people have worn {choice.name}: {known}")
    raise InputError(f"the archive has no wearer {choice.name!r}: {known}")


def _owner(catalog: Catalog, choice: Choice) -> Participant:
    """The one person who has all of `choice.wears`; InputError if `choice.name` is not theirs."""
    owners = set()
    for key in choice.wears:
        wear = catalog.wears.get(key)
        if not wear or wear.is_erased:
            raise InputError(f"the archive has no wear {key!r}: 'archive list' shows their IDs")
        owners.add(owner := catalog.owner(wear))
        if choice.name not in (None, owner.label, owner.code, wear.device, wear.id):
            raise InputError(f"the wear {key} is {owner.label}'s, not {choice.name}'s")
    if len(owners) > 1:
        raise InputError("those wears are of several people: take one person at a time")
    return owners.pop()


def describe_wear(catalog: Catalog, wear: Wear) -> str:
    """A line for the user with the wear's ID, wearer, visit, body, device and dates."""
    visit, first_s, last_s = catalog.span(wear)
    days = "no epochs"
    if catalog.pieces_in([wear]):
        days = "undated"
        if math.isfinite(first_s):
            days = " to ".join(
                f"{datetime.fromtimestamp(s, wear.zone):%Y-%m-%d}" for s in (first_s, last_s)
            )
    facts = [title(catalog.owner(wear).label, visit)]
    if body := wear.settings["wearer"]:
        facts.append(describe_wearer(Wearer(**body)))
    facts += [f"device {wear.device}", days]
    if catalog.is_out(wear):
        facts.append("still out, with whatever it has not synced")
    return f"{wear.id}: {'; '.join(filter(None, facts))}"
