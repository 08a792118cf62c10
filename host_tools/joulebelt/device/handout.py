"""Hands a board out, as `joulebelt configure` does: sets its wearer, settings, start and stop.

It decides whether the change begins a new wear and whether the wearer is a new person
(docs/archive.md, "When a wear begins"), and logs the hand-out in the archive.
"""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any

from belt.energy.wearer import Wearer
from belt.store.settings import default_settings
from joulebelt.archive.catalog import Catalog
from joulebelt.archive.database import change_archive, is_new, open_archive
from joulebelt.archive.doubts import contradictions, warn_of_capitals
from joulebelt.archive.ledger import Body
from joulebelt.archive.runs import is_somebody
from joulebelt.archive.wear_ids import is_issued
from joulebelt.archive.wears import log_handout
from joulebelt.device.client import Client, Refused
from joulebelt.device.handout_settings import (
    NO_LIMIT,
    PC_ZONE,
    UPGRADE,
    Handout,
    cleared_for_new_person,
    for_firmware,
    given_settings,
    model_changes,
    span_changes,
    zone_changes,
)
from joulebelt.device.new_wear import LastWear, is_same_body
from joulebelt.energy.bodies import unlike
from joulebelt.errors import InputError
from joulebelt.outcomes.visits import normalised

__all__ = [
    "NO_LIMIT",
    "PC_ZONE",
    "Handout",
    "Questioned",
    "archived_wearer",
    "corrected_settings",
    "from_table",
    "hand_out",
    "is_another_person",
]

log = logging.getLogger(__name__)


class Questioned(InputError):
    """The body is not plausibly that of the person whose name it would carry."""

    def __init__(self, name: str, changes: list[str], by_archive: bool = False) -> None:
        self.question = f"{name}'s body would change implausibly ({', '.join(changes)})"
        self.by_archive = by_archive  # the known body is the archive's, not the board's
        super().__init__(
            f"{self.question}, so nothing was changed: give another person their own --name, "
            "or add --yes if it is the same person"
        )


def from_table(path: str | Path, name: str, visit: str | None = None, **keywords: Any) -> Handout:
    """The hand-out for a person's row in a table of wearers. `visit` chooses among their rows.

    `keywords` go to `read_wearer_rows`.
    """
    from joulebelt.readers.wearers import read_wearer_rows

    listed, bad_rows = read_wearer_rows(path, **keywords)
    rows = [row for row in listed if row.name == name] or [
        row for row in listed if row.name.casefold() == name.casefold()
    ]
    of_visit = [row for row in rows if visit and row.visit.casefold() == visit.strip().casefold()]
    bad = next((row for row in bad_rows if row.name.casefold() == name.casefold()), None)
    if bad and not of_visit:  # a later visit's row may not have its body yet
        raise InputError(str(bad.error))
    if not rows:
        known = ", ".join(dict.fromkeys(row.name for row in listed[:20] if row.name))
        remedy = f"it lists {known}" if known else "add a name column"
        raise InputError(f"{path} has no {name}: {remedy}")
    row, *others = of_visit or rows
    if any(other.visit != row.visit for other in others) and not of_visit:
        visits = ", ".join(dict.fromkeys(repr(row.visit) for row in rows))
        remedy = f"add a row for {visit!r}" if visit else "give one as --visit"
        raise InputError(f"{path} lists {name} for the visits {visits}: {remedy}")
    if other := next((r for r in others if r.wearer.as_dict() != row.wearer.as_dict()), None):
        raise InputError(f"{name} has two bodies, on lines {row.line} and {other.line} of {path}")
    if visit and row.visit and not of_visit:
        log.warning(
            "%s has no row for %s at %r, so that of %r is used", path, name, visit, row.visit
        )
    return Handout(
        row.name,
        row.note or None,
        row.wearer,
        visit=(row.visit or None) if of_visit or visit is None else visit,
        group=row.group or None,
        columns=row.columns or None,
    )


def is_another_person(name: str | None, settings: dict[str, Any]) -> bool:
    return bool(settings["name"] and name and name != settings["name"])


def corrected_settings(status: dict[str, Any], archive: Path | None) -> dict[str, Any]:
    """A board's settings, with the archive's name, body, visit and group for its wear."""
    if archive is None or is_new(archive):
        return LastWear(status["device"], status["settings"], None).settings
    with open_archive(archive) as db:
        return LastWear(status["device"], status["settings"], Catalog(db)).settings


def archived_wearer(archive: Path | None, name: str | None, on_board: Body | None) -> Wearer | None:
    """The latest body of the one participant with this code, for a hand-out that gives none.

    None if there is no such body, or if the body `on_board` may be theirs, and newer.
    """
    if not (archive and name) or is_new(archive):
        return None
    with open_archive(archive) as db:
        bodies = [one.body for one in Catalog(db).with_code(normalised(name)) if one.visits]
    if len(bodies) != 1 or not bodies[0] or (on_board and not unlike(bodies[0], on_board)):
        return None
    log.warning("what was not given of %s's body is taken from the archive: check it below", name)
    return Wearer(**bodies[0])


