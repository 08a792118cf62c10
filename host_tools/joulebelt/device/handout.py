"""Giving a board its wearer, its settings and the span in which to record."""

import json
import logging
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from belt.energy.resting import DEFAULT_RESTING
from belt.energy.wearer import Wearer
from belt.store.settings import default_settings
from joulebelt.archive.catalog import Catalog
from joulebelt.archive.database import change_archive, is_new, open_archive
from joulebelt.archive.runs import is_somebody
from joulebelt.archive.wear_ids import is_issued
from joulebelt.archive.wears import log_handout
from joulebelt.device.client import Client, Refused, local_zone_name
from joulebelt.device.new_wear import LastWear, is_same_body
from joulebelt.energy.bodies import unlike
from joulebelt.energy.estimate import check_model
from joulebelt.energy.model_file import for_device, resolve
from joulebelt.errors import DeviceError, InputError
from joulebelt.outcomes.visits import check_label, normalised
from joulebelt.units import parse_zone

log = logging.getLogger(__name__)

NO_LIMIT = "none"
PC_ZONE = "pc"
_MAX_CHARACTERS = {"name": 64, "note": 200}
_MAX_COLUMNS_BYTES = 400  # on the board, which repeats its settings in every file of its log
_MODEL_KEYS = ("model", "resting", "smooth")
_UPGRADE = "run 'joulebelt install', which keeps the log"


class Questioned(InputError):
    """The body is not plausibly that of the person whose name it would carry."""

    def __init__(self, name: str, changes: list[str], by_archive: bool = False) -> None:
        self.question = f"{name}'s body would change implausibly ({', '.join(changes)})"
        self.by_archive = by_archive  # and not by the board's own last body
        super().__init__(
            f"{self.question}, so nothing was changed: give another person their own --name, "
            "or add --yes if it is the same person"
        )


@dataclass(frozen=True)
class Handout:
    """What is None keeps its value. A time without a zone is on the wearer's clock."""

    name: str | None = None
    note: str | None = None
    wearer: Wearer | None = None
    start: datetime | str | None = None  # or NO_LIMIT
    stop: datetime | str | None = None
    settings: dict[str, Any] = field(default_factory=dict)  # any others: docs/log-format.md
    body_in_part: bool = False  # some of `wearer` was not given, and is the board's last
    visit: str | None = None
    group: str | None = None
    columns: dict[str, str] | None = None  # the others of the table of wearers

    @property
    def body(self) -> dict[str, Any] | None:
        return self.wearer.as_dict() if self.wearer else None


def from_table(path: str | Path, name: str, visit: str | None = None, **keywords: Any) -> Handout:
    """A person's row in a table of wearers. `visit` chooses among several."""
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


def hand_out(
    client: Client, handout: Handout, confirm: bool = False, archive: Path | None = None
) -> dict[str, Any]:
    """Applies it all or nothing, sets the clock, and returns the board's status.

    `confirm` accepts a body that would otherwise raise Questioned. The hand-out is checked against
    the `archive` and logged in it, which makes that file if need be.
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
            log.warning("this firmware keeps no wear's ID, so nothing was logged: %s", _UPGRADE)
        elif is_issued(settings):
            log_handout(db, device, settings)
    return client.status()


def _configure(
    client: Client, status: dict[str, Any], handout: Handout, confirm: bool, last: LastWear
) -> dict[str, Any]:
    """Returns the new settings, with those that the board has no place for."""
    old, now_s = last.settings, client.world_s(status)
    if last.is_erased:
        _check_after_erasure(handout, old)
    is_new_person = _is_new_person(handout, last, confirm)
    changes = (_for_another_person(handout, old) if is_new_person else {}) | _given(handout)
    changes |= _model(handout, old | changes)
    is_new_wear = is_new_person or _begins_wear(handout, last, status, now_s)
    changes |= _zone(changes.pop("timezone", None), old, is_new_wear or handout.start is not None)
    changes |= _span(handout, old | changes, now_s, is_new_wear)
    is_new_wear |= changes.get("start_s") not in (None, old.get("start_s"))
    if is_new_wear and is_somebody(old | changes):
        carried = {key: old[key] for key in ("name", "wearer", "note")}  # as corrected
        issued = last.next_wear((old | changes)["name"], not is_new_person, now_s)
        if last.is_long_ago(now_s) and (handout.name or handout.start) and not is_new_person:
            issued["visit"] = ""
        changes = carried | issued | changes
        last.warn_of_spelling(changes)
    if "idle" in last.on_board:
        changes["idle"] = False
    try:
        settings = client.configure(**_for_firmware(changes, last))
    except Refused as error:
        raise InputError(str(error)) from None
    lacking = {key: value for key, value in old.items() if key not in settings}
    return default_settings() | settings | lacking | changes


def _given(handout: Handout) -> dict[str, Any]:
    given: dict[str, Any] = {"name": handout.name, "note": handout.note}
    for key, limit in _MAX_CHARACTERS.items():
        if len(given[key] or "") > limit:
            raise InputError(f"the {key} is too long: keep it within {limit} characters")
    given["wearer"] = handout.body
    given["visit"] = handout.visit and check_label("visit", handout.visit)
    given["group"] = handout.group and check_label("group", handout.group)
    given["columns"] = handout.columns
    others = {key: value for key, value in handout.settings.items() if key not in _MODEL_KEYS}
    return {key: value for key, value in given.items() if value is not None} | others


def _is_new_person(handout: Handout, last: LastWear, confirm: bool) -> bool:
    """Raises Questioned if a name would get a body that is unlike the one that it has."""
    old, body = last.settings, handout.body
    is_new = is_another_person(handout.name, old) or bool(last.is_erased and (handout.name or body))
    if not (is_new or confirm) and (odd := unlike(old["wearer"], body)):
        if old["name"]:
            raise Questioned(old["name"], odd)
        if not handout.name:
            text = "this is taken for another person (%s): give each a --name to tell them apart"
            log.warning(text, ", ".join(odd))
        is_new = True
    holder = last.holder(handout.name or "")
    if holder and holder.visits and not confirm and (odd := unlike(holder.visits[-1].body, body)):
        raise Questioned(holder.label, odd, by_archive=True)
    return is_new


def _begins_wear(handout: Handout, last: LastWear, status: dict[str, Any], now_s: float) -> bool:
    """For the board's present wearer, or its first. A new start begins a wear too."""
    on_board, body = last.on_board, handout.body
    if not is_somebody(on_board) or handout.name not in (None, on_board["name"]):
        return True
    if last.is_erased:
        return False
    if last.was_passed_on or _given(handout).get("visit") not in (None, last.settings["visit"]):
        return True
    if (last.is_trimmed or last.is_long_ago(now_s)) and (handout.name or body or handout.stop):
        return True
    if not is_issued(on_board):  # only a wear with an ID can carry a group, or be logged
        return bool(handout.name or handout.group or handout.columns)
    if handout.group and last.settings["group"] not in (handout.group, on_board.get("group")):
        return True  # or a correction of the old wear's group would override it
    if not handout.name:
        return False
    # The wear may have been erased in an archive that is not at hand, and this be someone else.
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


def _for_another_person(handout: Handout, old: dict[str, Any]) -> dict[str, Any]:
    """What was noted, measured or planned for one wearer is not handed on to the next."""
    cleared: dict[str, Any] = {"note": "", "start_s": None, "stop_s": None}
    if old["wearer"]:
        cleared["wearer"] = old["wearer"] | {"resting_hr_bpm": None}
    if not isinstance(old["resting"], str):
        cleared["resting"] = DEFAULT_RESTING
    kept = {
        "body": old["wearer"] and (handout.body_in_part or not handout.wearer),
        "fitted model": isinstance(old["model"], dict) and "model" not in handout.settings,
        "strap": old["strap"] and "strap" not in handout.settings,
    }
    if names := " and ".join(name for name, is_kept in kept.items() if is_kept):
        new, last = handout.name or "the new wearer", old["name"] or "the last"
        log.warning("%s takes over the %s of %s: check what follows", new, names, last)
    return cleared