def hand_out(
    client: Client, handout: Handout, confirm: bool = False, archive: Path | None = None
) -> dict[str, Any]:
    """Applies the hand-out, all or nothing, sets the clock, and returns the board's status.

    `confirm` accepts a body that would otherwise raise Questioned. With an `archive`, which is made
    if need be, the hand-out is checked against it and logged in it.
    """
    status = client.status()
    handout = replace(handout, name=handout.name and normalised(handout.name))
    device, on_board = status["device"], status["settings"]
    if archive is None:
        _configure(client, status, handout, confirm, LastWear(device, on_board, None))
        return client.status()
    with change_archive(archive, create=True) as db:
        last = LastWear(device, on_board, Catalog(db))
        settings = _configure(client, status, handout, confirm, last)
        if last.is_erased and settings["wear"] == on_board.get("wear"):
            log.warning(
                "this board's wear was erased, so nothing that it records is stored: give the "
                "next wearer's --name and body, or run 'joulebelt finish'"
            )
        elif "wear" not in on_board:
            log.warning("this firmware is too old for the hand-out to be logged: %s", UPGRADE)
        elif is_issued(settings):
            log_handout(db, device, settings)
            if settings["wear"] != on_board.get("wear"):
                catalog = Catalog(db)
                for text in contradictions(catalog, catalog.owner(catalog.wears[settings["wear"]])):
                    log.warning("%s: %s", settings["name"], text)
    return client.status()


def _configure(
    client: Client, status: dict[str, Any], handout: Handout, confirm: bool, last: LastWear
) -> dict[str, Any]:
    """Configures the board. Returns the new settings, with any that its firmware cannot store.

    `last` is the board's present wear, as the archive has corrected it. The hand-out either amends
    that wear, or begins a new one with a new ID.
    """
    old, now_s = last.settings, client.world_s(status)
    if last.is_erased:
        _check_after_erasure(handout, old)
    is_new_person = _is_new_person(handout, last, confirm)
    is_old_code = handout.name and handout.name == last.on_board["name"] != old["name"]
    if is_old_code and not last.holder(last.on_board["name"]):
        log.warning(
            "the archive gives this board's wear to %s, so %s is taken for another person: if %s "
            "still wears it, hand it out again under that code",
            *(old["name"], handout.name, old["name"]),
        )
    changes = cleared_for_new_person(handout, old) if is_new_person else {}
    changes |= given_settings(handout)
    changes |= model_changes(handout, old | changes)
    is_new_wear = is_new_person or _begins_wear(handout, last, status, now_s)
    changes |= zone_changes(
        changes.pop("timezone", None), old, is_new_wear or handout.start is not None
    )
    changes |= span_changes(handout, old | changes, now_s, is_new_wear)
    is_new_wear |= changes.get("start_s") not in (None, old.get("start_s"))
    if is_new_wear and is_somebody(old | changes):
        # The archive's corrections of the name, body and note are written back to the board.
        carried = {key: old[key] for key in ("name", "wearer", "note")}
        issued = last.next_wear((old | changes)["name"], not is_new_person, now_s)
        if last.is_long_ago(now_s) and (handout.name or handout.start) and not is_new_person:
            issued["visit"] = ""  # weeks later, the old visit's label no longer holds
        changes = carried | issued | changes
        if last.catalog:
            warn_of_capitals(last.catalog, changes)
    if "idle" in last.on_board:
        changes["idle"] = False
    try:
        settings = client.configure(**for_firmware(changes, last))
    except Refused as error:
        raise InputError(str(error)) from None
    lacking = {key: value for key, value in old.items() if key not in settings}
    return default_settings() | settings | lacking | changes


def _is_new_person(handout: Handout, last: LastWear, confirm: bool) -> bool:
    """Whether the board goes to another person. Raises Questioned for an implausible body."""
    old, body = last.settings, handout.body
    is_new = is_another_person(handout.name, old) or bool(last.is_erased and (handout.name or body))
    if not (is_new or confirm) and (changes := unlike(old["wearer"], body)):
        if old["name"]:
            raise Questioned(old["name"], changes)
        if not handout.name:
            text = "the body differs (%s), so this is a new person: give each person a --name"
            log.warning(text, ", ".join(changes))
        is_new = True
    holder = last.holder(handout.name or ("" if is_new else old["name"]))
    if holder and not confirm and (changes := unlike(holder.body, body)):
        raise Questioned(holder.label, changes, by_archive=True)
    return is_new


def _begins_wear(handout: Handout, last: LastWear, status: dict[str, Any], now_s: float) -> bool:
    """Whether the hand-out begins a new wear for the board's present wearer, or its first.

    It does with another name, visit or group; when the present wear is over (reassigned, trimmed,
    ended or weeks old); and when the name is repeated with a new body. A new start begins a wear
    too, which the caller checks.
    """
    on_board, body = last.on_board, handout.body
    visit = given_settings(handout).get("visit")
    if not is_somebody(on_board) or handout.name not in (None, on_board["name"]):
        return True
    if last.is_erased:
        return False
    if last.was_passed_on or visit not in (None, last.settings["visit"]):
        return True
    if (last.is_trimmed or last.is_long_ago(now_s)) and (handout.name or body or handout.stop):
        return True
    if not is_issued(on_board):  # only a wear with an ID can carry a group, or be logged
        return bool(handout.name or handout.group or handout.columns)
    if handout.group and last.settings["group"] not in (handout.group, on_board.get("group")):
        return True  # in the old wear, the correction of its group would override the new one
    if not handout.name:
        return False
    # A wear that was synced to another archive may have been erased there, so do not continue it.
    synced_s = (status.get("last_sync") or {}).get("utc_ms", 0) / 1000
    went_elsewhere = not last.as_archived and synced_s > (on_board.get("handed_out_s") or now_s)
    has_new_body = not is_same_body(body, on_board["wearer"] or body)
    return status.get("state") == "ended" or bool(body and (has_new_body or went_elsewhere))


def _check_after_erasure(handout: Handout, old: dict[str, Any]) -> None:
    """An erased wearer's name and body must not be carried into a new wear."""
    begins_wear = handout.name or handout.wearer or handout.start or handout.visit
    has_name = handout.name is not None or not old["name"]
    if begins_wear and not (has_name and handout.wearer and not handout.body_in_part):
        raise InputError(
            "this board's wear was erased: give the next wearer's --name, --sex, --age, --height "
            "and --mass"
        )