def _for_firmware(changes: dict[str, Any], last: LastWear) -> dict[str, Any]:
    """The changes that this board has a place for. Only an archive can make up for the others."""
    kept = {key: value for key, value in changes.items() if key in last.on_board}
    if len(json.dumps(kept.get("columns"))) > _MAX_COLUMNS_BYTES:
        kept["columns"] = None
    lost = [key for key in changes if changes[key] and not kept.get(key)]
    if "start_s" in lost or "stop_s" in lost:
        raise DeviceError("this firmware cannot start or stop by itself: run 'joulebelt install'")
    if last.catalog and "wear" in last.on_board:
        return kept
    if "visit" in lost or "group" in lost:
        log.warning("this firmware keeps no visit or group, so they are not set: %s", _UPGRADE)
    if "columns" in lost:
        log.warning(
            "the board has no room for the table's other columns: --archive would keep them"
        )
    return kept


def _zone(given: str | None, old: dict[str, Any], is_new_wear: bool) -> dict[str, Any]:
    """A zone that came from a PC is taken afresh for each wear. One that was given stays."""
    own, is_stale = local_zone_name(), is_new_wear and old.get("timezone_from_pc")
    if given == PC_ZONE or (not given and (is_stale or not old["timezone"])):
        return {"timezone": own, "timezone_from_pc": True}
    zone = given or old["timezone"]
    if (given or is_new_wear) and not _have_same_offsets(zone, own):
        text = "the wearer's time zone is %s, but this PC's is %s: '--timezone pc' takes this PC's"
        log.warning(text, zone, own)
    return {"timezone": given, "timezone_from_pc": False} if given else {}


def _have_same_offsets(one_zone: str, other_zone: str) -> bool:
    """In summer and in winter."""
    times = [datetime.now(UTC) + timedelta(days=days) for days in (0, 183)]
    one, other = (parse_zone(name) for name in (one_zone, other_zone))
    return all(t.astimezone(one).utcoffset() == t.astimezone(other).utcoffset() for t in times)


def _model(handout: Handout, settings: dict[str, Any]) -> dict[str, Any]:
    given = {key: handout.settings[key] for key in _MODEL_KEYS if key in handout.settings}
    if not (given or handout.wearer or (settings["wearer"] and "epoch_s" in handout.settings)):
        return {}
    if not settings["wearer"]:
        raise InputError(
            "a model is checked against a body, and the wearer's --sex, --age, --height, --mass "
            "are missing"
        )
    # Smoothing belonged to the model that is being replaced.
    model = {key: settings[key] for key in _MODEL_KEYS}
    model |= ({"smooth": False} if "model" in given else {}) | given
    model["model"] = resolve(model["model"])
    check_model(Wearer(**settings["wearer"]), **model, epoch_s=settings["epoch_s"])
    return model | {"model": for_device(model["model"])}


def _unix_s(time: datetime | str, zone_name: str, what: str) -> int | None:
    if isinstance(time, str) and time.lower() == NO_LIMIT:
        return None
    from joulebelt.readers.text.dates import parse_start

    try:
        return round(parse_start(time, parse_zone(zone_name), None).timestamp())
    except InputError:
        raise InputError(
            f"cannot read the {what} {time!r}: write it like 2026-05-31T08:30, or {NO_LIMIT}"
        ) from None


def _span(
    handout: Handout, settings: dict[str, Any], now_s: float, is_new_wear: bool
) -> dict[str, Any]:
    """Only what is to change, since this PC's clock then places the span on the board."""
    span: dict[str, Any] = {}
    has_passed = (settings.get("stop_s") or now_s + 1) <= now_s
    if has_passed and (is_new_wear or handout.start is not None):
        span = {"start_s": None, "stop_s": None}  # it belonged to the wear before
    for what, time in (("start", handout.start), ("stop", handout.stop)):
        if time is not None:
            span[f"{what}_s"] = _unix_s(time, settings["timezone"], what)
    start_s, stop_s = ((settings | span).get(key) for key in ("start_s", "stop_s"))
    if start_s and stop_s and stop_s <= start_s:
        raise InputError("the stop is not after the start, so nothing would be recorded")
    if stop_s and stop_s <= now_s and handout.stop is not None:
        raise InputError("the stop has already passed: check it, and this PC's clock")
    return span
